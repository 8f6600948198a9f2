//! Linear probing with the least variance (exercise 67).

use super::l::{self, LinearProbing};
use super::open::Slots;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedMemory, Method, Model};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "robin-hood",
    title: "Robin Hood",
    description: "Like l, but of two colliding keys, the one farther from home gets the slot",
    rule: PlacementRule::RobinHood,
    model: |shape| Box::new(RobinHood(LinearProbing(Slots::new(shape.size)))),
    ..l::LINEAR
};

struct RobinHood(LinearProbing);

impl Model for RobinHood {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        self.0.search(key, counts)
    }

    fn insert(&mut self, key: i64, mut slot: i64, counts: &mut Counts) -> i64 {
        let slots = &mut self.0.0;
        let mut distance = slots.below(slots.home(key), slot, &mut counts[Count::H]);
        while distance > 0 {
            counts[Count::P] += 1;
            distance -= 1;
            let before = (slot + 1) % slots.size();
            counts[Count::F] += u64::from(before == 0);
            let other = slots.at(before);
            if slots.below(slots.home(other), before, &mut counts[Count::G]) >= distance {
                break;
            }
            counts[Count::W] += 1;
            slots.keys[slot as usize] = other;
            slot = before;
        }
        slots.fill(slot, key)
    }

    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory(b)
    }
}
