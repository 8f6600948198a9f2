//! Reading cases from comments.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::asm::lexer::{self, Token};
use crate::asm::symbols::SymbolRole;
use crate::asm::syntax::remark_text;
use crate::asm::{Program, alf, operand};
use crate::formula::Formula;
use crate::formula::scope::Scope;
use crate::isa::{Word, chars};
use crate::run::bounds::RunBounds;
use crate::run::place;
use crate::spec::given::{self, Generator, Given};
use crate::text::{self, Span, is_blank};

pub const KEYWORDS: [&str; 5] = ["case", "define", "given", "input", "expect"];
/// The keywords that say where a run begins and ends.
pub const BOUNDS_KEYWORDS: [&str; 3] = ["call", "start", "until"];
/// The keys that are written without a value, as in `* expect: fault`.
pub const VALUELESS_KEYS: [&str; 3] = ["warns", "refused", "fault"];
/// The keys for results that are not in a register or a cell. The item `u<=9` has the key `u<`.
pub const RESULT_KEYS: [&str; 5] = ["u", "u<", "ov", "ci", "out"];

/// The value that means "get this value from the model solution". A key that is written without a value gets
/// this value too.
pub const FROM_MODEL: &str = "?";

/// The expected value of a range whose cells must end with the words that they began with, in ascending
/// order.
pub const SORTED: &str = "sorted";
/// The error message for an expected value that uses a generator other than `series`.
pub const ONLY_SERIES: &str = "the only generator that gives expected values is series(FIRST,STEP,N); to \
                               check the result of a sort, write X+1..X+N=sorted";

const MAX_CASES: usize = 100_000;

/// The settings from one case's lines, or from the lines above the first case.
#[derive(Clone, Debug, Default)]
struct CaseSettings {
    defines: Vec<(String, Word)>,
    givens: Vec<Given>,
    /// Each `call`, `start` or `until` keyword with the word after it. The word is not necessarily a label.
    bounds: Vec<(String, String)>,
    input: Vec<String>,
    /// Each expected key with its value. The value is empty for a key such as `fault`.
    expectations: Vec<(String, String)>,
    /// The first place or symbol that is set a second time after an `expect:` line.
    set_again: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    /// The number of its `case:` line, counted from 1. It is 0 if the file has no `case:` line.
    line: usize,
    /// The settings above the first case, which all cases share.
    common: Arc<CaseSettings>,
    own: CaseSettings,
}

impl Case {
    /// Returns the phrase by which messages refer to this case.
    pub fn title(&self) -> String {
        match (self.line, self.name.as_str()) {
            (0, _) => "the case".into(),
            (line, "") => format!("the case on line {line}"),
            (line, name) => format!("the case `{name}` on line {line}"),
        }
    }

    /// Returns the symbols that the case defines. If a symbol appears twice, the later value applies.
    pub fn defines(&self) -> impl Iterator<Item = &(String, Word)> {
        self.common.defines.iter().chain(&self.own.defines)
    }

    pub fn givens(&self) -> impl Iterator<Item = &Given> {
        self.common.givens.iter().chain(&self.own.givens)
    }

    pub fn input(&self) -> impl Iterator<Item = &str> {
        self.common.input.iter().chain(&self.own.input).map(String::as_str)
    }

    pub fn expectations(&self) -> impl Iterator<Item = &(String, String)> {
        self.common.expectations.iter().chain(&self.own.expectations)
    }

    /// Returns where the run begins and ends, according to the `call:`, `start:` and `until:` lines.
    ///
    /// Such a line is ignored unless it names a label of this program, because it may be an ordinary comment.
    pub fn bounds(&self, program: &Program) -> RunBounds {
        let mut bounds = RunBounds::default();
        for (keyword, label) in self.common.bounds.iter().chain(&self.own.bounds) {
            match keyword.as_str() {
                _ if !is_label(label, program) => {}
                "call" => (bounds.call, bounds.start) = (Some(label.clone()), None),
                "start" => (bounds.call, bounds.start) = (None, Some(label.clone())),
                _ => bounds.until.push(label.clone()),
            }
        }
        bounds
    }

