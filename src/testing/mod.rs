//! Test cases in comments: `* case:`, `* define:`, `* given:`, `* input:` and `* expect:`.

mod expect;
mod read;
mod slips;

use crate::analysis::check::Checker;
use crate::analysis::claims;
use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};
use crate::machine::devices::{CARD_PUNCH, CARD_READER, Output, TYPEWRITER};
use crate::machine::{Machine, Stop};
use crate::run::explain::Scene;
use crate::run::place;
use expect::{ExpectedOutput, spread, unmet};
pub use read::{Case, parse, symbol_names, unreadable};
pub use slips::near_misses;

/// Of one case. The rest are counted, since every verdict is kept to the end.
const MOST_FAILURES: usize = 20;

pub struct Verdict {
    /// The u of the run, if there was one.
    pub time: Option<u64>,
    pub failures: Vec<String>,
}

impl Verdict {
    pub fn without_run(failure: Option<String>) -> Verdict {
        Verdict { time: None, failures: failure.into_iter().collect() }
    }
}

/// What every case is run under.
pub struct Rules<'a> {
    pub most_time: u64,
    pub most_lines: usize,
    /// Whether the program's own claims must hold too.
    pub checks_claims: bool,
    /// Asked many times a second.
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
}

pub fn has_claims(program: &Program) -> bool {
    (0..program.lines.len()).any(|line| !claims::braces(program, line).is_empty())
}

/// Warnings of the cases and claims in a program that are not read as such.
pub fn passed_over(program: &Program) -> Vec<Diagnostic> {
    let mut advice = near_misses(&program.source);
    advice.extend(claims::passed_over(program));
    diagnostic::locate(&mut advice, &program.source);
    advice
}

impl Case {
    /// `machine` must hold `program`. `None` if the run is interrupted.
    pub fn run(&self, program: &Program, mut machine: Machine, rules: &Rules) -> Option<Verdict> {
        let mut checker = match self.prepare(program, &mut machine, rules) {
            Ok(checker) => checker,
            Err(why) => return Some(Verdict::without_run(Some(why))),
        };
        let own_cards = self.input().next().is_none().then(|| program.data_cards());
        let mut input = self.input().chain(own_cards.into_iter().flatten());
        let wanted = self.expectations().filter(|(key, _)| key == "out").map(|(_, line)| line.as_str());
        let (mut output, mut lines) = (ExpectedOutput::new(wanted.collect()), 0);
        let stop = loop {
            let stop = match &mut checker {
                Some(checker) => checker.run_awhile(&mut machine, rules.most_time),
                None => machine.run_awhile(rules.most_time),
            };
            for Output { unit, line } in std::mem::take(&mut machine.devices_mut().output) {
                lines += 1;
                line.filter(|_| unit != CARD_PUNCH).inspect(|line| output.take(line));
            }
            match stop {
                Some(Stop::NeedsInput(unit @ (CARD_READER | TYPEWRITER))) => match input.next() {
                    Some(line) => machine.feed(unit, line),
                    None => machine.devices_mut().close(unit),
                },
                Some(stop) => break Some(stop),
                None if output.is_wrong() || lines > rules.most_lines => break None,
                None if (rules.is_interrupted)() => return None,
                None => {}
            }
        };

        let scene = Scene { program, machine: &machine };
        let mut failures = match stop {
            None if output.is_wrong() => output.finish().into_iter().collect(),
            None => {
                vec![format!("it is still printing after {} lines, at {}", rules.most_lines, scene.place())]
            }
            Some(stop) => match self.wrong_ending(&stop, scene, rules) {
                Some(why) => vec![why],
                None => {
                    let findings = checker
                        .into_iter()
                        .flat_map(|checker| checker.finish(program, &machine, stop.clone()).findings);
                    let items =
                        self.expectations().filter(|(key, _)| key != "out").flat_map(|(key, value)| {
                            unmet(key, value, program, &machine)
                                .unwrap_or_else(|why| vec![format!("{key}={value}: {why}")])
                        });
                    findings.map(|finding| finding.to_string()).chain(output.finish()).chain(items).collect()
                }
            },
        };
        if failures.len() > MOST_FAILURES {
            let more = format!("and {} more", failures.len() - MOST_FAILURES);
            failures = failures.drain(..MOST_FAILURES).chain([more]).collect();
        }
        if let Some((_, note, help)) = scene.untested_division().filter(|_| !failures.is_empty()) {
            failures.push(format!("{note}; {help}"));
        }
        Some(Verdict { time: Some(machine.time()), failures })
    }

    fn prepare(
        &self,
        program: &Program,
        machine: &mut Machine,
        rules: &Rules,
    ) -> Result<Option<Checker>, String> {
        for (place, values) in self.givens() {
            for (part, text) in spread(place, values, program, machine)? {
                let value = place::value(text, program, machine)?;
                part.set(machine, value)?;
            }
        }
        let checker =
            (rules.checks_claims && has_claims(program)).then(|| Checker::new(program, None, machine));
        checker.transpose().map_err(|refusal| refusal.to_string().replace('\n', "; "))
    }

    fn wrong_ending(&self, stop: &Stop, scene: Scene, rules: &Rules) -> Option<String> {
        let what = match (stop, self.expects("fault")) {
            (Stop::Halted, false) | (Stop::Fault(_), true) => return None,
            (Stop::Halted, true) => "it halts, and should meet a fault".into(),
            (Stop::Fault(fault), _) => format!("fault at {}: {fault}", scene.place()),
            _ => format!("it is still running after {}u, at {}", rules.most_time, scene.place()),
        };
        Some(what + &scene.explain(stop).in_a_line())
    }
}
