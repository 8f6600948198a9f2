//! Warnings about text that is read as a remark, but was probably meant as part of the operand.

use std::collections::HashSet;

use super::syntax::{AtomKind, Expression, Line, Statement, local_symbol};
use super::{Program, column, lexer, operand};
use crate::diagnostic::Diagnostic;
use crate::isa::chars;
use crate::isa::opcodes::Op;
use crate::text::{self, Span, is_blank};

/// The most space-separated pieces that are tried as the rest of an operand.
const MAX_PIECES: usize = 12;

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let column = |line: &Line, at: usize| text::width(&program.source[line.span.start..at]);
    let has_wide_gap = |remark: &Span| {
        let mut gap = program.source[..remark.start].chars().rev().take_while(|&c| is_blank(c));
        gap.next() == Some('\t') || gap.next().is_some()
    };
    // Find the columns in which clear remarks start. Other text that starts in such a column is a remark too.
    let mut remark_columns = HashSet::new();
    for line in program.lines.iter().filter(|line| line.op.is_some()) {
        if let Some(remark) = &line.remark
            && line.operand.is_some()
            && has_wide_gap(remark)
            && !program.text(remark).starts_with(continues_operand)
        {
            remark_columns.insert(column(line, remark.start));
        }
    }
    let mut operand_column = None;
    let check = |line: &Line| {
        operand_column = line.operand.as_ref().map(|operand| column(line, operand.start)).or(operand_column);
        let (op, remark) = line.op.as_ref().zip(line.remark.as_ref())?;
        let start = column(line, remark.start);
        let is_among_remarks =
            has_wide_gap(remark) && remark_columns.contains(&start) && operand_column != Some(start);
        match (&line.statement, &line.operand) {
            (Statement::Invalid | Statement::Alf(_), _) => None,
            _ if line.frequency.is_some() || is_among_remarks => None,
            (_, Some(operand)) => split_operand_warning(program, line, operand, remark),
            _ if program.text(remark).starts_with('#') => hash_sign_warning(program, line, remark),
            _ => dropped_operand_warning(
                program,
                line,
                remark,
                remark.start == op.end + 1 || operand_column == Some(start),
            ),
        }
    };
    program.lines.iter().filter_map(check).collect()
}

/// Whether an operand can continue with this character.
fn continues_operand(character: char) -> bool {
    "+-*/:,(".contains(chars::fold(character))
}

/// Returns the first word of a text, and whether it stands alone. It does not stand alone if a single space
/// and another word follow it, as in a sentence.
fn first_word(text: &str) -> (&str, bool) {
    let (word, rest) =
        text.split_at(text.find(|c| is_blank(c) || matches!(c, ';' | '{')).unwrap_or(text.len()));
    let next = rest.strip_prefix(|c| is_blank(c) && c != '\t').and_then(|rest| rest.chars().next());
    (word, next.is_none_or(|next| is_blank(next) || ";#{*".contains(next)))
}

/// Whether a text would be a valid operand for this line, and uses only defined symbols.
fn is_operand(program: &Program, line: &Line, text: &str) -> bool {
    let is_defined = |name: &str| {
        local_symbol(name).is_some()
            || program
                .symbols
                .named(name)
                .is_some_and(|id| program.symbols.all[id].line.is_some() || program.is_fragment())
    };
    let has_defined_symbols = |expression: &Expression| {
        expression.atoms().all(|atom| atom.kind != AtomKind::Symbol || is_defined(&text[atom.span.clone()]))
    };
    match line.statement {
        Statement::Instruction(..) => operand::instruction(text, 0..text.len())
            .is_ok_and(|operand| operand.expressions().into_iter().all(has_defined_symbols)),
        _ => operand::w_value(text, 0..text.len())
            .is_ok_and(|value| super::syntax::expressions(&value).all(has_defined_symbols)),
    }
}

