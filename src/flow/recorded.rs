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

/// Cells that were executed in a row, from the first to the one that jumped, and where it went.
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

/// A power of two.
const CACHE_SIZE: usize = 4096;

/// Counts the jumps of a run.
pub struct JumpRecorder {
    /// In the order of their first coming. Those in `recent` have been executed so many times more.
    stretches: IndexMap<Stretch, u64>,
    recent: Box<[(Stretch, u64); CACHE_SIZE]>,
    start: Address,
    /// Where the current stretch began.
    first: Address,
    /// How each run ended: where its last stretch began, its last cell and the next; and whether that is an exit.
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
    /// For a machine that has yet to run.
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

    /// A run is over. Another may begin where that did.
    #[inline]
    pub fn end_run(&mut self, machine: &Machine, end: &End) {
        let last = Stretch::new([
            std::mem::replace(&mut self.first, self.start),
            machine.previous(),
            machine.location(),
        ]);
        // An exit that has been executed, as the first cell may be, is a part of the graph already.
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
            // Any other jump with nothing executed after it leads to the end, not to its target.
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
    /// Those that are not to the next cell; the others follow from the machine's counters.
    jumps: HashMap<ControlTransfer, u64>,
    pub runs: u64,
    /// The executed cells, in the order in which they were first.
    order: Vec<RangeInclusive<Address>>,
}

impl Flow {
    /// Of runs from `entry`. `jumps` has the transfers that are not to the next cell.
    pub fn of_jumps(mut jumps: HashMap<ControlTransfer, u64>, entry: Address, runs: u64) -> Flow {
        jumps.retain(|_, count| *count > 0);
        Flow { jumps, runs, order: vec![entry..=entry] }
    }

    /// Takes in other runs. `moved` gives the cells that theirs have here.
    pub fn add(&mut self, other: &Flow, moved: impl Fn(Address) -> Address) {
        for (&(from, to), count) in &other.jumps {
            *self.jumps.entry((from.map(&moved), to.map(&moved))).or_default() += count;
        }
        let mut seen: HashSet<Address> = self.order.iter().cloned().flatten().collect();
        let new = other.order.iter().cloned().flatten().map(moved).filter(|&cell| seen.insert(cell));
        self.order.extend(new.map(|cell| cell..=cell));
        self.runs += other.runs;
    }

    /// How often control has jumped from each cell that it has jumped from.
    pub fn jumps_taken(&self) -> HashMap<Address, u64> {
        let mut taken = HashMap::new();
        for (&(from, _), count) in self.jumps.iter().filter(|((_, to), _)| to.is_some()) {
            if let Some(from) = from {
                *taken.entry(from).or_default() += count;
            }
        }
        taken
    }

    /// Every transfer, with its count.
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
    /// Cells, in the region or not; `None` is the start or the end of the run.
    pub from: Option<Address>,
    pub to: Option<Address>,
    pub count: u64,
}

/// The part of the graph that touches a region of memory.
pub struct RecordedGraph {
    /// Runs of cells that are always executed together, in the order of memory.
    pub blocks: Vec<RangeInclusive<Address>>,
    /// Those that begin or end at the edge of a block.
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
