//! Checking that a program prints the same output at every byte size, as a correct MIX program must.
//!
//! The 37 machines run side by side, one line of output at a time. So no output has to be stored, and all the
//! machines can share one input.

use std::collections::VecDeque;

use super::passes::Checker;
use super::verdict::{CheckReport, Verdict};
use crate::asm::Program;
use crate::isa::ByteSize;
use crate::machine::Machine;
use crate::run::explain::StoppedMachine;
use crate::run::{self, End, Host, Limits, inputs};

/// The program to compare, and its input.
pub trait ComparedProgram {
    type Error;

    /// Returns the machine, ready to start, and a checker if the program has claims.
    fn start(&self, b: ByteSize) -> Result<(Machine, Option<Checker>), Self::Error>;

    /// Returns the program, assembled for a byte size. It is requested each time that it is needed, because
    /// 37 copies of a large program would fill memory.
    fn program(&self, b: ByteSize) -> Result<Program, Self::Error>;

    /// Returns the next line of input for the card reader or the typewriter.
    fn next_line(&self) -> Result<Option<String>, Self::Error>;
}

/// The next visible result of a run: a line of output, or the way in which the run ended.
#[derive(Clone, PartialEq)]
pub enum Event {
    Line(u8, String),
    Halted,
    /// The run met a fault or reached the time limit.
    Failed(String),
    /// The run halted, but a claim is wrong. The text is the first error.
    WrongClaim(String),
}

impl Event {
    /// Whether two events count as the same result. Any two failures count as the same result, even if their
    /// messages differ.
    fn matches(&self, other: &Event) -> bool {
        let is_bad = |event: &Event| matches!(event, Event::Failed(_) | Event::WrongClaim(_));
        self == other || is_bad(self) && is_bad(other)
    }
}

/// The first event in which the run at some byte size differs from the run at byte size 64.
pub struct ByteSizeDifference {
    pub byte_size: ByteSize,
    /// The number of the output line, from 1.
    pub line: u64,
    pub expected: Event,
    pub found: Event,
}

pub struct ByteSizeComparison {
    /// Sorted by byte size.
    pub differences: Vec<ByteSizeDifference>,
    /// How many lines the run at byte size 64 printed. `last` says how that run ended.
    pub lines: u64,
    pub last: Event,
    /// The report on the claims at byte size 64, if the program has claims and that run finished.
    pub report: Option<CheckReport>,
}

impl ByteSizeComparison {
    pub fn holds(&self) -> bool {
        self.differences.is_empty() && self.last == Event::Halted
    }

    pub fn verdict(&self) -> Verdict {
        if !self.differences.is_empty() {
            return Verdict::Wrong;
        }
        match self.last {
            Event::WrongClaim(_) => Verdict::Wrong,
            Event::Halted => self.report.as_ref().map_or(Verdict::Ok, CheckReport::verdict),
            _ => Verdict::Incomplete,
        }
    }
}

/// The events of a run that have not been compared yet. The run pauses as soon as there is an event.
#[derive(Default)]
struct PendingEvents(VecDeque<Event>);

impl Host for PendingEvents {
    fn take_output(&mut self, machine: &mut Machine) {
        self.0.extend(machine.take_output().into_iter().map(|(unit, line)| Event::Line(unit, line)));
    }

    fn should_continue(&mut self) -> bool {
        self.0.is_empty()
    }
}

struct ByteSizeRun {
    machine: Machine,
    checker: Option<Checker>,
    report: Option<CheckReport>,
    events: PendingEvents,
    lines_read: usize,
}

impl ByteSizeRun {
    fn start<S: ComparedProgram>(compared: &S, b: ByteSize) -> Result<ByteSizeRun, S::Error> {
        let (machine, checker) = compared.start(b)?;
        Ok(ByteSizeRun { machine, checker, report: None, events: PendingEvents::default(), lines_read: 0 })
    }

    /// Runs to the next event. `input` stores the input lines for the runs that have not read that far.
    fn next_event<S: ComparedProgram>(
        &mut self,
        compared: &S,
        limit: u64,
        input: &mut Vec<String>,
    ) -> Result<Event, S::Error> {
        loop {
            if let Some(event) = self.events.0.pop_front() {
                return Ok(event);
            }
            match run::run(&mut self.machine, Limits::of_time(limit), &mut self.events, &mut self.checker) {
                End::Interrupted => {}
                End::Waiting(unit) => self.supply_input(compared, unit, input)?,
                end => {
                    let last = self.finish(compared, &end)?;
                    self.events.0.push_back(last);
                }
            }
        }
    }

    fn supply_input<S: ComparedProgram>(
        &mut self,
        compared: &S,
        unit: u8,
        input: &mut Vec<String>,
    ) -> Result<(), S::Error> {
        if self.lines_read == input.len() {
            input.extend(compared.next_line()?);
        }
        match input.get(self.lines_read) {
            Some(line) => self.machine.feed(unit, line),
            None => inputs::end_input(unit, &compared.program(self.machine.byte_size())?, &mut self.machine),
        }
        self.lines_read = input.len().min(self.lines_read + 1);
        Ok(())
    }

    fn finish<S: ComparedProgram>(&mut self, compared: &S, end: &End) -> Result<Event, S::Error> {
        if end.is_finished() && self.checker.is_none() {
            return Ok(Event::Halted);
        }
        let program = &compared.program(self.machine.byte_size())?;
        let stopped_machine = StoppedMachine { program, machine: &self.machine };
        let explanation = stopped_machine.explain(end).on_one_line();
        Ok(match end {
            End::Halted | End::Exited => {
                self.report =
                    self.checker.take().map(|checker| checker.finish(program, &mut self.machine, end));
                let finding = self.report.as_ref().and_then(|report| report.findings.first());
                finding.map_or(Event::Halted, |finding| Event::WrongClaim(finding.to_string()))
            }
            End::Fault(fault) => {
                Event::Failed(format!("fault at {}: {fault}{explanation}", stopped_machine.place()))
            }
            _ => Event::Failed(format!("the time limit was reached{explanation}")),
        })
    }
}

pub fn compare<S: ComparedProgram>(compared: &S, limit: u64) -> Result<ByteSizeComparison, S::Error> {
    let mut reference = ByteSizeRun::start(compared, ByteSize::BINARY)?;
    let mut others =
        ByteSize::all().skip(1).map(|b| ByteSizeRun::start(compared, b)).collect::<Result<Vec<_>, _>>()?;
    let (mut input, mut differences, mut lines) = (Vec::new(), Vec::new(), 0);
    let last = loop {
        let expected = reference.next_event(compared, limit, &mut input)?;
        // A program may loop forever at another byte size. Stop it once it has taken far longer than at 64.
        let limit = limit.min(reference.machine.time().saturating_mul(100).saturating_add(10_000_000));
        for mut run in std::mem::take(&mut others) {
            let (found, byte_size) = (run.next_event(compared, limit, &mut input)?, run.machine.byte_size());
            if found.matches(&expected) {
                others.push(run);
            } else {
                differences.push(ByteSizeDifference {
                    byte_size,
                    line: lines + 1,
                    expected: expected.clone(),
                    found,
                });
            }
        }
        if !matches!(expected, Event::Line(..)) {
            break expected;
        }
        lines += 1;
    };
    differences.sort_by_key(|difference| difference.byte_size.get());
    Ok(ByteSizeComparison { differences, lines, last, report: reference.report })
}
