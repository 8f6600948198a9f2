//! Measures programs on all their inputs, or on a sample, at several sizes. The results are the book's (min,
//! ave, max, dev), one formula for the time, and guessed closed forms.
//!
//! `request` prepares what the user asks for, `plan` decides what will be run, and `sweep` runs it with a
//! `meter`. `series` sums up each program, `verdicts` checks the claims about statistics, and `fastest`
//! compares the programs.

mod axes;
pub mod best;
pub mod compared;
pub mod comparison;
pub mod expectations;
pub mod fastest;
pub mod fit;
mod guesses;
mod meter;
pub mod one_run;
mod phases;
pub mod plan;
mod profiles;
pub mod proof_only;
mod queries;
pub mod request;
pub mod searches;
mod series;
mod setup;
mod split;
mod sums;
mod sweep;
mod trends;
mod verdicts;

use indexmap::IndexMap;

use crate::asm::Program;
use crate::check;
use crate::check::statistics::StatisticResult;
use crate::check::verdict::{CheckReport, Untested, UntestedReason, Verdict};
use crate::flow::derive::Derivation;
use crate::flow::meaning::{Meaning, Unexplored};
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::normalized_name;
use crate::machine::Machine;
use crate::spec::statistic::StatisticClaim;
use crate::stats::blocks::{self, SampleBlocks};
use crate::stats::tally::{Histogram, Tally};
use crate::trial::FailedRun;
use crate::trial::building::RunPurpose;
use crate::trial::input_maker::InputFlag;
use crate::trial::inputs::InputSelection;
use crate::trial::keys::SearchKind;
pub use crate::trial::points::{Point, show, show_at, varying};
use best::BestValue;
use expectations::{ExpectResult, ExpectStatus};
use fit::Fit;
pub use guesses::Guesses;
pub use setup::{DerivationOptions, Setup};

/// The last quantity of every row.
pub use crate::spec::statistic::TIME;

/// The results of one program at one point.
#[derive(Clone)]
pub struct MeasuredRow {
    pub point: Point,
    /// The values of the counts, such as S = 1, that distinguish this row from the other rows at the same
    /// point.
    pub by: Point,
    pub selection: InputSelection,
    pub search_kind: Option<SearchKind>,
    /// The approximate cost of one input, in u.
    work: u64,
    pub quantities: IndexMap<String, Tally>,
    /// The index of each quantity among the values that are read from a run.
    value_indices: IndexMap<String, usize>,
    pub histogram: Histogram,
    /// The times of a sample, in blocks. This may be empty in a row that `--by` has made.
    blocks: SampleBlocks,
    /// Rows that have the same inputs have the same fingerprint.
    fingerprint: u64,
    /// The values of the terms of `--fit`.
    terms: Result<Vec<f64>, String>,
    /// How many runs left by each exit.
    pub exits: IndexMap<String, u64>,
    /// The number of misses that ended at OVERFLOW.
    pub overflows: u64,
    /// The quantities that are not measured in such a miss.
    unmeasured: Vec<String>,
}

impl MeasuredRow {
    pub fn is_exhaustive(&self) -> bool {
        matches!(self.selection, InputSelection::All(_))
    }

    /// Returns the name of the quantity that matches `name` exactly. If there is none, it ignores case and
    /// the way that primes are typed.
    pub fn find_quantity(&self, name: &str) -> Option<&str> {
        let mut names = self.quantities.keys();
        let exact = names.clone().find(|other| *other == name);
        exact
            .or_else(|| names.find(|other| normalized_name(other) == normalized_name(name)))
            .map(String::as_str)
    }

    pub fn time(&self) -> &Tally {
        &self.quantities[TIME]
    }

    /// The standard error of a tally's average; `None` if the average is exact, or if the error cannot be
    /// estimated.
    pub fn stderr(&self, tally: &Tally) -> Option<f64> {
        if self.is_exhaustive() { None } else { tally.stderr() }
    }

    /// The error of the average time; `None` if it cannot be estimated.
    fn time_error(&self) -> Option<blocks::MeanError> {
        if self.is_exhaustive() { Some(blocks::MeanError::default()) } else { self.blocks.error() }
    }

    /// The number of measured runs. With `--insert`, an input may have several runs.
    pub fn runs(&self) -> u64 {
        self.time().runs
    }

