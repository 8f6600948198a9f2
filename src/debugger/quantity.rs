//! What a condition, a watch or `print` reads from the machine.

use crate::asm::Program;
use crate::asm::syntax::Statement;
use crate::isa::opcodes::MachineParts;
use crate::isa::{Address, Register, Word};
use crate::machine::Machine;
use crate::run::place::{self, Place, PlaceField};

#[derive(Clone, Copy)]
pub enum Quantity {
    Constant(Word),
    /// The contents of a place. If there is an index register, its value is added to the cell's address on
    /// each read.
    Contents(PlaceField, Option<Register>),
    Overflow,
    Comparison,
    Time,
}

impl Quantity {
    /// Parses a register, a flag, `time`, or a cell written as an operand, such as `TABLE,1(1:2)`.
    pub fn place(text: &str, program: &Program, machine: &Machine) -> Result<Quantity, String> {
        let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
        match text.to_ascii_uppercase().as_str() {
            _ if program.symbol(text).is_some() => {}
            "OV" => return Ok(Quantity::Overflow),
            "CI" => return Ok(Quantity::Comparison),
            "TIME" => return Ok(Quantity::Time),
            _ => {}
        }
        let (operand, field) = place::split_field(text, program)?;
        let Some((base, index)) = operand.split_once(',') else {
            return Ok(Quantity::Contents(PlaceField::parse(text, program, machine)?, None));
        };
        let (base, index) =
            (program.evaluate(base, machine.location())?.value(), program.evaluate(index, 0)?.value());
        if !(1..=6).contains(&index) || base.abs() >= 10_000 {
            return Err(format!("`{operand}` needs an address of two bytes and an index from 1 to 6"));
        }
        Ok(Quantity::Contents(
            PlaceField { place: Place::Cell(base as Address), field },
            Some(Register::of_code(index as u8)),
        ))
    }

    /// Like `place`, but a number or an EQU symbol means its own value, not the cell at that address.
    pub fn value(text: &str, program: &Program, machine: &Machine) -> Result<Quantity, String> {
        let first = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
        let line = program.symbols.named(first).map(|id| program.symbols.all[id].line);
        let labels_a_cell = line.is_some_and(|line| {
            line.is_none_or(|line| !matches!(program.lines[line].statement, Statement::Equ(_)))
        });
        let named = ["LESS", "EQUAL", "GREATER", "OFF", "ON"]
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text) && line.is_none());
        if let Some(i) = named {
            return Ok(Quantity::Constant([-1, 0, 1, 0, 1][i].into()));
        }
        let is_place = labels_a_cell
            || text.contains([',', '[', '(']) && !text.starts_with('"')
            || place::register(text, program).is_some();
        if is_place {
            Quantity::place(text, program, machine)
        } else {
            place::value(text, program, machine).map(Quantity::Constant)
        }
    }

    /// Returns the register or cell that the quantity names now, with its field.
    pub fn place_field(self, machine: &Machine) -> Option<PlaceField> {
        match self {
            Quantity::Contents(PlaceField { place: Place::Cell(base), field }, Some(index)) => {
                Some(PlaceField {
                    place: Place::Cell(base + machine.register(index).value() as Address),
                    field,
                })
            }
            Quantity::Contents(place_field, _) => Some(place_field),
            _ => None,
        }
    }

    pub fn cell(self, machine: &Machine) -> Option<Address> {
        if let Place::Cell(cell) = self.place_field(machine)?.place { Some(cell) } else { None }
    }

    /// Returns the register, flag or clock that the quantity reads. An index register is not included.
    pub fn machine_parts(self) -> MachineParts {
        match self {
            Quantity::Contents(PlaceField { place: Place::Register(register), .. }, _) => {
                MachineParts::of(register)
            }
            Quantity::Constant(_) | Quantity::Contents(..) => MachineParts::NONE,
            Quantity::Overflow => MachineParts::OVERFLOW,
            Quantity::Comparison => MachineParts::COMPARISON,
            Quantity::Time => MachineParts::CLOCK,
        }
    }

    pub fn get(self, machine: &Machine) -> Word {
        match self {
            Quantity::Constant(word) => word,
            Quantity::Contents(..) => {
                self.place_field(machine).map_or(Word::ZERO, |place_field| place_field.get(machine))
            }
            Quantity::Overflow => i64::from(machine.overflow()).into(),
            Quantity::Comparison => (machine.comparison() as i64).into(),
            Quantity::Time => (machine.time() as i64).into(),
        }
    }
}
