//! The results of `mixlab hash`, and the screen that shows them.

mod data;
mod steps;

use num_traits::Signed;

use super::meaning;
use super::picture::Drawing;
use super::table::{Table, row};
use crate::formula::polynomial::Polynomial;
use crate::hashing::checked_table::{self, TableOperation};
use crate::hashing::experiment::{ExperimentResult, ListedSearch, ModelComparison, RandomTables, Summary};
use crate::hashing::inserted::OwnFormula;
use crate::hashing::method_program::MethodProgram;
use crate::hashing::picture::Picture;
use crate::hashing::{Method, TableShape};
use crate::stats::estimate::Estimate;
use crate::text::counted;
pub use data::{ExactMeans, HashJson, MeansJson, MethodResult, json};
pub use steps::steps;

/// The results for one method.
pub struct HashReport {
    pub prepared: MethodProgram,
    pub result: ExperimentResult,
    /// The results of the edge-case searches, which use full tables and unusual keys.
    pub edge_cases: ModelComparison,
    pub picture: Option<Picture>,
    pub random: Option<RandomTables>,
    pub has_own_keys: bool,
    /// The time formula of the user's program, if the program did not match.
    pub own_formula: Option<OwnFormula>,
}

impl HashReport {
    pub fn failures(&self) -> u64 {
        self.result.comparison.failures + self.edge_cases.failures
    }

    pub fn drawing(&self) -> Option<Drawing<'_>> {
        self.picture.as_ref().map(|picture| Drawing::new(&self.prepared, picture))
    }

    fn is_fixed(&self) -> bool {
        !self.prepared.method.can_insert()
    }

    fn searches(&self) -> impl Iterator<Item = &ListedSearch> + Clone {
        self.result.listed_searches.iter().flatten()
    }
}

/// What the counts in the formulas of the default methods mean.
const COUNTS_LEGEND: &str = "\
In the formulas: C = probes (slots examined); A = 1 if the first slot is occupied; S = 1 for a hit;
S1 = 1 for a hit at the first probe; T = slots examined to find a free slot; E and B = times that
the search wraps around the table. `mixlab hash table1` explains P, Q, R, U and V.
";

/// Whether this is the screen for all the default methods. It is the first screen that a new user sees, so it
/// explains its terms.
fn is_overview(reports: &[HashReport]) -> bool {
    reports.len() > 1
}

/// Returns the line that explains the terms in the table of means.
fn terms_legend(reports: &[HashReport]) -> String {
    let has_stderr = reports.iter().any(|report| report.random.is_some_and(|random| random.tables > 1));
    let stderr = if has_stderr { ", and ± marks the standard error" } else { "" };
    format!("A hit finds its key; a miss does not. u is MIX's unit of time{stderr}.\n")
}

/// Returns the usual name of a default method's technique, which its title does not show.
fn technique(method: &Method) -> &'static str {
    match method.name {
        "table1" => "perfect hashing",
        "c" => "coalesced chaining",
        "l" => "linear probing",
        "d" => "double hashing",
        _ => "",
    }
}

pub fn screen(reports: &[HashReport], each: bool) -> String {
    let mut text = String::new();
    for report in reports {
        if each {
            text += &format!("{}\n{}\n", report.prepared.method.title, search_table(report));
        } else if reports.len() == 1 && report.is_fixed() && !report.has_own_keys && report.picture.is_none()
        {
            text += &(fixed_table(report) + "\n");
        }
    }
    if let Some(report) = reports.iter().find(|report| !report.is_fixed()) {
        let size = report.prepared.size;
        text += &match report.random {
            Some(random) => random_tables(random, size) + "\n",
            None => format!(
                "Your keys, in a table of M = {size} slots. The expected values are for random keys.\n"
            ),
        };
        if is_overview(reports) {
            text += &terms_legend(reports);
        }
        text += "\n";
    }
    text += &means_table(reports);
    text += "\n";
    text += &formulas_table(reports);
    let edge_cases: u64 = reports.iter().map(|report| report.edge_cases.searches).sum();
    if edge_cases > 0 && reports.iter().all(|report| report.failures() == 0) {
        let kinds = edge_case_kinds(reports.iter().all(HashReport::is_fixed));
        text += &format!("{edge_cases} edge-case searches also matched ({kinds}).\n");
    } else if reports.iter().all(|report| report.has_own_keys && report.failures() == 0) {
        text += "Only these searches were checked. A run without --keys checks many more, including edge \
                 cases.\n";
    }
    let mut footer = if is_overview(reports) { COUNTS_LEGEND.to_owned() } else { String::new() };
    for report in reports {
        footer.extend(notes(report, is_overview(reports)).into_iter().map(|note| note + "\n"));
    }
    if footer.is_empty() { text } else { text + "\n" + &footer }
}

