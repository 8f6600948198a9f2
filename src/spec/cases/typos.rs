//! Lines that were meant for a case, and are only remarks.

use super::read::{BOUNDS_KEYWORDS, KEYWORDS, MEASURES, bounds_line, directive, items};
use crate::asm::lexer;
use crate::asm::resemblance::is_statement;
use crate::diagnostic::Diagnostic;
use crate::isa::Register;
use crate::text::{self, Span, is_blank};

/// What the cases stand in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseFileKind {
    Program,
    FileOfCases,
    /// A file of cases with a model solution, where a key needs no value.
    WithModel,
}

/// The kind of a line that is surely a slip, and of one that may be a remark after all.
const SURE: &str = "near miss";
const DOUBTFUL: &str = "possible near miss";

pub fn is_sure(near_miss: &Diagnostic) -> bool {
    near_miss.kind == Some(SURE)
}

/// The keyword for which a word may be a slip.
fn meant(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase();
    let inflected = |keyword: &&str| {
        word.strip_prefix(keyword.trim_end_matches('e'))
            .is_some_and(|ending| ["", "e", "s", "es", "ed", "ing", "ation", "ations"].contains(&ending))
    };
    let synonym = matches!(word.as_str(), "assert" | "exp" | "want").then_some("expect");
    KEYWORDS.into_iter().find(inflected).or(synonym).or_else(|| text::closest(&word, KEYWORDS))
}

/// The keys of a text that is nothing but items, perhaps with blanks round its `=` signs.
fn keys(text: &str) -> Option<Vec<String>> {
    let text = text.split('=').map(|part| part.trim_matches(is_blank)).collect::<Vec<_>>().join("=");
    let text = text.replace(" <=", "<=").replace(", ", ",");
    let items = items(&text, 0..text.len(), false).ok().filter(|items| !items.is_empty())?;
    Some(items.into_iter().map(|(key, _)| text[key].to_owned()).collect())
}

/// Whether a text begins as `rA=9` does, whatever follows.
fn begins_with_item(text: &str) -> bool {
    text.split_once('=').is_some_and(|(key, value)| {
        !key.trim_matches(is_blank).contains(is_blank)
            && value
                .trim_start_matches(is_blank)
                .starts_with(|c: char| c.is_ascii_digit() || "+-\"".contains(c))
    })
}

/// Where a line stands among a file's directives.
struct Context<'a> {
    /// The keywords of the nearest ones.
    before: Option<&'a str>,
    after: Option<&'a str>,
    is_right_after: bool,
    is_in_a_case: bool,
    setting: CaseFileKind,
}

/// A line taken apart as if it were a directive.
struct Pieces<'a> {
    /// All but the marks of a comment.
    text: &'a str,
    word: &'a str,
    has_colon: bool,
    rest: &'a str,
}

fn pieces(line: &str) -> Pieces<'_> {
    let text = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
    let after_mark = rest.trim_start_matches(is_blank).strip_prefix([':', '\u{FF1A}', ';', '=']);
    Pieces { text, word, has_colon: after_mark.is_some(), rest: after_mark.unwrap_or(rest) }
}

/// Whether a key can only be a register, a measure or a range.
fn is_unmistakable(key: &str) -> bool {
    let is_range = key.split_once("..").is_some_and(|(first, last)| is_cell(first) && is_cell(last));
    Register::parse(key.split('(').next().unwrap_or(key)).is_some() && key.starts_with('r')
        || MEASURES.contains(&key)
        || key == "exit"
        || is_range
}

/// Whether a key is like `SUM` or `X+1(4:5)`.
fn is_cell(key: &str) -> bool {
    let symbol = key.split(['+', '-', '(']).next().unwrap_or(key);
    lexer::is_symbol(symbol) && !key.contains(char::is_lowercase)
}

/// The keys of a text that is nothing but the items of an `expect:` or a `given:`.
fn likely_keys(text: &str, setting: CaseFileKind) -> Option<Vec<&str>> {
    let items = items(text, 0..text.len(), setting == CaseFileKind::WithModel).ok()?;
    let keys: Vec<&str> = items.into_iter().map(|(key, _)| &text[key]).collect();
    (!keys.is_empty() && keys.iter().all(|key| is_unmistakable(key) || is_cell(key))).then_some(keys)
}

