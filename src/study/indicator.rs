//! Du, Hsieh, Jea and Shieh: the hash indicator table.

use rayon::prelude::*;

use super::layout::{Grid, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::{Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::papers::indicator::{BuiltTable, IndicatorBuilder, MAX_SEGMENTS};
use crate::hashing::papers::indicator_theory::{IndicatorAnalysis, partition};
use crate::hashing::{HashError, keys, papers, simulation};
use crate::text::counted;

const MAX_KEYS: usize = 1000;

pub static STUDY: Study = Study {
    name: "indicator",
    title: "The hash indicator table: storing keys without collisions by hashing them repeatedly",
    description: "Keys that collide are hashed again with the next function, and each cell records which \
                  function placed its key. Measures the table size and the probes per look-up. Setting n or \
                  s runs that one case instead of the paper's cases.",
    source: "M. W. Du, T. M. Hsieh, K. F. Jea and D. W. Shieh, The study of a new perfect hash scheme, 1983",
    parameters: &[
        parameter("n", 300, 1..=MAX_KEYS as u64, "the number of keys"),
        parameter("s", 7, 1..=12, "the number of hash functions to try in each segment (part) of the table"),
        parameter(
            "trials",
            1000,
            10..=1_000_000,
            "the number of tables when n = 100; more are built for a smaller n, and fewer for a larger n",
        ),
    ],
    with_keys: Some("build a table of your keys, and look up each key"),
    run,
};

const STATIC_CAPTION: &str = "A static table for n keys is divided into segments of fixed sizes. Each \
                              segment has s rounds. In a round, the keys that are not yet placed are hashed \
                              with a new function, and a key is placed if it is the only key that is hashed \
                              to a free cell. The remaining keys go to the next segment.";
const DYNAMIC_CAPTION: &str = "A dynamic table adds segments until all n keys are placed. Each segment has \
                               as many cells as there are keys left, and tries s hash functions to place \
                               them. L is the total number of cells, and NED is the mean number of probes to \
                               find a key.";

/// The values of s in the paper's figures.
const ROUNDS: [usize; 3] = [1, 3, 7];

/// An experiment on tables of `n` keys, with `s` rounds in each segment. `sizes` has the segment sizes of a
/// static table, and is empty for a dynamic table.
#[derive(Clone, Copy)]
struct IndicatorCase<'a> {
    request: &'a StudyRequest<'a>,
    n: usize,
    s: usize,
    sizes: &'a [usize],
}

impl IndicatorCase<'_> {
    fn experiment(self) -> u64 {
        self.sizes.iter().fold(self.n * 13 + self.s, |sum, size| (sum * 31 + size) % 1_000_003) as u64
    }

    fn count(self) -> usize {
        (self.request.get("trials") * 100 / self.n.max(5)).max(10)
    }

    /// Builds the tables on the machine, each with new hash functions. Without `keys`, each table also gets
    /// new random keys.
    fn measure(self, keys: Option<&[i64]>) -> Result<Vec<BuiltTable>, HashError> {
        let builder = (self.request.schemes.builder)(self.n, self.s, self.sizes)?;
        self.request.short_trials(self.experiment(), self.count(), &builder, |builder, rng| {
            builder.build(&keys.map_or_else(|| papers::random_keys(self.n, rng), <[i64]>::to_vec), rng)
        })
    }

    fn simulate(self) -> Vec<(usize, Option<f64>)> {
        let IndicatorCase { request, n, s, sizes } = self;
        request
            .simulate(self.experiment(), self.count(), |rng| simulation::papers::indicator(n, s, sizes, rng))
    }

    fn segments(self) -> String {
        self.sizes.iter().map(usize::to_string).collect::<Vec<_>>().join("+")
    }

    fn row(self, quantity: &str) -> StudyRow {
        let cells = if self.sizes.is_empty() { String::new() } else { format!(",m={}", self.segments()) };
        StudyRow::new(quantity, format!("n={}{cells},s={}", self.n, self.s))
    }

    /// Returns the row for the mean probes, over the tables that placed every key.
    fn probes(
        self,
        quantity: &str,
        predicted: f64,
        tables: &[BuiltTable],
        simulated: &[(usize, Option<f64>)],
    ) -> StudyRow {
        let measured: Vec<f64> = tables.iter().filter_map(|table| Some(table.look_up?.0)).collect();
        self.row(quantity).predicted(predicted).mean_against_simulation(
            &measured,
            &simulated.iter().filter_map(|table| table.1).collect::<Vec<f64>>(),
            1.0,
        )
    }

    /// Returns the rows for a static table: the chance of success, the mean probes given success, and the
    /// keys placed.
    fn static_rows(self) -> Result<[StudyRow; 3], HashError> {
        let (tables, analysis) = (self.measure(None)?, IndicatorAnalysis::new(self.n, self.sizes[0], self.s));
        let (success, probes) = analysis.static_table(self.n, self.sizes);
        let placed: Vec<(f64, f64)> =
            (0..).zip(analysis.segments(self.n, self.sizes)).map(|(k, (q, _))| (f64::from(k), q)).collect();
        let mean = placed.iter().map(|(k, q)| k * q).sum::<f64>();
        Ok([
            self.row("chance that all keys are placed")
                .predicted(success)
                .success_rate(tables.iter().map(|table| table.look_up.is_some())),
            self.probes("probes, if all are placed", probes, &tables, &self.simulate()),
            self.row("keys placed").predicted(mean).mean_against_distribution(
                tables.iter().map(|table| table.placed as f64),
                placed,
                0.0,
            ),
        ])
    }

    /// Returns the rows for a dynamic table: L (its cells), NED (the mean probes), and the times to build and
    /// to look up. `cells` and `probes` are the predictions from `analyse`.
    fn dynamic_rows(
        self,
        (cells, probes): (f64, f64),
        keys: Option<&[i64]>,
    ) -> Result<[StudyRow; 4], HashError> {
        let (tables, simulated, n) = (self.measure(keys)?, self.simulate(), self.n as f64);
        let measured: Vec<f64> = tables.iter().map(|table| table.cells as f64).collect();
        Ok([
            self.row("dynamic: cells, L").predicted(cells).mean_against_simulation(
                &measured,
                &simulated.iter().map(|table| table.0 as f64).collect::<Vec<f64>>(),
                n,
            ),
            self.probes("dynamic: probes, NED", probes / n, &tables, &simulated),
            self.row("dynamic: u to build, per key")
                .observed(tables.iter().map(|table| table.time as f64 / n)),
            self.row("dynamic: u per look-up")
                .observed(tables.iter().filter_map(|table| Some(table.look_up?.1))),
        ])
    }

    /// Returns the expected cells (L) and total probes (T) of a dynamic table, or an error if the table may
    /// not fit in memory.
    fn analyse(self) -> Result<(f64, f64), HashError> {
        let IndicatorCase { n, s, .. } = self;
        let room = IndicatorBuilder::new(n, s, &[])?.room();
        // Each round places at most about 1/e of the remaining keys, which gives a lower bound on the cells.
        let least = n as f64 / (1.0 - (1.0 - (-1f64).exp()).powi(s as i32));
        let (cells, probes) =
            if least > room as f64 { (least, 0.0) } else { IndicatorAnalysis::new(n, n, s).dynamic(n) };
        if cells + 12.0 * (cells - n as f64).sqrt() > room as f64 {
            return Err(format!(
                "a table of {n} keys with s = {s} needs about {cells:.0} cells on average and may need more, \
                 but MIX memory has only {room} free cells; use fewer keys or a larger s"
            )
            .into());
        }
        Ok((cells, probes))
    }
}

