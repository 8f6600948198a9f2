//! The debugger's engine. It moves, keeps breakpoints and watches, and answers with data, which
//! `report::debugger` words. `commands` is the language that the prompt and the screen share.

mod calls;
pub mod commands;
mod condition;
mod mdk;
mod moment;
mod monitor;
mod quantity;
#[cfg(test)]
mod tests;
mod timeline;

use crate::asm::Program;
use crate::isa::Address;
use crate::machine::devices::TYPEWRITER;
use crate::machine::{Fault, Machine};
use crate::run::End;
pub use calls::CallFrame;
pub use condition::StopCondition;
pub use moment::{Edit, ProgramOutput};
use moment::{MoveEvent, MoveGoal};
pub use monitor::{Change, StopPoint, Trigger};
use monitor::{Hit, StopMonitor};
pub use quantity::Quantity;
use timeline::Timeline;

/// What a view does for the engine while the program runs.
pub trait DebugHost {
    /// The program has printed a line.
    fn print(&mut self, line: &str);

    /// The machine has let undefined behaviour pass.
    fn warn(&mut self, fault: &Fault, program: &Program);

    /// Asked many times a second. False pauses the program.
    fn keep_going(&mut self, debugger: &Debugger) -> bool;

    /// Asked in its place during a replay. A move that is paused there loses some of its way, so a view
    /// that pauses only to take its turn, and then moves on, must say true.
    fn keep_replaying(&mut self, debugger: &Debugger) -> bool {
        self.keep_going(debugger)
    }
}

/// How far to go forward.
#[derive(Clone, Copy)]
pub enum Distance {
    Steps(u64),
    /// Steps that are not inside a deeper subroutine.
    StepsOver(u64),
    OutOfSubroutine,
    /// Until the clock shows this or more.
    ToTime(u64),
    Unbounded,
}

/// Why a move ended.
#[derive(Clone, Debug, PartialEq)]
pub enum Pause {
    /// It went the whole distance.
    Arrived,
    /// With its number.
    Breakpoint(usize),
    /// The instruction in this cell has just made the change.
    Changed(Change, Address),
    /// On the way back: the next instruction makes it.
    WillChange(Change),
    /// There is no further back to go.
    AtStart,
    Ended(End),
}

/// What is left of a move.
#[derive(Clone, Copy)]
struct RemainingMove {
    /// The step at which it is over.
    until: u64,
    /// And the time.
    time: u64,
    /// Steps to make at `depth`, if that matters.
    steps_over: u64,
    /// It does not end deeper in subroutines than this.
    depth: Option<usize>,
}

/// A move that has stopped short, and can go on.
#[derive(Clone, Copy)]
enum UnfinishedMove {
    Interrupted(RemainingMove),
    /// For a line on this unit.
    Waiting(RemainingMove, u8),
    Backward,
}

pub struct Debugger {
    pub program: Program,
    timeline: Timeline,
    points: Vec<StopPoint>,
    last_point_number: usize,
    pub max_time: u64,
    unfinished: Option<UnfinishedMove>,
}

impl Debugger {
    pub fn new(program: Program, machine: Machine, max_time: u64) -> Debugger {
        let timeline = Timeline::new(machine);
        Debugger { program, timeline, points: Vec::new(), last_point_number: 0, max_time, unfinished: None }
    }

    /// For a view that shows no calls and steps over none. Following them can take a quarter of a run.
    #[cfg(any(test, feature = "web"))]
    pub fn without_calls(mut self) -> Debugger {
        self.timeline.linkage = None;
        self
    }

    pub fn machine(&self) -> &Machine {
        &self.timeline.now().machine
    }

    /// Instructions executed so far.
    pub fn steps(&self) -> u64 {
        self.step() - self.timeline.first_step()
    }

    fn step(&self) -> u64 {
        self.timeline.now().step()
    }

    /// The latest lines that the program has printed.
    pub fn output(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.printout().lines.iter().map(|(_, line)| &**line)
    }

    pub fn printout(&self) -> &ProgramOutput {
        &self.timeline.now().output
    }

    /// The cell to show: the next instruction, or the one that ended the run.
    pub fn here(&self) -> Address {
        let next = self.machine().location();
        match self.timeline.now().end {
            Some(End::Halted) => next - 1,
            Some(_) if !self.program.is_instruction(next) => self.machine().previous(),
            _ => next,
        }
    }

    /// The subroutine calls that have yet to return, outermost first.
    pub fn frames(&self) -> &[CallFrame] {
        &self.timeline.now().calls.frames
    }

    pub fn points(&self) -> &[StopPoint] {
        &self.points
    }

