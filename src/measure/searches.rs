//! What is read from each search of `--insert`, beside the program's own counts.

use crate::asm::Program;
use crate::asm::graph::Graph;
use crate::isa::opcodes::Op;
use crate::isa::{Address, Word};
use crate::machine::Machine;

/// The u of a run before its insertion, and in its insertion.
pub const SEARCH: &str = "search";
pub const INSERTION: &str = "insertion";

/// The cells of the insertion, in order: those from which no path leads to SUCCESS, and to which none leads from
/// there. There are none if the text does not show such cells.
pub fn insertion(program: &Program, machine: &Machine, success: Address) -> Vec<Address> {
    let entry = machine.location();
    let mut exits: Vec<Address> = machine.exits().iter().map(|&(cell, _)| cell).collect();
    // The jump by which a subroutine returns is rewritten, but it can lead only to an exit.
    if program.op_at(entry) == Some(Op::StoreJ) {
        exits.extend(program.assembled(entry, Word::ZERO).fixed_cell());
    }
    let graph = Graph::of(program).between(entry, &exits);
    let after_success = graph.between(success, &exits);
    let mut cells = graph.insertion(program, success);
    cells.retain(|&cell| after_success.node(cell).is_none());
    cells
}
