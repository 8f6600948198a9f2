//! Parses the text of a file's claims, and then gives the names in them a meaning.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::braces::{BraceKind, Braces, all_braces, braces};
use super::names::{ClaimNames, Let};
use super::parallel::{Parallel, ParallelLine};
use super::{Claims, CountedEvent, Frequency, TimeClaim};
use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::asm::syntax::Statement;
use crate::diagnostic::Diagnostic;
use crate::formula::Formula;
use crate::formula::polynomial::Polynomial;
use crate::isa::{Address, Instruction, chars};
use crate::spec::statistic::{self, ClaimOrigin, StatisticClaim};
use crate::text::{Span, is_blank};

/// The limit on the total size of a file's claims.
const MAX_BYTES: usize = 2 << 20;
const MAX_LETS: usize = 1000;
const MAX_ADJACENT_TIMES: usize = 20;

/// The claims as parsed, before their names have a meaning.
#[derive(Default)]
pub struct WrittenClaims {
    pub frequencies: Vec<(usize, Span, Formula)>,
    pub times: Vec<WrittenTime>,
    pub lets: Vec<Let>,
    pub statistics: Vec<StatisticClaim>,
    /// Maps a line's index to the indices of the lines that are declared to count as that line.
    copies: HashMap<usize, Vec<usize>>,
    /// The frequencies of lines that are only copied as data.
    pub copied_line_frequencies: Vec<(Address, Span)>,
    /// How many of the frequencies have no braces.
    pub in_column: usize,
    /// The errors in frequencies, time claims and bindings. Errors in claims about statistics are kept
    /// separately.
    pub errors: Vec<Diagnostic>,
    pub errors_in_statistics: Vec<Diagnostic>,
}

/// Whether a formula must be linear in its counts.
#[derive(Clone, Copy)]
enum Linearity {
    Linear,
    Any,
}

pub struct WrittenTime {
    /// The number of frequencies before it.
    pub first: usize,
    pub span: Span,
    pub formula: Formula,
    /// The text after `if`, and the two sides of each equation in it.
    pub case: Option<Span>,
    pub conditions: Vec<[Formula; 2]>,
}

/// Like `statistic::split_at_word`, but for spans of the source.
fn split_at_word(program: &Program, text: &Span, word: &str) -> (Span, Option<Span>) {
    let (before, after) = statistic::split_at_word(program.text(text), word);
    (text.start..text.start + before.len(), after.map(|after| text.end - after.len()..text.end))
}

fn parse(program: &Program, span: &Span) -> Result<Formula, Diagnostic> {
    Formula::parse(program.text(span)).map_err(|error| {
        Diagnostic::error(span.start + error.span.start..span.start + error.span.end, error.message)
    })
}

/// Parses the body of a time claim, such as `8A+4T+4 if S = 0`.
fn parse_time(program: &Program, first: usize, body: Span) -> Result<WrittenTime, Diagnostic> {
    let (span, case) = split_at_word(program, &body, "if");
    let (mut rest, mut conditions) = (case.clone(), Vec::new());
    while let Some(text) = rest {
        let equation;
        (equation, rest) = split_at_word(program, &text, "and");
        let malformed = || {
            Diagnostic::error(
                equation.clone(),
                "the condition after `if` must be an equation, as in {time 8A+4 if S = 0}",
            )
        };
        let sign = equation.start + program.text(&equation).find('=').ok_or_else(malformed)?;
        conditions
            .push([parse(program, &(equation.start..sign))?, parse(program, &(sign + 1..equation.end))?]);
    }
    Ok(WrittenTime { first, formula: parse(program, &span)?.into_time(), span, case, conditions })
}

/// Returns the cell whose arrivals are counted by a frequency on a line `LABEL EQU *`. The cell must be an
/// instruction or the end of a fragment.
pub fn arrival_cell(program: &Program, line: usize) -> Option<Address> {
    let is_end = |cell: Address| program.is_fragment() && program.is_instruction(cell - 1);
    program.cell_marked_by(line).filter(|&cell| program.is_instruction(cell) || is_end(cell))
}

impl WrittenClaims {
    /// Parses all the claims of a file.
    pub fn read(program: &Program, reads_column: bool) -> WrittenClaims {
        WrittenClaims::read_lines(program, reads_column, false)
    }

