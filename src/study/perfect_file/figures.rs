//! The paper's results, which are its Figures 2 and 4 to 8.

use super::files::{Files, largest_group};
use super::group::pages_row;
use crate::chart::{Chart, ChartSeries};
use crate::hashing::keys::{self};
use crate::hashing::papers::overflow_theory::no_overflow;
use crate::hashing::papers::perfect_file::FileUsage;
use crate::hashing::papers::perfect_file_theory::{PolicyAnalysis, mean};
use crate::hashing::papers::{self, LinearHash};
use crate::hashing::{HashError, simulation};
use crate::keys::Key;
use crate::study::layout::{StudyReport, chart};
use crate::study::row::StudyRow;
use crate::study::{StudyRequest, overflow};

/// The largest group size, or mean group size, in the figures.
pub const MAX_GROUP_SIZE: usize = 1000;

/// English words from mixlab's manual, in the order of their first use.
const WORDS: &str = include_str!("words.txt");

pub fn figure_2(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    const QUANTITY: &str = "P (Fig. 2)";
    let (mut figure, first) = (
        chart("Fig. 2: chance of a perfect function, for b = 20", "load, n/(mb)", "chance, P"),
        report.rows.len(),
    );
    for m in [2, 4, 6, 8, 10, 15, 20, 25, 30, 35, 40] {
        let mut series = overflow::chance_against_load(
            request,
            report,
            QUANTITY,
            [m, 20],
            request.get("trials").div_ceil(5),
        )?;
        series.curve.retain(|&(load, _)| load >= 0.4);
        figure.series.push(series);
    }
    report.pool(first, QUANTITY, QUANTITY);
    report.figure("2", [figure]);
    Ok(())
}

/// Adds the figures for a growing group with pages of 50 keys. `analysis_for_t20` is the analysis for t = 20.
pub fn figures_4_and_6(
    request: &StudyRequest,
    report: &mut StudyReport,
    analysis_for_t20: &PolicyAnalysis,
) -> Result<(), HashError> {
    const B: usize = 50;
    /// The distance between the measured group sizes. It is not a multiple of b, so that the points fall on
    /// all parts of the sawtooth curve.
    const STEP: usize = 62;
    let mut loads = Chart {
        y_range: Some([60.0, 100.0]),
        is_layered: true,
        ..chart("Fig. 4: load of a growing group, for b = 50", "keys, n", "load %")
    };
    let mut rehashes = Vec::new();
    for (t, analysis) in [
        (5, &PolicyAnalysis::new(MAX_GROUP_SIZE, B, 5)?),
        (10, &PolicyAnalysis::new(MAX_GROUP_SIZE, B, 10)?),
        (20, analysis_for_t20),
    ] {
        let empty = (request.schemes.file)(1, B, t)?;
        let groups = request.short_trials(t as u64, request.get("trials").div_ceil(20), &(), |(), rng| {
            let (mut file, keys) = (empty.clone(), papers::random_keys(MAX_GROUP_SIZE, rng));
            let grow = |keys: &[i64]| {
                keys.iter().try_for_each(|&key| file.insert(key, &analysis.policies, rng).map(drop))?;
                Ok(file.usage(0))
            };
            keys.chunks_exact(STEP).map(grow).collect::<Result<Vec<FileUsage>, HashError>>()
        })?;
        let [mut load, mut rehash] = [0, 1].map(|_| ChartSeries::named(format!("t = {t}")));
        for n in 1..=MAX_GROUP_SIZE {
            let ((pages, chance), percent) =
                (&analysis.grown[n], |pages: f64| 100.0 * n as f64 / (B as f64 * pages));
            load.curve.push((n as f64, percent(mean(pages))));
            rehash.curve.push((n as f64, *chance));
            if n % STEP == 0 {
                let (row, measured) = (
                    StudyRow::new("RH (Fig. 6)", format!("n={n},b={B},t={t}")),
                    groups.iter().map(|group| group[n / STEP - 1]),
                );
                let by_pages =
                    pages_row(row.clone(), [n, B], pages, measured.clone().map(|group| group.pages))
                        .transformed("load % (Fig. 4)", percent);
                load.points.extend(by_pages.point(n as f64));
                report.rows.push(by_pages);
                if t > 5 {
                    let row = row.predicted(*chance).mean_against_distribution(
                        measured.map(|group| group.full),
                        analysis.full_pages(n),
                        0.0,
                    );
                    rehash.points.extend(row.point(n as f64));
                    report.rows.push(row);
                }
            }
        }
        loads.series.push(load);
        // The y axis cuts off the peak at n = 50, where the only page is full and RH is 1. The two curves are
        // too similar to share a panel.
        let panel = chart(
            format!("Fig. 6: chance that an insertion causes a rebuild, for b = 50 and t = {t}"),
            "keys, n",
            "chance, RH",
        );
        if t > 5 {
            rehashes.push(Chart { series: vec![rehash], y_range: Some([0.0, 0.2]), ..panel });
        }
    }
    report.figure("4", [loads]);
    report.figure("6", rehashes);
    Ok(())
}

