//! The line numbers of a listing in the book.

use std::fmt;

use super::syntax::{CARD_COLUMNS, Line, Operation, Statement};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::Op;
use crate::isa::{Address, MEMORY_SIZE};
use crate::text::{self, Span, is_blank};

/// A line as a message names it: `line 7`, or `line 7 (printed 05)` if the listing gives it another number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineName {
    /// From 1.
    pub in_file: usize,
    pub printed: Option<String>,
}

impl LineName {
    /// `lines 3-5, 8`, for lines in the order of the file.
    pub fn of_all(lines: &[LineName]) -> String {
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
        f.write_str(&LineName::of_all(std::slice::from_ref(self)))
    }
}

/// The number that a line begins with. No statement begins so, since a label must have a letter.
pub fn number(source: &str, line: &Span) -> Option<Span> {
    let text = source[line.clone()].trim_start_matches(is_blank);
    let (start, word) = (line.end - text.len(), text.split(is_blank).next()?);
    let digits = word.strip_suffix(['.', ':']).unwrap_or(word);
    let is_number = (1..=6).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    (is_number && text::width(&source[line.start..start]) < CARD_COLUMNS).then(|| start..start + word.len())
}

/// The value of such a number.
pub fn value(source: &str, number: &Span) -> Option<u32> {
    source[number.clone()].trim_end_matches(['.', ':']).parse().ok()
}

/// A line without its number, if it has one.
pub fn after_number(source: &str, line: &Span) -> Span {
    number(source, line).map_or(line.start, |number| number.end)..line.end
}

/// Whether most lines up to END, comments apart, begin with a number. The reader may have added others.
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
        Diagnostic::error(pair[1].clone(), format!("line numbers must rise, and {later} follows {earlier}"))
            .with_help("correct the number, or leave it out")
    };
    numbers.windows(2).filter(|pair| value(source, pair[0]) >= value(source, pair[1])).map(error).collect()
}

/// The number that is printed on a line, unless that is just `line`, its place in the file from 1.
pub fn printed_otherwise<'a>(source: &'a str, span: &Span, line: usize) -> Option<&'a str> {
    let printed = number(source, span).filter(|printed| value(source, printed) != line.try_into().ok())?;
    Some(source[printed].trim_end_matches(['.', ':']))
}

/// The cell that a line's number stands for, if the numbers are cells.
pub fn cell(source: &str, line: &Line) -> Option<Address> {
    value(source, line.number.as_ref()?)?.try_into().ok()
}

/// Whether the numbers are those of cells, as in a dump of memory. Then the file has no ORIG, and a jump
/// has one of the numbers as its address, which would otherwise lie outside the program.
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
