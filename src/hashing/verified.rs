//! A cache of the searches that have been fully compared with their model.
//!
//! Millions of searches have only a few thousand different sets of counts. Suppose that the model gives the
//! same counts as in an earlier search, and that the machine runs the same cells equally often and takes the
//! same time. Then every comparison would give the same result as before, and can be skipped.

use rustc_hash::FxHashMap;

use super::Counts;
use crate::isa::Address;

/// The size of the cache. Once it is full, a search that is not in it is fully compared every time.
const MAX_CACHED_SEARCHES: usize = 1 << 14;

/// What the machine did in a search that matched its model.
pub struct VerifiedSearch {
    /// Identifies how often each cell ran. It comes from `Machine::begin_run`.
    pub signature: Box<[i32]>,
    pub exit: Address,
    pub time: u64,
    pub search_time: u64,
    pub probes: u64,
    pub predicted: f64,
    pub fits_formula: bool,
}

pub struct VerifiedSearches {
    /// The indices of the counts on which the predictions depend.
    used: Vec<usize>,
    /// The number of bits that each of those counts gets in a cache key.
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

    /// Packs the counts into a cache key. Returns `None` if a count is too large to fit.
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
        if self.searches.len() < MAX_CACHED_SEARCHES {
            self.searches.insert(key, search);
        }
    }
}
