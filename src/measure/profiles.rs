//! Recognises a run that has the same counts as an earlier run.
//!
//! A run's profile is its list of counts. The millions of inputs of a short program give only a few hundred
//! different profiles. So each profile is read and checked once, and later runs with that profile are only
//! counted.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Setup;
use super::sums::RunValues;
use crate::asm::PlacedWord;
use crate::asm::graph::StaticGraph;
use crate::check::pass::Pass;
use crate::isa::Address;
use crate::machine::Machine;

/// When the stored profiles have more than this many counts in all, they are added to the sums and forgotten.
const MAX_COUNTS: usize = 1 << 17;

/// The runs that had one profile.
pub struct ProfileGroup {
    pub run_values: RunValues,
    /// The pass that the checker saw, if there is a checker.
    pub pass: Option<Pass>,
    pub first_input: u64,
    pub runs: u64,
    /// How many of the runs are already in the sums.
    pub summed: u64,
}

pub struct Profiles {
    /// The cells from the first instruction to the last.
    cells: Range<usize>,
    /// The time, in u, of each cell's instruction; `None` for a cell that holds data.
    costs: Vec<Option<u64>>,
    /// The ranges of instructions whose addresses the program does not patch. No run is expected to write to
    /// them.
    code: Vec<Range<usize>>,
    /// The latest run's profile: its counts, then its number of instructions, its time and the cell where it
    /// ended.
    latest: Vec<u64>,
    groups: IndexMap<Box<[u64]>, ProfileGroup, FxBuildHasher>,
    /// The latest run's signature, if it had one; and the group that each known signature belongs to.
    signature: Option<Box<[i32]>>,
    shortcuts: FxHashMap<Box<[i32]>, Shortcut>,
}

struct Shortcut {
    number: usize,
    time: u64,
    exit: Address,
}

impl Profiles {
    /// Returns `None` if profiles cannot be used. That is so if the program has no instructions or has some
    /// in negative cells, if the user's flags change an instruction, or if a count must equal a size that is
    /// set anew for each run.
    pub fn new(setup: &Setup, graph: &StaticGraph) -> Option<Profiles> {
        let is_changed = |placed: &PlacedWord| {
            graph.node(placed.address).is_some() && setup.machine.cell(placed.address) != placed.word
        };
        if setup.program.words.iter().any(is_changed)
            || setup.inputs.cells().any(|cell| graph.node(cell).is_some())
            || setup.claims.size_cells().any(|size| setup.inputs.cells().any(|cell| cell == size))
        {
            return None;
        }
        let instructions: Vec<usize> =
            graph.nodes().map(|(cell, _)| cell.try_into().ok()).collect::<Option<_>>()?;
        let cells = *instructions.first()?..instructions.last()? + 1;
        let cost = |cell: usize| graph.node(cell as Address).map(|_| setup.cost(cell as Address));
        let is_fixed =
            |&cell: &usize| graph.node(cell as Address).is_some_and(|node| !node.has_patched_address);
        let fixed: Vec<usize> = instructions.into_iter().filter(is_fixed).collect();
        Some(Profiles {
            costs: cells.clone().map(cost).collect(),
            code: fixed.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[run.len() - 1] + 1).collect(),
            latest: vec![0; cells.len() + 3],
            cells,
            groups: IndexMap::default(),
            signature: None,
            shortcuts: FxHashMap::default(),
        })
    }

    /// Reads the profile of a finished run. If the profile is known, counts the run and returns true.
    #[inline]
    pub fn count_if_known(&mut self, machine: &Machine) -> bool {
        let (counts, rest) = self.latest.split_at_mut(self.cells.len());
        counts.copy_from_slice(&machine.counts()[self.cells.clone()]);
        rest.copy_from_slice(&[machine.instructions(), machine.time(), machine.location() as u64]);
        let signature = self.signature.take();
        let Some(number) = self.groups.get_index_of(&self.latest[..]) else { return false };
        if self.has_rewritten_code(machine) {
            return false;
        }
        self.groups[number].runs += 1;
        if let Some(signature) = signature {
            self.shortcuts
                .insert(signature, Shortcut { number, time: machine.time(), exit: machine.location() });
        }
        true
    }

    /// Like `count_if_known`, but uses the signature from `Machine::begin_run`, which is faster.
    #[inline]
    pub fn count_if_signature_is_known(&mut self, machine: &Machine, signature: &[i32]) -> bool {
        let is_same = |known: &&Shortcut| known.time == machine.time() && known.exit == machine.location();
        match self.shortcuts.get(signature).filter(is_same) {
            Some(known) if !self.has_rewritten_code(machine) => {
                self.groups[known.number].runs += 1;
                true
            }
            _ => {
                self.signature = Some(signature.into());
                false
            }
        }
    }

    #[inline]
    fn has_rewritten_code(&self, machine: &Machine) -> bool {
        self.code.iter().any(|cells| machine.has_written(cells.clone()))
    }

    /// Whether the latest profile fully describes its run: only the program's instructions ran, unmodified,
    /// and each took its usual time.
    pub fn describes_run_fully(&self, machine: &Machine) -> bool {
        let lines = || self.latest.iter().zip(&self.costs).filter_map(|(&count, &cost)| Some((count, cost?)));
        lines().map(|(count, _)| count).sum::<u64>() == machine.instructions()
            && lines().map(|(count, cost)| count * cost).sum::<u64>() == machine.time()
            && !self.has_rewritten_code(machine)
    }

    /// Starts a group for the latest profile. Returns whether the store is full, so that it is time to
    /// `drain`.
    pub fn insert(&mut self, group: ProfileGroup) -> bool {
        self.groups.insert(self.latest[..].into(), group);
        self.groups.len() * self.latest.len() > MAX_COUNTS
    }

    pub fn groups_mut(&mut self) -> impl Iterator<Item = &mut ProfileGroup> {
        self.groups.values_mut()
    }

    /// Removes and returns the groups, and adds the counts of their runs to `totals`.
    pub fn drain(&mut self, mut totals: Option<&mut Machine>) -> Vec<ProfileGroup> {
        let mut groups = Vec::new();
        self.shortcuts.clear();
        for (counts, group) in self.groups.drain(..) {
            if let Some(totals) = &mut totals {
                for ((cell, &count), cost) in self.cells.clone().zip(&counts).zip(&self.costs) {
                    totals.add_executions(
                        cell as Address,
                        count * group.runs,
                        count * group.runs * cost.unwrap_or(0),
                    );
                }
            }
            groups.push(group);
        }
        groups
    }
}
