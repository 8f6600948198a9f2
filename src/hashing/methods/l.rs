//! Algorithm L: linear probing.

use super::open::{self, Slots};
use crate::hashing::keys::KeyForm;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{
    Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model, Sizes, TableLayout, theory,
};
use crate::isa::ByteSize;

pub static METHOD: Method = Method { with_deletion: Some("l-delete"), ..LINEAR };

/// Program L, with Algorithm R for deletion.
pub static DELETING: Method = Method {
    name: "l-delete",
    title: "L with R",
    description: "Like l, with deletion: other keys move into the gap (Algorithm R)",
    ..LINEAR
};

pub const LINEAR: Method = Method {
    name: "l",
    title: "Program L",
    description: "Linear probing: after a collision, try the next slot",
    keys: KeyForm::NonZero,
    sizes: Sizes::Any,
    layout: TableLayout::Open,
    capacity: open::capacity,
    rule: PlacementRule::Linear,
    model: |shape| Box::new(LinearProbing(Slots::new(shape.size))),
    expected: |shape, n| expected(shape.size, n),
    caveat: None,
    beta: None,
    with_deletion: None,
    built_in: &[],
    first_slot: None,
    notes: &[],
};

/// Returns the expected counts, from Theorem K. Each step of a search wraps around the table with chance 1/M.
pub fn expected(m: usize, n: usize) -> [ExpectedCounts; 2] {
    let means = |c: f64, s: f64| vec![("C", c), ("E", (c - 1.0) / m as f64), ("S", s)];
    [
        means((1.0 + theory::q(0, m, n.saturating_sub(1))) / 2.0, 1.0),
        means((1.0 + theory::q(1, m, n)) / 2.0, 0.0),
    ]
}

pub struct LinearProbing(pub Slots);

impl Model for LinearProbing {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        self.0.probe(key, || 1, |content| content == 0, Count::E, counts)
    }

    fn insert(&mut self, key: i64, slot: i64, _: &mut Counts) -> i64 {
        self.0.fill(slot, key)
    }

    /// Algorithm R.
    fn delete(&mut self, slot: i64, counts: &mut Counts) {
        let (mut i, mut j) = (slot, slot);
        counts[Count::D] = 1;
        self.0.vacancies += 1;
        self.0.keys[j as usize] = 0;
        loop {
            i = self.0.below(i, 1, &mut counts[Count::F]);
            if self.0.at(i) == 0 {
                return;
            }
            let r = self.0.home(self.0.at(i));
            counts[Count::P] += 1;
            counts[Count::G] += u64::from(r < i);
            counts[Count::H] += u64::from(j < i);
            let stays = if i <= j { (i..j).contains(&r) } else { r < j || i <= r };
            if !stays {
                counts[Count::W] += 1;
                self.0.keys.swap(i as usize, j as usize);
                j = i;
            }
        }
    }

    fn memory(&self, _: ByteSize) -> Vec<ExpectedMemory> {
        let mut regions = self.0.memory();
        regions.push(ExpectedMemory::new("TABLE", -1, [0]));
        regions
    }
}
