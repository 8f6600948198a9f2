//! Volatile cells, whose handlers are looked up each time they run. These are the cells that the program
//! keeps rewriting, and the cells with a stop. A volatile cell has a fixed cost of 1u, and any extra time is
//! charged just before it is executed.

use super::cpu::Cpu;
use super::handlers::leave;
use super::shapes::{Decoded, Shape};
use super::{Handler, OPERATION};
use crate::isa::{Address, ByteSize, Word};
use crate::machine::Core;

/// The number of entries in the cache of decoded operations. It must be a power of two.
pub const CACHE_SIZE: usize = 256;

/// A cache entry: the decoded form of the field (3:5) of a word.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct VolatileEntry {
    operation: u32,
    handler: Handler,
    parts: Decoded,
    extra_time: i32,
}

impl VolatileEntry {
    pub const NONE: VolatileEntry =
        VolatileEntry { operation: u32::MAX, handler: leave, parts: Decoded::NONE, extra_time: 0 };
}

fn operation(core: &Core, at: usize) -> u32 {
    core.byte_size.load(core.memory[at], OPERATION).magnitude() as u32
}

#[inline(always)]
fn slot(operation: u32) -> usize {
    (operation.wrapping_mul(0x9E37_79B9) >> (32 - CACHE_SIZE.ilog2())) as usize
}

pub fn handler(core: &Core, at: usize) -> Handler {
    if core.may_stop_at(at as Address) { stop_or_look_up } else { look_up(core) }
}

/// Returns the handler that looks up and executes a cell, and ignores any stop on the cell.
#[inline(always)]
pub fn look_up(core: &Core) -> Handler {
    if core.byte_size == ByteSize::BINARY { execute::<true, true> } else { execute::<false, true> }
}

fn stop_or_look_up(core: &mut Core, location: usize, ra: Word, rx: Word, fuel_left: i32) {
    let handler = if core.stops_at(location as Address) { leave } else { look_up(core) };
    handler(core, location, ra, rx, fuel_left);
}

/// Looks up and executes a volatile cell. With `PLUS` it handles only a word whose sign is +, and passes
/// other words to the general version.
#[inline(never)]
fn execute<const BINARY: bool, const PLUS: bool>(
    core: &mut Core,
    location: usize,
    ra: Word,
    rx: Word,
    fuel_left: i32,
) {
    let Some(mut cpu) = Cpu::new(core, location, ra, rx, fuel_left) else { return };
    let (at, word) = (cpu.at, cpu.core.memory[cpu.at]);
    if PLUS && word.is_negative() {
        return cpu.pass_to(execute::<BINARY, false>);
    }
    let (address, operation) = cpu.b::<BINARY>().split_low(word.magnitude(), 3);
    let (code, slot) = (&mut cpu.core.code, slot(operation as u32));
    if code.cache[slot].operation != operation as u32 {
        return cpu.pass_to(cache_and_execute);
    }
    code.addresses[at] = word.with_magnitude(address);
    code.cache[slot].parts.install(code, at);
    cpu.fuel_left -= code.cache[slot].extra_time;
    cpu.core.counters.correct(at, code.cache[slot].extra_time.into());
    code.lookup = (at, cpu.fuel_left);
    let handler = if code.fuel.is_enough(cpu.fuel_left) { code.cache[slot].handler } else { leave };
    cpu.pass_to(handler);
}

#[cold]
#[inline(never)]
fn cache_and_execute(core: &mut Core, location: usize, ra: Word, rx: Word, fuel_left: i32) {
    add_to_cache(core, location);
    look_up(core)(core, location, ra, rx, fuel_left);
}

/// Decodes a cell into the cache. It is not inlined, so that its caller has no local variables that would
/// prevent a tail call.
#[inline(never)]
fn add_to_cache(core: &mut Core, at: usize) {
    let (operation, shape) = (operation(core, at), Shape::of(core, core.memory[at]));
    core.code.cache[slot(operation)] = VolatileEntry {
        operation,
        handler: Shape::handler(shape),
        parts: shape.map_or(Decoded::NONE, |shape| shape.parts),
        extra_time: shape.map_or(0, |shape| i32::from(shape.time()) - 1),
    };
}

/// Refunds the extra time of an instruction that was looked up and then not executed.
#[inline(always)]
pub fn refund(core: &mut Core) {
    let (at, fuel_left) = core.code.exit;
    if core.code.lookup == (at, fuel_left) {
        let extra_time = core.code.cache[slot(operation(core, at))].extra_time;
        core.counters.correct(at, (-extra_time).into());
        core.code.exit = (at, fuel_left + extra_time);
    }
}
