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
pub const BOUNDS_KEYWORDS: [&str; 3] = ["call", "start", "until"];
pub const FLAGS: [&str; 3] = ["warns", "refused", "fault"];
/// What can be expected that is no register or cell. `u<=9` has the key `u<`.
pub const MEASURES: [&str; 5] = ["u", "u<", "ov", "ci", "out"];

/// The value of an expectation that the model solution supplies. A key alone has it too.
pub const ASKED: &str = "?";

/// The value of a range whose cells must hold what they held at the start, in rising order.
pub const SORTED: &str = "sorted";
pub const ONLY_SERIES: &str = "the only generator that gives expected values is series(FIRST,STEP,N); \
                               for the result of a sort, write X+1..X+N=sorted";

const MAX_CASES: usize = 100_000;

/// What some of a file's lines say.
#[derive(Clone, Debug, Default)]
struct CaseSettings {
    defines: Vec<(String, Word)>,
    givens: Vec<Given>,
    /// `call`, `start` or `until`, with the word after it, which may be no label.
    bounds: Vec<(String, String)>,
    input: Vec<String>,
    /// Each key with its value, which is empty for a flag.
    expectations: Vec<(String, String)>,
    /// The first place or symbol that is set again after an expectation.
    set_again: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    /// That of its `case:`, from 1; 0 if the file has no such line.
    line: usize,
    /// From above the first case.
    common: Arc<CaseSettings>,
    own: CaseSettings,
}

impl Case {
    /// What a message calls it.
    pub fn title(&self) -> String {
        match (self.line, self.name.as_str()) {
            (0, _) => "the case".into(),
            (line, "") => format!("the case on line {line}"),
            (line, name) => format!("the case `{name}` on line {line}"),
        }
    }

    /// A later one for the same symbol wins.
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

    /// Those lines count only where a label of this program follows, since they were once remarks.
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

    /// A note for each such line that seems to have a label, which this program lacks.
    pub fn missing_labels(&self, program: &Program) -> impl Iterator<Item = String> {
        let lines = self.common.bounds.iter().chain(&self.own.bounds);
        let missing =
            lines.filter(|(_, label)| !label.contains(char::is_lowercase) && !is_label(label, program));
        missing.map(|(keyword, label)| {
            format!("it has no label {label} on an instruction, so `{keyword}: {label}` is only a remark")
        })
    }

    /// What may be symbols in its inputs, its times, its series and its ranges.
    pub fn mentions(&self) -> impl Iterator<Item = String> {
        let formulas = self.expectations().flat_map(|(key, value)| {
            let is_formula = is_time(key) || series(value).is_some();
            [key.contains("..").then_some(key), is_formula.then_some(value)].into_iter().flatten()
        });
        self.givens().flat_map(Given::mentions).chain(formulas.flat_map(|text| given::mentions(text)))
    }

    /// The symbols in its times that neither the case nor the command line defines.
    pub fn open_time_symbols(&self, of_command: &[&str]) -> Vec<String> {
        let is_defined = |name: &str| {
            self.defines()
                .map(|(defined, _)| defined.as_str())
                .chain(of_command.iter().copied())
                .any(|defined| defined.eq_ignore_ascii_case(name))
        };
        // `MN` may be M times N.
        let is_known = |name: &str| is_defined(name) || name.chars().all(|c| is_defined(&c.to_string()));
        let mut open = Vec::new();
        for (_, value) in self.expectations().filter(|(key, _)| key == "u" || key == "u<") {
            let Ok(time) = Formula::parse(value) else { continue };
            let names = time.into_time().names_in(&Scope::default());
            open.extend(names.into_iter().filter(|name| !is_known(name)));
        }
        open
    }

    /// A warning if it looks like two cases with no `case:` line between them.
    pub fn doubt(&self) -> Option<String> {
        let key = self.own.set_again.as_ref()?;
        Some(format!(
            "{} sets {key} again after an `expect:` line, so the earlier value is never tried; is a `* case:` line missing?",
            self.title()
        ))
    }

    pub fn asks_the_model(&self) -> bool {
        self.expectations().any(|(_, value)| value == ASKED)
    }

    /// The keys whose values come from the model solution. Each is listed once, since `out` both above
    /// the first case and in this case must not ask for every line twice.
    pub fn asked_keys(&self) -> IndexSet<&str> {
        self.expectations().filter(|(_, value)| value == ASKED).map(|(key, _)| key.as_str()).collect()
    }

