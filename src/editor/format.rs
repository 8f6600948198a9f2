//! The formatter, which lays out source in the book's columns.

use crate::asm::Program;
use crate::asm::alf::is_quote;
use crate::asm::layout::{ADDRESS_COLUMN, OP_COLUMN};
use crate::asm::syntax::{CARD_COLUMNS, Line, Statement};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::isa::Image;
use crate::spec::claims::{self, BraceKind};
use crate::text::{self, MAX_FILE_BYTES, TextFormat, is_blank};

/// A label, operand or frequency longer than this shifts only its own line to the right.
const MAX_FIELD_WIDTH: usize = 24;
/// The minimum width of the operand column, so that a remark is never close enough to be read as an operand.
const MIN_OPERAND_WIDTH: usize = 8;

/// The label, operation, operand, frequency and remark of a line.
type Fields = [String; 5];

/// Formats a source. Returns the new text, and its bytes in `text_format`. The bytes are decoded and
/// assembled again, and are returned only if no word has changed.
pub fn format(source: &str, text_format: TextFormat) -> Result<(String, Vec<u8>), Refusal> {
    let program = super::assemble(source);
    if program.has_errors() {
        return Err(Refusal { diagnostics: program.diagnostics });
    }
    let layouts = [Style::Plain, Style::Explicit, Style::Tight].map(|style| lay_out(&program, style));
    let before = Invariants::of(program);
    let mut why = "this file cannot be formatted without changing the assembled program".to_owned();
    let mut only_claims_change = false;
    for text in layouts {
        let Some(bytes) = text_format.encode(&text) else { continue };
        if bytes.len().max(text.len()) > MAX_FILE_BYTES {
            why = format!("the formatted file would be over the limit of {} MiB", MAX_FILE_BYTES >> 20);
            continue;
        }
        let after = text::decode(&bytes).ok().map(|file| super::assemble(&file.text));
        let Some(after) = after.filter(|after| !after.has_errors()).map(Invariants::of) else { continue };
        if after == before {
            return Ok((text, bytes));
        }
        only_claims_change |= after.image == before.image && after.cards == before.cards;
    }
    // If every layout would change which remarks are read as frequencies, keep the file as it is.
    match text_format.encode(source) {
        Some(bytes) if only_claims_change => Ok((source.to_owned(), bytes)),
        _ => Err(Refusal::new(vec![Diagnostic::error(0..0, why)], source)),
    }
}

/// A way to lay out the lines. The meaning of some lines depends on their columns, so moving a field can
/// change the program. If one style changes it, the next style is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Plain,
    /// ALF operands get quotes, and a remark that could be misread gets a `;`.
    Explicit,
    /// Every remark gets a `;`, except a remark after a frequency, which keeps its distance from the
    /// frequency.
    Tight,
}

/// What formatting must not change. The rest of the `Program` is dropped, because two programs of the maximum
/// size would use too much memory.
#[derive(PartialEq)]
struct Invariants {
    image: Image,
    cards: Vec<String>,
    column: Vec<String>,
}

impl Invariants {
    fn of(program: Program) -> Invariants {
        let column =
            program.lines.iter().filter_map(|line| Some(program.text(line.frequency.as_ref()?).to_owned()));
        let cards = program.data_cards().into_iter().map(String::from);
        Invariants { image: program.image().clone(), cards: cards.collect(), column: column.collect() }
    }
}

/// Returns the offset of a card's sequence number: the text in columns 73 to 80, if it is one word that ends
/// in a digit. A space must come before it, unless `may_touch` allows a number of eight characters to touch
/// the remark.
fn sequence_number(program: &Program, number: usize, may_touch: bool) -> Option<usize> {
    let (line, remark) = (program.lines[number].span.start, program.remark_as_written(number));
    let column = |at: usize| text::width(&program.source[line..at]);
    let characters = program.text(&remark).char_indices().rev().take(8);
    let starts = characters.take_while(|(_, c)| c.is_ascii_alphanumeric()).map(|(at, _)| remark.start + at);
    let start = starts.take_while(|&at| column(at) >= CARD_COLUMNS).last()?;
    let is_separate = program.source[..start].ends_with(is_blank) || may_touch && remark.end - start == 8;
    (is_separate && column(remark.end) <= 80 && program.text(&remark).ends_with(|c: char| c.is_ascii_digit()))
        .then_some(start)
}

