//! The frequency column of a listing in the book, which has no braces.
//!
//! Only a frequency's looks are judged here. What it means is for `spec::claims`.

use std::collections::HashMap;

use super::syntax::{Line, Statement, remark_text};
use crate::isa::chars;
use crate::text::{self, Span, is_blank};

/// A remark that could be a frequency, or a frequency that could be the start of a remark.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub span: Span,
    pub is_read: bool,
}

/// What follows a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sequel {
    Nothing,
    /// A tab or several blanks, and a remark.
    Apart,
    /// One blank, and a remark.
    Close,
    /// One blank, and a word that would go on a sentence.
    Prose,
}

struct Candidate {
    line: usize,
    span: Span,
    sequel: Sequel,
    /// It stands where the operand would, as in `HLT 1`, and may be one.
    is_operand: bool,
}

/// A formula cannot have `mod`, but it must not be taken to end there.
const FUNCTIONS: [&str; 6] = ["floor", "ceil", "lg", "ln", "sqrt", "mod"];
/// What a wrong encoding makes of a minus sign. A frequency must not be taken to end there either.
pub const GARBLED: [&str; 4] = ["?", "\u{FFFD}", "âˆ’", "â€“"];
/// No frequency is written in more words.
const MOST_WORDS: usize = 40;

/// Decides for the whole file whether there is a column, and marks each line's frequency.
pub fn read(source: &str, lines: &mut [Line]) -> Vec<Doubt> {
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
    let candidates: Vec<Candidate> =
        instructions.iter().filter_map(|&line| candidate(source, &lines[line], line)).collect();
    let with = |sequel: Sequel| candidates.iter().filter(|candidate| candidate.sequel == sequel).count();
    let is_spaced_out = with(Sequel::Apart) > with(Sequel::Close) + with(Sequel::Prose);

    let written = |candidate: &Candidate| &source[candidate.span.clone()];
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for name in
        candidates.iter().flat_map(|candidate| written(candidate).split(|c: char| !c.is_alphanumeric()))
    {
        *uses.entry(name).or_default() += 1;
    }
    let is_firm = |candidate: &&Candidate| match (candidate.sequel, written(candidate)) {
        (Sequel::Nothing | Sequel::Apart, _) => true,
        (Sequel::Prose, "A" | "a" | "I") => false,
        (_, formula) if is_spaced_out => formula == "1" || formula.contains(is_operator),
        (Sequel::Prose, formula) => formula == "1" || uses.get(formula) != Some(&1),
        (Sequel::Close, _) => true,
    };
    let firm: Vec<&Candidate> =
        candidates.iter().filter(|candidate| is_firm(candidate) && !candidate.is_operand).collect();
    let operands = candidates.iter().filter(|candidate| candidate.is_operand).count();
    let (Some(first), Some(last)) = (firm.first(), firm.last()) else { return Vec::new() };
    let stretch = first.line..=last.line;
    let spanned = instructions.iter().filter(|line| stretch.contains(line)).count();
    // Every program has a line that runs once, or two in a row that run equally often.
    let is_like_counts = firm.iter().any(|candidate| written(candidate) == "1")
        || firm.windows(2).any(|pair| written(pair[0]) == written(pair[1]));
    if !is_like_counts
        || firm.len() < (instructions.len() - operands).min(2)
        || firm.len() <= braced
        || 3 * (firm.len() + braced + operands) < 2 * spanned
    {
        return Vec::new();
    }

    let column =
        |candidate: &Candidate, at: usize| text::width(&source[lines[candidate.line].span.start..at]);
    let right_edge = firm.iter().map(|candidate| column(candidate, candidate.span.end)).max().unwrap_or(0);
    let (mut doubts, mut frequencies) = (Vec::new(), Vec::new());
    let left_edge = firm.iter().map(|candidate| column(candidate, candidate.span.start)).min().unwrap_or(0);
    let is_real_operand = |candidate: &Candidate| {
        let is_left = is_spaced_out && column(candidate, candidate.span.start) < left_edge;
        candidate.is_operand && is_left && lines[candidate.line].number.is_none()
    };
    for candidate in candidates.iter().filter(|candidate| !is_real_operand(candidate)) {
        let is_among_remarks = is_spaced_out && column(candidate, candidate.span.start) > right_edge;
        let is_read = is_firm(&candidate) || !is_spaced_out && stretch.contains(&candidate.line);
        if !is_firm(&candidate) && !is_among_remarks {
            doubts.push(Doubt { span: candidate.span.clone(), is_read });
        }
        frequencies.extend(is_read.then_some(candidate));
    }
    for Candidate { line, span, .. } in frequencies {
        let line = &mut lines[*line];
        line.frequency = Some(span.clone());
        // A file with no numbers has always assembled `HLT 1` with that address, which does no harm.
        if let (Some(_), Statement::Instruction(_, operand)) = (&line.number, &mut line.statement)
            && line.operand.take_if(|operand| operand.start == span.start).is_some()
        {
            **operand = Default::default();
            line.remark = Some(span.start..line.remark.as_ref().map_or(span.end, |remark| remark.end));
        }
    }
    doubts
}