    /// Returns a warning for each `call:`, `start:` or `until:` line whose word looks like a label but is not
    /// a label of this program.
    pub fn missing_labels(&self, program: &Program) -> impl Iterator<Item = String> {
        let lines = self.common.bounds.iter().chain(&self.own.bounds);
        let missing =
            lines.filter(|(_, label)| !label.contains(char::is_lowercase) && !is_label(label, program));
        missing.map(|(keyword, label)| {
            format!("the program has no label {label} on an instruction, so `{keyword}: {label}` is ignored")
        })
    }

    /// Returns the words that may be symbols in the case's inputs and in its expected times, series and
    /// ranges.
    pub fn mentions(&self) -> impl Iterator<Item = String> {
        let formulas = self.expectations().flat_map(|(key, value)| {
            let is_formula = is_time(key) || series(value).is_some();
            [key.contains("..").then_some(key), is_formula.then_some(value)].into_iter().flatten()
        });
        self.givens().flat_map(Given::mentions).chain(formulas.flat_map(|text| given::mentions(text)))
    }

    /// Returns the symbols in the expected times that neither the case nor the command line defines.
    pub fn undefined_time_symbols(&self, defined_by_flags: &[&str]) -> Vec<String> {
        let is_defined = |name: &str| {
            self.defines()
                .map(|(defined, _)| defined.as_str())
                .chain(defined_by_flags.iter().copied())
                .any(|defined| defined.eq_ignore_ascii_case(name))
        };
        // `MN` may be M times N.
        let is_known = |name: &str| is_defined(name) || name.chars().all(|c| is_defined(&c.to_string()));
        let mut undefined = Vec::new();
        for (_, value) in self.expectations().filter(|(key, _)| key == "u" || key == "u<") {
            let Ok(time) = Formula::parse(value) else { continue };
            let names = time.into_time().names_in(&Scope::default());
            undefined.extend(names.into_iter().filter(|name| !is_known(name)));
        }
        undefined
    }

    /// Returns a warning if this case looks like two cases with no `case:` line between them.
    pub fn missing_case_line_warning(&self) -> Option<String> {
        let key = self.own.set_again.as_ref()?;
        Some(format!(
            "{} sets {key} again after an `expect:` line, so the earlier value is never tested; is a \
             `* case:` line missing?",
            self.title()
        ))
    }

    pub fn uses_model_solution(&self) -> bool {
        self.expectations().any(|(_, value)| value == FROM_MODEL)
    }

    /// Returns the keys whose values come from the model solution. Each key is listed once. Otherwise `out`,
    /// written both above the first case and in this case, would expect every line twice.
    pub fn keys_from_model(&self) -> IndexSet<&str> {
        self.expectations().filter(|(_, value)| value == FROM_MODEL).map(|(key, _)| key.as_str()).collect()
    }

    pub fn checks_output(&self) -> bool {
        self.expectations().any(|(key, _)| key == "out")
    }

    /// Returns an error if the case expects `refused` and has another item of its own. A refused file never
    /// runs, so the other item would never be checked.
    fn check_refusal(&self) -> Result<(), String> {
        match self.own.expectations.iter().find(|(key, _)| key != "refused") {
            Some((key, _)) if self.expects("refused") => Err(format!(
                "{} expects `refused`, so nothing runs and `{key}` is never checked; move `{key}` to a \
                 separate case",
                self.title()
            )),
            _ => Ok(()),
        }
    }

    pub fn expects_anything(&self) -> bool {
        self.expectations().next().is_some()
    }

    pub fn expects(&self, flag: &str) -> bool {
        self.expectations().any(|(key, value)| key == flag && value.is_empty())
    }
}

/// Whether a run can begin or end at this symbol.
fn is_label(name: &str, program: &Program) -> bool {
    let Some(symbol) = program.symbols.named(name).map(|id| &program.symbols.all[id]) else { return false };
    symbol.role == Some(SymbolRole::Exit)
        || symbol.line.is_some() && program.address_of(name).is_some_and(|cell| program.is_instruction(cell))
}

/// Returns the keyword of a directive (a line such as `* expect: …`), and the span of the text after the
/// colon.
pub fn directive(source: &str, line: Span) -> Option<(&str, Span)> {
    split_keyword(source, line).filter(|(keyword, _)| KEYWORDS.contains(keyword))
}

