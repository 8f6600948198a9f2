//! Compares the user's program with Programs C, L and D on the same random keys, at increasing loads.

use super::means::{MAX_TABLES, MeansReport, SEARCH_KINDS};
use super::source::{HashProgramSource, SEARCH_LIMITS, describe_failure};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::experiment::{self, Summary};
use crate::hashing::inserted::ProgramResults;
use crate::hashing::methods;
use crate::measure::plan::Plan;
use crate::measure::{FailedMeasurement, Point};
use crate::report::inserted::{self, InsertedReport};
use crate::report::measure::failure;
use crate::report::table::Section;
use crate::stats::estimate::Estimate;
use crate::web::draft::Draft;

/// The approximate number of loads to measure.
const LOAD_COUNT: usize = 9;

pub struct LoadCurves {
    /// The programs to compare. The user's program is first.
    sources: Vec<HashProgramSource>,
    seed: u64,
    /// The numbers of keys that are still to be measured, largest first. They are taken from the end.
    remaining: Vec<usize>,
    /// The number of keys at the load that the user has chosen.
    chosen_keys: usize,
    /// For each number of keys measured so far, the results of each program that has not failed.
    points: Vec<Vec<ProgramResults>>,
    /// The message about a failed run. After a failure, the user's program is no longer measured.
    failure: Option<String>,
}

impl LoadCurves {
    pub fn new(draft: Draft, size: usize, load: f64, seed: u64) -> Result<LoadCurves, String> {
        let own = HashProgramSource::user_program(draft, size)?;
        let book_programs = [methods::C, methods::L, methods::D].map(|method| own.book_program(method));
        let chosen_keys = experiment::key_count(size, load);
        let mut remaining: Vec<usize> =
            (1..size).rev().step_by((size / LOAD_COUNT).max(1)).chain([chosen_keys]).collect();
        remaining.sort_unstable_by(|a, b| b.cmp(a));
        remaining.dedup();
        let sources = [own].into_iter().chain(book_programs).collect();
        Ok(LoadCurves { sources, seed, remaining, chosen_keys, points: Vec::new(), failure: None })
    }

    /// Measures one program with `keys` keys. Also returns the failed run, if there is one.
    fn measure(
        &self,
        source: &HashProgramSource,
        keys: usize,
    ) -> Result<(ProgramResults, Option<FailedMeasurement>), String> {
        let hash_program = source.hash_program()?;
        let request = source.request(&hash_program, keys, MAX_TABLES, self.seed)?;
        let setup = source.setup(&hash_program, &request, keys)?;
        let plan = Plan {
            claims: vec![Vec::new()],
            points: vec![Point::new()],
            runs: Some(MAX_TABLES),
            seed: self.seed,
            by: Vec::new(),
            max_inputs: u64::MAX,
            limits: SEARCH_LIMITS,
            load: &|_, _| Ok::<_, String>(setup.clone()),
        };
        let mut measurement = plan.run(&())?;
        Ok((
            ProgramResults::new(hash_program, source.file_name(), keys, measurement.series.remove(0)),
            measurement.failure,
        ))
    }

    /// Measures the next load, and returns all the results so far. A program's curve ends at the load where
    /// it fails.
    pub fn advance(&mut self) -> Result<(MeansReport, Vec<Chart>), String> {
        if let Some(keys) = self.remaining.pop() {
            let mut point = Vec::new();
            let sources = if self.failure.is_some() { &self.sources[1..] } else { &self.sources[..] };
            for source in sources {
                let (results, failed) = self.measure(source, keys)?;
                let Some(FailedMeasurement { program, failed_run: run, input, .. }) = failed else {
                    point.push(results);
                    continue;
                };
                let why = describe_failure(&run, &format!(" at M = {}, N = {keys}", source.size));
                let explanation = failure::explanation(&run, &input);
                self.failure =
                    Some(source.draft.messages().at_cell(&program, run.cell, true, &why, &explanation));
            }
            self.complete_formula(&mut point);
            self.points.push(point);
        }
        let own = self.points.iter().rev().flatten().find(|results| results.program.has_no_method);
        let wrong_claims = own.into_iter().flat_map(|results| &results.series.report.findings);
        let wrong_claims = wrong_claims.map(|finding| self.sources[0].draft.messages().render(finding));
        let failures = self.failure.iter().cloned().chain(wrong_claims).collect();
        let sections = self.sections().into_iter().map(Into::into).collect();
        Ok((MeansReport { failures, sections, is_done: self.remaining.is_empty() }, self.charts()))
    }

