//! The measurements of passes through the annotated lines.

use crate::machine::Machine;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pass {
    /// From 1.
    pub number: u64,
    /// For each frequency.
    pub counts: Vec<u64>,
    /// For each time claim.
    pub times: Vec<u64>,
}

/// What runs have shown, for saying what is wrong with the claims.
#[derive(Clone, Copy)]
pub struct RunEvidence<'a> {
    /// It has the counts and times of the latest run.
    pub machine: &'a Machine,
    /// Some different passes, in order. There are none if nothing has been run.
    pub passes: &'a [Pass],
    /// The time that each time claim has measured.
    pub totals: &'a [u64],
    /// Words that say which pass has a number.
    pub pass_phrase: &'a dyn Fn(u64) -> String,
}

impl RunEvidence<'_> {
    pub fn none(machine: &Machine) -> RunEvidence<'_> {
        RunEvidence { machine, passes: &[], totals: &[], pass_phrase: &|_| String::new() }
    }
}
