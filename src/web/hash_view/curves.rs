//! The user's program beside Programs C, L and D, on the same random keys, as the table fills.

use super::means::{KINDS, MOST_TABLES, Means};
use super::source::{Entrant, LIMITS, failure_in_words};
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

/// About so many loads are measured.
const POINTS: usize = 9;

pub struct Curves {
    /// The user's program is first.
    entrants: Vec<Entrant>,
    seed: u64,
    /// The numbers of keys that are still to be measured. The next is last.
    waiting: Vec<usize>,
    /// The number of keys at the load that the user has chosen.
    chosen: usize,
    /// For each number of keys so far: the findings of each entrant that has not failed.
    points: Vec<Vec<ProgramResults>>,
    failure: Option<String>,
}

impl Curves {
    pub fn new(draft: Draft, size: usize, load: f64, seed: u64) -> Result<Curves, String> {
        let own = Entrant::own(draft, size)?;
        let rivals = [methods::C, methods::L, methods::D].map(|method| own.rival(method));
        let chosen = experiment::keys_of(size, load);
        let mut waiting: Vec<usize> =
            (1..size).rev().step_by((size / POINTS).max(1)).chain([chosen]).collect();
        waiting.sort_unstable_by(|a, b| b.cmp(a));
        waiting.dedup();
        let entrants = [own].into_iter().chain(rivals).collect();
        Ok(Curves { entrants, seed, waiting, chosen, points: Vec::new(), failure: None })
    }

    /// Returns also the run that has gone wrong, if one has.
    fn measure(
        &self,
        entrant: &Entrant,
        keys: usize,
    ) -> Result<(ProgramResults, Option<FailedMeasurement>), String> {
        let subject = entrant.subject()?;
        let setup =
            entrant.setup(&subject, &entrant.request(&subject, keys, MOST_TABLES, self.seed)?, keys)?;
        let plan = Plan {
            claims: vec![Vec::new()],
            points: vec![Point::new()],
            runs: Some(MOST_TABLES),
            seed: self.seed,
            by: Vec::new(),
            most_inputs: u64::MAX,
            limits: LIMITS,
            load: &|_, _| Ok::<_, String>(setup.clone()),
        };
        let mut measurement = plan.run(&())?;
        Ok((
            ProgramResults::new(subject, entrant.file(), keys, measurement.series.remove(0)),
            measurement.breakdown,
        ))
    }

    /// Measures the next load. The curve of a program ends at the load at which it goes wrong.
    pub fn go_on(&mut self) -> Result<(Means, Vec<Chart>), String> {
        if let Some(keys) = self.waiting.pop() {
            let mut point = Vec::new();
            for entrant in &self.entrants[usize::from(self.failure.is_some())..] {
                let (findings, breakdown) = self.measure(entrant, keys)?;
                let Some(FailedMeasurement { program, failed_run: run, input, .. }) = breakdown else {
                    point.push(findings);
                    continue;
                };
                let why = failure_in_words(&run, &format!(" at M = {}, N = {keys}", entrant.size));
                let explanation = failure::explanation(&run, &input);
                self.failure =
                    Some(entrant.draft.messages().at_cell(&program, run.cell, true, &why, &explanation));
            }
            self.complete_formula(&mut point);
            self.points.push(point);
        }
        let own = self.points.iter().rev().flatten().find(|findings| findings.subject.is_unknown);
        let wrong_claims = own.into_iter().flat_map(|findings| &findings.series.report.findings);
        let wrong_claims = wrong_claims.map(|finding| self.entrants[0].draft.messages().render(finding));
        let failures = self.failure.iter().cloned().chain(wrong_claims).collect();
        let sections = self.sections().into_iter().map(Into::into).collect();
        Ok((Means { failures, sections, is_done: self.waiting.is_empty() }, self.charts()))
    }

    /// Runs that all end at OVERFLOW cannot show the time of an insertion, so it is taken from the load before.
    fn complete_formula(&mut self, point: &mut [ProgramResults]) {
        if let Some(own) = point.first_mut().filter(|findings| findings.subject.is_unknown)
            && own.series.rows.iter().any(|row| row.overflows > 0)
            && let Some(before) = self.points.last().and_then(|point| point.first())
        {
            own.formula.clone_from(&before.formula);
            own.series.unexplored.clear();
        }
    }

    /// The tables of `hash --program`, once the chosen load has been measured.
    fn sections(&self) -> Vec<Section> {
        let is_chosen =
            |point: &&Vec<ProgramResults>| point.first().is_some_and(|first| first.keys == self.chosen);
        let Some(all) = self.points.iter().find(is_chosen) else { return Vec::new() };
        let report = InsertedReport { all, is_exact: false, left_out: &[] };
        let mut notes: Vec<String> = all.iter().flat_map(|findings| report.notes(findings)).collect();
        notes.push("A value after ± is the standard error. The expected values are the book's.".into());
        vec![
            Section::new(inserted::heading(&all[0]), report.means(), Vec::<String>::new()),
            Section::new("The time of one search".into(), report.formulas(), notes),
        ]
    }

    fn chart(&self, title: String, y: &str, value: impl Fn(&ProgramResults) -> Option<Estimate>) -> Chart {
        let curve = |entrant: &Entrant| {
            let is_its = |findings: &&ProgramResults| match entrant.method {
                Some(method) => !findings.subject.is_unknown && findings.subject.method.name == method.name,
                None => findings.subject.is_unknown,
            };
            let mut series = ChartSeries::default();
            for findings in self.points.iter().flatten().filter(is_its) {
                let Some(Estimate { mean, stderr, .. }) = value(findings) else { continue };
                let (load, error) = (findings.keys as f64 / entrant.size as f64, 2.0 * stderr.unwrap_or(0.0));
                series.name.clone_from(&findings.title);
                series.curve.push((load, mean));
                series.points.push((load, [mean - error, mean, mean + error]));
            }
            series
        };
        let mut series: Vec<ChartSeries> = self.entrants.iter().map(curve).collect();
        if series[0].curve.is_empty() {
            series[0].name = format!("{}: not measured", self.entrants[0].draft.name);
        }
        let key = vec!["measured means", "bars: two standard errors"];
        Chart { title, x: "load, N/M".into(), y: y.into(), series, key, is_layered: true, ..Chart::default() }
    }

    fn charts(&self) -> Vec<Chart> {
        let of_kinds = |what: &str, y: &str, value: fn(&Summary) -> Option<Estimate>| {
            let title = |kind: usize| format!("{what} in {} {} search", ["a", "an"][kind], KINDS[kind]);
            [0, 1].map(|kind| self.chart(title(kind), y, |findings| value(&findings.summaries[kind])))
        };
        let probes = of_kinds("Probes", "probes", |summary| summary.probes);
        probes.into_iter().chain(of_kinds("Time", "u", |summary| summary.time)).collect()
    }
}
