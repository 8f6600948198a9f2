//! What a listing from the book leaves to its reader: the size, the fields, the table of 31 words, and
//! where the insertion begins.

use std::collections::{HashMap, HashSet};

use crate::asm::{self, AsmOptions, Goal, Program};
use crate::diagnostic::Refusal;
use crate::isa::Address;
use crate::isa::opcodes::{Condition, Op};
use crate::machine::Machine;

/// The book's column uses S2 without saying in it what that is.
pub const LETS: [(&str, &str); 1] = [("S2", "S-S1")];

/// A user's program. Where it is a fragment, the numbers that it leaves open are those of `shipped`.
pub fn assemble(source: &str, shipped: &Program, options: &AsmOptions) -> Result<Program, Refusal> {
    let mut options = options.clone();
    let as_it_is = asm::assemble_anyway(source, &AsmOptions { goal: Goal::Read, ..options.clone() });
    if as_it_is.is_fragment() {
        let open = as_it_is
            .symbols
            .all
            .iter()
            .filter(|symbol| symbol.is_missing() && shipped.is_number(&symbol.name));
        options
            .defines
            .extend(open.filter_map(|symbol| Some((symbol.name.clone(), shipped.symbol(&symbol.name)?))));
        options.mentioned.extend(["K", "TABLE", "R", "VACANCIES"].map(String::from));
    }
    asm::assemble_with(source, &options)
}

/// Gives a fragment the fixed table of `shipped`, unless it has one of its own.
pub fn supply_table(program: &Program, shipped: &Program, machine: &mut Machine) {
    let Some((ours, theirs)) = shipped.address_of("TABLE").zip(program.address_of("TABLE")) else { return };
    let entries = shipped.words.iter().filter(|placed| placed.address.abs_diff(ours) <= 30);
    let entries: Vec<_> = entries.map(|placed| (placed.address - ours + theirs, placed.word)).collect();
    if entries.iter().all(|&(cell, _)| program.line_at(cell).is_none()) {
        entries.into_iter().for_each(|(cell, word)| machine.set_cell(cell, word));
    }
}

/// The instructions from which no path leads to `success`: the search is over, and has failed.
pub fn insertion(program: &Program, success: Address) -> Vec<Address> {
    let cells =
        program.words.iter().map(|placed| placed.address).filter(|&cell| program.is_instruction(cell));
    let (patched, mut sources) = (program.patched_cells(1), HashMap::<Address, Vec<Address>>::new());
    for cell in cells.clone() {
        let op = program.op_at(cell);
        if let Some(Op::Jump(_)) = op {
            // A computed jump may lead anywhere.
            let target =
                program.assembled(cell, Default::default()).fixed_cell().filter(|_| !patched.contains(&cell));
            sources.entry(target.unwrap_or(success)).or_default().push(cell);
        }
        if !matches!(op, Some(Op::Jump(Condition::Always | Condition::AlwaysSavingJ))) {
            sources.entry(cell + 1).or_default().push(cell);
        }
    }
    let (mut searching, mut waiting) = (HashSet::from([success]), vec![success]);
    while let Some(cell) = waiting.pop() {
        waiting
            .extend(sources.remove(&cell).into_iter().flatten().filter(|&source| searching.insert(source)));
    }
    cells.filter(|cell| !searching.contains(cell)).collect()
}
