//! Decoding a cell, so that it is ready to run.

use super::shapes::Shape;
use super::{MAX_REWRITES, joins, volatile};
use crate::isa::{Address, Field, MEMORY_SIZE};
use crate::machine::{Core, DECODED};

/// Whether a cell can keep a decoded handler: it is in memory, is seldom rewritten, and has no stop.
fn is_stable(core: &Core, at: usize) -> bool {
    at < MEMORY_SIZE as usize && core.code.rewrites[at] < MAX_REWRITES && !core.may_stop_at(at as Address)
}

/// Decodes a cell and sets its handler.
#[inline(never)]
pub fn prepare(core: &mut Core, at: usize) {
    core.code.is_ready[at] = true;
    if !is_stable(core, at) {
        core.code.handlers[at] = volatile::handler(core, at);
        return set_cost(core, at, 1, true);
    }
    let shapes = std::array::from_fn(|k| {
        let shape = Shape::of(core, core.memory[at + k])?;
        if is_stable(core, at + k) { Some(shape) } else { None }
    });
    // In an unoptimised build, the joined handlers would be large, slow to compile, and no faster.
    let joined = if cfg!(optimised) { joins::longest(shapes) } else { None };
    let (handler, cells) = joined.unwrap_or_else(|| (Shape::handler(shapes[0]), 1));
    core.code.handlers[at] = handler;
    for (at, shape) in (at..).zip(shapes).take(cells) {
        core.store_flags[at] |= DECODED;
        core.code.addresses[at] = core.byte_size.load(core.memory[at], Field::ADDRESS);
        if let Some(shape) = shape {
            shape.parts.install(&mut core.code, at);
        }
        set_cost(core, at, shape.map_or(1, Shape::time), shape.is_some_and(Shape::may_fall_through));
    }
}

fn set_cost(core: &mut Core, at: usize, time: u8, falls_through: bool) {
    core.counters.set_rate(at, time);
    core.code.fuel.set_cost(at, time, falls_through);
}
