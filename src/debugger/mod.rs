//! The debugger's engine. It takes commands as text and answers in text; the prompt and the full
//! screen are views of it.

mod calls;
pub mod commands;
mod inspect;
mod mdk;
mod points;
#[cfg(test)]
mod tests;
mod timeline;

use crate::asm::Program;
use crate::isa::Address;
use crate::machine::devices::unit_name;
use crate::machine::{Machine, Stop};
use crate::run::explain::{Explanation, Scene};
use crate::text::counted;
use points::{Lookout, Point, Trigger};
use timeline::Timeline;

/// What a view does for the engine while the program runs.
pub trait Host {
    /// The program has printed a line.
    fn print(&mut self, line: &str);

    /// Asked many times a second. False pauses the program.
    fn keep_going(&mut self, debugger: &Debugger) -> bool;
}

pub struct Debugger {
    pub program: Program,
    timeline: Timeline,
    points: Vec<Point>,
    points_made: usize,
    max_time: u64,
    /// What an empty line does again.
    repeat: String,
    /// The line after those that `list` showed last.
    listed_to: Option<usize>,
    /// The cell that the user looked at last.
    pub focus: Option<Address>,
    pub has_quit: bool,
}

/// How far to go forward.
#[derive(Clone, Copy)]
enum Distance {
    Steps(u64),
    /// Steps that are not inside a deeper subroutine.
    StepsOver(u64),
    OutOfSubroutine,
    Unbounded,
}

impl Debugger {
    pub fn new(program: Program, machine: Machine, max_time: u64) -> Debugger {
        let timeline = Timeline::new(machine);
        Debugger {
            program,
            timeline,
            points: Vec::new(),
            points_made: 0,
            max_time,
            repeat: String::new(),
            listed_to: None,
            focus: None,
            has_quit: false,
        }
    }

    pub fn machine(&self) -> &Machine {
        &self.timeline.now().machine
    }

    /// Instructions executed so far.
    pub fn steps(&self) -> u64 {
        self.timeline.now().step
    }

    /// What the program has printed.
    pub fn output(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.timeline.output()
    }

    /// The cell to show: the next instruction, or the HLT that ended the run.
    pub fn here(&self) -> Address {
        let now = self.timeline.now();
        now.previous.filter(|_| now.has_halted).unwrap_or(now.machine.location())
    }

    /// The number of a breakpoint on a cell.
    pub fn breakpoint_at(&self, cell: Address) -> Option<usize> {
        self.points
            .iter()
            .find(|point| matches!(point.trigger, Trigger::Break(address, _) if address == cell))
            .map(|point| point.number)
    }

    /// Returns why it stopped, if not for having gone the distance.
    fn go_forward(&mut self, mut distance: Distance, host: &mut dyn Host) -> Option<String> {
        let points = self.points.clone();
        let mut lookout = Lookout::new(&points, self.machine());
        let mut depth = self.timeline.now().calls.depth();
        loop {
            if matches!(distance, Distance::Steps(0) | Distance::StepsOver(0)) {
                return None;
            }
            if self.machine().time() >= self.max_time {
                return Some(self.explain(Stop::Limit));
            }
            let from = self.machine().location();
            if let Err(stop) = self.timeline.forward(&mut |line| host.print(line)) {
                return Some(self.explain(stop));
            }
            let now = self.timeline.now();
            if let Some((point, old, new)) = lookout.watch(&now.machine) {
                return Some(format!(
                    "Watch {}: {} was {old}, and is now {new}, by {}.",
                    point.number,
                    point.text,
                    self.name_cell(from)
                ));
            }
            if now.has_halted {
                return Some(self.explain(Stop::Halted));
            }
            if let Some(point) = lookout.breakpoint(&now.machine) {
                return Some(format!("Breakpoint {}: {}.", point.number, point.text));
            }
            distance = match distance {
                Distance::Steps(left) => Distance::Steps(left - 1),
                Distance::StepsOver(left) if now.calls.depth() <= depth => {
                    depth = now.calls.depth();
                    Distance::StepsOver(left - 1)
                }
                Distance::OutOfSubroutine if now.calls.depth() < depth => return None,
                unchanged => unchanged,
            };
            if now.step.is_multiple_of(1 << 14) && !host.keep_going(self) {
                return Some(self.explain(Stop::Limit));
            }
        }
    }

    fn explain(&self, stop: Stop) -> String {
        let scene = Scene { program: &self.program, machine: self.machine() };
        let what = match &stop {
            Stop::Fault(fault) => format!("Fault: {fault}."),
            Stop::NeedsInput(unit) => {
                return format!(
                    "The program waits for a line on {}; give it one with `input TEXT`.",
                    unit_name(*unit)
                );
            }
            Stop::Halted => {
                format!(
                    "Halted after {}u and {}.",
                    self.machine().time(),
                    counted(self.steps(), "instruction", "instructions")
                )
            }
            _ if self.machine().time() >= self.max_time => {
                format!("The time limit of {}u is reached.", self.max_time)
            }
            _ => "Paused.".into(),
        };
        let Explanation { mut notes, mut help } = scene.explain(&match &stop {
            Stop::Halted => crate::run::End::Halted,
            Stop::Fault(fault) => crate::run::End::Fault(fault.clone()),
            _ => crate::run::End::OutOfTime,
        });
        if let Some((_, note, cure)) = scene.untested_division().filter(|_| stop != Stop::Limit) {
            notes.push(note);
            help.push(cure.to_owned());
        }
        let notes = notes.iter().map(|note| format!("\nNote: {note}"));
        what + &notes.chain(help.iter().map(|help| format!("\nHelp: {help}"))).collect::<String>()
    }

    fn go_back(&mut self, steps: u64) -> Option<String> {
        let is_too_far = steps > self.steps() - self.timeline.earliest();
        self.timeline.rewind(self.steps().saturating_sub(steps));
        is_too_far.then(|| {
            if self.steps() == 0 {
                "At the start of the program."
            } else {
                "The history reaches no further back."
            }
            .into()
        })
    }

    /// Goes back to the latest breakpoint, or to just before the latest change that is watched.
    fn reverse_continue(&mut self) -> Option<String> {
        let mut lookout = Lookout::new(&self.points, self.machine());
        let found = self.timeline.search_back(|moment, is_edited| {
            if is_edited {
                lookout.refresh(&moment.machine);
                lookout.breakpoint(&moment.machine).map(|point| (moment.step, point, None))
            } else {
                lookout
                    .watch(&moment.machine)
                    .map(|(point, old, new)| (moment.step - 1, point, Some((old, new))))
            }
        });
        let Some((step, point, change)) = found else { return self.go_back(u64::MAX) };
        let reason = match change {
            Some((old, new)) => format!(
                "Watch {}: the next instruction changes {} from {old} to {new}.",
                point.number, point.text
            ),
            None => format!("Breakpoint {}: {}.", point.number, point.text),
        };
        self.timeline.rewind(step);
        Some(reason)
    }
}
