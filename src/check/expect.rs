//! Holding a finished run to a case's expectations.

use crate::formula::Formula;
use crate::formula::real::Real;
use crate::formula::scope::Scope;
use crate::isa::{Register, chars};
use crate::machine::{Machine, comparison_name};
use crate::run::explain::Scene;
use crate::run::place::{self, Part, Place, spread};
use crate::run::{End, course};

/// The `exit` of a run that has halted, and of a run that has met a fault.
const HALT: &str = "HLT";
const FAULT: &str = "fault";

/// How a run has ended, as `exit=` names it.
pub fn exit_name<'a>(machine: &'a Machine, end: &End) -> &'a str {
    match end {
        End::Fault(_) => FAULT,
        _ => course::exit(machine, end).unwrap_or(HALT),
    }
}

/// Refuses a field of an index register or of rJ that is the same whatever the program does.
fn check_varies(part: Part) -> Result<(), String> {
    let Place::Register(register) = part.place else { return Ok(()) };
    let has_sign = part.field.has_sign() && register != Register::J;
    let has_byte = (6 - register.bytes()..=5).any(|byte| part.field.has_byte(byte));
    if has_sign || has_byte {
        return Ok(());
    }
    Err(format!("that field of {register} never changes, so this checks nothing; its bytes are (4:5)"))
}

/// The `out=` lines of a case, held to the program's lines as they come.
pub struct ExpectedOutput<'a> {
    /// `None` if the case does not check the output. With an empty list, nothing may be printed.
    wanted: Option<Vec<&'a str>>,
    matched: usize,
    /// The first line that was not the one wanted.
    wrong: Option<String>,
}

fn is_quote(character: char) -> bool {
    chars::fold(character) == '"'
}

impl<'a> ExpectedOutput<'a> {
    pub fn new(wanted: Option<Vec<&'a str>>) -> ExpectedOutput<'a> {
        ExpectedOutput { wanted, matched: 0, wrong: None }
    }

    /// Text in quotes must match as it stands; other text matches whatever blanks come before it.
    pub fn take(&mut self, line: &str) {
        let matches = |wanted: &&str| {
            let line = if wanted.starts_with(is_quote) { line } else { line.trim_start() };
            wanted
                .trim_matches(is_quote)
                .trim_end()
                .chars()
                .map(chars::code)
                .eq(line.chars().map(chars::code))
        };
        let Some(wanted) = &self.wanted else { return };
        match wanted.get(self.matched) {
            _ if self.is_wrong() => {}
            Some(wanted) if matches(wanted) => self.matched += 1,
            _ => self.wrong = Some(line.to_owned()),
        }
    }

    pub fn is_wrong(&self) -> bool {
        self.wrong.is_some()
    }

    /// What is wrong, now that no more will come.
    pub fn finish(self) -> Option<String> {
        let (found, wanted) = (self.wrong.as_deref(), self.wanted?.get(self.matched).copied());
        let show = |line: Option<&str>| {
            line.map_or("nothing".into(), |line| format!("\"{}\"", line.trim_matches(is_quote)))
        };
        found.or(wanted).map(|_| {
            format!("line {} of the output is {}, expected {}", self.matched + 1, show(found), show(wanted))
        })
    }
}

/// How the machine fails one expectation. An error is a fault in the expectation itself.
pub fn unmet(
    key: &str,
    value: &str,
    scene: Scene,
    end: &End,
    numbers: &Scope,
) -> Result<Vec<String>, String> {
    let Scene { program, machine } = scene;
    // A program that halts may have a cell named EXIT.
    let is_about_ending = *end == End::Exited
        || program.symbol(key).is_none()
        || [HALT, FAULT].iter().any(|name| name.eq_ignore_ascii_case(value))
            && program.symbol(value).is_none();
    let time = || {
        let formula = Formula::parse(value).map_err(|error| error.message)?.into_time();
        let time = formula.number(numbers)?;
        let shown =
            if time.to_string() == value { value.to_owned() } else { format!("{value}, which is {time}") };
        Ok::<_, String>((Real::from(machine.time() as i64).compare(&time), shown))
    };
    let comparison = &comparison_name(machine.comparison());
    let (holds, found) = match key {
        "warns" if value.is_empty() => {
            return Ok(program
                .warnings()
                .is_empty()
                .then(|| "there is no warning, and should be".into())
                .into_iter()
                .collect());
        }
        "fault" | "refused" if value.is_empty() => return Ok(Vec::new()),
        "u" | "u<" => {
            let ((order, time), most) = (time()?, if key == "u" { "" } else { "at most " });
            let holds = order.is_eq() || key == "u<" && order.is_lt();
            return Ok((!holds)
                .then(|| format!("u is {}, expected {most}{time}", machine.time()))
                .into_iter()
                .collect());
        }
        "exit" if is_about_ending => {
            let exit = exit_name(machine, end);
            // The book labels a fragment's end with `FAILURE EQU *`.
            let is_there = *end == End::Exited && program.address_of(value) == Some(machine.location());
            (exit.eq_ignore_ascii_case(value) || is_there, exit.to_owned())
        }
        "ov" => (value == u8::from(machine.overflow()).to_string(), u8::from(machine.overflow()).to_string()),
        "ci" => {
            (!value.is_empty() && comparison.starts_with(&value.to_uppercase()), comparison[..1].to_owned())
        }
        _ => {
            let mut failures = Vec::new();
            for (offset, (part, text)) in spread(key, value, program, machine)?.into_iter().enumerate() {
                check_varies(part)?;
                if text == "0" && part.field.bytes() == 0 {
                    return Err("a plain 0 matches both signs, so this checks nothing; write +0 or -0".into());
                }
                let (found, wanted) = (part.get(machine), place::value(text, program, machine)?);
                // A zero written with no sign matches both.
                if found != wanted && (text != "0" || found.value() != 0) {
                    failures.push(format!(
                        "{key}{} is {found}, expected {wanted}",
                        if offset == 0 { String::new() } else { format!("+{offset}") }
                    ));
                }
            }
            return Ok(failures);
        }
    };
    Ok((!holds).then(|| format!("{key} is {found}, expected {value}")).into_iter().collect())
}
