//! Algorithm D with the step (30), which causes secondary clustering.

use super::d::{self, DoubleHashing};
use super::open::Slots;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model, theory};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "d-secondary",
    title: "D, secondary",
    description: "Like d, but the step is computed from the first slot: M - h(K)",
    rule: PlacementRule::Secondary,
    model: |shape| Box::new(Secondary(DoubleHashing { slots: Slots::new(shape.size), step })),
    expected: |shape, n| expected(shape.size, n),
    caveat: Some(
        "formulas (28) and (29) assume random probe sequences, but the step (30) probes h, 2h, 3h, …",
    ),
    ..d::DOUBLE
};

fn step(key: i64, m: i64) -> i64 {
    match key.abs() % m {
        0 => 1,
        h => m - h,
    }
}

/// Returns the mean probes of a hit and of a miss, from the book's (29) and (28).
pub fn probes(m: usize, n: usize) -> (f64, f64) {
    let (d, room, n) = (theory::harmonic_gap(m, n), (m + 1) as f64, n as f64);
    (1.0 + d - n / (2.0 * room) - d / n, room / (room - n) - n / room + d)
}

fn expected(m: usize, n: usize) -> [ExpectedCounts; 2] {
    let (hit, miss) = probes(m, n);
    let [mut hit, mut miss] = d::expected_from_probes(m, n, hit, miss);
    hit.push(("Z", (1.0 - theory::chance_at_home(m, n)) / m as f64));
    miss.push(("Z", n as f64 / (m * m) as f64));
    [hit, miss]
}

struct Secondary(DoubleHashing);

impl Model for Secondary {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let slot = self.0.search(key, counts);
        counts[Count::Z] = u64::from(counts[Count::C] > 1 && self.0.slots.home(key) == 0);
        slot
    }

    fn insert(&mut self, key: i64, slot: i64, counts: &mut Counts) -> i64 {
        self.0.insert(key, slot, counts)
    }

    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory(b)
    }
}
