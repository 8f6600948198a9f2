//! The results of `hash --exact`, and of `hash --program` with no method.

use serde::Serialize;

use super::hash::{
    ExactMeans, HashJson, MEAN_TITLES, MeansJson, MethodResult, mean_cells, meanings, random_tables,
    time_of_miss,
};
use super::measure::FailureJson;
use super::table::{Table, row};
use super::{meaning, verdict};
use crate::check::verdict::Verdict;
use crate::formula::polynomial::Rational;
use crate::hashing::experiment::RandomTables;
use crate::hashing::inserted::{ExactProbes, ProgramResults};
use crate::text::{counted, printable};
use crate::trial::inputs::InputSelection;

const KINDS: [&str; 2] = ["hit", "miss"];

pub struct InsertedReport<'a> {
    /// The results of each program. The user's program is first.
    pub results: &'a [ProgramResults],
    /// Whether `--exact` was given.
    pub is_exact: bool,
    /// The titles of the book's programs that cannot run at this size and load, and so are not compared with
    /// the user's program.
    pub left_out: &'a [&'static str],
}

fn selection(results: &ProgramResults) -> Option<InputSelection> {
    results.series.rows.first().map(|row| row.selection)
}

fn fraction(value: &Option<Rational>) -> String {
    value.as_ref().map_or("-".into(), Rational::to_string)
}

impl InsertedReport<'_> {
    pub fn text(&self) -> String {
        let Some(first) = self.results.first().filter(|first| first.searches() > 0) else {
            return String::new();
        };
        let notes: Vec<String> = self.results.iter().flat_map(|results| self.notes(results)).collect();
        let lines = notes.iter().flat_map(|note| note.lines());
        let notes: String = lines.map(|line| format!("{}\n", printable(line))).collect();
        let parts = [heading(first) + "\n", self.means().text(), self.formulas().text(), notes];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    pub fn means(&self) -> Table {
        let titles = if self.is_exact {
            ["mean probes", "as a fraction", "book's formula", "mean time in u"]
        } else {
            MEAN_TITLES
        };
        let mut rows = vec![[row!["", "search"], titles.map(String::from).into()].concat()];
        for results in self.results {
            let mut title = results.title.as_str();
            for (i, summary) in
                results.summaries.iter().enumerate().filter(|(_, summary)| summary.searches > 0)
            {
                let mut cells = mean_cells(summary);
                if self.is_exact {
                    let ([probes, _, time, _], ExactProbes { measured, expected }) =
                        (cells, &results.exact_probes[i]);
                    cells = [probes, fraction(measured), fraction(expected), time];
                }
                rows.push([row![std::mem::take(&mut title), KINDS[i]], cells.into()].concat());
            }
        }
        Table::new("<<>>>>", rows)
    }

    pub fn formulas(&self) -> Table {
        let line = |results: &ProgramResults| {
            let search = results.formula.as_ref().map(|formula| formula.search.to_string());
            let insertion = results.formula.as_ref().and_then(|formula| formula.insertion.as_ref());
            let [search, insertion] = [search, insertion.map(|time| time_of_miss(time).to_string())];
            row![
                results.title,
                search.unwrap_or("-".into()),
                insertion.unwrap_or("-".into()),
                results.searches()
            ]
        };
        let titles = row!["", "search time in u", "insertion time in u", "searches"];
        Table::new("<<<>", [titles].into_iter().chain(self.results.iter().map(line)))
    }

    pub fn notes(&self, results: &ProgramResults) -> Vec<String> {
        let ProgramResults { title, series, program, .. } = results;
        let mut notes: Vec<String> =
            series.warnings.iter().map(|warning| format!("{title}: {warning}.")).collect();
        if let Some(formula) = results.formula.as_ref().filter(|formula| !formula.meanings.is_empty()) {
            let lines =
                [format!("The counts in the formula for {title} are:")].into_iter().chain(meanings(formula));
            notes.push(lines.collect::<Vec<_>>().join("\n"));
        }
        notes.extend(
            meaning::unexplored(&series.unexplored)
                .iter()
                .map(|path| format!("The formula covers only the paths that ran: {path}.")),
        );
        if results.has_failed && results.summaries.iter().all(|summary| summary.searches > 0) {
            notes.push(format!(
                "FAILED: {title} works in these tables, but fails in a table that is full or nearly full."
            ));
        } else if program.has_no_method && !results.has_failed {
            let in_full_tables = match results.edge_cases {
                0 => String::new(),
                searches => format!(",\nand in {searches} more searches in full tables"),
            };
            notes.push(format!(
                "{title} found every stored key and no absent key in these searches{in_full_tables}."
            ));
        }
        if let Some(theorem) = program.theorem() {
            notes.extend(theorem_notes(results, theorem.source));
        }
        if series.verdict() != Verdict::Ok && !results.has_failed {
            let lines = verdict::reasons_and_verdict(series.verdict(), &series.report, &series.untested());
            notes.extend(lines.into_iter().map(|line| format!("{title}: {}", line.text)));
        }
        if program.has_no_method {
            notes.extend(
                self.left_out
                    .iter()
                    .map(|other| format!("{other} is not shown, because it cannot use this size and load.")),
            );
        }
        notes
    }

    pub fn json(&self, failure: Option<FailureJson>) -> impl Serialize {
        let results = self.results.iter().map(|results| {
            let [successful, unsuccessful] = [0, 1].map(|kind| {
                let ExactProbes { measured, expected } = &results.exact_probes[kind];
                let [exact, expected_exact] =
                    [measured, expected].map(|mean| mean.as_ref().map(Rational::to_string));
                MeansJson::new(
                    results.summaries[kind],
                    self.is_exact.then_some(ExactMeans { exact, expected_exact }),
                )
            });
            MethodResult::<()> {
                method: &results.name,
                size: results.program.shape.size,
                tables: selection(results).map_or(0, InputSelection::runs),
                formula: results.formula.as_ref().map(|formula| formula.search.to_string()),
                checked: results.searches(),
                checked_extremes: results.edge_cases,
                mismatches: results.mismatches(),
                wrong_claims: results.series.report.findings.len(),
                successful,
                unsuccessful,
                notes: self.notes(results).iter().map(|note| note.replace('\n', " ")).collect(),
                searches: None,
                table: None,
            }
        });
        HashJson { results: results.collect(), failure }
    }
}

