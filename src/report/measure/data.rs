//! A measurement as JSON and CSV.

use indexmap::IndexMap;
use serde::Serialize;

use super::{MeasureReport, claims, tables, trends};
use crate::check::statistics::StatisticResult;
use crate::check::verdict::Verdict;
use crate::measure::best::BestValue;
use crate::measure::fit::Fit;
use crate::measure::{FailedMeasurement, Guesses, MeasuredRow, Point, Series};
use crate::report::json::JsonText;
use crate::report::messages::Message;
use crate::report::run::status;
use crate::report::{meaning, verdict};
use crate::run::End;
use crate::stats::least_squares::FitQuality;
use crate::stats::tally::Tally;
use crate::trial::inputs::INSERT;

type ValuesJson<'a> = IndexMap<&'a str, i64>;

fn values(point: &Point) -> ValuesJson<'_> {
    point.iter().map(|(symbol, value)| (symbol.as_str(), *value)).collect()
}

#[derive(Serialize)]
struct MeasureJson<'a> {
    status: &'static str,
    holds: bool,
    /// The worst of the files' verdicts.
    verdict: JsonText<Verdict>,
    results: Vec<FileResult<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<Vec<FastestRangeJson<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<FailureJson<'a>>,
}

#[derive(Serialize)]
struct FileResult<'a> {
    file: &'a str,
    formula: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    search: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    insertion: Option<String>,
    rows: Vec<RowResult<'a>>,
    guesses: IndexMap<String, IndexMap<&'static str, String>>,
    best: Vec<BestResult<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fit: Vec<FittedTerm<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    residuals: Vec<Residuals<'a>>,
    meanings: IndexMap<&'a str, String>,
    unexplored: Vec<String>,
    claims: Vec<ClaimResult<'a>>,
    failed_runs: u64,
    diagnostics: Vec<Message>,
    #[serde(flatten)]
    verdict: verdict::VerdictKeys,
}

#[derive(Serialize)]
struct BestResult<'a> {
    r#for: ValuesJson<'a>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    by: ValuesJson<'a>,
    symbol: &'a str,
    value: i64,
    ties: &'a [i64],
    overall: bool,
}

impl<'a> From<&'a BestValue> for BestResult<'a> {
    fn from(best: &'a BestValue) -> BestResult<'a> {
        BestResult {
            r#for: values(&best.point),
            by: values(&best.by),
            symbol: &best.symbol,
            value: best.value,
            ties: &best.ties,
            overall: best.is_overall,
        }
    }
}

/// The rows that a fit is for, if there are several fits.
#[derive(Serialize)]
struct RowsOfFit<'a> {
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    r#for: ValuesJson<'a>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    by: ValuesJson<'a>,
}

#[derive(Serialize)]
struct FittedTerm<'a> {
    #[serde(flatten)]
    rows: RowsOfFit<'a>,
    term: &'a str,
    coefficient: f64,
    stderr: Option<f64>,
}

#[derive(Serialize)]
struct Residuals<'a> {
    #[serde(flatten)]
    rows: RowsOfFit<'a>,
    fits: Option<bool>,
    miss: Option<f64>,
    message: String,
}

fn rows_of(fit: &Fit) -> RowsOfFit<'_> {
    RowsOfFit { r#for: values(&fit.point), by: values(&fit.by) }
}

fn fitted_terms(fit: &Fit) -> impl Iterator<Item = FittedTerm<'_>> {
    fit.terms.iter().zip(&fit.model.coefficients).map(|(term, coefficient)| FittedTerm {
        rows: rows_of(fit),
        term,
        coefficient: coefficient.value,
        stderr: coefficient.stderr,
    })
}

fn residuals(fit: &Fit) -> Residuals<'_> {
    let miss = match fit.model.quality {
        FitQuality::Untested => None,
        FitQuality::Good(residual) | FitQuality::Bad(residual) => Some(residual.relative),
    };
    Residuals { rows: rows_of(fit), fits: fit.fits(), miss, message: trends::quality(fit).text }
}

