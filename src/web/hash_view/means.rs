//! The means of one of the book's programs, as they approach the book's formulas with more and more tables.

use serde::Serialize;
use ts_rs::TS;

use super::playback::error_in_words;
use crate::chart::{Chart, ChartSeries};
use crate::hashing::experiment::{self, ExperimentResult, RandomTables, Summary};
use crate::hashing::method_program::MethodProgram;
use crate::report::hash;
use crate::report::table::{self, Table, row};
use crate::web::section::Section;

/// As many as `mixlab hash` has.
pub const MOST_TABLES: u64 = 1000;
pub const KINDS: [&str; 2] = ["successful", "unsuccessful"];

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Means {
    /// A run that has gone wrong, and each wrong claim.
    pub failures: Vec<String>,
    /// They stand below the charts.
    pub sections: Vec<Section>,
    pub is_done: bool,
}

pub struct Convergence {
    prepared: MethodProgram,
    /// The tables so far; `None` for a fixed table, in which each word is looked up.
    random: Option<RandomTables>,
    /// The number of tables and their means, each time that there were more.
    history: Vec<(u64, [Summary; 2])>,
}

fn section(
    heading: String,
    outcome: &ExperimentResult,
    more_notes: impl IntoIterator<Item = String>,
) -> Section {
    let summaries = KINDS.iter().zip(&outcome.summaries).filter(|(_, summary)| summary.searches > 0);
    let rows = summaries.map(|(kind, summary)| [row![kind], hash::mean_cells(summary).into()].concat());
    let titles = [row!["search"], hash::MEAN_TITLES.map(String::from).into()].concat();
    let (all, wrong) = (outcome.audit.searches, outcome.audit.failures);
    let notes = [format!("{} of {all} searches took exactly the time of the formula.", all - wrong)];
    let table = Table::new("<>>>>", [titles].into_iter().chain(rows));
    table::Section::new(heading, table, notes.into_iter().chain(more_notes)).into()
}

impl Convergence {
    pub fn new(prepared: MethodProgram, load: f64, seed: u64) -> Result<Convergence, String> {
        let keys =
            prepared.method.can_insert().then(|| experiment::keys_at_load(&prepared, load)).transpose()?;
        let random = keys.map(|keys| RandomTables { keys, tables: 0, seed, keeps_each: false });
        Ok(Convergence { prepared, random, history: Vec::new() })
    }

    /// The same tables again, and a fifth more, so that the means are those that `mixlab hash` gives.
    pub fn go_on(&mut self) -> Result<(Means, Vec<Chart>), String> {
        let (prepared, method) = (&self.prepared, self.prepared.method);
        let means = |section: Section, is_done: bool| Means {
            failures: Vec::new(),
            sections: vec![section],
            is_done,
        };
        let Some(random) = &mut self.random else {
            let outcome = experiment::run_built_in(prepared).map_err(error_in_words)?;
            let heading = format!("Each of the {} words, once", method.built_in.len());
            let note = method.notes.first().map(|note| note.to_string());
            return Ok((means(section(heading, &outcome, note), true), Vec::new()));
        };
        random.tables = (random.tables + 1 + random.tables / 5).min(MOST_TABLES);
        let random = *random;
        let outcome = random.run(prepared, &()).map_err(error_in_words)?;
        self.history.push((random.tables, outcome.summaries));
        let caveat = method.caveat.map(|why| format!("The expected values are approximate: {why}."));
        let notes = ["A value after ± is the standard error.".to_owned()].into_iter().chain(caveat);
        let section = section(hash::random_tables(random, prepared.size), &outcome, notes);
        Ok((means(section, random.tables == MOST_TABLES), vec![self.chart()]))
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
                .extend(expected.into_iter().flat_map(|mean| [(0.0, mean), (MOST_TABLES as f64, mean)]));
            series
        };
        Chart {
            title: "Probes in a search".into(),
            x: "random tables so far".into(),
            y: "mean".into(),
            series: KINDS.into_iter().enumerate().map(series).collect(),
            key: vec!["line: measured", "dashes: the book's formula"],
            ..Chart::default()
        }
    }
}
