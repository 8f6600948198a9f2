//! The fast engine: threaded code, in safe Rust.
//!
//! Each cell is decoded when first executed, into a handler specialised for its operation,
//! register, field and indexing. A handler does its work, counts, and tail-calls the handler of
//! the next cell. It does only the common case: on anything else (a fault, input or output, a
//! breakpoint) it returns with nothing changed, and the plain `step` takes that instruction.
//!
//! A store into an address field patches the decoded operand, since MIX programs do that on
//! every subroutine call. Any other store into a decoded cell has it decoded again.

mod decode;
mod handlers;

use super::{CELLS, Core, Machine, cell};
use crate::isa::opcodes::Outcomes;
use crate::isa::{Address, Field, MEMORY_SIZE, Word};

/// Memory rounded up to a power of two. The slots past its end are never decoded.
const SLOTS: usize = 4096;

/// u that a chain of handlers may spend before it returns. Besides the time limit, this bounds
/// the stack if a compiler should fail to turn the tail calls into jumps.
const FUEL: i64 = 4096;

/// Only jumps look at the fuel, so a chain can overrun it by a straight run through memory.
const OVERRUN: u64 = MEMORY_SIZE as u64 * 12;

/// Executes the instruction at a location, and those after it, on some fuel.
type Handler = fn(&mut Core, usize, i64) -> Exit;

/// Where a chain of handlers stopped, and the fuel that it had left.
struct Exit {
    location: usize,
    fuel: i64,
}

/// A decoded instruction.
#[derive(Clone, Copy)]
struct Slot {
    handler: Handler,
    address: i16,
    /// The sign of the address, which counts when it is zero.
    negative: bool,
    /// The index register, if the handler is an indexed one.
    index: u8,
    field: Field,
    /// What makes a conditional jump jump.
    outcomes: Outcomes,
}

impl Slot {
    const UNDECODED: Slot = Slot {
        handler: decode::decode_and_run,
        address: 0,
        negative: false,
        index: 0,
        field: Field::WHOLE,
        outcomes: Outcomes::NONE,
    };

    #[inline(always)]
    fn set_address(&mut self, address: Word) {
        self.address = address.value() as i16;
        self.negative = address.is_negative();
    }
}

/// The decoded form of memory.
#[derive(Clone)]
pub struct Code {
    slots: [Slot; SLOTS],
    /// Whether a slot's operands are those of its cell, so that a store there must `forget` it.
    decoded: [bool; CELLS],
}

impl Code {
    pub const UNDECODED: Code = Code { slots: [Slot::UNDECODED; SLOTS], decoded: [false; CELLS] };

    /// Has a cell decoded afresh, and the one before it, which may be fused with it.
    #[inline(always)]
    pub fn forget(&mut self, address: Address) {
        self.decoded[cell(address)] = false;
        for address in [address, address - 1] {
            self.slots[cell(address) % SLOTS].handler = Slot::UNDECODED.handler;
        }
    }
}

impl Core {
    /// Writes a cell, keeping its decoded form true.
    #[inline(always)]
    pub(super) fn write(&mut self, address: Address, word: Word) {
        self.memory[cell(address)] = word;
        if self.code.decoded[cell(address)] {
            self.code.forget(address);
        }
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
        self.location = exit.location as Address;
        self.time += (fuel - exit.fuel) as u64;
        exit.fuel != fuel
    }
}
