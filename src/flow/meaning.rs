//! What a derived count counts, and which paths the runs left out. `report` puts these into words.

use std::fmt;

use crate::formula::polynomial::Polynomial;
use crate::isa::Address;

/// A cell, as people know it.
#[derive(Clone, Debug, PartialEq)]
pub enum Site {
    /// The number is from 1.
    Line {
        number: usize,
        label: Option<String>,
    },
    /// An exit that has no line.
    Exit(String),
    Cell(Address),
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Site::Line { number, label: Some(label) } => write!(f, "line {number} ({label})"),
            Site::Line { number, label: None } => write!(f, "line {number}"),
            Site::Exit(name) => f.write_str(name),
            Site::Cell(cell) => write!(f, "cell {cell}"),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Meaning {
    /// The user has given this name to the count of a line.
    Reached(Site),
    /// The user has given a line a frequency that has this name in it.
    InFrequency {
        site: Site,
        frequency: Polynomial,
    },
    Jump {
        jump: Site,
        is_taken: bool,
    },
    /// The first line of a loop, and the jump back to it.
    Loop {
        start: Site,
        jump: Site,
    },
    Executed(Site),
    /// The u that an instruction takes beyond its time as assembled.
    Excess {
        site: Site,
        cost: u64,
    },
}

#[derive(Clone, Debug)]
pub enum Unexplored {
    Line(Site),
    Lines { first: Site, last: Site },
    NeverTaken(Site),
    AlwaysTaken(Site),
}
