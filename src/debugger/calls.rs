//! Subroutine calls. MIX has no stack, so they are recognised by the book's convention: a jump to
//! code that saves rJ with STJ.

use std::collections::VecDeque;

use crate::isa::opcodes::Op;
use crate::isa::{Address, Instruction, Register};
use crate::machine::Machine;

/// How far into a subroutine its STJ may stand.
const PROLOGUE: Address = 8;
/// Calls that never return must not pile up without end.
const MOST_FRAMES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The cell of the jump, and its target.
    pub site: Address,
    pub entry: Address,
    /// The cell in which STJ saves the way back.
    exit: Option<Address>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calls {
    /// Outermost first.
    pub frames: VecDeque<Frame>,
    /// Frames dropped from the front.
    forgotten: usize,
}

impl Calls {
    pub fn depth(&self) -> usize {
        self.forgotten + self.frames.len()
    }

    /// Takes note of the instruction at `from`, which `machine` has just executed.
    #[inline]
    pub fn follow(&mut self, from: Address, machine: &Machine) {
        let to = machine.location();
        let returns = |frame: &Frame| frame.exit == Some(from) || to == frame.site + 1 && to != from + 1;
        // A return may skip frames, but looking at them all on every step would be slow.
        if let Some(up) = self.frames.iter().rev().take(4).position(returns) {
            self.frames.truncate(self.frames.len() - 1 - up);
        } else if machine.register(Register::J).value() == i64::from(from) + 1
            && is_jump(machine, from)
            && let Some(save) = saves_j(machine, to).filter(|_| to != from + 1)
        {
            if self.frames.len() == MOST_FRAMES {
                self.frames.pop_front();
                self.forgotten += 1;
            }
            self.frames.push_back(Frame {
                site: from,
                entry: to,
                exit: (save.index == 0).then_some(save.address.value() as Address),
            });
        }
    }
}

fn operation(machine: &Machine, cell: Address) -> Option<(Op, Instruction)> {
    let instruction = Instruction::of(machine.cell(cell), machine.byte_size());
    Some((instruction.opcode()?.row.op, instruction))
}

fn is_jump(machine: &Machine, cell: Address) -> bool {
    matches!(operation(machine, cell), Some((Op::Jump(_), _)))
}

/// The STJ that code from `entry` reaches before any jump.
fn saves_j(machine: &Machine, entry: Address) -> Option<Instruction> {
    let straight = (entry..entry + PROLOGUE)
        .map_while(|cell| operation(machine, cell).filter(|(op, _)| !matches!(op, Op::Jump(_) | Op::Hlt)));
    straight.into_iter().find(|&(op, _)| op == Op::StoreJ).map(|(_, instruction)| instruction)
}
