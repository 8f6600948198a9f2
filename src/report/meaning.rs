//! Describing the counts of a derivation, and the paths that it does not cover.

use crate::flow::meaning::{Meaning, Site, Unexplored};

pub fn meaning(meaning: &Meaning) -> String {
    renumbered(meaning, &|line| line)
}

/// Like `meaning`, for a source whose lines have moved. Line numbers count from 1.
pub fn renumbered(meaning: &Meaning, new_number: &dyn Fn(usize) -> usize) -> String {
    let moved = |site: &Site| match site {
        Site::Line { number, printed, label } => {
            Site::Line { number: new_number(*number), printed: printed.clone(), label: label.clone() }
        }
        other => other.clone(),
    };
    match meaning {
        Meaning::Reached(site) => format!("number of times {} is reached", moved(site)),
        Meaning::InFrequency { site, frequency } => {
            format!("the value for which {} is reached {frequency} times", moved(site))
        }
        Meaning::Jump { jump, is_taken: true } => {
            format!("number of times the jump on {} is taken", moved(jump))
        }
        Meaning::Jump { jump, is_taken: false } => {
            format!("number of times the jump on {} is not taken", moved(jump))
        }
        Meaning::Loop { start, jump } => {
            format!(
                "number of times {} is executed; the jump on {} loops back to it",
                moved(start),
                moved(jump)
            )
        }
        Meaning::Executed(site) => format!("number of times {} is executed", moved(site)),
        Meaning::Excess { site, cost } => {
            format!(
                "extra u that the varying instruction on {} takes, beyond {cost}u for each execution",
                moved(site)
            )
        }
    }
}

pub fn unexplored(paths: &[Unexplored]) -> Vec<String> {
    let words = |path: &Unexplored| match path {
        Unexplored::Line(site) => format!("{site} is never executed"),
        Unexplored::Lines { first, last } => format!("{first} to {last} are never executed"),
        Unexplored::NeverTaken(jump) => format!("the jump on {jump} is never taken"),
        Unexplored::AlwaysTaken(jump) => format!("the jump on {jump} is always taken"),
    };
    paths.iter().map(words).collect()
}
