//! Fragments. A fragment is a file with no END, and no HLT except on an error path. The book prints most of
//! its programs in this form. The meaning of each undefined symbol is inferred from how the fragment uses it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use rustc_hash::FxHashMap;

use super::graph::StaticGraph;
use super::symbols::{SymbolId, SymbolRole, SymbolTable, key};
use super::syntax::{APart, Atom, AtomKind, Expression, Line, Operation, Operator, Statement, local_symbol};
use super::{AsmOptions, AssemblyGoal, Program};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, MEMORY_SIZE};
use crate::text::Span;

/// The most cells that are kept free before the first cell of an array. Table 1 uses cells up to 98 before
/// it.
const MARGIN: Address = 128;
/// A smaller number in an address is more likely to be an offset than a location.
pub const MIN_BASE_ADDRESS: Address = 100;

pub fn is_fragment(source: &str, lines: &[Line]) -> bool {
    let operation = |line: &Line| line.op.as_ref().and_then(|op| Operation::named(&source[op.clone()]));
    let halts =
        |line: &Line| matches!(operation(line), Some(Operation::Machine(opcode)) if opcode.row.op == Op::Hlt);
    lines.iter().any(|line| matches!(line.statement, Statement::Instruction(..)))
        && !lines.iter().any(|line| operation(line) == Some(Operation::End))
        && (!lines.iter().any(halts) || halts_only_on_errors(source, lines))
}

/// Whether a file that has a HLT is still a fragment. It must look like a listing (with line numbers or
/// frequencies), and it must have another way to end.
fn halts_only_on_errors(source: &str, lines: &[Line]) -> bool {
    let has_listing_marks = |line: &Line| {
        let has_braces = line.remark.as_ref().is_some_and(|remark| source[remark.clone()].starts_with('{'));
        line.number.is_some() || line.frequency.is_some() || has_braces
    };
    let labels: HashSet<String> =
        lines.iter().filter_map(|line| Some(key(&source[line.label.clone()?]))).collect();
    let jumps_out = |line: &Line| {
        memory_address(line).is_some_and(|(address, role, _)| {
            let name = &source[address.first.span.clone()];
            role == SymbolRole::Exit
                && address.first.kind == AtomKind::Symbol
                && local_symbol(name).is_none()
                && !labels.contains(&key(name))
        })
    };
    let mut operations = lines.iter().filter_map(|line| match line.statement {
        Statement::Instruction(opcode, _) => Some(opcode.row.op),
        _ => None,
    });
    let is_subroutine = operations.clone().next() == Some(Op::StoreJ) && !labels.contains("START");
    let runs_past_its_end = !matches!(
        operations.next_back(),
        Some(Op::Hlt | Op::Jump(JumpCondition::Always | JumpCondition::AlwaysSavingJ))
    );
    lines.iter().any(has_listing_marks) && (is_subroutine || runs_past_its_end || lines.iter().any(jumps_out))
}

/// A line's reference to memory. `base` is the atom that gives the location: INPUT in `INPUT+N,1`.
struct Reference<'a> {
    line: usize,
    base: &'a Atom,
    role: SymbolRole,
    is_store: bool,
}

/// If a line refers to memory, returns its address, the role that this use implies for the base of the
/// address, and whether the line stores there.
fn memory_address(line: &Line) -> Option<(&Expression, SymbolRole, bool)> {
    let Statement::Instruction(opcode, operand) = &line.statement else { return None };
    let Some(APart::Expression(address)) = &operand.address else { return None };
    let role = match opcode.row.op {
        Op::Jump(_) => SymbolRole::Exit,
        Op::Inc | Op::Dec | Op::Ent | Op::Enn | Op::Shift(_) | Op::Ioc => return None,
        _ if opcode.ignores_address() => return None,
        Op::Move | Op::In | Op::Out => SymbolRole::Array,
        _ if operand.index.is_some() || !address.rest.is_empty() => SymbolRole::Array,
        _ => SymbolRole::Cell,
    };
    Some((address, role, matches!(opcode.row.op, Op::Store | Op::StoreJ | Op::StoreZero | Op::In)))
}

