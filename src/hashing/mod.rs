//! The searching methods of TAOCP 6.4.
//!
//! A method is a MIXAL program, a native model of its algorithm, and the book's expected values.
//! A `CheckedTable` runs a search on both, and holds the machine's counters to what the program's
//! frequencies predict from the model's counts. No model ever sees the machine.

#[cfg(any(test, feature = "web"))]
pub mod arithmetic;
mod book;
pub mod buckets;
pub mod checked_table;
pub mod edge_cases;
mod entry_and_exits;
pub mod exact;
pub mod experiment;
pub mod fibonacci;
pub mod functions;
pub mod inserted;
pub mod keys;
mod listing_defaults;
pub mod method_program;
pub mod methods;
#[cfg(test)]
mod mutations;
pub mod papers;
mod phases;
pub mod picture;
mod predictions;
#[cfg(any(test, feature = "web"))]
pub mod search_trace;
pub mod shipped_program;
pub mod simulation;
#[cfg(any(test, feature = "web"))]
pub mod steps;
#[cfg(test)]
mod tests;
pub mod theory;
mod verified;

use std::ops::{Index, IndexMut};

use crate::diagnostic::Refusal;
use crate::isa::{Address, ByteSize, Word};
use crate::machine::Fault;
use crate::run::explain::Explanation;
use keys::KeyForm;
use simulation::PlacementRule;

/// Why an experiment could not be done.
#[derive(Debug)]
pub enum HashError {
    /// What was asked for is impossible: the message says why.
    Invalid(String),
    /// The program does not assemble, or its claims cannot be read.
    Refused(Refusal),
    /// The program went wrong while doing what the text says.
    Fault(Fault, Explanation, String),
    /// The program did not come to an exit.
    Stuck(String),
    /// The program did not do what its model did.
    Mismatch(String),
}

impl From<String> for HashError {
    fn from(message: String) -> HashError {
        HashError::Invalid(message)
    }
}

impl From<Refusal> for HashError {
    fn from(refusal: Refusal) -> HashError {
        HashError::Refused(refusal)
    }
}

/// A quantity in the book's analysis of a search, or in one like it. The head of each method's
/// MIXAL says what its letters count.
#[derive(Clone, Copy)]
#[rustfmt::skip]
pub enum Count { A, B, C, D, E, F, G, H, P, Q, R, S, S1, T, U, V, W, Z }

/// The names of the above, in order.
const NAMES: [&str; 18] =
    ["A", "B", "C", "D", "E", "F", "G", "H", "P", "Q", "R", "S", "S1", "T", "U", "V", "W", "Z"];

/// The counts of one search. The last is for any other letter, and stays 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts([u64; NAMES.len() + 1]);

impl Counts {
    pub fn index_of(name: &str) -> Option<usize> {
        let is_letter = matches!(name.as_bytes(), [b'A'..=b'Z']);
        NAMES.iter().position(|known| *known == name).or(is_letter.then_some(NAMES.len()))
    }

    pub fn get(&self, name: &str) -> u64 {
        Counts::index_of(name).map_or(0, |index| self.0[index])
    }

    /// Notes that the key has been found, after the probes counted so far.
    pub fn found(&mut self) {
        self[Count::S] = 1;
        self[Count::S1] = u64::from(self[Count::C] == 1);
    }
}

impl Index<Count> for Counts {
    type Output = u64;

    #[inline]
    fn index(&self, count: Count) -> &u64 {
        &self.0[count as usize]
    }
}

impl IndexMut<Count> for Counts {
    #[inline]
    fn index_mut(&mut self, count: Count) -> &mut u64 {
        &mut self.0[count as usize]
    }
}

/// Words that a program's memory should hold, from `offset` cells after a symbol.
pub struct ExpectedMemory {
    pub symbol: &'static str,
    pub offset: Address,
    pub words: Vec<Word>,
}

