//! Finds the frequency column of a listing in the book, in which the frequencies have no braces.
//!
//! This module only decides which text looks like a frequency. `spec::claims` gives it a meaning.

mod formula;

use std::collections::HashMap;

use super::syntax::{Line, Statement, remark_text};
use crate::isa::opcodes::Op;
use crate::text::{self, Span};
pub use formula::GARBLED;
use formula::{AfterFormula, LeadingFormula, is_operator};

/// A remark that could be a frequency, or a frequency that could be the start of a remark.
#[derive(Clone, Debug)]
pub struct AmbiguousRemark {
    pub span: Span,
    pub is_read_as_frequency: bool,
}

struct PossibleFrequency {
    line: usize,
    span: Span,
    followed_by: AfterFormula,
    /// It is in the place of the operand, as in `HLT 1`, and may really be an operand.
    is_operand: bool,
    is_ambiguous: bool,
}

/// Decides whether the file has a frequency column, and marks each line's frequency. Returns the remarks that
/// could be read either way.
pub fn read(source: &str, lines: &mut [Line]) -> Vec<AmbiguousRemark> {
    let instructions: Vec<usize> = (0..lines.len())
        .filter(|&line| matches!(lines[line].statement, Statement::Instruction(..)))
        .collect();
    let has_braces = |&&line: &&usize| {
        lines[line]
            .remark
            .as_ref()
            .is_some_and(|remark| remark_text(&source[remark.clone()]).starts_with('{'))
    };
    let braced = instructions.iter().filter(has_braces).count();
    let mut candidates: Vec<PossibleFrequency> =
        instructions.iter().filter_map(|&line| candidate(source, &lines[line], line)).collect();
    drop_true_operands(source, lines, &mut candidates);
    let count_followed_by = |followed_by: AfterFormula| {
        candidates.iter().filter(|candidate| candidate.followed_by == followed_by).count()
    };
    let has_wide_gaps = count_followed_by(AfterFormula::DistantRemark)
        > count_followed_by(AfterFormula::AdjacentRemark) + count_followed_by(AfterFormula::Prose);

    let written = |candidate: &PossibleFrequency| &source[candidate.span.clone()];
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for name in
        candidates.iter().flat_map(|candidate| written(candidate).split(|c: char| !c.is_alphanumeric()))
    {
        *uses.entry(name).or_default() += 1;
    }
    let is_certain = |candidate: &&PossibleFrequency| match (candidate.followed_by, written(candidate)) {
        (AfterFormula::Nothing | AfterFormula::DistantRemark, _) => true,
        (AfterFormula::Prose, "A" | "a" | "I") => false,
        (_, formula) if has_wide_gaps => formula == "1" || formula.contains(is_operator),
        (AfterFormula::Prose, formula) => formula == "1" || uses.get(formula) != Some(&1),
        (AfterFormula::AdjacentRemark, _) => true,
    };
    let certain: Vec<&PossibleFrequency> =
        candidates.iter().filter(|candidate| is_certain(candidate) && !candidate.is_operand).collect();
    let operands = candidates.iter().filter(|candidate| candidate.is_operand).count();
    let (Some(first), Some(last)) = (certain.first(), certain.last()) else { return Vec::new() };
    let line_range = first.line..=last.line;
    let spanned = instructions.iter().filter(|line| line_range.contains(line)).count();
    // Every program has a line that runs once, or two consecutive lines that run equally often.
    let looks_like_counts = certain.iter().any(|candidate| written(candidate) == "1")
        || certain.windows(2).any(|pair| written(pair[0]) == written(pair[1]));
    if !looks_like_counts
        || are_names_of_variables(source, lines, &certain)
        || certain.len() < (instructions.len() - operands).min(2)
        || certain.len() <= braced
    {
        return Vec::new();
    }
    if 3 * (certain.len() + braced + operands) < 2 * spanned {
        // There are too few frequencies for a column. In a numbered listing they are still more likely to be
        // a column with gaps than remarks, so report them.
        let numbered = certain.iter().filter(|candidate| lines[candidate.line].number.is_some());
        return numbered
            .map(|candidate| AmbiguousRemark { span: candidate.span.clone(), is_read_as_frequency: false })
            .collect();
    }

    let column =
        |candidate: &PossibleFrequency, at: usize| text::width(&source[lines[candidate.line].span.start..at]);
    let right_edge = certain.iter().map(|candidate| column(candidate, candidate.span.end)).max().unwrap_or(0);
    let (mut ambiguous, mut frequencies) = (Vec::new(), Vec::new());
    let left_edge =
        certain.iter().map(|candidate| column(candidate, candidate.span.start)).min().unwrap_or(0);
    let is_real_operand = |candidate: &PossibleFrequency| {
        let is_left = has_wide_gaps && column(candidate, candidate.span.start) < left_edge;
        candidate.is_operand && is_left && lines[candidate.line].number.is_none()
    };
    for candidate in candidates.iter().filter(|candidate| !is_real_operand(candidate)) {
        let is_among_remarks = has_wide_gaps && column(candidate, candidate.span.start) > right_edge;
        let is_read = is_certain(&candidate) || !has_wide_gaps && line_range.contains(&candidate.line);
        if !is_certain(&candidate) && !is_among_remarks || is_read && candidate.is_ambiguous {
            ambiguous.push(AmbiguousRemark { span: candidate.span.clone(), is_read_as_frequency: is_read });
        }
        if is_read {
            frequencies.push(candidate);
        }
    }
    // Report text in the column that looks like a frequency but cannot be read, so that it is not silently
    // ignored.
    for &line in instructions
        .iter()
        .filter(|&&line| candidates.binary_search_by_key(&line, |candidate| candidate.line).is_err())
    {
        let Some(remark) = lines[line].remark.clone() else { continue };
        let is_in_column = if has_wide_gaps {
            text::width(&source[lines[line].span.start..remark.start]) <= right_edge
        } else {
            line_range.contains(&line) || lines[line].number.is_some()
        };
        if is_in_column && let Some(length) = formula::frequency_like_prefix(&source[remark.clone()]) {
            ambiguous.push(AmbiguousRemark {
                span: remark.start..remark.start + length,
                is_read_as_frequency: false,
            });
        }
    }
    let label_frequencies: Vec<PossibleFrequency> = (0..lines.len())
        .filter(|&line| marks_a_place_in_the_code(lines, line))
        .filter_map(|line| candidate(source, &lines[line], line))
        .filter(|candidate| is_certain(&candidate) && candidate.followed_by != AfterFormula::Prose)
        .filter(|candidate| !has_wide_gaps || column(candidate, candidate.span.start) <= right_edge)
        .collect();
    for PossibleFrequency { line, span, .. } in frequencies.into_iter().chain(&label_frequencies) {
        let line = &mut lines[*line];
        line.frequency = Some(span.clone());
        // In a file without line numbers, `HLT 1` also keeps 1 as its address. That does no harm.
        if let (Some(_), Statement::Instruction(_, operand)) = (&line.number, &mut line.statement)
            && line.operand.take_if(|operand| operand.start == span.start).is_some()
        {
            **operand = Default::default();
            line.remark = Some(span.start..line.remark.as_ref().map_or(span.end, |remark| remark.end));
        }
    }
    ambiguous
}

