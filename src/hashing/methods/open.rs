//! What all open-addressing methods share: a row of slots, 0 meaning empty.

use crate::hashing::{Count, Counts, ExpectedMemory};

pub struct Slots {
    pub keys: Vec<i64>,
    /// M − 1 − N: one slot stays empty, so that every search ends.
    pub vacancies: i64,
}

pub fn capacity(m: usize) -> usize {
    m - 1
}

impl Slots {
    pub fn new(m: usize) -> Slots {
        Slots { keys: vec![0; m], vacancies: m as i64 - 1 }
    }

    #[inline]
    pub fn size(&self) -> i64 {
        self.keys.len() as i64
    }

    /// h(K) = |K| mod M.
    #[inline]
    pub fn home(&self, key: i64) -> i64 {
        key.abs() % self.size()
    }

    #[inline]
    pub fn at(&self, slot: i64) -> i64 {
        self.keys[slot as usize]
    }

    /// The slot `step` below `slot`, cyclically; a wrap is counted in `wraps`.
    #[inline]
    pub fn below(&self, slot: i64, step: i64, wraps: &mut u64) -> i64 {
        *wraps += u64::from(slot < step);
        slot - step + if slot < step { self.size() } else { 0 }
    }

    /// Probes downward from the key's home, by the steps given, until it meets the key or a slot
    /// whose content `ends` the search. Counts C, A, S and S1, and the wraps under `wraps`.
    #[inline]
    pub fn probe(
        &self,
        key: i64,
        mut step: impl FnMut() -> i64,
        ends: impl Fn(i64) -> bool,
        wraps: Count,
        counts: &mut Counts,
    ) -> i64 {
        let mut slot = self.home(key);
        counts[Count::A] = u64::from(self.at(slot) == key || !ends(self.at(slot)));
        counts[Count::C] = 1;
        while self.at(slot) != key && !ends(self.at(slot)) {
            slot = self.below(slot, step(), &mut counts[wraps]);
            counts[Count::C] += 1;
        }
        if self.at(slot) == key {
            counts.found();
        }
        slot
    }

    /// Puts a key in an empty slot.
    pub fn fill(&mut self, slot: i64, key: i64) -> i64 {
        self.keys[slot as usize] = key;
        self.vacancies -= 1;
        slot
    }

    pub fn memory(&self) -> Vec<ExpectedMemory> {
        vec![
            ExpectedMemory::new("TABLE", 0, self.keys.iter().copied()),
            ExpectedMemory::new("VACANCIES", 0, [self.vacancies]),
        ]
    }
}
