//! Test cases in comments: `* case:`, `* define:`, `* given:`, `* input:` and `* expect:`.

use crate::analysis::check::Checker;
use crate::analysis::claims;
use crate::asm::syntax::remark_text;
use crate::asm::{self, AsmOptions, Program};
use crate::isa::{Word, chars};
use crate::machine::devices::{CARD_PUNCH, CARD_READER, TYPEWRITER};
use crate::machine::{Machine, Stop, comparison_name};
use crate::place::{self, Part, Place};
use crate::text;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    defines: Vec<(String, Word)>,
    givens: Vec<(String, String)>,
    input: Vec<String>,
    /// Each key with its value, which is empty for `warns`, `refused` and `fault`.
    expectations: Vec<(String, String)>,
}

pub struct Verdict {
    /// The u of the run, if there was one.
    pub time: Option<u64>,
    pub failures: Vec<String>,
}

const FLAGS: [&str; 3] = ["warns", "refused", "fault"];

/// The `KEY=VALUE` items of a line. Quotes protect blanks, and so does `out=` up to the next item.
fn items(line: &str) -> Result<Vec<(String, String)>, String> {
    let mut is_quoted = false;
    let splits = |character: char| {
        is_quoted ^= chars::fold(character) == '"';
        text::is_blank(character) && !is_quoted
    };
    let mut items: Vec<(String, String)> = Vec::new();
    let mut gap = String::new();
    for word in line.split(splits) {
        gap.push(' ');
        match (word.split_once('='), items.last_mut()) {
            _ if word.is_empty() => continue,
            (Some((key, value)), _) if !key.is_empty() => items.push((key.to_owned(), value.to_owned())),
            _ if FLAGS.contains(&word) => items.push((word.to_owned(), String::new())),
            (_, Some((key, value))) if key == "out" => *value += &format!("{gap}{word}"),
            _ => return Err(format!("`{word}` is not KEY=VALUE, nor one of {}", FLAGS.join(", "))),
        }
        gap.clear();
    }
    Ok(items)
}

/// The cases of a file. Lines above the first `case:` belong to all. The error names the line.
pub fn parse(source: &str) -> Result<Vec<Case>, String> {
    let mut cases = vec![Case::default()];
    for (number, span) in text::lines(source).enumerate() {
        let line = source[span].trim_start_matches(text::is_blank);
        let comment = remark_text(line);
        let Some((keyword, rest)) = comment.split_once(':').filter(|_| comment.len() < line.len()) else {
            continue;
        };
        let placed = |why: String| format!("line {}: {why}", number + 1);
        let last = cases.len() - 1;
        // In lower case only, since "Input: …" is how many programs describe themselves.
        match keyword {
            "case" => cases.push(Case { name: rest.trim().to_owned(), ..cases[0].clone() }),
            "input" => cases[last].input.push(rest.strip_prefix(' ').unwrap_or(rest).to_owned()),
            "given" => cases[last].givens.extend(items(rest).map_err(placed)?),
            "expect" => cases[last].expectations.extend(items(rest).map_err(placed)?),
            "define" => {
                for (name, value) in items(rest).map_err(placed)? {
                    let number: i64 =
                        value.parse().map_err(|_| placed(format!("`{value}` is not a whole number")))?;
                    cases[last].defines.retain(|(earlier, _)| *earlier != name);
                    cases[last].defines.push((name, number.into()));
                }
            }
            _ => {}
        }
    }
    if cases.len() > 1 {
        cases.remove(0);
    }
    Ok(cases)
}

pub fn has_claims(program: &Program) -> bool {
    (0..program.lines.len()).any(|line| !claims::braces(program, line).is_empty())
}

/// The places of `X=1,2,3`, which are X and the cells after it, each with its text.
fn spread<'a>(
    place: &str,
    values: &'a str,
    program: &Program,
    machine: &Machine,
) -> Result<Vec<(Part, &'a str)>, String> {
    let first = Part::parse(place, program, machine)?;
    let values: Vec<&str> =
        if values.contains(['(', '"']) { vec![values] } else { values.split(',').collect() };
    let part = |offset: i32| match first.place {
        Place::Cell(cell) if machine.has_cell(cell + offset) => {
            Ok(Part { place: Place::Cell(cell + offset), ..first })
        }
        _ if offset == 0 => Ok(first),
        _ => Err(format!("{place} has no room for {} values", values.len())),
    };
    (0..).zip(&values).map(|(offset, &value)| Ok((part(offset)?, value))).collect()
}

impl Case {
    pub fn expects_anything(&self) -> bool {
        !self.expectations.is_empty()
    }

    fn expects(&self, flag: &str) -> bool {
        self.expectations.iter().any(|(key, value)| key == flag && value.is_empty())
    }

