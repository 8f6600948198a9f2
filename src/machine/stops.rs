//! The places at which a run is to stop. They cost nothing anywhere else.

use super::{Core, Machine, WATCHED, cell_index};
use crate::isa::opcodes::MachineParts;
use crate::isa::{Address, MEMORY_SIZE};

/// Why a cell is marked. A cell may have any of these, each set and cleared on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellMark {
    /// Stop on arriving here, since the run is over.
    Exit = 1,
    /// Stop on arriving here, for a look.
    Breakpoint = 2,
    /// The same, but not on arriving from a cell that is `Inside`. Jumps must be recorded.
    Entrance = 4,
    Inside = 8,
}

const ALWAYS_STOPS: u8 = CellMark::Exit as u8 | CellMark::Breakpoint as u8;

impl Core {
    #[inline(always)]
    pub(super) fn may_stop_at(&self, location: Address) -> bool {
        self.marks[cell_index(location)] & (ALWAYS_STOPS | CellMark::Entrance as u8) != 0
    }

    /// Whether to stop, now that control has arrived there.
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

    /// They take the place of those named so far. The first name of a cell counts.
    pub(crate) fn name_exits(&mut self, exits: Vec<(Address, String)>) {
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

    /// The name of the exit at which it stands.
    pub(crate) fn exit(&self) -> Option<&str> {
        self.exits.iter().find(|(cell, _)| *cell == self.location).map(|(_, name)| name.as_str())
    }

    /// Takes a mark from every other cell.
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

    /// Makes a run stop after any instruction that writes one of these cells, or may change one of
    /// these parts. They take the place of those watched so far.
    pub(crate) fn watch(&mut self, cells: impl IntoIterator<Item = Address>, parts: MachineParts) {
        self.core.store_flags.iter_mut().for_each(|store_flags| *store_flags &= !WATCHED);
        cells.into_iter().for_each(|address| self.core.store_flags[cell_index(address)] |= WATCHED);
        if std::mem::replace(&mut self.core.watched, parts) != parts {
            self.core.invalidate_all();
        }
    }

    /// After a plain step, to which the fast engine leaves all that may touch what is watched.
    pub(super) fn may_have_triggered_watch(&self) -> bool {
        self.core.watched != MachineParts::NONE
            || self.written.iter().any(|&address| self.core.store_flags[cell_index(address)] & WATCHED != 0)
    }
}
