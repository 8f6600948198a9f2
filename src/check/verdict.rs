//! The verdict: every claim is proved, held in some runs, untested for a stated reason, or wrong.

use std::fmt;

use super::blame::Blame;
use super::equations::SharedNameMismatch;
use super::inputs::Suspicion;
use super::proof::Proof;
use super::proof::conditions::ExitCondition;
use super::proof::rank::Support;
use super::proof::relations::Equation;
use super::proof::sums::TimeSums;
use super::tally::Totals;
use super::times::TimeResult;
use super::violation;
use crate::asm::Program;
use crate::asm::numbering::LineName;
use crate::diagnostic::{self, Diagnostic};
use crate::flow::code::Obstacle;
use crate::flow::meaning::Unexplored;
use crate::formula::polynomial::Rational;
use crate::machine::Stop;
use crate::spec::claims::{self, Claims};
use crate::spec::statistic;
use crate::text::Span;

/// The result of a check as a whole. It displays as `ok`, `incomplete` or `wrong`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// Every claim is proved by Kirchhoff's law, or has held in the runs.
    Ok,
    /// No claim is contradicted, but some claim is untested, or the runs are suspect or did not finish.
    Incomplete,
    /// A claim is contradicted.
    Wrong,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Ok => "ok",
            Verdict::Incomplete => "incomplete",
            Verdict::Wrong => "wrong",
        })
    }
}

/// Why a claim is untested.
#[derive(Clone, Debug, PartialEq)]
pub enum UntestedReason {
    /// The claim's own line never ran (`None`), or it depends on this other line, which never ran.
    NeverRan(Option<LineName>),
    /// Only a run can test the claim, and no run was made. If there is a name, a run must show that this
    /// count equals the program's number of that name.
    NeedsInputs(Option<String>),
    /// There were runs, but no pass that the claims apply to was finished.
    NoFinishedPass,
    Unreachable,
    /// The column implies that this ordinary exit is never reached.
    ForgottenExit(String),
    /// The claim could not be read or evaluated. The text is the reason.
    Unreadable(String),
    /// These counts occur only together, so the lines do not determine them.
    Inseparable(Vec<String>),
    /// Kirchhoff's law forces this count to a constant.
    Forced {
        name: String,
        value: Rational,
    },
    /// A count differs from the program's number of the same name.
    DiffersFromNumber {
        name: String,
        count: Rational,
        value: i64,
    },
    /// The search for a count stopped early in this many passes.
    Undecided(u64),
    NoPassOfItsCase,
    /// A time claim is the sum of its lines, but some of those lines are untested.
    DependsOnUntestedLines,
    /// The claim is a statistic over many inputs, and there was only one run.
    OneRun,
    /// The claim is only about misses that find no room for their key, and it covers more than their search.
    NoRoom,
    /// A sample contradicts the claim, but the sample missed this branch.
    MissedBranch(Unexplored),
    /// No run finished, so an expectation was never checked.
    NoFinishedRun,
    /// The range of an expectation was empty in every run.
    NoCells,
    /// No run began with two different keys in a range that is to be sorted.
    EqualKeys,
}

#[derive(Clone, Debug)]
pub struct Untested {
    /// `None` for a claim that comes from a flag, or that is about the column as a whole.
    pub line: Option<LineName>,
    pub claim: String,
    pub is_frequency: bool,
    pub reason: UntestedReason,
}

/// What Kirchhoff's law has shown about a column that has no wrong line.
#[derive(Clone, Debug, Default)]
pub struct ProofSummary {
    /// Why the law could not be used, and the line that prevents it.
    pub obstacle: Option<(Obstacle, Option<LineName>)>,
    /// The source lines, from 0, whose frequencies are proved for every input.
    #[cfg(any(test, feature = "web"))]
    pub proved: Vec<usize>,
    /// The lines that only runs can test.
    pub run_only_lines: Vec<LineName>,
    /// The names that only runs can show to be equal to numbers of the program.
    pub numbers: Vec<String>,
    pub conditions: Vec<ExitCondition>,
    pub relations: Vec<Equation>,
    /// Each name that a relation eliminates and that appears on only one line, paired with that line.
    pub single_use_names: Vec<(String, LineName)>,
    pub sums: Option<TimeSums>,
    pub assumes_safe_stores: bool,
}