/// Says which edge cases are tried, in a fixed table or in the other tables.
fn edge_case_kinds(is_fixed: bool) -> &'static str {
    if is_fixed { "other words" } else { "full tables and unusual keys" }
}

pub fn random_tables(RandomTables { keys, tables, seed, .. }: RandomTables, size: usize) -> String {
    let (tables, load) = (counted(tables, "table", "tables"), keys as f64 / size as f64);
    format!("{tables} of M = {size} slots with N = {keys} random keys (load {load:.2}), seed {seed}")
}

/// The column titles for `mean_cells`.
pub const MEAN_TITLES: [&str; 4] = ["mean probes", "expected", "mean time in u", "expected"];

pub fn mean_cells(summary: &Summary) -> [String; 4] {
    let measured = |estimate: Option<Estimate>, digits: usize| match estimate {
        Some(Estimate { mean, stderr: Some(stderr), .. }) => format!("{mean:.digits$} ± {stderr:.digits$}"),
        Some(Estimate { mean, .. }) => format!("{mean:.digits$}"),
        None => "-".into(),
    };
    let expected =
        |value: Option<f64>, digits: usize| value.map_or("-".into(), |value| format!("{value:.digits$}"));
    let Summary { probes, time, expected_probes, expected_time, .. } = *summary;
    [measured(probes, 3), expected(expected_probes, 3), measured(time, 2), expected(expected_time, 2)]
}

fn means_table(reports: &[HashReport]) -> String {
    let mut rows = vec![[row!["", "method", "search"], MEAN_TITLES.map(String::from).into()].concat()];
    for report in reports {
        let (mut title, mut technique) = (report.prepared.method.title, technique(report.prepared.method));
        for (kind, summary) in
            ["hit", "miss"].iter().zip(&report.result.summaries).filter(|(_, summary)| summary.searches > 0)
        {
            let labels = row![std::mem::take(&mut title), std::mem::take(&mut technique), kind];
            rows.push([labels, mean_cells(summary).into()].concat());
        }
    }
    if is_overview(reports) {
        return Table::new("<<<>>>>", rows).text();
    }
    // A user who has named the method does not need the column of techniques.
    for row in &mut rows {
        row.remove(1);
    }
    Table::new("<<>>>>", rows).text()
}

/// Returns the time of an insertion when one takes place, that is, with S = 0.
pub fn insertion(prepared: &MethodProgram) -> Option<Polynomial> {
    prepared.book_times.get(1).map(time_of_miss)
}

/// Returns a time formula with S = 0.
pub fn time_of_miss(time: &Polynomial) -> Polynomial {
    let zero = Polynomial::default();
    time.substitute(|name| (name == "S").then_some(&zero)).ordered_like(time)
}

/// Returns a line that explains each count of a formula that the program's own frequencies do not name.
pub fn meanings(formula: &OwnFormula) -> impl Iterator<Item = String> {
    formula.meanings.iter().map(|(name, meaning)| format!("  {name}: {}", meaning::meaning(meaning)))
}