    /// Copies the formula from the previous load if runs overflowed. Runs that end at OVERFLOW cannot show
    /// the time of an insertion.
    fn complete_formula(&mut self, point: &mut [ProgramResults]) {
        if let Some(own) = point.first_mut().filter(|results| results.program.has_no_method)
            && own.series.rows.iter().any(|row| row.overflows > 0)
            && let Some(before) = self.points.last().and_then(|point| point.first())
        {
            own.formula.clone_from(&before.formula);
            own.series.unexplored.clear();
        }
    }

    /// Returns the tables that `hash --program` prints. There are none until the chosen load has been
    /// measured.
    fn sections(&self) -> Vec<Section> {
        let is_chosen =
            |point: &&Vec<ProgramResults>| point.first().is_some_and(|first| first.keys == self.chosen_keys);
        let Some(all) = self.points.iter().find(is_chosen) else { return Vec::new() };
        let report = InsertedReport { results: all, is_exact: false, left_out: &[] };
        let mut notes: Vec<String> = all.iter().flat_map(|results| report.notes(results)).collect();
        notes.push("A value after ± is the standard error. The expected values are from the book.".into());
        vec![
            Section::new(inserted::heading(&all[0]), report.means(), Vec::<String>::new()),
            Section::new("The time of one search".into(), report.formulas(), notes),
        ]
    }

    fn chart(&self, title: String, y: &str, value: impl Fn(&ProgramResults) -> Option<Estimate>) -> Chart {
        let curve = |source: &HashProgramSource| {
            let belongs_to_source = |results: &&ProgramResults| match source.method {
                Some(method) => !results.program.has_no_method && results.program.method.name == method.name,
                None => results.program.has_no_method,
            };
            let mut series = ChartSeries::default();
            for results in self.points.iter().flatten().filter(belongs_to_source) {
                let Some(Estimate { mean, stderr, .. }) = value(results) else { continue };
                let (load, error) = (results.keys as f64 / source.size as f64, 2.0 * stderr.unwrap_or(0.0));
                series.name.clone_from(&results.title);
                series.curve.push((load, mean));
                series.points.push((load, [mean - error, mean, mean + error]));
            }
            series
        };
        let mut series: Vec<ChartSeries> = self.sources.iter().map(curve).collect();
        if series[0].curve.is_empty() {
            series[0].name = format!("{}: not measured", self.sources[0].draft.name);
        }
        let notes = vec!["measured means", "bars: two standard errors"];
        Chart {
            title,
            x_label: "load, N/M".into(),
            y_label: y.into(),
            series,
            notes,
            is_layered: true,
            ..Chart::default()
        }
    }

    fn charts(&self) -> Vec<Chart> {
        let hit_and_miss_charts = |what: &str, y: &str, value: fn(&Summary) -> Option<Estimate>| {
            let title =
                |kind: usize| format!("{what} in {} {} search", ["a", "an"][kind], SEARCH_KINDS[kind]);
            [0, 1].map(|kind| self.chart(title(kind), y, |results| value(&results.summaries[kind])))
        };
        let probes = hit_and_miss_charts("Probes", "probes", |summary| summary.probes);
        probes.into_iter().chain(hit_and_miss_charts("Time", "u", |summary| summary.time)).collect()
    }
}
