//! Test cases in comments: `* case:`, `* define:`, `* given:`, `* input:` and `* expect:`.

mod expect;
mod read;

use crate::analysis::check::Checker;
use crate::analysis::claims;
use crate::asm::{self, AsmOptions, Program};
use crate::machine::devices::{CARD_PUNCH, CARD_READER, TYPEWRITER};
use crate::machine::{Machine, Stop};
use crate::place;
use expect::{spread, unmet, wrong_output};
pub use read::{Case, parse, symbol_names, unreadable};

pub struct Verdict {
    /// The u of the run, if there was one.
    pub time: Option<u64>,
    pub failures: Vec<String>,
}

pub fn has_claims(program: &Program) -> bool {
    (0..program.lines.len()).any(|line| !claims::braces(program, line).is_empty())
}

impl Case {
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
        options.defines.splice(..0, self.defines().cloned());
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
        for (place, values) in self.givens() {
            for (part, text) in spread(place, values, program, &machine)? {
                let value = place::value(text, program, &machine)?;
                part.set(&mut machine, value)?;
            }
        }
        let checker = (checks_claims && has_claims(program)).then(|| Checker::new(program, None, &machine));
        let mut checker = checker.transpose().map_err(|refusal| refusal.to_string().replace('\n', "; "))?;
        let wanted: Vec<&str> =
            self.expectations().filter(|(key, _)| key == "out").map(|(_, line)| line.as_str()).collect();
        let cards = program.data_cards();
        let mut input =
            if self.input().next().is_none() { cards } else { self.input().collect() }.into_iter();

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
        for (key, value) in self.expectations().filter(|(key, _)| key != "out") {
            failures.extend(
                unmet(key, value, program, &machine)
                    .unwrap_or_else(|why| vec![format!("{key}={value}: {why}")]),
            );
        }
        Ok(())
    }
}
