//! The places at which a run must stop. They do not slow down the rest of the program.

use super::{Core, Machine, WATCHED, cell_index};
use crate::isa::opcodes::MachineParts;
use crate::isa::{Address, MEMORY_SIZE};

/// Why a cell is marked. A cell may have several marks, and each is set and cleared separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellMark {
    /// Stop on arriving here, because the run is over.
    Exit = 1,
    /// Stop on arriving here, so that an observer can look at the machine.
    Breakpoint = 2,
    /// Like `Breakpoint`, but do not stop on arriving from a cell marked `Inside`. This needs jumps to be
    /// recorded.
    Entrance = 4,
    /// Going from this cell to an `Entrance` does not stop the run.
    Inside = 8,
}

const ALWAYS_STOPS: u8 = CellMark::Exit as u8 | CellMark::Breakpoint as u8;

impl Core {
    #[inline(always)]
    pub(super) fn may_stop_at(&self, location: Address) -> bool {
        self.marks[cell_index(location)] & (ALWAYS_STOPS | CellMark::Entrance as u8) != 0
    }

    /// Whether to stop, now that control has arrived at `location`.
    #[inline(always)]
    pub(super) fn stops_at(&self, location: Address) -> bool {
        self.marks[cell_index(location)] & ALWAYS_STOPS != 0 || self.is_entered_at(location)
    }

    #[inline(always)]
    fn is_entered_at(&self, location: Address) -> bool {
        self.marks[cell_index(location)] & CellMark::Entrance as u8 != 0
            && self.marks[cell_index(self.jumps.cell_before(location))] & CellMark::Inside as u8 == 0
    }
}

impl Machine {
    pub(crate) fn mark(&mut self, address: Address, mark: CellMark, on: bool) {
        if self.is_marked(address, mark) != on {
            self.core.marks[cell_index(address)] ^= mark as u8;
            self.core.invalidate(address);
        }
    }

    /// Replaces the exits. If a cell is listed more than once, its first name is used.
    pub(crate) fn set_exits(&mut self, exits: Vec<(Address, String)>) {
        if *self.exits != exits {
            for &(cell, _) in std::mem::take(&mut self.exits).iter() {
                self.mark(cell, CellMark::Exit, false);
            }
            exits.iter().for_each(|&(cell, _)| self.mark(cell, CellMark::Exit, true));
            self.exits = exits.into();
        }
    }

    pub(crate) fn exits(&self) -> &[(Address, String)] {
        &self.exits
    }

    pub(crate) fn exit_cells(&self) -> Vec<Address> {
        self.exits.iter().map(|&(cell, _)| cell).collect()
    }

    /// The name of the exit at the current location, if there is one.
    pub(crate) fn exit(&self) -> Option<&str> {
        self.exits.iter().find(|(cell, _)| *cell == self.location).map(|(_, name)| name.as_str())
    }

    /// Puts a mark on these cells, and removes it from all other cells.
    pub(crate) fn mark_only(&mut self, addresses: &[Address], mark: CellMark) {
        for address in 1 - MEMORY_SIZE..=MEMORY_SIZE {
            if self.is_marked(address, mark) && !addresses.contains(&address) {
                self.mark(address, mark, false);
            }
        }
        addresses.iter().for_each(|&address| self.mark(address, mark, true));
    }

    #[inline]
    pub(crate) fn is_marked(&self, address: Address, mark: CellMark) -> bool {
        self.core.marks[cell_index(address)] & mark as u8 != 0
    }

    /// Whether the latest instruction has led to an `Entrance` from outside.
    pub(crate) fn has_entered(&self) -> bool {
        self.core.is_entered_at(self.location)
    }

    /// Makes a run stop after any instruction that writes one of `cells`, or that may change one of `parts`.
    /// This replaces all earlier watches.
    pub(crate) fn watch(&mut self, cells: impl IntoIterator<Item = Address>, parts: MachineParts) {
        self.core.store_flags.iter_mut().for_each(|store_flags| *store_flags &= !WATCHED);
        cells.into_iter().for_each(|address| self.core.store_flags[cell_index(address)] |= WATCHED);
        if std::mem::replace(&mut self.core.watched, parts) != parts {
            self.core.invalidate_all();
        }
    }

    /// Whether the latest plain step may have changed something that is watched. The fast engine leaves all
    /// such instructions to the plain step.
    pub(super) fn may_have_triggered_watch(&self) -> bool {
        self.core.watched != MachineParts::NONE
            || self.written.iter().any(|&address| self.core.store_flags[cell_index(address)] & WATCHED != 0)
    }
}
