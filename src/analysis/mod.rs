//! Analyses of a program: checking the claims in its remarks against a run, and deriving them from one.

pub mod annotate;
mod blame;
pub mod check;
pub mod claims;
pub mod derive;
pub mod flow;
pub mod formula;
pub mod polynomial;
pub mod solve;

use crate::isa::Address;
use crate::machine::Machine;

/// The u of one execution of a cell, and whether that varied because the program rewrote it.
/// `assembled` is the answer where the run gives no other.
fn cost(machine: &Machine, address: Address, assembled: u64) -> (u64, bool) {
    match (machine.count_at(address), machine.time_at(address)) {
        (0, _) => (assembled, false),
        (count, time) if time.is_multiple_of(count) => (time / count, false),
        _ => (assembled, true),
    }
}
