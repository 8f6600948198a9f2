//! Flajolet: adaptive sampling.

use super::layout::{ALL_LAYERS, Grid, Layer, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::{Study, StudyRequest, parameter};
use crate::chart::ChartSeries;
use crate::hashing::papers::sampling::{self, ALL_ONES, MAX_KEPT};
use crate::hashing::papers::sampling_theory::{estimates, limit_of_variance, relative_error};
use crate::hashing::papers::{self, LinearHash};
use crate::hashing::{HashError, keys};
use crate::keys::KeyLine;
use crate::text::counted;

pub static STUDY: Study = Study {
    name: "sampling",
    title: "Adaptive sampling: estimating the number of distinct records in little memory",
    description: "The method keeps only a small sample of the records' hash values, and halves the sampling \
                  rate whenever the sample gets too large. Measures the error of its estimate. Setting n or \
                  m runs that one case instead of the paper's cases.",
    source: "P. Flajolet, On adaptive sampling, 1990",
    parameters: &[
        parameter("n", 6000, 1..=1_000_000, "the number of distinct records"),
        parameter("m", 64, 2..=MAX_KEPT as u64, "the largest number of hash values that the sample may hold"),
        parameter(
            "trials",
            1200,
            10..=10_000_000,
            "the number of runs; it is scaled down for more than 10000 records",
        ),
    ],
    with_keys: Some("estimate how many of your keys are distinct"),
    run,
};

/// Figure 2: the five-bit hash values, and the estimate after each.
const FIGURE_2: [(i64, u8); 15] = [
    (21, 1),
    (5, 2),
    (27, 3),
    (9, 4),
    (29, 4),
    (27, 4),
    (9, 4),
    (10, 6),
    (20, 6),
    (2, 8),
    (17, 8),
    (7, 12),
    (10, 12),
    (17, 12),
    (4, 8),
];

/// Figure 3. Each entry has m, the value of 1.20/√m in per cent, the error in the paper's 600 runs, and three
/// standard deviations of that error.
const FIGURE_3: [(usize, &str, f64, f64); 6] = [
    (8, "42.4", 42.4, 7.4),
    (16, "30.0", 30.2, 4.3),
    (32, "21.2", 21.6, 2.4),
    (64, "15.0", 14.6, 1.4),
    (128, "10.6", 10.8, 1.0),
    (256, "7.5", 7.3, 0.7),
];
/// The numbers of distinct records whose runs Figure 3 combines.
const FIGURE_3_COUNTS: [usize; 6] = [5000, 6000, 7000, 8000, 9000, 10_000];

/// The result of one run of the sampling program.
#[derive(Clone)]
struct Run {
    /// The estimate divided by the true count.
    ratio: f64,
    time_per_record: f64,
}

fn runs_for(request: &StudyRequest, records: usize) -> usize {
    (request.get("trials") * 10_000 / records.max(10_000)).max(10)
}

fn measure(request: &StudyRequest, n: usize, m: usize, count: usize) -> Result<Vec<Run>, HashError> {
    request.short_trials((n * 3607 + m) as u64, count, &(request.schemes.sampler)(m)?, |sampler, rng| {
        let (estimate, time) = sampler.estimate(&papers::random_keys(n, rng), LinearHash::random(rng))?;
        Ok(Run { ratio: estimate / n as f64, time_per_record: time as f64 / n as f64 })
    })
}

const CAPTION: &str = "The method estimates n, the number of distinct records, and keeps at most m hash \
                       values. The error is the root mean square of estimate/n − 1, in per cent. Formula \
                       (10) predicts it.";
const ERROR: &str = "relative standard error, %";

/// Returns the rows for the bias, the relative standard error and the time. `runs` has equally many runs for
/// each number of distinct records in `counts`.
fn summary(arguments: &str, counts: &[usize], m: usize, runs: &[Run]) -> [StudyRow; 3] {
    let ratios = |&n: &usize| {
        estimates(n, m)
            .into_iter()
            .map(move |(estimate, chance)| (estimate / n as f64, chance / counts.len() as f64))
    };
    let ratios: Vec<(f64, f64)> = counts.iter().flat_map(ratios).collect();
    let square = |ratio: f64| (100.0 * (ratio - 1.0)).powi(2);
    let squares = ratios.iter().map(|&(ratio, chance)| (square(ratio), chance)).collect();
    let row = |quantity: &str| StudyRow::new(quantity, arguments);
    [
        // With the baseline 0.5, the row is conclusive if it would detect an estimate that is off by half.
        row("estimate / true count").predicted(1.0).mean_against_distribution(
            runs.iter().map(|run| run.ratio),
            ratios,
            0.5,
        ),
        row("")
            .predicted(relative_error(counts, m).powi(2))
            .mean_against_distribution(runs.iter().map(|run| square(run.ratio)), squares, 0.0)
            .transformed(ERROR, f64::sqrt),
        row("u per record").observed(runs.iter().map(|run| run.time_per_record)),
    ]
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    if let Some(entries) = request.keys {
        return count_distinct_keys(request, entries);
    }
    let mut report = StudyReport::default();
    if request.has_any(&["n", "m"]) {
        let (n, m) = (request.get("n"), request.get("m"));
        let rows = summary(&format!("n={n},m={m}"), &[n], m, &measure(request, n, m, runs_for(request, n))?);
        report.finding = format!(
            "With room for {m} hash values, the estimate for {} has a typical error of {:.1}%.",
            counted(n, "distinct record", "distinct records"),
            rows[1].value()
        );
        oscillation_figure(&mut report, m, n.div_ceil(2), rows[1].point(n as f64).into_iter().collect());
        let list = report.list(format!("n = {n}, m = {m}"), CAPTION);
        report.show_all(list, rows);
        return Ok(report);
    }
    figure_2(request, &mut report)?;
    figure_3(request, &mut report)?;
    oscillation(request, &mut report)?;
    Ok(report)
}

fn figure_2(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    let grid = Grid { heading: "records", layers: &[Layer::Printed, Layer::Measured], decimals: 0 };
    let caption =
        "Each column has the estimated number of distinct records after that many records have been read.";
    let grid = report.grid("Fig. 2: the paper's example, with room for 3 hash values", caption, grid);
    let (mut sampler, identity) = ((request.schemes.sampler)(3)?, LinearHash { c: 1, d: 0 });
    let records = FIGURE_2.map(|(hash, _)| hash << 25);
    for (read, (_, printed)) in (1..).zip(FIGURE_2) {
        let row = StudyRow::new("estimate (Fig. 2)", format!("m=3,records={read}"))
            .printed(f64::from(printed))
            .predicted(sampling::model(&records[..read], identity, 3, ALL_ONES).0 as f64);
        report.place(grid, "estimate", read, row.counted(sampler.estimate(&records[..read], identity)?.0));
    }
    Ok(())
}

fn figure_3(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    let caption = format!(
        "{CAPTION} The printed errors come from the paper's 600 random runs, so they may differ from the \
         prediction by three standard deviations. The lines \"vs 1.20/√m\" compare the same errors with the \
         paper's approximation, which is shown as the printed value."
    );
    let grid = Grid { heading: "m", layers: ALL_LAYERS, decimals: 2 };
    let grid = report.grid(
        "Fig. 3: the error for each m, over the runs with n = 5000, 6000, …, 10000",
        &caption,
        grid,
    );
    let mut series = ChartSeries::named("n = 5000 to 10000");
    for (m, approximation, simulated, tolerance) in FIGURE_3 {
        let runs = FIGURE_3_COUNTS
            .iter()
            .map(|&n| measure(request, n, m, request.get("trials").div_ceil(FIGURE_3_COUNTS.len())));
        let runs = runs.collect::<Result<Vec<_>, _>>()?.concat();
        let [bias, error, time] = summary(&format!("n=5000..10000,m={m}"), &FIGURE_3_COUNTS, m, &runs);
        let x = (m as f64).log2();
        series.curve.extend(error.predicted.map(|error| (x, error)));
        series.dashed.push((x, 120.0 / (m as f64).sqrt()));
        series.points.extend(error.point(x));
        let why =
            "the paper offers 1.20/√m as an approximation for large m; formula (10) gives the exact value";
        let approximate_error = error
            .transformed("the same, beside 1.20/√m", |error| error)
            .printed_as(Some(approximation))
            .explained(why);
        report.place(grid, "estimate / n", m, bias);
        report.place(grid, "error, %", m, error.printed(simulated).with_tolerance(tolerance));
        report.place(grid, "vs 1.20/√m", m, approximate_error);
        report.place(grid, "u per record", m, time);
    }
    let mut figure = chart("Fig. 3: error of adaptive sampling", "log2 of m", ERROR);
    figure.notes.splice(..1, ["line: exact formula (10)", "dashed: 1.20/√m"]);
    figure.series.push(series);
    report.figure("3", [figure]);
    Ok(())
}

/// Measures the error while n doubles twice.
fn oscillation(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    const M: usize = 64;
    let caption = "Theorem 1 gives the limit of formula (10) for large n. The error rises and falls in the \
                   same pattern each time that n doubles.";
    let grid = report.grid(
        format!("How the error oscillates as n grows, for m = {M}"),
        caption,
        Grid { heading: "n", layers: PREDICTED_AND_MEASURED, decimals: 2 },
    );
    let mut points = Vec::new();
    for n in (0..=16).map(|eighths| (1024.0 * 2f64.powf(f64::from(eighths) / 8.0)).round() as usize) {
        let (arguments, grid) = (format!("n={n},m={M}"), (n >= 2048).then_some(grid));
        let [_, error, _] = summary(&arguments, &[n], M, &measure(request, n, M, 2 * request.get("trials"))?);
        points.extend(error.point(n as f64));
        report.place(grid, "error, %", n, error);
        let limit = 100.0 * limit_of_variance(n as f64, M).sqrt();
        report.place(
            grid,
            "by Theorem 1",
            n,
            StudyRow::new("the same, by Theorem 1", arguments).predicted(limit),
        );
    }
    let [least, most] =
        [f64::min, f64::max].map(|extreme| points.iter().map(|(_, [_, y, _])| *y).fold(f64::NAN, extreme));
    report.finding = format!(
        "With room for {M} hash values, the error of the estimate is not a constant {:.0}%. It oscillates \
         between {least:.1}% and {most:.1}% as the number of distinct records grows.",
        120.0 / (M as f64).sqrt()
    );
    oscillation_figure(report, M, 1024, points);
    Ok(())
}

/// Adds the figure of the error, from `first` distinct records to four times as many.
fn oscillation_figure(report: &mut StudyReport, m: usize, first: usize, points: Vec<(f64, [f64; 3])>) {
    let counts = || (0..=96).map(|step| (first as f64 * 2f64.powf(f64::from(step) / 48.0)).round());
    let mut figure =
        chart(format!("Theorem 1: the error oscillates with n, at m = {m}"), "distinct records, n", ERROR);
    figure.notes.remove(0);
    figure.series = vec![
        ChartSeries {
            curve: counts().map(|n| (n, 100.0 * limit_of_variance(n, m).sqrt())).collect(),
            ..ChartSeries::named("Theorem 1")
        },
        ChartSeries {
            dashed: counts().map(|n| (n, relative_error(&[n as usize], m))).collect(),
            ..ChartSeries::named("exact formula (10)")
        },
        ChartSeries {
            dashed: counts().map(|n| (n, 120.0 / (m as f64).sqrt())).collect(),
            ..ChartSeries::named("1.20/√m")
        },
        ChartSeries { points, ..ChartSeries::named("measured") },
    ];
    report.figure("theorem-1", [figure]);
}

/// Estimates how many of the user's keys are distinct.
fn count_distinct_keys(request: &StudyRequest, entries: &[KeyLine]) -> Result<StudyReport, HashError> {
    let mut remarks = Vec::new();
    let (records, m) = (papers::scramble(&keys::words(entries, &mut remarks)?)?, request.get("m"));
    let n = entries.iter().map(|entry| &entry.key).collect::<std::collections::HashSet<_>>().len();
    let runs = request.short_trials(
        0,
        runs_for(request, records.len()),
        &(request.schemes.sampler)(m)?,
        |sampler, rng| {
            sampler.estimate(&records, LinearHash::random(rng)).map(|(estimate, time)| Run {
                ratio: estimate / n as f64,
                time_per_record: time as f64 / records.len() as f64,
            })
        },
    )?;
    let arguments = format!("records={},n={n},m={m}", records.len());
    let [bias, error, time] = summary(&arguments, &[n], m, &runs);
    let first =
        StudyRow::new("distinct keys, by one run", &arguments).counted((runs[0].ratio * n as f64).round());
    let mean = bias.transformed("distinct keys, by the mean of all runs", |ratio| ratio * n as f64);
    let finding = format!(
        "With room for {m} hash values, one run estimates the number of distinct keys as {}. The true number \
         is {n}.",
        first.value()
    );
    remarks.push(format!(
        "The true count is {n}. Each of the {} runs used a new random hash function.",
        runs.len()
    ));
    let mut report = StudyReport { finding, remarks, ..StudyReport::default() };
    let list = report.list("Your keys", CAPTION);
    report.show_all(list, [first, mean, error, time]);
    Ok(report)
}
