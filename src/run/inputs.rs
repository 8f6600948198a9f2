//! The cards that a program brings with it, after its END.

use crate::asm::Program;
use crate::machine::Machine;
use crate::machine::devices::CARD_READER;

/// Whether there are any that were surely meant as data, and are not stray source.
pub fn has_own_cards(program: &Program) -> bool {
    !program.data_cards().is_empty() && !program.has_stray_source()
}

pub fn load_own_cards(program: &Program, machine: &mut Machine) {
    machine.devices_mut().load(CARD_READER, &program.data_cards().join("\n"));
}

/// Tells a unit that the user has no more lines. If there was no card at all, stray source stands in.
pub fn end_input(unit: u8, program: &Program, machine: &mut Machine) {
    if unit == CARD_READER && machine.devices().cards.lines_read == 0 && program.has_stray_source() {
        load_own_cards(program, machine);
    } else {
        machine.devices_mut().close(unit);
    }
}
