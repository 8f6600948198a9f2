//! The data cards that follow END in a program's source.

use crate::asm::Program;
use crate::machine::Machine;
use crate::machine::devices::CARD_READER;

/// Whether the program has data cards. Text after END that looks like stray source does not count.
pub fn has_own_cards(program: &Program) -> bool {
    !program.data_cards().is_empty() && !program.has_stray_source()
}

pub fn load_own_cards(program: &Program, machine: &mut Machine) {
    machine.devices_mut().load(CARD_READER, &program.data_cards().join("\n"));
}

/// Ends the input of a unit, because the user has no more lines for it. If the card reader has read no card
/// at all, any stray source after END is used as its cards.
pub fn end_input(unit: u8, program: &Program, machine: &mut Machine) {
    if unit == CARD_READER && machine.devices().cards.lines_read == 0 && program.has_stray_source() {
        load_own_cards(program, machine);
    } else {
        machine.devices_mut().close(unit);
    }
}