/// Warns about an operand that is cut short by a space, as in `LDA ROW + STEP`, `LDA X (1:3)` or `LDA X ,1`.
fn split_operand_warning(
    program: &Program,
    line: &Line,
    operand: &Span,
    remark: &Span,
) -> Option<Diagnostic> {
    let (mut rest, mut tail, mut stands_alone) = (program.text(remark), String::new(), false);
    if rest.starts_with("//") {
        return None;
    }
    let (mut end, mut pieces) = (remark.start, 0);
    while pieces < MAX_PIECES
        && !rest.is_empty()
        && (rest.starts_with(continues_operand) && !(stands_alone && pieces > 0)
            || tail.ends_with(continues_operand))
    {
        let word;
        (word, stands_alone) = first_word(rest);
        tail += word;
        (end, pieces) = (remark.end - rest.len() + word.len(), pieces + 1);
        rest = rest[word.len()..].trim_start_matches(is_blank);
    }
    // Only the symbols in the remark must be defined, so replace the operand itself with a placeholder.
    let placeholder = if program.text(operand).ends_with(')') { "0(0)" } else { "0" };
    let whole = format!("{}{tail}", program.text(operand));
    let parses = operand::instruction(&whole, 0..whole.len()).is_ok()
        || operand::w_value(&whole, 0..whole.len()).is_ok();
    if tail.is_empty() || !parses || !is_operand(program, line, &format!("{placeholder}{tail}")) {
        return None;
    }
    let has_single_space = program.source[operand.end..remark.start].chars().count() == 1
        && !program.source[operand.end..].starts_with('\t');
    // In a listing, the line's own frequency may follow the rest of its operand.
    let is_before_frequency = has_single_space && program.has_column() && column::begins_with_frequency(rest);
    let is_likely = is_before_frequency
        || match tail.chars().map(chars::fold).collect::<String>().as_bytes() {
            // Many people start a remark with `*`, and some start it with `-`.
            [b'*', ..] => has_single_space && stands_alone,
            [b'(', _, b':', _, b')'] | [b',', ..] => has_single_space || stands_alone,
            [b'-', ..] if !stands_alone => {
                has_single_space && pieces == 1 && tail.contains(char::is_alphabetic)
            }
            _ if tail.contains(char::is_alphabetic) => has_single_space || stands_alone,
            _ => has_single_space && (stands_alone || pieces > 1),
        };
    let message = format!(
        "`{}` is read as a remark, because a space ends the operand",
        &program.source[remark.start..end]
    );
    let help = if pieces > 1 { format!("remove the spaces: {whole}") } else { "remove the space".into() };
    let warning = Diagnostic::advice("spaced operand", operand.end..end, message).with_fix(help, tail);
    is_likely.then_some(Diagnostic { is_typo: program.has_column(), ..warning })
}

/// Warns about `LDA #5`, where `#` starts a remark instead of an immediate operand.
fn hash_sign_warning(program: &Program, line: &Line, remark: &Span) -> Option<Diagnostic> {
    let (word, _) = first_word(program.text(remark));
    let value = &word[1..];
    let is_number = value.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    let help = match &line.statement {
        _ if !is_number && (value.is_empty() || !is_operand(program, line, value)) => return None,
        Statement::Instruction(opcode, _) if opcode.ignores_address() => return None,
        Statement::Instruction(opcode, _)
            if matches!(opcode.row.op, Op::Load | Op::LoadNegative | Op::Compare)
                || (1..=4).contains(&opcode.code) =>
        {
            format!("a constant is written as a literal: ={value}=")
        }
        _ => format!("leave out the `#`, and write {value}"),
    };
    let message = format!("`{word}` is read as a remark, so the operand is 0");
    Some(Diagnostic::advice("hash sign", remark.start..remark.start + word.len(), message).with_help(help))
}

/// Warns about an operand that is read as a remark because its symbol is undefined. Examples are
/// `HLT CODE(2)`, and `NOP SLOT` with SLOT in the column of the operands.
fn dropped_operand_warning(
    program: &Program,
    line: &Line,
    remark: &Span,
    is_in_operand_position: bool,
) -> Option<Diagnostic> {
    let Statement::Instruction(opcode, _) = line.statement else { return None };
    let (word, stands_alone) = first_word(program.text(remark));
    if !stands_alone || word.starts_with('*') {
        return None;
    }
    let operand = operand::instruction(word, 0..word.len()).ok()?;
    let is_likely = if !lexer::is_symbol(word) {
        operand.address.is_some() && super::layout::contains_number(&operand)
    } else if opcode.row.op == Op::Nop {
        is_in_operand_position && !word.contains(char::is_lowercase)
    } else {
        !opcode.ignores_address() && program.symbols.named(word).is_some()
    };
    let message = format!("`{word}` is read as a remark, because it has a symbol that is never defined");
    let advice = Diagnostic::advice("dropped operand", remark.start..remark.start + word.len(), message);
    (is_likely && !is_operand(program, line, word))
        .then(|| advice.with_help("define the symbol; if this is a remark, put `;` before it"))
}