/// Whether a line is `LABEL EQU *` before an instruction, or after the last instruction. Such a line can have
/// a frequency.
fn marks_a_place_in_the_code(lines: &[Line], line: usize) -> bool {
    const SEARCH_LIMIT: usize = 100;
    let is_non_equ_statement =
        |line: &&Line| line.op.is_some() && !matches!(line.statement, Statement::Equ(_));
    let is_instruction = |line: &Line| matches!(line.statement, Statement::Instruction(..));
    lines[line].is_equ_here()
        && match lines[line..].iter().take(SEARCH_LIMIT).find(is_non_equ_statement) {
            Some(next) => is_instruction(next),
            None => lines[..line]
                .iter()
                .rev()
                .take(SEARCH_LIMIT)
                .find(is_non_equ_statement)
                .is_some_and(is_instruction),
        }
}

/// Whether the entries are really remarks, such as `i` and `x`, that name the variable that each line works
/// on. This is assumed if they are all single letters, and two lines that must run equally often have
/// different letters.
fn are_names_of_variables(source: &str, lines: &[Line], entries: &[&PossibleFrequency]) -> bool {
    let written = |entry: &PossibleFrequency| &source[entry.span.clone()];
    let is_letter = |entry: &&PossibleFrequency| {
        written(entry).chars().count() == 1 && !written(entry).contains(char::is_numeric)
    };
    let is_jump = |line: &Line| match line.statement {
        Statement::Instruction(opcode, _) => matches!(opcode.row.op, Op::Jump(_)),
        _ => false,
    };
    let differ_in_a_block = |pair: &[&PossibleFrequency]| {
        let (above, below) = (pair[0], pair[1]);
        above.line + 1 == below.line
            && !is_jump(&lines[above.line])
            && lines[below.line].label.is_none()
            && written(above) != written(below)
    };
    // A column of capital letters may be real and cover only a loop. But a real column that covered the first
    // instruction would begin with 1.
    let first = lines.iter().position(|line| matches!(line.statement, Statement::Instruction(..)));
    let is_unlike_a_column = entries.iter().any(|entry| Some(entry.line) == first)
        || entries.iter().all(|entry| written(entry).contains(char::is_lowercase));
    lines.iter().all(|line| line.number.is_none())
        && entries.iter().all(is_letter)
        && entries.windows(2).any(differ_in_a_block)
        && is_unlike_a_column
}

