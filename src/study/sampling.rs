//! Flajolet: adaptive sampling.

use super::plot::Plot;
use super::row::Row;
use super::{Report, Request, Study, parameter};
use crate::hashing::papers::sampling::{self, MOST_KEPT, Sampler};
use crate::hashing::papers::sampling_theory::relative_error;
use crate::hashing::papers::{self, Linear};
use crate::hashing::stats::Estimate;
use crate::hashing::{Error, keys};

pub static STUDY: Study = Study {
    name: "sampling",
    title: "Adaptive sampling: counting distinct records in little memory",
    source: "P. Flajolet, On adaptive sampling, 1990",
    parameters: &[
        parameter("n", 6000, 1..=1_000_000, "distinct records"),
        parameter("m", 64, 2..=MOST_KEPT as u64, "hash values kept"),
        parameter("trials", 1200, 10..=10_000_000, "runs, for 10000 records; fewer for more records"),
    ],
    takes_keys: true,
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

/// Figure 3: m; 1.20/√m; the paper's 600 runs; and three standard deviations of such a result.
const FIGURE_3: [(usize, &str, f64, f64); 6] = [
    (8, "42.4", 42.4, 7.4),
    (16, "30.0", 30.2, 4.3),
    (32, "21.2", 21.6, 2.4),
    (64, "15.0", 14.6, 1.4),
    (128, "10.6", 10.8, 1.0),
    (256, "7.5", 7.3, 0.7),
];
const POOLED: [usize; 6] = [5000, 6000, 7000, 8000, 9000, 10_000];

/// Each run's estimate over the truth, and its u per record.
type Runs = Vec<(f64, f64)>;

fn runs_for(request: &Request, records: usize) -> usize {
    (request.get("trials") * 10_000 / records.max(10_000)).max(10)
}

fn measure(request: &Request, n: usize, m: usize, count: usize) -> Result<Runs, Error> {
    request.repeat((n * 3607 + m) as u64, count, &Sampler::new(m)?, |sampler, rng| {
        let (estimate, time) = sampler.estimate(&papers::random_keys(n, rng), Linear::random(rng))?;
        Ok((estimate / n as f64, time as f64 / n as f64))
    })
}

/// The bias, the relative standard error and the time.
fn summary(arguments: &str, counts: &[usize], m: usize, runs: &Runs) -> [Row; 3] {
    let error = relative_error(counts, m);
    let squares = Estimate::of(runs.iter().map(|(ratio, _)| (100.0 * (ratio - 1.0)).powi(2)));
    // With a small set, a rare run far off makes much of the variance.
    let rare = (1.0 + 300.0 / (m * m) as f64) * error;
    [
        Row::new("estimate / true count", arguments)
            .predicted(1.0)
            .measured(Estimate::of(runs.iter().map(|run| run.0)), rare / 100.0),
        Row::new("relative standard error, %", arguments)
            .predicted(error)
            .measured(squares.map(Estimate::root), 3.0 * rare),
        Row::new("u per record", arguments).measured(Estimate::of(runs.iter().map(|run| run.1)), 0.0),
    ]
}

fn run(request: &Request) -> Result<Report, Error> {
    let (n, m) = (request.get("n"), request.get("m"));
    let plots = vec![
        Plot::new("Error of adaptive sampling (Fig. 3)", "log2 of m", "relative standard error, %"),
        Plot::new("The error oscillates with n (m = 64)", "distinct records", "relative standard error, %"),
    ];
    if let Some(entries) = request.keys {
        return count(request, entries);
    }
    if request.has_any(&["n", "m"]) {
        let [bias, error, time] =
            summary(&format!("n={n},m={m}"), &[n], m, &measure(request, n, m, runs_for(request, n))?);
        return Ok(Report {
            rows: vec![bias, error.plotted(0, format!("n = {n}"), (m as f64).log2()), time],
            plots,
            remarks: Vec::new(),
        });
    }

    let mut rows = Vec::new();
    let (mut sampler, identity) = (Sampler::new(3)?, Linear { c: 1, d: 0 });
    let records = FIGURE_2.map(|(hash, _)| hash << 25);
    for (read, (_, printed)) in (1..).zip(FIGURE_2) {
        let row = Row::new("estimate (Fig. 2)", format!("m=3,records={read}")).printed(f64::from(printed));
        rows.push(
            row.predicted(sampling::model(&records[..read], identity, 3).0 as f64)
                .counted(sampler.estimate(&records[..read], identity)?.0),
        );
    }
    for (m, rule, simulated, tolerance) in FIGURE_3 {
        let runs = POOLED
            .iter()
            .map(|&n| measure(request, n, m, request.get("trials").div_ceil(POOLED.len())))
            .collect::<Result<Vec<_>, _>>()?;
        let [bias, error, time] = summary(&format!("n=5000..10000,m={m}"), &POOLED, m, &runs.concat());
        let why = "1.20/√m is the limit for large m, without its oscillation; the exact value is (10)";
        let by_rule = error
            .clone()
            .renamed("the same, beside 1.20/√m", error.arguments.clone())
            .printed_as(Some(rule))
            .erratum(why);
        rows.extend([
            bias,
            error.printed(simulated).within(tolerance).plotted(0, "pooled over n", (m as f64).log2()),
            by_rule,
            time,
        ]);
    }
    for n in (0..=8).map(|eighths| (2048.0 * 2f64.powf(f64::from(eighths) / 8.0)).round() as usize) {
        let [_, error, _] =
            summary(&format!("n={n},m=64"), &[n], 64, &measure(request, n, 64, 2 * request.get("trials"))?);
        rows.push(error.plotted(1, "m = 64", n as f64));
    }
    let remarks = vec![
        "The figures printed for Fig. 3 are from 600 runs, and are allowed three of their standard deviations.".into(),
        "The paper calls the oscillation small. The last rows follow it through one doubling of n.".into(),
    ];
    Ok(Report { rows, plots, remarks })
}

/// Estimates how many of the user's keys are distinct.
fn count(request: &Request, entries: &[keys::Entry]) -> Result<Report, Error> {
    let mut remarks = Vec::new();
    let (records, m) = (papers::scramble(&keys::words(entries, &mut remarks)?)?, request.get("m"));
    let n = entries.iter().map(|entry| &entry.key).collect::<std::collections::HashSet<_>>().len();
    let runs = request.repeat(0, runs_for(request, records.len()), &Sampler::new(m)?, |sampler, rng| {
        sampler
            .estimate(&records, Linear::random(rng))
            .map(|(estimate, time)| (estimate / n as f64, time as f64 / records.len() as f64))
    })?;
    let arguments = format!("records={},n={n},m={m}", records.len());
    let [bias, error, time] = summary(&arguments, &[n], m, &runs);
    let first = Row::new("distinct keys, by one run", &arguments).counted((runs[0].0 * n as f64).round());
    let mean = Row::new("distinct keys, by the mean of all runs", &arguments)
        .predicted(n as f64)
        .measured(bias.measured.map(|ratio| ratio.times(n as f64)), n as f64);
    remarks.push(format!("The true count is {n}. Each of the {} runs drew a new hash function.", runs.len()));
    Ok(Report { rows: vec![first, mean, error, time], plots: Vec::new(), remarks })
}
