//! Each line's count and time in a run, for the editor to show beside the line.
//!
//! The counts are tied to the code, not to a file or a line number. So they remain while the user edits
//! remarks and frequencies, and they are never shown beside code that has changed.

use serde::{Deserialize, Serialize};

use crate::asm::Program;
use crate::asm::syntax::Statement;
use crate::machine::Machine;
use crate::text::{self, is_blank};

/// The counts of one run. The debug adapter sends them as JSON to the language server, and only the server
/// needs to understand them.
#[derive(Serialize, Deserialize)]
pub struct LineCounts {
    /// The `fingerprint` of the code that ran.
    code: u32,
    /// For each instruction or executed word: its index among the statements, its count and its time.
    statements: Vec<(usize, u64, u64)>,
}

pub struct Hint {
    pub offset: usize,
    pub label: String,
    pub tooltip: String,
}

/// The count and time of a line, and where its hint goes.
struct HintPosition {
    offset: usize,
    column: usize,
    /// The fewest spaces to put before the count.
    gap: usize,
    count: u64,
    time: u64,
}

/// Returns the lines that are neither empty nor comments.
fn statements(program: &Program) -> impl Iterator<Item = usize> {
    (0..program.lines.len()).filter(|&line| match program.lines[line].statement {
        Statement::Blank | Statement::Comment => false,
        Statement::Data => !program.line_text(line).is_empty(),
        _ => true,
    })
}

fn fingerprint(program: &Program) -> u32 {
    let mut code = crc32fast::Hasher::new();
    for line in statements(program).map(|line| &program.lines[line]) {
        let card = matches!(line.statement, Statement::Data).then_some(&line.span);
        // After HLT, a frequency can be in the operand's position. It is not part of the code.
        let operand = if line.operand == line.frequency { None } else { line.operand.as_ref() };
        for field in [line.label.as_ref(), line.op.as_ref(), operand, card] {
            code.update(field.map_or("", |span| program.text(span)).trim_end_matches(is_blank).as_bytes());
            code.update(b"\n");
        }
    }
    code.finalize()
}

/// Whether two programs differ only in their comments, remarks and layout.
pub fn is_same_code(a: &Program, b: &Program) -> bool {
    a.has_errors() == b.has_errors() && a.image() == b.image() && fingerprint(a) == fingerprint(b)
}

impl LineCounts {
    pub fn of(program: &Program, machine: &Machine) -> LineCounts {
        let counted = |(number, line): (usize, usize)| {
            let cell = program.cell_of(line)?;
            let count = machine.count_at(cell);
            (program.is_instruction(cell) || count > 0).then(|| (number, count, machine.time_at(cell)))
        };
        LineCounts {
            code: fingerprint(program),
            statements: statements(program).enumerate().filter_map(counted).collect(),
        }
    }

    pub fn is_of_same_code(&self, other: &LineCounts) -> bool {
        self.code == other.code
    }

    /// Returns hints that form a column before the remarks, where the book has its frequencies. Returns
    /// `None` if the counts belong to different code.
    pub fn hints(&self, program: &Program) -> Option<Vec<Hint>> {
        /// Code that extends past this column does not move the hints of other lines to the right.
        const MAX_COLUMN: usize = 40;
        if self.code != fingerprint(program) {
            return None;
        }
        let lines: Vec<usize> = statements(program).collect();
        let position = |&(number, count, time): &(usize, u64, u64)| {
            let line = *lines.get(number)?;
            let start = program.lines[line].span.start;
            let (offset, gap) = match &program.lines[line].remark {
                Some(remark) => (remark.start, 0),
                None => (start + program.line_text(line).len(), 1),
            };
            Some(HintPosition {
                offset,
                column: text::width(&program.source[start..offset]),
                gap,
                count,
                time,
            })
        };
        let positions: Vec<HintPosition> = self.statements.iter().filter_map(position).collect();
        let ends = positions.iter().map(|position| position.column + position.gap);
        let common_column = ends.filter(|&end| end <= MAX_COLUMN).max().unwrap_or(0);
        let digits = |max: Option<u64>| max.unwrap_or(0).to_string().len();
        let count_width = digits(positions.iter().map(|position| position.count).max());
        let time_width = digits(positions.iter().map(|position| position.time).max());
        let hint = |HintPosition { offset, column, gap, count, time }: HintPosition| {
            let width = count_width + common_column.saturating_sub(column).max(gap);
            Hint {
                offset,
                label: format!("{count:>width$}× {time:>time_width$}u"),
                tooltip: format!(
                    "Executed {}, taking {time}u in total",
                    text::counted(count, "time", "times")
                ),
            }
        };
        Some(positions.into_iter().map(hint).collect())
    }
}