/// Splits a comment line at its first colon. Returns the text before the colon and the span of the text after
/// it.
fn split_keyword(source: &str, line: Span) -> Option<(&str, Span)> {
    let text = source[line.clone()].trim_start_matches(is_blank);
    let comment = remark_text(text);
    let is_comment = comment.len() < text.len();
    if !is_comment {
        return None;
    }
    // The keyword keeps its case, so only lower case matches: many programs describe themselves with
    // "Input: …".
    let (keyword, rest) = comment.split_once(':')?;
    Some((keyword, line.end - rest.len()..line.end))
}

/// Parses a line such as `* call: MAX`. Returns its keyword and the span of the single word after it.
pub fn bounds_line(source: &str, line: Span) -> Option<(&str, Span)> {
    let (keyword, rest) =
        split_keyword(source, line).filter(|(keyword, _)| BOUNDS_KEYWORDS.contains(keyword))?;
    let start = rest.end - source[rest.clone()].trim_start_matches(is_blank).len();
    let word = source[rest].trim_matches(is_blank);
    lexer::is_symbol(word).then(|| (keyword, start..start + word.len()))
}

/// Splits a list of `KEY=VALUE` items, and returns the spans of each key and value.
///
/// A space ends an item, except inside quotes, inside parentheses, within a time formula, and in the text of
/// `out=`, which runs up to the next item. With `allows_key_alone`, a key needs no `=` and no value.
pub fn items(source: &str, rest: Span, allows_key_alone: bool) -> Result<Vec<(Span, Span)>, String> {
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
            // The `k=` inside a sum does not start a new item.
            (Some(_), Some((key, value)))
                if is_time(&source[key.clone()]) && has_unclosed_parenthesis(&source[value.clone()]) =>
            {
                value.end = end
            }
            (Some(at @ 1..), _) => items.push((start..start + at, start + at + 1..end)),
            _ if VALUELESS_KEYS.contains(&word) => items.push((start..end, end..end)),
            (_, Some((key, value)))
                if continues_item(&source[key.clone()], &source[key.end..value.end], word) =>
            {
                value.end = end
            }
            _ if allows_key_alone && !word.starts_with('=') => items.push((start..end, end..end)),
            (_, Some((_, value))) if source[value.clone()].ends_with(',') => {
                return Err(format!("there is a space before `{word}`; write the list with no spaces"));
            }
            _ if word.starts_with("u<") || word.starts_with("u>") => {
                return Err(format!("`{word}` is not allowed; a time can be compared only by `u=` or `u<=`"));
            }
            _ => {
                return Err(format!(
                    "`{word}` has no value; write an item as KEY=VALUE, or as one of the words {}",
                    VALUELESS_KEYS.join(", ")
                ));
            }
        }
    }
    Ok(items)
}

/// Whether `word` belongs to the previous item. `value` is that item's value so far, including its `=`.
fn continues_item(key: &str, value: &str, word: &str) -> bool {
    let is_sign = |c: char| "+-*/".contains(chars::fold(c));
    match key {
        _ if value.is_empty() => false,
        "out" => true,
        "u" | "u<" if value.ends_with(|c| is_sign(c) || c == '=') || word.starts_with(is_sign) => true,
        "u" | "u<" if ["lg", "ln", "mod"].iter().any(|&name| value.ends_with(name) || word == name) => true,
        _ => has_unclosed_parenthesis(value) && !value.contains(alf::is_quote),
    }
}

fn is_time(key: &str) -> bool {
    key == "u" || key == "u<"
}

fn has_unclosed_parenthesis(value: &str) -> bool {
    value.matches('(').count() > value.matches(')').count()
}

/// Returns the generator if an expected value is a series, such as `series(1,1,N)`.
pub fn series(value: &str) -> Option<Generator<Formula>> {
    Given::parse("", value).ok()?.generator.filter(|generator| matches!(generator, Generator::Series(_)))
}

pub(super) fn is_sorted_range(key: &str, value: &str) -> bool {
    key.contains("..") && value.eq_ignore_ascii_case(SORTED)
}