/// The keyword that a line, which is no directive, was meant to have.
fn typo(line: &str, context: &Context) -> Option<&'static str> {
    let Pieces { text, word, has_colon, rest } = pieces(line);
    let is_among_directives = context.before.or(context.after).is_some();
    let is_comment = line.trim_start_matches(is_blank).len() > text.len();
    let is_meant = |&keyword: &&str| match keyword {
        "expect" => {
            keys(rest).is_some()
                || has_colon && begins_with_item(rest)
                || likely_keys(rest, context.setting)
                    .is_some_and(|keys| keys.into_iter().any(is_unmistakable))
        }
        // Programs also describe themselves with these words, so there must be more to go by.
        _ if !is_among_directives => false,
        "given" | "define" => keys(rest).is_some(),
        "input" => {
            has_colon
                && !word.ends_with(['s', 'S'])
                && (context.is_in_a_case || !rest.contains(char::is_lowercase))
        }
        // A heading beside a real `case:` line does no harm.
        _ if context.before == Some("case") || context.after.is_none_or(|after| after == "case") => false,
        _ => {
            (word.eq_ignore_ascii_case("case") || context.before.is_some())
                && (has_colon || context.before == Some("expect"))
        }
    };
    // Items by themselves, as if a list could go on in the next line.
    let is_of_machine = |key: &String| Register::parse(key).is_some() || MEASURES.contains(&key.as_str());
    let continued = || {
        let keyword = ["expect", "given"]
            .into_iter()
            .find(|&keyword| context.before == Some(keyword) && context.is_right_after)?;
        keys(text)
            .filter(|keys| text.contains('=') && (!is_comment || keys.iter().all(is_of_machine)))
            .map(|_| keyword)
    };
    meant(word).filter(is_meant).filter(|_| has_colon || !is_statement(line)).or_else(continued)
}

/// The same for a comment that names only cells or labels, as a remark may do too.
fn possible_typo(line: &str, context: &Context) -> Option<&'static str> {
    let Pieces { text, word, has_colon, rest } = pieces(line);
    if line.trim_start_matches(is_blank).len() == text.len() {
        return None;
    }
    let word = word.to_lowercase();
    let is_like_expect = meant(&word) == Some("expect") || word == "check" && context.before.is_some();
    if is_like_expect && likely_keys(rest, context.setting).is_some() {
        return Some("expect");
    }
    // In a program, these words are too common in remarks.
    if context.setting != CaseFileKind::Program
        && let Some(keyword) = BOUNDS_KEYWORDS.into_iter().find(|&keyword| keyword == word)
    {
        return (has_colon && rest.split_whitespace().next().is_some_and(is_cell)).then_some(keyword);
    }
    // Items by themselves. Words in capitals with no value are more likely a heading.
    let keys = likely_keys(text, context.setting)?;
    let is_list = text.contains('=') || keys.len() == 1 || keys.into_iter().any(is_unmistakable);
    ["expect", "given"]
        .into_iter()
        .find(|&keyword| is_list && context.is_right_after && context.before == Some(keyword))
}

/// `expect:` or `given:` with its items, after something else on the line.
fn buried(line: &str) -> Option<&'static str> {
    let has_items = |keyword: &&str| {
        line.split_once(&format!("{keyword}:")).is_some_and(|(_, rest)| keys(rest).is_some())
    };
    ["expect", "given"].into_iter().find(has_items)
}

pub fn near_misses(source: &str, setting: CaseFileKind) -> Vec<Diagnostic> {
    let lines = || text::lines(source).filter(|line| line.len() <= text::MAX_LINE_BYTES);
    let mut later = lines().filter_map(|line| directive(source, line)).map(|(keyword, _)| keyword).peekable();
    let mut context =
        Context { before: None, after: None, is_right_after: false, is_in_a_case: false, setting };
    let check = |line: Span| {
        let text = &source[line.clone()];
        let (kind, found) = match directive(source, line.clone()) {
            Some((keyword, rest)) => {
                (context.before, context.is_right_after) = (later.next(), true);
                context.is_in_a_case |= keyword == "case";
                (SURE, buried(&source[rest]).filter(|_| keyword == "case"))
            }
            None => {
                context.after = later.peek().copied();
                let found = match typo(text, &context).or_else(|| buried(text)) {
                    None if bounds_line(source, line.clone()).is_none() => {
                        (DOUBTFUL, possible_typo(text, &context))
                    }
                    sure => (SURE, sure),
                };
                context.is_right_after = false;
                found
            }
        };
        let found = found?;
        let advice = Diagnostic::advice(kind, line, format!("this is only a remark, and no `{found}:` line"));
        let rest = if BOUNDS_KEYWORDS.contains(&found) { " and has only a label after that" } else { "" };
        Some(advice.with_help(format!(
            "that is a line of its own, and begins with exactly `* {found}:`{rest}; \
             if this is a remark, word it otherwise"
        )))
    };
    lines().filter_map(check).collect()
}