    /// `load` makes the machine. With `checks_claims`, the program's own claims must hold too.
    pub fn run(
        &self,
        source: &str,
        options: &AsmOptions,
        load: &dyn Fn(&Program) -> Result<Machine, String>,
        limit: u64,
        checks_claims: bool,
    ) -> Verdict {
        let mut options = options.clone();
        options.defines.splice(..0, self.defines.clone());
        let mut verdict = Verdict { time: None, failures: Vec::new() };
        let result = match asm::assemble_with(source, &options) {
            Ok(_) if self.expects("refused") => Err("it assembles, and should be refused".into()),
            Ok(program) => load(&program)
                .and_then(|machine| self.judge(&program, machine, limit, checks_claims, &mut verdict)),
            Err(_) if self.expects("refused") => Ok(()),
            Err(refusal) => Err(format!(
                "it does not assemble: {}",
                refusal.to_string().lines().next().unwrap_or_default()
            )),
        };
        verdict.failures.extend(result.err());
        verdict
    }

    fn judge(
        &self,
        program: &Program,
        mut machine: Machine,
        limit: u64,
        checks_claims: bool,
        verdict: &mut Verdict,
    ) -> Result<(), String> {
        for (place, values) in &self.givens {
            for (part, text) in spread(place, values, program, &machine)? {
                let value = place::value(text, program, &machine)?;
                part.set(&mut machine, value)?;
            }
        }
        let checker = (checks_claims && has_claims(program)).then(|| Checker::new(program, None, &machine));
        let mut checker = checker.transpose().map_err(|refusal| refusal.to_string().replace('\n', "; "))?;
        let wanted: Vec<&str> =
            self.expectations.iter().filter(|(key, _)| key == "out").map(|(_, line)| line.as_str()).collect();
        let cards = program.data_cards();
        let mut input =
            if self.input.is_empty() { cards } else { self.input.iter().map(String::as_str).collect() }
                .into_iter();

        let mut printed = Vec::new();
        let stop = loop {
            let stop = match &mut checker {
                Some(checker) => checker.step(&mut machine, limit).err(),
                None => machine.run_awhile(limit),
            };
            printed.extend(
                machine
                    .take_output()
                    .into_iter()
                    .filter(|&(unit, _)| unit != CARD_PUNCH)
                    .map(|(_, line)| line),
            );
            // One line too many shows that there are too many.
            printed.truncate(wanted.len() + 1);
            match stop {
                Some(Stop::NeedsInput(unit @ (CARD_READER | TYPEWRITER))) => match input.next() {
                    Some(line) => machine.feed(unit, line),
                    None => machine.devices_mut().close(unit),
                },
                Some(stop) => break stop,
                None => {}
            }
        };
        verdict.time = Some(machine.time());
        let line =
            program.line_number(machine.location()).map(|line| format!(" (line {line})")).unwrap_or_default();
        match (&stop, self.expects("fault")) {
            (Stop::Halted, false) | (Stop::Fault(_), true) => {}
            (Stop::Halted, true) => return Err("it halts, and should meet a fault".into()),
            (Stop::Fault(fault), _) => {
                return Err(format!("fault at cell {}{line}: {fault}", fault.address()));
            }
            _ => {
                return Err(format!(
                    "it is still running after {limit}u, at cell {}{line}",
                    machine.location()
                ));
            }
        }

        let failures = &mut verdict.failures;
        failures.extend(
            checker
                .into_iter()
                .flat_map(|checker| checker.finish(program, &machine, stop.clone()).findings)
                .map(|finding| finding.to_string()),
        );
        failures.extend(wrong_output(&wanted, &printed));
        for (key, value) in self.expectations.iter().filter(|(key, _)| key != "out") {
            failures.extend(
                unmet(key, value, program, &machine)
                    .unwrap_or_else(|why| vec![format!("{key}={value}: {why}")]),
            );
        }
        Ok(())
    }
}

/// Text in quotes must match as it stands; other text matches whatever blanks come before it.
fn wrong_output(wanted: &[&str], printed: &[String]) -> Option<String> {
    let is_quote = |c: char| chars::fold(c) == '"';
    let matches = |wanted: &str, line: &str| {
        let line = if wanted.starts_with(is_quote) { line } else { line.trim_start() };
        wanted.trim_matches(is_quote).trim_end().chars().map(chars::code).eq(line.chars().map(chars::code))
    };
    let at = (0..wanted.len().max(printed.len()))
        .find(|&i| !wanted.get(i).zip(printed.get(i)).is_some_and(|(wanted, line)| matches(wanted, line)));
    let show = |line: Option<&str>| {
        line.map_or("nothing".into(), |line| format!("\"{}\"", line.trim_matches(is_quote)))
    };
    at.filter(|_| !wanted.is_empty()).map(|i| {
        format!(
            "line {} of the output is {}, expected {}",
            i + 1,
            show(printed.get(i).map(String::as_str)),
            show(wanted.get(i).copied())
        )
    })
}

/// How the machine fails one expectation. An error is a fault in the expectation itself.
fn unmet(key: &str, value: &str, program: &Program, machine: &Machine) -> Result<Vec<String>, String> {
    let time = || value.parse::<u64>().map_err(|_| "that is not a time".to_owned());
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
        "u" => (machine.time() == time()?, machine.time().to_string()),
        "u<" => {
            return Ok((machine.time() > time()?)
                .then(|| format!("u is {}, expected at most {value}", machine.time()))
                .into_iter()
                .collect());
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
