//! Finds lines that were meant to be part of a test case, but are ignored because of a typo.

use super::read::{BOUNDS_KEYWORDS, KEYWORDS, RESULT_KEYS, bounds_line, directive, items};
use crate::asm::lexer;
use crate::asm::resemblance::is_statement;
use crate::diagnostic::Diagnostic;
use crate::isa::Register;
use crate::text::{self, Span, is_blank};

/// The kind of file that contains the cases.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseFileKind {
    Program,
    FileOfCases,
    /// A file of cases that is used with a model solution, so a key needs no value.
    WithModel,
}

/// The diagnostic kinds for a line that certainly has a typo, and for a line that may be an ordinary comment.
const CERTAIN_TYPO: &str = "near miss";
const POSSIBLE_TYPO: &str = "possible near miss";

pub fn is_certain_typo(warning: &Diagnostic) -> bool {
    warning.kind == Some(CERTAIN_TYPO)
}

/// Returns the keyword of which `word` may be a misspelling, an inflected form or a synonym.
fn intended_keyword(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase();
    let is_inflection = |keyword: &&str| {
        word.strip_prefix(keyword.trim_end_matches('e'))
            .is_some_and(|ending| ["", "e", "s", "es", "ed", "ing", "ation", "ations"].contains(&ending))
    };
    let synonym = matches!(word.as_str(), "assert" | "exp" | "want").then_some("expect");
    KEYWORDS.into_iter().find(is_inflection).or(synonym).or_else(|| text::closest(&word, KEYWORDS))
}

/// Returns the keys if the text consists only of items. Spaces around `=` are allowed.
fn item_keys(text: &str) -> Option<Vec<String>> {
    let text = text.split('=').map(|part| part.trim_matches(is_blank)).collect::<Vec<_>>().join("=");
    let text = text.replace(" <=", "<=").replace(", ", ",");
    let items = items(&text, 0..text.len(), false).ok().filter(|items| !items.is_empty())?;
    Some(items.into_iter().map(|(key, _)| text[key].to_owned()).collect())
}

/// Whether a text begins with an item such as `rA=9`. Anything may follow the item.
fn begins_with_item(text: &str) -> bool {
    text.split_once('=').is_some_and(|(key, value)| {
        !key.trim_matches(is_blank).contains(is_blank)
            && value
                .trim_start_matches(is_blank)
                .starts_with(|c: char| c.is_ascii_digit() || "+-\"".contains(c))
    })
}

/// The position of a line relative to the file's directives (`case:`, `expect:` and so on).
struct LineContext<'a> {
    /// The keywords of the nearest directives before and after the line.
    before: Option<&'a str>,
    after: Option<&'a str>,
    is_right_after: bool,
    is_in_a_case: bool,
    file_kind: CaseFileKind,
}

/// A line, split up as if it were a directive.
struct LineParts<'a> {
    /// The line without its leading comment marks.
    text: &'a str,
    word: &'a str,
    has_colon: bool,
    rest: &'a str,
}

fn split_line(line: &str) -> LineParts<'_> {
    let text = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
    let after_mark = rest.trim_start_matches(is_blank).strip_prefix([':', '\u{FF1A}', ';', '=']);
    LineParts { text, word, has_colon: after_mark.is_some(), rest: after_mark.unwrap_or(rest) }
}

/// Whether a key can only be a register, a result such as `u` or `exit`, or a range.
fn is_unambiguous_key(key: &str) -> bool {
    let is_range =
        key.split_once("..").is_some_and(|(first, last)| looks_like_cell(first) && looks_like_cell(last));
    Register::parse(key.split('(').next().unwrap_or(key)).is_some() && key.starts_with('r')
        || RESULT_KEYS.contains(&key)
        || key == "exit"
        || is_range
}

/// Whether a key looks like a cell, such as `SUM` or `X+1(4:5)`.
fn looks_like_cell(key: &str) -> bool {
    let symbol = key.split(['+', '-', '(']).next().unwrap_or(key);
    lexer::is_symbol(symbol) && !key.contains(char::is_lowercase)
}

/// Returns the keys if the text consists only of items that would make sense after `expect:` or `given:`.
fn likely_keys(text: &str, file_kind: CaseFileKind) -> Option<Vec<&str>> {
    let items = items(text, 0..text.len(), file_kind == CaseFileKind::WithModel).ok()?;
    let keys: Vec<&str> = items.into_iter().map(|(key, _)| &text[key]).collect();
    (!keys.is_empty() && keys.iter().all(|key| is_unambiguous_key(key) || looks_like_cell(key)))
        .then_some(keys)
}

