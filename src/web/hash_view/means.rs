//! Measures one of the book's programs on more and more random tables, to show its means approaching the
//! book's formulas.

use serde::Serialize;
use ts_rs::TS;

use super::playback::describe_error;
use crate::chart::{Chart, ChartSeries};
use crate::hashing::experiment::{self, ExperimentResult, RandomTables, Summary};
use crate::hashing::method_program::MethodProgram;
use crate::report::hash;
use crate::report::table::{self, Table, row};
use crate::web::section::TableSection;

/// The final number of tables, which is the default of `mixlab hash`.
pub const MAX_TABLES: u64 = 1000;
pub const SEARCH_KINDS: [&str; 2] = ["successful", "unsuccessful"];

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct MeansReport {
    /// Messages about a failed run, and about each wrong claim.
    pub failures: Vec<String>,
    /// The tables that are shown below the charts.
    pub sections: Vec<TableSection>,
    pub is_done: bool,
}

pub struct BookMeans {
    method_program: MethodProgram,
    /// The random tables so far. It is `None` for a fixed table, where each built-in word is looked up
    /// instead.
    random: Option<RandomTables>,
    /// The number of tables and their means, after each call of `advance`.
    history: Vec<(u64, [Summary; 2])>,
}

fn section(
    heading: String,
    result: &ExperimentResult,
    more_notes: impl IntoIterator<Item = String>,
) -> TableSection {
    let summaries = SEARCH_KINDS.iter().zip(&result.summaries).filter(|(_, summary)| summary.searches > 0);
    let rows = summaries.map(|(kind, summary)| [row![kind], hash::mean_cells(summary).into()].concat());
    let titles = [row!["search"], hash::MEAN_TITLES.map(String::from).into()].concat();
    let (all, wrong) = (result.comparison.searches, result.comparison.failures);
    let notes =
        [format!("{} of {all} searches took exactly the time that the formula predicts.", all - wrong)];
    let table = Table::new("<>>>>", [titles].into_iter().chain(rows));
    table::Section::new(heading, table, notes.into_iter().chain(more_notes)).into()
}

impl BookMeans {
    pub fn new(method_program: MethodProgram, load: f64, seed: u64) -> Result<BookMeans, String> {
        let random = if method_program.method.can_insert() {
            let keys = experiment::keys_at_load(&method_program, load)?;
            Some(RandomTables { keys, tables: 0, seed, lists_searches: false })
        } else {
            None
        };
        Ok(BookMeans { method_program, random, history: Vec::new() })
    }

    /// Increases the number of tables by about a fifth. All tables are measured again from the start, so that
    /// the means equal the means from `mixlab hash`.
    pub fn advance(&mut self) -> Result<(MeansReport, Vec<Chart>), String> {
        let (method_program, method) = (&self.method_program, self.method_program.method);
        let means = |section: TableSection, is_done: bool| MeansReport {
            failures: Vec::new(),
            sections: vec![section],
            is_done,
        };
        let Some(random) = &mut self.random else {
            let result = experiment::run_built_in(method_program).map_err(describe_error)?;
            let heading = format!("One search for each of the {} words", method.built_in.len());
            let note = method.notes.first().map(|note| note.to_string());
            return Ok((means(section(heading, &result, note), true), Vec::new()));
        };
        random.tables = (random.tables + 1 + random.tables / 5).min(MAX_TABLES);
        let random = *random;
        let result = random.run(method_program, &()).map_err(describe_error)?;
        self.history.push((random.tables, result.summaries));
        let caveat = method.caveat.map(|why| format!("The expected values are approximate: {why}."));
        let notes = ["A value after ± is the standard error.".to_owned()].into_iter().chain(caveat);
        let section = section(hash::random_tables(random, method_program.size), &result, notes);
        Ok((means(section, random.tables == MAX_TABLES), vec![self.chart()]))
    }

    fn chart(&self) -> Chart {
        let series = |(kind, name): (usize, &str)| {
            let mut series = ChartSeries::named(name);
            for (tables, summaries) in &self.history {
                series.curve.extend(summaries[kind].probes.map(|probes| (*tables as f64, probes.mean)));
            }
            let expected = self.history.last().and_then(|(_, summaries)| summaries[kind].expected_probes);
            series
                .dashed
                .extend(expected.into_iter().flat_map(|mean| [(0.0, mean), (MAX_TABLES as f64, mean)]));
            series
        };
        Chart {
            title: "Probes in a search".into(),
            x_label: "random tables so far".into(),
            y_label: "mean".into(),
            series: SEARCH_KINDS.into_iter().enumerate().map(series).collect(),
            notes: vec!["line: measured", "dashes: the book's formula"],
            ..Chart::default()
        }
    }
}