fn formulas_table(reports: &[HashReport]) -> String {
    let mut rows =
        vec![row!["", "search time in u", "insertion time in u", "searches that match the formula"]];
    for HashReport { prepared, result, .. } in reports {
        let matched = format!(
            "{} of {}",
            result.comparison.searches - result.comparison.failures,
            result.comparison.searches
        );
        rows.push(row![
            prepared.method.title,
            prepared.formula.as_ref().unwrap_or(&prepared.book_times[0]),
            insertion(prepared).map_or("-".into(), |time| time.to_string()),
            matched
        ]);
    }
    Table::new("<<<>", rows).text()
}

/// Returns the notes below the tables. If `is_brief`, only the first of the method's own notes is included.
fn notes(report: &HashReport, is_brief: bool) -> Vec<String> {
    let (prepared, comparison) = (&report.prepared, &report.result.comparison);
    let mut notes = Vec::new();
    if !report.has_own_keys {
        let shown = if is_brief { 1 } else { usize::MAX };
        notes.extend(prepared.method.notes.iter().take(shown).map(ToString::to_string));
    }
    if prepared.method.beta.is_some() {
        let TableShape { size, homes, .. } = prepared.shape;
        notes.push(format!(
            "Keys are hashed to {homes} of the {size} slots (β = {:.2}).\n\
             The expected values are limits for large M.",
            homes as f64 / size as f64
        ));
    }
    if let ("d", [search, insertion]) = (prepared.method.name, &prepared.book_times[..]) {
        notes.push(format!(
            "The book's formula for Program D includes the insertion: {}.",
            search.clone().plus(1, insertion)
        ));
    }
    if let Some((total, search)) = prepared.formula_with_insertion.as_ref().zip(prepared.formula.as_ref()) {
        notes.push(format!(
            "{total} is assumed to include the insertion. Without the insertion, it is {search}."
        ));
    }
    if let Some(deletion) = prepared.book_times.get(2) {
        notes.push(format!(
            "{} takes {deletion} to delete a key. `mixlab programs {}` explains the counts.",
            prepared.method.title, prepared.method.name
        ));
    }
    if !prepared.can_look_up() && report.random.is_some() {
        notes.push(
            "The misses shown are the searches that filled the tables. The program cannot search without\n\
             inserting, because it has no second {time …} claim to mark where the insertion begins."
                .into(),
        );
    }
    if !prepared.counts_probes() && !report.is_fixed() {
        notes.push(
            "The probes are the model's, not measured, because no frequencies in the program give C.".into(),
        );
    }
    notes.extend(prepared.wrong_claims.iter().map(|claim| format!("MISMATCH: the claim on {claim}.")));
    if let Some(first) = &comparison.first_mismatch {
        let searches = counted(comparison.mismatches, "search", "searches");
        notes.push(format!(
            "MISMATCH: {} does not match its analysis in {searches}.\nFirst mismatch: {first}.",
            prepared.method.title
        ));
    }
    if let Some(first) = &report.edge_cases.first_mismatch {
        let (searches, all) = (report.edge_cases.mismatches, report.edge_cases.searches);
        let kinds = edge_case_kinds(report.is_fixed());
        notes.push(format!(
            "MISMATCH: {} does not match its analysis in {searches} of {all} edge-case searches\n\
             ({kinds}).\nFirst mismatch: {first}.",
            prepared.method.title
        ));
    }
    let (comparison, place) = match comparison.formula_failures {
        0 => (&report.edge_cases, format!("in the edge cases ({}),\n", edge_case_kinds(report.is_fixed()))),
        _ => (comparison, String::new()),
    };
    if let (Some(formula), Some(first)) = (&prepared.formula, &comparison.first_formula_failure) {
        let mut note = format!(
            "MISMATCH: {place}{formula} {}",
            describe_formula_failure(true_search_time(report, first), comparison, formula)
        );
        let counts: Vec<String> =
            prepared.count_names.iter().map(|name| format!("{name} = {}", first.counts.get(name))).collect();
        note += &format!(
            "\nFirst mismatch: key {} ({}): {}u measured, {}u by the formula.",
            first.key,
            counts.join(", "),
            first.time,
            first.predicted
        );
        notes.push(note);
    }
    if let Some(own @ OwnFormula { search, insertion, .. }) = &report.own_formula {
        let phases = match insertion {
            Some(insertion) => format!("{search} to search, and {} to insert", time_of_miss(insertion)),
            None => search.to_string(),
        };
        let lines = [format!("The program as written takes {phases}.")].into_iter().chain(meanings(own));
        notes.push(lines.collect::<Vec<_>>().join("\n"));
    }
    notes
}

