//! Reading cases from comments.

use std::sync::Arc;

use crate::asm::lexer::{self, Token};
use crate::asm::syntax::remark_text;
use crate::asm::{Program, alf, operand};
use crate::isa::{Word, chars};
use crate::run::place;
use crate::text::{self, Span, is_blank};

pub const KEYWORDS: [&str; 5] = ["case", "define", "given", "input", "expect"];
pub const FLAGS: [&str; 3] = ["warns", "refused", "fault"];
/// What can be expected that is no register or cell. `u<=9` has the key `u<`.
pub const MEASURES: [&str; 5] = ["u", "u<", "ov", "ci", "out"];

const MAX_CASES: usize = 100_000;

/// What some of a file's lines say.
#[derive(Clone, Debug, Default)]
struct Terms {
    defines: Vec<(String, Word)>,
    givens: Vec<(String, String)>,
    input: Vec<String>,
    /// Each key with its value, which is empty for a flag.
    expectations: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    /// From above the first case.
    common: Arc<Terms>,
    own: Terms,
}

impl Case {
    /// A later one for the same symbol wins.
    pub fn defines(&self) -> impl Iterator<Item = &(String, Word)> {
        self.common.defines.iter().chain(&self.own.defines)
    }

    pub(super) fn givens(&self) -> impl Iterator<Item = &(String, String)> {
        self.common.givens.iter().chain(&self.own.givens)
    }

    pub(super) fn input(&self) -> impl Iterator<Item = &str> {
        self.common.input.iter().chain(&self.own.input).map(String::as_str)
    }

    pub(super) fn expectations(&self) -> impl Iterator<Item = &(String, String)> {
        self.common.expectations.iter().chain(&self.own.expectations)
    }

    pub fn expects_anything(&self) -> bool {
        self.expectations().next().is_some()
    }

    pub fn expects(&self, flag: &str) -> bool {
        self.expectations().any(|(key, value)| key == flag && value.is_empty())
    }
}

/// The keyword of a line such as `* expect: …`, and where the rest is.
pub fn directive(source: &str, line: Span) -> Option<(&str, Span)> {
    let text = source[line.clone()].trim_start_matches(is_blank);
    let comment = remark_text(text);
    // In lower case only, since "Input: …" is how many programs describe themselves.
    let (keyword, rest) = comment.split_once(':').filter(|_| comment.len() < text.len())?;
    KEYWORDS.contains(&keyword).then_some((keyword, line.end - rest.len()..line.end))
}

/// Where the keys and values of `KEY=VALUE` items are. Quotes protect blanks, and so does `out=`
/// up to the next item.
pub fn items(source: &str, rest: Span) -> Result<Vec<(Span, Span)>, String> {
    let mut is_quoted = false;
    let splits = |character: char| {
        is_quoted ^= chars::fold(character) == '"';
        is_blank(character) && !is_quoted
    };
    let mut items: Vec<(Span, Span)> = Vec::new();
    let mut next = rest.start;
    for word in source[rest].split(splits) {
        let (start, end) = (next, next + word.len());
        next = end + source[end..].chars().next().map_or(0, char::len_utf8);
        match (word.find('='), items.last_mut()) {
            _ if word.is_empty() => {}
            (Some(at @ 1..), _) => items.push((start..start + at, start + at + 1..end)),
            _ if FLAGS.contains(&word) => items.push((start..end, end..end)),
            (_, Some((key, value))) if &source[key.clone()] == "out" => value.end = end,
            _ => return Err(format!("`{word}` is not KEY=VALUE, nor one of {}", FLAGS.join(", "))),
        }
    }
    Ok(items)
}

