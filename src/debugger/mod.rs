//! The debugger's engine. It makes *moves* (runs of the program, forward or back), and keeps breakpoints and
//! watches. It answers with data, which `report::debugger` formats. `commands` has the commands that the
//! prompt and the full screen share.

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

    /// The machine has tolerated undefined behaviour.
    fn warn(&mut self, fault: &Fault, program: &Program);

    /// Called many times a second. Returns false to pause the program.
    fn keep_going(&mut self, debugger: &Debugger) -> bool;

    /// Called instead of `keep_going` during a replay. A move that is paused during a replay loses some of
    /// its progress. So a view that pauses only to do its own work, and then resumes, must return true.
    fn keep_replaying(&mut self, debugger: &Debugger) -> bool {
        self.keep_going(debugger)
    }
}

/// How far to go forward.
#[derive(Clone, Copy)]
pub enum Distance {
    Steps(u64),
    /// A number of steps, not counting steps inside subroutines that they call.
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
    /// It reached the breakpoint with this number.
    Breakpoint(usize),
    /// The instruction in this cell has just made the change.
    Changed(Change, Address),
    /// While going back, it reached an instruction that makes this change. That instruction is next.
    WillChange(Change),
    /// It reached the start of the run, and cannot go further back.
    AtStart,
    Ended(End),
}

/// What is left of a move.
#[derive(Clone, Copy)]
struct RemainingMove {
    /// The step at which the move ends.
    until: u64,
    /// The time at which the move ends.
    time: u64,
    /// The number of steps still to make at `depth`, for `Distance::StepsOver`.
    steps_over: u64,
    /// If set, the move does not end at a greater depth of calls than this.
    depth: Option<usize>,
}

/// A move that stopped before its end, and can be resumed.
#[derive(Clone, Copy)]
enum UnfinishedMove {
    Interrupted(RemainingMove),
    /// It is waiting for a line on this unit.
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

    /// Turns off the tracking of calls, for a view that neither shows calls nor steps over them. Tracking can
    /// take a quarter of the running time.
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
        self.program_output().lines.iter().map(|(_, line)| &**line)
    }

    pub fn program_output(&self) -> &ProgramOutput {
        &self.timeline.now().output
    }

    /// Returns the cell to show: the next instruction, or the instruction that ended the run.
    pub fn here(&self) -> Address {
        let next = self.machine().location();
        match self.timeline.now().end {
            Some(End::Halted) => next - 1,
            Some(_) if !self.program.is_instruction(next) => self.machine().previous_location(),
            _ => next,
        }
    }

    /// The subroutine calls that have not returned, outermost first.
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

    /// Adds a breakpoint or a watch, and returns its number. `written` is the place as the user wrote it.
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

    /// Deletes the breakpoints and watches whose numbers are selected. Returns how many were deleted.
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

    /// Gives a line to the unit that a move is waiting for, and resumes that move. If no move is waiting, the
    /// line goes to the typewriter.
    pub fn type_line(&mut self, line: &str, host: &mut dyn DebugHost) -> Pause {
        let (remaining, unit) = match self.unfinished {
            Some(UnfinishedMove::Waiting(remaining, unit)) => (Some(remaining), unit),
            _ => (None, TYPEWRITER),
        };
        let _ = self.timeline.edit(Edit::Feed(unit, line.to_owned()));
        remaining.map_or(Pause::Arrived, |remaining| self.run_move(remaining, host))
    }

    /// Forgets the typed lines that the program has not read. Call it after going back; otherwise those lines
    /// are fed to the program again.
    #[cfg(any(test, feature = "web"))]
    pub fn take_back_typed_lines(&mut self) {
        self.timeline.take_back_typed_lines();
    }

    /// Resumes a move that the host paused, with the current breakpoints and watches.
    pub fn resume(&mut self, host: &mut dyn DebugHost) -> Pause {
        match self.unfinished {
            Some(UnfinishedMove::Interrupted(remaining) | UnfinishedMove::Waiting(remaining, _)) => {
                self.run_move(remaining, host)
            }
            Some(UnfinishedMove::Backward) => self.reverse_continue(host),
            None => Pause::Arrived,
        }
    }

    /// Returns the pause for a breakpoint on the current instruction. A move ignores a breakpoint at its
    /// starting point, so a view calls this at the start of a run.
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
            // Do not poll the host during a short move. The full screen would discard the keys typed after
            // the command.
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
                    return Pause::Changed(change, self.machine().previous_location());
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

    /// Goes forward or back to the first instruction that starts at `time` or later. The clock cannot be
    /// changed in any other way, because it must equal the sum of the times of all cells.
    pub fn go_to_time(&mut self, time: u64, host: &mut dyn DebugHost) -> Pause {
        if time >= self.machine().time() {
            return self.forward(Distance::ToTime(time), host);
        }
        self.rewind(MoveGoal { time, ..MoveGoal::of_step(self.step()) }, Pause::Arrived, host)
    }

    /// Goes back to `target`, and discards the history after it.
    fn rewind(&mut self, target: MoveGoal, arrival: Pause, host: &mut dyn DebugHost) -> Pause {
        self.unfinished = None;
        self.timeline.restore_before(target);
        let has_arrived = self.replay(target, &mut StopMonitor::forward(Vec::new()), host);
        self.timeline.forget_future();
        if has_arrived { arrival } else { Pause::Ended(End::Interrupted) }
    }

    /// Executes a part of the run again, up to `target`. Returns whether it reached the target.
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

    /// Goes back to the latest breakpoint, or to just before the latest watched change.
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