pub fn heading(results: &ProgramResults) -> String {
    let (size, keys) = (results.program.shape.size, results.keys);
    match selection(results) {
        Some(InputSelection::Sample { runs, seed }) => {
            random_tables(RandomTables { keys, tables: runs, seed, lists_searches: false }, size)
        }
        all => format!(
            "All {} of N = {keys} keys, in a table of M = {size} slots",
            counted(all.map_or(0, InputSelection::runs), "hash sequence", "hash sequences")
        ),
    }
}

/// Returns notes that say whether the means equal the book's exact formulas. `source` names the formulas.
fn theorem_notes(results: &ProgramResults, source: &str) -> Vec<String> {
    let title = &results.title;
    if results.wrong_means() == 0 {
        let is_compared = results.exact_probes.iter().all(|exact_probes| exact_probes.expected.is_some());
        if !is_compared {
            return Vec::new();
        }
        return vec![format!("The mean probes of {title} equal the book's {source} exactly.")];
    }
    let differing =
        KINDS.iter().zip(&results.exact_probes).filter(|(_, means)| means.measured != means.expected);
    let note = |(kind, ExactProbes { measured, expected }): (&&str, &ExactProbes)| {
        format!(
            "MISMATCH: {title} averages {} probes in a {kind}, but by the book's {source} it should be {}.",
            fraction(measured),
            fraction(expected)
        )
    };
    differing.map(note).collect()
}
