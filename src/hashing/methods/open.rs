//! The table that all open-addressing methods share: an array of slots, in which 0 means empty.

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

    /// Returns the slot that is `step` below `slot`, cyclically. Adds 1 to `wraps` if that wraps around.
    #[inline]
    pub fn below(&self, slot: i64, step: i64, wraps: &mut u64) -> i64 {
        *wraps += u64::from(slot < step);
        slot - step + if slot < step { self.size() } else { 0 }
    }

    /// Probes downward from the key's home, by the given steps, until it finds the key or a slot for whose
    /// content `ends` is true. Returns that slot. Sets the counts C, A, S and S1, and adds each wrap-around
    /// to the count `wraps`.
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
            counts.record_found();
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
