//! The searching methods of TAOCP 6.4.
//!
//! A method has three parts: a MIXAL program, a model of its algorithm in Rust, and the book's expected
//! values. A `CheckedTable` runs each search on both the machine and the model. It puts the model's counts
//! into the program's frequencies, and checks the machine's counters against the results. A model never sees
//! the machine.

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
    /// The request is impossible. The message says why.
    Invalid(String),
    /// The program does not assemble, or its claims cannot be read.
    Refused(Refusal),
    /// The program caused a fault. The string names what it was doing, such as "the search for the key 7".
    Fault(Fault, Explanation, String),
    /// The program did not reach an exit.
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

/// A quantity in the analysis of a search, such as C, the number of probes. The comments at the top of each
/// method's MIXAL file say what its letters count.
#[derive(Clone, Copy)]
#[rustfmt::skip]
pub enum Count { A, B, C, D, E, F, G, H, P, Q, R, S, S1, T, U, V, W, Z }

/// The names of the `Count` variants, in the same order.
const COUNT_NAMES: [&str; 18] =
    ["A", "B", "C", "D", "E", "F", "G", "H", "P", "Q", "R", "S", "S1", "T", "U", "V", "W", "Z"];

/// The counts of one search. The last element is for every letter that is not a `Count`, and is always 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts([u64; COUNT_NAMES.len() + 1]);

impl Counts {
    pub fn index_of(name: &str) -> Option<usize> {
        let is_letter = matches!(name.as_bytes(), [b'A'..=b'Z']);
        COUNT_NAMES.iter().position(|known| *known == name).or(is_letter.then_some(COUNT_NAMES.len()))
    }

    pub fn get(&self, name: &str) -> u64 {
        Counts::index_of(name).map_or(0, |index| self.0[index])
    }

    /// Records that the key has been found. The probes must already be counted in C.
    pub fn record_found(&mut self) {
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

/// The words that a program's memory should contain, starting `offset` cells after `symbol`.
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

/// A method's algorithm in plain Rust, with its own copy of the table.
pub trait Model {
    /// Searches for a key, and updates `counts` as the book defines them. Returns the slot where the search
    /// ended.
    fn search(&self, key: i64, counts: &mut Counts) -> i64;

    /// Inserts a key after a search that failed at `slot`. Returns the key's slot.
    fn insert(&mut self, key: i64, slot: i64, counts: &mut Counts) -> i64;

    /// Deletes the key that a search found at `slot`. Does nothing if the method has no deletion.
    fn delete(&mut self, _slot: i64, _counts: &mut Counts) {}

    /// Returns the table in the form that the MIXAL program keeps in memory.
    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory>;
}

/// The expected value of each count in one kind of search. A count with no known mean is not listed.
pub type ExpectedCounts = Vec<(&'static str, f64)>;

pub fn mean_of(means: &[(&str, f64)], count: &str) -> Option<f64> {
    means.iter().find(|(name, _)| *name == count).map(|&(_, mean)| mean)
}

/// The table sizes that a method allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sizes {
    Any,
    /// A prime greater than this number. With a prime size, every step reaches every slot.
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

    /// Returns the allowed size nearest to `m`, among the sizes that leave room in memory for a program.
    pub fn nearest(self, m: usize) -> usize {
        (2..3692).filter(|&size| self.allows(size)).min_by_key(|size| size.abs_diff(m)).unwrap_or(m)
    }
}

/// The dimensions of one table.
#[derive(Clone, Copy)]
pub struct TableShape {
    pub size: usize,
    /// The number of slots that keys are hashed to. It equals `size` unless there is a cellar.
    pub homes: usize,
    pub byte_size: ByteSize,
}

/// How a method stores its keys in the cells that start at TABLE.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableLayout {
    /// Open addressing: each slot contains a key. Slots are numbered from 0.
    Open,
    /// Chaining within the table: each node contains a link and a key. Nodes are numbered from 1.
    Chained,
    /// Separate chaining: the list heads are numbered from 0, and the nodes follow them.
    Separate,
}

#[derive(Clone, Copy)]
pub struct Method {
    /// Its name on the command line, which is also the stem of its file in `mixal/`.
    pub name: &'static str,
    /// Its short name in tables and messages.
    pub title: &'static str,
    /// One line for `--help` that explains the method to a newcomer.
    pub description: &'static str,
    pub keys: KeyForm,
    pub sizes: Sizes,
    pub layout: TableLayout,
    /// The keys that are assembled with the program. A method that has such keys cannot insert others.
    pub built_in: &'static [&'static str],
    /// The number of the first slot, if it differs from the usual number for the layout.
    pub first_slot: Option<i64>,
    /// Notes for the report, unless the user supplies the keys. The first note is about the mean time.
    pub notes: &'static [&'static str],
    /// Returns the maximum number of keys in a table of M slots.
    pub capacity: fn(usize) -> usize,
    /// Creates a model with an empty table.
    pub model: fn(TableShape) -> Box<dyn Model>,
    /// Returns the expected counts of a hit and of a miss, in a table with N keys.
    pub expected: fn(TableShape, usize) -> [ExpectedCounts; 2],
    /// Why the expected counts are only approximate, if they are.
    pub caveat: Option<&'static str>,
    /// The rule by which the studies simulate this method.
    pub rule: PlacementRule,
    /// For a method with a cellar, the default fraction of the slots that keys are hashed to.
    pub beta: Option<f64>,
    /// The name of the variant of this method that can delete keys.
    pub with_deletion: Option<&'static str>,
}

impl Method {
    pub fn named(name: &str) -> Option<&'static Method> {
        methods::ALL.iter().copied().find(|method| method.name.eq_ignore_ascii_case(name))
    }

    pub fn source(&self) -> &'static str {
        crate::shipped::source(self.name).unwrap_or_default()
    }

    /// Whether the method inserts keys, using a hash code mod M. If not, its table is fixed, and can only be
    /// searched.
    pub fn can_insert(&self) -> bool {
        self.built_in.is_empty()
    }

    /// Returns the default table size.
    pub fn default_size(&self) -> usize {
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
        Err(format!("{} cannot use size {m}: it needs {need}. Try {}", self.title, near.join(" or ")))
    }
}
