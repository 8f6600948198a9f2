//! The tables of one program's time and counts.

use crate::measure::searches::{INSERTION, SEARCH};
use crate::measure::{self, Guesses, MeasuredRow, Series, TIME, grouped, show};
use crate::report::meaning;
use crate::report::table::{Section, Table, row};
use crate::stats::tally::Tally;
use crate::trial::inputs::InputSelection;

/// The number of decimals that shows two significant figures of a standard error, but not more than `most`.
pub fn decimals_for(error: f64, most: usize) -> usize {
    if error > 0.0 { ((1.0 - error.log10().floor()).max(0.0) as usize).min(most) } else { most }
}

pub fn ave(row: &MeasuredRow, tally: &Tally) -> String {
    match row.stderr(tally) {
        Some(error) => {
            format!("{:.decimals$} ± {error:.decimals$}", tally.ave(), decimals = decimals_for(error, 4))
        }
        None => format!("{:.4}", tally.ave()),
    }
}

fn inputs(row: &MeasuredRow) -> String {
    match row.selection {
        InputSelection::All(runs) => format!("all {runs}"),
        InputSelection::Sample { runs, .. } => format!("{runs} sampled"),
    }
}

/// The cells for the statistics of a tally. `has_exact` is false in a table that has only samples, which has
/// no column of exact averages.
fn statistics(row: &MeasuredRow, tally: &Tally, has_exact: bool) -> Vec<String> {
    let exact = has_exact.then(|| if row.is_exhaustive() { tally.mean().to_string() } else { String::new() });
    let dev = format!("{:.4}", tally.dev());
    [row![tally.min.value, ave(row, tally)], exact.into_iter().collect(), row![tally.max.value, dev]].concat()
}

/// The cells that identify a row. `row_label_headings` gives their headings.
pub fn row_label(row: &MeasuredRow) -> Vec<String> {
    let values = row.point.iter().chain(&row.by).map(|(_, value)| value.to_string());
    values.chain([inputs(row)]).chain((!row.by.is_empty()).then(|| row.runs().to_string())).collect()
}

pub fn row_label_headings(row: &MeasuredRow) -> Vec<String> {
    let names = row.point.iter().chain(&row.by).map(|(name, _)| name.clone());
    names.chain(["inputs".into()]).chain((!row.by.is_empty()).then(|| "runs".into())).collect()
}

/// Formats a row's `by` like the condition of a claim, as in ` if S = 1`. The result is empty if `by` is
/// empty.
pub fn condition(by: &measure::Point) -> String {
    if by.is_empty() { String::new() } else { format!(" if {}", show(by).replace(", ", " and ")) }
}

pub fn guesses(series: &Series, name: &str) -> Vec<String> {
    let line = |Guesses { by, forms, .. }: &Guesses| {
        let all = forms.iter().map(|(statistic, guess)| format!("{} {name} = {guess}", statistic.name()));
        format!("guess{}: {}", condition(by), all.collect::<Vec<_>>().join("; "))
    };
    series.guesses.iter().filter(|guesses| guesses.quantity == name).map(line).collect()
}

pub fn meaning(series: &Series, name: &str) -> String {
    match series.meanings.get(name) {
        Some(count_meaning) => format!("{name}: {}", meaning::meaning(count_meaning)),
        None if [TIME, SEARCH, INSERTION].contains(&name) => format!("{name}, in u"),
        None => name.to_owned(),
    }
}

/// Returns the `--for` symbol that has the name of a count, if the count equals that symbol in every run.
pub fn matching_symbol<'a>(series: &'a Series, name: &str) -> Option<&'a str> {
    let (i, (symbol, _)) =
        series.rows[0].point.iter().enumerate().find(|(_, (symbol, _))| symbol.eq_ignore_ascii_case(name))?;
    let equals_symbol = |row: &MeasuredRow| {
        row.quantities
            .get(name)
            .is_some_and(|tally| [tally.min.value, tally.max.value] == [row.point[i].1; 2])
    };
    series.rows.iter().all(equals_symbol).then_some(symbol)
}

/// The quantities other than the time, except any that only repeat a value in the row's label.
pub fn counts(series: &Series) -> Vec<&str> {
    let first = &series.rows[0];
    let is_shown = |name: &&str| {
        *name != TIME
            && matching_symbol(series, name).is_none()
            && first.by.iter().all(|(fixed, _)| fixed != name)
    };
    first.quantities.keys().map(String::as_str).filter(is_shown).collect()
}

/// Whether a claim about a statistic names a quantity.
pub fn is_claimed(series: &Series, name: &str) -> bool {
    let mut names = series.statistic_results.iter().flat_map(|(claim, _)| claim.quantity.names());
    names.any(|claimed| series.rows[0].find_quantity(claimed) == Some(name))
}

fn heading(row_label: Vec<String>, has_exact: bool) -> Vec<String> {
    let exact = if has_exact { row!["exactly"] } else { Vec::new() };
    [row_label, row!["min", "ave"], exact, row!["max", "dev"]].concat()
}

/// Whether there is only one point, with at most two rows, such as its hits and its misses. Then each row
/// gets one table with all its quantities.
pub fn is_one_point(series: &Series) -> bool {
    series.rows.len() <= 2 && series.rows.iter().all(|row| row.point == series.rows[0].point)
}

/// The table of one row, with a line for each quantity.
pub fn table_of_row(series: &Series, row: &MeasuredRow) -> Section {
    let has_exact = row.is_exhaustive();
    let line =
        |name: &str| Some([row![name], statistics(row, row.quantities.get(name)?, has_exact)].concat());
    let lines = counts(series).into_iter().chain([TIME]).filter_map(line);
    let runs = (!row.by.is_empty()).then(|| format!("runs: {}", row.runs()));
    let mut title: Vec<String> =
        [row.label(), format!("inputs: {}", inputs(row))].into_iter().chain(runs).collect();
    title.retain(|part| !part.is_empty());
    let table = Table::right_aligned([heading(row![""], has_exact)].into_iter().chain(lines));
    Section { heading: title.join("; "), table, notes: Vec::new() }
}

/// The table of one quantity, with a line for each row.
pub fn table_of_quantity(series: &Series, name: &str) -> Section {
    let rows: Vec<&MeasuredRow> = grouped(&series.rows).concat();
    let has_exact = rows.iter().any(|row| row.is_exhaustive());
    let line = |row: &&MeasuredRow| {
        Some([row_label(row), statistics(row, row.quantities.get(name)?, has_exact)].concat())
    };
    let table = Table::right_aligned(
        [heading(row_label_headings(rows[0]), has_exact)].into_iter().chain(rows.iter().filter_map(line)),
    );
    Section::new(meaning(series, name), table, guesses(series, name))
}
