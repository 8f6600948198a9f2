//! Laying source out in the book's columns.

use crate::analysis::claims::{self, Kind};
use crate::asm::Program;
use crate::asm::alf::is_quote;
use crate::asm::layout::{ADDRESS_COLUMN, OP_COLUMN};
use crate::asm::syntax::Statement;
use crate::diagnostic::{Diagnostic, Refusal};
use crate::isa::chars;
use crate::text::is_blank;

/// A label, operand or frequency longer than this pushes its own line right, and no other.
const WIDEST: usize = 24;
/// The least room for operands, so that a remark is never near enough to be taken for one.
const LEAST_OPERAND: usize = 8;

/// The label, operation, operand, frequency and remark of a line.
type Fields = [String; 5];

/// The source in columns. The result is assembled again, and is given only if no word has changed.
pub fn format(source: &str) -> Result<String, Refusal> {
    let program = super::assemble(source);
    if program.has_errors() {
        return Err(Refusal { diagnostics: program.diagnostics });
    }
    // Some lines are read by their column. If moving them changes one, spell them out.
    let mut attempts = [false, true].into_iter().map(|is_explicit| lay_out(&program, is_explicit));
    attempts.find(|text| super::is_same_program(&program, &super::assemble(text))).ok_or_else(|| {
        Refusal::new(
            vec![Diagnostic::error(
                0..0,
                "this file cannot be put in columns without changing what it assembles to",
            )],
            source,
        )
    })
}

fn fields(program: &Program, number: usize, is_explicit: bool) -> Fields {
    let line = &program.lines[number];
    let [label, op, mut operand, mut remark] = [&line.label, &line.op, &line.operand, &line.remark]
        .map(|span| span.as_ref().map_or("", |span| program.text(span)).to_owned());
    let mut frequency = String::new();
    if let Some(braces) = claims::braces(program, number)
        .first()
        .filter(|braces| braces.kind == Kind::Frequency && remark.starts_with('{'))
    {
        frequency = remark.drain(..braces.span.len()).collect();
        remark = remark.trim_start_matches(is_blank).to_owned();
    }
    match &line.statement {
        Statement::Alf(codes) if is_explicit && !operand.starts_with(is_quote) => {
            operand = format!(
                "\"{}\"",
                codes.iter().filter_map(|&code| chars::character(code)).collect::<String>()
            );
        }
        Statement::Alf(_) => operand.truncate(operand.trim_end_matches(is_blank).len()),
        _ if is_explicit
            && operand.is_empty()
            && frequency.is_empty()
            && !remark.is_empty()
            && !remark.starts_with([';', '#', '{']) =>
        {
            remark.insert_str(0, "; ")
        }
        _ => {}
    }
    [label, op, operand, frequency, remark]
}

fn lay_out(program: &Program, is_explicit: bool) -> String {
    let rows: Vec<Option<Fields>> = (0..program.lines.len())
        .map(|line| program.lines[line].op.is_some().then(|| fields(program, line, is_explicit)))
        .collect();
    let widest = |field: usize, counts: fn(&Fields) -> bool| {
        rows.iter()
            .flatten()
            .filter(|row| counts(row))
            .map(|row| row[field].chars().count())
            .filter(|&width| width <= WIDEST)
            .max()
            .unwrap_or(0)
    };
    let op = OP_COLUMN.max(widest(0, |_| true) + 1);
    let operand = op + ADDRESS_COLUMN - OP_COLUMN;
    let frequency =
        operand + widest(2, |row| !row[3].is_empty() || !row[4].is_empty()).max(LEAST_OPERAND) + 2;
    let remark = frequency
        + match widest(3, |_| true) {
            0 => 0,
            width => width + 2,
        };

    let first_ending =
        program.lines.get(1).map(|second| &program.source[program.lines[0].span.end..second.span.start]);
    let mut text = String::new();
    for (number, row) in rows.iter().enumerate() {
        match (row, &program.lines[number]) {
            (Some(row), _) => text += &place(row, [0, op, operand, frequency, remark]),
            (None, line) if matches!(line.statement, Statement::Data) => text += program.text(&line.span),
            (None, _) => text += program.line_text(number),
        }
        text += first_ending.unwrap_or("\n");
    }
    text
}

fn place(fields: &Fields, columns: [usize; 5]) -> String {
    let (mut line, mut shift) = (String::new(), 0);
    for (field, column) in fields.iter().zip(columns).filter(|(field, _)| !field.is_empty()) {
        let width = line.chars().count();
        // After a field that is too long, the rest keep their distances, which ALF depends on.
        shift = shift.max((width + usize::from(width > 0)).saturating_sub(column));
        line += &" ".repeat(column + shift - width);
        line += field;
    }
    line
}
