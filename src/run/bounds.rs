//! Where a run begins and ends, if it does not simply go from END's label to a HLT.

use std::collections::HashSet;

use super::{End, place};
use crate::asm::symbols::SymbolRole;
use crate::asm::{Program, fragment};
use crate::isa::opcodes::Op;
use crate::isa::{Address, MEMORY_SIZE, Register};
use crate::machine::Machine;
use crate::text::printable;

/// The names of the exits that have no label.
pub const RETURN: &str = "return";
pub const END: &str = "end";

/// How many cells count as the return from a subroutine. There are several, because a subroutine may return
/// past its arguments, or to one of several exits.
const RETURN_CELLS: usize = 4;

/// The labels that mark the search in a complete program. The first three are required.
const SEARCH_LABELS: [&str; 4] = ["START", "SUCCESS", "INSERTED", "OVERFLOW"];

/// The entry and the exits that the user asked for. Each is a label or any other expression.
#[derive(Clone, Debug, Default)]
pub struct RunBounds {
    /// A subroutine to call. Its return ends the run.
    pub call: Option<String>,
    pub start: Option<String>,
    pub until: Vec<String>,
    /// Where the run of `--setup` begins.
    pub setup: Option<String>,
    /// Whether the program is run once for each key of `--insert`.
    pub is_search: bool,
}

impl RunBounds {
    /// Merges two sets of bounds. The entry and the other settings come from `self` if it has an entry, and
    /// otherwise from `other`. The exits of both are kept.
    pub fn or(&self, other: &RunBounds) -> RunBounds {
        let entry = if self.call.is_some() || self.start.is_some() { self } else { other };
        RunBounds { until: [&self.until[..], &other.until].concat(), ..entry.clone() }
    }

    /// Sets the entry and the exits of a machine that has not run yet.
    pub fn set(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        let cell = |key: &str, label: &String| {
            place::address(label, program, machine).map_err(|why| format!("{key} {label}: {why}"))
        };
        let search = if self.is_search { search_labels(program) } else { Vec::new() };
        let entry = match (&self.call, &self.start) {
            (Some(label), _) => cell("call", label)?,
            (_, Some(label)) => cell("start", label)?,
            _ => search.first().map_or(program.entry(), |&(start, _)| start),
        };
        let until = self.until.iter().map(|label| {
            let name = program.symbols.named(label).map_or(label, |id| &program.symbols.all[id].name);
            Ok((cell("until", label)?, name.clone()))
        });
        let mut exits = until.collect::<Result<Vec<_>, String>>()?;
        exits.extend(search.into_iter().skip(1));
        if let Some(label) = &self.setup {
            let setup = cell("setup", label)?;
            if setup == entry {
                return Err(format!(
                    "setup {label}: the measured run begins there too; label the first instruction of the \
                     measured run START, or give its label with --start"
                ));
            } else if program.is_fragment() && setup > entry && program.is_instruction(setup - 1) {
                // A listing ends by running past its last line, even if the set-up is written below it.
                exits.push((setup, END.to_owned()));
            }
        }
        exits.extend(
            fragment_exits(program).filter(|&(cell, _)| cell == MEMORY_SIZE || machine.has_cell(cell)),
        );
        if self.call.is_some() || program.is_fragment() && program.op_at(entry) == Some(Op::StoreJ) {
            let returns = return_cells(program, &exits);
            let first = returns
                .first()
                .ok_or("memory is full, so there is no free cell for the subroutine to return to")?;
            machine.set_register(Register::J, i64::from(*first).into());
            exits.extend(returns.into_iter().map(|cell| (cell, RETURN.to_owned())));
        }
        machine.set_location(entry);
        machine.set_exits(exits);
        Ok(())
    }
}

/// Returns the cells and names of the `SEARCH_LABELS` in a complete program. The list is empty for a
/// fragment, or if a required label is missing.
fn search_labels(program: &Program) -> Vec<(Address, String)> {
    let labelled = |name: &str| {
        let line = program.symbols.all[program.symbols.named(name)?].line?;
        Some((program.cell_made_or_marked_by(line)?, name.to_owned()))
    };
    let cells: Vec<(Address, String)> = SEARCH_LABELS.into_iter().map_while(labelled).collect();
    if cells.len() >= 3 && !program.is_fragment() { cells } else { Vec::new() }
}

/// Returns the exits of a fragment: the symbols that it jumps to and does not define, and the cell after its
/// last instruction.
fn fragment_exits(program: &Program) -> impl Iterator<Item = (Address, String)> {
    let offsets = fragment::exit_offsets(&program.source, &program.lines, &program.symbols);
    let mut undefined_exits = Vec::new();
    for (id, symbol) in
        program.symbols.all.iter().enumerate().filter(|(_, symbol)| symbol.role == Some(SymbolRole::Exit))
    {
        let Some(cell) = symbol.value.and_then(|value| Address::try_from(value.value()).ok()) else {
            continue;
        };
        undefined_exits.push((cell, symbol.name.clone()));
        for offset in offsets.get(&id).into_iter().flatten() {
            undefined_exits.push((cell + offset, format!("{}{offset:+}", symbol.name)));
        }
    }
    let last = program.words.iter().map(|placed| placed.address).rfind(|&cell| program.is_instruction(cell));
    // A HLT may be written as a constant.
    let end =
        last.map(|last| last + 1).filter(|&end| program.is_fragment() && program.op_at(end) != Some(Op::Hlt));
    undefined_exits.into_iter().chain(end.map(|end| (end, END.to_owned())))
}

/// Returns the cells to which a called subroutine returns. They are the lowest free cells, so that a faulty
/// run that continues through empty memory is unlikely to reach them.
fn return_cells(program: &Program, exits: &[(Address, String)]) -> Vec<Address> {
    let taken: HashSet<Address> = program
        .words
        .iter()
        .map(|placed| placed.address)
        .chain(exits.iter().map(|&(cell, _)| cell))
        .collect();
    let first = (1..MEMORY_SIZE).find(|cell| !taken.contains(cell) && !program.is_instruction(cell - 1));
    let free =
        first.into_iter().flat_map(|first| first..MEMORY_SIZE).take_while(|cell| !taken.contains(cell));
    free.take(RETURN_CELLS).collect()
}

/// Returns the name of the exit at which a run ended, if it ended at an exit.
pub fn exit<'a>(machine: &'a Machine, end: &End) -> Option<&'a str> {
    if *end == End::Exited { machine.exit() } else { None }
}

/// Describes an exit with a verb phrase, such as `exited at SUCCESS` or `returned`.
pub fn describe_exit(exit: &str) -> String {
    match exit {
        RETURN => "returned".into(),
        END => "ran past its last line".into(),
        label => format!("exited at {}", printable(label)),
    }
}
