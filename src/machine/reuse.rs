//! Resetting a machine to a checkpoint, in time proportional to what has changed since then.

use std::mem::replace;
use std::ops::Range;

use super::devices::Devices;
use super::{CELLS, CellMark, Machine, NO_WRITER, UNTOUCHED, cell_index};
use crate::isa::{Address, Word};

/// How far `Machine::begin_run` got.
pub enum RunProgress {
    /// The run reached an exit. The caller already knew its counts, so it was not counted.
    Known,
    Exited,
    Unfinished,
}

/// `save_to_checkpoint` empties the list of touched cells if it is longer than this, because a long list
/// makes every reset slow.
const MAX_KEPT_TOUCHED: usize = 32;

/// The parts of a checkpoint that `save_to_checkpoint` replaced.
#[derive(Clone)]
pub struct Superseded {
    cells: Vec<OldCell>,
    registers: [Word; 9],
    overflow: bool,
    difference: i64,
    devices: Option<Box<Devices>>,
}

#[derive(Clone)]
struct OldCell {
    address: Address,
    word: Word,
    writer: i16,
}

impl Machine {
    /// Writes a cell, and adds it to `touched` if necessary. Only the fast engine writes cells without this
    /// function, and it leaves the first write of each cell to the plain step.
    #[inline(always)]
    pub(super) fn put(&mut self, address: Address, word: Word) {
        if self.core.store_flags[cell_index(address)] & UNTOUCHED != 0 {
            self.core.store_flags[cell_index(address)] &= !UNTOUCHED;
            self.touched.push(address);
        }
        self.core.write(address, word);
    }

    /// Sets consecutive cells, starting at `first`. The cells must exist, and the words must fit.
    #[inline]
    pub(crate) fn fill(&mut self, first: Address, words: &[Word]) {
        (first..).zip(words).for_each(|(address, &word)| self.put(address, word));
    }

    /// Returns a checkpoint: a copy to which `reset_to` can restore this machine, or any later clone of it.
    pub(crate) fn checkpoint(&mut self) -> Machine {
        // If every run began by awaiting a comparison, the machine would have to decode its code again each
        // time.
        self.core.stop_awaiting_comparison();
        self.touched.clear();
        self.core.store_flags.iter_mut().for_each(|store_flags| *store_flags |= UNTOUCHED);
        self.core.writers.fill(NO_WRITER);
        self.clone()
    }

    /// Copies this machine's memory, registers and units into the checkpoint. The checkpoint keeps its own
    /// clock, counters and location.
    pub(crate) fn save_to_checkpoint(&mut self, checkpoint: &mut Machine) -> Superseded {
        let (core, old) = (&mut *self.core, &mut *checkpoint.core);
        let mut cells = Vec::new();
        for &address in &self.touched {
            let at = cell_index(address);
            if core.memory[at] != old.memory[at] || core.writers[at] != old.writers[at] {
                cells.push(OldCell { address, word: old.memory[at], writer: old.writers[at] });
                (old.memory[at], old.writers[at]) = (core.memory[at], core.writers[at]);
            }
        }
        if self.touched.len() > MAX_KEPT_TOUCHED {
            self.touched.drain(..).for_each(|address| core.store_flags[cell_index(address)] |= UNTOUCHED);
        }
        let keep_devices = || Box::new(replace(&mut checkpoint.devices, self.devices.clone()));
        Superseded {
            cells,
            registers: replace(&mut old.registers, core.registers),
            overflow: replace(&mut old.overflow, core.overflow),
            difference: replace(&mut old.difference, core.difference),
            devices: self.has_used_devices.then(keep_devices),
        }
    }

    /// Undoes the latest `save_to_checkpoint`. This machine gets the old state at its next reset.
    pub(crate) fn undo_save_to_checkpoint(&mut self, checkpoint: &mut Machine, superseded: Superseded) {
        let Superseded { cells, registers, overflow, difference, devices } = superseded;
        let old = &mut *checkpoint.core;
        for OldCell { address, word, writer } in cells {
            (old.memory[cell_index(address)], old.writers[cell_index(address)]) = (word, writer);
            self.put(address, word);
        }
        (old.registers, old.overflow, old.difference) = (registers, overflow, difference);
        if let Some(devices) = devices {
            (checkpoint.devices, self.has_used_devices) = (*devices, true);
        }
    }

