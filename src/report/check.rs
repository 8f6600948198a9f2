//! Formatting the result of `check`, as text and as JSON.

use indexmap::IndexMap;
use serde::Serialize;

use super::json::{JsonNumber, JsonText};
use super::measure::claims::{exits, overflows, results};
use super::measure::{ClaimResult, claim_results};
use super::messages::Message;
use super::proof;
use super::run::RunStatus;
use super::verdict::{self, PassCounts};
use crate::check::times::TimeResult;
use crate::check::verdict::CheckReport;
use crate::formula::polynomial::Polynomial;
use crate::measure::Series;
use crate::run::bounds;
use crate::text::{counted, printable};

/// Says how many lines had a frequency without braces. Returns `None` if no line had one.
pub fn column_read(lines: usize) -> Option<String> {
    (lines > 0).then(|| format!("read a frequency column on {}", counted(lines, "line", "lines")))
}

fn time_line(time: &TimeResult, report: &CheckReport) -> Option<String> {
    let measured = if report.totals.checked_passes() > 0 {
        format!(" ({}u measured)", time.measured)
    } else {
        String::new()
    };
    Some(verdict::time_result(time, report)? + &measured)
}

/// Formats the proof, the time claims, the statistics and the verdict. `exit` is the exit at which the run
/// ended, if there was just one run.
pub fn text(series: &Series, exit: Option<&str>) -> String {
    let (report, mut lines) = (&series.report, Vec::new());
    if report.has_run {
        lines.extend(column_read(report.in_column));
    }
    if let Some(proven) = &report.proven {
        // If there are time claims, they are printed below, so the column's own sum is left out.
        lines.extend(proof::lines(proven, report.times.is_empty()));
    }
    match exit {
        Some(bounds::END | bounds::RETURN) => {}
        Some(exit) => lines.push(format!("the run {}", bounds::describe_exit(exit))),
        None => lines.extend(
            exits(series.exits().into_iter()).map(|exits| format!("runs that ended at each exit: {exits}")),
        ),
    }
    if exit.is_none() {
        lines.extend(overflows(series).iter().flat_map(|text| text.lines()).map(String::from));
    }
    // Counts that are solved from a wrong column would be misleading.
    if !report.unknowns.is_empty() && report.proven.is_some() {
        let values: Vec<String> =
            report.unknowns.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        lines.push(format!("measured: {}", values.join(", ")));
    }
    lines.extend(report.times.iter().filter_map(|time| time_line(time, report)));
    let pass_counts =
        PassCounts { all: counted(report.passes(), "pass", "passes"), failed: report.totals.failed_passes };
    lines.extend(results(series, &pass_counts).into_iter().map(|line| line.text));
    lines.iter().map(|line| format!("{}\n", printable(line))).collect()
}

#[derive(Serialize)]
struct CheckJson<'a> {
    #[serde(flatten)]
    status: RunStatus,
    holds: bool,
    passes: u64,
    failed_passes: u64,
    column: usize,
    variables: IndexMap<&'a str, JsonNumber>,
    times: Vec<Time<'a>>,
    diagnostics: Vec<Message>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    claims: Vec<ClaimResult<'a>>,
    #[serde(flatten)]
    verdict: verdict::VerdictKeys,
}

#[derive(Serialize)]
struct Time<'a> {
    claimed: JsonText<&'a Polynomial>,
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<&'a str>,
    sum: JsonText<&'a Polynomial>,
    measured: u64,
    holds: bool,
}

pub fn json(series: &Series, status: RunStatus) -> impl Serialize {
    let report = &series.report;
    let times = report.times.iter().map(|time| Time {
        claimed: JsonText(&time.claimed),
        case: time.case.as_deref(),
        sum: JsonText(&time.sum),
        measured: time.measured,
        holds: time.holds,
    });
    CheckJson {
        status,
        holds: report.holds() && series.holds(),
        passes: report.passes(),
        failed_passes: report.totals.failed_passes,
        column: report.in_column,
        variables: report.unknowns.iter().map(|(name, value)| (name.as_str(), value.into())).collect(),
        times: times.collect(),
        diagnostics: report.findings().iter().map(Message::from).collect(),
        claims: claim_results(series),
        verdict: verdict::VerdictKeys::of(series),
    }
}