/// Returns the true formula for the search time, in the model's counts, if it is known. `example` is a search
/// that the user's formula does not fit, and the true formula must give its time.
fn true_search_time<'a>(
    report: &'a HashReport,
    example: &checked_table::SearchResult,
) -> Option<&'a Polynomial> {
    let own = report.own_formula.as_ref().filter(|own| own.meanings.is_empty());
    let formula = own.map_or(&report.prepared.book_times[0], |own| &own.search);
    let value = formula.value(|name| Some(example.counts.get(name) as f64));
    (value == Some(example.search_time as f64)).then_some(formula)
}

/// Describes how the user's formula fails. If every search matched the true formula, the difference between
/// the two formulas is exactly the measured error.
fn describe_formula_failure(
    true_search_time: Option<&Polynomial>,
    comparison: &ModelComparison,
    formula: &Polynomial,
) -> String {
    let (right, wrong) = (comparison.searches - comparison.formula_failures, comparison.formula_failures);
    let searches = |count: u64| counted(count, "search", "searches");
    let Some(book) = true_search_time.filter(|&search| comparison.mismatches == 0 && search != formula)
    else {
        return format!("holds for {}, and fails for {wrong}.", searches(right));
    };
    let shortfall = book.clone().plus(-1, formula);
    let is_over = shortfall.terms().all(|(_, coefficient)| coefficient.is_negative());
    let (side, gap) = if is_over {
        ("too high", formula.clone().plus(-1, book).in_book_order())
    } else {
        ("too low", shortfall.in_book_order())
    };
    let condition = match gap.linear_terms().collect::<Vec<_>>()[..] {
        [(name, coefficient)] if !(gap.constant_term() / coefficient).is_positive() => {
            format!("{name} = {}", -gap.constant_term() / coefficient)
        }
        _ => format!("{gap} = 0"),
    };
    let holds = if right == 0 {
        let all = if wrong == 1 { "the only search".to_owned() } else { format!("all {wrong} searches") };
        format!("is {side} by {gap} in {all}")
    } else {
        format!(
            "holds for the {} with {condition},\nbut is {side} by {gap} in the other {}",
            searches(right),
            searches(wrong)
        )
    };
    format!("{holds}. The search actually takes {book}.")
}

/// Lists the words of a fixed table, in three columns.
fn fixed_table(report: &HashReport) -> String {
    let cells: Vec<Vec<String>> =
        report.searches().map(|search| row![format!("  {}", search.key), search.slot, search.time]).collect();
    let height = cells.len().div_ceil(3);
    let mut rows = vec![(0..3).flat_map(|_| row!["  word", "slot", "time in u"]).collect()];
    rows.extend(
        (0..height).map(|first| cells.iter().skip(first).step_by(height).flatten().cloned().collect()),
    );
    Table::new("<>><>><>>", rows).text()
}

fn action(search: &ListedSearch) -> &'static str {
    match (search.operation, search.found) {
        (TableOperation::Delete, true) => "deleted",
        (_, true) => "found",
        (TableOperation::Insert, false) => "inserted",
        _ => "absent",
    }
}

fn search_table(report: &HashReport) -> String {
    let names = &report.prepared.count_names;
    let heading = [row!["key", "result", "slot"], names.clone(), row!["time in u", "predicted"]].concat();
    let row = |search: &ListedSearch| {
        let mut row = row![search.key, action(search), search.slot];
        row.extend(search.counts.iter().map(u64::to_string));
        row.extend(row![search.time, search.predicted, if search.matches { "" } else { "MISMATCH" }]);
        row
    };
    let rows = std::iter::once(heading).chain(report.searches().map(row));
    Table::format_rows(&format!("><>{}>><", ">".repeat(names.len())), rows)
}
