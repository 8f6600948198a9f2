//! The claims in a program's remarks: `{frequency}`, `{time …}` and `{let …}`, and its frequency column.

mod braces;
mod names;
mod parallel;
mod shared_names;
mod written;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::asm::Program;
use crate::asm::column::{AmbiguousRemark, GARBLED};
use crate::asm::graph::StaticGraph;
use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::formula::Formula;
use crate::formula::bound::BoundFormula;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::isa::Address;
use crate::machine::Machine;
use crate::spec::statistic;
use crate::text::Span;
use braces::all_braces;
pub use braces::{BraceKind, braces, ignored_claim_warnings, symbol_names};
pub use names::{Let, bind_all};
pub use shared_names::{ProgramNumber, SharedName};
use written::{WrittenClaims, WrittenTime};

/// The diagnostic kind of the warnings in `Claims::unchecked`.
pub const UNCHECKED: &str = "unchecked";

/// The formula of a frequency or of a time claim.
#[derive(Clone, Debug)]
pub struct FormulaClaim {
    /// The span of the formula, without its braces. It is empty for a formula from the command line.
    pub span: Span,
    /// The formula as it is shown to the user. Names that are bound to numbers are not replaced.
    pub symbolic: Polynomial,
    /// The formula with every bound name replaced by its value. It is linear in the remaining names.
    pub linear: Polynomial,
    /// The formula, if it is not linear in its counts, such as ⌊C/2⌋. `linear` is then a single placeholder
    /// name for the whole formula.
    pub nonlinear: Option<Arc<BoundFormula>>,
}

/// Whether a name in `FormulaClaim::linear` is the placeholder for a nonlinear formula, and not a count.
pub fn is_nonlinear_placeholder(name: &str) -> bool {
    name.starts_with('(')
}

/// The book's name for the number of exits to SUCCESS.
pub const SUCCESSES: &str = "S";

/// The event that a frequency counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CountedEvent {
    Executions,
    /// Arrivals at a label, for a frequency on a line `LABEL EQU *`. A run that ends there counts as an
    /// arrival.
    Arrivals,
    /// Arrivals at SUCCESS. This frequency is not in the file: it is added to define the count S.
    Successes,
}

#[derive(Clone, Debug)]
pub struct Frequency {
    pub line: usize,
    pub address: Address,
    /// The cells of the lines that count as this line, through a claim such as
    /// `{lines 18-29 count as 06-17}`.
    pub parallel_cells: Vec<Address>,
    pub counted: CountedEvent,
    /// The time of the instruction as assembled.
    pub cost: u64,
    pub claim: FormulaClaim,
}

impl Frequency {
    fn for_arrivals(line: usize, address: Address, counted: CountedEvent, claim: FormulaClaim) -> Frequency {
        Frequency { line, address, parallel_cells: Vec::new(), counted, cost: 0, claim }
    }

    pub fn cells(&self) -> impl Iterator<Item = Address> {
        std::iter::once(self.address).chain(self.parallel_cells.iter().copied())
    }

    /// Whether the frequency is simply the number of executions of one instruction.
    pub fn counts_one_instruction(&self) -> bool {
        self.counted == CountedEvent::Executions && self.parallel_cells.is_empty()
    }

    /// Returns the value of this frequency from a machine's counters. `exit` is the exit at which the run
    /// ended, if it ended at one.
    #[inline]
    pub fn count(&self, machine: &Machine, exit: Option<Address>) -> u64 {
        let has_ended_here = self.counted != CountedEvent::Executions && exit == Some(self.address);
        self.cells().map(|cell| machine.count_at(cell)).sum::<u64>() + u64::from(has_ended_here)
    }

    #[inline]
    pub fn time(&self, machine: &Machine) -> u64 {
        if self.counted == CountedEvent::Executions {
            self.cells().map(|cell| machine.time_at(cell)).sum()
        } else {
            0
        }
    }
}

