//! Text for the results of a measurement's claims, and for how its runs ended.

use super::failure;
use crate::check::statistics::StatisticResult;
use crate::measure::expectations::{ExpectResult, ExpectStatus};
use crate::measure::{MeasuredRow, Series, show};
use crate::report::table::{Tone, TonedText};
use crate::report::verdict::{self, PassCounts};
use crate::run::bounds;
use crate::spec::statistic::{Statistic, StatisticClaim};

pub fn verdict(series: &Series, claim: &StatisticClaim, verdict: &StatisticResult) -> String {
    let (text, prefix) = (&claim.text, verdict::prefix(series.verdict()));
    match verdict {
        StatisticResult::Holds => format!("{prefix}: {text} holds"),
        StatisticResult::Agrees => format!("{prefix}: {text} is not contradicted; a sample cannot prove it"),
        StatisticResult::Untested(reason) => format!("not tested: {text}: {}", verdict::reason(reason)),
        StatisticResult::Invalid(why) | StatisticResult::NoCount(why) => {
            format!("FAILED: {text} cannot be checked: {why}")
        }
        StatisticResult::Contradicted { row, measured, claimed, input } => {
            let row = series.unsplit_row(*row);
            let at = if row.label().is_empty() { String::new() } else { format!(" at {}", row.label()) };
            let found = match (row.is_exhaustive(), input) {
                (true, _) => format!("the value is {measured}"),
                (false, Some(_)) => format!("the sample has {measured}"),
                (false, None) => format!("the sample gives {:.4}", measured.to_f64()),
            };
            let input = input.as_ref().map(|input| format!(", given {input}")).unwrap_or_default();
            match claim.statistic {
                Statistic::Each if measured.is_positive() => {
                    format!("FAILED: {text} is wrong{at}: the run takes {measured}u more than claimed{input}")
                }
                Statistic::Each => {
                    format!(
                        "FAILED: {text} is wrong{at}: the run takes {}u less than claimed{input}",
                        measured.negated()
                    )
                }
                _ => format!("FAILED: {text} is wrong{at}: the claim says {claimed}, but {found}{input}"),
            }
        }
    }
}

/// Describes the result of an item of `--expect`.
pub fn expectation(series: &Series, ExpectResult { item, status }: &ExpectResult) -> String {
    let runs = match series.rows.iter().map(MeasuredRow::runs).sum::<u64>() {
        0 | 1 => "this run".to_owned(),
        runs => format!("{runs} runs"),
    };
    match status {
        ExpectStatus::Held => format!("{}: {item} holds in {runs}", verdict::prefix(series.verdict())),
        ExpectStatus::Untested(reason) => format!("not tested: {item}: {}", verdict::reason(reason)),
        ExpectStatus::Unmet(failures) => format!("FAILED: {item} is not met: {}", failures.join("; ")),
    }
}

/// Returns a line for the result of each claim, and then the verdict. `pass_counts` describes the runs in
/// which the frequencies were checked.
pub fn results(series: &Series, pass_counts: &PassCounts) -> Vec<TonedText> {
    let statistic_line = |(claim, result): &(StatisticClaim, StatisticResult)| {
        let tone = if result.is_acceptable() { Tone::Plain } else { Tone::Fails };
        TonedText { text: verdict(series, claim, result), tone }
    };
    let is_untested = |result: &StatisticResult| matches!(result, StatisticResult::Untested(_));
    let statistics =
        series.statistic_results.iter().filter(|(_, result)| !is_untested(result)).map(statistic_line);
    let column_line = verdict::column_result(series.verdict(), &series.report, pass_counts);
    let verdict_lines = verdict::reasons_and_verdict(series.verdict(), &series.report, &series.untested());
    let search_line = series
        .wrong_search
        .map(|purpose| TonedText { text: failure::wrong_search(purpose), tone: Tone::Fails });
    let tested =
        series.expectations.iter().filter(|result| !matches!(result.status, ExpectStatus::Untested(_)));
    let expectations = tested.map(|result| TonedText {
        text: expectation(series, result),
        tone: if result.is_unmet() { Tone::Fails } else { Tone::Plain },
    });
    column_line
        .into_iter()
        .chain(statistics)
        .chain(expectations)
        .chain(search_line)
        .chain(verdict_lines)
        .collect()
}

/// Says at which points the misses found the table full.
pub fn overflows(series: &Series) -> Option<String> {
    const MAX_NAMED: usize = 8;
    let mut rows: Vec<&MeasuredRow> = series.rows.iter().filter(|row| row.overflows > 0).collect();
    rows.dedup_by_key(|row| &row.point);
    let points = rows.iter().filter(|row| !row.point.is_empty()).map(|row| show(&row.point));
    let mut points: Vec<String> = points.take(MAX_NAMED).collect();
    points.extend((rows.len() > MAX_NAMED).then(|| "…".into()));
    let at = if points.is_empty() { String::new() } else { format!(" at {}", points.join("; ")) };
    (!rows.is_empty()).then(|| {
        format!(
            "misses find no room to insert their keys{at}\n  only their search is measured, \
             and no claim about their time or insertion is checked"
        )
    })
}

/// Lists the exits that the runs took; `None` if all the runs simply returned or ran past the last line.
pub fn exits<'a>(exits: impl Iterator<Item = (&'a str, u64)>) -> Option<String> {
    let exits: Vec<(&str, u64)> = exits.collect();
    let shown: Vec<String> = exits.iter().map(|(name, runs)| format!("{name} {runs}")).collect();
    (!matches!(exits[..], [] | [(bounds::END | bounds::RETURN, _)])).then(|| shown.join(", "))
}