fn references<'a>(source: &str, lines: &'a [Line], symbols: &SymbolTable) -> Vec<Reference<'a>> {
    let is_outside_address = |line: &Line, atom: &Atom| {
        memory_address(line).is_none_or(|(address, ..)| !address.span.contains(&atom.span.start))
    };
    let numbers: HashSet<SymbolId> = lines
        .iter()
        .flat_map(|line| line.statement.symbols().filter(move |atom| is_outside_address(line, atom)))
        .filter_map(|atom| symbols.at(atom.span.start))
        .collect();
    let reference = |(number, line): (usize, &'a Line)| {
        let (address, role, is_store) = memory_address(line)?;
        let first = (if address.negated { Operator::Subtract } else { Operator::Add }, &address.first);
        let terms: Vec<_> =
            [first].into_iter().chain(address.rest.iter().map(|(sign, atom)| (*sign, atom))).collect();
        // Operators apply from left to right, so every term before a `*` or `/` is part of the product. Only
        // the terms after it can be the base.
        let summed =
            terms.iter().rev().take_while(|(sign, _)| matches!(sign, Operator::Add | Operator::Subtract));
        let can_be_base = |atom: &&Atom| {
            atom.kind != AtomKind::Number
                || source[atom.span.clone()].parse().is_ok_and(|n: Address| n >= MIN_BASE_ADDRESS)
        };
        let added =
            summed.filter(|(sign, _)| *sign == Operator::Add).map(|&(_, atom)| atom).filter(can_be_base);
        let is_number = |atom: &Atom| symbols.at(atom.span.start).is_some_and(|id| numbers.contains(&id));
        let base = added.min_by_key(|atom| (is_number(atom), atom.span.start))?;
        Some(Reference { line: number, base, role, is_store })
    };
    lines.iter().enumerate().filter_map(reference).collect()
}

/// Returns the base of the address for each line that refers to memory.
pub fn address_bases(program: &Program) -> FxHashMap<usize, &Atom> {
    let references = references(&program.source, &program.lines, &program.symbols);
    references.into_iter().map(|reference| (reference.line, reference.base)).collect()
}

/// Decides whether each undefined symbol is a number, a cell, an exit or an array.
pub fn assign_roles(source: &str, lines: &[Line], symbols: &mut SymbolTable) {
    for symbol in symbols.all.iter_mut().filter(|symbol| symbol.line.is_none()) {
        symbol.role = Some(SymbolRole::Number);
    }
    for Reference { base, role, .. } in references(source, lines, symbols) {
        if let Some(known) = symbols.at(base.span.start).and_then(|id| symbols.all[id].role.as_mut()) {
            *known = role.max(*known);
        }
    }
}

/// Returns the offsets that jumps add to each exit, as in `JMP FAILURE+1`. Each offset is a separate exit.
pub fn exit_offsets(
    source: &str,
    lines: &[Line],
    symbols: &SymbolTable,
) -> BTreeMap<SymbolId, BTreeSet<Address>> {
    let mut offsets: BTreeMap<SymbolId, BTreeSet<Address>> = BTreeMap::new();
    for (address, ..) in lines.iter().filter_map(memory_address) {
        let [(operator, offset)] = &address.rest[..] else { continue };
        let Some(id) = symbols.at(address.first.span.start) else { continue };
        let offset = match (operator, source[offset.span.clone()].parse::<Address>()) {
            (Operator::Add, Ok(offset)) => offset,
            (Operator::Subtract, Ok(offset)) => -offset,
            _ => continue,
        };
        if symbols.all[id].role == Some(SymbolRole::Exit) && offset != 0 && offset.abs() < MIN_BASE_ADDRESS {
            offsets.entry(id).or_default().insert(offset);
        }
    }
    offsets
}

