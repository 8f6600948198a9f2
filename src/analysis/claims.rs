//! The claims in a program's remarks: `{frequency}`, `{time …}` and `{let …}`.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::formula::{Formula, Scope};
use super::polynomial::Polynomial;
use super::solve::Linear;
use crate::asm::Program;
use crate::asm::syntax::{Statement, remark_text};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::isa::{Address, Instruction};
use crate::text::{self, Span, is_blank};

const MAX_LETS: usize = 1000;
/// Of all the claims in a file together.
const MAX_BYTES: usize = 2 << 20;

/// A formula in the source.
#[derive(Clone, Debug)]
pub struct Claim {
    /// Of the formula, inside its braces. Empty for one from the command line.
    pub span: Span,
    /// With the names that are bound to numbers still in it: for people.
    pub symbolic: Polynomial,
    /// With every bound name replaced. It is linear in those left.
    pub linear: Polynomial,
}

#[derive(Clone, Debug)]
pub struct Frequency {
    pub line: usize,
    pub address: Address,
    /// The time of the instruction as assembled.
    pub cost: u64,
    pub claim: Claim,
}

#[derive(Clone, Debug)]
pub struct TimeClaim {
    /// The frequencies that it adds up.
    pub covers: Range<usize>,
    pub claim: Claim,
}

#[derive(Clone, Debug, Default)]
pub struct Claims {
    pub frequencies: Vec<Frequency>,
    pub times: Vec<TimeClaim>,
}

/// What a pair of braces holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Frequency,
    Time,
    Let,
}

/// A pair of braces at the start of a remark or comment.
pub struct Braces {
    pub kind: Kind,
    /// From `{` to `}`; to the end of the line if there is no `}`.
    pub span: Span,
    /// What follows the keyword; `None` if there is no `}`.
    body: Option<Span>,
}

/// The claims that open the remark of a line.
pub fn braces(program: &Program, line: usize) -> Vec<Braces> {
    let Some(remark) = &program.lines[line].remark else { return Vec::new() };
    let is_comment = matches!(program.lines[line].statement, Statement::Comment);
    let mut rest = remark_text(program.text(remark));
    let mut found = Vec::new();
    while rest.starts_with('{') {
        let (start, close) = (remark.end - rest.len(), rest.find('}'));
        let inside = rest[1..close.unwrap_or(rest.len())].trim_start_matches(is_blank);
        let keyword = inside.split(is_blank).next().unwrap_or_default();
        let has_more = !inside[keyword.len()..].trim_start_matches(is_blank).is_empty();
        let (kind, body) = match keyword.to_ascii_lowercase().as_str() {
            "time" => (Kind::Time, &inside[4..]),
            "let" => (Kind::Let, &inside[3..]),
            // A slip for a keyword must be reported, but a comment may have braces of its own.
            _ if is_comment && !(has_more && text::closest(keyword, ["time", "let"]).is_some()) => break,
            _ if found.iter().any(|braces: &Braces| braces.kind == Kind::Frequency) => break,
            _ => (Kind::Frequency, inside),
        };
        let body = body.trim_start_matches(is_blank);
        let end = close.map_or(rest.len(), |close| close + 1);
        let body = close.map(|close| start + close - body.len()..start + close);
        found.push(Braces { kind, span: start..start + end, body });
        rest = rest[end..].trim_start_matches(is_blank);
    }
    found
}

/// Warnings of claims that do not open their remark, and so are not checked.
pub fn passed_over(program: &Program) -> Vec<Diagnostic> {
    let has_frequency =
        |line: usize| braces(program, line).iter().any(|braces| braces.kind == Kind::Frequency);
    let has_frequencies = (0..program.lines.len()).any(has_frequency);
    let check = |line: usize| {
        let remark = program.lines[line].remark.clone()?;
        let unread = braces(program, line).last().map_or(remark.start, |last| last.span.end);
        let start = unread + program.source[unread..remark.end].rfind('{')?;
        let inside = program.source[start + 1..remark.end].strip_suffix('}')?;
        let is_claim = match inside.split_once(is_blank) {
            Some(("time", formula)) => Formula::parse(formula).is_ok(),
            Some(("let", binding)) => binding.contains('='),
            _ => {
                let is_instruction = matches!(program.lines[line].statement, Statement::Instruction(..));
                has_frequencies && is_instruction && !has_frequency(line) && Formula::parse(inside).is_ok()
            }
        };
        let advice = Diagnostic::advice(
            "unread claim",
            start..remark.end,
            "this is only part of a remark, and is not checked",
        );
        is_claim.then(|| advice.with_help("a claim must come first in its remark or comment"))
    };
    (0..program.lines.len()).filter_map(check).collect()
}

/// The names after `@` in a program's claims.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let all = (0..program.lines.len()).flat_map(|line| braces(program, line));
    let names = |Braces { span, .. }: Braces| {
        program.text(&span).match_indices('@').map(move |(at, _)| {
            let start = span.start + at + 1;
            let rest = program.source[start..span.end]
                .trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            start..span.end - rest.len()
        })
    };
    all.flat_map(names).collect()
}

