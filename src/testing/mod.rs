//! Test cases in comments: `* case:`, `* define:`, `* given:`, `* input:` and `* expect:`.

mod expect;
mod read;
mod slips;

use crate::analysis::check::Checker;
use crate::analysis::claims::{self, Column, Reading};
use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};
use crate::machine::Machine;
use crate::machine::devices::CARD_PUNCH;
use crate::run::explain::Scene;
use crate::run::{End, Host, Limits, Runner, place};
use expect::{ExpectedOutput, unmet};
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

/// One thing to say of a file.
pub enum Grade {
    Case {
        name: String,
        verdict: Verdict,
        /// It failed as every case must, since the file cannot be read or assembled.
        is_of_whole_file: bool,
    },
    /// With the reason.
    Skipped(String),
}

/// What every case is run under.
pub struct Rules<'a> {
    pub limits: Limits,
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

/// A case's input, and the output that it expects.
struct Script<'a, I> {
    input: I,
    output: ExpectedOutput<'a>,
    rules: &'a Rules<'a>,
}

impl<'a, I: Iterator<Item = &'a str>> Host for Script<'a, I> {
    fn take_output(&mut self, machine: &mut Machine) {
        let printed = machine.take_output().into_iter().filter(|&(unit, _)| unit != CARD_PUNCH);
        printed.for_each(|(_, line)| self.output.take(&line));
    }

    fn supply(&mut self, unit: u8, machine: &mut Machine) -> bool {
        match self.input.next() {
            Some(line) => machine.feed(unit, line),
            None => machine.devices_mut().close(unit),
        }
        true
    }

    fn goes_on(&mut self) -> bool {
        !self.output.is_wrong() && !(self.rules.is_interrupted)()
    }
}

impl Case {
    /// `runner` must hold `program`, and is reset first. `None` if the run is interrupted.
    pub fn run(&self, program: &Program, runner: &mut Runner, rules: &Rules) -> Option<Verdict> {
        runner.reset();
        let mut checker = match self.prepare(program, &mut runner.machine, rules) {
            Ok(checker) => checker,
            Err(why) => return Some(Verdict::without_run(Some(why))),
        };
        let own_cards = self.input().next().is_none().then(|| program.data_cards());
        let input = self.input().chain(own_cards.into_iter().flatten());
        let wanted = self.expectations().filter(|(key, _)| key == "out").map(|(_, line)| line.as_str());
        let mut script = Script { input, output: ExpectedOutput::new(wanted.collect()), rules };
        let end = runner.run(&mut script, &mut checker);
        let findings = checker.map(|checker| checker.finish(program, &mut runner.machine, &end).findings);

        let (machine, output) = (&runner.machine, script.output);
        let scene = Scene { program, machine };
        let mut failures = match end {
            End::Interrupted | End::OutOfLines if output.is_wrong() => output.finish().into_iter().collect(),
            End::Interrupted => return None,
            End::OutOfLines => {
                vec![format!("it is still printing after {} lines, at {}", rules.limits.lines, scene.place())]
            }
            end => match self.wrong_ending(&end, scene, rules) {
                Some(why) => vec![why],
                None => {
                    let items =
                        self.expectations().filter(|(key, _)| key != "out").flat_map(|(key, value)| {
                            unmet(key, value, program, machine)
                                .unwrap_or_else(|why| vec![format!("{key}={value}: {why}")])
                        });
                    let findings = findings.into_iter().flatten().map(|finding| finding.to_string());
                    findings.chain(output.finish()).chain(items).collect()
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
            for (part, text) in place::spread(place, values, program, machine)? {
                let value = place::value(text, program, machine)?;
                part.set(machine, value)?;
            }
        }
        let reading = Reading { column: Column::WithTime, ..Reading::default() };
        let checker =
            (rules.checks_claims && has_claims(program)).then(|| Checker::new(program, reading, machine));
        checker.transpose().map_err(|refusal| refusal.to_string().replace('\n', "; "))
    }

    fn wrong_ending(&self, end: &End, scene: Scene, rules: &Rules) -> Option<String> {
        let what = match (end, self.expects("fault")) {
            (End::Halted | End::Exited, false) | (End::Fault(_), true) => return None,
            (End::Exited, true) => "it comes to its end, and should meet a fault".into(),
            (End::Halted, true) => "it halts, and should meet a fault".into(),
            (End::Fault(fault), _) => format!("fault at {}: {fault}", scene.place()),
            _ => format!("it is still running after {}u, at {}", rules.limits.time, scene.place()),
        };
        Some(what + &scene.explain(end).in_a_line())
    }
}