fn paper_examples(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    const SUCCESS: usize = 0;
    const PROBES: usize = 1;
    const PLACED: usize = 2;
    let rounding = Some("the last two digits of the printed value are wrong");
    /// n, s, the segment sizes, the index of the row, its printed value, and why that value is wrong if it
    /// is.
    type Example = (usize, usize, &'static [usize], usize, f64, Option<&'static str>);
    let examples: [Example; 11] = [
        (10, 1, &[10], SUCCESS, 0.0003629, None),
        (23, 1, &[365], SUCCESS, 0.4927, None),
        (
            14,
            1,
            &[17],
            PLACED,
            6.673471,
            Some("the printed mean contradicts the paper's own formula n(1-1/m)^(n-1)"),
        ),
        (14, 7, &[17], PLACED, 13.280872, rounding),
        (14, 3, &[17], PROBES, 1.579916, rounding),
        (14, 7, &[17], PROBES, 2.163818, rounding),
        (14, 7, &[13, 4], SUCCESS, 0.978, None),
        (
            14,
            1,
            &[13, 4],
            PROBES,
            1.275607,
            Some("the recurrence gives the paper's values for s = 3 and s = 7, but not its value for s = 1"),
        ),
        (14, 3, &[13, 4], PROBES, 2.286545, None),
        (14, 7, &[13, 4], PROBES, 3.273526, None),
        (
            14,
            7,
            &[14, 3],
            PROBES,
            3.273526,
            Some("section VI gives this value for segments of 14+3 cells, but it is the value for 13+4"),
        ),
    ];
    let list = report.list(
        "The paper's examples",
        &format!(
            "{STATIC_CAPTION} The segment sizes are given as m, so m=13+4 means two segments. \"probes\" is the \
             mean number of probes to find a key, in the tables that placed all their keys."
        ),
    );
    for (n, s, sizes, which, printed, why) in examples {
        let mut row = IndicatorCase { request, n, s, sizes }.static_rows()?[which].clone().printed(printed);
        if let Some(why) = why {
            row = row.explained(why);
        }
        let name = format!(
            "{:15} {}",
            row.arguments,
            ["chance that all are placed", "probes", "keys placed"][which]
        );
        report.show(list, name, row);
    }
    let small = IndicatorCase { request, n: 3, s: 1, sizes: &[] };
    let [cells, probes, ..] = small.dynamic_rows(small.analyse()?, None)?;
    report.show(list, "n=3,s=1, dynamic: cells", cells.printed(6.375));
    report.show(list, "n=3,s=1, dynamic: probes", probes.printed(2.125));
    Ok(())
}

