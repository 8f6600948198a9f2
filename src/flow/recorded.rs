//! The flow graph of a run, or of many together (TAOCP 2.3.4.1).
//!
//! Its edges are the transfers of control that really happened. So rewritten and indexed jumps
//! have their true targets, and a path that the run did not take is not in the graph.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::isa::Address;
use crate::machine::{Jump, Machine};
use crate::run::{End, Observer};

/// `None` is the start or the end of the run.
pub type ControlTransfer = (Option<Address>, Option<Address>);

/// A sequence of consecutive executed cells, packed as its first cell, the cell that jumped, and the jump's
/// target.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Stretch(u64);

impl Stretch {
    const NONE: Stretch = Stretch(u64::MAX);

    #[inline]
    fn new(cells: [Address; 3]) -> Stretch {
        Stretch(cells.into_iter().fold(0, |packed, cell| packed << 16 | u64::from(cell as u16)))
    }

    fn cells(self) -> [Address; 3] {
        [32, 16, 0].map(|shift| Address::from((self.0 >> shift) as i16))
    }
}

/// The number of slots in the cache of recent stretches. It must be a power of two.
const CACHE_SIZE: usize = 4096;

/// Counts the jumps of a run.
pub struct JumpRecorder {
    /// The count of each stretch, in the order of first execution. The counts in `recent` must be added to
    /// these.
    stretches: IndexMap<Stretch, u64>,
    recent: Box<[(Stretch, u64); CACHE_SIZE]>,
    start: Address,
    /// Where the current stretch began.
    first: Address,
    /// How many runs ended in each way. The key has the first cell, last cell and next cell of the final
    /// stretch, and whether the next cell is an exit.
    ends: FxHashMap<(Stretch, bool), u64>,
}

impl Observer for JumpRecorder {
    fn jumped(&mut self, jumps: &[Jump], _: &Machine) {
        let mut first = self.first;
        for jump in jumps {
            let stretch = Stretch::new([std::mem::replace(&mut first, jump.to()), jump.from(), jump.to()]);
            let slot = (stretch.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_SIZE.ilog2())) as usize;
            if self.recent[slot].0 != stretch {
                self.replace(slot, stretch);
            }
            self.recent[slot].1 += 1;
        }
        self.first = first;
    }
}

impl JumpRecorder {
    /// Creates a recorder for a machine that has not run yet.
    pub fn new(machine: &mut Machine) -> JumpRecorder {
        machine.record_jumps(true);
        let (start, recent) = (machine.location(), Box::new([(Stretch::NONE, 0); CACHE_SIZE]));
        JumpRecorder { stretches: IndexMap::new(), recent, start, first: start, ends: FxHashMap::default() }
    }

    #[cold]
    fn replace(&mut self, slot: usize, stretch: Stretch) {
        let (old, count) = std::mem::replace(&mut self.recent[slot], (stretch, 0));
        self.stretches.entry(old).and_modify(|total| *total += count);
        self.stretches.entry(stretch).or_default();
    }

    /// Records the end of a run. The next run may begin at the same start.
    #[inline]
    pub fn end_run(&mut self, machine: &Machine, end: &End) {
        let last = Stretch::new([
            std::mem::replace(&mut self.first, self.start),
            machine.previous_location(),
            machine.location(),
        ]);
        // An exit that has been executed, as the first cell may have been, is already part of the graph.
        let is_exit = *end == End::Exited && machine.count_at(machine.location()) == 0;
        *self.ends.entry((last, is_exit)).or_default() += u64::from(machine.instructions() > 0);
    }

    pub fn finish(mut self) -> Flow {
        for (stretch, count) in *self.recent {
            self.stretches.entry(stretch).and_modify(|total| *total += count);
        }
        let mut flow = Flow { order: vec![self.start..=self.start], ..Flow::default() };
        for (stretch, count) in self.stretches {
            let [first, from, to] = stretch.cells();
            *flow.jumps.entry((Some(from), Some(to))).or_default() += count;
            flow.order.push(first..=from);
        }
        for ((stretch, is_exit), count) in self.ends.into_iter().filter(|&(_, count)| count > 0) {
            let [first, last, next] = stretch.cells();
            flow.order.push(first..=next - 1);
            flow.runs += count;
            *flow.jumps.entry((None, Some(self.start))).or_default() += count;
            *flow.jumps.entry((Some(if is_exit { next } else { last }), None)).or_default() += count;
            // If the run did not end at an exit, count its last jump as an edge to the end of the run, and
            // not to the jump's target.
            flow.jumps
                .entry((Some(last), Some(next)))
                .and_modify(|jumps| *jumps -= if is_exit { 0 } else { count });
        }
        flow.jumps.retain(|_, count| *count > 0);
        flow
    }
}

