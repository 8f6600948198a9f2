//! The claims in a program's remarks: `{frequency}`, `{time …}` and `{let …}`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use super::formula::{Formula, Scope};
use super::polynomial::{Polynomial, Rational};
use super::solve::Linear;
use crate::asm::Program;
use crate::asm::column::Doubt;
use crate::asm::syntax::{Statement, remark_text};
use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::isa::{Address, Instruction};
use crate::text::{self, Span, is_blank};

/// The kind of the warnings in `Claims::unchecked`.
pub const UNCHECKED: &str = "unchecked";

const MAX_LETS: usize = 1000;
const MAX_CASES: usize = 20;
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
    /// What is zero in the passes that it is about, if it has an `if`; and that as written.
    pub conditions: Vec<Polynomial>,
    pub case: Option<String>,
    pub claim: Claim,
}

#[derive(Clone, Debug, Default)]
pub struct Claims {
    pub frequencies: Vec<Frequency>,
    pub times: Vec<TimeClaim>,
    /// How many of the frequencies have no braces.
    pub in_column: usize,
    /// The cells of those in the column that are beyond checking, each with a warning.
    pub unchecked: Vec<(Address, Diagnostic)>,
    /// The names that are bound to numbers.
    pub numbers: HashMap<String, Rational>,
}

/// When a column with no braces is read. It may be remarks that are older than the reading of such
/// columns, so a command that has always taken the file must have more to go by.
#[derive(Clone, Copy, Default)]
pub enum Column {
    #[default]
    Always,
    /// In a file with a time claim.
    WithTime,
    /// There too, and on a page of the book.
    IfMeant,
}

impl Column {
    pub fn is_read_in(self, program: &Program) -> bool {
        let has_time = |line: usize| braces(program, line).iter().any(|braces| braces.kind == Kind::Time);
        match self {
            Column::Always => true,
            Column::IfMeant if program.is_numbered() || program.is_fragment() => true,
            _ => (0..program.lines.len()).any(has_time),
        }
    }
}

/// What a command adds to a program's own claims.
#[derive(Clone, Copy, Default)]
pub struct Reading<'a> {
    /// It takes the place of the first `{time …}`.
    pub time: Option<&'a Formula>,
    pub column: Column,
    /// Bindings for the names that the file does not bind.
    pub lets: &'a [(&'a str, &'a str)],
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

/// Warnings about a column: of remarks that could be frequencies, the other way round, and of
/// frequencies that cannot be checked.
pub fn doubts(program: &Program) -> Vec<Diagnostic> {
    let advice = |Doubt { span, is_read }: &Doubt| {
        let text = program.text(span);
        let (read, other) =
            if *is_read { ("the frequency", "a remark") } else { ("a remark", "the frequency") };
        Diagnostic::advice(
            "column",
            span.clone(),
            format!("`{text}` is read as {read}, but could be {other}"),
        )
        .with_fix(
            format!("braces settle it: write {{{text}}}, or put `;` before a remark"),
            format!("{{{text}}}"),
        )
    };
    let claims = program.has_column().then(|| Claims::read(program, Reading::default()).ok()).flatten();
    let unchecked = claims.into_iter().flat_map(|claims| claims.unchecked).map(|(_, warning)| warning);
    let mut doubts = program.doubts.iter().map(advice).chain(unchecked).collect();
    diagnostic::locate(&mut doubts, &program.source);
    doubts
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
                has_frequencies
                    && is_instruction
                    && !has_frequency(line)
                    && program.lines[line].frequency.is_none()
                    && Formula::parse(inside).is_ok()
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
    times: Vec<WrittenTime>,
    lets: Vec<(String, Span, Formula)>,
}

struct WrittenTime {
    /// The number of frequencies before it.
    first: usize,
    span: Span,
    formula: Formula,
    /// The text after `if`, and the two sides of each equation in it.
    case: Option<Span>,
    conditions: Vec<[Formula; 2]>,
}

/// The parts of `text` on either side of a word, as ranges of the source.
fn split_at_word(program: &Program, text: &Span, word: &str) -> (Span, Option<Span>) {
    let whole = program.text(text);
    let stands_alone = |&(at, _): &(usize, &str)| {
        whole[..at].ends_with(is_blank) && whole[at + word.len()..].starts_with(is_blank)
    };
    let Some((at, _)) = whole.match_indices(word).find(stands_alone) else { return (text.clone(), None) };
    let before = whole[..at].trim_end_matches(|c| is_blank(c) || c == ',');
    let after = whole[at + word.len()..].trim_start_matches(is_blank);
    (text.start..text.start + before.len(), Some(text.end - after.len()..text.end))
}

fn parse(program: &Program, span: &Span) -> Result<Formula, Diagnostic> {
    Formula::parse(program.text(span))
        .map_err(|(at, why)| Diagnostic::error(span.start + at.start..span.start + at.end, why))
}

