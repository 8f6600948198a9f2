//! Fuel: the time that a chain of handlers may still spend.
//!
//! When a chain enters a straight run, it pays for the whole run in advance. A jump out of the run gets a
//! refund for the rest. So only a taken jump does any accounting, and no time limit is ever exceeded.
//!
//! The handlers pass along `fuel_left`: the u that will be left at the end of the current straight run, plus
//! `Fuel::floor`.

use super::{MAX_FUEL, PADDED_SLOTS};

/// The floor while jumps are recorded. It makes `fuel_left` always negative, so every taken jump goes through
/// `after_jump` in `handlers`, which records it.
const RECORDING_FLOOR: i32 = -1 << 30;

#[derive(Clone, Copy)]
pub struct Fuel {
    /// The value of `fuel_left` that means no fuel: 0 or `RECORDING_FLOOR`.
    floor: i32,
    /// For each cell, the time from that cell to the end of its straight run, in u.
    cost_to_end: [i32; PADDED_SLOTS],
    /// For each cell, `cost_to_end` minus the 1u of a jump.
    refunds: [i32; PADDED_SLOTS],
    /// Whether control can continue to the next cell. It is false for an unconditional jump, for HLT, and for
    /// a cell that has never been decoded.
    falls_through: [bool; PADDED_SLOTS],
}

impl Fuel {
    pub const EMPTY: Fuel = Fuel {
        floor: 0,
        cost_to_end: [0; PADDED_SLOTS],
        refunds: [-1; PADDED_SLOTS],
        falls_through: [false; PADDED_SLOTS],
    };

    pub fn set_cost(&mut self, at: usize, time: u8, falls_through: bool) {
        self.falls_through[at] = falls_through;
        let change =
            i32::from(time) + if falls_through { self.cost_to_end[at + 1] } else { 0 } - self.cost_to_end[at];
        if change != 0 {
            let first = self.falls_through[..at]
                .iter()
                .rposition(|falls_through| !falls_through)
                .map_or(0, |end| end + 1);
            self.cost_to_end[first..=at].iter_mut().for_each(|cost_to_end| *cost_to_end += change);
            self.refunds[first..=at].iter_mut().for_each(|refund| *refund += change);
        }
    }

    /// Returns the initial `fuel_left` for a chain that begins at `start` and must end within `time`. Returns
    /// `None` if `time` is too short for the first straight run.
    #[inline(always)]
    pub fn fill(&mut self, start: usize, time: u64, records_jumps: bool) -> Option<i32> {
        self.floor = if records_jumps { RECORDING_FLOOR } else { 0 };
        Some(self.floor + time.checked_sub(self.cost_to_end[start] as u64)?.min(MAX_FUEL) as i32)
    }

    /// Returns the u left before the instruction in cell `at`, plus the floor.
    #[inline(always)]
    pub fn left_before(&self, fuel_left: i32, at: usize) -> i32 {
        fuel_left + self.cost_to_end[at]
    }

    #[inline(always)]
    pub fn after_jump(&self, fuel_left: i32, from: usize, to: usize) -> i32 {
        fuel_left + self.refunds[from] - self.cost_to_end[to]
    }

    #[inline(always)]
    pub fn is_enough(&self, fuel_left: i32) -> bool {
        fuel_left >= self.floor
    }
}
