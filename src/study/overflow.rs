//! Ramakrishna: the chance that a random function overflows no bucket.

use super::layout::{StudyReport, chart};
use super::row::StudyRow;
use super::{Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::papers::overflow::{FunctionTrial, MAX_BUCKETS};
use crate::hashing::papers::overflow_theory::{
    approximation, error_of_recurrence, no_overflow, no_overflow_by_size,
};
use crate::hashing::papers::{self, LinearHash, P};
use crate::hashing::{HashError, keys, mean_of, simulation};
use crate::keys::KeyLine;
use crate::text::counted;

pub static STUDY: Study = Study {
    name: "overflow",
    title: "The chance that a random hash function overflows no bucket",
    description: "A hash function is perfect for a set of keys if no bucket gets more keys than it holds. \
                  Measures how often a random function is perfect, and how long it takes to try one. Setting \
                  n, m or b runs that one case instead of the paper's cases.",
    source: "M. V. Ramakrishna, Computing the probability of hash table/urn overflow, 1987",
    parameters: &[
        parameter("n", 400, 1..=100_000, "the number of keys"),
        parameter(
            "m",
            30,
            1..=MAX_BUCKETS as u64,
            "the number of buckets; with --keys, the default is the fewest for which a perfect function can \
             be found quickly",
        ),
        parameter("b", 20, 1..=400, "the number of keys that a bucket holds"),
        parameter(
            "trials",
            4000,
            10..=10_000_000,
            "the number of random functions to try; it is scaled down for more than 400 keys",
        ),
    ],
    with_keys: Some("find a perfect hash function for your keys, and print it"),
    run,
};

/// The values of P(400,30,b) in the paper's Table I, starting at b = 15.
const TABLE_I: &str = "0.0000 0.0001 0.0042 0.0441 0.1717 0.3767 0.5895 0.7571 0.8675 0.9321 0.9670 0.9846 \
                       0.9931 0.9970 0.9988 0.9995 0.9998 0.9999 1.0000";

/// The limit on the steps of the recurrence for P. This many steps take a few seconds.
const MAX_WORK: usize = 4_000_000_000;

const CAPTION: &str = "A trial uses a random function to hash n keys into m buckets that hold b keys each, \
                       and stops at the first overflow. P is the chance that no bucket overflows.";

/// Runs `count` trials, each on new random keys.
fn measure(
    request: &StudyRequest,
    [n, m, b]: [usize; 3],
    count: usize,
) -> Result<Vec<FunctionTrial>, HashError> {
    request.short_trials(
        (n * 7919 + m * 401 + b) as u64,
        count,
        &(request.schemes.finder)(m, b)?,
        |finder, rng| {
            finder.load(papers::random_keys(n, rng));
            finder.trial(LinearHash::random(rng))
        },
    )
}

fn chance_row(quantity: &str, [n, m, b]: [usize; 3], p: f64, trials: &[FunctionTrial]) -> StudyRow {
    let row = StudyRow::new(quantity, format!("n={n},m={m},b={b}")).predicted(p);
    let outcomes = trials.iter().map(|trial| trial.is_perfect);
    if n <= b || n > m * b {
        row.mean_against_distribution(outcomes.map(f64::from), vec![(p, 1.0)], 0.0)
    } else {
        row.success_rate(outcomes)
    }
}

/// Measures the probability of no overflow in `count` trials, and returns its row. `p` is the predicted
/// probability.
pub fn measure_chance(
    request: &StudyRequest,
    quantity: &str,
    case: [usize; 3],
    p: f64,
    count: usize,
) -> Result<StudyRow, HashError> {
    Ok(chance_row(quantity, case, p, &measure(request, case, count)?))
}

/// Returns the chart series of P against the load, and adds its rows to the report. P is measured at each
/// load that is a multiple of 1/20, unless P is near 0 or 1 there.
pub fn chance_against_load(
    request: &StudyRequest,
    report: &mut StudyReport,
    quantity: &str,
    [m, b]: [usize; 2],
    count: usize,
) -> Result<ChartSeries, HashError> {
    let (chances, load) = (no_overflow(m * b, m, b), |n: usize| n as f64 / (m * b) as f64);
    let mut series = ChartSeries::named(format!("m = {m}"));
    series.curve = chances.iter().enumerate().map(|(n, &p)| (load(n), p)).collect();
    for n in
        (1..=20).map(|twentieths| twentieths * m * b / 20).filter(|&n| (0.02..0.98).contains(&chances[n]))
    {
        let row = measure_chance(request, quantity, [n, m, b], chances[n], count)?;
        series.points.extend(row.point(load(n)));
        report.rows.push(row);
    }
    Ok(series)
}

fn trial_count(request: &StudyRequest, n: usize) -> usize {
    (request.get("trials") * 400 / n.max(400)).max(40)
}

/// Returns the rows for P, its approximation, E, the time, and 1/P. `chances` has P for 0 to n keys.
fn case_rows(
    request: &StudyRequest,
    case @ [n, m, b]: [usize; 3],
    chances: &[f64],
) -> Result<[StudyRow; 5], HashError> {
    let trials = measure(request, case, trial_count(request, n))?;
    let (p, evaluations) = (chances[n], chances[..n].iter().sum::<f64>());
    let row = |quantity: &str| StudyRow::new(quantity, format!("n={n},m={m},b={b}"));
    // A trial hashes the k-th key only if all the earlier keys fit.
    let ends_at = |k: usize| (k as f64, chances[k - 1] - if k < n { chances[k] } else { 0.0 });
    let hashed = trials.iter().map(|trial| trial.evaluations as f64);

    let formula = (request.schemes.finder)(m, b)?.program.formula()?;
    let time = |counts: &[(&str, f64)]| formula.value(|count| mean_of(counts, count)).unwrap_or(f64::NAN);
    let means =
        [("E", evaluations), ("W", evaluations / 2.0), ("S", p), ("R", chances.iter().step_by(100).sum())];
    let simulated =
        request.simulate(n as u64, trials.len(), |rng| time(&simulation::papers::trial(n, m, b, rng)));
    let measured: Vec<f64> = trials.iter().map(|trial| trial.time as f64).collect();
    let least = time(&[("E", 0.0), ("W", 0.0), ("S", 0.0), ("R", 1.0)]);
    let success = chance_row("P", case, p, &trials);
    Ok([
        success.clone(),
        row("P by the approximation (8)").predicted(approximation(n, m, b)),
        row("keys hashed in a trial, E").predicted(evaluations).mean_against_distribution(
            hashed,
            (1..=n).map(ends_at).collect(),
            n.min(b + 1) as f64,
        ),
        row("u per trial").predicted(time(&means)).mean_against_simulation(&measured, &simulated, least),
        success.transformed("trials to find a function, 1/P", |p| 1.0 / p),
    ])
}

/// Returns a phrase such as "30 buckets of size 20".
fn describe_buckets(m: usize, b: usize) -> String {
    format!("{} of size {b}", counted(m, "bucket", "buckets"))
}

fn finding([n, m, b]: [usize; 3], [chance, _, _, time, _]: &[StudyRow; 5]) -> String {
    format!(
        "In {:.1}% of the trials, a random hash function fits {} into {} without overflow. A trial takes \
         {:.0}u on average.",
        100.0 * chance.value(),
        counted(n, "key", "keys"),
        describe_buckets(m, b),
        time.value()
    )
}

/// Runs the study for the user's own n, m and b, and draws the result as a point on the curve of P against n.
fn one_case(request: &StudyRequest, given @ [n, m, b]: [usize; 3]) -> Result<StudyReport, HashError> {
    let affordable = MAX_WORK / (m * b.min(n));
    if n > affordable {
        return Err(format!(
            "computing the chance of no overflow for n = {n}, m = {m} and b = {b} would take too long; n × m \
             × b must be at most {MAX_WORK}"
        )
        .into());
    }
    let most = (n + n / 2).min(affordable);
    let chances = no_overflow(most, m, b);
    let rows = case_rows(request, given, &chances[..=n])?;
    let mut series = ChartSeries::named(format!("m = {m}"));
    series.curve = chances
        .into_iter()
        .enumerate()
        .step_by(most.div_ceil(300))
        .map(|(keys, p)| (keys as f64, p))
        .collect();
    series.points.extend(rows[0].point(n as f64));

    let mut report = StudyReport { finding: finding(given, &rows), ..StudyReport::default() };
    let list = report.list(format!("n = {n}, m = {m}, b = {b}"), CAPTION);
    report.show_all(list, rows);
    let figure = chart(format!("Chance of no overflow, for b = {b}"), "keys, n", "chance, P");
    report.figure("keys", [Chart { series: vec![series], ..figure }]);
    Ok(report)
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    if let Some(entries) = request.keys {
        return find_perfect_function(request, entries);
    }
    let given @ [n, m, _] = ["n", "m", "b"].map(|name| request.get(name));
    if request.has_any(&["n", "m", "b"]) {
        return one_case(request, given);
    }
    let case = |case @ [n, m, b]: [usize; 3]| case_rows(request, case, &no_overflow(n, m, b));
    let rows = case(given)?;
    let mut report = StudyReport { finding: finding(given, &rows), ..StudyReport::default() };

    let mut series = ChartSeries::named(format!("m = {m}"));
    let table =
        report.list(format!("Table I: the chance P of no overflow, for n = {n} and m = {m}"), CAPTION);
    for (b, printed) in (15..).zip(TABLE_I.split(' ')) {
        let p = no_overflow(n, m, b)[n];
        let row =
            measure_chance(request, "P", [n, m, b], p, trial_count(request, n))?.printed_as(Some(printed));
        series.curve.push((b as f64, p));
        series.points.extend(row.point(b as f64));
        report.show(table, format!("b = {b}"), row);
    }
    report.pool(0, "P", "Table I");
    let figure = chart(
        format!("Table I: chance of no overflow, for n = {n}"),
        "keys that a bucket holds, b",
        "chance, P",
    );
    report.figure("table-1", [Chart { series: vec![series], ..figure }]);

    let [large, large_rest @ ..] = case([5000, 500, 20])?;
    let [_, _, birthdays, ..] = case([366, 365, 1])?;
    let [maps, ..] = case([4, 3, 2])?;
    let [full, ..] = case([4, 2, 2])?;
    let why = "the paper's formula P(mb,m,b) = (mb)!/(b!)^(mb) gives 24/16 here, which is above 1; the \
               correct formula is (mb)!/((b!)^m m^(mb))";
    let others =
        rows.into_iter().skip(1).chain([large.printed_as(Some("0.4520"))]).chain(large_rest).chain([
            birthdays,
            maps.transformed("F", |p| 81.0 * p).printed(54.0),
            full.printed(1.5).explained(why),
        ]);
    let list = report.list(
        "Other cases, each labelled (n,m,b)",
        "F = P × m^n is the number of hash functions with no overflow.",
    );
    for row in others {
        let numbers: String = row.arguments.chars().filter(|&c| c.is_ascii_digit() || c == ',').collect();
        report.show(list, format!("({numbers}) {}", row.quantity), row);
    }
    let caption = "The paper computes P with its recurrence (4), and warns that the result is wrong when P \
                   is as small as the rounding error. mixlab computes P as a sum of positive terms, which \
                   avoids that problem.";
    let list = report
        .list("The largest error of recurrence (4) in double-precision arithmetic, for b = 20", caption);
    for m in [30, 100, 200] {
        let row = StudyRow::new("worst error of recurrence (4)", format!("m={m},b=20"));
        report.show(list, format!("m = {m}"), row.predicted(error_of_recurrence(m, 20)));
    }
    figures(request, &mut report)?;
    Ok(report)
}

fn figures(request: &StudyRequest, report: &mut StudyReport) -> Result<(), HashError> {
    for (id, b, sizes) in [("I", 5, [5, 10, 20, 40, 80]), ("II", 20, [5, 10, 20, 30, 40])] {
        let (quantity, first) = (format!("P (Figure {id})"), report.rows.len());
        let mut figure =
            chart(format!("Figure {id}: chance of no overflow, for b = {b}"), "load, n/(mb)", "chance, P");
        if id == "I" {
            figure.notes.insert(1, "dashed: approximation (8)");
        }
        for m in sizes {
            let mut series =
                chance_against_load(request, report, &quantity, [m, b], request.get("trials").div_ceil(4))?;
            if id == "I" {
                let approximate = |n: usize| Some((n as f64 / (m * b) as f64, approximation(n, m, b)?));
                series.dashed.extend((1..=m * b).filter_map(approximate));
            }
            figure.series.push(series);
        }
        report.pool(first, &quantity, &quantity);
        report.figure(id, [figure]);
    }
    Ok(())
}

/// Finds a perfect function for the user's keys.
fn find_perfect_function(request: &StudyRequest, entries: &[KeyLine]) -> Result<StudyReport, HashError> {
    let mut remarks = Vec::new();
    let keys = papers::scramble(&keys::distinct_words(entries, &mut remarks)?)?;
    let (n, b) = (keys.len(), request.get("b"));
    // The expected search must end within seconds. Each key takes about 20 instructions.
    let least_chance = (n as f64 / 1e7).max(1e-5);
    let most = request.given("m").unwrap_or(MAX_BUCKETS).min(MAX_WORK / (n * b.min(n)));
    let mut chances = (1..=most).zip(no_overflow_by_size(n, b)).map(|(m, chances)| (m, chances[n]));
    let (m, p) = match request.given("m") {
        Some(m) if n > m * b => {
            return Err(format!(
                "{n} keys cannot fit in {}; use --with to set a larger m or b",
                describe_buckets(m, b)
            )
            .into());
        }
        Some(m) if m > most => {
            return Err(format!(
                "the exact chance for {n} keys in {} would take too long to compute; use --with to set m to \
                 at most {most}, or a smaller b",
                describe_buckets(m, b)
            )
            .into());
        }
        Some(m) => chances.find(|&(size, p)| size == m && p >= least_chance),
        None => chances.find(|&(_, p)| p >= least_chance.max(0.05)),
    }
    .ok_or_else(|| {
        format!(
            "a perfect hash function for {} in {} is too rare to find by random trials; use --with to set a \
             larger m (more buckets) or b (larger buckets)",
            counted(n, "key", "keys"),
            describe_buckets(most, b)
        )
    })?;

    let mut finder = (request.schemes.finder)(m, b)?;
    finder.load(keys);
    let (mut rng, mut time) = (request.generator(), 0);
    for trials in 1..=(30.0 / p) as u64 {
        let function = LinearHash::random(&mut rng);
        let trial = finder.trial(function)?;
        time += trial.time;
        if trial.is_perfect {
            let row = |quantity: &str| StudyRow::new(quantity, format!("n={n},m={m},b={b}"));
            let results = [
                ("trials made", trials as f64),
                ("u in all", time as f64),
                ("c", function.c as f64),
                ("d", function.d as f64),
            ];
            remarks.push(format!(
                "No bucket gets more than {} when the key x goes to bucket (({}·y + {}) mod p) mod {m}, \
                 where y = (x + 314159265)³ mod p and p = {P}.",
                counted(b, "key", "keys"),
                function.c,
                function.d
            ));
            let finding = format!(
                "Trial {trials} found a perfect hash function for {} in {}.",
                counted(n, "key", "keys"),
                describe_buckets(m, b)
            );
            let mut report = StudyReport { finding, remarks, ..StudyReport::default() };
            let list = report.list(
                "The search for a perfect hash function",
                &format!(
                    "{CAPTION} The numbers c and d are the coefficients of the function that was found."
                ),
            );
            report.show_all(list, [row("P").predicted(p)]);
            report.show_all(list, results.map(|(quantity, value)| row(quantity).counted(value)));
            return Ok(report);
        }
    }
    Err(format!(
        "no perfect hash function was found in {:.0} trials, which is 30 times the expected number; try \
         another --seed, or use --with to set a larger m or b",
        30.0 / p
    )
    .into())
}
