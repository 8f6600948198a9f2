//! Finds the entry and the exits of a hashing program.

use crate::asm::Program;
use crate::isa::{Address, MEMORY_SIZE, Register, Word};
use crate::machine::Machine;
use crate::run::bounds::{self, RunBounds};

/// The cell at which a search starts, and the cells at which it ends.
pub struct EntryAndExits {
    pub start: Address,
    /// rJ at the start, if the program is called as a subroutine.
    pub link: Option<Word>,
    pub exits: Vec<(Address, &'static str)>,
}

impl EntryAndExits {
    pub fn new(
        program: &Program,
        bounds: &RunBounds,
        can_insert: bool,
        machine: &mut Machine,
    ) -> Result<EntryAndExits, String> {
        bounds.set(program, machine).map_err(|why| format!("--{why}"))?;
        let has_entry = program.is_fragment() || bounds.call.is_some() || bounds.start.is_some();
        let start = if has_entry { machine.location() } else { required_address(program, "START")? };
        let other_exits = machine.exits().to_vec();
        machine.set_exits(Vec::new());
        let link =
            other_exits.iter().any(|(_, name)| name == bounds::RETURN).then(|| machine.register(Register::J));

        // The book's listings have no label for one outcome. For that outcome, they run past their last line.
        let needed = ["SUCCESS", if can_insert { "INSERTED" } else { "FAILURE" }];
        let unlabelled =
            if !can_insert && required_address(program, "SUCCESS").is_err() { needed[0] } else { needed[1] };
        let mut exits = Vec::new();
        for name in needed.into_iter().chain(["OVERFLOW", "DELETED"]) {
            match required_address(program, name) {
                Ok(cell) => exits.push((cell, name)),
                Err(why) if needed.contains(&name) && (name != unlabelled || other_exits.is_empty()) => {
                    return Err(why);
                }
                Err(_) => {}
            }
        }
        exits.extend(other_exits.into_iter().map(|(cell, _)| (cell, unlabelled)));
        Ok(EntryAndExits { start, link, exits })
    }
}

/// Returns the address of a symbol that a `CheckedTable` needs, or an error if the program does not define
/// it.
pub fn required_address(program: &Program, name: &str) -> Result<Address, String> {
    let symbol = program
        .symbols
        .named(name)
        .map(|id| &program.symbols.all[id])
        .filter(|symbol| symbol.line.is_some() || symbol.role.is_some());
    let address = symbol.and(program.address_of(name)).filter(|address| (0..MEMORY_SIZE).contains(address));
    address.ok_or_else(|| {
        format!(
            "the program must define {name} as an address in memory; `mixlab hash --help` lists the \
             required symbols"
        )
    })
}