/// Returns the arrays that have no address yet, in the order in which they should lie in memory. The book
/// assumes that a difference such as `PILES-INPUT` is positive, so PILES comes after INPUT. Otherwise the
/// arrays are in the order of their first use.
fn arrays_in_order(lines: &[Line], symbols: &SymbolTable) -> Vec<SymbolId> {
    let is_unplaced =
        |id: &SymbolId| symbols.all[*id].role == Some(SymbolRole::Array) && symbols.all[*id].value.is_none();
    let array = |atom: &Atom| symbols.at(atom.span.start).filter(is_unplaced);
    let mut differences = BTreeSet::new();
    for expression in lines.iter().flat_map(|line| line.statement.expressions()) {
        if expression.negated {
            continue;
        }
        let Some(first) = array(&expression.first) else { continue };
        let subtracted = expression.rest.iter().filter(|(operator, _)| *operator == Operator::Subtract);
        differences.extend(subtracted.filter_map(|(_, atom)| Some((first, array(atom)?))));
    }
    let mut ranks = vec![0; symbols.all.len()];
    for _ in 0..differences.len().min(MAX_NAMED) {
        for &(upper, lower) in &differences {
            ranks[upper] = ranks[upper].max(ranks[lower] + 1);
        }
    }
    let mut arrays: Vec<SymbolId> = (0..symbols.all.len()).filter(is_unplaced).collect();
    arrays.sort_by_key(|&id| ranks[id]);
    arrays
}

/// Divides the largest free range of memory equally among the arrays that have no address yet.
pub fn place_arrays(
    source: &str,
    lines: &[Line],
    symbols: &mut SymbolTable,
    filled: impl Iterator<Item = Address>,
) {
    // For each cell that is in use, whether an array of unknown length begins there.
    let mut used: BTreeMap<Address, bool> =
        filled.chain([-1, MEMORY_SIZE]).map(|cell| (cell, false)).collect();
    for Reference { base, role, .. } in references(source, lines, symbols) {
        let value = match symbols.at(base.span.start) {
            Some(id) => symbols.all[id].value.and_then(|value| value.value().try_into().ok()),
            None => source[base.span.clone()].parse().ok(),
        };
        if let Some(cell) = value {
            *used.entry(cell).or_default() |= role == SymbolRole::Array;
        }
    }
    let used: Vec<(Address, bool)> =
        used.range(-1..=MEMORY_SIZE).map(|(&cell, &is_array)| (cell, is_array)).collect();
    let free_range = |pair: &[(Address, bool)]| {
        let [(before, is_array), (after, _)] = [pair[0], pair[1]];
        // An array of unknown length keeps the first half of the free cells after it.
        (if is_array { before + (after - before) / 2 + 1 } else { before + 1 }, after)
    };
    let (first, end) =
        used.windows(2).map(free_range).max_by_key(|(first, end)| end - first).unwrap_or_default();
    let arrays = arrays_in_order(lines, symbols);
    let share = (end - first) / (arrays.len() as Address).max(1);
    let margin = MARGIN.min(share / 8);
    for (i, id) in (0..).zip(arrays) {
        let array = &mut symbols.all[id];
        (array.value, array.reserved_cells) =
            (Some(i64::from(first + i * share + margin).into()), Some(share - margin));
    }
}

/// The most undefined symbols that are named in a message or put in order. A real listing has only a few, but
/// another file may have thousands.
const MAX_NAMED: usize = 20;

/// The `kind` of the diagnostic that lists the numbers and inputs that a fragment needs.
pub const MISSING_INPUTS: &str = "open";

/// Whether a fragment stores into an undefined cell or array.
#[derive(Clone, Copy)]
struct Stores {
    /// Whether the first line that refers to it is a store.
    first: bool,
    /// Whether any line stores into it.
    any: bool,
}