    pub fn point(&self, number: usize) -> Option<&StopPoint> {
        self.points.iter().find(|point| point.number == number)
    }

    /// The number of a breakpoint on a cell.
    pub fn breakpoint_at(&self, cell: Address) -> Option<usize> {
        let is_on_cell =
            |point: &&StopPoint| matches!(point.trigger, Trigger::Break(address) if address == cell);
        self.points.iter().find(is_on_cell).map(|point| point.number)
    }

    /// `written` is the place as the user gave it. Returns the point's number.
    pub fn add_point(&mut self, trigger: Trigger, written: &str, condition: Option<StopCondition>) -> usize {
        self.last_point_number += 1;
        self.points.push(StopPoint {
            number: self.last_point_number,
            trigger,
            written: written.to_owned(),
            condition,
        });
        self.last_point_number
    }

    /// Returns how many there were.
    pub fn delete_points(&mut self, should_delete: impl Fn(usize) -> bool) -> usize {
        self.points.extract_if(.., |point| should_delete(point.number)).count()
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), String> {
        if matches!(edit, Edit::Jump(_) | Edit::Feed(..)) {
            self.unfinished = None;
        }
        self.timeline.edit(edit)
    }

    pub fn restart(&mut self) {
        self.unfinished = None;
        self.timeline.restart();
    }

    pub fn waits_for_typewriter(&self) -> bool {
        matches!(self.unfinished, Some(UnfinishedMove::Waiting(_, TYPEWRITER)))
    }

    /// Gives a line to the unit for which a move waits, and goes on with that move. If none waits,
    /// the line is the typewriter's.
    pub fn type_line(&mut self, line: &str, host: &mut dyn DebugHost) -> Pause {
        let (remaining, unit) = match self.unfinished {
            Some(UnfinishedMove::Waiting(remaining, unit)) => (Some(remaining), unit),
            _ => (None, TYPEWRITER),
        };
        let _ = self.timeline.edit(Edit::Feed(unit, line.to_owned()));
        remaining.map_or(Pause::Arrived, |remaining| self.run_move(remaining, host))
    }

    /// After going back. Without this, the lines that were typed are fed again.
    #[cfg(any(test, feature = "web"))]
    pub fn take_back_typed_lines(&mut self) {
        self.timeline.take_back_typed_lines();
    }

    /// Takes up a move that the host has paused, with the breakpoints and watches as they now are.
    pub fn go_on(&mut self, host: &mut dyn DebugHost) -> Pause {
        match self.unfinished {
            Some(UnfinishedMove::Interrupted(remaining) | UnfinishedMove::Waiting(remaining, _)) => {
                self.run_move(remaining, host)
            }
            Some(UnfinishedMove::Backward) => self.reverse_continue(host),
            None => Pause::Arrived,
        }
    }

    /// A move leaves the breakpoint at which it stands, but a run that begins on one has yet to stop there.
    pub fn breakpoint_at_entry(&self) -> Option<Pause> {
        monitor::breakpoint_here(&self.points, self.machine()).map(Pause::Breakpoint)
    }

    pub fn forward(&mut self, distance: Distance, host: &mut dyn DebugHost) -> Pause {
        let (depth, never) = (self.timeline.now().calls.depth(), u64::MAX);
        let (until, steps_over, depth) = match distance {
            Distance::Steps(steps) => (self.step().saturating_add(steps), 0, None),
            Distance::StepsOver(steps) => (never, steps, Some(depth)),
            Distance::OutOfSubroutine => (never, 0, Some(depth.saturating_sub(1))),
            Distance::ToTime(_) | Distance::Unbounded => (never, 0, None),
        };
        let time = if let Distance::ToTime(time) = distance { time } else { never };
        self.run_move(RemainingMove { until, time, steps_over, depth }, host)
    }