#[derive(Clone, Debug)]
pub struct TimeClaim {
    /// The indices of the frequencies below the claim, up to the next time claim.
    pub covers: Range<usize>,
    /// The indices in `covers` that the claim does not add up, in ascending order. For example, the time of a
    /// search leaves out the lines of the insertion.
    pub left_out: Vec<usize>,
    /// For a claim with `if`: the polynomials that are zero in the passes to which the claim applies. `case`
    /// is the text after `if`.
    pub conditions: Vec<Polynomial>,
    pub case: Option<String>,
    pub claim: FormulaClaim,
}

impl TimeClaim {
    /// Returns the indices of the frequencies that the claim adds up.
    pub fn lines(&self) -> impl Iterator<Item = usize> + Clone {
        self.covers.clone().filter(|line| self.left_out.binary_search(line).is_err())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Claims {
    pub frequencies: Vec<Frequency>,
    pub times: Vec<TimeClaim>,
    pub shared_names: Vec<SharedName>,
    /// How many of the frequencies have no braces.
    pub in_column: usize,
    /// The cells of the frequencies that cannot be checked, each with a warning.
    pub unchecked: Vec<(Address, Diagnostic)>,
}

/// Says when a frequency column without braces is read. What looks like a column may be ordinary remarks, so
/// some commands need more evidence before they read it and perhaps reject the file.
#[derive(Clone, Copy, Default)]
pub enum ColumnPolicy {
    #[default]
    Always,
    /// Only in a file with a time claim.
    WithTime,
    /// In a file with a time claim, in a listing with line numbers, and in a fragment.
    WithTimeOrInListing,
}

impl ColumnPolicy {
    pub fn is_read_in(self, program: &Program) -> bool {
        match self {
            ColumnPolicy::Always => true,
            ColumnPolicy::WithTimeOrInListing if program.is_numbered() || program.is_fragment() => true,
            _ => all_braces(program).any(|(_, braces)| braces.kind == BraceKind::Time),
        }
    }
}

/// The options with which a command reads a program's claims.
#[derive(Clone, Copy, Default)]
pub struct ClaimOptions<'a> {
    /// A formula that replaces the first `{time …}` claim.
    pub time: Option<&'a Formula>,
    pub column: ColumnPolicy,
    /// Bindings for the names that the file does not bind.
    pub lets: &'a [(&'a str, &'a str)],
    /// Treat a frequency that is not linear in its counts as an error. In the frequency column, skip it with
    /// a warning.
    pub only_linear: bool,
    /// Every frequency counts only the instruction on its own line. Arrivals and parallel lines are not read.
    pub only_lines: bool,
}

/// Returns the warnings about the frequency column: remarks that could be frequencies, frequencies that could
/// be remarks, and frequencies that cannot be checked.
pub fn column_warnings(program: &Program) -> Vec<Diagnostic> {
    let advice = |AmbiguousRemark { span, is_read_as_frequency: is_read }: &AmbiguousRemark| {
        let text = program.text(span);
        let (read, other) =
            if *is_read { ("the frequency", "a remark") } else { ("a remark", "the frequency") };
        Diagnostic::advice(
            "column",
            span.clone(),
            format!("`{text}` is read as {read}, but could be {other}"),
        )
        .with_fix(
            format!("if it is the frequency, write {{{text}}}; if it is a remark, put `;` before it"),
            format!("{{{text}}}"),
        )
    };
    let claims = Claims::read(program, ClaimOptions::default()).ok();
    let unchecked = claims.into_iter().flat_map(|claims| claims.unchecked).map(|(_, warning)| warning);
    let mut warnings = program.ambiguous_remarks.iter().map(advice).chain(unchecked).collect();
    diagnostic::locate(&mut warnings, &program.source);
    warnings
}

/// Returns the file's `{let …}` bindings, except those that cannot be parsed.
pub fn lets(program: &Program) -> Vec<Let> {
    WrittenClaims::read(program, false).lets
}

/// Returns the claims in braces about statistics of all the runs, such as `{ave A = H(N)-1}`.
pub fn statistics(program: &Program) -> Result<Vec<statistic::StatisticClaim>, Refusal> {
    let WrittenClaims { statistics, errors_in_statistics: errors, .. } = WrittenClaims::read(program, false);
    if errors.is_empty() { Ok(statistics) } else { Err(Refusal::new(errors, &program.source)) }
}

/// Whether a file has a frequency, a time claim or a binding in braces.
pub fn has_braces(program: &Program) -> bool {
    all_braces(program).any(|(_, braces)| !matches!(braces.kind, BraceKind::Statistic | BraceKind::Parallel))
}

/// Returns the scope in which generators and expectations are evaluated: the program's numbers and the file's
/// bindings. A number overrides a binding of the same name, so that `--define` always changes the input.
pub fn number_scope(program: &Program) -> Scope<'_> {
    let (mut scope, mut lets) = (Scope::of_numbers(program), lets(program));
    lets.retain(|binding| !scope.has(&binding.name));
    bind_all(&mut scope, &lets);
    scope
}

