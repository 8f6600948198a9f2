//! The fast engine: threaded code, in safe Rust.
//!
//! Each cell is decoded when first executed, into a handler specialised for its operation,
//! register, field and indexing. A handler does its work, counts, and tail-calls the handler of
//! the next cell. It does only the common case: on anything else (a fault, input or output, a
//! breakpoint) it returns with nothing changed, and the plain `step` takes that instruction.
//!
//! A store that changes only an address patches the decoded operand, since MIX programs do that on
//! every subroutine call. Any other store into a decoded cell has it decoded again.

mod decode;
mod handlers;

use super::{CELLS, Core, Machine, cell};

use crate::isa::{Address, ByteSize, Field, MEMORY_SIZE, Word};

/// Memory rounded up to a power of two. The cells past its end are never decoded.
const SLOTS: usize = 4096;

/// u that a chain of handlers may spend before it returns. Besides the time limit, this bounds
/// the stack if a compiler should fail to turn the tail calls into jumps.
const FUEL: i64 = 4096;

/// Only jumps and MOVE look at the fuel, so a chain can overrun it by a straight run of DIVs
/// through memory, and one MOVE.
const OVERRUN: u64 = MEMORY_SIZE as u64 * 12 + 200;

/// Executes the instruction at a location, and those after it, on some fuel.
type Handler = fn(&mut Core, usize, i64) -> Exit;

/// Where a chain of handlers stopped, and the fuel that it had left. They share one integer
/// because LLVM makes no tail calls from a function that returns a pair on several paths.
#[derive(Clone, Copy)]
struct Exit(i64);

impl Exit {
    #[inline(always)]
    fn new(location: usize, fuel: i64) -> Exit {
        Exit(fuel << 16 | location as i64)
    }

    fn location(self) -> Address {
        (self.0 & 0xFFFF) as Address
    }

    fn fuel(self) -> i64 {
        self.0 >> 16
    }
}

/// The decoded form of memory: an array for each part of an instruction, so that the host can
/// index any of them by the location as it stands.
#[derive(Clone)]
pub struct Code {
    /// The spare entries let a handler reach its successors with no second bounds check.
    handlers: [Handler; SLOTS + 2],
    addresses: [Word; SLOTS + 2],
    /// The index register, if the handler is an indexed one.
    indexes: [u8; SLOTS],
    fields: [Field; SLOTS],
    states: [State; CELLS],
    recent: [Decoded; RECENT],
}

/// How many decodings are remembered: a power of two.
const RECENT: usize = 64;

/// What the (3:5) of a word decodes to. Code that rewrites whole instructions goes round the same
/// few, so at byte size 64 the latest are kept.
#[derive(Clone, Copy)]
struct Decoded {
    operation: i64,
    handler: Handler,
    field: Field,
    index: u8,
    time: u8,
    /// The C of the jumps with which it can be fused.
    jump_code: Option<u8>,
}

impl Decoded {
    const NONE: Decoded = Decoded {
        operation: -1,
        handler: handlers::leave,
        field: Field::WHOLE,
        index: 0,
        time: 0,
        jump_code: None,
    };
}

/// All of an instruction but its address.
const OPERATION: Field = Field::new(3, 5);

/// What a store into a cell must undo.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Undecoded,
    Decoded,
    /// It is a jump, and the handler of the cell before it does its work too.
    Fused,
}

impl Code {
    pub const UNDECODED: Code = Code {
        handlers: [decode::decode_and_run; SLOTS + 2],
        addresses: [Word::ZERO; SLOTS + 2],
        indexes: [0; SLOTS],
        fields: [Field::WHOLE; SLOTS],
        states: [State::Undecoded; CELLS],
        recent: [Decoded::NONE; RECENT],
    };

    /// Has a cell decoded afresh before it next runs.
    #[inline(always)]
    pub fn forget(&mut self, address: Address) {
        if std::mem::replace(&mut self.states[cell(address)], State::Undecoded) == State::Fused {
            self.handlers[cell(address - 1) % SLOTS] = decode::decode_and_run;
        }
        self.handlers[cell(address) % SLOTS] = decode::decode_and_run;
    }
}

impl Core {
    /// Writes a cell, keeping its decoded form true.
    #[inline(always)]
    pub(super) fn write(&mut self, b: ByteSize, address: Address, word: Word) {
        if self.code.states[cell(address)] != State::Undecoded {
            if b.load(self.memory[cell(address)], OPERATION) == b.load(word, OPERATION) {
                self.code.addresses[cell(address) % SLOTS] = b.load(word, Field::ADDRESS);
            } else {
                self.code.forget(address);
            }
        }
        self.memory[cell(address)] = word;
    }
}

impl Machine {
    /// Runs as many instructions as one chain of handlers can, all before `limit`. Returns
    /// whether it ran any.
    #[inline]
    pub(super) fn burst(&mut self, limit: u64) -> bool {
        let fuel = (limit - self.time).saturating_sub(OVERRUN).min(FUEL as u64) as i64;
        if fuel == 0
            || self.options.interrupts
            || self.is_transferring()
            || !(0..MEMORY_SIZE).contains(&self.location)
        {
            return false;
        }
        let exit = handlers::enter(&mut self.core, self.location as usize, fuel);
        self.location = exit.location();
        self.time += (fuel - exit.fuel()) as u64;
        exit.fuel() != fuel
    }
}
