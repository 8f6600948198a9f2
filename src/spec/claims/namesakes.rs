//! Counts that have the name of a number of the program. A reader takes such a count to be that number.

use std::collections::{BTreeSet, HashSet};

use super::Claims;
use crate::asm::symbols::SymbolId;
use crate::asm::syntax::{AtomKind, Statement};
use crate::asm::{Program, fragment};

#[derive(Clone, Debug)]
pub struct Namesake {
    /// As the frequencies spell it.
    pub name: String,
    pub value: i64,
    /// Whether another count is wrong: the command gives the number, and a frequency without braces has the name.
    pub is_binding: bool,
    /// The first frequency that has the name.
    pub line: usize,
}

pub fn find(program: &Program, claims: &Claims) -> Vec<Namesake> {
    let counts: BTreeSet<&str> = claims.counts();
    let numbers: Vec<&str> = counts.iter().copied().filter(|name| program.is_number(name)).collect();
    if numbers.is_empty() {
        return Vec::new();
    }
    let no_sizes = fields_and_addresses(program);
    let namesake = |name: &str| {
        let id = program.symbols.named(name).filter(|id| !no_sizes.contains(id))?;
        let symbol = &program.symbols.all[id];
        // Beside a count N, the count n is another.
        if symbol.name != name && counts.contains(symbol.name.as_str()) {
            return None;
        }
        let mut users = (0..claims.written())
            .filter(|&line| claims.frequencies[line].claim.linear.names().any(|used| used == name));
        let is_given =
            program.options.defines.iter().any(|(defined, _)| program.symbols.named(defined) == Some(id));
        Some(Namesake {
            name: name.to_owned(),
            value: symbol.value?.value(),
            line: users.clone().next()?,
            is_binding: is_given
                && users.any(|line| program.lines[claims.frequencies[line].line].frequency.is_some()),
        })
    };
    numbers.into_iter().filter_map(namesake).collect()
}

/// The symbols that the program uses only as fields, units, index registers or places in memory. Nobody takes a
/// count for one of those.
fn fields_and_addresses(program: &Program) -> HashSet<SymbolId> {
    let bases = fragment::bases(program);
    let (mut others, mut sizes) = (HashSet::new(), HashSet::new());
    for (number, line) in program.lines.iter().enumerate() {
        for atom in line.statement.atoms().filter(|atom| atom.kind == AtomKind::Symbol) {
            let is_other = match &line.statement {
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
            if is_other { &mut others } else { &mut sizes }.extend(program.symbols.at(atom.span.start));
        }
        if let (Statement::Equ(_), Some(label), Some(value)) = (&line.statement, &line.label, &line.operand)
            && program.text(value).contains(':')
        {
            others.extend(program.symbols.at(label.start));
        }
    }
    &others - &sizes
}
