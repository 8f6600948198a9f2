//! Theorem S and Fig. 37: how Fibonacci hashing spreads the keys 1, 2, 3, …

use std::collections::{BTreeMap, BTreeSet};

use super::layout::{Grid, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::{KNUTH, Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::HashError;
use crate::hashing::fibonacci::{self, GOLDEN, WORD};

pub static STUDY: Study = Study {
    name: "fibonacci",
    title: "How evenly Fibonacci hashing spreads consecutive keys (Knuth's Theorem S, Fig. 37)",
    description: "Fibonacci hashing multiplies a key by 0.618… and keeps the fractional part. Hashes the \
                  keys 1, 2, 3, … and measures the gaps between the results.",
    source: KNUTH,
    parameters: &[parameter("n", 1000, 2..=10_000, "the number of keys")],
    with_keys: None,
    run,
};

/// The number of keys whose points the table shows.
const SHOWN_KEYS: usize = 10;

/// The effect of adding one key.
struct Step {
    point: i64,
    is_in_longest: bool,
    /// The key splits a gap into two parts. This is the longer part divided by the shorter part.
    ratio: f64,
    /// The gaps after the key is added: each length with its number of gaps, longest first.
    gaps: Vec<(i64, i64)>,
}

fn measure(request: &StudyRequest, n: i64) -> Result<Vec<Step>, HashError> {
    let mut multiplier = (request.schemes.multiplier)()?;
    let (mut points, mut gaps) = (BTreeSet::from([0, WORD]), BTreeMap::from([(WORD, 1)]));
    let step = |key: i64| {
        let point = multiplier.point(key)?;
        let below = point - points.range(..=point).next_back().unwrap_or(&0);
        let above = points.range(point + 1..).next().unwrap_or(&WORD) - point;
        let is_in_longest = gaps.keys().next_back() == Some(&(below + above));
        points.insert(point);
        for (length, change) in [(below + above, -1), (below, 1), (above, 1)] {
            *gaps.entry(length).or_default() += change;
        }
        gaps.retain(|_, number| *number > 0);
        let gaps = gaps.iter().rev().map(|(&length, &number)| (length, number)).collect();
        Ok(Step { point, is_in_longest, ratio: below.max(above) as f64 / below.min(above) as f64, gaps })
    };
    (1..=n).map(step).collect()
}

fn fraction_of_word(length: i64) -> f64 {
    length as f64 / WORD as f64
}

/// Returns the longest and the shortest length.
fn extreme_lengths(gaps: &[(i64, i64)]) -> [i64; 2] {
    [gaps[0].0, gaps[gaps.len() - 1].0]
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let n = request.get("n");
    let (steps, mut report) = (measure(request, n as i64)?, StudyReport::default());
    let predicted: Vec<Vec<(i64, i64)>> = (1..=n as i64).map(|keys| fibonacci::gaps(GOLDEN, keys)).collect();

    let caption = "The point of the key K is the fractional part of KA/w, where w is the word size and the \
                   multiplier A makes A/w close to 1/φ = 0.618… A hash table would use the leading bits of \
                   the point. The prediction is the fractional part of K/φ.";
    let grid = report.grid(
        "Fig. 37: where the first keys fall",
        caption,
        Grid { heading: "K", layers: PREDICTED_AND_MEASURED, decimals: 3 },
    );
    let three_places = |fraction: f64| (fraction * 1e3).round() / 1e3;
    for (key, step) in (1..=SHOWN_KEYS).zip(&steps) {
        let row = StudyRow::new("point of a key, to three places", format!("key={key}"));
        let exact = (key as f64 * (5f64.sqrt() - 1.0) / 2.0).fract();
        report.place(
            grid,
            "point",
            key,
            row.predicted(three_places(exact)).counted(three_places(fraction_of_word(step.point))),
        );
    }

    let caption = "The points split the interval from 0 to 1 into gaps, whose lengths are predicted by \
                   Euclid's algorithm on A and w. Each new key splits one gap, and its ratio is the longer \
                   part divided by the shorter part. The ratio drifts away from φ = 1.618… because A/w is \
                   only a rational approximation of 1/φ.";
    let list = report.list(format!("Theorem S: the gaps as the keys 1 to {n} are added in order"), caption);
    let row = |quantity: &str| StudyRow::new(quantity, format!("n={n}"));
    let lengths = steps.iter().map(|step| step.gaps.len()).max().unwrap_or(0);
    let in_longest = steps.iter().filter(|step| step.is_in_longest).count();
    let as_predicted = steps.iter().zip(&predicted).filter(|(step, gaps)| step.gaps == **gaps).count();
    // A key splits a longest gap, and the smaller part is then a shortest gap.
    let cuts =
        std::iter::once(WORD).chain(predicted.iter().map(|gaps| extreme_lengths(gaps)[0])).zip(&predicted);
    let ratios = cuts.map(|(whole, after)| whole as f64 / extreme_lengths(after)[1] as f64 - 1.0);
    let ratio = |quantity: &str, extreme: fn(f64, f64) -> f64| {
        let measured = steps.iter().map(|step| step.ratio).fold(f64::NAN, extreme);
        row(quantity).predicted(ratios.clone().fold(f64::NAN, extreme)).counted(measured)
    };
    let rows = [
        row("most lengths of gap at once")
            .predicted(predicted.iter().map(Vec::len).max().map(|most| most as f64))
            .counted(lengths as f64),
        row("keys that fall in a longest gap").predicted(n as f64).counted(in_longest as f64),
        row("keys that leave the predicted gaps").predicted(n as f64).counted(as_predicted as f64),
        ratio("least ratio", f64::min),
        ratio("greatest ratio", f64::max),
    ];
    report.finding = format!(
        "As the keys 1 to {n} are added, the gaps between their points never have more than {lengths} \
         different lengths, and {in_longest} of the keys split a longest gap. The ratio of the two parts is \
         between {:.3} and {:.3}.",
        rows[3].value(),
        rows[4].value()
    );
    let labels = [
        "most different gap lengths at one time",
        "keys that split a longest gap",
        "keys after which the gaps are as predicted",
        "smallest ratio",
        "largest ratio",
    ];
    for (label, row) in labels.into_iter().zip(rows) {
        report.show(list, label, row);
    }

    let (mut earlier, mut newest) =
        (ChartSeries::named("an earlier key"), ChartSeries::named("the newest key"));
    for keys in 1..=n.min(13) {
        let point = |step: &Step| (fraction_of_word(step.point), [keys as f64; 3]);
        earlier.points.extend(steps[..keys - 1].iter().map(point));
        newest.points.push(point(&steps[keys - 1]));
        earlier.dashed.extend([(0.0, keys as f64), (1.0, keys as f64), (1.0, f64::NAN)]);
    }
    let figure = chart("Fig. 37: each key splits a longest gap", "fractional part of KA/w", "keys added");
    report.figure("37", [Chart { series: vec![earlier, newest], notes: vec!["mark: measured"], ..figure }]);
    let series = |(end, name): (usize, &str)| ChartSeries {
        curve: (1..)
            .zip(&predicted)
            .map(|(keys, gaps)| (f64::from(keys), fraction_of_word(extreme_lengths(gaps)[end])))
            .collect(),
        points: (1..)
            .zip(&steps)
            .step_by(n.div_ceil(25))
            .map(|(keys, step)| (f64::from(keys), [fraction_of_word(extreme_lengths(&step.gaps)[end]); 3]))
            .collect(),
        ..ChartSeries::named(name)
    };
    let series = ["longest gap", "shortest gap"].into_iter().enumerate().map(series).collect();
    let mut figure = Chart {
        series,
        is_y_logarithmic: true,
        ..chart("Theorem S: the longest and shortest gaps shrink together", "keys added", "length")
    };
    figure.notes.pop();
    report.figure("gaps", [figure]);
    Ok(report)
}
