//! Telling passes apart by the jumps that the machine records, without stopping it.
//!
//! To stop and read the counters takes longer than a short pass itself. But the jumps say which cells ran, and
//! a pass that ran the same cells as an earlier pass is only counted. The times then come from the counts,
//! so this serves only while the annotated instructions stay as they were assembled.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::pass::Pass;
use super::tally::PassTally;
use crate::isa::{Address, MEMORY_SIZE};
use crate::machine::{CellMark, Jump, Machine};
use crate::spec::claims::{Claims, TimeClaim};

/// A power of two, with room for the negative cells too.
const TABLE_SIZE: usize = 8192;
const MAX_GROUPS: usize = 4096;
/// So many different passes may come before any must be repeated.
const ALLOWED_GROUPS: u64 = 200;

/// Passes that ran the same cells equally often.
struct PassGroup {
    pass: Pass,
    /// After the first.
    repeats: u64,
}

pub struct PassStream {
    entrance: Address,
    /// Whether control enters from outside when it comes from the cell before the entrance.
    is_entered_from_above: bool,
    /// Each annotated cell has a random weight. For every cell, this has the sum of the weights below it.
    weights_below: Box<[u64; TABLE_SIZE]>,
    /// The pass under way: the first and last cell of each stretch that has run, and the weight of them all.
    /// Two passes with different counts have the same weight by a chance of about 2⁻⁶⁰.
    stretches: Vec<(Address, Address)>,
    weight: u64,
    /// Where control has last jumped to.
    stretch_start: Address,
    groups: FxHashMap<u64, PassGroup>,
    /// The repeats of all the groups.
    pending_repeats: u64,
    /// Whether a pass has ended since this was last taken.
    has_ended_pass: bool,
}

#[inline(always)]
fn table_index(cell: Address) -> usize {
    (cell + MEMORY_SIZE) as usize % TABLE_SIZE
}

impl PassStream {
    /// For a machine that is about to begin a pass.
    pub fn new(claims: &Claims, machine: &Machine) -> PassStream {
        let (mut weights_below, mut rng) = (Box::new([0u64; TABLE_SIZE]), ChaCha8Rng::seed_from_u64(0));
        claims
            .frequencies
            .iter()
            .for_each(|line| weights_below[table_index(line.address + 1)] = rng.random());
        for i in 1..TABLE_SIZE {
            weights_below[i] = weights_below[i].wrapping_add(weights_below[i - 1]);
        }
        PassStream {
            entrance: machine.location(),
            is_entered_from_above: !machine.is_marked(machine.location() - 1, CellMark::Inside),
            weights_below,
            stretches: Vec::new(),
            weight: 0,
            stretch_start: machine.location(),
            groups: FxHashMap::default(),
            pending_repeats: 0,
            has_ended_pass: true,
        }
    }

    pub fn take(&mut self, jumps: &[Jump], machine: &Machine, claims: &Claims, tally: &mut PassTally) {
        let mut first = self.stretch_start;
        for jump in jumps {
            self.take_stretch(first, jump.from(), claims, tally);
            first = jump.to();
            if first == self.entrance && !machine.is_marked(jump.from(), CellMark::Inside) {
                self.end_pass(claims, tally);
            }
        }
        self.stretch_start = first;
    }

    /// The cells from `first` to `last` have run in a row.
    #[inline(always)]
    fn take_stretch(&mut self, mut first: Address, last: Address, claims: &Claims, tally: &mut PassTally) {
        if self.is_entered_from_above & (first < self.entrance) & (self.entrance <= last) {
            self.count(first, self.entrance - 1);
            self.end_pass(claims, tally);
            first = self.entrance;
        }
        self.count(first, last);
    }

    #[inline(always)]
    fn count(&mut self, first: Address, last: Address) {
        let weight =
            self.weights_below[table_index(last + 1)].wrapping_sub(self.weights_below[table_index(first)]);
        self.weight = self.weight.wrapping_add(weight);
        self.stretches.push((first, last));
    }

    #[inline(always)]
    fn end_pass(&mut self, claims: &Claims, tally: &mut PassTally) {
        match self.groups.get_mut(&self.weight) {
            Some(group) => {
                (group.repeats, self.pending_repeats) = (group.repeats + 1, self.pending_repeats + 1)
            }
            None => self.add_group(claims, tally),
        }
        self.stretches.clear();
        (self.weight, self.has_ended_pass) = (0, true);
    }

    #[cold]
    #[inline(never)]
    fn add_group(&mut self, claims: &Claims, tally: &mut PassTally) {
        if self.groups.len() == MAX_GROUPS {
            self.flush(tally);
        }
        let pass = self.pass_so_far(claims);
        tally.add(&pass, self.pending_repeats);
        self.groups.insert(self.weight, PassGroup { pass, repeats: 0 });
    }

    fn pass_so_far(&self, claims: &Claims) -> Pass {
        let count = |cell: Address| {
            self.stretches.iter().filter(|&&(first, last)| (first..=last).contains(&cell)).count() as u64
        };
        let counts: Vec<u64> = claims.frequencies.iter().map(|line| count(line.address)).collect();
        let time =
            |claim: &TimeClaim| claim.lines().map(|line| claims.frequencies[line].cost * counts[line]).sum();
        Pass { number: 0, times: claims.times.iter().map(time).collect(), counts }
    }

    fn flush(&mut self, tally: &mut PassTally) {
        self.groups.drain().for_each(|(_, group)| tally.repeat(&group.pass, group.repeats));
        self.pending_repeats = 0;
    }

    /// Whether passes still end often, and are mostly like earlier passes. If not, the counters are quicker.
    pub fn is_worthwhile(&mut self) -> bool {
        std::mem::take(&mut self.has_ended_pass)
            && self.groups.len() as u64 <= ALLOWED_GROUPS + self.pending_repeats / 8
    }

    /// Adds all the passes that have ended. Returns what has run of the pass that is under way.
    pub fn finish(mut self, machine: &Machine, claims: &Claims, tally: &mut PassTally) -> Pass {
        let (first, here) = (self.stretch_start, machine.location());
        self.take_stretch(first, here - 1, claims, tally);
        if self.is_entered_from_above && first < here && here == self.entrance {
            self.end_pass(claims, tally);
        }
        self.flush(tally);
        self.pass_so_far(claims)
    }
}
