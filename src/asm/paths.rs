//! Which instructions a program can come to before it has passed certain others.
//!
//! This follows the jumps as they are written, and the returns of subroutines that begin with STJ. It does
//! not follow an indexed or rewritten jump, so it is good enough to decide on a warning and for nothing more.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use crate::isa::opcodes::{Condition, Op};
use crate::isa::{Address, Instruction, MEMORY_SIZE, Word};

/// A subroutine saves rJ within this many instructions of its entry.
const LONGEST_PROLOGUE: Address = 10;

/// Where control can go from one instruction.
#[derive(Default)]
struct Step {
    next: Vec<Address>,
    /// If it calls a subroutine: the jump by which the subroutine returns.
    returns_by: Option<Address>,
}

pub struct Paths {
    entry: Address,
    steps: FxHashMap<Address, Step>,
}

impl Paths {
    pub fn of(program: &Program) -> Paths {
        let rewritten = program.patched_cells(2);
        let mut steps = FxHashMap::default();
        for cell in (1 - MEMORY_SIZE..MEMORY_SIZE).filter(|&cell| program.is_instruction(cell)) {
            let mut step = Step::default();
            let goes_on = match program.op_at(cell) {
                Some(Op::Hlt) => false,
                Some(Op::Jump(condition)) => {
                    let target =
                        instruction(program, cell).fixed_cell().filter(|_| !rewritten.contains(&cell));
                    let saved_in = target.and_then(|target| where_rj_is_saved(program, target));
                    step.next.extend(target);
                    step.returns_by = saved_in.filter(|&exit| program.is_instruction(exit));
                    // A subroutine that keeps rJ in a variable is simply taken to return.
                    saved_in != step.returns_by
                        || !matches!(condition, Condition::Always | Condition::AlwaysSavingJ)
                }
                _ => true,
            };
            step.next.extend(goes_on.then_some(cell + 1));
            steps.insert(cell, step);
        }
        Paths { entry: program.entry(), steps }
    }

    /// Whether a run can come to one of `goals` without executing any of `barriers`.
    pub fn can_reach(&self, goals: &FxHashSet<Address>, barriers: &FxHashSet<Address>) -> bool {
        let (mut reached, mut waiting) = (FxHashSet::default(), vec![self.entry]);
        // For the exit of a subroutine: the cells after those calls of it that have been reached.
        let mut returns: FxHashMap<Address, Vec<Address>> = FxHashMap::default();
        while let Some(cell) = waiting.pop() {
            if goals.contains(&cell) {
                return true;
            } else if barriers.contains(&cell) || !reached.insert(cell) {
                continue;
            }
            waiting.extend(returns.remove(&cell).unwrap_or_default());
            let Some(step) = self.steps.get(&cell) else { continue };
            waiting.extend(&step.next);
            match step.returns_by {
                Some(exit) if reached.contains(&exit) => waiting.push(cell + 1),
                Some(exit) => returns.entry(exit).or_default().push(cell + 1),
                None => {}
            }
        }
        false
    }
}

fn instruction(program: &Program, cell: Address) -> Instruction {
    program.assembled(cell, Word::ZERO)
}

/// The cell into which the code at `entry` stores rJ, before any jump of its own.
fn where_rj_is_saved(program: &Program, entry: Address) -> Option<Address> {
    for cell in entry..entry + LONGEST_PROLOGUE {
        match program.op_at(cell)? {
            Op::StoreJ => return instruction(program, cell).fixed_cell(),
            Op::Jump(_) | Op::Hlt => return None,
            _ => {}
        }
    }
    None
}
