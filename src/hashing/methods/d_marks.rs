//! Algorithm D with deletion marks.

use super::d;
use super::open::Slots;
use crate::hashing::keys::KeyForm;
use crate::hashing::{Count, Counts, ExpectedMemory, Method, Model};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "d-marks",
    title: "D with marks",
    description: "Like d, with deletion: a deleted key leaves a mark in its slot",
    keys: KeyForm::Positive,
    model: |shape| Box::new(Marked(Slots::new(shape.size))),
    // These values apply before any deletion.
    expected: |shape, n| d::expected(shape.size, n).map(|means| [means, vec![("U", 0.0)]].concat()),
    ..d::DOUBLE
};

pub const MARK: i64 = -1;

struct Marked(Slots);

impl Model for Marked {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let (home, step) = (self.0.home(key), d::step(key, self.0.size()));
        let mut slot = home;
        (counts[Count::A], counts[Count::C]) = (u64::from(self.0.at(home) != 0), 1);
        while self.0.at(slot) != key && self.0.at(slot) != 0 {
            slot = self.0.below(slot, step, &mut counts[Count::B]);
            if slot == home {
                counts[Count::U] = 1;
                break;
            }
            counts[Count::C] += 1;
        }
        if self.0.at(slot) == key {
            counts.record_found();
        }
        slot
    }

    fn insert(&mut self, key: i64, _: i64, counts: &mut Counts) -> i64 {
        let (mut slot, step) = (self.0.home(key), d::step(key, self.0.size()));
        while self.0.at(slot) > 0 {
            counts[Count::P] += 1;
            slot = self.0.below(slot, step, &mut counts[Count::F]);
        }
        self.0.fill(slot, key)
    }

    fn delete(&mut self, slot: i64, counts: &mut Counts) {
        counts[Count::D] = 1;
        self.0.keys[slot as usize] = MARK;
        self.0.vacancies += 1;
    }

    fn memory(&self, _: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory()
    }
}
