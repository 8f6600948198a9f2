//! The measurements of passes through the annotated lines.

use crate::machine::Machine;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pass {
    /// The number of the pass, from 1.
    pub number: u64,
    /// The measured count for each frequency.
    pub counts: Vec<u64>,
    /// The measured time for each time claim.
    pub times: Vec<u64>,
}

/// The measurements that are used to explain what is wrong with the claims.
#[derive(Clone, Copy)]
pub struct RunEvidence<'a> {
    /// The machine, which has the counts and times of the latest run.
    pub machine: &'a Machine,
    /// A selection of different passes, in order. It is empty if nothing has been run.
    pub passes: &'a [Pass],
    /// The total measured time for each time claim.
    pub totals: &'a [u64],
    /// Returns the phrase that identifies a pass in a message, such as ` in pass 3`, from the number of the
    /// pass.
    pub pass_phrase: &'a dyn Fn(u64) -> String,
}

impl RunEvidence<'_> {
    pub fn none(machine: &Machine) -> RunEvidence<'_> {
        RunEvidence { machine, passes: &[], totals: &[], pass_phrase: &|_| String::new() }
    }
}
