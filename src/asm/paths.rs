//! Which instructions a program can come to before it has passed certain others.
//!
//! This follows the jumps as they are written, and the returns of subroutines that begin with STJ. It does
//! not follow an indexed or rewritten jump, so it is good enough to decide on a warning and for nothing more.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use super::graph::StaticGraph;
use crate::isa::opcodes::Op;
use crate::isa::{Address, Word};

/// A subroutine saves rJ within this many instructions of its entry.
const MAX_PROLOGUE: Address = 10;

pub struct Paths<'a> {
    program: &'a Program,
    graph: StaticGraph,
}

impl Paths<'_> {
    pub fn of(program: &Program) -> Paths<'_> {
        Paths { program, graph: StaticGraph::of(program) }
    }

    /// Whether a run can come to one of `goals` without executing any of `barriers`.
    pub fn can_reach(&self, goals: &FxHashSet<Address>, barriers: &FxHashSet<Address>) -> bool {
        let (mut reached, mut waiting) = (FxHashSet::default(), vec![self.program.entry()]);
        // For the exit of a subroutine: the cells after those calls of it that have been reached.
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
                // A subroutine that keeps rJ in a variable is simply taken to return.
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

/// The cell into which the code at `entry` stores rJ, before any jump of its own.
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
