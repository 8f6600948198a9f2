//! Putting a machine back as it was, at the cost of what has been touched since.

use super::{Machine, NOBODY, UNTOUCHED, cell};
use crate::isa::{Address, Word};

impl Machine {
    /// Every write to a cell is this or the fast engine's, which leaves first writes to the plain step.
    #[inline(always)]
    pub(super) fn put(&mut self, address: Address, word: Word) {
        if self.core.cautions[cell(address)] & UNTOUCHED != 0 {
            self.core.cautions[cell(address)] &= !UNTOUCHED;
            self.touched.push(address);
        }
        self.core.write(address, word);
    }

    /// A copy to which `reset_to` can return this machine, and any clone of it from now on.
    pub(crate) fn checkpoint(&mut self) -> Machine {
        self.touched.clear();
        self.core.cautions.iter_mut().for_each(|cautions| *cautions |= UNTOUCHED);
        self.core.writers.fill(NOBODY);
        self.clone()
    }

    /// Marks, watches and decoded code stay as they are.
    pub(crate) fn reset_to(&mut self, checkpoint: &Machine) {
        let (core, old) = (&mut *self.core, &*checkpoint.core);
        // What this run has written the next is likely to, so it stays on the list.
        self.touched.retain(|&address| {
            let at = cell(address);
            let was_written = core.writers[at] != NOBODY || core.memory[at] != old.memory[at];
            if was_written {
                core.write(address, old.memory[at]);
                core.writers[at] = NOBODY;
            } else {
                core.cautions[at] |= UNTOUCHED;
            }
            was_written
        });
        (core.registers, core.overflow, core.difference) = (old.registers, old.overflow, old.difference);
        core.untested_division = old.untested_division;
        core.counters.reset_to(&old.counters);
        core.jumps.clear();

        (self.location, self.time, self.wait) = (checkpoint.location, checkpoint.time, checkpoint.wait);
        self.interrupts.clone_from(&checkpoint.interrupts);
        self.written.clear();
        self.tolerated.clone_from(&checkpoint.tolerated);
        self.tolerated_at.clone_from(&checkpoint.tolerated_at);
        if std::mem::take(&mut self.has_used_devices) {
            self.devices.clone_from(&checkpoint.devices);
            self.transfers.clone_from(&checkpoint.transfers);
        }
    }
}
