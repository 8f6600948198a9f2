//! What one instruction of a hash function works out, as the registers show it before and after.

use crate::check::inputs::next_read;
use crate::isa::opcodes::{Op, Opcode};
use crate::isa::{Address, Field, Instruction, Register, Word};
use crate::machine::Machine;

pub enum Arithmetic {
    Division {
        dividend: i128,
        divisor: i64,
        quotient: i64,
        remainder: i64,
    },
    Sum {
        register: Register,
        before: i64,
        after: i64,
    },
    /// An index register is loaded or entered.
    Index {
        register: Register,
        value: i64,
    },
    /// The values that some other operation leaves in rA and rX, where they are new.
    Other {
        opcode: Opcode,
        changed: Vec<(Register, i64)>,
    },
}

/// The machine as it is before an instruction.
pub struct StateBefore {
    opcode: Opcode,
    a: Word,
    x: Word,
    /// The instruction's own register, and the field of memory that it reads.
    register: Word,
    operand: Option<i64>,
}

impl StateBefore {
    /// `None` if the next cell has no instruction.
    pub fn of(machine: &Machine) -> Option<StateBefore> {
        let b = machine.byte_size();
        let instruction = Instruction::of(machine.cell(machine.location()), b);
        let (opcode, field) = (instruction.opcode()?, Field::from_code(instruction.f.into()));
        let read = next_read(machine).filter(|&cell: &Address| machine.has_cell(cell));
        Some(StateBefore {
            opcode,
            a: machine.register(Register::A),
            x: machine.register(Register::X),
            register: machine.register(opcode.register()),
            operand: read.zip(field).map(|(cell, field)| b.load(machine.cell(cell), field).value()),
        })
    }

    /// `machine` has executed the instruction. `None` if that only moves or tests a value.
    pub fn arithmetic(&self, machine: &Machine) -> Option<Arithmetic> {
        let (register, now) =
            (self.opcode.register(), |register: Register| machine.register(register).value());
        match self.opcode.row.op {
            Op::Div => self.division(machine).or_else(|| self.other(machine)),
            Op::Inc | Op::Dec => {
                Some(Arithmetic::Sum { register, before: self.register.value(), after: now(register) })
            }
            Op::Load | Op::LoadNegative | Op::Ent | Op::Enn => {
                let is_index = !matches!(register, Register::A | Register::X);
                is_index.then(|| Arithmetic::Index { register, value: now(register) })
            }
            _ => self.other(machine),
        }
    }

    /// `None` if the division has overflowed.
    fn division(&self, machine: &Machine) -> Option<Arithmetic> {
        let [quotient, remainder] =
            [Register::A, Register::X].map(|register| machine.register(register).value());
        let (divisor, base) = (self.operand?, i128::from(machine.byte_size().power(5)));
        let dividend = i128::from(quotient) * i128::from(divisor) + i128::from(remainder);
        let magnitude = i128::from(self.a.value().abs()) * base + i128::from(self.x.value().abs());
        let is_true = divisor != 0 && dividend.abs() == magnitude;
        is_true.then_some(Arithmetic::Division { dividend, divisor, quotient, remainder })
    }

    fn other(&self, machine: &Machine) -> Option<Arithmetic> {
        let mut changed = Vec::new();
        for (register, old) in [(Register::A, self.a), (Register::X, self.x)] {
            let new = machine.register(register);
            changed.extend((new != old).then(|| (register, new.value())));
        }
        (!changed.is_empty()).then_some(Arithmetic::Other { opcode: self.opcode, changed })
    }
}