#[derive(Serialize)]
struct RowResult<'a> {
    r#for: ValuesJson<'a>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    by: ValuesJson<'a>,
    runs: u64,
    /// This field and `overflows` are present only with `--insert`.
    #[serde(skip_serializing_if = "Option::is_none")]
    structures: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    overflows: Option<u64>,
    exhaustive: bool,
    quantities: IndexMap<&'a str, QuantityJson>,
    exits: &'a IndexMap<String, u64>,
}

#[derive(Serialize)]
struct QuantityJson {
    min: i64,
    ave: f64,
    exact: Option<String>,
    max: i64,
    dev: f64,
    stderr: Option<f64>,
}

impl QuantityJson {
    fn of(row: &MeasuredRow, tally: &Tally) -> QuantityJson {
        QuantityJson {
            min: tally.min.value,
            ave: tally.ave(),
            exact: row.is_exhaustive().then(|| tally.mean().to_string()),
            max: tally.max.value,
            dev: tally.dev(),
            stderr: row.stderr(tally),
        }
    }
}

#[derive(Serialize)]
pub struct ClaimResult<'a> {
    claim: &'a str,
    holds: bool,
    message: String,
    r#for: Option<ValuesJson<'a>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    by: ValuesJson<'a>,
    input: Option<&'a str>,
}

#[derive(Serialize)]
struct FastestRangeJson<'a> {
    faster: Option<&'a str>,
    from: ValuesJson<'a>,
    to: ValuesJson<'a>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    by: ValuesJson<'a>,
}

#[derive(Serialize)]
pub struct FailureJson<'a> {
    file: &'a str,
    r#for: ValuesJson<'a>,
    given: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    insert: Option<&'a str>,
    message: &'a str,
    debug: &'a str,
}

#[derive(Serialize)]
struct RecordJson<'a> {
    file: &'a str,
    #[serde(flatten)]
    point: IndexMap<String, i64>,
    runs: u64,
    exhaustive: bool,
    quantity: &'a str,
    #[serde(flatten)]
    statistics: QuantityJson,
}

/// The columns of a `RecordJson` that are not symbols of `--for`.
const FIXED_COLUMNS: [&str; 10] =
    ["file", "runs", "exhaustive", "quantity", "min", "ave", "exact", "max", "dev", "stderr"];

/// The CSV columns for a row's symbols. A column has the name of its symbol, with the prefix `for.` if a
/// fixed column already has that name. A count of `by` gets the prefix `by.`, as in `by.S`.
fn symbol_columns(row: &MeasuredRow) -> IndexMap<String, i64> {
    let title = |symbol: &str| {
        if FIXED_COLUMNS.contains(&symbol) { format!("for.{symbol}") } else { symbol.to_owned() }
    };
    let by = row.by.iter().map(|(count, value)| (format!("by.{count}"), *value));
    row.point.iter().map(|(symbol, value)| (title(symbol), *value)).chain(by).collect()
}

pub fn claim_results(series: &Series) -> Vec<ClaimResult<'_>> {
    let claims = series.statistic_results.iter().map(|(claim, verdict)| {
        let (row, input) = match verdict {
            StatisticResult::Contradicted { row, input, .. } => {
                (Some(series.unsplit_row(*row)), input.as_deref())
            }
            _ => (None, None),
        };
        let holds = verdict.is_acceptable();
        ClaimResult {
            claim: &claim.text,
            holds,
            message: claims::verdict(series, claim, verdict),
            r#for: row.map(|row| values(&row.point)),
            by: row.map(|row| values(&row.by)).unwrap_or_default(),
            input,
        }
    });
    let expectations = series.expectations.iter().map(|result| ClaimResult {
        claim: &result.item,
        holds: !result.is_unmet(),
        message: claims::expectation(series, result),
        r#for: None,
        by: ValuesJson::default(),
        input: None,
    });
    claims.chain(expectations).collect()
}

