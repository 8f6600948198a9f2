//! A finished run, and the descriptions of its counts and of the paths that it did not take.

use super::meaning::{Meaning, Site, Unexplored};
use super::recorded::{Flow, RecordedEdge};
use crate::asm::Program;
use crate::asm::graph::{StaticGraph, Target};
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Instruction};
use crate::machine::Machine;

/// A finished run, or many together.
pub struct FinishedRun<'a> {
    pub program: &'a Program,
    pub machine: &'a Machine,
    pub flow: &'a Flow,
}

impl FinishedRun<'_> {
    fn assembled(&self, cell: Address) -> Instruction {
        self.program.assembled(cell, self.machine.cell(cell))
    }

    fn condition(&self, cell: Address) -> Option<JumpCondition> {
        match self.assembled(cell).opcode()?.row.op {
            Op::Jump(condition) => Some(condition),
            _ => None,
        }
    }

    pub(super) fn is_conditional(&self, cell: Address) -> bool {
        self.condition(cell).is_some_and(|condition| {
            !matches!(condition, JumpCondition::Always | JumpCondition::AlwaysSavingJ)
        })
    }

    pub(super) fn site(&self, cell: Address) -> Site {
        Site::of_cell(self.program, self.machine.exits(), cell)
    }

    /// Returns what the count of a block means, given its first cell and the edges into it.
    pub(super) fn meaning(&self, cell: Address, edges_in: &[RecordedEdge]) -> Meaning {
        let jump = |edge: &RecordedEdge| edge.from.filter(|&from| self.is_conditional(from));
        let looping = edges_in.iter().find_map(|edge| jump(edge).filter(|&from| from >= cell));
        match (edges_in, edges_in.first().and_then(jump), looping) {
            ([_], Some(from), _) => Meaning::Jump { jump: self.site(from), is_taken: from + 1 != cell },
            (_, _, Some(from)) => Meaning::Loop { start: self.site(cell), jump: self.site(from) },
            _ => Meaning::Executed(self.site(cell)),
        }
    }

    /// Returns a branch that the runs never took. A branch that leads directly to an error exit is ignored.
    pub fn missed_branch(&self, is_error: &dyn Fn(Address) -> bool) -> Option<Unexplored> {
        let (graph, jumps) = (StaticGraph::of(self.program), self.flow.jumps_taken());
        let leads_to_error = |cell: Address| {
            let is_jump_there = !self.is_conditional(cell)
                && graph.node(cell).and_then(|node| node.fixed_target()).is_some_and(is_error);
            is_error(cell) || is_jump_there
        };
        let has_run = |cell: Address| self.machine.count_at(cell) > 0;
        for (cell, node) in graph.nodes().filter(|&(cell, _)| has_run(cell) && self.is_decision(cell)) {
            let taken = jumps.get(&cell).copied().unwrap_or(0);
            if taken == 0 && !node.fixed_target().is_some_and(leads_to_error) {
                return Some(Unexplored::NeverTaken(self.site(cell)));
            } else if taken == self.machine.count_at(cell) && !leads_to_error(cell + 1) {
                return Some(Unexplored::AlwaysTaken(self.site(cell)));
            }
        }
        // An indexed jump has a branch for each line that it could lead to.
        let is_indexed =
            graph.nodes().any(|(cell, node)| has_run(cell) && node.jump == Some(Target::Indexed));
        if !is_indexed {
            return None;
        }
        let (unexecuted, _) = graph.nodes().find(|&(cell, _)| !has_run(cell) && !leads_to_error(cell))?;
        Some(Unexplored::Line(self.site(unexecuted)))
    }

    /// Whether an instruction chooses between two paths, depending on the program's data.
    fn is_decision(&self, cell: Address) -> bool {
        self.is_conditional(cell)
            && !matches!(self.condition(cell), Some(JumpCondition::Busy | JumpCondition::Ready))
            && self.assembled(cell).address.value() != i64::from(cell) + 1
    }

    /// Returns the paths through some lines that the run did not take.
    pub(super) fn unexplored(&self, lines: &[usize]) -> Vec<Unexplored> {
        let cells: Vec<Address> = lines.iter().filter_map(|&line| self.program.cell_of(line)).collect();
        let (jumps, mut paths) = (self.flow.jumps_taken(), Vec::new());
        for run in cells.chunk_by(|&a, &b| self.machine.count_at(a) + self.machine.count_at(b) == 0) {
            let (cell, count) = (run[0], self.machine.count_at(run[0]));
            let taken = jumps.get(&cell).copied().unwrap_or(0);
            paths.extend(match run {
                [_] if count == 0 => Some(Unexplored::Line(self.site(cell))),
                [_, .., last] => Some(Unexplored::Lines { first: self.site(cell), last: self.site(*last) }),
                _ if !self.is_decision(cell) => None,
                _ if taken == 0 => Some(Unexplored::NeverTaken(self.site(cell))),
                _ => (taken == count).then(|| Unexplored::AlwaysTaken(self.site(cell))),
            });
        }
        paths
    }
}
