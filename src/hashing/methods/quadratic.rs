//! Quadratic probing (exercise 20).

use super::open::Slots;
use super::{d_secondary, l};
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedMemory, Method, Model, Sizes};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "quadratic",
    title: "Quadratic",
    description: "Quadratic probing: the steps between probes are 1, 2, 3, and so on",
    sizes: Sizes::PowerOfTwo,
    rule: PlacementRule::Quadratic,
    model: |shape| Box::new(Quadratic(Slots::new(shape.size))),
    expected: |shape, n| {
        let (hit, miss) = d_secondary::probes(shape.size, n);
        [vec![("C", hit)], vec![("C", miss)]]
    },
    caveat: Some(
        "formulas (28) and (29) assume random probe sequences, but quadratic probing uses the same steps \
         for every key",
    ),
    ..l::LINEAR
};

struct Quadratic(Slots);

impl Model for Quadratic {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let mut steps = 1..;
        self.0.probe(key, || steps.next().unwrap_or(1), |content| content == 0, Count::B, counts)
    }

    fn insert(&mut self, key: i64, slot: i64, _: &mut Counts) -> i64 {
        self.0.fill(slot, key)
    }

    fn memory(&self, _: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory()
    }
}
