//! The keys of `--insert`: the keys that build a structure, and the keys that are then searched for in it.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::fill::{Fill, FillValues};
use crate::asm::Program;
use crate::isa::Word;
use crate::machine::Machine;
use crate::run::place::PlaceField;
use crate::spec::given::Given;

/// Which keys are searched for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Searched {
    /// Each key that was inserted, and further keys from the generator.
    Every,
    /// The key that `--given` or `--set` puts in the place named by `--insert`.
    Given,
    Last,
}

/// The kind of search that a row measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchKind {
    Hit,
    Miss,
}

#[derive(Clone)]
pub struct InsertKeys {
    pub place: PlaceField,
    pub searched: Searched,
    /// The number of misses in each structure of a sample. An enumeration makes every possible miss.
    pub sampled_misses: u64,
    /// Its `parts` has `place` once for each key.
    pub(super) fill: Fill,
    /// The term of a `series` after the last key.
    next: Option<Word>,
}

impl InsertKeys {
    pub(super) fn new(
        given: &Given,
        program: &Program,
        machine: &mut Machine,
        searched: Searched,
    ) -> Result<InsertKeys, String> {
        let place = PlaceField::parse(&given.place, program, machine)?;
        let (fill, next) = Fill::of_keys(given, place, program, machine, searched == Searched::Every)?;
        let keys = InsertKeys { place, searched, sampled_misses: 1, fill, next };
        if keys.run_numbering(true).searches() == 0 {
            return Err("there is no key to search for; give one with --given".into());
        }
        Ok(keys)
    }

    pub fn count(&self) -> usize {
        self.fill.parts.len()
    }

    pub(super) fn run_numbering(&self, is_enumerated: bool) -> RunNumbering {
        let unused_choices = self.fill.values.radix(self.count());
        let misses = match (self.searched, unused_choices) {
            (Searched::Last, _) => 0,
            (Searched::Given, _) => 1,
            (_, None) => self.next.is_some().into(),
            (_, Some(unused_choices)) if is_enumerated || unused_choices == 0 => unused_choices,
            _ => self.sampled_misses,
        };
        RunNumbering { misses, keys: self.count() as u64 }
    }

    /// Returns the keys for the misses of an enumeration: each further key of the generator that is not in
    /// `keys`.
    pub(super) fn all_absent_keys(&self, keys: &[Word]) -> Vec<Word> {
        let other_keys: Vec<Word> = match self.fill.values {
            FillValues::Hashed(hashed) => {
                return (0..hashed.size).map(|remainder| hashed.plain_key(remainder, keys.len())).collect();
            }
            FillValues::Fixed(_) => self.next.into_iter().collect(),
            _ => self.fill.values.range().map(Word::from).collect(),
        };
        other_keys.into_iter().filter(|key| !keys.contains(key)).collect()
    }

    /// Returns random keys for the misses of a sample. With `any`, a random key that is in `keys` would not
    /// be a miss, and is dropped.
    pub(super) fn random_absent_keys(&self, keys: &[Word], rng: &mut ChaCha8Rng) -> Vec<Word> {
        let taken: FxHashSet<i64> = keys.iter().map(|key| key.value()).collect();
        let range = self.fill.values.range();
        let draw = |_| match self.fill.values {
            FillValues::Fixed(_) => self.next.filter(|key| !taken.contains(&key.value())),
            FillValues::Hashed(hashed) => {
                Some(hashed.random_key(rng.random_range(0..hashed.size), &taken, rng))
            }
            FillValues::Independent(..) => {
                Some(rng.random_range(range.clone())).filter(|key| !taken.contains(key)).map(Word::from)
            }
            FillValues::Distinct(..) => {
                let mut draws = std::iter::repeat_with(|| rng.random_range(range.clone()));
                draws.find(|key| !taken.contains(key)).map(Word::from)
            }
        };
        (0..self.run_numbering(false).misses).filter_map(draw).collect()
    }
}

/// Gives each run of each input its own number, so that a number is enough to describe a run or to repeat it.
/// Within an input the misses come first, then the hits from the last key to the first, and then the
/// insertions.
#[derive(Clone, Copy)]
pub struct RunNumbering {
    misses: u64,
    keys: u64,
}

/// The position of a run among the runs of its input. Each variant holds the index of the run's key.
#[derive(Clone, Copy)]
pub enum RunPosition {
    Miss(usize),
    Hit(usize),
    Insertion(usize),
}

impl RunNumbering {
    /// With no keys to insert, an input has one run, which has the input's own number.
    pub const ONE_RUN: RunNumbering = RunNumbering { misses: 1, keys: 0 };

    pub fn searches(self) -> u64 {
        self.misses + self.keys
    }

    fn first(self, input: u64) -> u64 {
        input * (self.misses + 2 * self.keys)
    }

    /// Returns the run numbers of an input's hits or misses. If `kind` is `None`, returns the number of the
    /// input's only run.
    #[inline]
    pub fn numbers(self, input: u64, kind: Option<SearchKind>) -> Range<u64> {
        let first = self.first(input);
        match kind {
            None => first..first + 1,
            Some(SearchKind::Miss) => first..first + self.misses,
            Some(SearchKind::Hit) => first + self.misses..first + self.searches(),
        }
    }

    /// The number of one of an input's measured runs. Successive values of `choice` alternate between hits
    /// and misses.
    pub fn example_number(self, input: u64, choice: u64) -> u64 {
        let is_hit = self.keys > 0 && (choice.is_multiple_of(2) || self.misses == 0);
        let numbers = self.numbers(input, Some(if is_hit { SearchKind::Hit } else { SearchKind::Miss }));
        numbers.start + choice / 2 % (numbers.end - numbers.start)
    }

    pub fn insertion_number(self, input: u64, key: usize) -> u64 {
        self.first(input) + self.searches() + key as u64
    }

    /// Splits a run's number into the number of its input and its position within that input.
    #[inline]
    pub fn split(self, number: u64) -> (u64, RunPosition) {
        let (input, offset) = (number / self.first(1), number % self.first(1));
        let position = if offset < self.misses {
            RunPosition::Miss(offset as usize)
        } else if offset < self.searches() {
            RunPosition::Hit((self.searches() - 1 - offset) as usize)
        } else {
            RunPosition::Insertion((offset - self.searches()) as usize)
        };
        (input, position)
    }
}
