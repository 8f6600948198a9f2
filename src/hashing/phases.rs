//! Divides the lines of a hashing program into those that search and those that change the table.

use num_traits::Zero;

use super::entry_and_exits::required_address;
use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::check::blame::wrong_sums;
use crate::diagnostic::Diagnostic;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::solution::Solution;
use crate::isa::Address;
use crate::machine::Machine;
use crate::spec::claims::{Claims, Frequency};

#[derive(Default)]
pub struct PhaseLines {
    pub insertion: Vec<Address>,
    /// The cells of all the code that changes the table: the insertion, and the deletion if there is one.
    pub updates: Vec<Address>,
    /// Whether the cells were found from the flow graph, and not from a second time claim.
    is_from_flow: bool,
}

impl PhaseLines {
    /// Finds the phases. A second `{time}` claim marks where the insertion begins. In a fragment with no such
    /// claim, the flow graph shows it.
    pub fn new(program: &Program, claims: &Claims, can_insert: bool) -> Result<PhaseLines, String> {
        let cells = |lines: &[Frequency]| lines.iter().map(|line| line.address).collect::<Vec<_>>();
        Ok(match claims.times.iter().find(|time| time.covers != claims.times[0].covers) {
            Some(second) => PhaseLines {
                insertion: cells(&claims.frequencies[second.covers.clone()]),
                updates: cells(&claims.frequencies[second.covers.start..]),
                is_from_flow: false,
            },
            None if program.is_fragment() && can_insert => {
                // Once no path leads to SUCCESS, the search has failed and the insertion has begun.
                let insertion =
                    StaticGraph::of(program).cells_that_cannot_reach(required_address(program, "SUCCESS")?);
                PhaseLines { updates: insertion.clone(), insertion, is_from_flow: true }
            }
            None => PhaseLines::default(),
        })
    }

    /// Returns a formula for C in terms of the lines' counts. It does not use the lines of the insertion,
    /// because a look-up does not reach them.
    pub fn probes(&self, claims: &Claims) -> Option<Linear> {
        let unused = Polynomial::default();
        let search = claims
            .frequencies
            .iter()
            .map(|line| if self.updates.contains(&line.address) { &unused } else { &line.claim.linear });
        Solution::new(&search.collect::<Vec<_>>(), &[]).express(&Polynomial::variable("C"))
    }

    /// Returns a diagnostic for each time claim that is not the sum of its lines.
    pub fn wrong_sums(&self, program: &Program, claims: &Claims, machine: &Machine) -> Vec<Diagnostic> {
        let findings = wrong_sums(program, claims, machine);
        if findings.is_empty() || !self.is_from_flow || self.insertion.is_empty() {
            return findings;
        }
        // A listing may have a single claim above all its lines, which gives only the time of the search.
        let mut search_claims = claims.clone();
        let end =
            claims.frequencies.iter().take_while(|line| !self.insertion.contains(&line.address)).count();
        search_claims.times.iter_mut().for_each(|time| time.covers.end = end.max(time.covers.start));
        if wrong_sums(program, &search_claims, machine).is_empty() { Vec::new() } else { findings }
    }

    /// Whether a formula includes the time of the insertion, as the book's formula for Program D does.
    ///
    /// If the program's search takes exactly the book's time, the formula only has to be nearer to the time
    /// with the insertion than to the time without it. Otherwise it must equal the time with the insertion.
    pub fn includes_insertion(&self, formula: &Polynomial, book: &[Polynomial], claims: &Claims) -> bool {
        let [search, update, ..] = book else { return false };
        let lines = claims.frequencies.iter().filter(|line| !self.insertion.contains(&line.address));
        let own =
            lines.fold(Polynomial::default(), |sum, line| sum.plus(line.cost as i64, &line.claim.linear));
        let distance = |time: &Polynomial| {
            let difference = formula.clone().plus(-1, time);
            difference.names().count() + usize::from(!difference.constant_term().is_zero())
        };
        let with_update = |time: &Polynomial| distance(&time.clone().plus(1, update));
        if own == *search {
            with_update(search) < distance(search)
        } else {
            with_update(if own.is_zero() { search } else { &own }) == 0
        }
    }
}
