//! The flags that describe a program and its inputs. They are the same on the command line and in a file's
//! `* mixlab:` lines.

use super::cases::{self, ExpectedItem};
use super::given::{self, Given};
use super::statistic::{ClaimOrigin, StatisticClaim};
use crate::asm::flags::{FLAG_LINE_PREFIX, FileFlags, WrittenFlag};
use crate::asm::{self, AsmOptions, Program, lexer};
use crate::diagnostic::Diagnostic;
use crate::formula::{self, Formula};
use crate::isa::{ByteSize, Word};
use crate::text::Span;

/// A number in a flag: either a literal value, or a formula in other symbols.
#[derive(Clone, Debug)]
pub enum FlagNumber {
    Word(Word),
    Formula(Formula),
}

/// `--define SYM=N`.
#[derive(Clone, Debug)]
pub struct Define {
    pub symbol: String,
    pub value: FlagNumber,
}

/// `--for SYM=1..9,20`.
#[derive(Clone, Debug)]
pub struct For {
    pub symbol: String,
    /// The first and the last value of each item.
    pub ranges: Vec<[FlagNumber; 2]>,
}

/// `--name PLACE=EXPR`.
#[derive(Clone, Debug)]
pub struct NameFlag {
    pub place: String,
    pub frequency: String,
}

#[derive(Clone, Debug)]
pub enum Flag {
    Define(Define),
    For(For),
    /// `--given` or `--set`.
    Given(Box<Given>),
    Insert(Box<Given>),
    Setup(String),
    Claim(Box<StatisticClaim>),
    Expect(Vec<ExpectedItem>),
    Formula(Formula),
    Name(NameFlag),
    By(String),
    Fit(Vec<Formula>),
    Runs(u64),
    Seed(u64),
    Call(String),
    Start(String),
    Until(String),
    Stub(String),
    ByteSize(ByteSize),
    IoTiming,
    Strict,
    Lenient,
}

pub fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

pub fn byte_size(text: &str) -> Result<ByteSize, String> {
    text.parse().ok().and_then(ByteSize::new).ok_or_else(|| {
        "the byte size must be from 64 to 100 (it is the number of values that a MIX byte holds)".into()
    })
}

pub fn given(text: &str) -> Result<Given, String> {
    pair(text).and_then(|(place, values)| Given::parse(&place, &values))
}

pub fn set(text: &str) -> Result<Given, String> {
    pair(text).map(|(place, value)| Given::set(&place, &value))
}

pub fn whole_number(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| "the value must be a whole number, with no sign".into())
}

/// Parses the terms of `--fit`, such as `N ln N, N, 1`.
fn terms(text: &str) -> Result<Vec<Formula>, String> {
    const MAX_TERMS: usize = 12;
    let terms = given::split_outside_parentheses(text, ",");
    if terms.len() > MAX_TERMS {
        return Err(format!("there may be at most {MAX_TERMS} terms"));
    }
    let term =
        |text: &&str| Formula::parse(text).map_err(|error| format!("`{}`: {}", text.trim(), error.message));
    terms.iter().map(term).collect()
}

impl FlagNumber {
    fn parse(text: &str) -> Result<FlagNumber, String> {
        let is_literal = text.trim().chars().all(|c| c.is_ascii_digit() || "+-.:".contains(c));
        given::definition(text.trim()).map(FlagNumber::Word).or_else(|why| {
            let explained =
                |message: String| if is_literal { why.clone() } else { format!("`{text}`: {message}") };
            let formula = Formula::parse(text).map_err(|error| explained(error.message))?;
            // A formula with no names can be evaluated immediately.
            if formula.names().is_empty() && !text.contains('@') {
                return formula
                    .integer(&Default::default())
                    .map(|value| FlagNumber::Word(value.into()))
                    .map_err(explained);
            }
            Ok(FlagNumber::Formula(formula))
        })
    }

    pub fn formula(&self) -> Option<&Formula> {
        match self {
            FlagNumber::Word(_) => None,
            FlagNumber::Formula(formula) => Some(formula),
        }
    }
}

impl Define {
    /// Parses text such as `N=8`, `LINK=4:5` or `N=M-1`.
    pub fn parse(text: &str) -> Result<Define, String> {
        let (symbol, value) = pair(text)?;
        Ok(Define { symbol, value: FlagNumber::parse(&value)? })
    }
}

