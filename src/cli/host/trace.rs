//! Printing the lines of `--trace` on standard error.

use std::io::{self, BufWriter, Stderr, Write};
use std::ops::{ControlFlow, RangeInclusive};

use super::output;
use crate::asm::Program;
use crate::isa::Address;
use crate::machine::{CellMark, Machine};
use crate::report::trace::{self, TraceState};
use crate::run::Observer;

pub struct TracePrinter<'a> {
    program: &'a Program,
    shows_bytes: bool,
    before: Option<TraceState>,
    out: BufWriter<Stderr>,
    /// The write error, if there was one. It ends the run.
    pub result: io::Result<()>,
}

impl<'a> TracePrinter<'a> {
    pub fn new(
        program: &'a Program,
        machine: &mut Machine,
        cells: RangeInclusive<Address>,
        shows_bytes: bool,
    ) -> TracePrinter<'a> {
        cells.for_each(|cell| machine.mark(cell, CellMark::Breakpoint, true));
        let mut out = BufWriter::new(io::stderr());
        let result = writeln!(out, "{}", trace::heading());
        TracePrinter { program, shows_bytes, before: None, out, result }
    }

    fn record_error(&mut self, written: io::Result<()>) {
        if let Err(error) = output::ignore_closed_pipe(written) {
            self.result = Err(error);
        }
    }
}

impl Observer for TracePrinter<'_> {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        let is_traced = machine.is_marked(machine.location(), CellMark::Breakpoint);
        self.before = is_traced.then(|| TraceState::new(self.program, machine));
        if is_traced { 0 } else { u64::MAX }
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        if let Some(before) = self.before.take() {
            let written = writeln!(self.out, "{}", before.line(self.program, machine, self.shows_bytes));
            self.record_error(written);
        }
        if self.result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn flush(&mut self) {
        let flushed = self.out.flush();
        self.record_error(flushed);
    }
}