impl Claims {
    pub fn read(program: &Program, options: ClaimOptions) -> Result<Claims, Refusal> {
        // If the frequencies in braces alone add up to the time claims, then what looks like a column is only
        // remarks.
        if program.has_column() && !program.is_numbered() && !program.is_fragment() {
            let adds_up = |claims: &Claims, time: &TimeClaim| {
                let lines = claims.frequencies[time.covers.clone()].iter();
                lines
                    .fold(time.claim.linear.clone(), |rest, line| {
                        rest.plus(-(line.cost as i64), &line.claim.linear)
                    })
                    .is_zero()
            };
            let is_complete = |claims: Claims| {
                !claims.times.is_empty() && claims.times.iter().all(|time| adds_up(&claims, time))
            };
            if Claims::read_with(program, ClaimOptions::default(), false).is_ok_and(is_complete) {
                return Claims::read_with(program, options, false);
            }
        }
        Claims::read_with(program, options, options.column.is_read_in(program))
    }

    fn read_with(program: &Program, options: ClaimOptions, reads_column: bool) -> Result<Claims, Refusal> {
        let mut written = WrittenClaims::read_lines(program, reads_column, options.only_lines);
        let (errors, mut in_column) = (std::mem::take(&mut written.errors), written.in_column);
        if let Some(formula) = options.time.cloned().map(Formula::into_time) {
            let first = written.times.first().map_or(0, |time| time.first);
            let time = WrittenTime { first, span: 0..0, formula, case: None, conditions: Vec::new() };
            written.times.splice(..written.times.len().min(1), [time]);
        }
        for (name, value) in options.lets {
            written.bind_if_free(name, Formula::parse(value).ok());
        }

        let claims = written.interpret_with_fallbacks(program, options.only_linear);
        let mut errors = [errors, claims.clone().err().unwrap_or_default()].concat();
        // If every error is in the frequency column and there is no time claim, skip the invalid frequencies.
        // The rest of the column can still be checked.
        let line_of = |error: &Diagnostic| {
            let line = program.line_of_offset(error.span.start)?;
            let frequency = program.lines[line].frequency.as_ref()?;
            frequency.contains(&error.span.start).then_some(line)
        };
        let lines: Option<BTreeSet<usize>> = errors.iter().map(line_of).collect();
        let claims = match lines {
            _ if errors.is_empty() => claims.map_err(drop),
            Some(lines) if written.times.is_empty() => {
                written.frequencies.retain(|(line, ..)| !lines.contains(line));
                in_column = in_column.saturating_sub(lines.len());
                written.interpret_with_fallbacks(program, options.only_linear).map_err(|more| errors = more)
            }
            _ => Err(()),
        };
        let warning = |error: &Diagnostic| {
            let message = format!("this frequency is not checked: {}", error.message);
            let is_garbled = GARBLED.iter().any(|sign| program.source[error.span.start..].starts_with(sign));
            let help = is_garbled
                .then(|| "a minus sign seems to have been lost; type `-`, or save the file as UTF-8".into());
            let warning = Diagnostic { help, ..Diagnostic::advice(UNCHECKED, error.span.clone(), message) };
            let line = line_of(error)?;
            Some((program.cell_made_or_marked_by(line)?, warning))
        };
        let copied_line_warning = |(cell, span): &(Address, Span)| {
            let message =
                "this frequency is not checked: its line is only copied as data, and is not executed here";
            (*cell, Diagnostic::advice(UNCHECKED, span.clone(), message))
        };
        let Ok(claims) = claims else { return Err(Refusal::new(errors, &program.source)) };
        let unchecked = errors
            .iter()
            .filter_map(warning)
            .chain(written.copied_line_frequencies.iter().map(copied_line_warning));
        let mut claims = Claims { in_column, unchecked: unchecked.collect(), ..claims };
        if !options.only_lines {
            claims.frequencies.extend(claims.success_frequency(program));
            claims.shared_names = shared_names::find(program, &claims);
        }
        Ok(claims)
    }

