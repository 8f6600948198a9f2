//! The record of taken jumps, from which a flow graph and a call stack are made.

use super::Machine;
use crate::isa::Address;

/// A transfer of control to any cell except the next one, by a jump or by an interrupt.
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

/// A run pauses when it has recorded this many jumps.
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

    /// Returns the cell from which control came to `location`, the current location.
    #[inline(always)]
    pub fn cell_before(&self, location: Address) -> Address {
        // Control cannot reach the target of the latest jump in another way without making a later jump.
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
    /// Turns the recording of jumps on or off. [`Machine::jumps`] returns the recorded jumps.
    pub(crate) fn record_jumps(&mut self, on: bool) {
        self.core.jumps.is_on = on;
        self.core.jumps.clear();
    }

    /// The jumps taken since the latest `run_briefly` or `step` began, in order.
    pub(crate) fn jumps(&self) -> &[Jump] {
        &self.core.jumps.jumps[..self.core.jumps.length]
    }

    pub(super) fn forget_jumps(&mut self) {
        self.core.jumps.length = 0;
    }

    /// The address of the instruction executed last. It is valid only if an instruction has been executed
    /// since recording was turned on, and since the location was last set.
    pub(crate) fn previous_location(&self) -> Address {
        self.core.jumps.cell_before(self.location)
    }
}
