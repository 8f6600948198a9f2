//! The tables of one program's time and counts.

use crate::measure::searches::{INSERTION, SEARCH};
use crate::measure::{self, Guesses, Row, Series, TIME, grouped, show};
use crate::report::meaning;
use crate::report::table::{Section, Table, row};
use crate::stats::tally::Tally;
use crate::trial::inputs::Selection;

pub fn ave(row: &Row, tally: &Tally) -> String {
    match tally.stderr().filter(|_| !row.is_exhaustive()) {
        Some(error) => format!("{:.4} ± {error:.4}", tally.ave()),
        None => format!("{:.4}", tally.ave()),
    }
}

fn inputs(row: &Row) -> String {
    match row.selection {
        Selection::All(runs) => format!("all {runs}"),
        Selection::Sample { runs, .. } => format!("{runs} drawn"),
    }
}

const STATISTICS: [&str; 5] = ["min", "ave", "exactly", "max", "dev"];

fn statistics(row: &Row, tally: &Tally) -> Vec<String> {
    let exact = if row.is_exhaustive() { tally.mean().to_string() } else { String::new() };
    row![tally.min.value, ave(row, tally), exact, tally.max.value, format!("{:.4}", tally.dev())]
}

/// The columns that say which row it is, and their heading.
pub fn stub(row: &Row) -> Vec<String> {
    let values = row.point.iter().chain(&row.by).map(|(_, value)| value.to_string());
    values.chain([inputs(row)]).chain((!row.by.is_empty()).then(|| row.runs().to_string())).collect()
}

pub fn stub_heading(row: &Row) -> Vec<String> {
    let names = row.point.iter().chain(&row.by).map(|(name, _)| name.clone());
    names.chain(["inputs".into()]).chain((!row.by.is_empty()).then(|| "runs".into())).collect()
}

/// ` if S = 1`, as a claim has it; nothing for all the runs.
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
        Some(of_name) => format!("{name}: {}", meaning::meaning(of_name)),
        None if [TIME, SEARCH, INSERTION].contains(&name) => format!("{name}, in u"),
        None => name.to_owned(),
    }
}

/// The symbol of `--for` whose value a count has in every run.
pub fn is_symbol<'a>(series: &'a Series, name: &str) -> Option<&'a str> {
    let (i, (symbol, _)) =
        series.rows[0].point.iter().enumerate().find(|(_, (symbol, _))| symbol.eq_ignore_ascii_case(name))?;
    let is_it = |row: &Row| {
        row.quantities
            .get(name)
            .is_some_and(|tally| [tally.min.value, tally.max.value] == [row.point[i].1; 2])
    };
    series.rows.iter().all(is_it).then_some(symbol)
}

/// A table for each quantity; or one for each row, if there is one point and it has at most its hits and
/// misses.
pub fn tables(series: &Series) -> Vec<Section> {
    let rows: Vec<&Row> = grouped(&series.rows).concat();
    let first = rows[0];
    let is_shown = |name: &&String| {
        is_symbol(series, name).is_none() && first.by.iter().all(|(fixed, _)| fixed != *name)
    };
    let names = first.quantities.keys().filter(is_shown);
    let heading = |stub: Vec<String>| [stub, STATISTICS.map(String::from).into()].concat();
    if rows.len() <= 2 && rows.iter().all(|row| row.point == first.point) {
        let section = |row: &&Row| {
            let line =
                |name: &String| Some([row![name], statistics(row, row.quantities.get(name)?)].concat());
            let table =
                Table::of_numbers([heading(row![""])].into_iter().chain(names.clone().filter_map(line)));
            let runs = (!row.by.is_empty()).then(|| format!("runs: {}", row.runs()));
            let mut title: Vec<String> =
                [row.label(), format!("inputs: {}", inputs(row))].into_iter().chain(runs).collect();
            title.retain(|part| !part.is_empty());
            Section { heading: title.join("; "), table, notes: Vec::new() }
        };
        let mut sections: Vec<Section> = rows.iter().map(section).collect();
        sections[rows.len() - 1]
            .notes
            .extend(series.meanings.keys().map(|name| meaning(series, name).into()));
        return sections;
    }
    let section = |name: &String| {
        let line = |row: &&Row| Some([stub(row), statistics(row, row.quantities.get(name)?)].concat());
        let table =
            Table::of_numbers([heading(stub_heading(first))].into_iter().chain(rows.iter().filter_map(line)));
        Section::new(meaning(series, name), table, guesses(series, name))
    };
    names.map(section).collect()
}
