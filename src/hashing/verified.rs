//! The searches that have been compared with their model in full.
//!
//! Millions of searches have only some thousands of different counts. If the model gives the counts of an
//! earlier search, and the machine runs the same cells as often and for as long, then every comparison
//! would come out as it did then.

use rustc_hash::FxHashMap;

use super::Counts;
use crate::isa::Address;

/// Beyond this many, further searches are compared in full each time.
const MOST_SEARCHES: usize = 1 << 14;

/// What the machine did in a search that matched its model.
pub struct VerifiedSearch {
    /// From `Machine::begin_run`.
    pub signature: Box<[i32]>,
    pub exit: Address,
    pub time: u64,
    pub search_time: u64,
    pub probes: u64,
    pub predicted: f64,
    pub fits_formula: bool,
}

pub struct VerifiedSearches {
    /// The places of the counts on which the predictions depend, and the bits that each gets in a key.
    used: Vec<usize>,
    width: u32,
    searches: FxHashMap<u64, VerifiedSearch>,
}

impl VerifiedSearches {
    pub fn new(mut used: Vec<usize>) -> VerifiedSearches {
        used.sort_unstable();
        used.dedup();
        VerifiedSearches {
            width: (u64::BITS - 1) / used.len().max(2) as u32,
            used,
            searches: FxHashMap::default(),
        }
    }

    /// `None` if a count is too large for a key.
    #[inline]
    pub fn key(&self, counts: &Counts, may_insert: bool) -> Option<u64> {
        let (mut key, mut all_bits) = (u64::from(may_insert), 0);
        for &place in &self.used {
            key = key << self.width | counts.0[place];
            all_bits |= counts.0[place];
        }
        (all_bits >> self.width == 0).then_some(key)
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<&VerifiedSearch> {
        self.searches.get(&key)
    }

    pub fn insert(&mut self, key: u64, search: VerifiedSearch) {
        if self.searches.len() < MOST_SEARCHES {
            self.searches.insert(key, search);
        }
    }
}
