//! Warnings about damage from pasting a numbered listing: lines that were lost, joined or wrapped.

use super::syntax::{Line, Operation, Statement};
use super::{Program, numbering};
use crate::diagnostic::Diagnostic;
use crate::text::is_blank;

/// A line that has a number.
struct Numbered<'a> {
    /// The line's position in the file, counted from 0.
    index: usize,
    number: u32,
    line: &'a Line,
}

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (source, lines) = (&program.source, &program.lines);
    let mut numbered = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let number = line.number.as_ref().and_then(|number| numbering::value(source, number));
        numbered.extend(number.map(|number| Numbered { index, number, line }));
    }
    let Some(first) = numbered.first() else { return Vec::new() };
    if numbering::are_cells(source, lines) {
        let span = first.line.number.clone().unwrap_or_default();
        let message = "the line numbers are treated as cell addresses, \
             because a jump has one of them as its target";
        let help = format!("to make this explicit, write `ORIG {}` above the first line", first.number);
        return vec![Diagnostic::advice("cell numbers", span, message).with_help(help)];
    }

    // Some people number their lines in steps of 5 or 10, to leave room for more.
    let in_steps_of = |step: &u32| numbered.iter().all(|line| line.number.is_multiple_of(*step));
    let step = [10, 5].into_iter().find(in_steps_of).unwrap_or(1);
    let mut warnings = Vec::new();
    for (i, line) in numbered.iter().enumerate() {
        let gap = || gap_warning(program, line, numbered.get(i + 1)?, step);
        warnings.extend(joined_line_warning(program, line, step).or_else(gap));
    }
    let is_in_capitals = !numbered.iter().any(|numbered| has_lowercase_operation(program, numbered.line));
    warnings.extend(
        lines
            .windows(2)
            .filter_map(|pair| wrapped_remark_warning(program, &pair[0], &pair[1], is_in_capitals)),
    );
    warnings
}

fn has_lowercase_operation(program: &Program, line: &Line) -> bool {
    line.op.as_ref().is_some_and(|op| program.text(op).contains(char::is_lowercase))
}

/// Warns if line numbers are missing between two numbered lines. Each unnumbered line between them accounts
/// for one missing number.
fn gap_warning(program: &Program, before: &Numbered, after: &Numbered, step: u32) -> Option<Diagnostic> {
    let between = &program.lines[before.index + 1..after.index];
    let unnumbered = between.iter().filter(|line| !matches!(line.statement, Statement::Blank)).count();
    if after.number.saturating_sub(before.number) / step <= 1 + unnumbered as u32 {
        return None;
    }
    let (earlier, later) = (before.line.number.as_ref()?, after.line.number.as_ref()?);
    let message = format!("the line numbers skip from {} to {}", program.text(earlier), program.text(later));
    let help = "if a line was lost, put it back; otherwise renumber the lines";
    Some(Diagnostic::advice("gap", later.clone(), message).with_help(help))
}

/// Warns about two joined lines, as in `05 J1P 1B N 06 INCA 100 1`. The remark then contains the next line
/// number, followed by an operation.
fn joined_line_warning(program: &Program, numbered: &Numbered, step: u32) -> Option<Diagnostic> {
    let Line { op: Some(_), remark: Some(remark), .. } = numbered.line else { return None };
    let (mut words, mut start) = (Vec::new(), remark.start);
    for piece in program.text(remark).split_inclusive(is_blank) {
        let word = piece.trim_end_matches(is_blank);
        if !word.is_empty() {
            words.push(start..start + word.len());
        }
        start += piece.len();
    }
    let is_operation = |word: &str| !word.contains(char::is_lowercase) && Operation::named(word).is_some();
    let begins_a_line = |&i: &usize| {
        numbering::value(&program.source, &words[i]) == Some(numbered.number + step)
            && words[i + 1..].iter().take(2).any(|word| is_operation(program.text(word)))
    };
    let number = words[(0..words.len()).find(begins_a_line)?].clone();
    let message =
        format!("line {} seems to be joined to this line, so it is read as a remark", program.text(&number));
    let warning = Diagnostic::advice("joined line", number.start..remark.end, message);
    Some(warning.with_help("put it on a line of its own").into_typo())
}

/// Warns about a line such as `add 1 to the total.`, which assembles as an instruction but is probably the
/// rest of the remark above it.
fn wrapped_remark_warning(
    program: &Program,
    above: &Line,
    line: &Line,
    is_in_capitals: bool,
) -> Option<Diagnostic> {
    if line.number.is_some() {
        return None;
    }
    let op = line.op.as_ref()?;
    let remark = above.remark.as_ref()?;
    let has_prose_above = above.frequency.as_ref().is_none_or(|frequency| frequency.end < remark.end);
    let is_sentence = line.remark.as_ref().is_some_and(|remark| {
        let starts_with_word = program.text(remark).starts_with(char::is_lowercase);
        starts_with_word && line.frequency.is_none()
    });
    let is_unindented = line.label.as_ref().unwrap_or(op).start == line.span.start;
    let is_likely = is_in_capitals && has_lowercase_operation(program, line)
        || is_unindented && is_sentence && above.frequency.is_some();
    if !has_prose_above || !is_likely {
        return None;
    }
    let message = "this is assembled as an instruction, but it looks like the rest of the remark above it";
    let warning = Diagnostic::advice("wrapped remark", op.clone(), message);
    Some(
        warning
            .with_help("join it to the line above; if it is an instruction, give it a line number")
            .into_typo(),
    )
}
