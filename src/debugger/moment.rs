//! The state of a run at one moment, and running forward from it.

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

/// The most lines of output that the current moment keeps.
const MAX_LINES: usize = 100_000;
/// The most lines of output that a snapshot keeps.
const MAX_SNAPSHOT_LINES: usize = 1000;

#[derive(Clone)]
pub struct Moment {
    pub machine: Machine,
    /// How the run ended, if it has halted or reached an exit.
    pub end: Option<End>,
    pub calls: Calls,
    pub output: ProgramOutput,
    /// How many of the timeline's edits have been applied.
    pub edits: usize,
}

/// What the program has written.
#[derive(Clone, Default)]
pub struct ProgramOutput {
    /// The latest lines, each with its unit.
    pub lines: VecDeque<(u8, Arc<str>)>,
    /// The total number of lines written.
    pub count: u64,
}

/// A change that the user makes to the machine.
#[derive(Clone)]
pub enum Edit {
    Set(PlaceField, Word),
    Flags(bool, Ordering),
    Jump(Address),
    Feed(u8, String),
    /// Removes the typed lines that have not been read.
    #[cfg(any(test, feature = "web"))]
    ClearKeyboard,
}

/// Where a move ends: at this step, on returning to this depth of calls, or at this time.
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

/// Something to show the user during a move.
pub enum MoveEvent<'a> {
    Line(&'a str),
    Tolerated(&'a Fault),
}

impl Moment {
    pub fn new(mut machine: Machine) -> Moment {
        machine.record_jumps(true);
        Moment { machine, end: None, calls: Calls::default(), output: ProgramOutput::default(), edits: 0 }
    }

    /// The number of instructions that the machine has executed.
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

    /// Runs toward the goal for about a millisecond. `End::Interrupted` means that the run can continue.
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
    /// Every instruction takes at least 1u, so this time cannot pass the goal's step. The last instruction is
    /// executed alone, so that the cells that it writes are known.
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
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

    /// Always stops. The view needs the whole debugger in order to draw, so the move is resumed after the
    /// view has had its turn.
    fn should_continue(&mut self) -> bool {
        false
    }
}
