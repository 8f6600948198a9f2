//! The searching methods of TAOCP 6.4.
//!
//! A method is a MIXAL program, a native model of its algorithm, and the book's expected values.
//! The `rig` runs a search on both, and holds the machine's counters to what the program's
//! frequencies predict from the model's counts. No model ever sees the machine.

pub mod bench;
pub mod experiment;
pub mod keys;
pub mod methods;
pub mod rig;
pub mod stats;
#[cfg(test)]
mod tests;
pub mod theory;

use std::ops::{Index, IndexMut};

use crate::diagnostic::Refusal;
use crate::isa::{Address, ByteSize, Word};
use crate::machine::Fault;
use keys::KeyForm;

/// Why an experiment could not be done.
#[derive(Debug)]
pub enum Error {
    /// What was asked for is impossible: the message says why.
    Unfit(String),
    /// The program does not assemble, or its claims cannot be read.
    Refused(Refusal),
    /// The program went wrong while doing what the text says.
    Fault(Fault, String),
    /// The program did not come to an exit.
    Stuck(String),
}

impl From<String> for Error {
    fn from(message: String) -> Error {
        Error::Unfit(message)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        Error::Refused(refusal)
    }
}

/// The book's counts for one search, indexed by their letters: `counts['C']`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts([u64; 27]);

/// The index of the count S1, the only one whose name is not a letter.
pub const S1: char = '[';

impl Counts {
    pub fn index_of(name: &str) -> Option<usize> {
        match name.as_bytes() {
            b"S1" => Some(26),
            &[letter @ b'A'..=b'Z'] => Some(usize::from(letter - b'A')),
            _ => None,
        }
    }

    pub fn get(&self, name: &str) -> u64 {
        Counts::index_of(name).map_or(0, |index| self.0[index])
    }

    /// Notes that the key has been found, after the probes counted so far.
    pub fn found(&mut self) {
        self['S'] = 1;
        self[S1] = u64::from(self['C'] == 1);
    }
}

impl Index<char> for Counts {
    type Output = u64;

    #[inline]
    fn index(&self, letter: char) -> &u64 {
        &self.0[letter as usize - 'A' as usize]
    }
}

impl IndexMut<char> for Counts {
    #[inline]
    fn index_mut(&mut self, letter: char) -> &mut u64 {
        &mut self.0[letter as usize - 'A' as usize]
    }
}

/// Words that a program's memory should hold, from `offset` cells after a symbol.
pub struct Region {
    pub symbol: &'static str,
    pub offset: Address,
    pub words: Vec<Word>,
}

impl Region {
    pub fn new(symbol: &'static str, offset: Address, values: impl IntoIterator<Item = i64>) -> Region {
        Region { symbol, offset, words: values.into_iter().map(Word::from).collect() }
    }
}

/// An algorithm in plain Rust, on a table of its own.
pub trait Model {
    /// Looks for a key, counting as the book does. Returns the slot where the search ended.
    fn search(&self, key: i64, counts: &mut Counts) -> i64;

    /// Inserts a key after a search that failed at `slot`. Returns the key's slot.
    fn insert(&mut self, key: i64, slot: i64, counts: &mut Counts) -> i64;

    /// Deletes the key that a search found at `slot`, if the method can.
    fn delete(&mut self, _slot: i64, _counts: &mut Counts) {}

    /// The table as the MIXAL program keeps it.
    fn memory(&self, b: ByteSize) -> Vec<Region>;
}

/// The expected value of each count in one kind of search. Counts that it lacks have no known mean.
pub type Means = Vec<(&'static str, f64)>;

/// What a table size must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sizes {
    Any,
    /// An odd prime, so that every step reaches every slot.
    Prime,
    /// The table is part of the program, with this many slots and these keys.
    Fixed(usize, &'static [&'static str]),
}

pub struct Method {
    /// On the command line, and the stem of its file in `mixal/`.
    pub name: &'static str,
    pub title: &'static str,
    pub keys: KeyForm,
    pub sizes: Sizes,
    /// The most keys in a table of M slots.
    pub capacity: fn(usize) -> usize,
    /// An empty table of M slots.
    pub model: fn(usize, ByteSize) -> Box<dyn Model>,
    /// For M slots and N keys: in a successful search, and in an unsuccessful one.
    pub expected: fn(usize, usize) -> [Means; 2],
}

impl Method {
    pub fn named(name: &str) -> Option<&'static Method> {
        methods::ALL.iter().copied().find(|method| method.name.eq_ignore_ascii_case(name))
    }

    pub fn source(&self) -> &'static str {
        crate::shipped::source(self.name).unwrap_or_default()
    }

    /// The size to use if none is asked for.
    pub fn usual_size(&self) -> usize {
        match self.sizes {
            Sizes::Fixed(size, _) => size,
            _ => 1021,
        }
    }

    fn check_size(&self, m: usize) -> Result<(), String> {
        match self.sizes {
            _ if m < 2 => Err(format!("a table needs at least 2 slots, not {m}")),
            Sizes::Prime if m == 2 || !theory::is_prime(m) => {
                let below = (3..m)
                    .rfind(|&n| theory::is_prime(n))
                    .map(|prime| format!("{prime} or "))
                    .unwrap_or_default();
                let above = (m + 1..).find(|&n| theory::is_prime(n)).unwrap_or(m);
                Err(format!(
                    "{} needs an odd prime size, so that every step reaches every slot; {m} is not one. Try {below}{above}",
                    self.title
                ))
            }
            _ => Ok(()),
        }
    }
}