    /// Formats the row's point and `by`, as in `M = 7, N = 6, S = 1`.
    pub fn label(&self) -> String {
        show(&[&self.point[..], &self.by].concat())
    }

    /// Puts a count after the other counts, and before the times.
    fn add_count(&mut self, name: &str, tally: Tally, index: usize) {
        self.quantities.shift_remove(name);
        let first_time = self.quantities.get_index_of(searches::SEARCH).unwrap_or(self.quantities.len() - 1);
        self.quantities.shift_insert(first_time, name.to_owned(), tally);
        self.value_indices.insert(name.to_owned(), index);
    }
}

/// Groups the rows that have the same `by`. The groups are in the order of their first rows.
pub fn grouped<'a>(rows: impl IntoIterator<Item = &'a MeasuredRow>) -> Vec<Vec<&'a MeasuredRow>> {
    let mut groups: IndexMap<&Point, Vec<&MeasuredRow>> = IndexMap::new();
    rows.into_iter().for_each(|row| groups.entry(&row.by).or_default().push(row));
    groups.into_values().collect()
}

/// The results of one program at all the points.
#[derive(Default)]
pub struct Series {
    pub rows: Vec<MeasuredRow>,
    /// The rows as they were before `--by` split them; empty if it did not. `split_error` says why a split
    /// failed.
    unsplit: Vec<MeasuredRow>,
    pub split_error: Option<String>,
    /// The formula for the time of a run; `None` if there is none, for example because a frequency is wrong.
    pub formula: Option<Polynomial>,
    /// With `--insert`: the formulas for the time of the search and of the insertion.
    pub phases: Option<[Polynomial; 2]>,
    /// If the formula comes from the flow graph: the index of each line, counted from 0, with its frequency.
    pub derived: Vec<(usize, Polynomial)>,
    /// The meanings of the counts that the derivation has named.
    pub meanings: IndexMap<String, Meaning>,
    pub unexplored: Vec<Unexplored>,
    /// The results of the frequencies and time claims, and the number of runs in which one of them failed.
    pub report: CheckReport,
    pub failed_runs: u64,
    /// If the setup has `derivation_options`: the derivation for `analyze`, or why there is none.
    pub analysis: Option<Result<CombinedDerivation, String>>,
    pub warnings: Vec<String>,
    pub statistic_results: Vec<(StatisticClaim, StatisticResult)>,
    pub expectations: Vec<ExpectResult>,
    pub guesses: Vec<Guesses>,
    /// The indices, within a point, of the symbols that vary and do not affect the inputs.
    pub parameters: Vec<usize>,
    pub best: Vec<BestValue>,
    pub fits: Vec<Fit>,
    pub fit_error: Option<String>,
    /// A search or an insertion that gave a wrong result, if there was one.
    pub wrong_search: Option<RunPurpose>,
    /// Whether the program has an exit SUCCESS, by which the answers of its searches are checked.
    pub checks_searches: bool,
}

/// A derivation from all the runs together.
pub struct CombinedDerivation {
    pub derivation: Derivation,
    /// A machine that holds the total counts of all the runs.
    pub counts: Machine,
}

/// The failed run that stopped a measurement.
pub struct FailedMeasurement {
    pub file: usize,
    pub point: Point,
    pub program: Program,
    pub input: Vec<InputFlag>,
    pub failed_run: FailedRun,
}

pub struct Measurement {
    /// One series for each file. After a failure, each series has the rows that were measured before the
    /// failure.
    pub series: Vec<Series>,
    pub failure: Option<FailedMeasurement>,
}

impl Measurement {
    /// The worst of the files' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.series.iter().map(Series::verdict).fold(Verdict::Ok, Verdict::max)
    }
}

impl Series {
    /// The result of the proof alone, with no run. `claims` are the claims about statistics.
    pub fn of_proof(setup: &Setup, claims: Vec<StatisticClaim>) -> Series {
        let untested =
            |claim: StatisticClaim| (claim, StatisticResult::Untested(UntestedReason::NeedsInputs(None)));
        let report = check::report_of_proof(&setup.program, &setup.claims, &setup.proof, &setup.machine);
        Series {
            formula: report.proven.as_ref().and_then(|proven| Some(proven.sums.as_ref()?.total.clone())),
            statistic_results: claims.into_iter().map(untested).collect(),
            expectations: setup.expectations.untested(UntestedReason::NeedsInputs(None)),
            report,
            ..Series::default()
        }
    }