/// Figures 4 and 6: how many of 14 keys are placed.
fn distributions(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    const QUANTITY: &str = "chance that just k keys are placed";
    let first = report.rows.len();
    for (id, sizes) in [("4", &[17][..]), ("6", &[13, 4])] {
        let mut figure = chart("", "keys placed, k", "chance");
        for case @ IndicatorCase { n, s, .. } in ROUNDS.map(|s| IndicatorCase { request, n: 14, s, sizes }) {
            let (tables, mut series) = (case.measure(None)?, ChartSeries::named(format!("s = {s}")));
            figure.title = format!("Fig. {id}: how many of {n} keys are placed in {} cells", case.segments());
            for (k, (chance, _)) in
                IndicatorAnalysis::new(n, sizes[0], s).segments(n, sizes).into_iter().enumerate()
            {
                let mut row = case
                    .row(QUANTITY)
                    .predicted(chance)
                    .success_rate(tables.iter().map(|table| table.placed == k));
                row.arguments += &format!(",k={k}");
                series.curve.push((k as f64, chance));
                series.points.extend(row.point(k as f64));
                report.rows.push(row);
            }
            figure.series.push(series);
        }
        report.figure(id, [figure]);
    }
    report.pool(first, QUANTITY, "Figs. 4 and 6");
    Ok(())
}

/// Experiment 1: the chance of success against γ, the ratio of each segment's size to the size before it.
/// `loads` are in tenths.
fn partitions(
    request: &StudyRequest,
    report: &mut StudyReport,
    [n, s]: [usize; 2],
    loads: &[usize],
    caption: &str,
) -> Result<(), HashError> {
    const QUANTITY: &str = "Experiment 1: all are placed";
    let (analysis, first) = (IndicatorAnalysis::new(n, 2 * n, s), report.rows.len());
    let caption = format!(
        "{caption}Each segment is γ times the size of the previous segment. The load is n divided by the \
         total number of cells."
    );
    let title =
        format!("Experiment 1: the chance that a static table places all its keys, for n = {n} and s = {s}");
    let grid =
        report.grid(title, &caption, Grid { heading: "γ", layers: PREDICTED_AND_MEASURED, decimals: 3 });
    let mut panels = Vec::new();
    for load in loads {
        let mut series = ChartSeries::named(format!("load 0.{load}"));
        for tenths in 1..=8 {
            let (sizes, gamma) = (partition((10 * n + load / 2) / load, tenths), tenths as f64 / 10.0);
            let chance = analysis.static_table(n, &sizes).0;
            let mut row =
                StudyRow::new(QUANTITY, format!("n={n},s={s},load=0.{load},gamma={gamma}")).predicted(chance);
            // Measure only the tables whose segments fit in memory.
            if sizes.len() <= MAX_SEGMENTS.min(300 / s) {
                row = row.success_rate(
                    IndicatorCase { request, n, s, sizes: &sizes }
                        .measure(None)?
                        .iter()
                        .map(|table| table.look_up.is_some()),
                );
            }
            series.curve.push((gamma, chance));
            series.points.extend(row.point(gamma));
            report.place(grid, &series.name, gamma, row);
        }
        // The curves overlap where the chance is 1, so each gets its own panel.
        let panel = chart(
            format!("Fig. 8: chance that all keys are placed, for n = {n} and load 0.{load}"),
            "size of a segment relative to the previous segment, γ",
            "chance",
        );
        panels.push(Chart { series: vec![series], y_range: Some([0.0, 1.0]), is_short: true, ..panel });
    }
    report.pool(first, QUANTITY, "Experiment 1");
    report.figure("8", panels);
    Ok(())
}

