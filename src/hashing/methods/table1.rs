//! Table 1: a perfect hash function for 31 words.

use std::collections::HashMap;

use crate::hashing::keys::KeyForm;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedMemory, Method, Model, Sizes, TableLayout};
use crate::isa::{ByteSize, chars};

pub static METHOD: Method = Method {
    name: "table1",
    title: "Table 1",
    description: "The book's Table 1: a perfect hash function for 31 English words",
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
    with_deletion: None,
};

static NOTES: [&str; 2] = [
    "The mean for Table 1 weights its 31 words equally. The book's 17.8u weights them by use in English.",
    "The slot is a running sum of character codes. Each count in the formula is 0, except that:\n\
     P = 1 if the sum for the first two characters is not positive.\n\
     Q = 1 if the word has a third character.\n\
     R = 1 if Q = 1 and the sum with the third character is not positive.\n\
     U = 1 if R = 1 and the word has a fourth character.\n\
     V = 1 if U = 1 and the sum after the last subtraction is not negative.",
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
