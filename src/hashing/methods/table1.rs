//! Table 1: a perfect hash function for 31 words.

use std::collections::HashMap;

use crate::hashing::keys::KeyForm;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedMemory, Method, Model, Sizes, TableLayout};
use crate::isa::{ByteSize, chars};

pub static METHOD: Method = Method {
    name: "table1",
    title: "Table 1",
    keys: KeyForm::Text,
    sizes: Sizes::Only(41),
    built_in: &WORDS,
    first_slot: Some(-10),
    notes: &NOTES,
    layout: TableLayout::Open,
    capacity: |_| WORDS.len(),
    // This is a placeholder: no study simulates Table 1.
    rule: PlacementRule::Linear,
    model: |shape| Box::new(Perfect::new(shape.byte_size)),
    expected: |_, _| [vec![("C", 1.0)], vec![("C", 1.0)]],
    caveat: None,
    beta: None,
    deleting: None,
};

static NOTES: [&str; 2] = [
    "Table 1 weights its 31 words equally; the book prints 17.8u, weighted by use.",
    "Its letters are 1 or 0. P: the first sum is not positive. Q: there is a third character.\n\
     R: the sum is then not positive. U: and there is a fourth. V: the sum is then not negative.",
];

#[rustfmt::skip]
static WORDS: [&str; 31] = [
    "A", "AND", "ARE", "AS", "AT", "BE", "BUT", "BY", "FOR", "FROM", "HAD", "HAVE", "HE", "HER", "HIS", "I",
    "IN", "IS", "IT", "NOT", "OF", "ON", "OR", "THAT", "THE", "THIS", "TO", "WAS", "WHICH", "WITH", "YOU",
];

struct Perfect {
    b: ByteSize,
    table: HashMap<i64, i64>,
}

impl Perfect {
    fn new(b: ByteSize) -> Perfect {
        let keys = WORDS.iter().filter_map(|word| chars::word(word.chars(), b).ok()).map(|word| word.value());
        Perfect { b, table: keys.map(|key| (slot(key, b, &mut Counts::default()), key)).collect() }
    }
}

fn slot(key: i64, b: ByteSize, counts: &mut Counts) -> i64 {
    let [k1, k2, k3, k4, _] = b.bytes(key.into()).map(i64::from);
    let mut i = k2 - k1 - 8;
    if i <= 0 {
        counts[Count::P] = 1;
        i += k2 + 16;
    }
    if k3 == 0 {
        return i;
    }
    counts[Count::Q] = 1;
    i += k3 - 28;
    if i > 0 {
        return i;
    }
    counts[Count::R] = 1;
    i += k3 + 11;
    if k4 == 0 {
        return i;
    }
    counts[Count::U] = 1;
    i -= k3 - 5;
    if i < 0 {
        return i;
    }
    counts[Count::V] = 1;
    i + 10
}

impl Model for Perfect {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let slot = slot(key, self.b, counts);
        counts[Count::C] = 1;
        if self.table.get(&slot) == Some(&key) {
            counts.record_found();
        }
        slot
    }

    /// Never called: a fixed table is only looked up.
    fn insert(&mut self, _: i64, slot: i64, _: &mut Counts) -> i64 {
        slot
    }

    /// The table is assembled with the program.
    fn memory(&self, _: ByteSize) -> Vec<ExpectedMemory> {
        Vec::new()
    }
}
