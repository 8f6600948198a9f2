//! The time that a chain of handlers may still spend.
//!
//! A straight run is paid for on entering it, as if it went on to its end, and a jump out of it gets
//! the rest back. So nothing but a taken jump does any accounting, and no limit is ever overrun.
//! The *tank* is the u that will be left at the end of the current run, added to a floor.

use super::{FUEL, ROOM};

/// With this floor the tank always looks empty, so every jump goes the way on which it is recorded.
const DETOUR: i32 = -1 << 30;

#[derive(Clone, Copy)]
pub struct Fuel {
    floor: i32,
    /// For each cell, the u from it to the end of its straight run.
    ahead: [i32; ROOM],
    /// The same, less the 1u of a jump.
    refunds: [i32; ROOM],
    /// False for a jump that is always taken, and for a cell that has never been decoded.
    goes_on: [bool; ROOM],
}

impl Fuel {
    pub const EMPTY: Fuel = Fuel { floor: 0, ahead: [0; ROOM], refunds: [-1; ROOM], goes_on: [false; ROOM] };

    pub fn set_cost(&mut self, at: usize, time: u8, goes_on: bool) {
        self.goes_on[at] = goes_on;
        let change = i32::from(time) + if goes_on { self.ahead[at + 1] } else { 0 } - self.ahead[at];
        if change != 0 {
            let first = self.goes_on[..at].iter().rposition(|goes_on| !goes_on).map_or(0, |end| end + 1);
            self.ahead[first..=at].iter_mut().for_each(|ahead| *ahead += change);
            self.refunds[first..=at].iter_mut().for_each(|refund| *refund += change);
        }
    }

    /// The tank for a chain from `start` that must be over within `time`, if there can be one.
    #[inline(always)]
    pub fn fill(&mut self, start: usize, time: u64, records_jumps: bool) -> Option<i32> {
        self.floor = if records_jumps { DETOUR } else { 0 };
        Some(self.floor + time.checked_sub(self.ahead[start] as u64)?.min(FUEL) as i32)
    }

    /// The u left before the instruction in a cell, added to the floor.
    #[inline(always)]
    pub fn left(&self, tank: i32, at: usize) -> i32 {
        tank + self.ahead[at]
    }

    #[inline(always)]
    pub fn after_jump(&self, tank: i32, from: usize, to: usize) -> i32 {
        tank + self.refunds[from] - self.ahead[to]
    }

    #[inline(always)]
    pub fn is_enough(&self, tank: i32) -> bool {
        tank >= self.floor
    }
}