/// Adds the figures for the load of a file with t = 20. `analysis_for_b50` is the analysis for b = 50, and
/// `known` has the rows that were already measured for that b.
pub fn figures_5_and_7(
    request: &StudyRequest,
    report: &mut StudyReport,
    analysis_for_b50: &PolicyAnalysis,
    known: &[(usize, StudyRow)],
) -> Result<(), HashError> {
    let mut by_size = chart("Fig. 5: load of a file, for t = 20", "mean keys in a group, λ", "load %");
    let mut by_header = chart(
        "Fig. 7: load of a file of a million records, for t = 20",
        "header entries (one for each group)",
        "load %",
    );
    by_header.notes.splice(2..2, ["(in small files with the", "same mean group size)"]);
    for b in [50, 40, 30, 20, 10] {
        let own = (b < 50).then(|| PolicyAnalysis::new(largest_group(MAX_GROUP_SIZE), b, 20)).transpose()?;
        let (analysis, mut series) =
            (own.as_ref().unwrap_or(analysis_for_b50), ChartSeries::named(format!("b = {b}")));
        let load = |lambda: f64| 100.0 * lambda / (b as f64 * analysis.file(lambda).0);
        series.curve = (50..300)
            .step_by(2)
            .chain((300..=MAX_GROUP_SIZE).step_by(10))
            .map(|lambda| (lambda as f64, load(lambda as f64)))
            .collect();
        for lambda in [100, 250, 500, MAX_GROUP_SIZE] {
            let known =
                known.iter().find(|&&(size, _)| (size, b) == (lambda, 50)).map(|(_, row)| row.clone());
            // The time to grow a group is roughly proportional to the square of its number of pages.
            let groups = (24 * request.get("trials") * b * b / (lambda * lambda))
                .min(request.get("trials") / 5)
                .max(8);
            let row = match known {
                Some(row) => row,
                None => {
                    let row = Files::grow(request, analysis, [lambda, b, 20], groups)?.load();
                    report.rows.push(row.clone());
                    row
                }
            };
            series.points.extend(row.point(lambda as f64));
        }
        // The header has an entry for each group.
        by_header.series.push(ChartSeries {
            curve: series
                .curve
                .iter()
                .filter(|&&(lambda, _)| lambda >= 100.0)
                .map(|&(lambda, load)| (1e6 / lambda, load))
                .collect(),
            points: series.points.iter().map(|&(lambda, load)| (1e6 / lambda, load)).collect(),
            ..ChartSeries::named(&series.name)
        });
        by_size.series.push(series);
    }
    report.figure("5", [by_size]);
    report.figure("7", [by_header]);
    Ok(())
}

/// Adds the figure for linear hash functions on real words, which are not scrambled first.
pub fn figure_8(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    const B: usize = 20;
    const QUANTITY: &str = "share of linear functions that are perfect on words (Fig. 8)";
    let words = WORDS
        .split_whitespace()
        .map(|word| keys::word_value(&Key::parse(word)?))
        .collect::<Result<Vec<i64>, String>>()?;
    let (count, first) = (request.get("trials").div_ceil(5), report.rows.len());
    let mut figure = chart(
        format!("Fig. 8: {count} linear hash functions on English words, for b = 20"),
        "load, n/(mb)",
        "fraction that are perfect",
    );
    figure.notes[0] = "line: P, for random keys";
    for m in [5, 15, 40] {
        let (chances, load) = (no_overflow(m * B, m, B), |n: usize| n as f64 / (m * B) as f64);
        let mut series = ChartSeries::named(format!("m = {m}"));
        series.curve = (8 * m..=B * m).map(|n| (load(n), chances[n])).collect();
        for n in (m..=m * B).step_by(m).filter(|&n| (0.02..0.98).contains(&chances[n])) {
            let (mut finder, experiment) = ((request.schemes.finder)(m, B)?, (n * 41 + m) as u64);
            finder.load(words[..n].to_vec());
            let measured = request.short_trials(experiment, count, &finder, |finder, rng| {
                Ok(f64::from(finder.trial(LinearHash::random(rng))?.is_perfect))
            })?;
            let simulated = request.simulate(experiment, count, |rng| {
                f64::from(simulation::papers::is_perfect(&words[..n], m, B, rng))
            });
            let row = StudyRow::new(QUANTITY, format!("n={n},m={m},b={B}"))
                .predicted(chances[n])
                .approximate("the prediction P assumes random keys, but English words have patterns")
                .mean_against_simulation(&measured, &simulated, f64::from(chances[n] > 0.5));
            series.points.extend(row.point(load(n)));
            report.rows.push(row);
        }
        figure.series.push(series);
    }
    report.pool(first, QUANTITY, "Fig. 8");
    report.figure("8", [figure]);
    Ok(())
}
