//! Checking a finished run against the items of a case's `expect:`, or of `--expect`.

use super::cell_range::{self, CellRange};
use super::sorted::Sorted;
use crate::asm::Program;
use crate::formula::Formula;
use crate::formula::real::Real;
use crate::formula::scope::Scope;
use crate::isa::{Address, MEMORY_SIZE, Register, Word, chars};
use crate::machine::{Machine, comparison_name};
use crate::run::explain::StoppedMachine;
use crate::run::place::{self, Place, PlaceField, places_with_values};
use crate::run::{End, bounds};
use crate::spec::cases::{self, SORTED};
use crate::spec::given::{self, Generator, Given};
use crate::text::counted;

/// The values of `exit=` for a run that halted, and for a run that met a fault.
const HALT: &str = "HLT";
const FAULT: &str = "fault";

/// Returns how a run ended, in the form that `exit=` uses.
pub fn exit_name<'a>(machine: &'a Machine, end: &End) -> &'a str {
    match end {
        End::Fault(_) => FAULT,
        _ => bounds::exit(machine, end).unwrap_or(HALT),
    }
}

/// Refuses a field of an index register or of rJ that no program can change.
fn reject_constant_field(part: PlaceField) -> Result<(), String> {
    let Place::Register(register) = part.place else { return Ok(()) };
    let has_sign = part.field.has_sign() && register != Register::J;
    let has_byte = (6 - register.bytes()..=5).any(|byte| part.field.has_byte(byte));
    if has_sign || has_byte {
        return Ok(());
    }
    Err(format!(
        "that field of {register} never changes, so this checks nothing; the value is in bytes (4:5)"
    ))
}

/// The `out=` lines of a case. Each line that the program prints is compared with them at once.
pub struct ExpectedOutput<'a> {
    /// `None` if the case does not check the output. With an empty list, nothing may be printed.
    expected: Option<Vec<&'a str>>,
    matched: usize,
    /// The first printed line that differed from the expected line.
    wrong: Option<String>,
}

fn is_quote(character: char) -> bool {
    chars::fold(character) == '"'
}

