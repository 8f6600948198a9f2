//! Registers, cells, ranges and values as a user names them on a command line, in a test case or
//! to the debugger.

use std::ops::RangeInclusive;

use crate::asm::symbols::Symbol;
use crate::asm::syntax::local_symbol;
use crate::asm::{Program, alf};
use crate::isa::{Address, Field, Register, Word};
use crate::machine::Machine;
use crate::text::listed;

/// A register or a memory cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Register(Register),
    Cell(Address),
}

impl Place {
    pub fn cell(self) -> Option<Address> {
        if let Place::Cell(cell) = self { Some(cell) } else { None }
    }

    pub fn register(self) -> Option<Register> {
        if let Place::Register(register) = self { Some(register) } else { None }
    }
}

/// A place, or a field of it: `rA`, `X+1(4:5)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaceField {
    pub place: Place,
    pub field: Field,
}

/// Returns the cell of the line that has this printed number in a listing. If that line has no cell, returns
/// the cell of the next line that has one.
fn printed_line(number: &str, program: &Program) -> Result<Address, String> {
    let number: u32 =
        number.trim().parse().map_err(|_| "`line:` needs a printed line number, for example line:18")?;
    let line = match program.line_printed_as(number) {
        Some(line) => line,
        None if program.is_numbered() => {
            return Err(format!("no line of the listing has the number {number}"));
        }
        None => (number as usize).saturating_sub(1),
    };
    let mut on_or_after = line..program.lines.len();
    on_or_after
        .find_map(|line| program.cell_made_or_marked_by(line))
        .ok_or_else(|| format!("there is no code on or after line {number}"))
}

/// Returns the cell of a local label such as `2H`. The label must occur exactly once.
fn local_label(name: &str, program: &Program) -> Result<i64, String> {
    let has_name = |symbol: &&Symbol| symbol.name.eq_ignore_ascii_case(name);
    match program.symbols.all.iter().filter(has_name).collect::<Vec<_>>()[..] {
        [] => Err(format!("the program has no label `{name}`")),
        [only] => Ok(only.value.unwrap_or_default().value()),
        ref several => {
            let lines: Vec<usize> = several.iter().filter_map(|symbol| Some(symbol.line? + 1)).collect();
            Err(format!("`{name}` is the label of {}, so give a line number instead", listed("line", &lines)))
        }
    }
}

/// Parses the name of a cell: a MIXAL expression, a printed line such as `line:18`, or a local label.
pub fn address(text: &str, program: &Program, machine: &Machine) -> Result<Address, String> {
    if let Some(number) = text.strip_prefix("line:") {
        return printed_line(number, program);
    }
    let value = match local_symbol(text) {
        Some((_, b'H')) => local_label(text, program)?,
        _ => program.evaluate(text, machine.location())?.value(),
    };
    let address = Address::try_from(value).ok().filter(|&address| machine.has_cell(address));
    address.ok_or_else(|| format!("cell {value} is outside memory (0 to 3999)"))
}

/// Parses the place of an instruction: `LOOP+1`, `line 12`, `*3000`, or just a number. As in gdb, a number is
/// a line number. But it is a cell if the source has no code on or after that line.
pub fn instruction(text: &str, program: &Program, machine: &Machine) -> Result<Address, String> {
    let is_number = |text: &&str| text.parse::<i64>().is_ok() && !text.starts_with('+');
    if let Some(cell) = ["cell ", "@"]
        .iter()
        .find_map(|mark| text.strip_prefix(mark))
        .or(text.strip_prefix('*').filter(is_number))
    {
        return address(cell.trim(), program, machine);
    }
    let explicit = ["line ", ":"].iter().find_map(|mark| text.strip_prefix(mark));
    let Ok(line) = explicit.unwrap_or(text).trim().parse::<usize>() else {
        return address(text, program, machine);
    };
    let on_or_after =
        if line > 0 { (line - 1..program.lines.len()).find_map(|line| program.cell_of(line)) } else { None };
    match on_or_after {
        Some(cell) => Ok(cell),
        None if explicit.is_none() => address(text, program, machine),
        None => Err(format!("there is no code on or after line {line}")),
    }
}

/// Parses one cell, or a range `FIRST..LAST` that includes both ends. `100-110` and `100:110` are also
/// accepted.
pub fn range(text: &str, program: &Program, machine: &Machine) -> Result<RangeInclusive<Address>, String> {
    let cell = |text: &str| address(text, program, machine);
    if let Some((first, last)) = text.split_once("..").or_else(|| text.split_once(':')) {
        let (first, last) = (cell(first)?, cell(last.trim_start_matches('='))?);
        return if first <= last {
            Ok(first..=last)
        } else {
            Err(format!("the range runs backward, from {first} to {last}"))
        };
    }
    match text.split_once('-').map(|(first, last)| (cell(first), cell(last))) {
        Some((Ok(first), Ok(last))) if first <= last => Ok(first..=last),
        _ => cell(text).map(|only| only..=only),
    }
}

