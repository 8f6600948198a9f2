//! Following a subroutine's return address through registers and cells, an instruction at a time.

use std::collections::BTreeSet;

use super::rewrites::Rewrites;
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Field, Register};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Holder {
    /// A `Register`, as a number.
    Register(u8),
    Cell(Address),
    /// A cell reached through this index register. What a subroutine puts there, it is taken to
    /// get back: that is how a recursive one keeps its return address.
    Stack(u8),
}

impl From<Register> for Holder {
    fn from(register: Register) -> Holder {
        Holder::Register(register as u8)
    }
}

/// The places that surely hold the address, each with the second of the two bytes that it takes.
pub type Holders = BTreeSet<(Holder, u8)>;

/// Where a register has a number, and where an instruction has its address.
pub const AS_NUMBER: u8 = 5;
const AS_ADDRESS: u8 = 2;

fn op(code: &Rewrites, cell: Address) -> Option<Op> {
    code.instruction(cell).opcode().map(|opcode| opcode.row.op)
}

pub fn condition(code: &Rewrites, cell: Address) -> Option<JumpCondition> {
    if let Op::Jump(condition) = op(code, cell)? { Some(condition) } else { None }
}

/// The cell that an instruction loads or stores, as far as that is known.
fn operand(code: &Rewrites, cell: Address) -> Option<Holder> {
    let instruction = code.instruction(cell);
    match instruction.fixed_cell() {
        _ if code.has_written_bytes(cell, 1..=5) => None,
        Some(address) => Some(Holder::Cell(address)),
        None => Some(Holder::Stack(instruction.index)),
    }
}

/// The registers, and the one sure cell, that an instruction may change.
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

/// Whether the instruction's M is the return address.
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

/// The holders once an instruction has been executed. `goes_on` says that it did not jump.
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

/// The holders at the target of a jump, if it is a call: rJ, and a register that the instruction
/// before it has set, as `ENT6 *+2` does. That one counts only if it `always_precedes`.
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