    /// Whether there is anything for the verdict to be about.
    pub fn has_claims(&self) -> bool {
        self.report.lines > 0
            || !self.statistic_results.is_empty()
            || !self.expectations.is_empty()
            || self.checks_searches
    }

    /// Whether a run has given a wrong answer to a search, or has not met `--expect`.
    pub fn has_wrong_answer(&self) -> bool {
        self.wrong_search.is_some() || self.expectations.iter().any(ExpectResult::is_unmet)
    }

    /// Whether nothing is contradicted, and every claim could be evaluated.
    pub fn holds(&self) -> bool {
        self.report.findings.is_empty()
            && !self.has_wrong_answer()
            && self.statistic_results.iter().all(|(_, verdict)| verdict.is_acceptable())
    }

    /// The verdict on all the claims: the frequencies, the times, the statistics and the expectations.
    pub fn verdict(&self) -> Verdict {
        if self.has_wrong_answer() {
            return Verdict::Wrong;
        }
        let from_statistic = |(_, result): &(StatisticClaim, StatisticResult)| match result {
            StatisticResult::Holds | StatisticResult::Agrees => Verdict::Ok,
            StatisticResult::Untested(_) | StatisticResult::NoCount(_) | StatisticResult::Invalid(_) => {
                Verdict::Incomplete
            }
            StatisticResult::Contradicted { .. } => Verdict::Wrong,
        };
        let verdict =
            self.statistic_results.iter().map(from_statistic).fold(self.report.verdict(), Verdict::max);
        if self.untested_expectations().next().is_some() { verdict.max(Verdict::Incomplete) } else { verdict }
    }

    fn untested_expectations(&self) -> impl Iterator<Item = Untested> {
        self.expectations.iter().filter_map(|result| match &result.status {
            ExpectStatus::Untested(reason) => {
                Some(Untested::expectation(result.item.clone(), reason.clone()))
            }
            _ => None,
        })
    }

    /// Every claim that is untested.
    pub fn untested(&self) -> Vec<Untested> {
        let from_statistic = |(claim, result): &(StatisticClaim, StatisticResult)| {
            let reason = match result {
                StatisticResult::Untested(reason) => reason.clone(),
                StatisticResult::NoCount(why) | StatisticResult::Invalid(why) => {
                    UntestedReason::Unreadable(why.clone())
                }
                _ => return None,
            };
            Some(Untested::statistic(claim, reason))
        };
        let from_flags =
            self.statistic_results.iter().filter_map(from_statistic).chain(self.untested_expectations());
        self.report.untested.iter().cloned().chain(from_flags).collect()
    }

    /// The row that a `StatisticResult` refers to by its number. Claims are about the rows before `--by`
    /// splits them.
    pub fn unsplit_row(&self, number: usize) -> &MeasuredRow {
        &self.unsplit_rows()[number]
    }

    /// Whether `--by` has split its rows.
    pub fn is_split(&self) -> bool {
        self.unsplit.first().is_some_and(|row| row.by.len() < self.rows[0].by.len())
    }

    /// The rows as they were before `--by` split them.
    pub fn unsplit_rows(&self) -> &[MeasuredRow] {
        if self.unsplit.is_empty() { &self.rows } else { &self.unsplit }
    }

    /// The row that has the same point and the same `by` as a row of another series.
    pub fn matching_row(&self, other: &MeasuredRow) -> Option<&MeasuredRow> {
        self.rows.iter().find(|row| row.point == other.point && row.by == other.by)
    }

    /// How many runs of all the rows left by each exit.
    pub fn exits(&self) -> IndexMap<&str, u64> {
        exits(&self.rows)
    }
}

/// How many runs of some rows left by each exit.
pub fn exits<'a>(rows: impl IntoIterator<Item = &'a MeasuredRow>) -> IndexMap<&'a str, u64> {
    let mut exits: IndexMap<&str, u64> = IndexMap::new();
    for (name, runs) in rows.into_iter().flat_map(|row| &row.exits) {
        *exits.entry(name).or_default() += runs;
    }
    exits
}