/// Splits a line into its fields. If the line has a sequence number, `end` is its offset, and the remark
/// stops there.
fn fields(program: &Program, number: usize, end: Option<usize>, style: Style, has_column: bool) -> Fields {
    let (line, is_explicit) = (&program.lines[number], style != Style::Plain);
    let [label, op, mut operand] = [&line.label, &line.op, &line.operand]
        .map(|span| span.as_ref().map_or("", |span| program.text(span)));
    let mut remark = program.remark_as_written(number);
    if let Some(frequency) = &line.frequency {
        // In `HLT 1`, the frequency is in the operand's position.
        operand = if frequency.start < remark.start { "" } else { operand };
        remark.start = frequency.start;
    }
    let remark = program.source[remark.start..end.unwrap_or(remark.end)].trim_ascii_end();
    let braces = claims::braces(program, number);
    let braces =
        braces.first().filter(|braces| braces.kind == BraceKind::Frequency && remark.starts_with('{'));
    let length = line.frequency.as_ref().or(braces.map(|braces| &braces.span)).map_or(0, |span| span.len());
    let length = if style == Style::Tight && line.frequency.is_some() { remark.len() } else { length };
    let (frequency, remark) = remark.split_at(length.min(remark.len()));
    let remark = program.trim_gap(number, remark);
    let mut fields = [label, op, operand.trim_end_matches(is_blank), frequency, remark].map(String::from);
    match &line.statement {
        Statement::Alf(_) if is_explicit && !operand.starts_with(is_quote) => {
            fields[2] = format!("\"{:5}\"", fields[2].replace(is_blank, " "));
        }
        Statement::Alf(_) => {}
        _ if is_explicit
            && (operand.is_empty() || has_column || style == Style::Tight)
            && !remark.is_empty()
            && frequency.is_empty()
            && !remark.starts_with([';', '#', '{']) =>
        {
            fields[4].insert_str(0, "; ");
        }
        _ => {}
    }
    fields
}

fn lay_out(program: &Program, style: Style) -> String {
    let lines = 0..program.lines.len();
    let is_numbered = lines.clone().any(|line| sequence_number(program, line, false).is_some());
    let card_number = |line: usize| if is_numbered { sequence_number(program, line, true) } else { None };
    let has_column = program.has_column();
    let rows: Vec<Option<Fields>> = lines
        .map(|line| {
            program.lines[line]
                .op
                .is_some()
                .then(|| fields(program, line, card_number(line), style, has_column))
        })
        .collect();
    let widest = |field: usize, counts: fn(&Fields) -> bool| {
        rows.iter()
            .flatten()
            .filter(|row| counts(row))
            .map(|row| row[field].chars().count())
            .filter(|&width| width <= MAX_FIELD_WIDTH)
            .max()
            .unwrap_or(0)
    };
    let op = OP_COLUMN.max(widest(0, |_| true) + 1);
    let operand = op + ADDRESS_COLUMN - OP_COLUMN;
    let frequency =
        operand + widest(2, |row| !row[3].is_empty() || !row[4].is_empty()).max(MIN_OPERAND_WIDTH) + 2;
    let remark = frequency
        + match widest(3, |_| true) {
            0 => 0,
            width => width + 2,
        };

    let columns = [0, op, operand, frequency, remark];
    let line_number = |line: &Line| line.number.as_ref().map_or("", |number| program.text(number));
    let digits = program.lines.iter().map(|line| line_number(line).len()).max().unwrap_or(0);
    let (mut text, ending) = (String::new(), text::line_ending(&program.source));
    for (number, (row, line)) in rows.iter().zip(&program.lines).enumerate() {
        let original = program.text(&line.span);
        let margin = if digits > 0 { format!("{:>digits$}  ", line_number(line)) } else { String::new() };
        match (row, card_number(number)) {
            (Some(row), None) => text += &(margin + &join_fields(row, columns)),
            (Some(row), Some(start)) => {
                let column = text::width(&program.source[line.span.start..start]);
                // If necessary, move the remark left to make room for the number. If there is still no room,
                // the line stays as it is.
                let layouts = [columns, [0, op, operand, frequency, 0]]
                    .map(|columns| margin.clone() + &join_fields(row, columns));
                match layouts.iter().find(|layout| text::width(layout) < column) {
                    Some(layout) => {
                        text += layout;
                        text += &" ".repeat(column - text::width(layout));
                        text += program.source[start..line.span.end].trim_ascii_end();
                    }
                    None => text += original.trim_ascii_end(),
                }
            }
            (None, _) if matches!(line.statement, Statement::Data) => text += original,
            (None, _) => text += original.trim_ascii_end(),
        }
        text += ending;
    }
    text
}

fn join_fields(fields: &Fields, columns: [usize; 5]) -> String {
    let (mut line, mut shift) = (String::new(), 0);
    for (field, column) in fields.iter().zip(columns).filter(|(field, _)| !field.is_empty()) {
        let width = line.chars().count();
        // After a field that is too long, the other fields keep their spacing, because ALF depends on it.
        shift = shift.max((width + usize::from(width > 0)).saturating_sub(column));
        line += &" ".repeat(column + shift - width);
        line += field;
    }
    line
}
