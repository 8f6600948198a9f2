//! The arithmetic done by one instruction of a hash function, found by comparing the registers before and
//! after it.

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
    /// Any other operation, with the new value of each of rA and rX that it changed.
    Other {
        opcode: Opcode,
        changed: Vec<(Register, i64)>,
    },
}

/// The relevant state of the machine just before an instruction.
pub struct StateBefore {
    opcode: Opcode,
    a: Word,
    x: Word,
    /// The contents of the register that the instruction names.
    register: Word,
    /// The value of the memory field that the instruction reads, if any.
    operand: Option<i64>,
}

impl StateBefore {
    /// Returns `None` if the next cell is not a valid instruction.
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

    /// Returns the arithmetic that the instruction did, given the `machine` just after it. Returns `None` if
    /// the instruction only moves or tests a value.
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

    /// Returns `None` if the division overflowed.
    fn division(&self, machine: &Machine) -> Option<Arithmetic> {
        let [quotient, remainder] =
            [Register::A, Register::X].map(|register| machine.register(register).value());
        let (divisor, base) = (self.operand?, i128::from(machine.byte_size().power(5)));
        let dividend = i128::from(quotient) * i128::from(divisor) + i128::from(remainder);
        let magnitude = i128::from(self.a.value().abs()) * base + i128::from(self.x.value().abs());
        let is_consistent = divisor != 0 && dividend.abs() == magnitude;
        is_consistent.then_some(Arithmetic::Division { dividend, divisor, quotient, remainder })
    }

    fn other(&self, machine: &Machine) -> Option<Arithmetic> {
        let mut changed = Vec::new();
        for (register, old) in [(Register::A, self.a), (Register::X, self.x)] {
            let new = machine.register(register);
            if new != old {
                changed.push((register, new.value()));
            }
        }
        (!changed.is_empty()).then_some(Arithmetic::Other { opcode: self.opcode, changed })
    }
}