    /// Like `read`. With `only_lines`, every frequency counts only the instruction on its own line.
    pub fn read_lines(program: &Program, reads_column: bool, only_lines: bool) -> WrittenClaims {
        let (mut written, mut bytes) = (WrittenClaims::default(), 0);
        let originals = if only_lines { HashMap::new() } else { written.read_parallel_lines(program) };
        let copied = LazyCell::new(|| StaticGraph::of(program).data_only_instructions(program));
        let mut frequencies_of_copies = Vec::new();
        for line in 0..program.lines.len() {
            let column_entry = if reads_column { program.lines[line].frequency.clone() } else { None };
            let column_entry = column_entry.map(|span| Braces {
                kind: BraceKind::Frequency,
                body: Some(span.clone()),
                span,
            });
            let mut is_column_entry_next = column_entry.is_some();
            for braces in column_entry.into_iter().chain(braces(program, line)) {
                let is_in_column = std::mem::take(&mut is_column_entry_next);
                if let (BraceKind::Frequency, Some(body)) = (braces.kind, &braces.body) {
                    let copied_cell =
                        program.cell_of(line).filter(|cell| !only_lines && copied.contains(cell));
                    if let Some(&original) = originals.get(&line) {
                        frequencies_of_copies.push((original, body.clone()));
                        continue;
                    } else if let Some(cell) = copied_cell {
                        written.copied_line_frequencies.push((cell, body.clone()));
                        continue;
                    } else if only_lines && program.lines[line].is_equ_here() {
                        continue;
                    }
                }
                written.in_column += usize::from(is_in_column);
                bytes += braces.span.len();
                if bytes > MAX_BYTES {
                    let errors = vec![Diagnostic::error(
                        0..0,
                        format!("the claims in this file are over the size limit of {} MiB", MAX_BYTES >> 20),
                    )];
                    return WrittenClaims { errors, ..WrittenClaims::default() };
                }
                match (braces.kind, written.add(program, line, braces)) {
                    (_, Ok(())) => {}
                    (BraceKind::Statistic, Err(error)) => written.errors_in_statistics.push(error),
                    (_, Err(error)) => written.errors.push(error),
                }
            }
        }
        for (original, span) in frequencies_of_copies {
            written.compare_with_original(program, original, span);
        }
        written
    }

    /// Reads the claims about parallel lines. Returns a map from each copy to the original line that it
    /// counts as.
    fn read_parallel_lines(&mut self, program: &Program) -> HashMap<usize, usize> {
        let mut originals = HashMap::new();
        let directives = all_braces(program).filter(|(_, braces)| braces.kind == BraceKind::Parallel);
        for (_, Braces { span, body, .. }) in directives.take(MAX_LETS) {
            let Some(parallel) = body.and_then(|body| Parallel::parse(program.text(&body))) else { continue };
            let added = parallel.line_pairs(program).and_then(|pairs| {
                for ParallelLine { copy, original } in pairs {
                    let is_taken = originals.contains_key(&original) || self.copies.contains_key(&copy);
                    if is_taken || originals.insert(copy, original).is_some() {
                        return Err("one of these lines already counts as another line".into());
                    }
                    self.copies.entry(original).or_default().push(copy);
                }
                Ok(())
            });
            self.errors.extend(added.err().map(|why| Diagnostic::error(span, why)));
        }
        originals
    }

    /// Checks a frequency that is written on a copy. It must repeat the frequency of the original line.
    fn compare_with_original(&mut self, program: &Program, original: usize, span: Span) {
        let normalized = |span: &Span| {
            program.text(span).chars().filter(|&c| !is_blank(c)).map(chars::fold).collect::<String>()
        };
        let original_index = self.frequencies.binary_search_by_key(&original, |&(line, ..)| line).ok();
        if original_index.is_none_or(|i| normalized(&self.frequencies[i].1) != normalized(&span)) {
            let why = format!(
                "this line counts as {}, so it cannot have a frequency of its own; remove this frequency",
                program.line_name(original)
            );
            self.errors.push(Diagnostic::error(span, why));
        }
    }

