//! Claims such as `* {lines 18-29 count as 06-17}`, for two ranges of lines that share their frequencies.
//!
//! The book's Fibonaccian search has its loop twice, with two registers exchanged, and gives one frequency
//! column for both.

use std::ops::RangeInclusive;

use crate::asm::Program;
use crate::isa::{Word, chars};
use crate::text::counted;

pub struct Parallel {
    /// The line numbers are those printed in the listing. If it has none, they count the lines of the file.
    copy: RangeInclusive<u32>,
    original: RangeInclusive<u32>,
}

/// A line that counts as another line. Both are indices into `Program::lines`.
pub struct ParallelLine {
    pub copy: usize,
    pub original: usize,
}

fn range(text: &str) -> Option<RangeInclusive<u32>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
}

impl Parallel {
    /// Returns `None` if the text is not a claim of this kind.
    pub fn parse(text: &str) -> Option<Parallel> {
        let text: String = text.chars().map(chars::fold).collect();
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let rest = text.strip_prefix("LINES ").or(text.strip_prefix("LINE "))?;
        let (copy, original) = rest.split_once(" COUNT AS ").or(rest.split_once(" COUNTS AS "))?;
        let original = original.strip_prefix("LINES ").or(original.strip_prefix("LINE ")).unwrap_or(original);
        Some(Parallel { copy: range(copy)?, original: range(original)? })
    }

    /// Pairs each instruction of the first range with the corresponding instruction of the second.
    pub fn line_pairs(&self, program: &Program) -> Result<Vec<ParallelLine>, String> {
        let (copies, originals) =
            (instructions(&self.copy, program)?, instructions(&self.original, program)?);
        if copies.len() != originals.len() {
            let copy_count = counted(copies.len(), "instruction", "instructions");
            let original_count = originals.len();
            return Err(format!(
                "the two ranges must be equally long, but the first has {copy_count} and the second has \
                 {original_count}"
            ));
        } else if self.copy.start() <= self.original.end() && self.original.start() <= self.copy.end() {
            return Err("the two ranges overlap".into());
        }
        let cost = |line: usize| {
            let instruction = program.assembled(program.cell_of(line)?, Word::ZERO);
            Some(instruction.opcode()?.time(instruction.f))
        };
        let pair = |(copy, original): (usize, usize)| {
            if cost(copy) != cost(original) {
                return Err(format!(
                    "{} and {} take different times, so they cannot share a frequency",
                    program.line_name(copy),
                    program.line_name(original)
                ));
            }
            Ok(ParallelLine { copy, original })
        };
        copies.into_iter().zip(originals).map(pair).collect()
    }
}

fn instructions(range: &RangeInclusive<u32>, program: &Program) -> Result<Vec<usize>, String> {
    let line = |number: u32| {
        let in_file = || (number as usize).checked_sub(1).filter(|&line| line < program.lines.len());
        let line = if program.is_numbered() { program.line_printed_as(number) } else { in_file() };
        line.ok_or_else(|| format!("there is no line {number}"))
    };
    let lines = line(*range.start())?..=line(*range.end())?;
    let lines: Vec<usize> = lines
        .filter(|&line| program.cell_of(line).is_some_and(|cell| program.is_instruction(cell)))
        .collect();
    if lines.is_empty() {
        return Err(format!("there is no instruction from line {} to line {}", range.start(), range.end()));
    }
    Ok(lines)
}
