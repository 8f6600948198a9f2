//! Guesses whether a text is MIXAL, for text that was not given as a source file.

use super::syntax::Operation;
use super::{alf, lexer, numbering, operand};
use crate::text::{self, is_blank};

/// Whether a line, read by itself, is a statement in the book's layout: a label or a space, an operation, and
/// an operand if the operation needs one.
pub fn is_statement(line: &str) -> bool {
    if line.len() > text::MAX_LINE_BYTES {
        return false;
    }
    let mut words = line.split(is_blank).filter(|word| !word.is_empty());
    if !line.starts_with(is_blank) && !words.next().is_some_and(lexer::is_symbol) {
        return false;
    }
    match (words.next().and_then(Operation::named), words.next()) {
        (Some(Operation::Alf), _) => true,
        (Some(Operation::Machine(opcode)), _) if opcode.ignores_address() => true,
        (Some(_), Some(word)) => {
            word.starts_with(alf::is_quote)
                || operand::instruction(word, 0..word.len()).is_ok()
                || operand::w_value(word, 0..word.len()).is_ok()
        }
        _ => false,
    }
}

/// Whether most of a file's first lines, ignoring comments, are statements in any layout.
pub fn is_source(text: &str) -> bool {
    let lines = text::lines(text).filter(|line| line.len() <= text::MAX_LINE_BYTES);
    let lines = lines.map(|line| text[numbering::after_number(text, &line)].trim_matches(is_blank));
    let code = lines.filter(|line| !line.is_empty() && !line.starts_with(['*', ';', '#', '/']));
    let results: Vec<bool> =
        code.take(50).map(|line| is_statement(line) || is_statement(&format!(" {line}"))).collect();
    let statements = results.iter().filter(|&&is_statement| is_statement).count();
    statements >= 2 && 2 * statements > results.len()
}

/// Whether at least half of the lines after END look like statements or comments, instead of data cards.
pub fn is_stray_source(lines: &[&str]) -> bool {
    let non_blank = || lines.iter().filter(|line| !line.chars().all(is_blank));
    let is_comment = |line: &str| line.starts_with('*') && line.contains(char::is_alphabetic);
    let source = non_blank().filter(|line| is_comment(line) || is_statement(line)).count();
    source > 0 && 2 * source >= non_blank().count()
}

/// Whether a text has several lines that look like code for MMIX, the successor of MIX.
pub fn is_mmixal(text: &str) -> bool {
    const MMIX_OPERATIONS: [&str; 14] = [
        "GREG", "LOC", "IS", "TRAP", "OCTA", "TETRA", "BYTE", "SET", "SETL", "GETA", "PUSHJ", "POP", "LDO",
        "STO",
    ];
    let looks_like_mmix = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().take(3).collect();
        let has_register = |word: &&str| word.starts_with('$') && word.contains(',');
        !line.starts_with('*')
            && (words.iter().take(2).any(|word| MMIX_OPERATIONS.contains(word))
                || words.iter().any(has_register))
    };
    let mmix_lines = text::lines(text).take(1000).filter(|line| looks_like_mmix(&text[line.clone()])).count();
    let has_orig =
        text::lines(text).any(|line| text[line].split_whitespace().take(2).any(|word| word == "ORIG"));
    mmix_lines >= 2 && !has_orig
}
