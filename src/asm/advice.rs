//! Warnings about programs that assemble, but probably do not do what the author meant.

use std::collections::{HashMap, HashSet};

use super::syntax::{APart, AtomKind, Operand, Operator, Statement};
use super::{PlacedWord, Program, WordOrigin, resemblance};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::{Op, Opcode};
use crate::isa::{Address, Instruction};

pub fn warnings(program: &Program, has_indirect: bool) -> Vec<Diagnostic> {
    let (patched_index, patched_f) = (program.patched_cells(3), program.patched_cells(4));
    let filled: HashSet<Address> = program.words.iter().map(|placed| placed.address).collect();
    let mut advice = overlaps(program);
    for (number, line) in program.lines.iter().enumerate() {
        match (&line.statement, program.placed(number)) {
            (Statement::Instruction(opcode, operand), Some(&PlacedWord { address, word, .. })) => {
                let instruction = Instruction::of(word, program.byte_size());
                if !has_indirect
                    && !patched_index.contains(&address)
                    && let Some(warning) = index_warning(program, *opcode, operand, instruction.index)
                {
                    advice.push(warning);
                } else if !patched_f.contains(&address) {
                    advice.extend(unit_warning(program, number, *opcode, operand, instruction.f));
                }
                if let (Op::Jump(_), Some(APart::Expression(target)), Some(cell)) =
                    (opcode.row.op, &operand.address, instruction.fixed_cell())
                    && !filled.contains(&cell)
                    && let Some(help) = orig_label_help(program, number)
                {
                    let message = format!("this jumps to cell {cell}, where nothing was assembled");
                    advice.push(
                        Diagnostic::advice("empty target", target.span.clone(), message).with_help(help),
                    );
                }
            }
            (Statement::End(Some(_)), _) => advice.extend(start_warning(program, number, &filled)),
            _ => {}
        }
    }
    advice.extend(text_after_end(program));
    advice
}

fn index_warning(program: &Program, opcode: Opcode, operand: &Operand, value: u8) -> Option<Diagnostic> {
    if value <= 6 || opcode.ignores_address() {
        return None;
    }
    let index = operand.index.as_ref()?;
    // `I1:I2` is written on purpose, and an undefined symbol already has its own warning.
    let is_undefined = |id: usize| program.symbols.all[id].line.is_none();
    if index.rest.iter().any(|&(operator, _)| operator == Operator::Field)
        || index.atoms().filter_map(|atom| program.symbols.at(atom.span.start)).any(is_undefined)
    {
        return None;
    }
    let message = format!("there is no index register {value}, so this instruction cannot be executed");
    let (comma, written) = (index.span.start - 1, program.text(&index.span));
    Some(if takes_unit(opcode) && operand.field.is_none() {
        Diagnostic::advice("index", comma..index.span.end, message)
            .with_fix(format!("a unit goes in parentheses: ({written})"), format!("({written})"))
    } else {
        Diagnostic::advice("index", index.span.clone(), message).with_help(
            "use an index from 1 to 6; write a field in parentheses; for indirect addressing, add --indirect",
        )
    })
}

fn takes_unit(opcode: Opcode) -> bool {
    (34..=38).contains(&opcode.code)
}

fn unit_warning(
    program: &Program,
    line: usize,
    opcode: Opcode,
    operand: &Operand,
    f: u8,
) -> Option<Diagnostic> {
    if !takes_unit(opcode) {
        return None;
    }
    let units = "the card reader is 16, the printer 18 and the typewriter 19";
    match operand.field.as_ref() {
        None => {
            let span = program.lines[line].operand.clone().unwrap_or(program.code_span(line));
            let message = format!("this {} names no unit, so it uses tape 0", opcode.mnemonic());
            let help = match program.text(&span) {
                unit @ ("16" | "17" | "18" | "19" | "20") if opcode.row.op == Op::Ioc => {
                    format!("a unit goes in parentheses: write `IOC 0({unit})`")
                }
                _ => format!(
                    "put the unit in parentheses after the address: {units}; \
                     write (0) if you mean tape 0"
                ),
            };
            Some(Diagnostic::advice("no unit", span, message).with_help(help))
        }
        Some(field) => (f > 20).then(|| {
            Diagnostic::advice("unit", field.span.clone(), format!("there is no unit {f}; units are 0 to 20"))
                .with_help(units)
        }),
    }
}

/// Warns about each line that replaces a different word of an earlier line in the same cell.
fn overlaps(program: &Program) -> Vec<Diagnostic> {
    let mut earlier: HashMap<Address, (usize, &PlacedWord)> = HashMap::new();
    let overlap = |placed| {
        let &PlacedWord { address, word, origin: WordOrigin::Line(line) } = placed else { return None };
        let (first, _) = earlier.insert(address, (line, placed)).filter(|(_, old)| old.word != word)?;
        let message = format!("this line overwrites the word that line {} put in cell {address}", first + 1);
        let advice = Diagnostic::advice("overlap", program.code_span(line), message);
        Some(advice.with_help("use ORIG to move one of the two lines to free cells"))
    };
    program.words.iter().filter_map(overlap).collect()
}

/// Returns help text if a line's whole operand is the label of an ORIG that moves to a different location.
fn orig_label_help(program: &Program, line: usize) -> Option<String> {
    let [atom] = program.lines[line].statement.atoms().collect::<Vec<_>>()[..] else { return None };
    let symbol = &program.symbols.all[program.symbols.at(atom.span.start)?];
    let orig = &program.lines[symbol.line?].statement;
    // `BUF ORIG *+24` reserves cells, which a program may fill with code.
    let reserves = orig.atoms().any(|atom| atom.kind == AtomKind::Location);
    (matches!(orig, Statement::Orig(_)) && !reserves).then(|| {
        format!(
            "a label on an ORIG line gets the old location, not the new one; \
             move `{}` from line {} to the instruction after it",
            symbol.name,
            symbol.line.unwrap_or(0) + 1
        )
    })
}

fn start_warning(program: &Program, end: usize, filled: &HashSet<Address>) -> Option<Diagnostic> {
    let (start, help) = (program.image().start, orig_label_help(program, end));
    let first =
        program.words.iter().map(|placed| placed.address).find(|&cell| program.is_instruction(cell))?;
    let what = if !filled.contains(&start) {
        "where nothing was assembled"
    } else if help.is_some() && !program.is_instruction(start) {
        "which holds data"
    } else {
        return None;
    };
    let advice = Diagnostic::advice(
        "start",
        program.lines[end].operand.clone()?,
        format!("the program starts in cell {start}, {what}"),
    );
    Some(advice.with_help(help.unwrap_or(format!(
        "the operand of END is the start address; the first instruction in the file is in cell {first}"
    ))))
}

fn text_after_end(program: &Program) -> Option<Diagnostic> {
    let mut after = program.lines.iter().filter(|line| matches!(line.statement, Statement::Data));
    let stray = after.find(|line| resemblance::is_statement(program.text(&line.span)))?;
    if !program.has_stray_source() {
        return None;
    }
    let advice = Diagnostic::advice(
        "after END",
        stray.span.clone(),
        "this line looks like MIXAL, but it comes after END and is not assembled",
    );
    Some(advice.with_help("move it above END; if it is data, put it in a file for --unit 16"))
}