    fn add(&mut self, program: &Program, line: usize, braces: Braces) -> Result<(), Diagnostic> {
        let error = |message: &str| Diagnostic::error(braces.span.clone(), message);
        let body = braces.body.clone().ok_or_else(|| error("this claim has no closing `}`"))?;
        let parse = |span: &Span| parse(program, span);
        match braces.kind {
            BraceKind::Frequency if matches!(program.lines[line].statement, Statement::Comment) => {
                return Err(error(
                    "a claim in a comment must begin with `time`, `let` or a statistic such as `ave`",
                ));
            }
            BraceKind::Parallel => {}
            BraceKind::Frequency
                if program.cell_of(line).is_none() && arrival_cell(program, line).is_none() =>
            {
                return Err(error(
                    "this line leaves no instruction in memory, so it cannot have a frequency",
                ));
            }
            BraceKind::Frequency => self.frequencies.push((line, body.clone(), parse(&body)?)),
            BraceKind::Statistic => {
                let claim =
                    StatisticClaim::parse(program.text(&body)).map_err(|why| Diagnostic::error(body, why))?;
                self.statistics.push(StatisticClaim {
                    origin: ClaimOrigin::Braces,
                    line: Some(program.line_name(line)),
                    ..claim
                });
            }
            BraceKind::Time => {
                let before = self
                    .frequencies
                    .iter()
                    .rposition(|&(earlier, ..)| earlier < line)
                    .map_or(0, |last| last + 1);
                if self.times.iter().rev().take_while(|time| time.first == before).count()
                    == MAX_ADJACENT_TIMES
                {
                    return Err(error(&format!(
                        "at most {MAX_ADJACENT_TIMES} time claims may follow each other with no frequency \
                         between them"
                    )));
                }
                self.times.push(parse_time(program, before, body)?);
            }
            BraceKind::Let => {
                let malformed = || error("a `let` needs a name, `=` and a formula, as in {let N = 16}");
                let (name, value) = program.text(&body).split_once('=').ok_or_else(malformed)?;
                let name = Formula::parse(name).map_err(|_| malformed())?;
                let name = name.as_name().ok_or_else(malformed)?;
                if self.lets.len() >= MAX_LETS {
                    return Err(error(&format!("a file may have at most {MAX_LETS} `let` bindings")));
                }
                if self.lets.iter().any(|earlier| earlier.name == name) {
                    return Err(error(&format!("`{name}` is already bound by an earlier `let`")));
                }
                let value = body.end - value.len()..body.end;
                self.lets.push(Let { name: name.to_owned(), formula: parse(&value)?, span: value });
            }
        }
        Ok(())
    }

    pub fn bind_if_free(&mut self, name: &str, value: Option<Formula>) {
        if self.lets.len() < MAX_LETS && self.lets.iter().all(|binding| binding.name != name) {
            self.lets.extend(value.map(|formula| Let { name: name.to_owned(), span: 0..0, formula }));
        }
    }

    /// Binds each name that appears in a claim with an error and is also a number of the program. Returns
    /// whether there is any such name.
    fn bind_numbers_in_errors(&mut self, program: &Program, errors: &[Diagnostic]) -> bool {
        let error_spans: HashSet<&Span> = errors.iter().map(|error| &error.span).collect();
        let claims = self.frequencies.iter().map(|(_, span, formula)| (span, formula));
        let claims = claims.chain(self.times.iter().map(|time| (&time.span, &time.formula)));
        let names =
            claims.filter(|(span, _)| error_spans.contains(span)).flat_map(|(_, formula)| formula.names());
        let names = names.flat_map(|name| name.split("H_").chain([name]));
        let numbers: BTreeSet<String> =
            names.filter(|name| program.is_number(name)).map(String::from).collect();
        numbers.iter().for_each(|name| self.bind_if_free(name, Some(Formula::symbol(name))));
        !numbers.is_empty()
    }

    /// Binds the program's numbers that appear in a time claim but in no frequency or binding, such as N in
    /// `{time 4N+3}`.
    fn bind_numbers_in_times(&mut self, program: &Program) {
        let in_times = self.times.iter().flat_map(|time| time.formula.names());
        let mut numbers: BTreeSet<String> =
            in_times.filter(|name| program.is_number(name)).map(String::from).collect();
        let others = self
            .frequencies
            .iter()
            .map(|(.., formula)| formula)
            .chain(self.lets.iter().map(|binding| &binding.formula));
        for word in others.flat_map(Formula::names) {
            numbers.retain(|name| !word.to_uppercase().contains(&name.to_uppercase()));
        }
        numbers.iter().for_each(|name| self.bind_if_free(name, Some(Formula::symbol(name))));
    }

    /// Interprets the claims in the simplest way that works. The names that it binds for that purpose are
    /// unbound again afterwards.
    pub fn interpret_with_fallbacks(
        &mut self,
        program: &Program,
        only_linear: bool,
    ) -> Result<Claims, Vec<Diagnostic>> {
        let own_lets = self.lets.len();
        self.bind_numbers_in_times(program);
        let mut claims = self.interpret(program, &[], Linearity::Linear);
        // A frequency must be a whole number. If `H(N-1)` gives a fraction, read it as the count H times N-1.
        let is_fraction = |line: &Frequency| line.claim.linear.as_constant().is_some_and(|n| !n.is_integer());
        if claims.as_ref().is_ok_and(|claims| claims.frequencies.iter().any(is_fraction)) {
            let words = self.frequencies.iter().flat_map(|(.., formula)| formula.names());
            claims = self
                .interpret(program, &words.chain(["H"]).collect::<Vec<_>>(), Linearity::Linear)
                .or(claims);
        }
        // A name stays a count if possible. In `N(N-1)/2` that is not linear, so use the program's value of N
        // if it has one.
        if claims.as_ref().is_err_and(|errors| self.bind_numbers_in_errors(program, errors)) {
            claims = self.interpret(program, &[], Linearity::Linear);
        }
        if claims.is_err() && !only_linear {
            claims = self.interpret(program, &[], Linearity::Any);
        }
        self.lets.truncate(own_lets);
        claims
    }