/// Returns an error for an item that is invalid for every program.
pub(super) fn check_item(keyword: &str, key: &str, value: &str) -> Result<(), String> {
    let w_value = |text: &str| operand::w_value(text, 0..text.len()).map(drop).map_err(|error| error.message);
    let require = |holds: bool, why: &str| if holds { Ok(()) } else { Err(why.to_owned()) };
    let names = |name: &&str| !value.is_empty() && name.starts_with(&value.to_uppercase());
    let checked = match (keyword, key) {
        ("expect", "out") => Ok(()),
        ("expect", _)
            if is_sorted_range(key, value) || series(value).is_some() && !RESULT_KEYS.contains(&key) =>
        {
            key.splitn(2, "..").try_for_each(w_value)
        }
        ("expect", _) if value != FROM_MODEL && key.contains("..") => Err(format!(
            "a range can only be `{SORTED}`, be a series, or get its values from a model solution; to list \
             the values, name only the first cell, as in X+1=3,1,2"
        )),
        ("expect", "u<") if value == FROM_MODEL => Ok(()),
        ("expect", _) if value == FROM_MODEL => key.split("..").try_for_each(w_value),
        ("expect", "u" | "u<") => {
            let is_symbol = |name: &&str| name.chars().filter(|c| c.is_lowercase()).count() < 2;
            require(
                Formula::parse(value).is_ok_and(|time| time.names().iter().all(is_symbol)),
                "the value is not a time; write a number or a formula, as in u=13 or u<=6N+11",
            )
        }
        ("expect", "ov") => require(matches!(value, "0" | "1"), "the overflow toggle must be 0 or 1"),
        ("expect", "ci") => require(
            ["LESS", "EQUAL", "GREATER"].iter().any(names),
            "the comparison indicator must be L, E or G",
        ),
        ("expect", flag) if VALUELESS_KEYS.contains(&flag) && value.is_empty() => Ok(()),
        _ if value.contains(alf::is_quote) => w_value(key),
        _ if value.ends_with(',') => {
            Err("it ends with a comma; put spaces between items, and commas only inside a list".into())
        }
        _ if value.contains('(') => w_value(key).and_then(|()| {
            w_value(value).map_err(|why| match Given::parse(key, value) {
                Ok(given) if given.is_generated() => ONLY_SERIES.into(),
                other => other.err().unwrap_or(why),
            })
        }),
        _ => w_value(key).and(value.split(',').try_for_each(w_value)),
    };
    checked.map_err(|why| format!("{key}={value}: {why}"))
}

impl CaseSettings {
    /// Whether a recent `define:` or `given:` item has this key. The search is limited, so that reading a
    /// file takes linear time.
    fn sets(&self, keyword: &str, key: &str) -> bool {
        const MAX_LOOKBACK: usize = 100;
        match keyword {
            "define" => self.defines.iter().rev().take(MAX_LOOKBACK).any(|(name, _)| name == key),
            _ => self.givens.iter().rev().take(MAX_LOOKBACK).any(|given| given.place == key),
        }
    }

    fn add(&mut self, source: &str, keyword: &str, rest: Span, has_model: bool) -> Result<(), String> {
        if keyword == "input" {
            let line = &source[rest];
            self.input.push(line.strip_prefix(' ').unwrap_or(line).to_owned());
            return Ok(());
        }
        const KEY_ALONE_HINT: &str =
            "a key may be written without a value only if --reference names a model solution";
        let is_expect = keyword == "expect";
        let items = items(source, rest, is_expect && has_model);
        for (key, value) in
            items.map_err(|why| if is_expect { format!("{why}; {KEY_ALONE_HINT}") } else { why })?
        {
            let is_key_alone = key.end == value.end && !VALUELESS_KEYS.contains(&&source[key.clone()]);
            let (key, value) = (source[key].to_owned(), source[value].replace(is_blank, " "));
            let value = if is_key_alone {
                FROM_MODEL
            } else if key == "out" {
                &value
            } else {
                value.trim()
            };
            if !is_expect
                && !self.expectations.is_empty()
                && self.set_again.is_none()
                && self.sets(keyword, &key)
            {
                self.set_again = Some(key.clone());
            }
            match keyword {
                "define" => self.defines.push((key, given::definition(value)?)),
                "given" => {
                    let given = Given::parse(&key, value).map_err(|why| format!("{key}={value}: {why}"))?;
                    check_item(keyword, &key, if given.is_generated() { "0" } else { value })?;
                    self.givens.push(given);
                }
                _ if value == FROM_MODEL && !has_model => {
                    return Err(format!(
                        "{key}={value} needs --reference, which names the model solution that supplies the \
                         value"
                    ));
                }
                _ => {
                    check_item(keyword, &key, value)?;
                    self.expectations.push((key, value.to_owned()));
                }
            }
        }
        Ok(())
    }
}