    pub fn checks_output(&self) -> bool {
        self.expectations().any(|(key, _)| key == "out")
    }

    /// A file that is refused never runs, so nothing else that its case expects would be checked.
    fn check_refusal(&self) -> Result<(), String> {
        match self.own.expectations.iter().find(|(key, _)| key != "refused") {
            Some((key, _)) if self.expects("refused") => Err(format!(
                "{} expects `refused`, so nothing runs and `{key}` is never checked; give it a case of its own",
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

/// The keyword of a line such as `* expect: …`, and where the rest is.
pub fn directive(source: &str, line: Span) -> Option<(&str, Span)> {
    keyed(source, line).filter(|(keyword, _)| KEYWORDS.contains(keyword))
}

fn keyed(source: &str, line: Span) -> Option<(&str, Span)> {
    let text = source[line.clone()].trim_start_matches(is_blank);
    let comment = remark_text(text);
    // In lower case only, since "Input: …" is how many programs describe themselves.
    let (keyword, rest) = comment.split_once(':').filter(|_| comment.len() < text.len())?;
    Some((keyword, line.end - rest.len()..line.end))
}

/// `* call: MAX`, with where its one word is.
pub fn bounds_line(source: &str, line: Span) -> Option<(&str, Span)> {
    let (keyword, rest) = keyed(source, line).filter(|(keyword, _)| BOUNDS_KEYWORDS.contains(keyword))?;
    let start = rest.end - source[rest.clone()].trim_start_matches(is_blank).len();
    let word = source[rest].trim_matches(is_blank);
    lexer::is_symbol(word).then(|| (keyword, start..start + word.len()))
}

/// Where the keys and values of `KEY=VALUE` items are. Quotes protect blanks, and so do an open
/// parenthesis, a time, and `out=` up to the next item. With `takes_keys`, a key may stand alone.
pub fn items(source: &str, rest: Span, takes_keys: bool) -> Result<Vec<(Span, Span)>, String> {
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
            // The `k=` of a sum is no item.
            (Some(_), Some((key, value)))
                if is_time(&source[key.clone()]) && is_open(&source[value.clone()]) =>
            {
                value.end = end
            }
            (Some(at @ 1..), _) => items.push((start..start + at, start + at + 1..end)),
            _ if FLAGS.contains(&word) => items.push((start..end, end..end)),
            (_, Some((key, value))) if goes_on(&source[key.clone()], &source[key.end..value.end], word) => {
                value.end = end
            }
            _ if takes_keys && !word.starts_with('=') => items.push((start..end, end..end)),
            _ => return Err(format!("`{word}` is not KEY=VALUE, nor one of {}", FLAGS.join(", "))),
        }
    }
    Ok(items)
}

/// Whether a word belongs to the item before it. `value` has that item's `=`.
fn goes_on(key: &str, value: &str, word: &str) -> bool {
    let is_sign = |c: char| "+-*/".contains(chars::fold(c));
    match key {
        _ if value.is_empty() => false,
        "out" => true,
        "u" | "u<" if value.ends_with(|c| is_sign(c) || c == '=') || word.starts_with(is_sign) => true,
        "u" | "u<" if ["lg", "ln", "mod"].iter().any(|&name| value.ends_with(name) || word == name) => true,
        _ => is_open(value) && !value.contains(alf::is_quote),
    }
}

fn is_time(key: &str) -> bool {
    key == "u" || key == "u<"
}

fn is_open(value: &str) -> bool {
    value.matches('(').count() > value.matches(')').count()
}

/// The generator of an expected value such as `series(1,1,N)`.
pub fn series(value: &str) -> Option<Generator<Formula>> {
    Given::parse("", value).ok()?.generator.filter(|generator| matches!(generator, Generator::Series(_)))
}

pub(super) fn is_sorted_range(key: &str, value: &str) -> bool {
    key.contains("..") && value.eq_ignore_ascii_case(SORTED)
}

/// Refuses an item that no program could make sense of.
pub(super) fn check_item(keyword: &str, key: &str, value: &str) -> Result<(), String> {
    let w_value = |text: &str| operand::w_value(text, 0..text.len()).map(drop).map_err(|error| error.message);
    let require = |holds: bool, why: &str| if holds { Ok(()) } else { Err(why.to_owned()) };
    let names = |name: &&str| !value.is_empty() && name.starts_with(&value.to_uppercase());
    let checked = match (keyword, key) {
        ("expect", "out") => Ok(()),
        ("expect", _)
            if is_sorted_range(key, value) || series(value).is_some() && !MEASURES.contains(&key) =>
        {
            key.splitn(2, "..").try_for_each(w_value)
        }
        ("expect", _) if value != ASKED && key.contains("..") => Err(format!(
            "a range is `{SORTED}` or a series, or takes its values from a model solution; \
             with values, name only the first cell"
        )),
        ("expect", _) if value == ASKED => key.split("..").filter(|_| key != "u<").try_for_each(w_value),
        ("expect", "u" | "u<") => {
            let is_symbol = |name: &&str| name.chars().filter(|c| c.is_lowercase()).count() < 2;
            require(
                Formula::parse(value).is_ok_and(|time| time.names().iter().all(is_symbol)),
                "that is not a time",
            )
        }
        ("expect", "ov") => require(matches!(value, "0" | "1"), "the toggle is 0 or 1"),
        ("expect", "ci") => {
            require(["LESS", "EQUAL", "GREATER"].iter().any(names), "the indicator is L, E or G")
        }
        ("expect", flag) if FLAGS.contains(&flag) && value.is_empty() => Ok(()),
        _ if value.contains(alf::is_quote) => w_value(key),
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
    /// Whether a recent `define:` or `given:` has this key. Only so many are looked at, to keep reading linear.
    fn sets(&self, keyword: &str, key: &str) -> bool {
        const MOST: usize = 100;
        match keyword {
            "define" => self.defines.iter().rev().take(MOST).any(|(name, _)| name == key),
            _ => self.givens.iter().rev().take(MOST).any(|given| given.place == key),
        }
    }

    fn add(&mut self, source: &str, keyword: &str, rest: Span, has_model: bool) -> Result<(), String> {
        if keyword == "input" {
            let line = &source[rest];
            self.input.push(line.strip_prefix(' ').unwrap_or(line).to_owned());
            return Ok(());
        }
        const CURE: &str = "a key alone takes its value from the model solution of --reference";
        let is_expect = keyword == "expect";
        let items = items(source, rest, is_expect && has_model);
        for (key, value) in items.map_err(|why| if is_expect { format!("{why}; {CURE}") } else { why })? {
            let is_alone = key.end == value.end && !FLAGS.contains(&&source[key.clone()]);
            let (key, value) = (source[key].to_owned(), source[value].replace(is_blank, " "));
            let value = if is_alone {
                ASKED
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
                _ if value == ASKED && !has_model => return Err(format!("{key}={value} needs --reference")),
                _ => {
                    check_item(keyword, &key, value)?;
                    self.expectations.push((key, value.to_owned()));
                }
            }
        }
        Ok(())
    }
}

/// The cases of a file. Lines above the first `case:` belong to all. The error names the line.
/// `has_model` is whether there is a model solution to ask.
pub fn parse(source: &str, has_model: bool) -> Result<Vec<Case>, String> {
    let mut parts = vec![Case::default()];
    for (number, line) in text::lines(source).enumerate() {
        let last = parts.len() - 1;
        let added = match directive(source, line.clone()) {
            None => {
                let bounds = bounds_line(source, line.clone());
                parts[last]
                    .own
                    .bounds
                    .extend(bounds.map(|(keyword, word)| (keyword.to_owned(), source[word].to_owned())));
                Ok(())
            }
            Some(_) if line.len() > text::MAX_LINE_BYTES => {
                Err(format!("it is over the limit of {} bytes", text::MAX_LINE_BYTES))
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

/// The words in a program's own cases that stand for symbols.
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

/// The words that stand for symbols, in the items after a keyword.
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
        if keyword == "expect" && (MEASURES.contains(&name) || FLAGS.contains(&name) && value.is_empty()) {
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

/// The lists of items that cannot be taken apart.
pub fn unreadable(source: &str) -> impl Iterator<Item = Span> + '_ {
    let lists = text::lines(source).filter_map(|line| directive(source, line));
    let lists = lists.filter(|(keyword, _)| !matches!(*keyword, "case" | "input")).map(|(_, rest)| rest);
    lists.filter(|rest| items(source, rest.clone(), false).is_err())
}