    /// Gives the names their meaning. The names in `counts` are counts even where they look like functions.
    fn interpret(
        &self,
        program: &Program,
        counts: &[&str],
        linearity: Linearity,
    ) -> Result<Claims, Vec<Diagnostic>> {
        let frequencies: Vec<&Formula> = self.frequencies.iter().map(|(.., formula)| formula).collect();
        let mut errors = Vec::new();
        let names = ClaimNames::new(program, &frequencies, &self.lets, counts, &mut errors);

        let mut claim = |span: &Span, formula: &Formula, linearity: Linearity| {
            let claim = match linearity {
                Linearity::Linear => names.claim(span.clone(), formula),
                Linearity::Any => names.any_claim(span.clone(), formula),
            };
            claim.map_err(|why| errors.push(Diagnostic::error(span.clone(), why))).ok()
        };
        let mut claims = Claims::default();
        for (line, span, formula) in &self.frequencies {
            let Some(claim) = claim(span, formula, linearity) else { continue };
            if let Some(placed) = program.placed(*line) {
                let cost = Instruction::of(placed.word, program.byte_size()).time();
                let copies = self
                    .copies
                    .get(line)
                    .into_iter()
                    .flatten()
                    .filter_map(|&copy| program.cell_of(copy))
                    .collect();
                let counted = CountedEvent::Executions;
                claims.frequencies.push(Frequency {
                    line: *line,
                    address: placed.address,
                    parallel_cells: copies,
                    counted,
                    cost,
                    claim,
                });
            } else if let Some(address) = arrival_cell(program, *line) {
                claims.frequencies.push(Frequency::for_arrivals(
                    *line,
                    address,
                    CountedEvent::Arrivals,
                    claim,
                ));
            }
        }
        for (i, time) in self.times.iter().enumerate() {
            // Adjacent time claims for different cases cover the same lines.
            let starts_new_range =
                |next: &&WrittenTime| next.first > time.first || time.case.is_none() && next.case.is_none();
            let end = self.times[i + 1..]
                .iter()
                .find(starts_new_range)
                .map_or(self.frequencies.len(), |next| next.first);
            let case = time.case.clone().unwrap_or_default();
            let mut difference = |[left, right]: &[Formula; 2]| {
                Some(
                    claim(&case, left, Linearity::Linear)?
                        .linear
                        .plus(-1, &claim(&case, right, Linearity::Linear)?.linear),
                )
            };
            let conditions = time.conditions.iter().filter_map(&mut difference).collect();
            let case =
                time.case.as_ref().map(|case| program.text(case).trim_end_matches(is_blank).to_owned());
            let claim = claim(&time.span, &time.formula, linearity);
            claims.times.extend(claim.map(|claim| TimeClaim {
                covers: time.first..end,
                left_out: Vec::new(),
                conditions,
                case,
                claim,
            }));
        }
        for time in &claims.times {
            let error = |message: String| Diagnostic::error(time.claim.span.clone(), message);
            if time.covers.is_empty() {
                let help = "a time claim is the total time of the lines below it that have a frequency, such \
                            as `LDA X  {N}`";
                errors.push(error("no line with a frequency follows this time claim".into()).with_help(help));
            }
            let in_formula = time.claim.nonlinear.iter().flat_map(|formula| formula.counts());
            if let Some(name) = in_formula.into_iter().find(|name| !names.values.has(name)) {
                errors.push(error(format!(
                    "the formula is not linear, and it uses {name}, which appears in no frequency; give \
                     {name} a value with {{let …}}"
                )));
            }
            let unknown_name =
                time.conditions.iter().flat_map(Polynomial::names).find(|name| !names.values.has(name));
            errors.extend(unknown_name.map(|name| {
                error(format!("the condition after `if` uses {name}, which appears in no frequency"))
            }));
        }
        if errors.is_empty() { Ok(claims) } else { Err(errors) }
    }
}
