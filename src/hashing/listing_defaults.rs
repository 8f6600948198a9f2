//! Supplies what a listing from the book does not define: the size, the fields, and the table of 31 words.

use crate::asm::{self, AsmOptions, AssemblyGoal, Program};
use crate::diagnostic::Refusal;
use crate::machine::Machine;

/// The book's frequency column uses S2 without defining it.
pub const LETS: [(&str, &str); 1] = [("S2", "S-S1")];

/// Assembles a user's program. If it is a fragment, the numbers that it does not define get their values from
/// `shipped`.
pub fn assemble(source: &str, shipped: &Program, options: &AsmOptions) -> Result<Program, Refusal> {
    let mut options = options.clone();
    let as_written =
        asm::assemble_anyway(source, &AsmOptions { goal: AssemblyGoal::Read, ..options.clone() });
    if as_written.is_fragment() {
        let undefined = as_written
            .symbols
            .all
            .iter()
            .filter(|symbol| symbol.is_missing() && shipped.is_number(&symbol.name));
        options.defines.extend(
            undefined.filter_map(|symbol| Some((symbol.name.clone(), shipped.symbol(&symbol.name)?))),
        );
        options.mentioned.extend(["K", "TABLE", "R", "VACANCIES"].map(String::from));
    }
    asm::assemble_with(source, &options)
}

/// Copies the fixed table of `shipped` into the machine, unless the fragment has its own table.
pub fn supply_table(program: &Program, shipped: &Program, machine: &mut Machine) {
    let Some((source_table, target_table)) = shipped.address_of("TABLE").zip(program.address_of("TABLE"))
    else {
        return;
    };
    let entries = shipped.words.iter().filter(|placed| placed.address.abs_diff(source_table) <= 30);
    let entries: Vec<_> =
        entries.map(|placed| (placed.address - source_table + target_table, placed.word)).collect();
    if entries.iter().all(|&(cell, _)| program.line_at(cell).is_none()) {
        entries.into_iter().for_each(|(cell, word)| machine.set_cell(cell, word));
    }
}
