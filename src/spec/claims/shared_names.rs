//! Counts that have the same name as a number in the program. A reader assumes that such a count equals that
//! number.

use std::collections::{BTreeSet, HashSet};

use super::Claims;
use crate::asm::symbols::SymbolId;
use crate::asm::syntax::{AtomKind, Statement};
use crate::asm::{Program, fragment};
use crate::isa::{Address, Field, Word};

/// The book's names for the size of an input. A cell with another name, such as A or C, is not compared with
/// a count, because programs use those letters both for variables and for unrelated counts.
const SIZES: [&str; 2] = ["N", "M"];

#[derive(Clone, Copy, Debug)]
pub enum ProgramNumber {
    Constant(i64),
    /// A size that the program reads from this cell and never stores.
    InCell(Address),
}

#[derive(Clone, Debug)]
pub struct SharedName {
    /// The name as the frequencies spell it.
    pub name: String,
    pub number: ProgramNumber,
    /// Whether it is an error for the count to differ from the number. That is the case if the number is
    /// given by a define and a frequency without braces uses the name.
    pub must_match: bool,
    /// The index of the first frequency that uses the name.
    pub line: usize,
}

pub fn find(program: &Program, claims: &Claims) -> Vec<SharedName> {
    let counts: BTreeSet<&str> = claims.counts();
    let is_size = |name: &str| SIZES.iter().any(|size| size.eq_ignore_ascii_case(name));
    let numbers: Vec<&str> =
        counts.iter().copied().filter(|name| program.is_number(name) || is_size(name)).collect();
    if numbers.is_empty() {
        return Vec::new();
    }
    let non_sizes = fields_and_addresses(program);
    let shared_name = |name: &str| {
        let id = program.symbols.named(name)?;
        let symbol = &program.symbols.all[id];
        let value = symbol.value?.value();
        let is_constant = program.is_number(name) && !non_sizes.contains(&id);
        let number = if is_constant {
            ProgramNumber::Constant(value)
        } else {
            let cell = Address::try_from(value).ok()?;
            if !is_size(name) || !is_only_read(program, id, cell) {
                return None;
            }
            ProgramNumber::InCell(cell)
        };
        // If the frequencies use both N and n, only the count that is spelled like the symbol refers to it.
        if symbol.name != name && counts.contains(symbol.name.as_str()) {
            return None;
        }
        let mut users = (0..claims.written_count())
            .filter(|&line| claims.frequencies[line].claim.linear.names().any(|used| used == name));
        let is_given =
            program.options.defines.iter().any(|(defined, _)| program.symbols.named(defined) == Some(id));
        Some(SharedName {
            name: name.to_owned(),
            number,
            line: users.clone().next()?,
            must_match: is_constant
                && is_given
                && users.any(|line| program.lines[claims.frequencies[line].line].frequency.is_some()),
        })
    };
    numbers.into_iter().filter_map(shared_name).collect()
}

/// Whether a symbol names one cell, which the program reads as a whole word and never stores.
fn is_only_read(program: &Program, id: SymbolId, cell: Address) -> bool {
    let mut is_read = false;
    for (line, base) in fragment::address_bases(program) {
        if program.symbols.at(base.span.start) != Some(id) {
            continue;
        }
        let Some(address) = program.cell_of(line) else { continue };
        let instruction = program.assembled(address, Word::ZERO);
        let is_whole_word = Field::from_code(instruction.f.into()) == Some(Field::WHOLE);
        if instruction.fixed_cell() != Some(cell) || instruction.stored_field().is_some() || !is_whole_word {
            return false;
        }
        is_read = true;
    }
    is_read
}

/// Returns the symbols that the program uses only as fields, units, index registers or addresses. Nobody
/// expects a count to equal such a symbol.
fn fields_and_addresses(program: &Program) -> HashSet<SymbolId> {
    let bases = fragment::address_bases(program);
    let (mut non_sizes, mut sizes) = (HashSet::new(), HashSet::new());
    for (number, line) in program.lines.iter().enumerate() {
        for atom in line.statement.atoms().filter(|atom| atom.kind == AtomKind::Symbol) {
            let is_non_size = match &line.statement {
                Statement::Instruction(_, operand) => {
                    operand
                        .index
                        .iter()
                        .chain(&operand.field)
                        .any(|part| part.span.contains(&atom.span.start))
                        || bases.get(&number).is_some_and(|base| base.span == atom.span)
                }
                _ => false,
            };
            let symbols = if is_non_size { &mut non_sizes } else { &mut sizes };
            symbols.extend(program.symbols.at(atom.span.start));
        }
        if let (Statement::Equ(_), Some(label), Some(value)) = (&line.statement, &line.label, &line.operand)
            && program.text(value).contains(':')
        {
            non_sizes.extend(program.symbols.at(label.start));
        }
    }
    &non_sizes - &sizes
}
