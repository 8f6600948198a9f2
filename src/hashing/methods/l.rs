//! Algorithm L: linear probing.

use super::open::{self, Slots};
use crate::hashing::keys::KeyForm;
use crate::hashing::{Counts, Means, Method, Model, Region, Sizes, theory};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "l",
    title: "Program L",
    keys: KeyForm::NonZero,
    sizes: Sizes::Any,
    capacity: open::capacity,
    model: |m, _| Box::new(Linear(Slots::new(m))),
    expected,
};

/// Theorem K. Every step of a search is the one that wraps with chance 1/M.
pub fn expected(m: usize, n: usize) -> [Means; 2] {
    let means = |c: f64, s: f64| vec![("C", c), ("E", (c - 1.0) / m as f64), ("S", s)];
    [
        means((1.0 + theory::q(0, m, n.saturating_sub(1))) / 2.0, 1.0),
        means((1.0 + theory::q(1, m, n)) / 2.0, 0.0),
    ]
}

pub struct Linear(pub Slots);

impl Model for Linear {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        self.0.probe(key, || 1, |content| content == 0, 'E', counts)
    }

    fn insert(&mut self, key: i64, slot: i64, _: &mut Counts) -> i64 {
        self.0.fill(slot, key)
    }

    fn memory(&self, _: ByteSize) -> Vec<Region> {
        let mut regions = self.0.memory();
        regions.push(Region::new("TABLE", -1, [0]));
        regions
    }
}
