//! One moment of a run, and going on from it.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::calls::{Calls, Linkage};
use super::monitor::StopMonitor;
use crate::isa::{Address, Word};
use crate::machine::{CellMark, Fault, Jump, Machine};
use crate::run::place::PlaceField;
use crate::run::{self, End, Host, Limits, Observer};

/// Lines of output that the present keeps, and that a snapshot does.
const MAX_LINES: usize = 100_000;
const MAX_SNAPSHOT_LINES: usize = 1000;

#[derive(Clone)]
pub struct Moment {
    pub machine: Machine,
    /// Whether the run has come to its end, and which.
    pub end: Option<End>,
    pub calls: Calls,
    pub output: ProgramOutput,
    /// How many of the timeline's edits are in it.
    pub edits: usize,
}

/// What the program has written.
#[derive(Clone, Default)]
pub struct ProgramOutput {
    /// The latest, each with its unit.
    pub lines: VecDeque<(u8, Arc<str>)>,
    /// How many there have been in all.
    pub count: u64,
}

/// A change that the program did not make.
#[derive(Clone)]
pub enum Edit {
    Set(PlaceField, Word),
    Flags(bool, Ordering),
    Jump(Address),
    Feed(u8, String),
    /// Takes away the typed lines that have not been read.
    #[cfg(any(test, feature = "web"))]
    ClearKeyboard,
}

/// A move ends at this step, on getting out to this depth of calls, or at this time.
#[derive(Clone, Copy)]
pub struct MoveGoal {
    pub step: u64,
    pub depth: Option<usize>,
    pub time: u64,
}

impl MoveGoal {
    pub fn of_step(step: u64) -> MoveGoal {
        MoveGoal { step, depth: None, time: u64::MAX }
    }
}

/// What a move shows on its way.
pub enum MoveEvent<'a> {
    Line(&'a str),
    Tolerated(&'a Fault),
}

impl Moment {
    pub fn new(mut machine: Machine) -> Moment {
        machine.record_jumps(true);
        Moment { machine, end: None, calls: Calls::default(), output: ProgramOutput::default(), edits: 0 }
    }

    pub fn step(&self) -> u64 {
        self.machine.instructions()
    }

    pub fn snapshot(&self) -> Moment {
        let ProgramOutput { lines, count } = &self.output;
        let lines = lines.range(lines.len().saturating_sub(MAX_SNAPSHOT_LINES)..).cloned().collect();
        Moment {
            machine: self.machine.clone(),
            calls: self.calls.clone(),
            output: ProgramOutput { lines, count: *count },
            end: self.end.clone(),
            edits: self.edits,
        }
    }

    pub fn apply(&mut self, edit: &Edit) -> Result<(), String> {
        match edit {
            Edit::Set(place_field, word) => place_field.set(&mut self.machine, *word)?,
            Edit::Flags(overflow, comparison) => self.machine.set_flags(*overflow, *comparison),
            Edit::Jump(address) => {
                self.machine.set_location(*address);
                self.end = None;
            }
            Edit::Feed(unit, line) => self.machine.feed(*unit, line),
            #[cfg(any(test, feature = "web"))]
            Edit::ClearKeyboard => self.machine.devices_mut().keyboard.clear(),
        }
        self.edits += 1;
        Ok(())
    }

    /// Goes toward the goal for a millisecond or so. `End::Interrupted` says that it could go on.
    pub fn run(
        &mut self,
        goal: MoveGoal,
        linkage: Option<&mut Linkage>,
        monitor: &mut StopMonitor,
        show: &mut dyn FnMut(MoveEvent),
    ) -> End {
        if let Some(end) = &self.end {
            return end.clone();
        }
        let returns = goal.depth.map(|depth| self.calls.return_cells(depth)).unwrap_or_default();
        monitor.install(&mut self.machine, returns);
        let mut observer = MoveObserver { goal, calls: &mut self.calls, linkage, monitor };
        let mut host = MoveHost { output: &mut self.output, show };
        let end = run::run(&mut self.machine, Limits::of_time(goal.time), &mut host, &mut observer);
        self.end = Some(end.clone()).filter(End::is_finished);
        end
    }
}

struct MoveObserver<'a> {
    goal: MoveGoal,
    calls: &'a mut Calls,
    linkage: Option<&'a mut Linkage>,
    monitor: &'a mut StopMonitor,
}

impl Observer for MoveObserver<'_> {
    /// No instruction takes less than 1u. The last is taken alone, so that what it writes is known.
    fn leeway(&mut self, machine: &Machine) -> u64 {
        let may_return =
            self.goal.depth.is_some() && machine.is_marked(machine.location(), CellMark::Breakpoint);
        if may_return { 0 } else { self.goal.step - machine.instructions() - 1 }
    }

    fn jumped(&mut self, jumps: &[Jump], machine: &Machine) {
        if let Some(linkage) = &mut self.linkage {
            self.calls.follow(jumps, linkage, machine);
        }
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        let is_last = machine.instructions() == self.goal.step;
        self.monitor.look(machine, is_last)?;
        let is_out = self.goal.depth.is_some_and(|depth| self.calls.depth() <= depth);
        if is_last || is_out { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

struct MoveHost<'a> {
    output: &'a mut ProgramOutput,
    show: &'a mut dyn FnMut(MoveEvent),
}

impl Host for MoveHost<'_> {
    fn take_output(&mut self, machine: &mut Machine) {
        let ProgramOutput { lines, count } = self.output;
        for (unit, line) in machine.take_output() {
            (self.show)(MoveEvent::Line(&line));
            lines.push_back((unit, line.into()));
            *count += 1;
        }
        lines.drain(..lines.len().saturating_sub(MAX_LINES));
        machine.take_tolerated().iter().for_each(|fault| (self.show)(MoveEvent::Tolerated(fault)));
    }

    /// The view must have the whole debugger to draw, so the move is taken up again after its turn.
    fn goes_on(&mut self) -> bool {
        false
    }
}