/// `8A+4T+4 if S = 0`.
fn parse_time(program: &Program, first: usize, body: Span) -> Result<WrittenTime, Diagnostic> {
    let (span, case) = split_at_word(program, &body, "if");
    let (mut rest, mut conditions) = (case.clone(), Vec::new());
    while let Some(text) = rest {
        let equation;
        (equation, rest) = split_at_word(program, &text, "and");
        let malformed = || Diagnostic::error(equation.clone(), "a case has the form {time 8A+4 if S = 0}");
        let sign = equation.start + program.text(&equation).find('=').ok_or_else(malformed)?;
        conditions
            .push([parse(program, &(equation.start..sign))?, parse(program, &(sign + 1..equation.end))?]);
    }
    Ok(WrittenTime { first, formula: parse(program, &span)?, span, case, conditions })
}

impl Written {
    fn add(&mut self, program: &Program, line: usize, braces: Braces) -> Result<(), Diagnostic> {
        let error = |message: &str| Diagnostic::error(braces.span.clone(), message);
        let body = braces.body.clone().ok_or_else(|| error("this claim has no closing `}`"))?;
        let parse = |span: &Span| parse(program, span);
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
                if self.times.iter().rev().take_while(|time| time.first == before).count() == MAX_CASES {
                    return Err(error(&format!("at most {MAX_CASES} time claims may stand together")));
                }
                self.times.push(parse_time(program, before, body)?);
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
    pub fn read(program: &Program, reading: Reading) -> Result<Claims, Refusal> {
        // Where the braces add up to the time claims by themselves, the author meant no column.
        if program.has_column() && !program.is_numbered() && !program.is_fragment() {
            let adds_up = |claims: &Claims, time: &TimeClaim| {
                let lines = claims.frequencies[time.covers.clone()].iter();
                lines
                    .fold(time.claim.linear.clone(), |rest, line| {
                        rest.plus(-(line.cost as i64), &line.claim.linear)
                    })
                    .is_zero()
            };
            let is_whole = |claims: Claims| {
                !claims.times.is_empty() && claims.times.iter().all(|time| adds_up(&claims, time))
            };
            if Claims::read_with(program, Reading::default(), false).is_ok_and(is_whole) {
                return Claims::read_with(program, reading, false);
            }
        }
        Claims::read_with(program, reading, reading.column.is_read_in(program))
    }

    fn read_with(program: &Program, reading: Reading, reads_column: bool) -> Result<Claims, Refusal> {
        let all = (0..program.lines.len()).flat_map(|line| braces(program, line));
        let column = program.lines.iter().filter_map(|line| line.frequency.clone());
        if all.map(|braces| braces.span).chain(column).map(|span| span.len()).sum::<usize>() > MAX_BYTES {
            let why = format!("the claims are over the limit of {} MiB", MAX_BYTES >> 20);
            return Err(Refusal::new(vec![Diagnostic::error(0..0, why)], &program.source));
        }
        let (mut written, mut errors, mut in_column) = (Written::default(), Vec::new(), 0);
        for line in 0..program.lines.len() {
            let bare = program.lines[line].frequency.clone().filter(|_| reads_column);
            let bare = bare.map(|span| Braces { kind: Kind::Frequency, body: Some(span.clone()), span });
            in_column += usize::from(bare.is_some());
            let all = bare.into_iter().chain(braces(program, line));
            errors.extend(all.filter_map(|braces| written.add(program, line, braces).err()));
        }
        if let Some(formula) = reading.time.cloned() {
            let first = written.times.first().map_or(0, |time| time.first);
            let time = WrittenTime { first, span: 0..0, formula, case: None, conditions: Vec::new() };
            written.times.splice(..written.times.len().min(1), [time]);
        }
        for (name, value) in reading.lets {
            written.bind_if_free(name, Formula::parse(value).ok());
        }

        let claims = written.interpret_somehow(program);
        let mut errors = [errors, claims.clone().err().unwrap_or_default()].concat();
        // The book has frequencies such as ⌊(C+1)/2⌋. The rest of such a column can still be checked.
        let line_of = |error: &Diagnostic| {
            let line =
                program.lines.partition_point(|line| line.span.start <= error.span.start).checked_sub(1)?;
            program.lines[line]
                .frequency
                .as_ref()
                .filter(|span| span.contains(&error.span.start))
                .map(|_| line)
        };
        let lines: Option<BTreeSet<usize>> = errors.iter().map(line_of).collect();
        let claims = match lines.filter(|_| written.times.is_empty() || errors.is_empty()) {
            Some(lines) if !lines.is_empty() => {
                written.frequencies.retain(|(line, ..)| !lines.contains(line));
                in_column -= lines.len();
                written.interpret_somehow(program).map_err(|more| errors = more)
            }
            Some(_) => claims.map_err(drop),
            None => Err(()),
        };
        let warning = |error: &Diagnostic| {
            let message = format!("this frequency is not checked: {}", error.message);
            Some((
                program.cell_of(line_of(error)?)?,
                Diagnostic::advice(UNCHECKED, error.span.clone(), message),
            ))
        };
        match claims {
            Ok(claims) => {
                Ok(Claims { in_column, unchecked: errors.iter().filter_map(warning).collect(), ..claims })
            }
            Err(()) => Err(Refusal::new(errors, &program.source)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.frequencies.is_empty()
    }
}

impl Written {
    fn bind_if_free(&mut self, name: &str, value: Option<Formula>) {
        if self.lets.len() < MAX_LETS && self.lets.iter().all(|(bound, ..)| bound != name) {
            self.lets.extend(value.map(|value| (name.to_owned(), 0..0, value)));
        }
    }

    /// Binds the names that are also numbers of the program. Returns whether there are any.
    fn bind_numbers_of(&mut self, program: &Program) -> bool {
        let formulas = self.frequencies.iter().map(|(.., formula)| formula);
        let names = formulas.chain(self.times.iter().map(|time| &time.formula)).flat_map(Formula::names);
        let numbers: BTreeSet<String> =
            names.filter(|name| program.is_number(name)).map(String::from).collect();
        numbers.iter().for_each(|name| self.bind_if_free(name, Some(Formula::Symbol(name.clone()))));
        !numbers.is_empty()
    }

    /// The plainest reading that makes sense.
    fn interpret_somehow(&mut self, program: &Program) -> Result<Claims, Vec<Diagnostic>> {
        let mut claims = self.interpret(program, &[]);
        // `H(N-1)` is also the count H times N-1, and a frequency is a whole number.
        let is_fraction = |line: &Frequency| line.claim.linear.as_constant().is_some_and(|n| !n.is_integer());
        if claims.as_ref().is_ok_and(|claims| claims.frequencies.iter().any(is_fraction)) {
            claims = self.interpret(program, &["H"]).or(claims);
        }
        // A name stays a count where it can. In `N(N-1)/2` it cannot, and the program may know its value.
        let own_lets = self.lets.len();
        if claims.is_err() && self.bind_numbers_of(program) {
            claims = self.interpret(program, &[]);
            self.lets.truncate(own_lets);
        }
        claims
    }

    /// Gives the names their meaning. `counts` are names even where they look like functions.
    fn interpret(&self, program: &Program, counts: &[&str]) -> Result<Claims, Vec<Diagnostic>> {
        let mut known: HashSet<&str> =
            self.frequencies.iter().flat_map(|(.., formula)| formula.names()).collect();
        known.extend(
            self.lets
                .iter()
                .flat_map(|(name, _, formula)| formula.names().into_iter().chain([name.as_str()])),
        );
        known.extend(counts);
        let (mut names, mut errors) = (Names { program, known, bound: HashMap::new() }, Vec::new());
        bind(&mut names, &self.lets, &mut errors);

        let mut claim = |span: &Span, formula: &Formula| {
            let claim = names.claim(span.clone(), formula);
            claim.map_err(|why| errors.push(Diagnostic::error(span.clone(), why))).ok()
        };
        let numbers =
            names.bound.iter().filter_map(|(&name, value)| Some((name.into(), value.linear.as_constant()?)));
        let mut claims = Claims { numbers: numbers.collect(), ..Claims::default() };
        for (line, span, formula) in &self.frequencies {
            let (Some(placed), Some(claim)) = (program.placed(*line), claim(span, formula)) else { continue };
            let instruction = Instruction::of(placed.word, program.byte_size());
            let cost = instruction.opcode().map_or(0, |opcode| opcode.time(instruction.f).into());
            claims.frequencies.push(Frequency { line: *line, address: placed.address, cost, claim });
        }
        for (i, time) in self.times.iter().enumerate() {
            // Those for the cases of one stretch of lines stand together.
            let is_other =
                |next: &&WrittenTime| next.first > time.first || time.case.is_none() && next.case.is_none();
            let end =
                self.times[i + 1..].iter().find(is_other).map_or(self.frequencies.len(), |next| next.first);
            let case = time.case.clone().unwrap_or_default();
            let mut difference = |[left, right]: &[Formula; 2]| {
                Some(claim(&case, left)?.linear.plus(-1, &claim(&case, right)?.linear))
            };
            let conditions = time.conditions.iter().filter_map(&mut difference).collect();
            let case =
                time.case.as_ref().map(|case| program.text(case).trim_end_matches(is_blank).to_owned());
            let claim = claim(&time.span, &time.formula.without_unit(|name| names.known.contains(name)));
            claims.times.extend(claim.map(|claim| TimeClaim {
                covers: time.first..end,
                conditions,
                case,
                claim,
            }));
        }
        for time in &claims.times {
            let error = |message: String| Diagnostic::error(time.claim.span.clone(), message);
            if time.covers.is_empty() {
                let help = "a time claim adds up the annotated lines below it, as in `LDA X  {N}`";
                errors.push(error("no line with a frequency follows this time claim".into()).with_help(help));
            }
            let stranger =
                time.conditions.iter().flat_map(Polynomial::names).find(|name| !names.known.contains(name));
            errors.extend(stranger.map(|name| error(format!("its case has {name}, which no frequency has"))));
        }
        if errors.is_empty() { Ok(claims) } else { Err(errors) }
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