/// Parses the cases of a file. The lines above the first `case:` belong to every case. An error names its
/// line. `has_model` says whether a model solution can supply expected values.
pub fn parse(source: &str, has_model: bool) -> Result<Vec<Case>, String> {
    let mut parts = vec![Case::default()];
    for (number, line) in text::lines(source).enumerate() {
        let last = parts.len() - 1;
        let added = match directive(source, line.clone()) {
            None => {
                if let Some((keyword, word)) = bounds_line(source, line.clone()) {
                    parts[last].own.bounds.push((keyword.to_owned(), source[word].to_owned()));
                }
                Ok(())
            }
            Some(_) if line.len() > text::MAX_LINE_BYTES => {
                Err(format!("the line is longer than the limit of {} bytes", text::MAX_LINE_BYTES))
            }
            Some(("case", _)) if last == MAX_CASES => {
                Err(format!("a file may have at most {MAX_CASES} cases"))
            }
            Some(("case", name)) => {
                parts.push(Case {
                    name: source[name].trim().to_owned(),
                    line: number + 1,
                    ..Case::default()
                });
                Ok(())
            }
            Some((keyword, rest)) => parts[last].own.add(source, keyword, rest, has_model),
        };
        added.map_err(|why| format!("line {}: {why}", number + 1))?;
    }
    let common = Arc::new(if parts.len() > 1 { parts.remove(0).own } else { CaseSettings::default() });
    let cases: Vec<Case> = parts.into_iter().map(|case| Case { common: common.clone(), ..case }).collect();
    cases.iter().try_for_each(Case::check_refusal)?;
    Ok(cases)
}

/// Returns the spans of the words in a program's own cases that refer to symbols.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let source = &program.source;
    let directives = program.lines.iter().filter_map(|line| directive(source, line.span.clone()));
    let labels = program.lines.iter().filter_map(|line| bounds_line(source, line.span.clone()));
    let mut names: Vec<Span> = labels.map(|(_, word)| word).collect();
    for (keyword, rest) in directives.filter(|(keyword, _)| !matches!(*keyword, "case" | "input")) {
        names.extend(names_in_items(program, keyword, rest));
    }
    names
}

/// Returns the spans of the words that refer to symbols, in the items after one keyword.
pub fn names_in_items(program: &Program, keyword: &str, rest: Span) -> Vec<Span> {
    let (source, mut names) = (&program.source, Vec::new());
    for (key, value) in items(source, rest, keyword == "expect").unwrap_or_default() {
        let name = program.text(&key);
        let is_generated = Given::parse(name, program.text(&value)).is_ok_and(|given| given.is_generated());
        if is_generated || matches!((keyword, name), ("expect", "u" | "u<")) {
            let arguments = if is_generated { program.text(&value).find('(').unwrap_or(0) } else { 0 };
            names.extend(crate::formula::lexer::name_spans(source, value.start + arguments..value.end));
        }
        let is_exit = (keyword, name) == ("expect", "exit") && program.symbol(program.text(&value)).is_some();
        if keyword == "expect"
            && (RESULT_KEYS.contains(&name) || VALUELESS_KEYS.contains(&name) && value.is_empty())
        {
            continue;
        }
        let place = key.start..name.find('(').map_or(key.end, |field| key.start + field);
        let is_register = keyword != "define" && place::register(program.text(&place), program).is_some();
        let key = if is_register { place.end..key.end } else { key };
        let is_text = is_generated
            || program.text(&value).starts_with(alf::is_quote)
            || is_sorted_range(name, program.text(&value));
        let tokens = [(!is_exit).then_some(key), (!is_text).then_some(value)]
            .into_iter()
            .flatten()
            .flat_map(|part| lexer::tokens(source, part));
        names.extend(
            tokens.flatten().filter(|token| token.1 == Token::Symbol).map(|(start, _, end)| start..end),
        );
    }
    names
}

/// Returns the spans of the item lists that cannot be split into items.
pub fn unparsable_item_lists(source: &str) -> impl Iterator<Item = Span> + '_ {
    let lists = text::lines(source).filter_map(|line| directive(source, line));
    let lists = lists.filter(|(keyword, _)| !matches!(*keyword, "case" | "input")).map(|(_, rest)| rest);
    lists.filter(|rest| items(source, rest.clone(), false).is_err())
}
