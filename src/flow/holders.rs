//! Following a subroutine's return address through registers and cells, one instruction at a time.

use std::collections::BTreeSet;

use super::rewrites::Rewrites;
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Field, Register};

/// A place that can hold a return address.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Holder {
    /// A `Register`, as a number.
    Register(u8),
    Cell(Address),
    /// A cell that is addressed through this index register. A subroutine is assumed to get back what it
    /// stores there, because that is how a recursive subroutine keeps its return address.
    Stack(u8),
}

impl From<Register> for Holder {
    fn from(register: Register) -> Holder {
        Holder::Register(register as u8)
    }
}

/// The places that are certain to hold the return address. The address takes two bytes, and each place comes
/// with the number of the second byte.
pub type Holders = BTreeSet<(Holder, u8)>;

/// The last byte of a number in a register, and the last byte of the address in an instruction.
pub const AS_NUMBER: u8 = 5;
const AS_ADDRESS: u8 = 2;

fn op(code: &Rewrites, cell: Address) -> Option<Op> {
    code.instruction(cell).opcode().map(|opcode| opcode.row.op)
}

pub fn condition(code: &Rewrites, cell: Address) -> Option<JumpCondition> {
    if let Op::Jump(condition) = op(code, cell)? { Some(condition) } else { None }
}

/// Returns the cell that an instruction loads or stores, as far as that is known.
fn operand(code: &Rewrites, cell: Address) -> Option<Holder> {
    let instruction = code.instruction(cell);
    match instruction.fixed_cell() {
        _ if code.has_written_bytes(cell, 1..=5) => None,
        Some(address) => Some(Holder::Cell(address)),
        None => Some(Holder::Stack(instruction.index)),
    }
}

/// Returns the registers that an instruction may change, and the cell that it stores into if that cell is
/// fixed.
pub fn changed_by(code: &Rewrites, cell: Address) -> Vec<Holder> {
    let instruction = code.instruction(cell);
    let stored = instruction.stored_field().and(instruction.fixed_cell()).map(Holder::Cell);
    let registers = match op(code, cell) {
        _ if code.has_written_bytes(cell, 5..=5) => Register::ALL.to_vec(),
        None | Some(Op::Int) => Register::ALL.to_vec(),
        Some(Op::Load | Op::LoadNegative | Op::Ent | Op::Enn | Op::Inc | Op::Dec) => {
            vec![Register::of_code(instruction.code)]
        }
        Some(Op::Move) => vec![Register::I1],
        Some(Op::Jump(JumpCondition::AlwaysSavingJ)) => Vec::new(),
        Some(Op::Jump(_)) => vec![Register::J],
        Some(Op::Nop | Op::Store | Op::StoreJ | Op::StoreZero | Op::Compare | Op::In | Op::Out | Op::Ioc) => {
            Vec::new()
        }
        Some(_) => vec![Register::A, Register::X],
    };
    registers.into_iter().map(Holder::from).chain(stored).collect()
}

/// Whether the instruction's indexed address, the book's M, is the return address.
pub fn uses_return_address(code: &Rewrites, cell: Address, holders: &Holders) -> bool {
    match code.instruction(cell) {
        instruction if instruction.index == 0 => holders.contains(&(Holder::Cell(cell), AS_ADDRESS)),
        instruction => {
            instruction.address.value() == 0
                && (1..=6).contains(&instruction.index)
                && !code.has_written_bytes(cell, 1..=3)
                && holders.contains(&(Holder::Register(instruction.index), AS_NUMBER))
        }
    }
}

/// Returns the holders after an instruction has been executed. `falls_through` says that it did not jump.
pub fn after_instruction(code: &Rewrites, cell: Address, before: &Holders, falls_through: bool) -> Holders {
    let instruction = code.instruction(cell);
    let field = Field::from_code(instruction.f.into()).unwrap_or(Field::WHOLE);
    let is_in_field = |byte: u8| byte > 1 && field.has_byte(byte - 1) && field.has_byte(byte);
    let bytes_in = |holder: Option<Holder>| {
        before.iter().filter(move |&&(held, _)| Some(held) == holder).map(|&(_, byte)| byte)
    };

    let changed = changed_by(code, cell);
    let survives = |&(holder, byte): &(Holder, u8)| match holder {
        _ if !changed.contains(&holder) => true,
        Holder::Cell(_) => {
            !field.has_byte(byte - 1) && !field.has_byte(byte) && !code.has_written_bytes(cell, 4..=4)
        }
        _ => falls_through && condition(code, cell).is_some() && !code.has_written_bytes(cell, 4..=5),
    };
    let mut holders: Holders = before.iter().copied().filter(survives).collect();

    let (register, memory) = (Holder::from(Register::of_code(instruction.code)), operand(code, cell));
    match (op(code, cell), memory) {
        (Some(Op::Store | Op::StoreJ), Some(Holder::Cell(target))) if code.is_written_indirectly(target) => {}
        (Some(op @ (Op::Store | Op::StoreJ)), Some(target)) => {
            let source = if op == Op::StoreJ { Register::J.into() } else { register };
            let moved = bytes_in(Some(source)).map(|byte| byte.saturating_sub(field.bytes_after()));
            holders.extend(moved.filter(|&byte| is_in_field(byte)).map(|byte| (target, byte)));
        }
        (Some(Op::Load), _) => {
            holders.extend(
                bytes_in(memory)
                    .filter(|&byte| is_in_field(byte))
                    .map(|byte| (register, byte + field.bytes_after())),
            );
        }
        (Some(Op::Ent), _)
            if uses_return_address(code, cell, before) && !code.has_written_bytes(cell, 3..=5) =>
        {
            holders.insert((register, AS_NUMBER));
        }
        _ => {}
    }
    holders
}

/// Returns the holders at the target of a jump, assuming that the jump is a call. They are rJ, and a register
/// that the previous instruction sets to the return address, such as by `ENT6 *+2`. That register counts only
/// if the previous instruction `always_precedes` the jump.
pub fn on_call(code: &Rewrites, site: Address, always_precedes: bool) -> Holders {
    let sets_j = condition(code, site) != Some(JumpCondition::AlwaysSavingJ);
    let link = code.instruction(site - 1);
    let sets_link = always_precedes
        && op(code, site - 1) == Some(Op::Ent)
        && link.fixed_cell() == Some(site + 1)
        && !code.has_written_bytes(site - 1, 1..=5);
    let registers = [sets_j.then_some(Register::J), sets_link.then_some(Register::of_code(link.code))];
    registers.into_iter().flatten().map(|register| (register.into(), AS_NUMBER)).collect()
}