fn undefined_places(source: &str, lines: &[Line], symbols: &SymbolTable) -> BTreeMap<SymbolId, Stores> {
    let is_undefined = |&id: &SymbolId| {
        matches!(symbols.all[id].role, Some(SymbolRole::Cell | SymbolRole::Array))
            && !symbols.all[id].is_given
    };
    let mut places: BTreeMap<SymbolId, Stores> = BTreeMap::new();
    for Reference { base, is_store, .. } in references(source, lines, symbols) {
        if let Some(id) = symbols.at(base.span.start).filter(is_undefined) {
            places.entry(id).or_insert(Stores { first: is_store, any: is_store }).any |= is_store;
        }
    }
    places
}

/// Returns the undefined cells and arrays that are read by the first line that refers to them.
pub fn read_before_stored(program: &Program) -> Vec<SymbolId> {
    let places = undefined_places(&program.source, &program.lines, &program.symbols).into_iter();
    places.filter(|(_, stores)| !stores.first).map(|(id, _)| id).take(MAX_NAMED).collect()
}

/// Returns the arrays into which the insertion code of a search stores. Such a table may start out empty.
pub fn insertion_tables(program: &Program) -> HashSet<SymbolId> {
    let Some(success) = program.success_exit() else { return HashSet::new() };
    let insertion = StaticGraph::of(program).insertion(program, success);
    let inserts = |reference: &&Reference| {
        let is_in_insertion =
            program.cell_of(reference.line).is_some_and(|cell| insertion.binary_search(&cell).is_ok());
        reference.is_store && reference.role == SymbolRole::Array && is_in_insertion
    };
    let references = references(&program.source, &program.lines, &program.symbols);
    references
        .iter()
        .filter(inserts)
        .filter_map(|reference| program.symbols.at(reference.base.span.start))
        .collect()
}

/// Returns one diagnostic that lists all the numbers and inputs that the fragment needs and has not been
/// given. A front end that can run the fragment replaces the help with suggested flags; see
/// `check::proposal`.
pub fn missing_inputs(
    source: &str,
    lines: &[Line],
    symbols: &SymbolTable,
    options: &AsmOptions,
) -> Option<Diagnostic> {
    let name = |id: &SymbolId| symbols.all[*id].name.as_str();
    let numbers: Vec<SymbolId> = (0..symbols.all.len()).filter(|&id| symbols.all[id].is_missing()).collect();
    let is_input = |(id, stores): &(SymbolId, Stores)| {
        !options.mentioned.contains(&key(name(id))) && (!stores.any || !stores.first && !numbers.is_empty())
    };
    let inputs: Vec<SymbolId> =
        undefined_places(source, lines, symbols).into_iter().filter(is_input).map(|(id, _)| id).collect();
    if numbers.is_empty() && (inputs.is_empty() || options.goal == AssemblyGoal::Read) {
        return None;
    }

    let list = |ids: &[SymbolId]| {
        let names: Vec<&str> = ids.iter().take(MAX_NAMED).map(name).collect();
        names.join(", ") + if ids.len() > MAX_NAMED { ", …" } else { "" }
    };
    let message = match (&numbers[..], &inputs[..]) {
        (_, []) => format!("this fragment needs a value for {}", list(&numbers)),
        ([], _) => format!("this fragment reads {}, but nothing has been stored there", list(&inputs)),
        _ => format!(
            "this fragment needs a value for {}; it also reads {}, but nothing has been stored there",
            list(&numbers),
            list(&inputs)
        ),
    };
    let first = numbers.first().or(inputs.first()).copied();
    let mut atoms = lines.iter().flat_map(|line| line.statement.symbols());
    let span: Span = atoms.find(|atom| symbols.at(atom.span.start) == first)?.span.clone();
    let advice = Diagnostic::advice(MISSING_INPUTS, span, message)
        .with_help("give each number with --define NAME=VALUE, and each input with --given PLACE=VALUES");
    Some(Diagnostic { is_error: !numbers.is_empty() && options.goal != AssemblyGoal::Read, ..advice })
}
