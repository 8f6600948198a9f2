//! Computing the flow of runs whose jumps were not recorded.
//!
//! Recording jumps slows a run, and most programs do not need it. If the source shows every edge, Kirchhoff's
//! law usually gives each edge's count from the counts of the instructions.

use std::collections::{BTreeMap, HashMap};

use super::recorded::{ControlTransfer, Flow};
use crate::asm::graph::StaticGraph;
use crate::isa::Address;
use crate::machine::Machine;

/// The edges out of a cell, or the edges into it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Side {
    Out(Address),
    In(Address),
}

/// One step of the computation: an edge, and the side of a cell at which it is the last edge with an unknown
/// count.
struct EdgeStep {
    from: Address,
    to: Address,
    side: Side,
}

pub struct CountedEdges {
    steps: Vec<EdgeStep>,
    halts: Vec<Address>,
    entry: Address,
}

impl CountedEdges {
    /// Plans the computation for runs that begin at the location of `machine`. Returns `None` if the counts
    /// of the instructions may not determine every edge.
    pub fn new(graph: &StaticGraph, machine: &Machine) -> Option<CountedEdges> {
        let entry = machine.location();
        let has_interrupts = machine.has_cell(-1);
        if !graph.is_complete() || has_interrupts || machine.exits().iter().any(|&(exit, _)| exit == entry) {
            return None;
        }
        let mut unknown_edges: BTreeMap<Side, Vec<(Address, Address)>> = BTreeMap::new();
        for (from, _) in graph.nodes() {
            for to in graph.successors(from) {
                unknown_edges.entry(Side::Out(from)).or_default().push((from, to));
                unknown_edges.entry(Side::In(to)).or_default().push((from, to));
            }
        }
        let (mut steps, mut waiting) = (Vec::new(), unknown_edges.keys().copied().collect::<Vec<Side>>());
        while let Some(side) = waiting.pop() {
            let [(from, to)] = unknown_edges[&side][..] else { continue };
            steps.push(EdgeStep { from, to, side });
            for end in [Side::Out(from), Side::In(to)] {
                unknown_edges.entry(end).or_default().retain(|&edge| edge != (from, to));
                waiting.push(end);
            }
        }
        let halts = graph.nodes().filter(|(_, node)| node.halts()).map(|(cell, _)| cell).collect();
        unknown_edges.values().all(Vec::is_empty).then_some(CountedEdges { steps, halts, entry })
    }

    /// Returns the flow of some runs. `totals` has the counts of all the runs, and `exits` says how many runs
    /// ended at each of its exits.
    pub fn flow(&self, totals: &Machine, exits: &[u64], runs: u64) -> Flow {
        let mut transfers: HashMap<ControlTransfer, u64> = HashMap::from([((None, Some(self.entry)), runs)]);
        let mut remaining: HashMap<Side, u64> = HashMap::new();
        for cell in totals.executed_cells() {
            remaining.insert(Side::Out(cell), totals.count_at(cell));
            remaining
                .insert(Side::In(cell), totals.count_at(cell) - if cell == self.entry { runs } else { 0 });
        }
        for (&(cell, _), &count) in totals.exits().iter().zip(exits) {
            *remaining.entry(Side::In(cell)).or_default() += count;
            *transfers.entry((Some(cell), None)).or_default() += count;
        }
        for &cell in &self.halts {
            *transfers.entry((Some(cell), None)).or_default() += totals.count_at(cell);
        }
        for &EdgeStep { from, to, side } in &self.steps {
            let count = remaining.get(&side).copied().unwrap_or(0);
            for end in [Side::Out(from), Side::In(to)] {
                remaining.entry(end).and_modify(|remaining| *remaining -= count);
            }
            if to != from + 1 {
                transfers.insert((Some(from), Some(to)), count);
            }
        }
        Flow::of_jumps(transfers, self.entry, runs)
    }
}