    /// Adds the counts and times of another machine. `map_address` converts an address of the other machine
    /// to an address of this machine.
    #[inline]
    pub(crate) fn add_counts(&mut self, other: &Machine, map_address: impl Fn(Address) -> Address) {
        let other_counters = &other.core.counters;
        for at in other_counters.cells() {
            let address = if at > CELLS / 2 { at as Address - CELLS as Address } else { at as Address };
            self.core.counters.add_executions(
                cell_index(map_address(address)),
                other_counters.counts()[at],
                other_counters.time(at),
            );
        }
    }

    /// Runs one chain of handlers, until `limit` at most. If the chain reaches an exit, calls `is_known` with
    /// a signature of the run. Two runs have the same signature only if each cell ran equally often in both.
    /// If `is_known` returns true, the run is left out of the counters, which saves most of the overhead of a
    /// short run.
    #[inline]
    pub(crate) fn begin_run(
        &mut self,
        limit: u64,
        is_known: impl FnOnce(&Machine, &[i32]) -> bool,
    ) -> RunProgress {
        let has_moved = self.time < limit && self.run_chain(limit);
        self.written.clear();
        self.skip_ticks();
        let is_at_exit = has_moved && self.is_marked(self.location, CellMark::Exit);
        if is_at_exit && self.core.counters.unsettled().is_some_and(|signature| is_known(self, signature)) {
            self.core.counters.discard();
            return RunProgress::Known;
        }
        self.core.counters.settle();
        if is_at_exit { RunProgress::Exited } else { RunProgress::Unfinished }
    }

    /// Adds `count` executions of a cell that were made on another machine, and took `time` in total.
    pub(crate) fn add_executions(&mut self, address: Address, count: u64, time: u64) {
        self.core.counters.add_executions(cell_index(address), count, time);
    }

    /// Whether the program has written one of these cells, either since the last reset or in a run that was
    /// saved to the checkpoint.
    #[inline]
    pub(crate) fn has_written(&self, cells: Range<usize>) -> bool {
        self.core.writers[cells].iter().fold(false, |any, &writer| any | (writer != NO_WRITER))
    }

    /// Restores the state of a checkpoint. Marks, watches and decoded code stay as they are.
    #[inline]
    pub(crate) fn reset_to(&mut self, checkpoint: &Machine) {
        let (core, old) = (&mut *self.core, &*checkpoint.core);
        // The next run will probably write the same cells as this run, so they stay in `touched`.
        let mut kept = 0;
        for i in 0..self.touched.len() {
            let (address, at) = (self.touched[i], cell_index(self.touched[i]));
            if (core.writers[at] != NO_WRITER) | (core.memory[at] != old.memory[at]) {
                core.write(address, old.memory[at]);
                core.writers[at] = old.writers[at];
                self.touched[kept] = address;
                kept += 1;
            } else {
                core.store_flags[at] |= UNTOUCHED;
            }
        }
        self.touched.truncate(kept);
        (core.registers, core.overflow, core.difference) = (old.registers, old.overflow, old.difference);
        core.untested_division = old.untested_division;
        core.counters.reset_to(&old.counters);
        core.jumps.clear();

        (self.location, self.time, self.wait) = (checkpoint.location, checkpoint.time, checkpoint.wait);
        self.interrupts.clone_from(&checkpoint.interrupts);
        self.written.clear();
        self.tolerated.clone_from(&checkpoint.tolerated);
        // The set only grows, so equal lengths mean equal sets. Even an empty set is slow to copy.
        if self.tolerated_at.len() != checkpoint.tolerated_at.len() {
            self.tolerated_at.clone_from(&checkpoint.tolerated_at);
        }
        if std::mem::take(&mut self.has_used_devices) {
            self.devices.clone_from(&checkpoint.devices);
            self.mark_unawaited_outputs(false);
            self.io_operations.clone_from(&checkpoint.io_operations);
            self.mark_unawaited_outputs(true);
        }
    }
}
