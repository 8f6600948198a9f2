//! Algorithm C: coalesced chaining.

use crate::hashing::keys::KeyForm;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{
    Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model, Sizes, TableLayout, TableShape, theory,
};
use crate::isa::{ByteSize, Field, Word};

pub static METHOD: Method = COALESCED;

pub const COALESCED: Method = Method {
    name: "c",
    title: "Program C",
    description: "Coalesced chaining: colliding keys form linked lists inside the table",
    keys: KeyForm::ThreeBytes,
    sizes: Sizes::Any,
    layout: TableLayout::Chained,
    capacity: |m| m,
    rule: PlacementRule::Coalesced,
    model: |shape| Box::new(Chains::new(shape)),
    expected: |shape, n| expected(shape.size, n),
    caveat: Some(
        "the keys are distinct and have only three bytes, so they collide a little less often than the \
         formulas assume",
    ),
    beta: None,
    with_deletion: None,
    built_in: &[],
    first_slot: None,
    notes: &[],
};

/// Returns the expected counts, from the book's (16), (17) and (15).
fn expected(size: usize, keys: usize) -> [ExpectedCounts; 2] {
    let (m, n) = (size as f64, keys as f64);
    let g = (1.0 + 2.0 / m).powf(n) - 1.0 - 2.0 * n / m;
    [
        vec![
            ("C", 1.0 + g * m / (8.0 * n) + (n - 1.0) / (4.0 * m)),
            ("A", 1.0),
            ("S", 1.0),
            ("S1", theory::chance_at_home(size, keys)),
        ],
        vec![("C", 1.0 + g / 4.0), ("A", n / m), ("S", 0.0), ("S1", 0.0)],
    ]
}

#[derive(Clone, Copy)]
pub struct ChainNode {
    pub key: i64,
    /// The next node of the list, or 0 at its end.
    pub link: usize,
}

impl ChainNode {
    pub fn word(self, b: ByteSize) -> Word {
        b.store(self.key.into(), Field::ADDRESS, (self.link as i64).into())
    }
}

pub struct Chains {
    /// Node 0 stays empty.
    pub nodes: Vec<Option<ChainNode>>,
    homes: usize,
    /// The book's R: every node with this number or a higher one is in use.
    r: usize,
}

impl Chains {
    pub fn new(TableShape { size, homes, .. }: TableShape) -> Chains {
        Chains { nodes: vec![None; size + 1], homes, r: size + 1 }
    }

    pub fn home(&self, key: i64) -> usize {
        key as usize % self.homes + 1
    }

    /// Finds an empty node, as in step C5.
    pub fn free_node(&mut self, counts: &mut Counts) -> usize {
        loop {
            self.r -= 1;
            counts[Count::T] += 1;
            if self.nodes[self.r].is_none() {
                return self.r;
            }
        }
    }
}

impl Model for Chains {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let mut i = self.home(key);
        counts[Count::C] = 1;
        while let Some(node) = self.nodes[i] {
            counts[Count::A] = 1;
            if node.key == key {
                counts.record_found();
                break;
            }
            if node.link == 0 {
                break;
            }
            i = node.link;
            counts[Count::C] += 1;
        }
        i as i64
    }

    fn insert(&mut self, key: i64, slot: i64, counts: &mut Counts) -> i64 {
        let mut i = slot as usize;
        if let Some(last) = self.nodes[i] {
            let free = self.free_node(counts);
            self.nodes[i] = Some(ChainNode { link: free, ..last });
            i = free;
        }
        self.nodes[i] = Some(ChainNode { key, link: 0 });
        i as i64
    }

    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory> {
        let empty = b.store(Word::ZERO, Field::ADDRESS, Word::from(-1));
        let words = self.nodes.iter().map(|node| node.map_or(empty, |node| node.word(b))).collect();
        vec![
            ExpectedMemory { symbol: "TABLE", offset: 0, words },
            ExpectedMemory::new("R", 0, [self.r as i64]),
        ]
    }
}