impl For {
    /// Parses text such as `N=1..9`, `N=10,100,1000` or `N=1..M-1`.
    pub fn parse(text: &str) -> Result<For, String> {
        let (symbol, list) = pair(text)?;
        if !lexer::is_symbol(&symbol) {
            return Err(format!("`{symbol}` is not a symbol"));
        }
        let range = |item: &str| {
            let (first, last) = given::split_range(item).unwrap_or((item, item));
            match [FlagNumber::parse(first)?, FlagNumber::parse(last.trim_start_matches('='))?] {
                [FlagNumber::Word(first), FlagNumber::Word(last)] if first.value() > last.value() => {
                    Err(format!("the range {item} runs backward; write the smaller number first"))
                }
                range => Ok(range),
            }
        };
        Ok(For {
            symbol,
            ranges: given::split_outside_parentheses(&list, ",")
                .into_iter()
                .map(range)
                .collect::<Result<_, _>>()?,
        })
    }
}

impl NameFlag {
    pub fn parse(text: &str) -> Result<NameFlag, String> {
        pair(text).map(|(place, frequency)| NameFlag { place, frequency })
    }
}

impl Flag {
    /// Parses a flag that `asm::flags` allows in a file. `name` is given without its leading dashes.
    pub fn parse(name: &str, value: &str) -> Result<Flag, String> {
        Ok(match name {
            "io-timing" => Flag::IoTiming,
            "strict" => Flag::Strict,
            "lenient" => Flag::Lenient,
            _ if value.is_empty() => return Err("this flag needs a value".into()),
            "define" => Flag::Define(Define::parse(value)?),
            "for" => Flag::For(For::parse(value)?),
            "given" => Flag::Given(given(value)?.into()),
            "set" => Flag::Given(set(value)?.into()),
            "insert" => Flag::Insert(given(value)?.into()),
            "setup" => Flag::Setup(value.to_owned()),
            "claim" => Flag::Claim(StatisticClaim::parse(value)?.into()),
            "expect" => Flag::Expect(ExpectedItem::parse_all(value)?),
            "formula" => Flag::Formula(Formula::parse(value).map_err(|error| error.message)?),
            "name" => Flag::Name(NameFlag::parse(value)?),
            "by" => Flag::By(value.to_owned()),
            "fit" => Flag::Fit(terms(value)?),
            "runs" if whole_number(value)? == 0 => return Err("the value must be at least 1".into()),
            "runs" => Flag::Runs(whole_number(value)?),
            "seed" => Flag::Seed(whole_number(value)?),
            "call" => Flag::Call(value.to_owned()),
            "start" => Flag::Start(value.to_owned()),
            "until" => Flag::Until(value.to_owned()),
            "stub" => Flag::Stub(value.to_owned()),
            "byte-size" => Flag::ByteSize(byte_size(value)?),
            _ => return Err("there is no such flag".into()),
        })
    }

    /// Returns the symbol that a `--define` or a `--for` sets.
    pub fn symbol(&self) -> Option<&str> {
        match self {
            Flag::Define(Define { symbol, .. }) | Flag::For(For { symbol, .. }) => Some(symbol),
            _ => None,
        }
    }

    /// Whether the flag puts input in the machine, or makes the program build its own input.
    pub fn is_input(&self) -> bool {
        matches!(self, Flag::Given(_) | Flag::Insert(_) | Flag::Setup(_))
    }