/// Figures 9 and 10: L and NED against n.
fn growth(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    const MAX_N: usize = 500;
    let grid = report.grid(
        "Figs. 9 and 10: the cells (L) and probes (NED) of a dynamic table",
        "",
        Grid { heading: "n", layers: PREDICTED_AND_MEASURED, decimals: 3 },
    );
    let mut figures = [
        chart("Fig. 9: cells of a dynamic table", "keys, n", "cells, L"),
        chart("Fig. 10: probes in a dynamic table", "keys, n", "mean probes, NED"),
    ];
    let analyse = |s: usize| {
        let mut analysis = IndicatorAnalysis::new(MAX_N, MAX_N, s);
        (1..25).chain((25..=MAX_N).step_by(25)).map(|n| (n, analysis.dynamic(n))).collect::<Vec<_>>()
    };
    for (s, analysed) in ROUNDS.into_iter().zip(ROUNDS.into_par_iter().map(analyse).collect::<Vec<_>>()) {
        let mut series = [0, 1].map(|_| ChartSeries::named(format!("s = {s}")));
        for (n, (cells, probes)) in analysed {
            series[0].curve.push((n as f64, cells));
            series[1].curve.push((n as f64, probes / n as f64));
            if [10, 50, 100, 200, 350, MAX_N].contains(&n) {
                let rows = IndicatorCase { request, n, s, sizes: &[] }.dynamic_rows((cells, probes), None)?;
                for ((row, name), series) in rows.into_iter().zip(["L", "NED"]).zip(&mut series) {
                    series.points.extend(row.point(n as f64));
                    report.place(grid, format!("{name}, s = {s}"), n, row);
                }
            }
        }
        figures.iter_mut().zip(series).for_each(|(figure, series)| figure.series.push(series));
    }
    ["9", "10"].into_iter().zip(figures).for_each(|(id, figure)| report.figure(id, [figure]));
    Ok(())
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let (mut report, s) = (StudyReport::default(), request.get("s"));
    let words = request.keys.map(|entries| keys::distinct_words(entries, &mut report.remarks)).transpose()?;
    let n = words.as_ref().map_or(request.get("n"), Vec::len);
    if n > MAX_KEYS {
        return Err(format!(
            "{n} keys and their table do not fit in MIX memory; use at most {MAX_KEYS} keys"
        )
        .into());
    }
    let (case, keys) =
        (IndicatorCase { request, n, s, sizes: &[] }, words.as_deref().map(papers::scramble).transpose()?);
    let [mut cells, mut probes, build_time, look_up_time] =
        case.dynamic_rows(case.analyse()?, keys.as_deref())?;
    report.finding = format!(
        "With s = {s}, a dynamic table stores {} without a collision. On average it needs {:.0} cells, and a \
         look-up takes {:.2} probes.",
        counted(n, "key", "keys"),
        cells.value(),
        probes.value()
    );
    let is_paper_case = keys.is_none() && !request.has_any(&["n", "s"]);
    if is_paper_case {
        let why = "the printed 3.48 is over six standard errors from the expected mean of 100 runs (the \
                   number in the paper), and is above 3.42, the limit for large n";
        (cells, probes) = (cells.printed(348.0), probes.printed(3.48).explained(why));
    }
    let list = report.list(format!("A dynamic table with n = {n} and s = {s}"), DYNAMIC_CAPTION);
    report.show_all(list, [cells, probes, build_time, look_up_time]);

    if keys.is_some() {
        report.remarks.push(format!(
            "Each table used new random hash functions. In each table, every key ({n} in all) was placed and \
             found again."
        ));
    } else if is_paper_case {
        paper_examples(request, &mut report)?;
        partitions(request, &mut report, [100, 7], &[5, 6, 7, 8, 9], "")?;
        distributions(request, &mut report)?;
        growth(request, &mut report)?;
    } else if n <= 300 {
        partitions(request, &mut report, [n, s], &[8, 9], &format!("{STATIC_CAPTION} "))?;
    } else {
        // The time to analyse a table with many segments grows as the fourth power of n.
        report.remarks.push("The static table is studied only up to n = 300.".into());
    }
    Ok(report)
}
