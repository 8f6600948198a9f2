//! Subroutine calls. MIX has no stack, so they are recognised by the book's convention: a jump to
//! code that saves rJ with STJ.

use crate::isa::opcodes::{Condition, Op};
use crate::isa::{Address, Instruction, MEMORY_SIZE};
use crate::machine::{Jump, Machine};

/// How far into a subroutine its STJ may stand.
const PROLOGUE: Address = 8;
/// Calls that never return must not pile up without end.
const MOST_FRAMES: usize = 2000;
/// A return may skip frames, but looking at them all on every jump would be slow.
const MOST_SKIPPED: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The cell of the jump, and its target.
    pub site: Address,
    pub entry: Address,
    /// The cell in which STJ saves the way back, or `NOWHERE`.
    exit: Address,
}

const NOWHERE: Address = MEMORY_SIZE;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calls {
    /// Outermost first.
    pub frames: Vec<Frame>,
    /// Frames dropped from the front.
    forgotten: usize,
}

impl Calls {
    pub fn depth(&self) -> usize {
        self.forgotten + self.frames.len()
    }

    /// A return to this depth or less is a jump from one of these cells, or to one.
    pub fn ways_out_to(&self, depth: usize) -> Vec<Address> {
        let outer = self.frames.iter().take(depth.saturating_sub(self.forgotten) + 1);
        outer.rev().take(1 + MOST_SKIPPED).flat_map(|frame| [frame.exit, frame.site + 1]).collect()
    }

    #[inline]
    pub fn follow(&mut self, jump: Jump, linkage: &mut Linkage, machine: &Machine) {
        let (from, to) = (jump.from(), jump.to());
        let returns = |frame: &Frame| frame.exit == from || to == frame.site + 1;
        if let Some(up) = self.frames.iter().rev().take(1 + MOST_SKIPPED).position(returns) {
            self.frames.truncate(self.frames.len() - 1 - up);
        } else if let Some(exit) = linkage.of(to, machine).exit
            && linkage.of(from, machine).sets_j
        {
            if self.frames.len() == MOST_FRAMES {
                self.forgotten += self.frames.drain(..MOST_FRAMES / 2).count();
            }
            self.frames.push(Frame { site: from, entry: to, exit });
        }
    }
}

/// What a cell is to a call.
#[derive(Clone, Copy)]
struct Role {
    /// As `Frame::exit`, if it is an entry.
    exit: Option<Address>,
    sets_j: bool,
}

/// The role of each cell, as it was when first jumped to or from. Jumps come in batches, so code
/// that was read afresh might give a replay other calls than the run had.
pub struct Linkage(Box<[Option<Role>; Linkage::CELLS]>);

impl Default for Linkage {
    fn default() -> Linkage {
        Linkage(Box::new([None; Linkage::CELLS]))
    }
}

impl Linkage {
    const CELLS: usize = (2 * MEMORY_SIZE as usize).next_power_of_two();

    #[inline]
    fn of(&mut self, cell: Address, machine: &Machine) -> Role {
        *self.0[cell as usize % Linkage::CELLS].get_or_insert_with(|| role(machine, cell))
    }
}

#[cold]
fn role(machine: &Machine, cell: Address) -> Role {
    let operation = |cell: Address| {
        let instruction = Instruction::of(machine.cell(cell), machine.byte_size());
        Some((instruction.opcode()?.row.op, instruction))
    };
    let mut straight = (cell..cell + PROLOGUE)
        .map_while(operation)
        .take_while(|(op, _)| !matches!(op, Op::Jump(_) | Op::Hlt));
    let save = straight.find(|&(op, _)| op == Op::StoreJ).map(|(_, instruction)| instruction);
    Role {
        exit: save.map(|save| save.fixed_cell().unwrap_or(NOWHERE)),
        sets_j: matches!(operation(cell), Some((Op::Jump(how), _)) if how != Condition::AlwaysSavingJ),
    }
}
