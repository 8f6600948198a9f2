//! The line numbers of a listing in the book.

use std::fmt;

use super::syntax::{CARD_COLUMNS, Line, Operation, Statement};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::Op;
use crate::isa::{Address, MEMORY_SIZE};
use crate::text::{self, Span, is_blank};

/// A line's name in a message: `line 7`, or `line 7 (printed 05)` if the listing gives it a different number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineName {
    /// The line's position in the file, counted from 1.
    pub in_file: usize,
    pub printed: Option<String>,
}

impl LineName {
    /// Formats lines as `lines 3-5, 8`. They must be in the order of the file.
    pub fn format_list(lines: &[LineName]) -> String {
        const MAX_SHOWN: usize = 8;
        let runs: Vec<&[LineName]> = lines.chunk_by(|a, b| a.in_file + 1 == b.in_file).collect();
        let list = |number: &dyn Fn(&LineName) -> String| {
            let shown = runs.iter().take(MAX_SHOWN).map(|run| match run {
                [first, _, .., last] => format!("{}-{}", number(first), number(last)),
                _ => run.iter().map(number).collect::<Vec<_>>().join(", "),
            });
            shown.chain((runs.len() > MAX_SHOWN).then(|| "…".into())).collect::<Vec<_>>().join(", ")
        };
        let mut text = format!(
            "line{} {}",
            if lines.len() == 1 { "" } else { "s" },
            list(&|line| line.in_file.to_string())
        );
        if !lines.is_empty() && lines.iter().all(|line| line.printed.is_some()) {
            text += &format!(" (printed {})", list(&|line| line.printed.clone().unwrap_or_default()));
        }
        text
    }
}

impl fmt::Display for LineName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&LineName::format_list(std::slice::from_ref(self)))
    }
}

/// Returns the span of the line number at the start of a line, if there is one. It cannot be confused with a
/// label, because a label must contain a letter.
pub fn number(source: &str, line: &Span) -> Option<Span> {
    let text = source[line.clone()].trim_start_matches(is_blank);
    let (start, word) = (line.end - text.len(), text.split(is_blank).next()?);
    let digits = word.strip_suffix(['.', ':']).unwrap_or(word);
    let is_number = (1..=6).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    (is_number && text::width(&source[line.start..start]) < CARD_COLUMNS).then(|| start..start + word.len())
}

/// Returns the value of a line number.
pub fn value(source: &str, number: &Span) -> Option<u32> {
    source[number.clone()].trim_end_matches(['.', ':']).parse().ok()
}

/// Returns the span of a line without its line number.
pub fn after_number(source: &str, line: &Span) -> Span {
    number(source, line).map_or(line.start, |number| number.end)..line.end
}

/// Whether most lines up to END begin with a number. Comments need no number, and neither do a few lines that
/// the user has added to the listing.
pub fn is_numbered(source: &str, lines: &[Span]) -> bool {
    let (mut numbers, mut others) = (0, 0);
    for line in lines {
        let mut words = source[after_number(source, line)].split(is_blank).filter(|word| !word.is_empty());
        let (first, second) = (words.next(), words.next());
        let is_code = first.is_some_and(|word| word.starts_with(char::is_alphanumeric));
        match number(source, line) {
            Some(_) if first.is_some() => numbers += 1,
            _ => others += usize::from(is_code),
        }
        if is_code
            && let [Some(Operation::End), None] | [None, Some(Operation::End)] =
                [first, second].map(|word| word.and_then(Operation::named))
        {
            break;
        }
    }
    numbers > others
}

pub fn out_of_order(source: &str, lines: &[Line]) -> Vec<Diagnostic> {
    let numbers: Vec<&Span> = lines.iter().filter_map(|line| line.number.as_ref()).collect();
    let error = |pair: &[&Span]| {
        let [earlier, later] = [0, 1].map(|i| &source[pair[i].clone()]);
        Diagnostic::error(
            pair[1].clone(),
            format!("line numbers must increase, but {later} follows {earlier}"),
        )
        .with_help("correct the number, or leave it out")
    };
    numbers.windows(2).filter(|pair| value(source, pair[0]) >= value(source, pair[1])).map(error).collect()
}

/// Returns the number that is printed on a line, if it differs from `line`, the position in the file from 1.
pub fn printed_if_different<'a>(source: &'a str, span: &Span, line: usize) -> Option<&'a str> {
    let printed = number(source, span).filter(|printed| value(source, printed) != line.try_into().ok())?;
    Some(source[printed].trim_end_matches(['.', ':']))
}

/// Returns a line's number as an address, for a file in which the numbers are cell addresses.
pub fn cell(source: &str, line: &Line) -> Option<Address> {
    value(source, line.number.as_ref()?)?.try_into().ok()
}

/// Whether the line numbers are cell addresses, as in a memory dump. This is assumed if the file has no ORIG,
/// and a jump has one of the numbers as its address, which would otherwise lie outside the program.
pub fn are_cells(source: &str, lines: &[Line]) -> bool {
    let cells: Vec<Address> = lines.iter().filter_map(|line| cell(source, line)).collect();
    let jumps_to_a_number = |line: &Line| match &line.statement {
        Statement::Instruction(opcode, _) if matches!(opcode.row.op, Op::Jump(_)) => {
            let target = line.operand.clone().and_then(|operand| source[operand].parse().ok());
            target.is_some_and(|target: Address| cells.binary_search(&target).is_ok())
        }
        _ => false,
    };
    cells.first().is_some_and(|&first| first as usize > lines.len())
        && cells.iter().all(|&cell| cell < MEMORY_SIZE)
        && !lines.iter().any(|line| matches!(line.statement, Statement::Orig(_)))
        && lines.iter().any(jumps_to_a_number)
}