/// What a check found.
#[derive(Clone, Debug)]
pub struct CheckReport {
    /// Whether the program was run at all.
    pub(crate) has_run: bool,
    pub(crate) totals: Totals,
    /// How many frequencies were checked.
    pub(crate) lines: usize,
    /// How many of those frequencies are written without braces.
    pub(crate) in_column: usize,
    /// The value of each unknown, if there was just one pass.
    pub(crate) unknowns: Vec<(String, Rational)>,
    pub(crate) times: Vec<TimeResult>,
    pub(crate) findings: Vec<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// `None` if there are no frequencies, or if a frequency is wrong.
    pub(crate) proven: Option<ProofSummary>,
    pub(crate) untested: Vec<Untested>,
    pub(crate) suspicions: Vec<Suspicion>,
    pub(crate) stop: Stop,
    /// Whether `stop` means only that some runs were never made, and not that a run of this program failed to
    /// finish.
    pub(crate) is_cut_short: bool,
}

/// The report for a program with no claims.
impl Default for CheckReport {
    fn default() -> CheckReport {
        CheckReport {
            has_run: false,
            totals: Totals::default(),
            lines: 0,
            in_column: 0,
            unknowns: Vec::new(),
            times: Vec::new(),
            findings: Vec::new(),
            warnings: Vec::new(),
            proven: None,
            untested: Vec::new(),
            suspicions: Vec::new(),
            stop: Stop::Halted,
            is_cut_short: false,
        }
    }
}

/// The combined results of the runs of a check.
pub struct RunSummary {
    pub totals: Totals,
    /// How the last run ended.
    pub stop: Stop,
}

impl CheckReport {
    /// Whether the program halted and no claim is contradicted. Some claims may still be untested; use
    /// [`CheckReport::verdict`] to find out.
    pub fn holds(&self) -> bool {
        self.findings.is_empty() && self.stop == Stop::Halted
    }

    /// Returns the verdict: every claim is proved or has held, or the check is incomplete, or a claim is
    /// wrong.
    pub fn verdict(&self) -> Verdict {
        if !self.findings.is_empty() {
            Verdict::Wrong
        } else if self.stop == Stop::Halted && self.untested.is_empty() && self.suspicions.is_empty() {
            Verdict::Ok
        } else {
            Verdict::Incomplete
        }
    }

    /// Returns the relations between the counts that Kirchhoff's law requires, such as `S = S1+S2`.
    pub fn relations(&self) -> Vec<String> {
        self.proven.iter().flat_map(|proven| &proven.relations).map(ToString::to_string).collect()
    }

    /// Returns the number of passes. A pass that the program did not finish is not counted.
    pub fn passes(&self) -> u64 {
        self.totals.passes
    }

    /// Returns an error for each wrong claim. It has the measured and claimed values, and its help has a
    /// corrected formula if one was found.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// Returns why the run ended.
    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    /// Returns the number of wrong claims. A group of lines, any one of which may be the wrong line, counts
    /// as one.
    pub(crate) fn wrong_claims(&self) -> usize {
        let alternatives =
            self.findings.iter().filter(|finding| finding.kind == Some(violation::ONE_OF_SEVERAL)).count();
        self.findings.len() - alternatives + alternatives.min(1)
    }

    /// `runs` is `None` if the program was not run.
    pub(crate) fn new(
        program: &Program,
        claims: &Claims,
        proof: &Proof,
        blame: Blame,
        runs: Option<RunSummary>,
    ) -> CheckReport {
        let has_run = runs.is_some();
        let RunSummary { totals, stop } =
            runs.unwrap_or(RunSummary { totals: Totals::default(), stop: Stop::Halted });
        let Blame { mut findings, mut times } = blame;
        let has_run_no_line = has_run && totals.passes == 0 && stop == Stop::Halted;
        if has_run_no_line && let Some(first) = claims.frequencies.first() {
            let why = "no annotated line was ever executed, so running the program confirms nothing";
            let help = "give inputs that reach this line, or begin the run here with --start or --call";
            findings.push(Diagnostic::error(first.claim.span.clone(), why).with_help(help));
            diagnostic::locate(&mut findings, &program.source);
        }
        let is_column_right =
            !claims.is_empty() && findings.iter().all(|finding| claims.is_about_a_time(finding));

        let builder = ReportBuilder { program, claims, proof, totals: &totals, has_run };
        let mut untested = builder.untested(&mut times, is_column_right);
        untested.extend(unread_claims(program, claims));
        untested.sort_by_key(|untested| untested.line.as_ref().map_or(usize::MAX, |line| line.in_file));
        let mut warnings = if is_column_right { builder.warnings() } else { Vec::new() };
        diagnostic::locate(&mut warnings, &program.source);
        CheckReport {
            has_run,
            lines: claims.written_count(),
            in_column: claims.in_column,
            unknowns: Vec::new(),
            times,
            findings,
            warnings,
            proven: is_column_right.then(|| builder.proof_summary()),
            untested,
            suspicions: builder.suspicions(),
            stop,
            is_cut_short: false,
            totals,
        }
    }
}

