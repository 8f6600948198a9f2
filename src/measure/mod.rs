//! Measuring programs over all their inputs, or a sample, at each of some sizes: the book's
//! (min, ave, max, dev), one formula for the time, and closed forms.
//!
//! `request` prepares what the user asks, `plan` says what will be run, `sweep` runs it with a `meter`,
//! `series` sums up each program, and `verdicts` and `race` draw the conclusions.

mod meter;
pub mod one_run;
pub mod plan;
mod profiles;
mod questions;
pub mod race;
pub mod request;
mod series;
mod setup;
mod sums;
mod sweep;
mod verdicts;

use indexmap::IndexMap;

use crate::asm::Program;
use crate::check::passes::CheckReport;
use crate::check::statistics::Judgement;
use crate::check::tally::Totals;
use crate::check::times::TimeResult;
use crate::diagnostic::Diagnostic;
use crate::flow::derive::Derivation;
use crate::flow::meaning::{Meaning, Unexplored};
use crate::formula::guess::Guess;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::loosely;
use crate::machine::{Machine, Stop};
use crate::spec::statistic::{Claim, Statistic};
use crate::stats::tally::{Histogram, Tally};
use crate::trial::FailedRun;
use crate::trial::inputs::{Item, Selection};
pub use crate::trial::points::{Point, show, varying};
pub use setup::{Analyser, Setup};

/// The last quantity of every row.
pub use crate::spec::statistic::TIME;

/// One program at one point.
pub struct Row {
    pub point: Point,
    pub selection: Selection,
    pub quantities: IndexMap<String, Tally>,
    /// The place of each quantity among the values that are read from a run.
    places: IndexMap<String, usize>,
    pub histogram: Histogram,
    /// How many runs left by each exit.
    pub exits: IndexMap<String, u64>,
}

impl Row {
    pub fn is_exhaustive(&self) -> bool {
        matches!(self.selection, Selection::All(_))
    }

    /// The name of the quantity that is spelt so, or else of one that is spelt so in another case or with other primes.
    pub fn spelling(&self, name: &str) -> Option<&str> {
        let mut names = self.quantities.keys();
        let exact = names.clone().find(|other| *other == name);
        exact.or_else(|| names.find(|other| loosely(other) == loosely(name))).map(String::as_str)
    }

    pub fn time(&self) -> &Tally {
        &self.quantities[TIME]
    }
}

/// One program at all the points.
#[derive(Default)]
pub struct Series {
    pub rows: Vec<Row>,
    /// The u of a run. There is none if it would rest on a wrong column.
    pub formula: Option<Polynomial>,
    /// Lines, from 0, each with its frequency, if the formula is from the flow graph.
    pub derived: Vec<(usize, Polynomial)>,
    /// Of the counts that the analyser has named.
    pub meanings: IndexMap<String, Meaning>,
    pub unexplored: Vec<Unexplored>,
    /// How many frequencies and time claims were checked in each run, and in how many runs one failed.
    pub frequencies: usize,
    pub in_column: usize,
    pub times: usize,
    pub failed: u64,
    pub checked: Totals,
    /// What is wrong with those.
    pub findings: Vec<Diagnostic>,
    pub time_results: Vec<TimeResult>,
    /// If the setup has an analyser: what that derived, or why it could not.
    pub analysis: Option<Result<Analysis, String>>,
    pub warnings: Vec<String>,
    pub verdicts: Vec<(Claim, Judgement)>,
    pub guesses: IndexMap<String, Vec<(Statistic, Guess)>>,
}

/// A derivation from all the runs together.
pub struct Analysis {
    pub derivation: Derivation,
    /// It has the counts of all the runs.
    pub counts: Machine,
}

/// The run at which a measurement was given up.
pub struct Breakdown {
    pub file: usize,
    pub point: Point,
    pub program: Program,
    pub input: Vec<Item>,
    pub failed_run: FailedRun,
}

pub struct Measurement {
    /// For each file. After a breakdown they have the rows before it.
    pub series: Vec<Series>,
    pub breakdown: Option<Breakdown>,
}

impl Series {
    /// What became of the frequencies and time claims, as `check` reports it.
    pub fn check_report(&self, stop: Stop) -> CheckReport {
        CheckReport {
            passes: self.checked.passes,
            failed_passes: self.checked.failed_passes,
            undecided_passes: self.checked.undecided_passes,
            lines: self.frequencies,
            in_column: self.in_column,
            unknowns: Vec::new(),
            times: self.time_results.clone(),
            findings: self.findings.clone(),
            stop,
        }
    }

    pub fn holds(&self) -> bool {
        self.findings.is_empty() && self.verdicts.iter().all(|(_, verdict)| verdict.stands())
    }
}