    /// Returns the formulas in a `--define` or a `--for`.
    pub fn symbol_formulas(&self) -> Vec<&Formula> {
        match self {
            Flag::Define(define) => define.value.formula().into_iter().collect(),
            Flag::For(For { ranges, .. }) => {
                ranges.iter().flatten().filter_map(FlagNumber::formula).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Returns the words in the flag that may be symbols.
    pub fn mentions(&self) -> Vec<String> {
        let in_formulas = |formulas: Vec<&Formula>| {
            formulas.into_iter().flat_map(|formula| given::mentions(formula.text())).collect()
        };
        match self {
            Flag::Given(given) | Flag::Insert(given) => given.mentions().collect(),
            Flag::Claim(claim) => in_formulas(claim.formulas().collect()),
            Flag::Expect(items) => items.iter().flat_map(ExpectedItem::mentions).collect(),
            Flag::Formula(formula) => in_formulas(vec![formula]),
            Flag::Fit(terms) => in_formulas(terms.iter().collect()),
            Flag::Call(place) | Flag::Start(place) | Flag::Until(place) | Flag::Setup(place) => {
                given::mentions(place).collect()
            }
            _ => in_formulas(self.symbol_formulas()),
        }
    }

    /// Whether this flag, given on the command line, replaces the flag `other` in the file.
    pub fn overrides(&self, other: &Flag) -> bool {
        match (self, other) {
            (Flag::Given(ours) | Flag::Insert(ours), Flag::Given(theirs)) => ours.has_same_place_as(theirs),
            (Flag::Name(ours), Flag::Name(theirs)) => ours.place.eq_ignore_ascii_case(&theirs.place),
            (Flag::Expect(ours), Flag::Expect(theirs)) => {
                theirs.iter().all(|item| ours.iter().any(|own| own.key.eq_ignore_ascii_case(&item.key)))
            }
            (Flag::Call(_) | Flag::Start(_), Flag::Call(_) | Flag::Start(_)) => true,
            (Flag::Claim(_) | Flag::Until(_) | Flag::Stub(_), _) => false,
            _ => match self.symbol().zip(other.symbol()) {
                Some((ours, theirs)) => ours.eq_ignore_ascii_case(theirs),
                None => std::mem::discriminant(self) == std::mem::discriminant(other),
            },
        }
    }
}

/// Which of a file's flags a command uses. Each level includes the levels before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FlagsNeeded {
    /// The symbols, the stubs, the byte size and the dialect.
    Assembly,
    /// Also where a run begins and ends.
    Bounds,
    /// Also the inputs that are given.
    Inputs,
    /// Also the flags that make the program build a structure before the run.
    Run,
    /// Also the claims.
    Analysis,
}

impl FlagsNeeded {
    /// Returns the lowest level that includes the flag with this name.
    fn for_flag(name: &str) -> FlagsNeeded {
        match name {
            "define" | "for" | "stub" | "byte-size" | "strict" => FlagsNeeded::Assembly,
            "call" | "start" | "until" | "io-timing" | "lenient" => FlagsNeeded::Bounds,
            "given" | "set" | "seed" => FlagsNeeded::Inputs,
            "insert" | "setup" => FlagsNeeded::Run,
            _ => FlagsNeeded::Analysis,
        }
    }
}

/// A flag from a `* mixlab:` line of a file.
#[derive(Clone, Debug)]
pub struct FileFlag {
    pub flag: Flag,
    /// The flag as it is written in the file.
    pub text: String,
    pub need: FlagsNeeded,
}

/// Returns the valid flags of a file, and an error for each invalid flag that the level `need` includes.
pub fn read(source: &str, need: FlagsNeeded) -> (Vec<FileFlag>, Vec<Diagnostic>) {
    let (mut flags, mut errors) = (Vec::new(), Vec::new());
    // Most files have no flags. Returning early avoids assembling them twice.
    if !source
        .as_bytes()
        .windows(FLAG_LINE_PREFIX.len())
        .any(|word| word.eq_ignore_ascii_case(FLAG_LINE_PREFIX.as_bytes()))
    {
        return (flags, errors);
    }
    let lines = asm::assemble_anyway(source, &AsmOptions::default()).lines;
    for WrittenFlag { name, value, span } in FileFlags::read(source, &lines).flags {
        match Flag::parse(&name, &value) {
            _ if name == "interrupts" || name == "indirect" => {}
            Ok(mut flag) => {
                if let Flag::Claim(claim) = &mut flag {
                    claim.origin = ClaimOrigin::FlagInFile;
                }
                flags.push(FileFlag {
                    flag,
                    text: source[span].to_owned(),
                    need: FlagsNeeded::for_flag(&name),
                });
            }
            Err(why) if FlagsNeeded::for_flag(&name) <= need => {
                errors.push(Diagnostic::error(span, format!("--{name}: {why}")))
            }
            Err(_) => {}
        }
    }
    (flags, errors)
}

/// Returns the spans of the names in a program's flags that refer to its symbols.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let mut names = Vec::new();
    for WrittenFlag { name, value: text, span } in FileFlags::read(&program.source, &program.lines).flags {
        let value = span.start + "--".len() + name.len()..span.end;
        if name == "expect" {
            if let Some(start) = program.text(&value).find(&text).map(|at| value.start + at) {
                names.extend(cases::names_in_items(program, &name, start..start + text.len()));
            }
            continue;
        }
        let sign = value.start + program.text(&value).find(['=', '≤', '≥', '~', '≈']).unwrap_or(0);
        let is_symbol = |word: &Span| match name.as_str() {
            "claim" => word.start > sign && program.is_number(program.text(word)),
            "formula" | "fit" => program.is_number(program.text(word)),
            "name" => word.start < sign,
            "by" => false,
            // Skip the name of a generator, which has lower-case letters and is followed by its arguments.
            _ => {
                !(word.start > sign
                    && program.source[word.end..].starts_with('(')
                    && program.text(word).contains(char::is_lowercase))
            }
        };
        names.extend(formula::lexer::name_spans(&program.source, value).into_iter().filter(is_symbol));
    }
    names
}
