//! The one way to run a program: from the machine's current state to the end, within limits. A [`Host`]
//! handles input and output, and an [`Observer`] collects information during the run.
//!
//! A [`Runner`] runs a program many times, from an entry to a set of exits.

pub mod bounds;
pub mod explain;
pub mod inputs;
pub mod place;
mod runner;
mod transcript;

use std::ops::ControlFlow;

use crate::isa::Address;
use crate::machine::{CellMark, Fault, Jump, Machine, Stop};
pub use runner::Runner;
pub use transcript::Transcript;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The run ends before an instruction if the clock has reached this time.
    pub time: u64,
    /// The run ends soon after it has written more lines than this.
    pub lines: u64,
}

impl Limits {
    pub const fn of_time(time: u64) -> Limits {
        Limits { time, lines: u64::MAX }
    }
}

/// Why a run ended. In every case, another run can continue from the same state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    Halted,
    /// The run reached a cell that is marked as an exit.
    Exited,
    Fault(Fault),
    OutOfTime,
    OutOfLines,
    /// The host had no line for this unit.
    Waiting(u8),
    /// The host or the observer stopped the run.
    Interrupted,
}

impl End {
    /// Whether the program halted or reached an exit, and was not stopped before that.
    pub fn is_finished(&self) -> bool {
        matches!(self, End::Halted | End::Exited)
    }

    /// Returns the cell of the exit, if the run ended at an exit.
    #[inline]
    pub fn exit_cell(&self, machine: &Machine) -> Option<Address> {
        (*self == End::Exited).then(|| machine.location())
    }
}

/// Supplies the machine's input and takes its output.
pub trait Host {
    /// Called when the machine has output to take, or a tolerated fault to report.
    fn take_output(&mut self, _: &mut Machine) {}

    /// Feeds a line to a unit, or closes the unit. Returns false if it did neither.
    fn supply(&mut self, _unit: u8, _: &mut Machine) -> bool {
        false
    }

    /// Returns whether the run should continue. Called about every millisecond, and after every screenful of
    /// output.
    fn should_continue(&mut self) -> bool {
        true
    }
}

/// A host that supplies no input, and leaves all output in the machine.
impl Host for () {}

/// Collects information about a run without slowing it down. An observer marks the cells at which it wants to
/// look at the machine, and can make the machine record jumps.
pub trait Observer {
    /// Returns how many u may pass before the next call of `look`. With 0, one instruction is executed.
    fn time_until_look(&mut self, _: &Machine) -> u64 {
        u64::MAX
    }

    /// Receives the jumps that were taken since the last look.
    fn jumped(&mut self, _: &[Jump], _: &Machine) {}

    /// Called whenever the machine stops: at a mark, after a watched change, when `time_until_look` has
    /// passed, and at other times too. At least one instruction has been executed since the last look.
    fn look(&mut self, _: &Machine) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Called after `look`, so that the observer can change its marks and watches.
    fn adjust(&mut self, _: &mut Machine) {}

    /// Called before the host is called, and at the end of the run.
    fn flush(&mut self) {}
}

impl Observer for () {}

impl<T: Observer> Observer for Option<T> {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        self.as_mut().map_or(u64::MAX, |observer| observer.time_until_look(machine))
    }

    fn jumped(&mut self, jumps: &[Jump], machine: &Machine) {
        self.iter_mut().for_each(|observer| observer.jumped(jumps, machine));
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        self.iter_mut().try_for_each(|observer| observer.look(machine))
    }

    fn adjust(&mut self, machine: &mut Machine) {
        self.iter_mut().for_each(|observer| observer.adjust(machine));
    }

    fn flush(&mut self) {
        self.iter_mut().for_each(Observer::flush);
    }
}

impl<A: Observer, B: Observer> Observer for (A, B) {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        self.0.time_until_look(machine).min(self.1.time_until_look(machine))
    }

    fn jumped(&mut self, jumps: &[Jump], machine: &Machine) {
        self.0.jumped(jumps, machine);
        self.1.jumped(jumps, machine);
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        let first = self.0.look(machine);
        self.1.look(machine)?;
        first
    }

    fn adjust(&mut self, machine: &mut Machine) {
        self.0.adjust(machine);
        self.1.adjust(machine);
    }

    fn flush(&mut self) {
        self.0.flush();
        self.1.flush();
    }
}

/// The amount of work, measured in u, after which the host is asked whether to continue. The next two
/// constants are the work that one look and one line of output count as.
const WORK_PER_POLL: u64 = 1 << 20;
const WORK_PER_LOOK: u64 = WORK_PER_POLL / 4096;
const WORK_PER_LINE: u64 = WORK_PER_POLL / 64;

/// Runs the machine until the program ends, a limit is reached, or the host or the observer stops it.
#[inline]
pub fn run(machine: &mut Machine, limits: Limits, host: &mut impl Host, observer: &mut impl Observer) -> End {
    let (mut work, mut lines) = (0, 0);
    let end = loop {
        let (start_time, earlier_lines) = (machine.time(), machine.devices().output.len());
        if start_time >= limits.time {
            break End::OutOfTime;
        }
        let stop = match observer.time_until_look(machine) {
            0 => machine.step().err(),
            time_until_look => {
                machine.run_briefly(limits.time.min(start_time.saturating_add(time_until_look)))
            }
        };
        observer.jumped(machine.jumps(), machine);
        let has_moved = machine.time() > start_time;
        let is_stopped = has_moved && observer.look(machine).is_break();
        if has_moved {
            observer.adjust(machine);
        }

        let written = (machine.devices().output.len() - earlier_lines) as u64;
        if written > 0 || !machine.tolerated().is_empty() {
            observer.flush();
            host.take_output(machine);
        }
        lines += written;
        work += machine.time() - start_time + WORK_PER_LOOK + written * WORK_PER_LINE;
        match stop {
            Some(Stop::Halted) => break End::Halted,
            Some(Stop::Fault(fault)) => break End::Fault(fault),
            _ if has_moved && machine.is_marked(machine.location(), CellMark::Exit) => break End::Exited,
            _ if is_stopped => break End::Interrupted,
            Some(Stop::NeedsInput(unit)) => {
                observer.flush();
                if !host.supply(unit, machine) {
                    break End::Waiting(unit);
                }
            }
            _ if work < WORK_PER_POLL || machine.time() >= limits.time => {}
            _ if lines > limits.lines => break End::OutOfLines,
            _ => {
                work = 0;
                observer.flush();
                if !host.should_continue() {
                    break End::Interrupted;
                }
            }
        }
    };
    observer.flush();
    end
}
