//! The runs in which a program builds the structure that it is then measured on, and how each run must end.

use crate::asm::Program;
use crate::asm::graph::{StaticGraph, StaticNode};
use crate::isa::opcodes::Op;
use crate::isa::{Address, Register, Word};
use crate::machine::Machine;
use crate::run::{End, bounds};

/// The names of the exit that a program takes when it has no room for a key.
const OVERFLOW_NAMES: [&str; 4] = ["OVERFLOW", "OFLO", "OVFL", "FULL"];

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunPurpose {
    /// The measured run of a program that has no keys to insert.
    Whole,
    Setup,
    /// The insertion of this key.
    Insertion(Word),
    /// A hit searches for a key that has been inserted, and a miss searches for a key that has not.
    Hit(Word),
    Miss(Word),
}

#[derive(Clone)]
pub struct BuildRuns {
    pub setup: Option<Address>,
    /// The registers that are restored before each run, to the values that they had before the first
    /// insertion.
    pub entry_registers: Vec<Register>,
    pub success: Option<Address>,
    overflows: Vec<Address>,
    /// Whether `success` and all the `overflows` are exits. If so, the place where a run ends shows whether
    /// it reached one of them, and its counts are not needed.
    pub end_shows_result: bool,
}

impl BuildRuns {
    /// The exits of `machine` must already be set.
    pub fn new(
        program: &Program,
        machine: &Machine,
        setup: Option<Address>,
        entry_registers: Vec<Register>,
    ) -> BuildRuns {
        let exits = machine.exit_cells();
        let cell = |name: &str| {
            program.address_of(name).filter(|cell| exits.contains(cell) || program.is_instruction(*cell))
        };
        let success = cell("SUCCESS");
        let mut overflows: Vec<Address> = OVERFLOW_NAMES.into_iter().filter_map(cell).collect();
        if success.is_some() {
            overflows.extend(exits_without_storing(program, machine).filter(|&exit| Some(exit) != success));
        }
        let end_shows_result = success.iter().chain(&overflows).all(|cell| exits.contains(cell));
        BuildRuns { setup, entry_registers, success, overflows, end_shows_result }
    }

    /// Whether the run reached SUCCESS; `None` if the program has no SUCCESS. The machine's counts must be
    /// from this run only.
    #[inline]
    pub fn has_found(&self, machine: &Machine, end: &End) -> Option<bool> {
        self.success.map(|cell| has_reached(cell, machine, end))
    }

    #[inline]
    pub fn has_overflowed(&self, machine: &Machine, end: &End) -> bool {
        self.overflows.iter().any(|&cell| has_reached(cell, machine, end))
    }

    /// Whether a search did not find an inserted key, or found a key that was never inserted.
    pub fn is_wrong_search(&self, purpose: RunPurpose, machine: &Machine, end: &End) -> bool {
        match purpose {
            RunPurpose::Hit(_) => {
                self.has_found(machine, end) == Some(false) || self.has_overflowed(machine, end)
            }
            RunPurpose::Miss(_) => self.has_found(machine, end) == Some(true),
            _ => false,
        }
    }
}

/// Returns the labelled exits that cannot be reached from any store into a structure. A search that fails and
/// takes such an exit cannot have inserted its key. Returns no exits if the program has no such store.
fn exits_without_storing(program: &Program, machine: &Machine) -> impl Iterator<Item = Address> {
    let graph = StaticGraph::of_run(program, machine.location(), &machine.exit_cells());
    let is_store = |&(cell, node): &(Address, StaticNode)| {
        let instruction = program.assembled(cell, Word::ZERO);
        let is_computed = instruction.index > 0 || node.has_patched_address;
        instruction.stored_field().is_some() && is_computed || program.op_at(cell) == Some(Op::Move)
    };
    let stores: Vec<Address> = graph.nodes().filter(is_store).map(|(cell, _)| cell).collect();
    let labelled = machine.exits().iter().filter(|(_, name)| name != bounds::END && name != bounds::RETURN);
    labelled.map(|&(exit, _)| exit).filter(move |&exit| {
        let cannot_reach_exit = graph.cells_that_cannot_reach(exit);
        !stores.is_empty() && stores.iter().all(|store| cannot_reach_exit.contains(store))
    })
}

#[inline]
fn has_reached(cell: Address, machine: &Machine, end: &End) -> bool {
    end.exit_cell(machine) == Some(cell) || machine.count_at(cell) > 0
}