    fn run_move(&mut self, mut remaining: RemainingMove, host: &mut dyn DebugHost) -> Pause {
        let (mut monitor, mut asked_at) = (StopMonitor::forward(self.points.clone()), self.step());
        self.unfinished = None;
        loop {
            let (step, depth) = (self.step(), self.timeline.now().calls.depth());
            let is_at_level = remaining.depth.is_some_and(|level| depth <= level);
            let has_arrived = step == remaining.until || self.machine().time() >= remaining.time;
            if has_arrived || is_at_level && remaining.steps_over == 0 {
                return Pause::Arrived;
            }
            // A short move must not ask, or the screen would swallow the keys typed after it.
            if step - asked_at >= 1 << 14 {
                asked_at = step;
                if !host.keep_going(self) {
                    self.unfinished = Some(UnfinishedMove::Interrupted(remaining));
                    return Pause::Ended(End::Interrupted);
                }
            }
            let time = remaining.time.min(self.max_time);
            let goal = if is_at_level {
                MoveGoal { step: step + 1, depth: None, time }
            } else {
                MoveGoal { step: remaining.until, depth: remaining.depth, time }
            };
            let end = self.timeline.advance(goal, &mut monitor, &mut |event| match event {
                MoveEvent::Line(line) => host.print(line),
                MoveEvent::Tolerated(fault) => host.warn(fault, &self.program),
            });
            if is_at_level && self.step() > step {
                (remaining.steps_over, remaining.depth) = (remaining.steps_over - 1, Some(depth));
            }
            match (monitor.hit.take(), end) {
                (Some((_, Hit::Watch(change))), _) => {
                    return Pause::Changed(change, self.machine().previous());
                }
                (_, end @ (End::Halted | End::Exited)) => return Pause::Ended(end),
                (Some((_, Hit::Breakpoint(number))), _) => return Pause::Breakpoint(number),
                (None, End::Interrupted) => {}
                (None, End::OutOfTime) if remaining.time <= self.max_time => {}
                (None, end) => {
                    if let End::Waiting(unit) = end {
                        self.unfinished = Some(UnfinishedMove::Waiting(remaining, unit));
                    }
                    return Pause::Ended(end);
                }
            }
        }
    }

    pub fn back(&mut self, steps: u64, host: &mut dyn DebugHost) -> Pause {
        let arrival = if steps > self.steps() { Pause::AtStart } else { Pause::Arrived };
        self.rewind(MoveGoal::of_step(self.step() - steps.min(self.steps())), arrival, host)
    }

    /// Goes forward or back to the first instruction that starts at a time or later. The clock
    /// cannot be changed in any other way, since it is the sum of the counts' times.
    pub fn go_to_time(&mut self, time: u64, host: &mut dyn DebugHost) -> Pause {
        if time >= self.machine().time() {
            return self.forward(Distance::ToTime(time), host);
        }
        self.rewind(MoveGoal { time, ..MoveGoal::of_step(self.step()) }, Pause::Arrived, host)
    }

    /// Goes back, and forgets the future.
    fn rewind(&mut self, target: MoveGoal, arrival: Pause, host: &mut dyn DebugHost) -> Pause {
        self.unfinished = None;
        self.timeline.restore_before(target);
        let has_arrived = self.replay(target, &mut StopMonitor::forward(Vec::new()), host);
        self.timeline.forget_future();
        if has_arrived { arrival } else { Pause::Ended(End::Interrupted) }
    }

    /// Goes over old ground. Returns whether it got to the target.
    fn replay(&mut self, target: MoveGoal, monitor: &mut StopMonitor, host: &mut dyn DebugHost) -> bool {
        while self.step() < target.step && self.machine().time() < target.time {
            let before = self.step();
            self.timeline.advance(target, monitor, &mut |_| {});
            let left = (target.step - self.step()).min(target.time.saturating_sub(self.machine().time()));
            let is_long = left > timeline::INTERVAL;
            if self.step() == before || is_long && !host.keep_replaying(self) {
                return false;
            }
        }
        true
    }

    /// Goes back to the latest breakpoint, or to just before the latest change that is watched.
    pub fn reverse_continue(&mut self, host: &mut dyn DebugHost) -> Pause {
        self.unfinished = None;
        while self.steps() > 0 {
            let (searched, mut monitor) =
                (self.timeline.now().clone(), StopMonitor::backward(self.points.clone()));
            let before = if self.points.is_empty() { 0 } else { searched.step() - 1 };
            self.timeline.restore_before(MoveGoal::of_step(before));
            let first = self.timeline.now().clone();
            let is_done =
                self.points.is_empty() || self.replay(MoveGoal::of_step(searched.step()), &mut monitor, host);
            let hit = if is_done { monitor.hit } else { None };
            match hit {
                Some((step, Hit::Breakpoint(number))) => {
                    return self.rewind(MoveGoal::of_step(step), Pause::Breakpoint(number), host);
                }
                Some((step, Hit::Watch(change))) => {
                    return self.rewind(MoveGoal::of_step(step), Pause::WillChange(change), host);
                }
                None => self.timeline.restore(if is_done { first } else { searched }),
            }
            self.timeline.forget_future();
            if !is_done || self.steps() > 0 && !host.keep_going(self) {
                self.unfinished = Some(UnfinishedMove::Backward);
                return Pause::Ended(End::Interrupted);
            }
        }
        Pause::AtStart
    }
}
