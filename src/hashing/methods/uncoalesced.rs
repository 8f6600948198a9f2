//! Chaining within the table, without coalescing.

use super::c::{self, ChainNode, Chains};
use super::separate;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Count, Counts, ExpectedCounts, ExpectedMemory, Method, Model};
use crate::isa::ByteSize;

pub static METHOD: Method = Method {
    name: "uncoalesced",
    title: "Uncoalesced",
    description: "Like c, but keys are moved so that two lists never merge",
    rule: PlacementRule::Uncoalesced,
    model: |shape| Box::new(Uncoalesced(Chains::new(shape))),
    expected: |shape, n| expected(shape.size, n),
    ..c::COALESCED
};

/// Returns the expected counts, from the book's (19) and (18). The first key of each list is found at the
/// first probe.
fn expected(size: usize, keys: usize) -> [ExpectedCounts; 2] {
    let (m, n) = (size as f64, keys as f64);
    [
        vec![
            ("C", separate::hit_probes(size, keys)),
            ("A", 1.0),
            ("S", 1.0),
            ("S1", m * (1.0 - separate::chance_of_empty_list(size, keys)) / n),
        ],
        vec![("C", 1.0 + n * (n - 1.0) / (2.0 * m * m)), ("A", n / m), ("S", 0.0), ("S1", 0.0)],
    ]
}

struct Uncoalesced(Chains);

impl Model for Uncoalesced {
    fn search(&self, key: i64, counts: &mut Counts) -> i64 {
        self.0.search(key, counts)
    }

    fn insert(&mut self, key: i64, last: i64, counts: &mut Counts) -> i64 {
        let chains = &mut self.0;
        let home = chains.home(key);
        let Some(displaced) = chains.nodes[home].filter(|node| chains.home(node.key) != home) else {
            return chains.insert(key, last, counts);
        };
        counts[Count::W] = 1;
        let free = chains.free_node(counts);
        let mut i = chains.home(displaced.key);
        while let Some(node) = &mut chains.nodes[i] {
            counts[Count::P] += 1;
            if node.link == home {
                node.link = free;
                break;
            }
            i = node.link;
        }
        chains.nodes[free] = chains.nodes[home].replace(ChainNode { key, link: 0 });
        home as i64
    }

    fn memory(&self, b: ByteSize) -> Vec<ExpectedMemory> {
        self.0.memory(b)
    }
}