/// The claims as parsed, before their names have a meaning.
#[derive(Default)]
struct Written {
    frequencies: Vec<(usize, Span, Formula)>,
    /// Each with the number of frequencies before it.
    times: Vec<(usize, Span, Formula)>,
    lets: Vec<(String, Span, Formula)>,
}

impl Written {
    fn add(&mut self, program: &Program, line: usize, braces: Braces) -> Result<(), Diagnostic> {
        let error = |message: &str| Diagnostic::error(braces.span.clone(), message);
        let body = braces.body.clone().ok_or_else(|| error("this claim has no closing `}`"))?;
        let parse = |span: &Span| {
            Formula::parse(program.text(span))
                .map_err(|(at, why)| Diagnostic::error(span.start + at.start..span.start + at.end, why))
        };
        match braces.kind {
            Kind::Frequency if matches!(program.lines[line].statement, Statement::Comment) => {
                return Err(error("a claim in a comment must begin with `time` or `let`"));
            }
            Kind::Frequency if program.cell_of(line).is_none() => {
                return Err(error("this line leaves no instruction in memory, so it has no frequency"));
            }
            Kind::Frequency => self.frequencies.push((line, body.clone(), parse(&body)?)),
            Kind::Time => {
                let before = self
                    .frequencies
                    .iter()
                    .rposition(|&(earlier, ..)| earlier < line)
                    .map_or(0, |last| last + 1);
                self.times.push((before, body.clone(), parse(&body)?));
            }
            Kind::Let => {
                let malformed = || error("a binding has the form {let N = 16}");
                let (name, value) = program.text(&body).split_once('=').ok_or_else(malformed)?;
                let name = name.trim_matches(is_blank);
                if !Formula::parse(name).is_ok_and(|formula| formula.names() == [name]) {
                    return Err(malformed());
                }
                if self.lets.len() >= MAX_LETS {
                    return Err(error(&format!("a file may have at most {MAX_LETS} bindings")));
                }
                if self.lets.iter().any(|(earlier, ..)| earlier == name) {
                    return Err(error(&format!("`{name}` is already bound")));
                }
                let value = body.end - value.len()..body.end;
                self.lets.push((name.to_owned(), value.clone(), parse(&value)?));
            }
        }
        Ok(())
    }
}

/// The meaning of names in one file.
struct Names<'a> {
    program: &'a Program,
    /// Those that are bound, or that a frequency uses.
    known: HashSet<&'a str>,
    bound: HashMap<&'a str, Claim>,
}

/// `Names`, either keeping the names of numbers or replacing them.
struct View<'a> {
    names: &'a Names<'a>,
    keeps_numbers: bool,
}

impl Names<'_> {
    /// The names that `written` stands for: itself, or M and N for `MN`, or N for a stray `n`.
    fn factors<'n>(&'n self, written: &'n str, lets: &dyn Fn(&str) -> bool) -> Vec<&'n str> {
        if lets(written) {
            return vec![written];
        }
        let starts: Vec<usize> = written
            .char_indices()
            .filter(|(_, c)| c.is_alphabetic())
            .map(|(at, _)| at)
            .chain([written.len()])
            .collect();
        let letters: Vec<&str> = starts.windows(2).map(|pair| &written[pair[0]..pair[1]]).collect();
        if letters.iter().all(|letter| self.known.contains(letter))
            && letters.iter().any(|letter| lets(letter))
        {
            return letters;
        }
        let other_case = [written.to_owned(), written.to_uppercase(), written.to_lowercase()];
        vec![other_case.iter().find_map(|name| self.known.get(name.as_str()).copied()).unwrap_or(written)]
    }

    fn claim(&self, span: Span, formula: &Formula) -> Result<Claim, String> {
        let linear = formula.expand(&View { names: self, keeps_numbers: false })?;
        if let Some(names) = linear.nonlinear_term() {
            return Err(format!(
                "the formula multiplies the unknowns {}; bind all but one with {{let …}}",
                names.join(" and ")
            ));
        }
        if Linear::new(&linear, |_| Some(0)).is_none() {
            return Err("the formula has a number that is too large".into());
        }
        let symbolic =
            formula.expand(&View { names: self, keeps_numbers: true }).unwrap_or_else(|_| linear.clone());
        Ok(Claim { span, symbolic, linear })
    }
}

