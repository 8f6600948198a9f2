//! The flow graph of a run (TAOCP 2.3.4.1).
//!
//! Its edges are the transfers of control that really happened. So rewritten and indexed jumps
//! have their true targets, and a path that the run did not take is not in the graph.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use crate::isa::Address;
use crate::machine::Machine;

/// `None` is the start or the end of the run.
pub type Transfer = (Option<Address>, Option<Address>);

/// Counts the transfers of control in a run.
#[derive(Default)]
pub struct Recorder {
    /// Those that are not to the next cell; the others follow from the machine's counters.
    jumps: HashMap<Transfer, u64>,
    previous: Option<Address>,
    /// The order in which cells were first executed.
    order: Vec<Address>,
}

impl Recorder {
    /// Takes note that the instruction in a cell has been executed.
    #[inline]
    pub fn executed(&mut self, cell: Address, machine: &Machine) {
        if self.previous != Some(cell - 1) {
            *self.jumps.entry((self.previous, Some(cell))).or_default() += 1;
        }
        if machine.count_at(cell) == 1 {
            self.order.push(cell);
        }
        self.previous = Some(cell);
    }

    /// How often control has jumped from each cell that it has jumped from.
    pub fn jumps_taken(&self) -> HashMap<Address, u64> {
        let mut taken = HashMap::new();
        for (&(from, _), count) in &self.jumps {
            from.into_iter().for_each(|from| *taken.entry(from).or_default() += count);
        }
        taken
    }

    /// Every transfer, with its count.
    pub fn transfers(&self, machine: &Machine) -> BTreeMap<Transfer, u64> {
        let mut transfers: BTreeMap<Transfer, u64> =
            self.jumps.iter().map(|(&transfer, &count)| (transfer, count)).collect();
        transfers.extend(self.previous.map(|last| ((Some(last), None), 1)));
        let mut onward: BTreeMap<Address, u64> =
            machine.executed_cells().map(|cell| (cell, machine.count_at(cell))).collect();
        for (&(from, _), count) in &transfers {
            onward.entry(from.unwrap_or(Address::MIN)).and_modify(|left| *left -= count);
        }
        transfers.extend(
            onward
                .into_iter()
                .filter(|&(_, count)| count > 0)
                .map(|(cell, count)| ((Some(cell), Some(cell + 1)), count)),
        );
        transfers
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Cells, in the region or not; `None` is the start or the end of the run.
    pub from: Option<Address>,
    pub to: Option<Address>,
    pub count: u64,
}

/// The part of the graph that touches a region of memory.
pub struct Graph {
    /// Runs of cells that are always executed together, in the order of memory.
    pub blocks: Vec<RangeInclusive<Address>>,
    /// Those that begin or end at the edge of a block.
    pub edges: Vec<Edge>,
    /// The first cell of the region to be executed.
    pub entry: Option<Address>,
}

impl Graph {
    pub fn new(recorder: &Recorder, machine: &Machine, in_region: &dyn Fn(Address) -> bool) -> Graph {
        let transfers = recorder.transfers(machine);
        let is_straight = |from: Address, to: Address| {
            let count = transfers.get(&(Some(from), Some(to))).copied();
            to == from + 1
                && in_region(from)
                && in_region(to)
                && count == Some(machine.count_at(from))
                && count == Some(machine.count_at(to))
        };
        let cells: Vec<Address> = machine.executed_cells().filter(|&cell| in_region(cell)).collect();
        let blocks = cells
            .chunk_by(|&from, &to| is_straight(from, to))
            .map(|run| run[0]..=run[run.len() - 1])
            .collect();
        let edges = transfers.iter().map(|(&(from, to), &count)| Edge { from, to, count }).filter(|edge| {
            [edge.from, edge.to].into_iter().flatten().any(in_region)
                && !edge.from.zip(edge.to).is_some_and(|(from, to)| is_straight(from, to))
        });
        Graph {
            blocks,
            edges: edges.collect(),
            entry: recorder.order.iter().copied().find(|&cell| in_region(cell)),
        }
    }

    pub fn block_of(&self, cell: Option<Address>) -> Option<usize> {
        let cell = cell?;
        let block = self.blocks.partition_point(|block| *block.end() < cell);
        self.blocks.get(block)?.contains(&cell).then_some(block)
    }
}
