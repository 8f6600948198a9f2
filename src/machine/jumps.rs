//! The record of taken jumps, from which a flow graph and a call stack are made.

use super::Machine;
use crate::isa::Address;

/// Control has gone from one cell to any but the next: by a jump, or by an interrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Jump {
    from: i16,
    to: i16,
}

impl Jump {
    const NONE: Jump = Jump { from: i16::MIN, to: i16::MIN };

    #[inline(always)]
    pub fn from(self) -> Address {
        self.from.into()
    }

    #[inline(always)]
    pub fn to(self) -> Address {
        self.to.into()
    }
}

/// A run pauses when it has recorded so many.
const CAPACITY: usize = 4096;

#[derive(Clone, Copy)]
pub struct JumpLog {
    pub is_on: bool,
    latest: Jump,
    length: usize,
    jumps: [Jump; CAPACITY],
}

impl JumpLog {
    pub const OFF: JumpLog =
        JumpLog { is_on: false, latest: Jump::NONE, length: 0, jumps: [Jump::NONE; CAPACITY] };

    #[inline(always)]
    pub fn note(&mut self, from: Address, to: Address) {
        if to != from + 1 {
            self.latest = Jump { from: from as i16, to: to as i16 };
            self.jumps[self.length % CAPACITY] = self.latest;
            self.length += 1;
        }
    }

    /// The cell from which control has come to where it now is.
    #[inline(always)]
    pub fn cell_before(&self, location: Address) -> Address {
        // To come to the target of the latest jump in another way takes a later jump.
        if self.latest.to() == location { self.latest.from() } else { location - 1 }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.length == CAPACITY
    }

    pub fn clear(&mut self) {
        (self.latest, self.length) = (Jump::NONE, 0);
    }
}

impl Machine {
    /// While it does, `run_awhile` leaves the jumps that it took for `jumps`.
    pub(crate) fn record_jumps(&mut self, on: bool) {
        self.core.jumps.is_on = on;
        self.core.jumps.clear();
    }

    /// Those since the latest `run_awhile` or `step` began, in order.
    pub(crate) fn jumps(&self) -> &[Jump] {
        &self.core.jumps.jumps[..self.core.jumps.length]
    }

    pub(super) fn forget_jumps(&mut self) {
        self.core.jumps.length = 0;
    }

    /// The cell of the latest instruction, if there has been one since jumps were first recorded,
    /// and since the location was last set.
    pub(crate) fn previous(&self) -> Address {
        self.core.jumps.cell_before(self.location)
    }
}
