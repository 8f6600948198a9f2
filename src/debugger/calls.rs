//! Subroutine calls. MIX has no stack, so they are recognised by the book's convention: a jump to
//! code that saves rJ with STJ.

use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Instruction, MEMORY_SIZE};
use crate::machine::{Jump, Machine};

/// A subroutine's STJ must be among its first this many instructions.
const MAX_PROLOGUE: Address = 8;
/// Limits the number of frames, because some calls never return.
const MAX_FRAMES: usize = 2000;
/// How many frames a return may skip. Checking all frames on every jump would be slow.
const MAX_SKIPPED_FRAMES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallFrame {
    /// The address of the jump that made the call.
    pub site: Address,
    /// The target of that jump.
    pub entry: Address,
    /// The cell in which STJ saves the return address, or `UNKNOWN_EXIT`.
    exit: Address,
}

const UNKNOWN_EXIT: Address = MEMORY_SIZE;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calls {
    /// The calls that have not returned, outermost first.
    pub frames: Vec<CallFrame>,
    /// The number of outer frames that were dropped to stay within `MAX_FRAMES`.
    dropped_frames: usize,
}

impl Calls {
    pub fn depth(&self) -> usize {
        self.dropped_frames + self.frames.len()
    }

    /// Returns the cells to stop at in order to notice a return to `depth` or less. Every such return is a
    /// jump from one of these cells or to one of them.
    pub fn return_cells(&self, depth: usize) -> Vec<Address> {
        let outer = self.frames.iter().take(depth.saturating_sub(self.dropped_frames) + 1);
        outer.rev().take(1 + MAX_SKIPPED_FRAMES).flat_map(|frame| [frame.exit, frame.site + 1]).collect()
    }

    /// Updates the frames from a batch of jumps.
    pub fn follow(&mut self, mut jumps: &[Jump], linkage: &mut Linkage, machine: &Machine) {
        while !jumps.is_empty() {
            // Select the possible calls and returns without branching. With a branch, the host would
            // mispredict the program's loops a second time.
            let (mut candidates, mut count) = ([0; 256], 0);
            for (i, jump) in (0..u8::MAX).zip(jumps) {
                let [from, to] = [jump.from(), jump.to()].map(|cell| linkage.jump_flags[slot(cell)]);
                candidates[count % 256] = i;
                count += usize::from(from & FROM | to & (TO | UNSEEN) != 0);
            }
            let mut candidates = candidates[..count].iter().map(|&i| usize::from(i));
            let new_flags_at = candidates.find(|&i| self.call_or_return(jumps[i], linkage, machine));
            jumps = &jumps[new_flags_at.map_or(jumps.len().min(u8::MAX.into()), |i| i + 1)..];
        }
    }

    /// Updates the frames if the jump is a call or a return. Returns whether this set new `jump_flags`, in
    /// which case the remaining candidates must be selected again.
    #[inline]
    fn call_or_return(&mut self, jump: Jump, linkage: &mut Linkage, machine: &Machine) -> bool {
        let (from, to) = (jump.from(), jump.to());
        let returns = |frame: &CallFrame| frame.exit == from || to == frame.site + 1;
        if let Some(up) = self.frames.iter().rev().take(1 + MAX_SKIPPED_FRAMES).position(returns) {
            self.frames.truncate(self.frames.len() - 1 - up);
        } else if let Some(exit) = linkage.role_of(to, machine).exit
            && linkage.role_of(from, machine).sets_j
        {
            if self.frames.len() == MAX_FRAMES {
                self.dropped_frames += self.frames.drain(..MAX_FRAMES / 2).count();
            }
            self.frames.push(CallFrame { site: from, entry: to, exit });
            return linkage.set_flag(exit, FROM) | linkage.set_flag(from + 1, TO);
        }
        false
    }
}

/// The part that a cell can play in a call.
#[derive(Clone, Copy)]
struct CellRole {
    /// If the cell is a subroutine's entry, the `CallFrame::exit` of a call to it.
    exit: Option<Address>,
    sets_j: bool,
}

/// The role of each cell, fixed when the cell was first jumped to or from. Jumps are processed in batches, so
/// if the code were read again each time, a replay could find different calls than the original run did.
pub struct Linkage {
    roles: Box<[Option<CellRole>; CELLS]>,
    /// For each cell, whether a jump `FROM` or `TO` it may be a call or a return. Most jumps are neither.
    jump_flags: Box<[u8; CELLS]>,
}

const FROM: u8 = 1;
const TO: u8 = 2;
/// The cell's role has not been determined yet.
const UNSEEN: u8 = 4;
const CELLS: usize = (2 * MEMORY_SIZE as usize).next_power_of_two();

#[inline]
fn slot(cell: Address) -> usize {
    cell as usize % CELLS
}

impl Default for Linkage {
    fn default() -> Linkage {
        Linkage { roles: Box::new([None; CELLS]), jump_flags: Box::new([UNSEEN; CELLS]) }
    }
}

impl Linkage {
    /// Sets a flag on a cell. Returns true if the flag was not set before.
    #[inline]
    fn set_flag(&mut self, cell: Address, flag: u8) -> bool {
        let flags = &mut self.jump_flags[slot(cell)];
        std::mem::replace(flags, *flags | flag) & flag == 0
    }

    #[inline]
    fn role_of(&mut self, cell: Address, machine: &Machine) -> CellRole {
        *self.roles[slot(cell)].get_or_insert_with(|| {
            let (role, flags) = (role(machine, cell), &mut self.jump_flags[slot(cell)]);
            *flags = *flags & !UNSEEN | if role.exit.is_some() { TO } else { 0 };
            role
        })
    }
}

#[cold]
fn role(machine: &Machine, cell: Address) -> CellRole {
    let operation = |cell: Address| {
        let instruction = Instruction::of(machine.cell(cell), machine.byte_size());
        Some((instruction.opcode()?.row.op, instruction))
    };
    let mut straight = (cell..cell + MAX_PROLOGUE)
        .map_while(operation)
        .take_while(|(op, _)| !matches!(op, Op::Jump(_) | Op::Hlt));
    let save = straight.find(|&(op, _)| op == Op::StoreJ).map(|(_, instruction)| instruction);
    CellRole {
        exit: save.map(|save| save.fixed_cell().unwrap_or(UNKNOWN_EXIT)),
        sets_j: matches!(operation(cell), Some((Op::Jump(how), _)) if how != JumpCondition::AlwaysSavingJ),
    }
}
