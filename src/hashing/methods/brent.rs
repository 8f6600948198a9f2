//! Brent's variation of Algorithm D.

use super::d::{self, DoubleHashing};
use super::open::Slots;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedMemory, Method, Model};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "brent",
    title: "Brent",
    description: "Brent's variation of d: an insertion may move a key to shorten searches",
    rule: PlacementRule::Brent,
    model: |shape| Box::new(Brent(DoubleHashing { slots: Slots::new(shape.size), step: d::step })),
    // The book has no formula for a hit, only `PRINTED_BOUND`.
    expected: |shape, n| [Vec::new(), d::expected(shape.size, n)[1].clone()],
    ..d::DOUBLE
};

/// The book's value for the mean number of probes of a hit in a full table.
pub const PRINTED_BOUND: f64 = 2.49;

struct Brent(DoubleHashing);

impl Model for Brent {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        self.0.search(key, counts)
    }

    fn insert(&mut self, key: i64, empty: i64, counts: &mut Counts) -> i64 {
        let slots = &mut self.0.slots;
        let (m, t) = (slots.size(), counts[Count::C] as i64 - 1);
        let (home, step) = (slots.home(key), d::step(key, m));
        let mut p_r = home;
        for r in 1..=t {
            counts[Count::R] += 1;
            p_r = slots.below(p_r, step, &mut counts[Count::F]);
            if r == t {
                break;
            }
            counts[Count::Q] += 1;
            let mut p_j = home;
            for j in 0..r {
                counts[Count::P] += 1;
                let other = slots.at(p_j);
                let further = slots.below(p_j, (r - j) * d::step(other, m) % m, &mut counts[Count::G]);
                if slots.at(further) == 0 {
                    counts[Count::W] = 1;
                    slots.keys[further as usize] = other;
                    return slots.fill(p_j, key);
                }
                p_j = slots.below(p_j, step, &mut counts[Count::H]);
            }
        }
        slots.fill(empty, key)
    }

    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory(b)
    }
}
