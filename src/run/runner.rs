//! One program, run many times.

use std::sync::Arc;

use super::{End, Host, Limits, Observer, run};
use crate::isa::Address;
use crate::machine::{CellMark, Machine, RunProgress, Superseded};

/// A machine that can be reset quickly, and the limits for each run on it.
#[derive(Clone)]
pub struct Runner {
    /// The caller puts the inputs into this machine, and reads the results from it.
    pub machine: Machine,
    /// The time limit is counted from the start of each run.
    limits: Limits,
    start: Arc<Machine>,
    /// An undo record for each `keep` that has not been undone.
    superseded: Vec<Superseded>,
}

/// A host that supplies no input and discards all output.
struct NoInputHost;

impl Host for NoInputHost {
    fn take_output(&mut self, machine: &mut Machine) {
        machine.devices_mut().output.clear();
    }
}

impl Runner {
    pub fn new(mut machine: Machine, limits: Limits) -> Runner {
        Runner { start: Arc::new(machine.checkpoint()), machine, limits, superseded: Vec::new() }
    }

    /// Sets or clears the mark that makes a run end on arriving at a cell.
    pub fn set_exit(&mut self, cell: Address, on: bool) {
        self.machine.mark(cell, CellMark::Exit, on);
    }

    pub fn time_limit(&self) -> u64 {
        self.limits.time
    }

    pub fn set_time_limit(&mut self, time: u64) {
        self.limits.time = time;
    }

    /// Restores the state at `new` or at the latest `keep`, except for the exits. This takes time in
    /// proportion to what has changed since then.
    pub fn reset(&mut self) {
        self.machine.reset_to(&self.start);
    }

    /// Makes the current memory, registers and units the state that `reset` restores. Then resets.
    pub fn keep(&mut self) {
        self.superseded.push(self.machine.save_to_checkpoint(Arc::make_mut(&mut self.start)));
        self.reset();
    }

    /// Undoes every `keep` except the first `kept`. Then resets.
    pub fn undo_keeps_after(&mut self, kept: usize) {
        for superseded in self.superseded.drain(kept..).rev() {
            self.machine.undo_save_to_checkpoint(Arc::make_mut(&mut self.start), superseded);
        }
        self.reset();
    }

    #[inline]
    pub fn run(&mut self, host: &mut impl Host, observer: &mut impl Observer) -> End {
        let limits = Limits { time: self.machine.time().saturating_add(self.limits.time), ..self.limits };
        run(&mut self.machine, limits, host, observer)
    }

    /// Like `run` with no observer. But if `is_known` recognises the run, the run is not counted and the
    /// result is `None`. See `Machine::begin_run`.
    #[inline]
    pub fn run_unless_known(
        &mut self,
        host: &mut impl Host,
        is_known: impl FnOnce(&Machine, &[i32]) -> bool,
    ) -> Option<End> {
        let limits = Limits { time: self.machine.time().saturating_add(self.limits.time), ..self.limits };
        match self.machine.begin_run(limits.time, is_known) {
            RunProgress::Known => None,
            RunProgress::Exited => Some(End::Exited),
            RunProgress::Unfinished => Some(run(&mut self.machine, limits, host, &mut ())),
        }
    }

    /// Like `call` with no observer, but returns `None` for a known run, as `run_unless_known` does.
    #[inline]
    pub fn call_unless_known(
        &mut self,
        entry: Address,
        is_known: impl FnOnce(&Machine, &[i32]) -> bool,
    ) -> Option<End> {
        self.machine.set_location(entry);
        self.run_unless_known(&mut NoInputHost, is_known)
    }

    /// Runs the program from `entry`. The run gets no input lines, and its output is discarded.
    #[inline]
    pub fn call(&mut self, entry: Address, observer: &mut impl Observer) -> End {
        self.machine.set_location(entry);
        self.run(&mut NoInputHost, observer)
    }
}
