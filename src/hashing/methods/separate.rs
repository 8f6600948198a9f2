//! Separate chaining.

use super::c::{self, ChainNode};
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model, TableLayout};
use crate::isa::ByteSize;

/// The number of cells from TABLE to the end of memory. The heads and the nodes share them.
const ROOM: usize = 3700;

pub static METHOD: Method = Method {
    name: "separate",
    title: "Separate",
    description: "Separate chaining: each slot starts its own linked list of keys",
    layout: TableLayout::Separate,
    capacity: |m| ROOM.saturating_sub(m),
    rule: PlacementRule::Separate,
    model: |shape| Box::new(Lists { m: shape.size, nodes: vec![ChainNode { key: 0, link: 0 }; shape.size] }),
    expected: |shape, n| expected(shape.size, n),
    ..c::COALESCED
};

/// Returns the mean probes of a hit, from the book's (19).
pub fn hit_probes(m: usize, n: usize) -> f64 {
    1.0 + (n as f64 - 1.0) / (2 * m) as f64
}

/// The chance that a given list is empty.
pub fn chance_of_empty_list(m: usize, n: usize) -> f64 {
    (1.0 - 1.0 / m as f64).powi(n as i32)
}

fn expected(m: usize, n: usize) -> [ExpectedCounts; 2] {
    let miss = chance_of_empty_list(m, n) + n as f64 / m as f64;
    [
        vec![("C", hit_probes(m, n)), ("A", 1.0), ("S", 1.0)],
        vec![("C", miss), ("A", 1.0 - chance_of_empty_list(m, n)), ("S", 0.0)],
    ]
}

/// The first `m` nodes are the heads.
struct Lists {
    m: usize,
    nodes: Vec<ChainNode>,
}

impl Model for Lists {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        let mut i = key as usize % self.m;
        counts[Count::A] = u64::from(self.nodes[i].link != 0);
        counts[Count::C] = 1 - counts[Count::A];
        while self.nodes[i].link != 0 && counts[Count::S] == 0 {
            i = self.nodes[i].link;
            counts[Count::C] += 1;
            counts[Count::S] = u64::from(self.nodes[i].key == key);
        }
        i as i64
    }

    fn insert(&mut self, key: i64, last: i64, _: &mut Counts) -> i64 {
        self.nodes[last as usize].link = self.nodes.len();
        self.nodes.push(ChainNode { key, link: 0 });
        self.nodes.len() as i64 - 1
    }

    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory> {
        let words = self.nodes.iter().map(|node| node.word(b)).collect();
        vec![
            ExpectedMemory { symbol: "TABLE", offset: 0, words },
            ExpectedMemory::new("AVAIL", 0, [self.nodes.len() as i64]),
        ]
    }
}