fn file_result<'a>((file, series): (&'a String, &'a Series)) -> FileResult<'a> {
    let row = |row: &'a MeasuredRow| RowResult {
        r#for: values(&row.point),
        by: values(&row.by),
        runs: row.runs(),
        structures: row.search_kind.is_some().then_some(row.selection.runs()),
        overflows: row.search_kind.is_some().then_some(row.overflows),
        exhaustive: row.is_exhaustive(),
        quantities: row
            .quantities
            .iter()
            .map(|(name, tally)| (name.as_str(), QuantityJson::of(row, tally)))
            .collect(),
        exits: &row.exits,
    };
    let guesses = series.guesses.iter().map(|Guesses { quantity, by, forms }| {
        let forms = forms.iter().map(|(statistic, guess)| (statistic.name(), guess.to_string()));
        (format!("{quantity}{}", tables::condition(by)), forms.collect())
    });
    let [search, insertion] = [0, 1].map(|phase| Some(series.phases.as_ref()?[phase].to_string()));
    FileResult {
        file,
        formula: series.formula.as_ref().map(ToString::to_string),
        search,
        insertion,
        rows: series.rows.iter().map(row).collect(),
        guesses: guesses.collect(),
        best: series.best.iter().map(BestResult::from).collect(),
        fit: series.fits.iter().flat_map(fitted_terms).collect(),
        residuals: series.fits.iter().map(residuals).collect(),
        meanings: series
            .meanings
            .iter()
            .map(|(name, count_meaning)| (name.as_str(), meaning::meaning(count_meaning)))
            .collect(),
        unexplored: meaning::unexplored(&series.unexplored),
        claims: claim_results(series),
        failed_runs: series.failed_runs,
        diagnostics: series.report.findings.iter().map(Message::from).collect(),
        verdict: verdict::VerdictKeys::of(series),
    }
}

/// The values of one flag in the run that went wrong.
fn flag_values<'a>(failed: &'a FailedMeasurement, flag: &str) -> impl Iterator<Item = &'a str> {
    failed.input.iter().filter(move |item| item.flag == flag).map(|item| item.text.as_str())
}

impl MeasureReport<'_> {
    /// The JSON document. If a run failed, `failure` has its message, and the command that repeats the run.
    pub fn json<'a>(&'a self, failure: Option<&'a [String; 2]>) -> impl Serialize {
        let failed = self.measurement.failure.as_ref();
        let ranges = self.fastest_ranges().into_iter().map(|range| FastestRangeJson {
            faster: range.fastest.map(|file| self.files[file].as_str()),
            from: values(&range.rows[0].point),
            to: values(&range.rows[range.rows.len() - 1].point),
            by: values(&range.rows[0].by),
        });
        MeasureJson {
            status: failed.map_or("measured", |failed| status(&failed.failed_run.end)),
            holds: failed.is_none() && self.measurement.series.iter().all(Series::holds),
            verdict: JsonText(self.measurement.verdict()),
            results: self.files.iter().zip(&self.measurement.series).map(file_result).collect(),
            comparison: (self.files.len() > 1).then(|| ranges.collect()),
            failure: self.failure(failure),
        }
    }

    /// The JSON for the run that failed, if one did. `failure` is the same as for `json`.
    pub fn failure<'a>(&'a self, failure: Option<&'a [String; 2]>) -> Option<FailureJson<'a>> {
        let (failed, [message, debug]) = self.measurement.failure.as_ref().zip(failure)?;
        (failed.failed_run.end != End::Interrupted).then(|| FailureJson {
            file: &self.files[failed.file],
            r#for: values(&failed.point),
            given: flag_values(failed, "--given").collect(),
            insert: flag_values(failed, INSERT).next(),
            message,
            debug,
        })
    }

    /// The CSV records: one for each quantity of each row.
    pub fn records(&self) -> impl Iterator<Item = impl Serialize> {
        let rows = self.series().flat_map(|(file, series)| series.rows.iter().map(move |row| (file, row)));
        rows.flat_map(|(file, row)| {
            row.quantities.iter().map(move |(quantity, tally)| RecordJson {
                file,
                point: symbol_columns(row),
                runs: row.runs(),
                exhaustive: row.is_exhaustive(),
                quantity,
                statistics: QuantityJson::of(row, tally),
            })
        })
    }
}