/// Returns the keyword that a line was certainly meant to have. The line is not a valid directive.
fn certain_typo(line: &str, context: &LineContext) -> Option<&'static str> {
    let LineParts { text, word, has_colon, rest } = split_line(line);
    let is_among_directives = context.before.or(context.after).is_some();
    let is_comment = line.trim_start_matches(is_blank).len() > text.len();
    let is_intended = |&keyword: &&str| match keyword {
        "expect" => {
            item_keys(rest).is_some()
                || has_colon && begins_with_item(rest)
                || likely_keys(rest, context.file_kind)
                    .is_some_and(|keys| keys.into_iter().any(is_unambiguous_key))
        }
        // Ordinary comments also use the other keywords, so report them only in a file that has directives.
        _ if !is_among_directives => false,
        "given" | "define" => item_keys(rest).is_some(),
        "input" => {
            has_colon
                && !word.ends_with(['s', 'S'])
                && (context.is_in_a_case || !rest.contains(char::is_lowercase))
        }
        // A heading next to a real `case:` line does no harm.
        _ if context.before == Some("case") || context.after.is_none_or(|after| after == "case") => false,
        _ => {
            (word.eq_ignore_ascii_case("case") || context.before.is_some())
                && (has_colon || context.before == Some("expect"))
        }
    };
    // A line with only items: the author assumed that a list can continue on the next line.
    let is_register_or_result =
        |key: &String| Register::parse(key).is_some() || RESULT_KEYS.contains(&key.as_str());
    let continued = || {
        let keyword = ["expect", "given"]
            .into_iter()
            .find(|&keyword| context.before == Some(keyword) && context.is_right_after)?;
        let keys = item_keys(text)?;
        let is_list = text.contains('=') && (!is_comment || keys.iter().all(is_register_or_result));
        is_list.then_some(keyword)
    };
    if let Some(keyword) = intended_keyword(word).filter(is_intended)
        && (has_colon || !is_statement(line))
    {
        return Some(keyword);
    }
    continued()
}

/// Returns the keyword that a comment line may have been meant to have. The line names only cells or labels,
/// which an ordinary comment may do too.
fn possible_typo(line: &str, context: &LineContext) -> Option<&'static str> {
    let LineParts { text, word, has_colon, rest } = split_line(line);
    if line.trim_start_matches(is_blank).len() == text.len() {
        return None;
    }
    let word = word.to_lowercase();
    let is_among_cases = context.file_kind != CaseFileKind::Program && context.before.is_some();
    if is_among_cases && has_colon && ["out", "output", "result"].contains(&word.as_str()) {
        return Some("expect");
    }
    let is_like_expect =
        intended_keyword(&word) == Some("expect") || word == "check" && context.before.is_some();
    if is_like_expect && likely_keys(rest, context.file_kind).is_some() {
        return Some("expect");
    }
    // In a program, `call`, `start` and `until` are too common in ordinary comments.
    if context.file_kind != CaseFileKind::Program
        && let Some(keyword) = BOUNDS_KEYWORDS.into_iter().find(|&keyword| keyword == word)
    {
        return (has_colon && rest.split_whitespace().next().is_some_and(looks_like_cell)).then_some(keyword);
    }
    // A line with only items. Several words in capitals with no value are more likely a heading.
    let keys = likely_keys(text, context.file_kind)?;
    let is_list = text.contains('=') || keys.len() == 1 || keys.into_iter().any(is_unambiguous_key);
    ["expect", "given"]
        .into_iter()
        .find(|&keyword| is_list && context.is_right_after && context.before == Some(keyword))
}

/// Finds `expect:` or `given:`, followed by items, after other text on a line. Returns the keyword.
fn misplaced_keyword(line: &str) -> Option<&'static str> {
    let has_items = |keyword: &&str| {
        line.split_once(&format!("{keyword}:")).is_some_and(|(_, rest)| item_keys(rest).is_some())
    };
    ["expect", "given"].into_iter().find(has_items)
}

/// Returns a warning for each line that looks like a directive but is not read as one.
pub fn find_typos(source: &str, file_kind: CaseFileKind) -> Vec<Diagnostic> {
    let lines = || text::lines(source).filter(|line| line.len() <= text::MAX_LINE_BYTES);
    let mut later = lines().filter_map(|line| directive(source, line)).map(|(keyword, _)| keyword).peekable();
    let mut context =
        LineContext { before: None, after: None, is_right_after: false, is_in_a_case: false, file_kind };
    let check = |line: Span| {
        let text = &source[line.clone()];
        let (kind, found) = match directive(source, line.clone()) {
            Some((keyword, rest)) => {
                (context.before, context.is_right_after) = (later.next(), true);
                context.is_in_a_case |= keyword == "case";
                (CERTAIN_TYPO, if keyword == "case" { misplaced_keyword(&source[rest]) } else { None })
            }
            None => {
                context.after = later.peek().copied();
                let found = match certain_typo(text, &context).or_else(|| misplaced_keyword(text)) {
                    None if bounds_line(source, line.clone()).is_none() => {
                        (POSSIBLE_TYPO, possible_typo(text, &context))
                    }
                    certain => (CERTAIN_TYPO, certain),
                };
                context.is_right_after = false;
                found
            }
        };
        let found = found?;
        let advice = Diagnostic::advice(
            kind,
            line,
            format!("this looks like part of a test case, but is not a valid `{found}:` line"),
        );
        let rest = if BOUNDS_KEYWORDS.contains(&found) { ", followed only by a label" } else { "" };
        Some(advice.with_help(format!(
            "put it on its own line, and begin the line with exactly `* {found}:`{rest}; if it is only a \
             comment, reword it"
        )))
    };
    lines().filter_map(check).collect()
}
