//! Ordered hashing (exercise 66), with linear probing.

use super::l;
use super::open::Slots;
use crate::hashing::keys::KeyForm;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "ordered",
    title: "Ordered",
    description: "Like l, but keys are kept in order, so a failing search stops early",
    keys: KeyForm::Positive,
    rule: PlacementRule::Ordered,
    model: |shape| Box::new(Ordered(Slots::new(shape.size))),
    expected: |shape, n| expected(shape.size, n),
    ..l::LINEAR
};

/// Returns the expected counts. A miss stops where the key would be inserted, so it costs the same as a hit
/// in a table with one more key.
fn expected(m: usize, n: usize) -> [ExpectedCounts; 2] {
    [n, n + 1].map(|n| l::expected(m, n)[0].iter().copied().filter(|&(name, _)| name != "S").collect())
}

struct Ordered(Slots);

impl Model for Ordered {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        self.0.probe(key, || 1, |content| content < key, Count::E, counts)
    }

    fn insert(&mut self, key: i64, slot: i64, counts: &mut Counts) -> i64 {
        let (mut carried, mut i) = (key, slot);
        while self.0.at(i) != 0 {
            if self.0.at(i) < carried {
                counts[Count::W] += 1;
                std::mem::swap(&mut carried, &mut self.0.keys[i as usize]);
            }
            counts[Count::P] += 1;
            i = self.0.below(i, 1, &mut counts[Count::F]);
        }
        self.0.fill(i, carried);
        slot
    }

    fn memory(&self, _: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory()
    }
}