/// The transfers of control in some runs.
#[derive(Default)]
pub struct Flow {
    /// The counts of the transfers that are not to the next cell. The other counts follow from the machine's
    /// counters.
    jumps: HashMap<ControlTransfer, u64>,
    pub runs: u64,
    /// The executed cells, in the order of their first execution.
    order: Vec<RangeInclusive<Address>>,
}

impl Flow {
    /// Returns the flow of runs that begin at `entry`. `jumps` has the transfers that are not to the next
    /// cell.
    pub fn of_jumps(mut jumps: HashMap<ControlTransfer, u64>, entry: Address, runs: u64) -> Flow {
        jumps.retain(|_, count| *count > 0);
        Flow { jumps, runs, order: vec![entry..=entry] }
    }

    /// Adds the flow of other runs. `moved` maps their cells to the cells of this flow.
    pub fn add(&mut self, other: &Flow, moved: impl Fn(Address) -> Address) {
        for (&(from, to), count) in &other.jumps {
            *self.jumps.entry((from.map(&moved), to.map(&moved))).or_default() += count;
        }
        let mut seen: HashSet<Address> = self.order.iter().cloned().flatten().collect();
        let new = other.order.iter().cloned().flatten().map(moved).filter(|&cell| seen.insert(cell));
        self.order.extend(new.map(|cell| cell..=cell));
        self.runs += other.runs;
    }

    /// Returns how often the jump in each cell was taken. Cells that never jumped are left out.
    pub fn jumps_taken(&self) -> HashMap<Address, u64> {
        let mut taken = HashMap::new();
        for (&(from, _), count) in self.jumps.iter().filter(|((_, to), _)| to.is_some()) {
            if let Some(from) = from {
                *taken.entry(from).or_default() += count;
            }
        }
        taken
    }

    /// Returns every transfer, with its count.
    pub fn transfers(&self, machine: &Machine) -> BTreeMap<ControlTransfer, u64> {
        let mut transfers: BTreeMap<ControlTransfer, u64> =
            self.jumps.iter().map(|(&transfer, &count)| (transfer, count)).collect();
        let mut fall_throughs: BTreeMap<Address, u64> =
            machine.executed_cells().map(|cell| (cell, machine.count_at(cell))).collect();
        for (&(from, _), count) in &transfers {
            fall_throughs.entry(from.unwrap_or(Address::MIN)).and_modify(|remaining| *remaining -= count);
        }
        transfers.extend(
            fall_throughs
                .into_iter()
                .filter(|&(_, count)| count > 0)
                .map(|(cell, count)| ((Some(cell), Some(cell + 1)), count)),
        );
        transfers
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RecordedEdge {
    /// The ends are cells, which may be outside the region. `None` is the start or the end of the run.
    pub from: Option<Address>,
    pub to: Option<Address>,
    pub count: u64,
}

/// The part of the graph that touches a region of memory.
pub struct RecordedGraph {
    /// The ranges of cells that are always executed together, in the order of their addresses.
    pub blocks: Vec<RangeInclusive<Address>>,
    /// The edges that enter or leave a block.
    pub edges: Vec<RecordedEdge>,
    /// The first cell of the region to be executed.
    pub entry: Option<Address>,
}

impl RecordedGraph {
    pub fn new(flow: &Flow, machine: &Machine, in_region: &dyn Fn(Address) -> bool) -> RecordedGraph {
        let transfers = flow.transfers(machine);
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
        let edges =
            transfers.iter().map(|(&(from, to), &count)| RecordedEdge { from, to, count }).filter(|edge| {
                [edge.from, edge.to]
                    .into_iter()
                    .flatten()
                    .any(|cell| in_region(cell) && machine.count_at(cell) > 0)
                    && !edge.from.zip(edge.to).is_some_and(|(from, to)| is_straight(from, to))
            });
        RecordedGraph {
            blocks,
            edges: edges.collect(),
            entry: flow
                .order
                .iter()
                .cloned()
                .flatten()
                .find(|&cell| in_region(cell) && machine.count_at(cell) > 0),
        }
    }

    pub fn block_of(&self, cell: Option<Address>) -> Option<usize> {
        let cell = cell?;
        let block = self.blocks.partition_point(|block| *block.end() < cell);
        self.blocks.get(block)?.contains(&cell).then_some(block)
    }
}