fn candidate(source: &str, line: &Line, number: usize) -> Option<Candidate> {
    let from = |start: usize, is_operand: bool| {
        let (length, sequel) = leading_formula(&source[start..line.span.end])?;
        Some(Candidate { line: number, span: start..start + length, sequel, is_operand })
    };
    let in_remark = line.remark.as_ref().and_then(|remark| from(remark.start, false));
    // In `HLT 1` and `CHAR N − 1`, the frequency has been taken for an operand.
    let needs_none = matches!(line.statement, Statement::Instruction(opcode, _) if opcode.ignores_address());
    let is_settled =
        line.remark.as_ref().is_some_and(|remark| source[remark.clone()].starts_with([';', '#', '{']));
    let operand =
        line.operand.as_ref().filter(|&operand| needs_none && !is_settled && &source[operand.clone()] != "0");
    let as_operand = operand.and_then(|operand| from(operand.start, true));
    match in_remark {
        Some(Candidate { sequel: Sequel::Prose, .. }) | None => as_operand.or(in_remark),
        firm => firm,
    }
}

fn is_operator(character: char) -> bool {
    "+-/·×⋅".contains(chars::fold(character))
}

fn opens(character: char) -> bool {
    "(⌊⌈".contains(character)
}

fn closes(character: char) -> bool {
    ")⌋⌉".contains(character)
}

/// Whether a word is made of numbers, signs, and names of the book's kind, such as `n`, `S1` and `C′`.
fn is_formula_word(word: &str) -> bool {
    let is_name = |letters: &str| match letters.chars().count() {
        0 | 1 => true,
        // A product, such as MN.
        2 if letters.chars().all(|c| c.is_ascii_uppercase()) => true,
        _ => FUNCTIONS.contains(&letters),
    };
    let is_time = word.strip_suffix('u').is_some_and(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
    let is_part = |c: char| {
        c.is_ascii_alphanumeric()
            || ('Α'..='ω').contains(&c)
            || is_operator(c)
            || opens(c)
            || closes(c)
            || "*^²³½¼¾'′″’".contains(c)
    };
    word.chars().all(is_part) && !is_time && word.split(|c: char| !c.is_alphabetic()).all(is_name)
}

/// The length of the longest formula that a remark begins with. Its words hang together by their
/// signs, so `1 − S C6. Insert` gives `1 − S`.
fn leading_formula(remark: &str) -> Option<(usize, Sequel)> {
    let (mut rest, mut depth, mut wants_more, mut length) = (remark, 0, true, None);
    if !remark.starts_with(|c: char| c.is_alphanumeric() || opens(c)) {
        return None;
    }
    for _ in 0..MOST_WORDS {
        let (word, after) = rest.split_at(rest.find(is_blank).unwrap_or(rest.len()));
        let word = if GARBLED.contains(&word) && length.is_some() { "-" } else { word };
        let is_joined = wants_more || word.starts_with(is_operator) || word == "mod";
        if word.is_empty() || !is_joined || !is_formula_word(word) {
            break;
        }
        depth += word.matches(opens).count() as isize - word.matches(closes).count() as isize;
        wants_more = depth != 0
            || word.ends_with(|c| is_operator(c) || "*^".contains(c))
            || FUNCTIONS.iter().any(|function| word.ends_with(function));
        let so_far = &remark[..remark.len() - after.len()];
        // A sum of mere numbers is a frequency and the rest of the remark above it.
        if !wants_more && (length.is_none() || so_far.contains(char::is_alphabetic)) {
            length = Some(so_far.len());
        }
        rest = after.strip_prefix(|c| is_blank(c) && c != '\t').unwrap_or_default();
    }
    let (length, after) = (length?, &remark[length?..]);
    let next = after.strip_prefix(|c| is_blank(c) && c != '\t').unwrap_or(after);
    let word = next.split(is_blank).next().unwrap_or_default().trim_end_matches(['.', ',', ':', ';']);
    let sequel = if after.chars().all(is_blank) {
        Sequel::Nothing
    } else if next.starts_with(is_blank) || next.starts_with([';', '#']) {
        Sequel::Apart
    } else if next.starts_with(['←', '→', '↔', '=', '≠', '<', '≤', '>', '≥', '≡', ':']) {
        return None;
    } else if length == 2 && remark[..2].bytes().all(|byte| byte.is_ascii_uppercase()) {
        // `GO ON` and `TO L3` are no products.
        return None;
    } else if word.chars().count() > 1 && word.chars().all(char::is_lowercase) {
        Sequel::Prose
    } else {
        Sequel::Close
    };
    Some((length, sequel))
}