impl Untested {
    pub fn statistic(claim: &statistic::StatisticClaim, reason: UntestedReason) -> Untested {
        Untested { line: claim.line.clone(), claim: claim.text.clone(), is_frequency: false, reason }
    }

    pub fn expectation(item: String, reason: UntestedReason) -> Untested {
        Untested { line: None, claim: item, is_frequency: false, reason }
    }

    /// Describes a claim that could not be read. `message` is the error or warning about that claim.
    pub fn unreadable(program: &Program, message: &Diagnostic) -> Untested {
        Untested {
            line: line_of(program, &message.span),
            claim: program.text(&message.span).trim().to_owned(),
            is_frequency: false,
            reason: UntestedReason::Unreadable(message.message.clone()),
        }
    }
}

/// Returns the source line in which a span begins, or `None` for an empty span.
fn line_of(program: &Program, span: &Span) -> Option<LineName> {
    let line = program.line_of_offset(span.start)?;
    (!span.is_empty()).then(|| program.line_name(line))
}

/// Returns the text that looks like a claim, but was not read as a claim.
fn unread_claims(program: &Program, claims: &Claims) -> Vec<Untested> {
    let unchecked = claims.unchecked.iter().map(|(_, warning)| warning.clone());
    let skips_column = program.has_column() && claims.in_column == 0;
    let remarks =
        program.ambiguous_remarks.iter().filter(|remark| !remark.is_read_as_frequency && !skips_column);
    let remarks = remarks.map(|remark| {
        let why = "it is read as a remark, but could be a frequency; write a frequency in braces, or put `;` \
                   before a remark";
        Diagnostic::error(remark.span.clone(), why)
    });
    unchecked
        .chain(remarks)
        .chain(claims::ignored_claim_warnings(program))
        .map(|warning| Untested::unreadable(program, &warning))
        .collect()
}

struct ReportBuilder<'a> {
    program: &'a Program,
    claims: &'a Claims,
    proof: &'a Proof,
    totals: &'a Totals,
    has_run: bool,
}

