//! What a check of claims found.

use indexmap::IndexMap;
use serde::Serialize;

use super::json::{Number, Text};
use super::measure::text::{UNTESTED_TIME, undecided};
use super::measure::{ClaimResult, claim_results};
use super::messages::Message;
use super::run::Status;
use crate::check::passes::CheckReport;
use crate::check::times::TimeResult;
use crate::formula::polynomial::Polynomial;
use crate::measure::Series;
use crate::text::{counted, printable};

/// How many lines had a frequency with no braces, if any had.
pub fn column_read(lines: usize) -> Option<String> {
    (lines > 0).then(|| format!("read a frequency column on {}", counted(lines, "line", "lines")))
}

pub fn time_line(time: &TimeResult) -> String {
    let verdict = if time.is_untested() {
        "is not tested, since no pass is known to be of that case".into()
    } else if time.holds {
        "holds".into()
    } else {
        format!("is wrong; the lines add up to {}", time.sum)
    };
    let case = time.case.as_ref().map(|case| format!(" if {}", printable(case))).unwrap_or_default();
    format!("time {}{case} {verdict} ({}u measured)\n", time.claimed, time.measured)
}

pub fn text(report: &CheckReport) -> String {
    if report.lines == 0 {
        return String::new();
    }
    let mut text = column_read(report.in_column).map(|line| line + "\n").unwrap_or_default();
    if !report.unknowns.is_empty() {
        let values: Vec<String> =
            report.unknowns.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        text += &format!("measured: {}\n", values.join(", "));
    }
    text.extend(report.times.iter().filter(|_| report.passes > 0).map(time_line));
    let passes = counted(report.passes, "pass", "passes");
    let claims = format!(
        "{} and {}",
        counted(report.lines, "frequency", "frequencies"),
        counted(report.times.len(), "time claim", "time claims")
    );
    text + &match report.findings().len() {
        0 if report.undecided_passes > 0 => format!("{}\n", undecided(report.undecided_passes)),
        0 if report.times.iter().any(TimeResult::is_untested) => format!("{UNTESTED_TIME}\n"),
        0 if report.holds() => format!("ok: {claims} hold in {passes}\n"),
        0 => format!(
            "incomplete: the program did not halt; nothing was contradicted in the {passes} that it finished\n"
        ),
        wrong => format!(
            "FAILED: {} among {claims}; {} of {passes} disagree\n",
            counted(wrong, "wrong claim", "wrong claims"),
            report.failed_passes
        ),
    }
}

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    status: Status,
    holds: bool,
    passes: u64,
    failed_passes: u64,
    column: usize,
    variables: IndexMap<&'a str, Number>,
    times: Vec<Time<'a>>,
    diagnostics: Vec<Message>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    claims: Vec<ClaimResult<'a>>,
}

#[derive(Serialize)]
struct Time<'a> {
    claimed: Text<&'a Polynomial>,
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<&'a str>,
    sum: Text<&'a Polynomial>,
    measured: u64,
    holds: bool,
}

/// `series` has the claims about statistics.
pub fn json<'a>(report: &'a CheckReport, series: &'a Series, status: Status) -> impl Serialize {
    let times = report.times.iter().map(|time| Time {
        claimed: Text(&time.claimed),
        case: time.case.as_deref(),
        sum: Text(&time.sum),
        measured: time.measured,
        holds: time.holds,
    });
    Document {
        status,
        holds: report.holds() && series.verdicts.iter().all(|(_, verdict)| verdict.stands()),
        passes: report.passes,
        failed_passes: report.failed_passes,
        column: report.in_column,
        variables: report.unknowns.iter().map(|(name, value)| (name.as_str(), value.into())).collect(),
        times: times.collect(),
        diagnostics: report.findings().iter().map(Message::from).collect(),
        claims: claim_results(series),
    }
}
