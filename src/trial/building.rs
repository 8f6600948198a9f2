//! The runs by which a program builds what it is then measured on, and how each of them must end.

use crate::asm::Program;
use crate::isa::{Address, Register, Word};
use crate::machine::Machine;
use crate::run::End;

/// The names of the exit that a program takes when it has no room for a key.
const OVERFLOW_NAMES: [&str; 4] = ["OVERFLOW", "OFLO", "OVFL", "FULL"];

pub fn is_overflow(name: &str) -> bool {
    OVERFLOW_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The measured run of a program that is given no keys to insert.
    Whole,
    Setup,
    /// With its key.
    Insertion(Word),
    /// A search for a key that has been inserted, and a search for one that has not.
    Hit(Word),
    Miss(Word),
}

#[derive(Clone)]
pub struct Building {
    pub setup: Option<Address>,
    /// They are set again before each run, to what they were before the first insertion.
    pub entry_registers: Vec<Register>,
    pub success: Option<Address>,
    overflows: Vec<Address>,
    /// Whether those cells all end a run, so that a run's counts are not needed to see if it came there.
    pub ends_tell_all: bool,
}

impl Building {
    /// `machine` has its exits.
    pub fn new(
        program: &Program,
        machine: &Machine,
        setup: Option<Address>,
        entry_registers: Vec<Register>,
    ) -> Building {
        let is_exit = |&cell: &Address| machine.exits().iter().any(|&(exit, _)| exit == cell);
        let cell = |name: &str| {
            program.address_of(name).filter(|cell| is_exit(cell) || program.is_instruction(*cell))
        };
        let success = cell("SUCCESS");
        let overflows: Vec<Address> = OVERFLOW_NAMES.into_iter().filter_map(cell).collect();
        let ends_tell_all = success.iter().chain(&overflows).all(is_exit);
        Building { setup, entry_registers, success, overflows, ends_tell_all }
    }

    /// `None` if the program has no SUCCESS. The machine has counted only the latest run.
    #[inline]
    pub fn has_found(&self, machine: &Machine, end: &End) -> Option<bool> {
        self.success.map(|cell| has_reached(cell, machine, end))
    }

    #[inline]
    pub fn has_overflowed(&self, machine: &Machine, end: &End) -> bool {
        self.overflows.iter().any(|&cell| has_reached(cell, machine, end))
    }

    /// Whether a search has lost its key, or has found a key that was never inserted.
    pub fn is_wrong_search(&self, step: Step, machine: &Machine, end: &End) -> bool {
        match step {
            Step::Hit(_) => self.has_found(machine, end) == Some(false) || self.has_overflowed(machine, end),
            Step::Miss(_) => self.has_found(machine, end) == Some(true),
            _ => false,
        }
    }
}

#[inline]
fn has_reached(cell: Address, machine: &Machine, end: &End) -> bool {
    end.exit_cell(machine) == Some(cell) || machine.count_at(cell) > 0
}
