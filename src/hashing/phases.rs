//! Which of a hashing program's lines search, and which change the table.

use num_traits::Zero;

use super::entry_and_exits::defined;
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
    /// The cells of all that changes the table, a deletion too.
    pub updates: Vec<Address>,
    /// Whether the flow has shown them, and not a second time claim.
    is_from_flow: bool,
}

impl PhaseLines {
    /// A second `{time}` claim marks where the insertion begins; in a fragment, the flow does.
    pub fn new(program: &Program, claims: &Claims, can_insert: bool) -> Result<PhaseLines, String> {
        let cells = |lines: &[Frequency]| lines.iter().map(|line| line.address).collect::<Vec<_>>();
        Ok(match claims.times.iter().find(|time| time.covers != claims.times[0].covers) {
            Some(second) => PhaseLines {
                insertion: cells(&claims.frequencies[second.covers.clone()]),
                updates: cells(&claims.frequencies[second.covers.start..]),
                is_from_flow: false,
            },
            None if program.is_fragment() && can_insert => {
                // Where no path leads to SUCCESS, the search is over and has failed.
                let insertion = StaticGraph::of(program).cut_off_from(defined(program, "SUCCESS")?);
                PhaseLines { updates: insertion.clone(), insertion, is_from_flow: true }
            }
            None => PhaseLines::default(),
        })
    }

    /// C in terms of the lines' counts. A look-up does not reach the insertion, so its lines say nothing about C.
    pub fn probes(&self, claims: &Claims) -> Option<Linear> {
        let unused = Polynomial::default();
        let search = claims
            .frequencies
            .iter()
            .map(|line| if self.updates.contains(&line.address) { &unused } else { &line.claim.linear });
        Solution::new(&search.collect::<Vec<_>>(), &[]).express(&Polynomial::variable("C"))
    }

    /// The time claims that are not the sums of their lines.
    pub fn wrong_sums(&self, program: &Program, claims: &Claims, machine: &Machine) -> Vec<Diagnostic> {
        let findings = wrong_sums(program, claims, machine);
        if findings.is_empty() || !self.is_from_flow || self.insertion.is_empty() {
            return findings;
        }
        // In a listing, the book's time for the search may stand alone above all the lines.
        let mut of_search = claims.clone();
        let end =
            claims.frequencies.iter().take_while(|line| !self.insertion.contains(&line.address)).count();
        of_search.times.iter_mut().for_each(|time| time.covers.end = end.max(time.covers.start));
        if wrong_sums(program, &of_search, machine).is_empty() { Vec::new() } else { findings }
    }

    /// Whether a formula is the time with the insertion, as the book gives that of Program D. Where the
    /// search is known to take the book's time, it is enough that the formula is nearer to that.
    pub fn is_with_insertion(&self, formula: &Polynomial, book: &[Polynomial], claims: &Claims) -> bool {
        let [search, update, ..] = book else { return false };
        let lines = claims.frequencies.iter().filter(|line| !self.insertion.contains(&line.address));
        let own =
            lines.fold(Polynomial::default(), |sum, line| sum.plus(line.cost as i64, &line.claim.linear));
        let distance = |time: &Polynomial| {
            let difference = formula.clone().plus(-1, time);
            difference.names().count() + usize::from(!difference.constant_term().is_zero())
        };
        let with_update = |time: &Polynomial| distance(&time.clone().plus(1, update));
        match own == *search {
            true => with_update(search) < distance(search),
            false => with_update(if own.is_zero() { search } else { &own }) == 0,
        }
    }
}
