//! Formatting the comparison of a program's runs at all byte sizes.

use serde::Serialize;

use super::verdict;
use crate::check::byte_sizes::{ByteSizeComparison, ByteSizeDifference, Event};
use crate::machine::devices::unit_name;
use crate::text::printable;

fn describe(event: &Event) -> String {
    match event {
        Event::Line(unit, line) => format!("{} gets \"{line}\"", unit_name(*unit)),
        Event::Halted => "the program halts".into(),
        Event::Failed(why) => printable(why).into_owned(),
        Event::WrongClaim(finding) => format!("a claim is wrong on {}", printable(finding)),
    }
}

pub fn text(comparison: &ByteSizeComparison) -> String {
    let mut text = comparison_text(comparison);
    if comparison.holds()
        && let Some(report) = &comparison.report
    {
        for line in verdict::reasons_and_verdict(comparison.verdict(), report, &report.untested) {
            text += &format!("{}\n", printable(&line.text));
        }
    }
    text
}

fn comparison_text(comparison: &ByteSizeComparison) -> String {
    let prefix = verdict::prefix(comparison.verdict());
    let (holds, differences, lines, last) =
        (comparison.holds(), &comparison.differences[..], comparison.lines, &comparison.last);
    let printed = if lines == 1 { "line".to_owned() } else { format!("{lines} lines") };
    match differences {
        [] if holds && lines == 0 => {
            format!(
                "{prefix}: the program halts at every byte size from 64 to 100, but prints nothing to \
                 compare\n"
            )
        }
        [] if holds => {
            format!("{prefix}: the program prints the same {printed} at every byte size from 64 to 100\n")
        }
        [] if lines == 0 => format!("FAILED at every byte size, before any output: {}\n", describe(last)),
        [] => format!("FAILED at every byte size, after printing the same {printed}: {}\n", describe(last)),
        [first, ..] => {
            let column = match (&first.expected, &first.found) {
                (Event::Line(_, a), Event::Line(_, b)) => {
                    format!(", column {}", a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count() + 1)
                }
                _ => String::new(),
            };
            let runs = differences.chunk_by(|a, b| a.byte_size.get() + 1 == b.byte_size.get());
            let sizes: Vec<String> = runs
                .map(|run| {
                    if let [a, .., z] = run {
                        format!("{}-{}", a.byte_size, z.byte_size)
                    } else {
                        run[0].byte_size.to_string()
                    }
                })
                .collect();
            format!(
                "FAILED: the output first differs at byte size {b}, in line {}{column}\n  \
                 at  64: {}\n  \
                 at {b:>3}: {}\n\
                 byte sizes that differ from 64: {}\n",
                first.line,
                describe(&first.expected),
                describe(&first.found),
                sizes.join(", "),
                b = first.byte_size.get(),
            )
        }
    }
}

#[derive(Serialize)]
struct ByteSizesJson {
    holds: bool,
    lines: u64,
    ending: String,
    differences: Vec<DifferenceJson>,
    #[serde(flatten)]
    verdict: verdict::VerdictKeys,
}

#[derive(Serialize)]
struct DifferenceJson {
    byte_size: u32,
    line: u64,
    expected: String,
    found: String,
}

pub fn json(comparison: &ByteSizeComparison) -> impl Serialize {
    let to_json = |difference: &ByteSizeDifference| DifferenceJson {
        byte_size: difference.byte_size.get(),
        line: difference.line,
        expected: describe(&difference.expected),
        found: describe(&difference.found),
    };
    let report = comparison.report.clone().unwrap_or_default();
    ByteSizesJson {
        verdict: verdict::VerdictKeys::new(comparison.verdict(), &report, report.untested.clone()),
        holds: comparison.holds(),
        lines: comparison.lines,
        ending: describe(&comparison.last),
        differences: comparison.differences.iter().map(to_json).collect(),
    }
}