/// Removes the candidates that are real operands instead of frequencies.
///
/// A candidate that is exactly aligned with the frequency column is a frequency. Otherwise, 0 is an operand,
/// and so is an error code after HLT. An error code is a number above 1 (because a HLT runs at most once), or
/// any value to the left of an aligned column.
fn drop_true_operands(source: &str, lines: &[Line], candidates: &mut Vec<PossibleFrequency>) {
    let column = |candidate: &PossibleFrequency| {
        text::width(&source[lines[candidate.line].span.start..candidate.span.start])
    };
    let columns: Vec<usize> =
        candidates.iter().filter(|candidate| !candidate.is_operand).map(column).collect();
    let lined_up =
        columns.first().filter(|&first| columns.len() > 2 && columns.iter().all(|other| other == first));
    candidates.retain(|candidate| {
        if !candidate.is_operand || lined_up == Some(&column(candidate)) {
            return true;
        }
        let (statement, written) = (&lines[candidate.line].statement, &source[candidate.span.clone()]);
        let is_halt = matches!(statement, Statement::Instruction(opcode, _) if opcode.row.op == Op::Hlt);
        let is_code = written.parse().is_ok_and(|number: u64| number > 1)
            || lined_up.is_some_and(|&frequencies| column(candidate) + 1 < frequencies);
        !(written == "0" || is_halt && is_code)
    });
}

fn candidate(source: &str, line: &Line, number: usize) -> Option<PossibleFrequency> {
    let from = |start: usize, is_operand: bool| {
        let LeadingFormula { length, followed_by, is_ambiguous } =
            formula::leading(&source[start..line.span.end])?;
        Some(PossibleFrequency {
            line: number,
            span: start..start + length,
            followed_by,
            is_operand,
            is_ambiguous,
        })
    };
    let in_remark = line.remark.as_ref().and_then(|remark| from(remark.start, false));
    // In `HLT 1` and `CHAR N − 1`, the parser has read the start of the frequency as an operand.
    let needs_no_operand =
        matches!(line.statement, Statement::Instruction(opcode, _) if opcode.ignores_address());
    let has_marked_remark =
        line.remark.as_ref().is_some_and(|remark| source[remark.clone()].starts_with([';', '#', '{']));
    // In `NOP 0 C`, the 0 only fills the place of the operand.
    let is_placeholder = |operand: &Span| {
        &source[operand.clone()] == "0"
            && line.remark.as_ref().is_some_and(|remark| {
                formula::leading(&source[remark.clone()]).is_some()
                    || formula::frequency_like_prefix(&source[remark.clone()]).is_some()
            })
    };
    let operand = line
        .operand
        .as_ref()
        .filter(|operand| needs_no_operand && !has_marked_remark && !is_placeholder(operand));
    let as_operand = operand.and_then(|operand| from(operand.start, true));
    match in_remark {
        Some(PossibleFrequency { followed_by: AfterFormula::Prose, .. }) | None => as_operand.or(in_remark),
        certain => certain,
    }
}

pub fn begins_with_frequency(text: &str) -> bool {
    formula::leading(text)
        .is_some_and(|leading| leading.followed_by != AfterFormula::Prose || text.starts_with("1 "))
}

/// Whether the remarks that begin with `;` or `#` look like a frequency column. The `;` or `#` makes them
/// ordinary remarks, so they are not checked.
pub fn is_commented_out(source: &str, lines: &[Line]) -> bool {
    let is_marked_frequency = |line: &&Line| {
        let remark = line.remark.as_ref().map_or("", |remark| &source[remark.clone()]);
        matches!(line.statement, Statement::Instruction(..))
            && remark.starts_with([';', '#'])
            && formula::leading(remark_text(remark)).is_some_and(|leading| {
                matches!(leading.followed_by, AfterFormula::Nothing | AfterFormula::DistantRemark)
            })
    };
    lines.iter().filter(is_marked_frequency).count() > 1
}