/// Parses a W-value, or up to five characters in quotes.
pub fn value(text: &str, program: &Program, machine: &Machine) -> Result<Word, String> {
    if text.starts_with(alf::is_quote) {
        let quoted = alf::quoted(text, 0..text.len()).map_err(|error| error.message)?;
        let rest = text[quoted.span.end..].trim();
        if !rest.is_empty() {
            return Err(format!(
                "`{rest}` follows the closing quote; a value is one text of up to five characters"
            ));
        }
        return Ok(program.byte_size().pack(quoted.codes));
    }
    program.evaluate(text, machine.location())
}

/// Splits a final `(F)` from a text. If there is none, the field is (0:5).
pub fn split_field<'a>(text: &'a str, program: &Program) -> Result<(&'a str, Field), String> {
    let Some((rest, f)) = text.strip_suffix(')').and_then(|text| text.rsplit_once('(')) else {
        return Ok((text, Field::WHOLE));
    };
    let field = Field::from_code(program.evaluate(f, 0)?.value());
    Ok((rest, field.ok_or_else(|| format!("({f}) is not a field; a field is (L:R), with 0 ≤ L ≤ R ≤ 5"))?))
}

/// Parses the name of a register. `rA` always means the register. `A` means the register only if the program
/// has no symbol with that name.
pub fn register(text: &str, program: &Program) -> Option<Register> {
    let is_symbol = program.symbol(text).is_some();
    if !is_symbol {
        Register::parse(text).or_else(|| Register::named(text))
    } else if text.starts_with('r') {
        Register::parse(text)
    } else {
        None
    }
}

impl PlaceField {
    pub fn parse(text: &str, program: &Program, machine: &Machine) -> Result<PlaceField, String> {
        let (text, field) = split_field(text, program)?;
        let place = match register(text, program) {
            Some(register) => Place::Register(register),
            None => Place::Cell(address(text, program, machine)?),
        };
        Ok(PlaceField { place, field })
    }

    /// Returns `count` places: this place, and the same field of the cells after it. `name` is used in the
    /// error message.
    pub fn with_following_cells(
        self,
        count: usize,
        name: &str,
        machine: &Machine,
    ) -> Result<Vec<PlaceField>, String> {
        let part = |offset: Address| match self.place {
            Place::Cell(cell) if machine.has_cell(cell + offset) => {
                Ok(PlaceField { place: Place::Cell(cell + offset), ..self })
            }
            _ if offset == 0 => Ok(self),
            Place::Register(_) if !name.starts_with(['r', 'R']) => Err(format!(
                "the program has no symbol {name}, so {name} is a register, which has no room for {count} \
                 values"
            )),
            _ => Err(format!("{name} has no room for {count} values; each value needs its own cell")),
        };
        (0..).take(count).map(part).collect()
    }

    fn whole(self, machine: &Machine) -> Word {
        match self.place {
            Place::Register(register) => machine.register(register),
            Place::Cell(address) => machine.cell(address),
        }
    }

    pub fn get(self, machine: &Machine) -> Word {
        machine.byte_size().load(self.whole(machine), self.field)
    }

    /// Stores a value. Returns an error if the value does not fit.
    pub fn set(self, machine: &mut Machine, value: Word) -> Result<(), String> {
        let b = machine.byte_size();
        let word = b.store(self.whole(machine), self.field, value);
        if b.load(word, self.field).value() != value.value() {
            return Err(format!("{value} does not fit in that field"));
        }
        match self.place {
            Place::Register(Register::J) if word.is_negative() => return Err("rJ is never negative".into()),
            Place::Register(register) if b.truncate(word, register.bytes()) != word => {
                return Err(format!("{word} does not fit in the two bytes of {register}"));
            }
            Place::Register(register) => machine.set_register(register, word),
            Place::Cell(address) => machine.set_cell(address, word),
        }
        Ok(())
    }
}

/// Carries out `PLACE=VALUE`.
pub fn assign(place: &str, text: &str, program: &Program, machine: &mut Machine) -> Result<(), String> {
    let value = value(text, program, machine)?;
    PlaceField::parse(place, program, machine)?.set(machine, value)
}

/// Parses `X=1,2,3`. Returns X and the cells after it, each with the text of its value.
pub fn places_with_values<'a>(
    place: &str,
    values: &'a str,
    program: &Program,
    machine: &Machine,
) -> Result<Vec<(PlaceField, &'a str)>, String> {
    let values = list(values);
    Ok(PlaceField::parse(place, program, machine)?
        .with_following_cells(values.len(), place, machine)?
        .into_iter()
        .zip(values)
        .collect())
}

/// Splits a list such as `1,2,3` or `"AB","C,D"` into values. A text that has a field is a single W-value,
/// because its commas separate the parts of that W-value.
pub fn list(values: &str) -> Vec<&str> {
    let outside_quotes = |wanted: char| {
        let mut is_quoted = false;
        move |character: char| {
            is_quoted ^= alf::is_quote(character);
            character == wanted && !is_quoted
        }
    };
    if values.contains(outside_quotes('(')) {
        vec![values]
    } else {
        values.split(outside_quotes(',')).collect()
    }
}