impl ReportBuilder<'_> {
    fn line_name(&self, line: usize) -> LineName {
        self.program.line_name(self.claims.frequencies[line].line)
    }

    /// Returns the reason that applies to every claim that needs a run, if no pass was checked.
    fn reason_without_passes(&self, number: Option<&String>) -> Option<UntestedReason> {
        if !self.has_run {
            Some(UntestedReason::NeedsInputs(number.cloned()))
        } else {
            (self.totals.checked_passes() == 0).then_some(UntestedReason::NoFinishedPass)
        }
    }

    /// Returns why a frequency is untested, or `None` if it is proved or has held.
    fn reason(&self, line: usize) -> Option<UntestedReason> {
        let claim = &self.claims.frequencies[line].claim;
        let has = |name: &str| claim.symbolic.names().any(|used| used == name);
        let support = &self.proof.supports[line];
        if *support != Support::Unreachable
            && let Some(forced) = self.proof.forced.iter().find(|forced| has(&forced.name))
        {
            return Some(UntestedReason::Forced { name: forced.name.clone(), value: forced.value.clone() });
        } else if let Some(SharedNameMismatch { shared_name, value, count }) =
            self.totals.shared_name_mismatches.iter().find(|found| has(&found.shared_name.name))
        {
            return Some(UntestedReason::DiffersFromNumber {
                name: shared_name.name.clone(),
                count: count.clone(),
                value: *value,
            });
        } else if claim.nonlinear.is_some() && self.totals.undecided_passes > 0 {
            return Some(UntestedReason::Undecided(self.totals.undecided_passes));
        }
        match support {
            Support::Proved => None,
            Support::Unreachable => Some(UntestedReason::Unreachable),
            Support::Inseparable(names) => Some(UntestedReason::Inseparable(names.clone())),
            Support::Number(name) => self.reason_without_passes(Some(name)),
            Support::Runs(lines) => self.reason_without_passes(None).or_else(|| {
                // A frequency of 0 is tested even though its line never runs.
                let is_tested = |&&other: &&usize| {
                    self.totals.has_run.get(other) == Some(&true)
                        || self.claims.frequencies[other].claim.linear.is_zero()
                };
                let never_run = *lines
                    .iter()
                    .filter(|&&other| other < self.claims.written_count())
                    .find(|other| !is_tested(other))?;
                Some(UntestedReason::NeverRan((never_run != line).then(|| self.line_name(never_run))))
            }),
        }
    }

    /// Returns the untested claims, and marks the untested time claims in `times`. If the column has a wrong
    /// line, no frequency is listed as untested.
    fn untested(&self, times: &mut [TimeResult], is_column_right: bool) -> Vec<Untested> {
        let reason = |line: usize| if is_column_right { self.reason(line) } else { None };
        let reasons: Vec<Option<UntestedReason>> = (0..self.claims.written_count()).map(reason).collect();
        let mut untested = Vec::new();
        for (time, result) in self.claims.times.iter().zip(times).filter(|(_, result)| result.holds) {
            let reason_from_passes = || {
                let has_no_pass = result.case.is_some() && result.measured == 0;
                self.reason_without_passes(None).or(has_no_pass.then_some(UntestedReason::NoPassOfItsCase))
            };
            let reason = if result.needs_runs {
                reason_from_passes()
            } else {
                time.lines()
                    .any(|line| reasons[line].is_some())
                    .then_some(UntestedReason::DependsOnUntestedLines)
            };
            let undecided = (self.totals.undecided_passes > 0)
                .then_some(UntestedReason::Undecided(self.totals.undecided_passes));
            let reason = reason.or(undecided);
            result.is_untested |= reason.is_some();
            untested.extend(reason.map(|reason| Untested {
                line: line_of(self.program, &time.claim.span),
                claim: result.claim_text(),
                is_frequency: false,
                reason,
            }));
        }
        for (line, reason) in reasons.into_iter().enumerate() {
            let claim = self.program.text(&self.claims.frequencies[line].claim.span).trim().to_owned();
            untested.extend(reason.map(|reason| Untested {
                line: Some(self.line_name(line)),
                claim,
                is_frequency: true,
                reason,
            }));
        }
        if is_column_right {
            untested.extend(self.proof.forgotten_exits.iter().map(|exit| Untested {
                line: None,
                claim: format!("{exit} is never reached"),
                is_frequency: false,
                reason: UntestedReason::ForgottenExit(exit.clone()),
            }));
        }
        untested
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let mismatch_warning = |SharedNameMismatch { shared_name, value, count }: &SharedNameMismatch| {
            let (name, span) =
                (&shared_name.name, self.claims.frequencies[shared_name.line].claim.span.clone());
            let message = format!("the count {name} is {count}, but the program's {name} is {value}");
            Diagnostic::advice("shared name", span, message)
                .with_help(format!("correct the frequencies that use {name}, or give the count another name"))
        };
        let mut warnings = violation::forced_count_warnings(self.claims, self.proof);
        warnings.extend(self.totals.shared_name_mismatches.iter().map(mismatch_warning));
        warnings
    }

    fn suspicions(&self) -> Vec<Suspicion> {
        let typos = self.program.diagnostics.iter().filter(|warning| warning.is_typo);
        let mut suspicions: Vec<Suspicion> = typos
            .map(|warning| Suspicion::Typo {
                line: line_of(self.program, &warning.span),
                warning: warning.clone(),
            })
            .collect();
        for (condition, &passes) in self.proof.conditions.iter().zip(&self.totals.excluded) {
            if passes > 0 {
                suspicions.push(Suspicion::ExcludedExit { exit: condition.exit.clone(), passes });
            }
        }
        suspicions
    }

    fn proof_summary(&self) -> ProofSummary {
        let ReportBuilder { program, proof, .. } = self;
        let (mut proved, mut run_only_lines, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        for (line, support) in proof.supports.iter().enumerate().take(self.claims.written_count()) {
            let mut names = self.claims.frequencies[line].claim.symbolic.names();
            match support {
                _ if names.any(|name| proof.forced.iter().any(|forced| forced.name == name)) => {
                    run_only_lines.push(self.line_name(line))
                }
                Support::Proved => proved.push(self.claims.frequencies[line].line),
                Support::Number(name) if numbers.contains(name) => {}
                Support::Number(name) => numbers.push(name.clone()),
                _ => run_only_lines.push(self.line_name(line)),
            }
        }
        let line_at = |obstacle: Obstacle| Some(program.line_name(program.line_at(obstacle.cell()?)?));
        ProofSummary {
            obstacle: proof.obstacle.map(|obstacle| (obstacle, line_at(obstacle))),
            #[cfg(any(test, feature = "web"))]
            proved,
            run_only_lines,
            numbers,
            conditions: proof.conditions.clone(),
            relations: proof.relations.equations(),
            single_use_names: proof
                .single_use_names
                .iter()
                .map(|(name, line)| (name.clone(), self.line_name(*line)))
                .collect(),
            sums: proof.sums.clone(),
            assumes_safe_stores: proof.assumes_safe_stores,
        }
    }
}