impl Scope for View<'_> {
    fn name(&self, written: &str) -> Result<Polynomial, String> {
        let factors = self.names.factors(written, &|name| self.names.bound.contains_key(name));
        factors.into_iter().try_fold(Polynomial::from(1), |product, name| {
            product.times(&match self.names.bound.get(name) {
                Some(value) if !self.keeps_numbers => value.linear.clone(),
                Some(value) if value.symbolic.as_constant().is_none() => value.symbolic.clone(),
                _ => Polynomial::variable(name),
            })
        })
    }

    fn has(&self, name: &str) -> bool {
        self.names.known.contains(name)
    }

    fn call(&self, function: &str, argument: &Polynomial) -> Result<Polynomial, String> {
        // For people it stays as it was written, under a name that reads back as the same.
        let as_written = self.keeps_numbers.then(|| Polynomial::variable(&format!("{function}({argument})")));
        as_written.ok_or_else(|| super::functions::needs_a_number(function, argument))
    }

    fn symbol(&self, symbol: &str) -> Result<i64, String> {
        let value = self.names.program.symbol(symbol);
        value.map(|word| word.value()).ok_or_else(|| format!("the program has no symbol `{symbol}`"))
    }
}

impl Claims {
    /// Reads a program's claims. `time`, if given, replaces the first `{time …}`.
    pub fn read(program: &Program, time: Option<&Formula>) -> Result<Claims, Refusal> {
        let all = (0..program.lines.len()).flat_map(|line| braces(program, line));
        if all.map(|braces| braces.span.len()).sum::<usize>() > MAX_BYTES {
            let why = format!("the claims are over the limit of {} MiB", MAX_BYTES >> 20);
            return Err(Refusal::new(vec![Diagnostic::error(0..0, why)], &program.source));
        }
        let mut written = Written::default();
        let mut errors = Vec::new();
        for line in 0..program.lines.len() {
            errors.extend(
                braces(program, line)
                    .into_iter()
                    .filter_map(|braces| written.add(program, line, braces).err()),
            );
        }
        if let Some(formula) = time {
            let first = written.times.first().map_or(0, |&(first, ..)| first);
            written.times.splice(..written.times.len().min(1), [(first, 0..0, formula.clone())]);
        }

        let mut known: HashSet<&str> =
            written.frequencies.iter().flat_map(|(.., formula)| formula.names()).collect();
        known.extend(
            written
                .lets
                .iter()
                .flat_map(|(name, _, formula)| formula.names().into_iter().chain([name.as_str()])),
        );
        let mut names = Names { program, known, bound: HashMap::new() };
        bind(&mut names, &written.lets, &mut errors);

        let mut claim = |span: &Span, formula: &Formula| {
            names
                .claim(span.clone(), formula)
                .map_err(|why| errors.push(Diagnostic::error(span.clone(), why)))
                .ok()
        };
        let mut claims = Claims::default();
        for (line, span, formula) in &written.frequencies {
            let (Some(placed), Some(claim)) = (program.placed(*line), claim(span, formula)) else { continue };
            let instruction = Instruction::of(placed.word, program.byte_size());
            let cost = instruction.opcode().map_or(0, |opcode| opcode.time(instruction.f).into());
            claims.frequencies.push(Frequency { line: *line, address: placed.address, cost, claim });
        }
        for (i, (first, span, formula)) in written.times.iter().enumerate() {
            let end = written.times.get(i + 1).map_or(written.frequencies.len(), |&(next, ..)| next);
            claims.times.extend(claim(span, formula).map(|claim| TimeClaim { covers: *first..end, claim }));
        }
        for time in claims.times.iter().filter(|time| time.covers.is_empty()) {
            let error = Diagnostic::error(
                time.claim.span.clone(),
                "no line with a frequency follows this time claim",
            );
            errors.push(
                error.with_help("a time claim adds up the annotated lines below it, as in `LDA X  {N}`"),
            );
        }
        if errors.is_empty() { Ok(claims) } else { Err(Refusal::new(errors, &program.source)) }
    }

    pub fn is_empty(&self) -> bool {
        self.frequencies.is_empty()
    }
}

/// Gives each bound name its value, after those that it uses.
fn bind<'a>(names: &mut Names<'a>, lets: &'a [(String, Span, Formula)], errors: &mut Vec<Diagnostic>) {
    let all: HashSet<&str> = lets.iter().map(|(name, ..)| name.as_str()).collect();
    let uses = |formula: &Formula| -> Vec<String> {
        let factors = formula
            .names()
            .into_iter()
            .flat_map(|written| names.factors(written, &|name| all.contains(name)));
        factors.filter(|name| all.contains(name)).map(String::from).collect()
    };
    let mut waiting: Vec<_> = lets.iter().map(|binding| (binding, uses(&binding.2))).collect();
    while let Some(ready) =
        waiting.iter().position(|(_, uses)| uses.iter().all(|name| names.bound.contains_key(name.as_str())))
    {
        let ((name, span, formula), _) = waiting.remove(ready);
        let value = names.claim(span.clone(), formula).unwrap_or_else(|why| {
            errors.push(Diagnostic::error(span.clone(), why));
            Claim { span: span.clone(), symbolic: 1.into(), linear: 1.into() }
        });
        names.bound.insert(name, value);
    }
    for ((name, span, _), _) in waiting {
        let error = Diagnostic::error(span.clone(), format!("`{name}` is bound in terms of itself"));
        errors.push(error.with_help(format!("the MIXAL symbol of that name is written @{name}")));
    }
}
