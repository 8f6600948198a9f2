//! Formats cells and words for traces, dumps and the debugger.

use std::collections::{BTreeMap, HashSet};
use std::ops::RangeInclusive;

use crate::asm::Program;
use crate::asm::symbols::SymbolId;
use crate::asm::syntax::Statement;
use crate::isa::opcodes::{FPart, Op};
use crate::isa::{Address, Instruction, MEMORY_SIZE, Register, Word, chars};
use crate::machine::{Machine, float};
use crate::text::printable;

/// Formats a line's label, operation and operand in the book's columns.
pub fn code(program: &Program, line: usize) -> String {
    let line = &program.lines[line];
    let [label, op, operand] = [&line.label, &line.op, &line.operand]
        .map(|span| span.as_ref().map_or("", |span| program.text(span)));
    printable(format!("{label:10} {op:4} {operand}").trim_end()).into_owned()
}

/// Formats the instruction in a cell as it is written in the source. If the program has rewritten the cell,
/// the current instruction is added.
pub fn instruction(program: &Program, machine: &Machine, address: Address) -> String {
    let now = Instruction::of(machine.cell(address), machine.byte_size());
    match program.line_at(address) {
        Some(line) if program.placed(line).is_some_and(|placed| placed.word == machine.cell(address)) => {
            code(program, line)
        }
        Some(line) => format!("{} (now {now})", code(program, line)),
        None => format!("{:10} {now}", ""),
    }
}

/// Groups cells into ranges for display. Consecutive cells share a range if no line was assembled into them,
/// and they have the same contents and the same count.
pub fn group_cells(
    program: &Program,
    machine: &Machine,
    cells: impl Iterator<Item = Address>,
) -> Vec<RangeInclusive<Address>> {
    let contents_and_count =
        |cell: Address| program.line_at(cell).is_none().then(|| (machine.cell(cell), machine.count_at(cell)));
    let cells: Vec<Address> = cells.collect();
    let runs = cells.chunk_by(|&a, &b| {
        a + 1 == b && contents_and_count(a).is_some() && contents_and_count(a) == contents_and_count(b)
    });
    runs.map(|run| run[0]..=run[run.len() - 1]).collect()
}

/// Formats a range from `group_cells`: the code of its source line, or else the contents of its cells.
pub fn describe_range(program: &Program, machine: &Machine, cells: &RangeInclusive<Address>) -> String {
    let (first, last) = (*cells.start(), *cells.end());
    match program.line_at(first) {
        Some(line) => code(program, line),
        None if first == last => instruction(program, machine, first),
        None => format!(
            "{} (in the {} cells {first} to {last})",
            instruction(program, machine, first),
            last - first + 1
        ),
    }
}

/// Formats a word as `float 1.5`, if it is likely to be a floating-point number. It must be normalised, and
/// either have a usual size or belong to a program that has floating-point instructions.
pub fn float(word: Word, program: &Program) -> Option<String> {
    let b = program.byte_size();
    if word.magnitude() < b.power(4) {
        return None;
    }
    let (decimal, exponent) = float::decimal(b, word)?;
    (program.has_floating_point || exponent.abs() <= 6).then(|| format!("float {decimal}"))
}

/// Like `float`, but only for a program that has floating-point instructions. Use it where space is short.
pub fn float_if_used(word: Word, program: &Program) -> Option<String> {
    if program.has_floating_point { float(word, program) } else { None }
}

/// Formats a word in five ways: as a number, as bytes, as characters, as an instruction and in floating
/// point.
pub fn word(word: Word, program: &Program) -> [String; 5] {
    let b = program.byte_size();
    let instruction = Instruction::of(word, b);
    let instruction = if instruction.opcode().is_some() { instruction.to_string() } else { String::new() };
    let text = format!("\"{}\"", chars::text(word, b));
    [word.to_string(), b.show_bytes(word), text, instruction, float(word, program).unwrap_or_default()]
}

/// Formats a cell as an instruction, a floating-point number or characters, whichever it seems to hold. The
/// result is empty if the cell seems to hold a plain number.
pub fn interpretation(program: &Program, machine: &Machine, cell: Address) -> String {
    let contents = machine.cell(cell);
    let [_, _, characters, instruction, _] = word(contents, program);
    if program.is_instruction(cell) || machine.count_at(cell) > 0 {
        return instruction;
    }
    let is_full = contents.magnitude() >= machine.byte_size().power(4);
    float_if_used(contents, program).or(is_full.then_some(characters)).unwrap_or_default()
}

/// Formats one line for each register, with its value and its bytes.
pub fn registers(program: &Program, machine: &Machine) -> String {
    let line = |register: Register| {
        let word = machine.register(register);
        let float = float(word, program).map(|float| format!("   {float}")).unwrap_or_default();
        format!("{register:3} {word:>12}   {}{float}\n", machine.byte_size().show_bytes(word))
    };
    Register::ALL.map(line).concat()
}