impl<'a> ExpectedOutput<'a> {
    pub fn new(expected: Option<Vec<&'a str>>) -> ExpectedOutput<'a> {
        ExpectedOutput { expected, matched: 0, wrong: None }
    }

    /// Compares the next printed line. Expected text in quotes must match with its leading spaces. For other
    /// text, leading spaces in the printed line are ignored.
    pub fn take(&mut self, line: &str) {
        let matches = |expected: &&str| {
            let line = if expected.starts_with(is_quote) { line } else { line.trim_start() };
            expected
                .trim_matches(is_quote)
                .trim_end()
                .chars()
                .map(chars::code)
                .eq(line.chars().map(chars::code))
        };
        let Some(expected) = &self.expected else { return };
        if self.is_wrong() {
            return;
        }
        match expected.get(self.matched) {
            Some(expected) if matches(expected) => self.matched += 1,
            _ => self.wrong = Some(line.to_owned()),
        }
    }

    pub fn is_wrong(&self) -> bool {
        self.wrong.is_some()
    }

    /// Describes the first wrong, extra or missing line. Call it when the program has finished printing.
    pub fn finish(self) -> Option<String> {
        let (found, expected) = (self.wrong.as_deref(), self.expected?.get(self.matched).copied());
        let show = |line: Option<&str>| {
            line.map_or("nothing".into(), |line| format!("\"{}\"", line.trim_matches(is_quote)))
        };
        if found.is_none() && expected.is_none() {
            return None;
        }
        Some(format!(
            "line {} of the output is {}, expected {}",
            self.matched + 1,
            show(found),
            show(expected)
        ))
    }
}

/// A place, and the value that it must have.
#[derive(Clone)]
struct ExpectedValue {
    name: String,
    part: PlaceField,
    word: Word,
    /// A zero that is written with no sign matches both zeros.
    matches_both_zeros: bool,
}

#[derive(Clone)]
enum ExpectationKind {
    /// `fault` or `refused`. The code that makes the run checks these items.
    CheckedByCaller,
    Warning,
    Time {
        time: Real,
        is_upper_bound: bool,
    },
    /// `exit=…`. If the program has a cell named EXIT and halts, the item is about that cell's value instead.
    Exit {
        cell: Option<Address>,
        cell_values: Option<Result<Vec<ExpectedValue>, String>>,
    },
    Overflow,
    Comparison,
    /// The expected values, and the value of `*` with which they were computed.
    Values(Vec<ExpectedValue>, Address),
    Series(Vec<ExpectedValue>),
    Sorted(Sorted),
}

/// One expected item other than `out`. It is parsed once for a program, and checked in many runs.
#[derive(Clone)]
pub struct Expectation {
    key: String,
    value: String,
    kind: ExpectationKind,
}

fn parse_value_list(
    key: &str,
    value: &str,
    StoppedMachine { program, machine }: StoppedMachine,
) -> Result<Vec<ExpectedValue>, String> {
    let mut all = Vec::new();
    for (offset, (part, text)) in places_with_values(key, value, program, machine)?.into_iter().enumerate() {
        reject_constant_field(part)?;
        if text == "0" && part.field.bytes() == 0 {
            return Err("a plain 0 matches both signs, so this checks nothing; write +0 or -0".into());
        }
        all.push(ExpectedValue {
            name: cell_range::name_at_offset(key, offset),
            part,
            word: place::value(text, program, machine)?,
            matches_both_zeros: text == "0",
        });
    }
    Ok(all)
}

fn series_values(
    key: &str,
    [first, step, count]: [i64; 3],
    stopped_machine: StoppedMachine,
) -> Result<Vec<ExpectedValue>, String> {
    let StoppedMachine { program, machine } = stopped_machine;
    let max_count = 2 * i64::from(MEMORY_SIZE);
    if !(0..=max_count).contains(&count) {
        return Err(format!("a series cannot have {count} values; its length must be from 0 to {max_count}"));
    }
    let parts = match CellRange::parse(key, program, machine)? {
        Some(range) => range.parts(program, machine)?,
        None => {
            PlaceField::parse(key, program, machine)?.with_following_cells(count as usize, key, machine)?
        }
    };
    if parts.len() as i64 != count {
        let cells = counted(parts.len(), "cell", "cells");
        let values = counted(count as usize, "value", "values");
        return Err(format!("the range has {cells}, but the series has {values}"));
    }
    let mut all = Vec::new();
    for (part, i) in parts.into_iter().zip(0..) {
        reject_constant_field(part)?;
        let name = cell_range::name_at_offset(key, i as usize);
        all.push(ExpectedValue { name, part, word: (first + i * step).into(), matches_both_zeros: true });
    }
    Ok(all)
}

/// Refuses `sorted` without a range, and any generator other than a series, unless the value begins with a
/// symbol of the program.
fn reject_misplaced_keyword(key: &str, value: &str, program: &Program) -> Result<(), String> {
    if given::mentions(value).next().is_some_and(|name| program.symbol(&name).is_some()) {
        return Ok(());
    } else if value.eq_ignore_ascii_case(SORTED) {
        return Err(format!("`{SORTED}` needs a range of cells, such as X+1..X+N={SORTED}"));
    }
    match Given::parse(key, value) {
        Ok(given) if given.is_generated() => Err(cases::ONLY_SERIES.into()),
        _ => Ok(()),
    }
}

impl ExpectationKind {
    fn of_places(
        key: &str,
        value: &str,
        stopped_machine: StoppedMachine,
        numbers: &Scope,
    ) -> Result<ExpectationKind, String> {
        let StoppedMachine { program, machine } = stopped_machine;
        if let Some(generator) = cases::series(value)
            && let Generator::Series(arguments) = generator.evaluate(numbers)?
        {
            return Ok(ExpectationKind::Series(series_values(key, arguments, stopped_machine)?));
        } else if let Some(range) = CellRange::parse(key, program, machine)? {
            return Ok(ExpectationKind::Sorted(Sorted::new(&range, program, machine)?));
        }
        reject_misplaced_keyword(key, value, program)?;
        Ok(ExpectationKind::Values(parse_value_list(key, value, stopped_machine)?, machine.location()))
    }

    fn of_exit(key: &str, value: &str, stopped_machine: StoppedMachine) -> ExpectationKind {
        let program = stopped_machine.program;
        let names_an_ending = [HALT, FAULT].iter().any(|name| name.eq_ignore_ascii_case(value))
            && program.symbol(value).is_none();
        let may_be_cell = program.symbol(key).is_some() && !names_an_ending;
        ExpectationKind::Exit {
            cell: program.address_of(value),
            cell_values: may_be_cell.then(|| parse_value_list(key, value, stopped_machine)),
        }
    }
}

impl Expectation {
    /// Parses an item. An error describes a mistake in the item itself, and begins with the item's text.
    pub fn new(
        key: &str,
        value: &str,
        stopped_machine: StoppedMachine,
        numbers: &Scope,
    ) -> Result<Expectation, String> {
        let time = || Formula::parse(value).map_err(|error| error.message)?.into_time().number(numbers);
        let kind = match key {
            "warns" if value.is_empty() => Ok(ExpectationKind::Warning),
            "fault" | "refused" if value.is_empty() => Ok(ExpectationKind::CheckedByCaller),
            "u" | "u<" => time().map(|time| ExpectationKind::Time { time, is_upper_bound: key == "u<" }),
            "exit" => Ok(ExpectationKind::of_exit(key, value, stopped_machine)),
            "ov" => Ok(ExpectationKind::Overflow),
            "ci" => Ok(ExpectationKind::Comparison),
            _ => ExpectationKind::of_places(key, value, stopped_machine, numbers),
        };
        let kind = kind.map_err(|why| format!("{key}={value}: {why}"))?;
        Ok(Expectation { key: key.to_owned(), value: value.to_owned(), kind })
    }

