//! A proper program prints the same at every byte size.
//!
//! The 37 machines run side by side, a line of output at a time, so no output is kept and all
//! of them can share one input.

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

    /// The machine, ready to start, and the checker of the program's claims if it has any.
    fn start(&self, b: ByteSize) -> Result<(Machine, Option<Checker>), Self::Error>;

    /// Asked for again when it is needed, since 37 copies of a large one would fill memory.
    fn program(&self, b: ByteSize) -> Result<Program, Self::Error>;

    /// For the card reader or the typewriter.
    fn next_line(&self) -> Result<Option<String>, Self::Error>;
}

/// The next thing that a run shows the world.
#[derive(Clone, PartialEq)]
pub enum Event {
    Line(u8, String),
    Halted,
    /// It met a fault or the limit.
    Failed(String),
    /// It halted, with this finding.
    WrongClaim(String),
}

impl Event {
    fn matches(&self, other: &Event) -> bool {
        let is_bad = |event: &Event| matches!(event, Event::Failed(_) | Event::WrongClaim(_));
        self == other || is_bad(self) && is_bad(other)
    }
}

/// Where a byte size first departs from 64.
pub struct ByteSizeDifference {
    pub byte_size: ByteSize,
    /// The line of output, from 1.
    pub line: u64,
    pub expected: Event,
    pub found: Event,
}

pub struct ByteSizeComparison {
    /// By byte size.
    pub differences: Vec<ByteSizeDifference>,
    /// What the run at 64 printed, and how it ended.
    pub lines: u64,
    pub last: Event,
    /// What became of the claims at 64, if there are any and that run came to its end.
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

/// Those yet to be compared. A run pauses as soon as there are any.
#[derive(Default)]
struct PendingEvents(VecDeque<Event>);

impl Host for PendingEvents {
    fn take_output(&mut self, machine: &mut Machine) {
        self.0.extend(machine.take_output().into_iter().map(|(unit, line)| Event::Line(unit, line)));
    }

    fn goes_on(&mut self) -> bool {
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

    /// `input` keeps the lines for the runs that have not read that far.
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
        let explanation = stopped_machine.explain(end).in_a_line();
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
            _ => Event::Failed(format!("the time limit is reached{explanation}")),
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
        // A program may loop for ever at another size; far more time than 64 took shows that.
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
