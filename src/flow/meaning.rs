//! What a derived count means, and which paths the runs did not take. `report` turns these into text.

use std::fmt;

use crate::asm::Program;
use crate::formula::polynomial::Polynomial;
use crate::isa::Address;

/// A cell, identified in the way that messages name it.
#[derive(Clone, Debug, PartialEq)]
pub enum Site {
    /// A source line. `number` counts from 1.
    Line {
        number: usize,
        /// The line number printed in the listing, if it differs from `number`.
        printed: Option<String>,
        label: Option<String>,
    },
    /// An exit that has no line.
    Exit(String),
    Cell(Address),
}

impl Site {
    /// `line` counts from 0.
    pub fn of_line(program: &Program, line: usize) -> Site {
        Site::Line {
            number: line + 1,
            printed: program.printed_number(line).map(String::from),
            label: program.cell_of(line).and_then(|cell| program.label_at(cell)).map(String::from),
        }
    }

    pub fn of_cell(program: &Program, exits: &[(Address, String)], cell: Address) -> Site {
        match (program.line_at(cell), exits.iter().find(|(exit, _)| *exit == cell)) {
            (Some(line), _) => Site::of_line(program, line),
            (None, Some((_, name))) => Site::Exit(name.clone()),
            (None, None) => Site::Cell(cell),
        }
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Site::Line { number, printed, label } => {
                let printed = printed.as_ref().map(|printed| format!("printed {printed}"));
                let others: Vec<String> = printed.into_iter().chain(label.clone()).collect();
                write!(f, "line {number}")?;
                if others.is_empty() { Ok(()) } else { write!(f, " ({})", others.join(", ")) }
            }
            Site::Exit(name) => f.write_str(name),
            Site::Cell(cell) => write!(f, "cell {cell}"),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Meaning {
    /// The user has given this name to the count of a line.
    Reached(Site),
    /// The user has given a line a frequency that uses this name.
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
    /// The time that an instruction takes beyond `cost`, its time as assembled.
    Excess {
        site: Site,
        cost: u64,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Unexplored {
    Line(Site),
    Lines { first: Site, last: Site },
    NeverTaken(Site),
    AlwaysTaken(Site),
}
