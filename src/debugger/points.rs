//! Breakpoints, their conditions, and watches.

use std::cmp::Ordering;

use crate::asm::Program;
use crate::asm::syntax::Statement;
use crate::isa::{Address, Field, Register, Word};
use crate::machine::{Machine, comparison_name, overflow_name};
use crate::run::place::{self, Part, Place};

/// Something to read from the machine.
#[derive(Clone, Copy)]
pub enum Quantity {
    Constant(Word),
    /// With an index register, whose value is added to the cell's address each time.
    Contents(Part, Option<Register>),
    Overflow,
    Comparison,
    Time,
}

impl Quantity {
    /// A register, a flag, `time`, or a cell written as an operand: `TABLE,1(1:2)`.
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
            return Ok(Quantity::Contents(Part::parse(text, program, machine)?, None));
        };
        let (base, index) =
            (program.evaluate(base, machine.location())?.value(), program.evaluate(index, 0)?.value());
        if !(1..=6).contains(&index) || base.abs() >= 10_000 {
            return Err(format!("`{operand}` needs an address of two bytes and an index from 1 to 6"));
        }
        Ok(Quantity::Contents(
            Part { place: Place::Cell(base as Address), field },
            Some(Register::of_code(index as u8)),
        ))
    }

    /// As `place`, but a number or an EQU is itself, not the cell at that address.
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

    /// The register or cell that it now stands for.
    pub fn part(self, machine: &Machine) -> Option<Part> {
        match self {
            Quantity::Contents(Part { place: Place::Cell(base), field }, Some(index)) => {
                Some(Part { place: Place::Cell(base + machine.register(index).value() as Address), field })
            }
            Quantity::Contents(part, _) => Some(part),
            _ => None,
        }
    }

    /// One of its values, in the book's words.
    pub fn show(self, value: Word) -> String {
        match self {
            Quantity::Overflow => overflow_name(value.value() != 0).into(),
            Quantity::Comparison => comparison_name(value.value().cmp(&0)).into(),
            Quantity::Time => format!("{}u", value.value()),
            _ => value.to_string(),
        }
    }

    pub fn get(self, machine: &Machine) -> Word {
        match self {
            Quantity::Constant(word) => word,
            Quantity::Contents(..) => self.part(machine).map_or(Word::ZERO, |part| part.get(machine)),
            Quantity::Overflow => i64::from(machine.overflow()).into(),
            Quantity::Comparison => (machine.comparison() as i64).into(),
            Quantity::Time => (machine.time() as i64).into(),
        }
    }
}

#[derive(Clone)]
pub struct Condition {
    left: Quantity,
    holds: fn(Ordering) -> bool,
    right: Quantity,
}

impl Condition {
    pub fn parse(text: &str, program: &Program, machine: &Machine) -> Result<Condition, String> {
        let is_relation = |c: char| "<>=!".contains(c);
        let malformed =
            || "a condition compares two things, as in `rI1 == 5`, with == != < <= > or >=".to_owned();
        let (left, rest) = text.split_at(text.find(is_relation).ok_or_else(malformed)?);
        let (relation, right) = rest.split_at(rest.find(|c| !is_relation(c)).ok_or_else(malformed)?);
        let holds = match relation {
            "==" | "=" => Ordering::is_eq,
            "!=" | "<>" => Ordering::is_ne,
            "<" => Ordering::is_lt,
            "<=" => Ordering::is_le,
            ">" => Ordering::is_gt,
            ">=" => Ordering::is_ge,
            _ => return Err(malformed()),
        };
        Ok(Condition {
            left: Quantity::place(left.trim(), program, machine)?,
            holds,
            right: Quantity::value(right.trim(), program, machine)?,
        })
    }

    fn is_met(&self, machine: &Machine) -> bool {
        (self.holds)(self.left.get(machine).value().cmp(&self.right.get(machine).value()))
    }
}

#[derive(Clone)]
pub enum Trigger {
    Break(Address, Option<Condition>),
    Watch(Quantity),
}

/// A breakpoint or a watch.
#[derive(Clone)]
pub struct Point {
    pub number: usize,
    /// For people.
    pub text: String,
    pub trigger: Trigger,
}

/// Follows the points through a stretch of steps.
pub struct Lookout<'a> {
    points: &'a [Point],
    /// What each watch saw last.
    values: Vec<Word>,
}

impl<'a> Lookout<'a> {
    pub fn new(points: &'a [Point], machine: &Machine) -> Lookout<'a> {
        let mut lookout = Lookout { points, values: vec![Word::ZERO; points.len()] };
        lookout.refresh(machine);
        lookout
    }

    pub fn refresh(&mut self, machine: &Machine) {
        for (point, value) in self.points.iter().zip(&mut self.values) {
            if let Trigger::Watch(quantity) = point.trigger {
                *value = quantity.get(machine);
            }
        }
    }

    /// The breakpoint that stops the next instruction.
    pub fn breakpoint(&self, machine: &Machine) -> Option<&'a Point> {
        self.points.iter().find(|point| match &point.trigger {
            Trigger::Break(address, condition) => {
                *address == machine.location()
                    && condition.as_ref().is_none_or(|condition| condition.is_met(machine))
            }
            Trigger::Watch(_) => false,
        })
    }

    /// The watch that the latest instruction set off, with the old value and the new. Any store
    /// into a watched cell counts, even of the value that it had.
    pub fn watch(&mut self, machine: &Machine) -> Option<(&'a Point, String, String)> {
        let mut hit = None;
        for (point, value) in self.points.iter().zip(&mut self.values) {
            let Trigger::Watch(quantity) = point.trigger else { continue };
            let old = std::mem::replace(value, quantity.get(machine));
            let is_written = match quantity.part(machine) {
                Some(Part { place: Place::Cell(cell), field: Field::WHOLE }) => {
                    machine.written().contains(&cell)
                }
                _ => false,
            };
            if old != *value || is_written {
                hit = hit.or_else(|| Some((point, quantity.show(old), quantity.show(*value))));
            }
        }
        hit
    }
}
