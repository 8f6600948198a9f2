//! Holding a finished run to a case's expectations.

use crate::analysis::formula::Formula;
use crate::analysis::given;
use crate::analysis::real::Real;
use crate::isa::chars;
use crate::machine::comparison_name;
use crate::run::explain::Scene;
use crate::run::place::{self, spread};
use crate::run::{End, course};

/// The `exit` of a run that has halted.
pub const HALT: &str = "HLT";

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
pub fn unmet(key: &str, value: &str, scene: Scene, end: &End) -> Result<Vec<String>, String> {
    let Scene { program, machine } = scene;
    let exit = course::exit(machine, end);
    let time = || {
        let formula =
            Formula::parse(value).map_err(|(_, why)| why)?.without_unit(|name| program.is_number(name));
        let time = formula.value(&|name| given::number(name, program))?;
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
        // A program that halts may have a cell of that name.
        "exit" if exit.is_some() || program.symbol(key).is_none() => {
            let exit = exit.unwrap_or(HALT);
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