impl ExpectedMemory {
    pub fn new(
        symbol: &'static str,
        offset: Address,
        values: impl IntoIterator<Item = i64>,
    ) -> ExpectedMemory {
        ExpectedMemory { symbol, offset, words: values.into_iter().map(Word::from).collect() }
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
    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory>;
}

/// The expected value of each count in one kind of search. Counts that it lacks have no known mean.
pub type ExpectedCounts = Vec<(&'static str, f64)>;

pub fn mean_of(means: &[(&str, f64)], count: &str) -> Option<f64> {
    means.iter().find(|(name, _)| *name == count).map(|&(_, mean)| mean)
}

/// What a table size must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sizes {
    Any,
    /// A prime, so that every step reaches every slot, and above this number.
    PrimeAbove(usize),
    PowerOfTwo,
    Only(usize),
}

impl Sizes {
    pub fn allows(self, m: usize) -> bool {
        match self {
            Sizes::Any => m >= 2,
            Sizes::PrimeAbove(least) => m > least && theory::is_prime(m),
            Sizes::PowerOfTwo => m >= 2 && m.is_power_of_two(),
            Sizes::Only(size) => m == size,
        }
    }

    /// The allowed size nearest to `m`, among those that leave room for a program.
    pub fn nearest(self, m: usize) -> usize {
        (2..3692).filter(|&size| self.allows(size)).min_by_key(|size| size.abs_diff(m)).unwrap_or(m)
    }
}

/// The dimensions of one table.
#[derive(Clone, Copy)]
pub struct TableShape {
    pub size: usize,
    /// The slots that keys are hashed to: all, unless there is a cellar.
    pub homes: usize,
    pub byte_size: ByteSize,
}

/// How a method keeps its keys in the cells from TABLE.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableLayout {
    /// A key in each of the slots from 0.
    Open,
    /// A link and a key in each of the nodes from 1.
    Chained,
    /// The heads of the lists from 0, and their nodes after them.
    Separate,
}

#[derive(Clone, Copy)]
pub struct Method {
    /// On the command line, and the stem of its file in `mixal/`.
    pub name: &'static str,
    pub title: &'static str,
    pub keys: KeyForm,
    pub sizes: Sizes,
    pub layout: TableLayout,
    /// The keys that are assembled with the program. A method that has some inserts no others.
    pub built_in: &'static [&'static str],
    /// The number of its first slot, if that is not what its layout says.
    pub first_slot: Option<i64>,
    /// What a report on its usual keys should say. The first note is about the mean time.
    pub notes: &'static [&'static str],
    /// The most keys in a table of M slots.
    pub capacity: fn(usize) -> usize,
    /// An empty table.
    pub model: fn(TableShape) -> Box<dyn Model>,
    /// With N keys: in a successful search, and in an unsuccessful one.
    pub expected: fn(TableShape, usize) -> [ExpectedCounts; 2],
    /// Why those are only approximate, if they are.
    pub caveat: Option<&'static str>,
    /// What the studies simulate beside it.
    pub rule: PlacementRule,
    /// If it has a cellar: the share of its slots that keys are hashed to, unless another is asked for.
    pub beta: Option<f64>,
    /// The method that is this one with deletion.
    pub deleting: Option<&'static str>,
}

impl Method {
    pub fn named(name: &str) -> Option<&'static Method> {
        methods::ALL.iter().copied().find(|method| method.name.eq_ignore_ascii_case(name))
    }

    pub fn source(&self) -> &'static str {
        crate::shipped::source(self.name).unwrap_or_default()
    }

    /// Whether it builds its table, by a hash code mod M. If not, it is only searched.
    pub fn can_insert(&self) -> bool {
        self.built_in.is_empty()
    }

    /// The size to use if none is asked for.
    pub fn usual_size(&self) -> usize {
        self.sizes.nearest(1021)
    }

    fn check_size(&self, m: usize) -> Result<(), String> {
        let need = match self.sizes {
            _ if self.sizes.allows(m) => return Ok(()),
            Sizes::PrimeAbove(2) => "an odd prime size, so that every step reaches every slot".to_owned(),
            Sizes::PrimeAbove(least) => {
                format!("a prime size above {least}, so that every step reaches every slot")
            }
            Sizes::PowerOfTwo => "a size that is a power of 2, so that its steps reach every slot".to_owned(),
            _ => "a size of at least 2".to_owned(),
        };
        let near = [(2..m).rfind(|&n| self.sizes.allows(n)), (m..3692).find(|&n| self.sizes.allows(n))];
        let near: Vec<String> = near.iter().flatten().map(usize::to_string).collect();
        Err(format!("{} needs {need}; {m} is not one. Try {}", self.title, near.join(" or ")))
    }
}
