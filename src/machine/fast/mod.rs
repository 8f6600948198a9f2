//! The fast engine: threaded code, in safe Rust.
//!
//! When a cell is first executed, it is decoded into a *handler*: a function specialised for its operation,
//! register, field and indexing. Common sequences of instructions share one handler. A handler does its work
//! and tail-calls the handler of the next cell, passing rA and rX in the host's registers. Such a sequence of
//! calls is a *chain*. Only a taken jump updates the counters.
//!
//! A handler does only the common case. For anything else (a fault, input or output, a store into a flagged
//! cell) it ends the chain with nothing changed, and the plain `step` executes that instruction.
//!
//! A store into (0:2) patches the decoded address, because MIX programs do that on every subroutine call.
//! After any other store into code, the cell is decoded again. When that has happened a few times, the cell
//! becomes *volatile*: its handler is looked up each time it runs. A cell with a stop is also volatile.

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

/// The size of memory, rounded up to a power of two. The cells past the end of memory are never decoded.
const SLOTS: usize = 4096;

/// The most cells that one handler executes.
const MAX_JOINED: usize = 4;

/// The length of the decoded arrays. The extra entries let a handler reach the following cells without a
/// second bounds check.
const PADDED_SLOTS: usize = SLOTS + MAX_JOINED;

/// The u that a chain of handlers may spend before it returns, in addition to its first straight run. This
/// limits the stack depth if a compiler does not turn the tail calls into jumps.
const MAX_FUEL: u64 = 4096;

/// A cell becomes volatile when it has been rewritten this many times.
const MAX_REWRITES: u8 = 3;

/// Executes the instruction at a location, and the instructions after it. The parameters are the core, the
/// location, rA, rX and `fuel_left`. `web/bindgen/handlers.rs` recognises a handler by these parameters.
type Handler = fn(&mut Core, usize, Word, Word, i32);

/// The decoded form of memory. Each part of an instruction has its own array, so that the host can use the
/// location directly as the index.
#[derive(Clone, Copy)]
pub struct DecodedMemory {
    handlers: [Handler; PADDED_SLOTS],
    addresses: [Word; PADDED_SLOTS],
    /// This array and the next three hold the fields of a `shapes::Decoded`.
    indexes: [Register; PADDED_SLOTS],
    registers: [Register; PADDED_SLOTS],
    variants: [u8; PADDED_SLOTS],
    fields: [Field; PADDED_SLOTS],
    /// Whether a cell's handler has been set by `decode::prepare`.
    is_ready: [bool; SLOTS],
    rewrites: [u8; SLOTS],
    cache: [VolatileEntry; CACHE_SIZE],
    ranges: Ranges,
    fuel: Fuel,
    /// The location and `fuel_left` when the latest chain ended.
    exit: (usize, i32),
    /// The location and `fuel_left` when that chain last looked up a volatile cell.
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

/// The field that holds all of an instruction except its address.
const OPERATION: Field = Field::new(3, 5);

impl Core {
    /// Makes a cell be decoded again before it next runs. This also applies to the cells just before it,
    /// whose joined handlers may include it.
    pub(super) fn invalidate(&mut self, address: Address) {
        if (0..MEMORY_SIZE).contains(&address) {
            let last = address as usize;
            self.store_flags[last] &= !DECODED;
            self.code.handlers[last.saturating_sub(MAX_JOINED - 1)..=last].fill(handlers::leave);
            self.code.is_ready[last.saturating_sub(MAX_JOINED - 1)..=last].fill(false);
        }
    }

    /// Makes every cell be decoded again. This is needed when the same words would now decode differently.
    #[cold]
    pub(super) fn invalidate_all(&mut self) {
        self.code.cache.fill(VolatileEntry::NONE);
        self.code.handlers.fill(handlers::leave);
        self.code.is_ready.fill(false);
        self.store_flags[..SLOTS].iter_mut().for_each(|store_flags| *store_flags &= !DECODED);
    }

    /// Records that the program is storing into a cell, in a field other than its address.
    pub(super) fn note_rewrite(&mut self, address: Address) {
        if self.store_flags[cell_index(address)] & DECODED != 0 {
            let rewrites = &mut self.code.rewrites[cell_index(address) % SLOTS];
            *rewrites = rewrites.saturating_add(1);
            self.invalidate(address);
        }
    }

    /// Writes a cell, and keeps its decoded form up to date.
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
    /// Runs one chain of handlers, which ends no later than time `limit`. The caller must settle the
    /// counters. Returns whether any instruction was executed.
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
        // A run that starts on a cell with a stop must not stop there again.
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
