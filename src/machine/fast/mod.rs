//! The fast engine: threaded code, in safe Rust.
//!
//! Each cell is decoded when first executed, into a handler specialised for its operation,
//! register, field and indexing; common neighbours share one. A handler does its work and
//! tail-calls the handler of the next cell, passing rA and rX along in the host's registers. Only
//! a taken jump counts anything. A handler does only the common case: on anything else (a fault,
//! input or output, a store that needs care) it leaves with nothing changed, and the plain `step`
//! takes that instruction.
//!
//! A store into (0:2) patches the decoded address, since MIX programs do that on every subroutine
//! call. Any other store into code has it decoded again; once that has happened a few times, the
//! cell is *volatile*, and is looked up afresh whenever it runs. So is a cell with a stop.

mod actions;
mod conditions;
mod cpu;
mod decode;
mod fuel;
mod handlers;
mod joins;
mod shapes;
mod volatile;

use super::{Core, DECODED, Machine, cell_index};
use crate::isa::{Address, Field, MEMORY_SIZE, Register, Word};
use conditions::Ranges;
use fuel::Fuel;
use volatile::{CACHE_SIZE, VolatileEntry};

/// Memory rounded up to a power of two. The cells past its end are never decoded.
const SLOTS: usize = 4096;

/// The most cells that one handler executes.
const MAX_JOINED: usize = 4;

/// With the spare entries, a handler reaches its successors with no second bounds check.
const PADDED_SLOTS: usize = SLOTS + MAX_JOINED;

/// u that a chain of handlers may spend before it returns, besides those of the straight run in which
/// it starts. This bounds the stack where a compiler does not turn the tail calls into jumps.
const MAX_FUEL: u64 = 4096;

/// After this many rewritings, a cell is volatile.
const MAX_REWRITES: u8 = 3;

/// Executes the instruction at a location, and those after it, with rA, rX and the tank of `Fuel`.
/// `web/bindgen/tail_calls.rs` knows a handler by these parameters.
type Handler = fn(&mut Core, usize, Word, Word, i32);

/// The decoded form of memory: an array for each part of an instruction, so that the host can
/// index any of them by the location as it stands.
#[derive(Clone, Copy)]
pub struct DecodedMemory {
    handlers: [Handler; PADDED_SLOTS],
    addresses: [Word; PADDED_SLOTS],
    /// These four are a `shapes::Decoded`.
    indexes: [Register; PADDED_SLOTS],
    registers: [Register; PADDED_SLOTS],
    variants: [u8; PADDED_SLOTS],
    fields: [Field; PADDED_SLOTS],
    /// Whether a cell has its handler.
    is_ready: [bool; SLOTS],
    rewrites: [u8; SLOTS],
    cache: [VolatileEntry; CACHE_SIZE],
    ranges: Ranges,
    fuel: Fuel,
    /// The location and the tank when the latest chain ended, and when it last looked a cell up.
    exit: (usize, i32),
    lookup: (usize, i32),
}

impl DecodedMemory {
    pub const UNDECODED: DecodedMemory = DecodedMemory {
        handlers: [handlers::leave; PADDED_SLOTS],
        addresses: [Word::ZERO; PADDED_SLOTS],
        indexes: [Register::A; PADDED_SLOTS],
        registers: [Register::A; PADDED_SLOTS],
        variants: [0; PADDED_SLOTS],
        ranges: Ranges::ALL,
        fields: [Field::WHOLE; PADDED_SLOTS],
        is_ready: [false; SLOTS],
        rewrites: [0; SLOTS],
        cache: [VolatileEntry::NONE; CACHE_SIZE],
        fuel: Fuel::EMPTY,
        exit: (0, 0),
        lookup: (0, 0),
    };
}

/// All of an instruction but its address.
const OPERATION: Field = Field::new(3, 5);

impl Core {
    /// Has a cell decoded afresh before it next runs, and those whose handlers may do its work.
    pub(super) fn invalidate(&mut self, address: Address) {
        if (0..MEMORY_SIZE).contains(&address) {
            let last = address as usize;
            self.store_flags[last] &= !DECODED;
            self.code.handlers[last.saturating_sub(MAX_JOINED - 1)..=last].fill(handlers::leave);
            self.code.is_ready[last.saturating_sub(MAX_JOINED - 1)..=last].fill(false);
        }
    }

    /// For when the same words would now be decoded otherwise.
    #[cold]
    pub(super) fn invalidate_all(&mut self) {
        self.code.cache.fill(VolatileEntry::NONE);
        self.code.handlers.fill(handlers::leave);
        self.code.is_ready.fill(false);
        self.store_flags[..SLOTS].iter_mut().for_each(|store_flags| *store_flags &= !DECODED);
    }

    /// Takes note that the program is storing into more of a cell than its address.
    pub(super) fn note_rewrite(&mut self, address: Address) {
        if self.store_flags[cell_index(address)] & DECODED != 0 {
            let rewrites = &mut self.code.rewrites[cell_index(address) % SLOTS];
            *rewrites = rewrites.saturating_add(1);
            self.invalidate(address);
        }
    }

    /// Writes a cell, keeping its decoded form true.
    #[inline(always)]
    pub(super) fn write(&mut self, address: Address, word: Word) {
        if self.store_flags[cell_index(address)] & DECODED != 0 {
            self.redecode(address, word);
        }
        self.memory[cell_index(address)] = word;
    }

    #[cold]
    fn redecode(&mut self, address: Address, word: Word) {
        let (b, at) = (self.byte_size, cell_index(address));
        if b.load(self.memory[at], OPERATION) == b.load(word, OPERATION) {
            self.code.addresses[at % SLOTS] = b.load(word, Field::ADDRESS);
        } else {
            self.invalidate(address);
        }
    }
}

impl Machine {
    /// Runs as many instructions as one chain of handlers can, all over by `limit`, and leaves the
    /// counters to be settled. Returns whether it ran any.
    #[inline]
    pub(super) fn run_chain(&mut self, limit: u64) -> bool {
        if self.must_check_reads() || !(0..MEMORY_SIZE).contains(&self.location) {
            return false;
        }
        let time = (limit - self.time).min(self.time_to_interrupt());
        let (core, start) = (&mut *self.core, self.location as usize);
        if !core.code.is_ready[start] {
            decode::prepare(core, start);
        }
        let Some(fuel_left) = core.code.fuel.fill(start, time, core.jumps.is_on) else { return false };
        // A run that has stopped at a cell goes on from there.
        let handler =
            if core.may_stop_at(self.location) { volatile::look_up(core) } else { core.code.handlers[start] };
        let (ra, rx) = (core.registers[Register::A as usize], core.registers[Register::X as usize]);
        core.code.lookup = (SLOTS, 0);
        core.counters.begin_straight_run(start);
        handler(core, start, ra, rx, fuel_left);

        volatile::refund(core);
        let (end, fuel_at_end) = core.code.exit;
        core.counters.end_straight_run(end);
        self.location = end as Address;
        let spent = (core.code.fuel.left_before(fuel_left, start)
            - core.code.fuel.left_before(fuel_at_end, end)) as u64;
        self.time += spent;
        spent > 0
    }
}
