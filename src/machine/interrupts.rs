//! Interrupts (exercise 1.4.4-18).

use std::cmp::Ordering;

use super::step::StepResult;
use super::{FaultCause, Machine};
use crate::isa::{Address, Field, Register, Word};

/// rA, rI1–rI6 and rX are saved from here upward.
const SAVED_REGISTERS: Address = -9;
/// The cell that saves the next instruction's address, the flags, and rJ.
const SAVED_STATE: Address = -1;
const CLOCK: Address = -10;
const CLOCK_ENTRY: Address = -11;
const INT_ENTRY: Address = -12;
/// The entry cell for unit 0. The entry for unit n is n cells lower.
const UNIT_ENTRY: Address = -20;
/// The time between two ticks of the clock, in u.
const TICK: u64 = 1000;

const NEXT: Field = Field::new(1, 2);
const FLAGS: Field = Field::new(3, 3);
const JUMP: Field = Field::new(4, 5);

#[derive(Clone, Default)]
pub struct InterruptState {
    pub in_control: bool,
    ticks: u64,
    /// The interrupts to be served: the time at which each is due, and its entry cell. An entry cell is
    /// listed at most once.
    pending: Vec<(u64, Address)>,
}

impl InterruptState {
    fn raise(&mut self, when: u64, entry: Address) {
        if !self.pending.iter().any(|&(_, waiting)| waiting == entry) {
            self.pending.push((when, entry));
        }
    }

    /// Schedules the interrupt for an operation on `unit` that will be complete at time `when`. Only an
    /// operation that starts in control state causes an interrupt.
    pub fn transfer_started(&mut self, unit: u8, when: u64) {
        if self.in_control {
            self.raise(when, UNIT_ENTRY - Address::from(unit));
        }
    }
}

impl Machine {
    /// Executes INT. Returns the address of the next instruction.
    pub(super) fn int(&mut self) -> StepResult<Address> {
        if !self.options.interrupts {
            return Err(self.fault(FaultCause::NoInterrupts));
        }
        if self.interrupts.in_control {
            return Ok(self.restore_state());
        }
        self.save_state(self.location + 1);
        Ok(INT_ENTRY)
    }

    /// Returns how many u can pass before the clock must count down or an interrupt must be served.
    #[inline]
    pub(super) fn time_to_interrupt(&self) -> u64 {
        if !self.options.interrupts {
            return u64::MAX;
        }
        let InterruptState { in_control, ticks, pending } = &self.interrupts;
        let tick = (self.cell(CLOCK).value() > 0).then_some((ticks + 1) * TICK);
        let servable = if *in_control { &[] } else { pending.as_slice() };
        let causes = servable.iter().map(|&(when, _)| when);
        causes.chain(tick).min().map_or(u64::MAX, |when| when.saturating_sub(self.time + self.wait + 1))
    }

    /// Updates the number of ticks after the fast engine has run. This is needed only while the clock is not
    /// counting down; otherwise `time_to_interrupt` stops the engine before the next tick.
    #[inline]
    pub(super) fn skip_ticks(&mut self) {
        if self.options.interrupts && self.cell(CLOCK).value() <= 0 {
            self.interrupts.ticks = (self.time + self.wait) / TICK;
        }
    }

    /// Ticks the clock, and serves the oldest interrupt that is due. An interrupt is served only after an
    /// instruction in normal state, so the program executes one instruction between any two interrupts.
    pub(super) fn poll_interrupts(&mut self, was_in_control: bool) {
        let now = self.time + self.wait;
        while self.interrupts.ticks < now / TICK {
            self.interrupts.ticks += 1;
            let left = self.cell(CLOCK).value();
            if left > 0 {
                self.write(CLOCK, Word::from(left - 1));
            }
            if left == 1 {
                self.interrupts.raise(self.interrupts.ticks * TICK, CLOCK_ENTRY);
            }
        }
        let oldest = self.interrupts.pending.iter().enumerate().min_by_key(|(_, (when, _))| *when);
        if let Some((index, &(when, entry))) = oldest
            && when <= now
            && !was_in_control
            && !self.interrupts.in_control
        {
            self.interrupts.pending.remove(index);
            if let Ok(unit) = u8::try_from(UNIT_ENTRY - entry) {
                self.mark_as_awaited(unit);
            }
            self.save_state(self.location);
            self.location = entry;
        }
    }

    fn save_state(&mut self, next: Address) {
        for code in 0..8 {
            self.write(SAVED_REGISTERS + Address::from(code), self.register(Register::of_code(code)));
        }
        let flags = 8 * i64::from(self.overflow()) + self.comparison() as i64 + 1;
        let parts =
            [(NEXT, i64::from(next).into()), (FLAGS, flags.into()), (JUMP, self.register(Register::J))];
        let b = self.byte_size();
        self.write(
            SAVED_STATE,
            parts.iter().fold(Word::ZERO, |word, &(field, part)| b.store(word, field, part)),
        );
        self.interrupts.in_control = true;
    }

    fn restore_state(&mut self) -> Address {
        for code in 0..8 {
            self.set_register(Register::of_code(code), self.cell(SAVED_REGISTERS + Address::from(code)));
        }
        let (b, state) = (self.byte_size(), self.cell(SAVED_STATE));
        let flags = b.load(state, FLAGS).value();
        let comparison: Ordering = (flags % 8).cmp(&1);
        self.set_flags(flags >= 8, comparison);
        self.set_register(Register::J, b.load(state, JUMP));
        self.interrupts.in_control = false;
        b.load(state, NEXT).value() as Address
    }
}