/// Formats a word as `+87`, or with its bytes as `+87 (+ 00 00 00 01 23)`. The floating-point value is added
/// if the word seems to have one.
pub fn brief(word: Word, program: &Program, shows_bytes: bool) -> String {
    let bytes = shows_bytes.then(|| program.byte_size().show_bytes(word));
    let float = if shows_bytes { float(word, program) } else { float_if_used(word, program) };
    let more: Vec<String> = bytes.into_iter().chain(float).collect();
    if more.is_empty() { word.to_string() } else { format!("{word} ({})", more.join(", ")) }
}

/// Returns the symbols, except local symbols, sorted by name. Each has its value and its line, counted from
/// 1.
pub fn symbols(program: &Program) -> Vec<(&str, Word, Option<usize>)> {
    let global = program.symbols.all.iter().filter(|symbol| !symbol.is_local());
    let mut symbols: Vec<_> = global
        .map(|symbol| {
            (symbol.name.as_str(), symbol.value.unwrap_or_default(), symbol.line.map(|line| line + 1))
        })
        .collect();
    symbols.sort_by_key(|&(name, ..)| name);
    symbols
}

/// The names that a program gives to cells of memory.
pub struct CellNames {
    /// The name of each named cell, and whether that cell is the start of an array.
    names: BTreeMap<Address, (String, bool)>,
    /// The symbols that an instruction uses as an address.
    addresses: HashSet<SymbolId>,
}

impl CellNames {
    /// Collects the names. A label names its cell, and so does an EQU that an instruction uses as an address.
    pub fn new(program: &Program) -> CellNames {
        let labelled = program
            .words
            .iter()
            .filter_map(|placed| Some((placed.address, program.label_at(placed.address)?)));
        let mut names: BTreeMap<_, _> =
            labelled.map(|(cell, label)| (cell, (label.to_owned(), false))).collect();
        let mut addresses = HashSet::new();
        for (number, line) in program.lines.iter().enumerate() {
            let (Statement::Instruction(..), Some(placed)) = (&line.statement, program.placed(number)) else {
                continue;
            };
            let instruction = Instruction::of(placed.word, program.byte_size());
            let Some(row) = instruction.opcode().map(|opcode| opcode.row) else { continue };
            let is_block = matches!(row.op, Op::In | Op::Out | Op::Move);
            let first =
                line.statement.symbols().next().filter(|atom| {
                    Some(atom.span.start) == line.operand.as_ref().map(|operand| operand.start)
                });
            if let Some(name) = first.map(|atom| program.text(&atom.span))
                && let Some(cell) = program.address_of(name)
                && (is_block || matches!(row.f, FPart::Field(_)) || matches!(row.op, Op::Float(_)))
            {
                addresses.extend(program.symbols.named(name));
                names.entry(cell).or_insert((name.to_owned(), false)).1 |=
                    is_block || instruction.fixed_cell() != Some(cell);
            }
        }
        CellNames { names, addresses }
    }

    /// Returns the cells that a symbol names: a single cell, or an array that extends to the next name or
    /// instruction. Returns `None` if the symbol is a number.
    pub fn cells(&self, id: SymbolId, program: &Program) -> Option<RangeInclusive<Address>> {
        let symbol = &program.symbols.all[id];
        if program.is_number(&symbol.name) && !self.addresses.contains(&id) {
            return None;
        }
        let first = Address::try_from(symbol.value?.value()).ok()?;
        let is_reserved =
            symbol.line.is_some_and(|line| matches!(program.lines[line].statement, Statement::Orig(_)));
        let is_array = is_reserved || self.names.get(&first).is_some_and(|&(_, is_array)| is_array);
        let next = self
            .names
            .range(first.saturating_add(1)..)
            .next()
            .map_or(MEMORY_SIZE, |(&next, _)| next.min(MEMORY_SIZE));
        let rest_of_array = (first..next).skip(1).take_while(|&cell| !program.is_instruction(cell));
        (first > -MEMORY_SIZE).then(|| {
            let last = if is_array { rest_of_array.last().unwrap_or(first) } else { first };
            first..=last
        })
    }

    /// Returns the width of the longest name, including the offset of an array element.
    pub fn max_width(&self) -> usize {
        let width = |(name, is_array): &(String, bool)| {
            name.chars().count() + if *is_array { "+3999".len() } else { 0 }
        };
        self.names.values().map(width).max().unwrap_or(0)
    }

    /// Returns the name of a cell, such as `SUM` or `TABLE+3`.
    pub fn of(&self, cell: Address, program: &Program) -> Option<String> {
        match self.names.range(..=cell).next_back()? {
            (&first, (name, _)) if first == cell => Some(name.clone()),
            (first, (name, true)) if !program.is_instruction(cell) => {
                Some(format!("{name}+{}", cell - first))
            }
            _ => None,
        }
    }
}
