//! Algorithm D: double hashing.

use super::open::{self, Slots};
use crate::hashing::keys::KeyForm;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{
    Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model, Sizes, TableLayout, theory,
};
use crate::isa::ByteSize;

pub static METHOD: Method = Method { with_deletion: Some("d-marks"), ..DOUBLE };

pub const DOUBLE: Method = Method {
    name: "d",
    title: "Program D",
    description: "Double hashing: a second hash function gives the step between probes",
    keys: KeyForm::NonZero,
    sizes: Sizes::PrimeAbove(2),
    layout: TableLayout::Open,
    capacity: open::capacity,
    rule: PlacementRule::Double,
    model: |shape| Box::new(DoubleHashing { slots: Slots::new(shape.size), step }),
    expected: |shape, n| expected(shape.size, n),
    caveat: Some("formulas (26) and (27) assume uniform probing, and double hashing is only close to that"),
    beta: None,
    with_deletion: None,
    built_in: &[],
    first_slot: None,
    notes: &[],
};

/// The second hash function: c = 1 + (⌊K/M⌋ mod (M−2)).
pub fn step(key: i64, m: i64) -> i64 {
    1 + key.abs() / m % (m - 2)
}

/// Returns the expected counts under uniform probing, from the book's (27) and (26).
pub fn expected(m: usize, n: usize) -> [ExpectedCounts; 2] {
    let room = (m + 1) as f64;
    expected_from_probes(m, n, room * theory::harmonic_gap(m, n) / n as f64, room / (room - n as f64))
}

/// Returns all the expected counts, given the mean probes of a hit and of a miss. About half of the steps
/// wrap around the table.
pub fn expected_from_probes(m: usize, n: usize, hit: f64, miss: f64) -> [ExpectedCounts; 2] {
    [
        vec![
            ("C", hit),
            ("A", 1.0),
            ("B", (hit - 1.0) / 2.0),
            ("S", 1.0),
            ("S1", theory::chance_at_home(m, n)),
        ],
        vec![("C", miss), ("A", n as f64 / m as f64), ("B", (miss - 1.0) / 2.0), ("S", 0.0), ("S1", 0.0)],
    ]
}

pub struct DoubleHashing {
    pub slots: Slots,
    /// Computes the step from the key and M.
    pub step: fn(i64, i64) -> i64,
}

impl Model for DoubleHashing {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let mut step = None;
        let step = || *step.get_or_insert_with(|| (self.step)(key, self.slots.size()));
        self.slots.probe(key, step, |content| content == 0, Count::B, counts)
    }

    fn insert(&mut self, key: i64, slot: i64, _: &mut Counts) -> i64 {
        self.slots.fill(slot, key)
    }

    fn memory(&self, _: ByteSize) -> Vec<ExpectedMemory> {
        self.slots.memory()
    }
}
