//! A range of cells in an expectation, such as `X+1..X+N(4:5)`.

use crate::asm::Program;
use crate::isa::{Field, Word};
use crate::machine::Machine;
use crate::run::place::{self, Place, PlaceField};
use crate::spec::given;

/// A range `FIRST..LAST` in the key of an expectation. A field after either end applies to every cell.
pub struct CellRange<'a> {
    pub first: &'a str,
    pub last: &'a str,
    /// The field as written, with its parentheses. It is empty for whole words.
    pub field_text: &'a str,
    pub field: Field,
    /// The number of cells, which is negative if the range runs backward.
    pub length: i64,
}

impl<'a> CellRange<'a> {
    /// Returns `Ok(None)` if the key is not a range.
    pub fn parse(
        key: &'a str,
        program: &Program,
        machine: &Machine,
    ) -> Result<Option<CellRange<'a>>, String> {
        let Some((start, end)) = key.split_once("..") else { return Ok(None) };
        let (first, first_field) = place::split_field(start, program)?;
        let (last, last_field) = place::split_field(end, program)?;
        let (field_text, field) = match (&start[first.len()..], &end[last.len()..]) {
            ("", text) => (text, last_field),
            (text, "") => (text, first_field),
            (text, _) if first_field == last_field => (text, first_field),
            _ => return Err("the two ends of the range have different fields".into()),
        };
        // The ends of an empty range may be outside memory, so they are not checked as addresses here.
        let value = |text: &str| program.evaluate(text, machine.location()).map(Word::value);
        Ok(Some(CellRange { first, last, field_text, field, length: value(last)? - value(first)? + 1 }))
    }

    pub fn parts(&self, program: &Program, machine: &Machine) -> Result<Vec<PlaceField>, String> {
        match self.length {
            ..0 => Err(self.backward_error()),
            0 => Ok(Vec::new()),
            _ => {
                let first = place::address(self.first, program, machine)?;
                let cells = first..=place::address(self.last, program, machine)?;
                Ok(cells.map(|cell| PlaceField { place: Place::Cell(cell), field: self.field }).collect())
            }
        }
    }

    /// Returns the base symbol of the first end if the last end does not use it, such as the `X` of `X+1..N`.
    pub fn missing_base(&self) -> Option<&str> {
        let base = self.first.split(['+', '-']).next()?;
        let base_key = given::mentions(base).next()?;
        given::mentions(self.last).all(|name| name != base_key).then_some(base)
    }

    /// Returns the range with `base` added to its last end, such as `X+1..X+N` for `X+1..N`.
    pub fn with_base(&self, base: &str) -> String {
        format!("{}..{base}+{}{}", self.first, self.last, self.field_text)
    }

    pub fn backward_error(&self) -> String {
        let CellRange { first, last, field_text, .. } = self;
        let guess = match self.missing_base() {
            Some(base) if last.starts_with(|c: char| c.is_alphanumeric()) => self.with_base(base),
            _ => format!("{last}..{first}{field_text}"),
        };
        format!(
            "the range runs backward, so it has no cells; both ends must be addresses, with the lower \
             address first, such as `{guess}`"
        )
    }
}

/// Names the cell that is `offset` cells after the first cell of a key. For `X+1(4:5)` and 2, it is
/// `X+3(4:5)`.
pub fn name_at_offset(key: &str, offset: usize) -> String {
    let first = key.split(['(', '.']).next().unwrap_or(key);
    let field = key.find('(').map_or("", |at| key[at..].split("..").next().unwrap_or_default());
    let (base, number) = first.rsplit_once('+').unwrap_or(("", first));
    match number.parse::<usize>() {
        _ if offset == 0 => format!("{first}{field}"),
        Ok(number) if base.is_empty() => format!("{}{field}", number.saturating_add(offset)),
        Ok(number) if !base.ends_with(['*', '/', ':']) => {
            format!("{base}+{}{field}", number.saturating_add(offset))
        }
        _ => format!("{first}+{offset}{field}"),
    }
}
