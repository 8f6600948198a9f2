//! The cost of a miss as keys are repeatedly deleted and inserted: Algorithm R compared with deletion marks.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::layout::{Grid, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::tables::{MISS, MethodTables};
use super::{KNUTH, Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::checked_table::CheckedTable;
use crate::hashing::checked_table::TableOperation::{Delete, Insert, LookUp};
use crate::hashing::experiment::{ModelComparison, SearchSums, keys_at_load};
use crate::hashing::method_program::MethodProgram;
use crate::hashing::methods::{d_marks, l};
use crate::hashing::simulation::{self, SimulatedSums};
use crate::hashing::{HashError, Sizes};

pub static STUDY: Study = Study {
    name: "deletion",
    title: "The cost of an unsuccessful search after many deletions and insertions",
    description: "Repeatedly replaces a random key with a new key. Compares two ways to delete: moving other \
                  keys into the gap (Knuth's Algorithm R), and marking the slot as deleted.",
    source: KNUTH,
    parameters: &[
        parameter("m", 1021, 11..=3690, "the number of slots in a table; the nearest prime is used"),
        parameter("load", 50, 5..=95, "the percentage of the slots that are filled"),
        parameter("tables", 80, 10..=100_000, "the number of random tables for each method"),
    ],
    with_keys: None,
    run,
};

/// The numbers of replacements after which misses are measured, in units of M/4.
const CHECKPOINTS: [usize; 9] = [0, 1, 2, 4, 6, 8, 12, 16, 20];
const MISSES: usize = 200;

/// Fills a table, then repeatedly deletes a random key and inserts a new key. Returns the sums for the misses
/// at each point of `CHECKPOINTS`.
fn churn(prepared: &MethodProgram, n: usize, rng: &mut ChaCha8Rng) -> Result<Vec<SearchSums>, HashError> {
    let (mut table, mut comparison) = (CheckedTable::new(prepared), ModelComparison::default());
    let mut keys = Vec::new();
    for _ in 0..n {
        let search = table.search_absent(Insert, || rng.random_range(1..1 << 30))?;
        comparison.add(search);
        keys.push(search.key);
    }
    let (mut all_sums, mut done) = (Vec::new(), 0);
    for replacements in CHECKPOINTS.map(|quarters| quarters * prepared.size / 4) {
        for _ in done..replacements {
            let victim = rng.random_range(0..n);
            comparison.add(table.search(Delete, keys[victim])?);
            let search = table.search_absent(Insert, || rng.random_range(1..1 << 30))?;
            comparison.add(search);
            keys[victim] = search.key;
        }
        done = replacements;
        let mut sums = SearchSums::default();
        for _ in 0..MISSES {
            let search = table.search_absent(LookUp, || rng.random_range(1..1 << 30))?;
            comparison.add(search);
            sums.add(search);
        }
        all_sums.push(sums);
    }
    comparison.add_table(&table);
    comparison.require_match(prepared.method).map(|()| all_sums)
}

/// Returns the expected probes of a miss in a table with deletion marks, assuming uniform probing.
///
/// An insertion is equally likely to take any of the M+1−N slots that have no key. If it takes an empty slot,
/// that slot never becomes empty again.
fn miss_with_marks(m: usize, n: usize, replacements: usize) -> f64 {
    let mut chance_of_empties = vec![0.0; m - n + 1];
    chance_of_empties[m - n] = 1.0;
    for _ in 0..replacements {
        for empties in 1..=m - n {
            let lost = chance_of_empties[empties] * empties as f64 / (m + 1 - n) as f64;
            chance_of_empties[empties] -= lost;
            chance_of_empties[empties - 1] += lost;
        }
    }
    chance_of_empties
        .iter()
        .enumerate()
        .map(|(empties, chance)| chance * ((m + 1) as f64 / (empties + 1) as f64).min(m as f64))
        .sum()
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let (m, count) = (Sizes::PrimeAbove(2).nearest(request.get("m")), request.get("tables"));
    let replacements = CHECKPOINTS.map(|quarters| quarters * m / 4);
    request.progress.expect(2 * count as u64);
    let mut report = StudyReport::default();
    let caption = format!(
        "A miss is an unsuccessful search. A replacement deletes a random key and inserts a new key. Each \
         column heading is the number of replacements so far, divided by the table size M = {m}. \"L with \
         R\" is linear probing with Algorithm R, which moves other keys into the gap that a deletion leaves. \
         \"D with marks\" is double hashing, where a deletion only marks the slot as deleted."
    );
    let grids =
        [("Probes per miss", caption.as_str()), ("Time per miss, in u", "")].map(|(title, caption)| {
            report.grid(
                title,
                caption,
                Grid { heading: "replaced", layers: PREDICTED_AND_MEASURED, decimals: 2 },
            )
        });
    let mut panels = [("Probes", "probes"), ("Time", "time in u")].map(|(what, y)| Chart {
        is_y_logarithmic: true,
        ..chart(format!("{what} per unsuccessful search, as keys are replaced"), "keys replaced", y)
    });
    let mut first_and_last = Vec::new();
    for (experiment, method) in (0..).zip([&l::DELETING, &d_marks::METHOD]) {
        let (tables, has_marks) = (MethodTables::new(request, method, m, None)?, experiment == 1);
        let n = keys_at_load(&tables.shipped, request.get("load") as f64 / 100.0)?;
        let measured = request.trials(experiment, count, |rng| churn(&tables.measured, n, rng))?;
        let simulated = request.simulate(experiment, count, |rng| {
            simulation::misses_after_replacements(method.rule, [m, n], &replacements, MISSES, rng)
        });
        let expected = |replaced: usize| {
            if has_marks {
                [Some(miss_with_marks(m, n, replaced)), None]
            } else {
                [tables.expected_probes(n, MISS), tables.expected_time(n, MISS)]
            }
        };
        let (first, mut series) = (report.rows.len(), [method.title; 2].map(ChartSeries::named));
        for (i, replaced) in replacements.into_iter().enumerate() {
            let measured = |mean: fn(&SearchSums) -> f64| {
                measured.iter().map(|table| mean(&table[i])).collect::<Vec<f64>>()
            };
            let simulated = |mean: &dyn Fn(&SimulatedSums) -> f64| {
                simulated.iter().map(|table| mean(&table[i])).collect::<Vec<f64>>()
            };
            let arguments = format!("method={},m={m},n={n},replaced={replaced}", method.name);
            let [probes, time] = expected(replaced);
            let probes =
                StudyRow::new("probes per miss", &arguments).predicted(probes).approximate(method.caveat);
            let time = StudyRow::new("u per miss", &arguments).predicted(time);
            let rows = [
                probes.mean_against_simulation(
                    &measured(SearchSums::mean_probes),
                    &simulated(&SimulatedSums::probes),
                    1.0,
                ),
                if has_marks {
                    time.observed(measured(SearchSums::mean_time))
                } else {
                    time.mean_against_simulation(
                        &measured(SearchSums::mean_time),
                        &simulated(&|sums| tables.simulated_time(sums)),
                        tables.shortest_time(MISS),
                    )
                },
            ];
            if i == 0 || i == CHECKPOINTS.len() - 1 {
                first_and_last.push(rows[0].value());
            }
            for ((row, grid), series) in rows.into_iter().zip(grids).zip(&mut series) {
                series.points.extend(row.point(replaced as f64));
                report.place(grid, method.title, CHECKPOINTS[i] as f64 / 4.0, row);
            }
        }
        report.pool(first, "probes per miss", &format!("{}: probes per miss", method.name));
        for replaced in (0..=40).map(|eighths| eighths * m / 8) {
            series
                .iter_mut()
                .zip(expected(replaced))
                .for_each(|(series, y)| series.curve.extend(y.map(|y| (replaced as f64, y))));
        }
        panels.iter_mut().zip(series).for_each(|(panel, series)| panel.series.push(series));
    }
    report.finding = format!(
        "After {} replacements, an unsuccessful search has gone from {:.1} to {:.1} probes with Algorithm R, \
         and from {:.1} to {:.1} probes with deletion marks.",
        replacements[CHECKPOINTS.len() - 1],
        first_and_last[0],
        first_and_last[1],
        first_and_last[2],
        first_and_last[3]
    );
    report.figure("churn", panels);
    Ok(report)
}