    /// Records the starting state that the item needs. Call it before each run.
    #[inline]
    pub fn begin(&mut self, machine: &Machine) {
        if let ExpectationKind::Sorted(sorted) = &mut self.kind {
            sorted.begin(machine);
        }
    }

    /// Returns the sorted range, if the item is `RANGE=sorted`.
    pub fn as_sorted(&self) -> Option<&Sorted> {
        if let ExpectationKind::Sorted(sorted) = &self.kind { Some(sorted) } else { None }
    }

    /// Whether the item is about an empty range, such as `X+1..X+N` for N = 0.
    pub fn has_no_cells(&self) -> bool {
        match &self.kind {
            ExpectationKind::Series(expected) => expected.is_empty(),
            ExpectationKind::Sorted(sorted) => sorted.cells.is_empty(),
            _ => false,
        }
    }

    /// Returns a message for each way in which a finished run fails this item.
    pub fn failures(&mut self, stopped_machine: StoppedMachine, end: &End) -> Vec<String> {
        let (StoppedMachine { program, machine }, Expectation { key, value, kind }) = (stopped_machine, self);
        let failure_unless = |holds: bool, found: &str| {
            if holds { Vec::new() } else { vec![format!("{key} is {found}, expected {value}")] }
        };
        let invalid_item = |why: &String| vec![format!("{key}={value}: {why}")];
        match kind {
            ExpectationKind::CheckedByCaller => Vec::new(),
            ExpectationKind::Warning if program.warnings().is_empty() => {
                vec!["a warning was expected, but the assembler gave no warning".into()]
            }
            ExpectationKind::Warning => Vec::new(),
            ExpectationKind::Time { time, is_upper_bound } => {
                wrong_time(value, time, *is_upper_bound, machine).into_iter().collect()
            }
            ExpectationKind::Exit { cell_values: Some(expected), .. } if *end != End::Exited => {
                expected.as_ref().map_or_else(invalid_item, |expected| wrong_values(expected, machine))
            }
            ExpectationKind::Exit { cell, .. } => {
                let exit = exit_name(machine, end);
                // The book labels a fragment's end with `FAILURE EQU *`.
                let is_at_label = *end == End::Exited && *cell == Some(machine.location());
                failure_unless(exit.eq_ignore_ascii_case(value) || is_at_label, exit)
            }
            ExpectationKind::Overflow => {
                let toggle = if machine.overflow() { "1" } else { "0" };
                failure_unless(value == toggle, toggle)
            }
            ExpectationKind::Comparison => {
                let name = comparison_name(machine.comparison());
                failure_unless(!value.is_empty() && name.starts_with(&value.to_uppercase()), &name[..1])
            }
            ExpectationKind::Values(expected, location) => {
                // In an item, `*` is the cell at which the run ended, so the values may have to be computed
                // again.
                if *location != machine.location() && (key.contains('*') || value.contains('*')) {
                    match parse_value_list(key, value, stopped_machine) {
                        Ok(values) => (*expected, *location) = (values, machine.location()),
                        Err(why) => return invalid_item(&why),
                    }
                }
                wrong_values(expected, machine)
            }
            ExpectationKind::Series(expected) => wrong_values(expected, machine),
            ExpectationKind::Sorted(sorted) => sorted.failures(machine),
        }
    }
}

/// Returns a message if the run's time is not the expected time. `text` is the expected time as written.
fn wrong_time(text: &str, time: &Real, is_upper_bound: bool, machine: &Machine) -> Option<String> {
    let order = Real::from(machine.time() as i64).compare(time);
    if order.is_eq() || is_upper_bound && order.is_lt() {
        return None;
    }
    let most = if is_upper_bound { "at most " } else { "" };
    let value = if time.to_string() == text { String::new() } else { format!(", which is {time}") };
    Some(format!("u is {}, expected {most}{text}{value}", machine.time()))
}

fn wrong_values(all: &[ExpectedValue], machine: &Machine) -> Vec<String> {
    let mut failures = Vec::new();
    for ExpectedValue { name, part, word, matches_both_zeros } in all {
        let found = part.get(machine);
        if found != *word && !(*matches_both_zeros && found.value() == word.value()) {
            failures.push(format!("{name} is {found}, expected {word}"));
        }
    }
    failures
}