    /// Returns the implied frequency that defines S as the number of exits to SUCCESS, if the listing has
    /// that exit and its claims use S.
    fn success_frequency(&self, program: &Program) -> Option<Frequency> {
        let exit = program.success_exit()?;
        let is_in_a_time =
            self.times.iter().any(|time| time.claim.linear.names().any(|name| name == SUCCESSES));
        if self.is_empty() || !is_in_a_time && !self.counts().contains(SUCCESSES) {
            return None;
        }
        let id = program.symbols.named("SUCCESS");
        let (line, span) = program.lines.iter().enumerate().find_map(|(number, line)| {
            let mut spans = line.label.iter().chain(line.statement.symbols().map(|atom| &atom.span));
            Some((number, spans.find(|span| program.symbols.at(span.start) == id)?.clone()))
        })?;
        let count = Polynomial::variable(SUCCESSES);
        let claim = FormulaClaim { span, symbolic: count.clone(), linear: count, nonlinear: None };
        Some(Frequency::for_arrivals(line, exit, CountedEvent::Successes, claim))
    }

    /// Returns the number of frequencies that are written in the file. They come before the implied frequency
    /// of SUCCESS.
    pub fn written_count(&self) -> usize {
        self.frequencies.len()
            - usize::from(self.frequencies.last().is_some_and(|last| last.counted == CountedEvent::Successes))
    }

    /// Returns the cells of all the lines that have a frequency, whether it can be checked or not.
    pub fn cells(&self) -> impl Iterator<Item = Address> {
        let checked = self.frequencies[..self.written_count()].iter().flat_map(Frequency::cells);
        checked.chain(self.unchecked.iter().map(|&(cell, _)| cell))
    }

    /// Whether a diagnostic is about one of the time claims.
    pub fn is_about_a_time(&self, finding: &Diagnostic) -> bool {
        self.times.iter().any(|time| time.claim.span == finding.span)
    }

    /// Returns the cells that contain a size, such as N, that a count of the same name should equal.
    pub fn size_cells(&self) -> impl Iterator<Item = Address> {
        self.shared_names.iter().filter_map(|shared_name| match shared_name.number {
            ProgramNumber::InCell(cell) => Some(cell),
            ProgramNumber::Constant(_) => None,
        })
    }

    /// Whether every instruction has a frequency.
    pub fn covers_all_of(&self, graph: &StaticGraph) -> bool {
        let executed = self.frequencies.iter().filter(|line| line.counted == CountedEvent::Executions);
        executed.flat_map(Frequency::cells).filter(|&cell| graph.node(cell).is_some()).count()
            == graph.nodes().count()
    }

    /// Returns the counts: the names in the frequencies that are not bound.
    pub fn counts(&self) -> BTreeSet<&str> {
        let in_formulas = self
            .frequencies
            .iter()
            .flat_map(|line| line.claim.nonlinear.iter().flat_map(|formula| formula.counts()));
        let in_linear = self
            .frequencies
            .iter()
            .flat_map(|line| line.claim.linear.names())
            .filter(|name| !is_nonlinear_placeholder(name));
        in_linear.chain(in_formulas.map(String::as_str)).collect()
    }

    pub fn is_linear(&self) -> bool {
        let frequencies = self.frequencies.iter().map(|line| &line.claim);
        frequencies.chain(self.times.iter().map(|time| &time.claim)).all(|claim| claim.nonlinear.is_none())
    }

    pub fn is_empty(&self) -> bool {
        self.frequencies.is_empty()
    }
}