/// Refuses an item that no program could make sense of.
fn check_item(keyword: &str, key: &str, value: &str) -> Result<(), String> {
    let w_value = |text: &str| operand::w_value(text, 0..text.len()).map(drop).map_err(|error| error.message);
    let require = |holds: bool, why: &str| if holds { Ok(()) } else { Err(why.to_owned()) };
    let names = |name: &&str| !value.is_empty() && name.starts_with(&value.to_uppercase());
    let checked = match (keyword, key) {
        ("expect", "out") => Ok(()),
        ("expect", "u" | "u<") => require(value.parse::<u64>().is_ok(), "that is not a time"),
        ("expect", "ov") => require(matches!(value, "0" | "1"), "the toggle is 0 or 1"),
        ("expect", "ci") => {
            require(["LESS", "EQUAL", "GREATER"].iter().any(names), "the indicator is L, E or G")
        }
        ("expect", flag) if FLAGS.contains(&flag) && value.is_empty() => Ok(()),
        _ if value.contains(alf::is_quote) => w_value(key),
        _ if value.contains('(') => w_value(key).and(w_value(value)),
        _ => w_value(key).and(value.split(',').try_for_each(w_value)),
    };
    checked.map_err(|why| format!("{key}={value}: {why}"))
}

impl Terms {
    fn add(&mut self, source: &str, keyword: &str, rest: Span) -> Result<(), String> {
        if keyword == "input" {
            let line = &source[rest];
            self.input.push(line.strip_prefix(' ').unwrap_or(line).to_owned());
            return Ok(());
        }
        for (key, value) in items(source, rest)? {
            let (key, value) = (source[key].to_owned(), source[value].replace(is_blank, " "));
            if keyword == "define" {
                let number: i64 = value.parse().map_err(|_| format!("`{value}` is not a whole number"))?;
                self.defines.push((key, number.into()));
                continue;
            }
            check_item(keyword, &key, &value)?;
            if keyword == "given" { &mut self.givens } else { &mut self.expectations }.push((key, value));
        }
        Ok(())
    }
}

/// The cases of a file. Lines above the first `case:` belong to all. The error names the line.
pub fn parse(source: &str) -> Result<Vec<Case>, String> {
    let mut parts = vec![(String::new(), Terms::default())];
    for (number, line) in text::lines(source).enumerate() {
        let last = parts.len() - 1;
        let added = match directive(source, line.clone()) {
            None => Ok(()),
            Some(_) if line.len() > text::MAX_LINE_BYTES => {
                Err(format!("it is over the limit of {} bytes", text::MAX_LINE_BYTES))
            }
            Some(("case", _)) if last == MAX_CASES => {
                Err(format!("a file may have at most {MAX_CASES} cases"))
            }
            Some(("case", name)) => {
                parts.push((source[name].trim().to_owned(), Terms::default()));
                Ok(())
            }
            Some((keyword, rest)) => parts[last].1.add(source, keyword, rest),
        };
        added.map_err(|why| format!("line {}: {why}", number + 1))?;
    }
    let common = Arc::new(if parts.len() > 1 { parts.remove(0).1 } else { Terms::default() });
    Ok(parts.into_iter().map(|(name, own)| Case { name, common: common.clone(), own }).collect())
}

/// The words in a program's own cases that stand for symbols.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let source = &program.source;
    let directives = program.lines.iter().filter_map(|line| directive(source, line.span.clone()));
    let mut names = Vec::new();
    for (keyword, rest) in directives.filter(|(keyword, _)| !matches!(*keyword, "case" | "input")) {
        for (key, value) in items(source, rest).unwrap_or_default() {
            let name = program.text(&key);
            if keyword == "expect" && (MEASURES.contains(&name) || FLAGS.contains(&name) && value.is_empty())
            {
                continue;
            }
            let place = key.start..name.find('(').map_or(key.end, |field| key.start + field);
            let is_register = keyword != "define" && place::register(program.text(&place), program).is_some();
            let key = if is_register { place.end..key.end } else { key };
            let is_text = program.text(&value).starts_with(alf::is_quote);
            let tokens = [Some(key), (!is_text).then_some(value)]
                .into_iter()
                .flatten()
                .flat_map(|part| lexer::tokens(source, part));
            names.extend(
                tokens.flatten().filter(|token| token.1 == Token::Symbol).map(|(start, _, end)| start..end),
            );
        }
    }
    names
}

/// The lists of items that cannot be taken apart.
pub fn unreadable(source: &str) -> impl Iterator<Item = Span> + '_ {
    let lists = text::lines(source).filter_map(|line| directive(source, line));
    let lists = lists.filter(|(keyword, _)| !matches!(*keyword, "case" | "input")).map(|(_, rest)| rest);
    lists.filter(|rest| items(source, rest.clone()).is_err())
}
