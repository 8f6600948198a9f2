//! Separating passes by the jumps that the machine records, without stopping the machine.
//!
//! Stopping to read the counters takes longer than a short pass itself. But the jumps show which cells ran,
//! and a pass that ran the same cells as an earlier pass only has to be counted. The times are then computed
//! from the counts, so this works only while the annotated instructions stay as they were assembled.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::pass::Pass;
use super::tally::PassTally;
use crate::isa::{Address, MEMORY_SIZE};
use crate::machine::{CellMark, Jump, Machine};
use crate::spec::claims::{Claims, TimeClaim};

/// The size of the table of weights: a power of two, with room for the negative cells too.
const TABLE_SIZE: usize = 8192;
const MAX_GROUPS: usize = 4096;
/// A stream may have this many different passes before it needs repeated passes to be worthwhile.
const ALLOWED_GROUPS: u64 = 200;

/// Passes that ran the same cells equally often.
struct PassGroup {
    pass: Pass,
    /// The number of passes after the first.
    repeats: u64,
}

pub struct PassStream {
    entrance: Address,
    /// Whether falling into the entrance from the cell before it begins a pass.
    is_entered_from_above: bool,
    /// Each annotated cell has a random weight. For every cell, this has the sum of the weights below it.
    weights_below: Box<[u64; TABLE_SIZE]>,
    /// The first and last cell of each stretch of consecutive cells that has run in the current pass.
    stretches: Vec<(Address, Address)>,
    /// The total weight of those stretches, which identifies the pass. Two passes with different counts have
    /// the same weight with a probability of about 2⁻⁶⁰.
    weight: u64,
    /// The target of the latest jump.
    stretch_start: Address,
    groups: FxHashMap<u64, PassGroup>,
    /// The repeats of all the groups, which have not been added to the tally yet.
    pending_repeats: u64,
    /// Whether a pass has ended since the last call of `is_worthwhile`.
    has_ended_pass: bool,
}

#[inline(always)]
fn table_index(cell: Address) -> usize {
    (cell + MEMORY_SIZE) as usize % TABLE_SIZE
}

impl PassStream {
    /// Creates a stream for a machine that is about to begin a pass.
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

    /// Records that the cells from `first` to `last` have run one after another.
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

    /// Whether passes still end often, and mostly repeat earlier passes. If not, reading the counters is
    /// quicker.
    pub fn is_worthwhile(&mut self) -> bool {
        std::mem::take(&mut self.has_ended_pass)
            && self.groups.len() as u64 <= ALLOWED_GROUPS + self.pending_repeats / 8
    }

    /// Adds all the finished passes to the tally. Returns the measurements of the current, unfinished pass.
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
