//! One program, run many times.

use std::sync::Arc;

use super::{End, Host, Limits, Observer, run};
use crate::isa::Address;
use crate::machine::{CellMark, Machine, RunProgress, Superseded};

/// A machine that can be put back as it was, and the limits of each run on it.
#[derive(Clone)]
pub struct Runner {
    /// Inputs are put here, and results read.
    pub machine: Machine,
    /// The time is counted from the start of each run.
    limits: Limits,
    start: Arc<Machine>,
    /// One for each `keep` that has not been taken back.
    superseded: Vec<Superseded>,
}

/// Gives nothing, and lets no output pile up.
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

    /// Makes a run end on arriving at a cell, or no longer.
    pub fn set_exit(&mut self, cell: Address, on: bool) {
        self.machine.mark(cell, CellMark::Exit, on);
    }

    pub fn time_limit(&self) -> u64 {
        self.limits.time
    }

    pub fn set_time_limit(&mut self, time: u64) {
        self.limits.time = time;
    }

    /// Puts back all but the exits as it was at `new` or the latest `keep`, at the cost of what has been
    /// touched since.
    pub fn reset(&mut self) {
        self.machine.reset_to(&self.start);
    }

    /// Makes the memory, the registers and the units as they are now those that `reset` puts back. Then
    /// resets.
    pub fn keep(&mut self) {
        self.superseded.push(self.machine.save_to_checkpoint(Arc::make_mut(&mut self.start)));
        self.reset();
    }

    /// Undoes every `keep` after the first so many. Then resets.
    pub fn take_back_to(&mut self, kept: usize) {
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

    /// `run` with no observer, but that a run which `is_known` is not counted, and gives `None`. See
    /// `Machine::begin_run`.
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

    /// The same for `call`.
    #[inline]
    pub fn call_unless_known(
        &mut self,
        entry: Address,
        is_known: impl FnOnce(&Machine, &[i32]) -> bool,
    ) -> Option<End> {
        self.machine.set_location(entry);
        self.run_unless_known(&mut NoInputHost, is_known)
    }

    /// Runs a part of the program that reads no lines, and whose lines are of no interest.
    #[inline]
    pub fn call(&mut self, entry: Address, observer: &mut impl Observer) -> End {
        self.machine.set_location(entry);
        self.run(&mut NoInputHost, observer)
    }
}
