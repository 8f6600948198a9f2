//! Decides whether a program can reach some instructions without first executing certain others.
//!
//! The search follows jumps with fixed targets, and the returns of subroutines that begin with STJ. It does
//! not follow indexed or rewritten jumps, so use the result only to decide whether to give a warning.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use super::graph::StaticGraph;
use crate::isa::opcodes::Op;
use crate::isa::{Address, Word};

/// A subroutine is recognized only if it saves rJ within this many instructions of its entry.
const MAX_PROLOGUE: Address = 10;

pub struct Paths<'a> {
    program: &'a Program,
    graph: StaticGraph,
}

impl Paths<'_> {
    pub fn of(program: &Program) -> Paths<'_> {
        Paths { program, graph: StaticGraph::of(program) }
    }

    /// Whether a run can reach one of `goals` without executing any of `barriers`.
    pub fn can_reach(&self, goals: &FxHashSet<Address>, barriers: &FxHashSet<Address>) -> bool {
        let (mut reached, mut waiting) = (FxHashSet::default(), vec![self.program.entry()]);
        // Maps the exit of each subroutine to the return addresses of the calls that have been reached so
        // far.
        let mut returns: FxHashMap<Address, Vec<Address>> = FxHashMap::default();
        while let Some(cell) = waiting.pop() {
            if goals.contains(&cell) {
                return true;
            } else if barriers.contains(&cell) || !reached.insert(cell) {
                continue;
            }
            waiting.extend(returns.remove(&cell).unwrap_or_default());
            waiting.extend(self.graph.successors(cell));
            let target = self.graph.node(cell).and_then(|node| node.fixed_target());
            match target.and_then(|target| where_rj_is_saved(self.program, target)) {
                // A subroutine that keeps rJ in a variable is assumed to return.
                Some(exit) if reached.contains(&exit) || self.graph.node(exit).is_none() => {
                    waiting.push(cell + 1)
                }
                Some(exit) => returns.entry(exit).or_default().push(cell + 1),
                None => {}
            }
        }
        false
    }
}

/// Returns the cell in which the code at `entry` stores rJ, if it does so before its first jump.
fn where_rj_is_saved(program: &Program, entry: Address) -> Option<Address> {
    for cell in entry..entry + MAX_PROLOGUE {
        match program.op_at(cell)? {
            Op::StoreJ => return program.assembled(cell, Word::ZERO).fixed_cell(),
            Op::Jump(_) | Op::Hlt => return None,
            _ => {}
        }
    }
    None
}
