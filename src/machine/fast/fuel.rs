//! The time that a chain of handlers may still spend.
//!
//! A straight run is paid for on entering it, as if it went on to its end, and a jump out of it gets
//! the rest back. So nothing but a taken jump does any accounting, and no limit is ever overrun.
//! The *tank* is the u that will be left at the end of the current run, added to a floor.

use super::{MAX_FUEL, PADDED_SLOTS};

/// With this floor the tank always looks empty, so every jump goes the way on which it is recorded.
const RECORDING_FLOOR: i32 = -1 << 30;

#[derive(Clone, Copy)]
pub struct Fuel {
    floor: i32,
    /// For each cell, the u from it to the end of its straight run.
    cost_to_end: [i32; PADDED_SLOTS],
    /// The same, less the 1u of a jump.
    refunds: [i32; PADDED_SLOTS],
    /// False for a jump that is always taken, and for a cell that has never been decoded.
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

    /// The tank for a chain from `start` that must be over within `time`, if there can be one.
    #[inline(always)]
    pub fn fill(&mut self, start: usize, time: u64, records_jumps: bool) -> Option<i32> {
        self.floor = if records_jumps { RECORDING_FLOOR } else { 0 };
        Some(self.floor + time.checked_sub(self.cost_to_end[start] as u64)?.min(MAX_FUEL) as i32)
    }

    /// The u left before the instruction in a cell, added to the floor.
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
