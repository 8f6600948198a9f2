//! Ramakrishna: the chance that a random function overflows no bucket.

use super::plot::Plot;
use super::row::Row;
use super::{Report, Request, Study, parameter};
use crate::hashing::papers::overflow::{Finder, MOST_BUCKETS, Trial};
use crate::hashing::papers::overflow_theory::{
    approximation, error_of_recurrence, no_overflow, no_overflow_by_size,
};
use crate::hashing::papers::{self, Linear, P};
use crate::hashing::stats::Estimate;
use crate::hashing::{Error, keys};

pub static STUDY: Study = Study {
    name: "overflow",
    title: "The chance that a random function overflows no bucket, and the cost of trying",
    source: "M. V. Ramakrishna, Computing the probability of hash table/urn overflow, 1987",
    parameters: &[
        parameter("n", 400, 1..=100_000, "keys"),
        parameter(
            "m",
            30,
            1..=MOST_BUCKETS as u64,
            "buckets; with --keys, by default the fewest that are soon found",
        ),
        parameter("b", 20, 1..=400, "keys that a bucket holds"),
        parameter("trials", 4000, 10..=10_000_000, "trials, for 400 keys; fewer for more keys"),
    ],
    takes_keys: true,
    run,
};

/// P(400,30,b) as printed, from b = 15.
const TABLE_I: &str = "0.0000 0.0001 0.0042 0.0441 0.1717 0.3767 0.5895 0.7571 0.8675 \
                       0.9321 0.9670 0.9846 0.9931 0.9970 0.9988 0.9995 0.9998 0.9999 1.0000";

/// Steps of the recurrence that take a few seconds.
const MOST_WORK: usize = 4_000_000_000;

/// Trials, each on new random keys.
pub fn measure(request: &Request, n: usize, m: usize, b: usize, count: usize) -> Result<Vec<Trial>, Error> {
    request.repeat((n * 7919 + m * 401 + b) as u64, count, &Finder::new(m, b)?, |finder, rng| {
        finder.load(papers::random_keys(n, rng));
        finder.trial(Linear::random(rng))
    })
}

pub fn successes(trials: &[Trial]) -> Option<Estimate> {
    Estimate::of(trials.iter().map(|trial| f64::from(trial.is_perfect)))
}

/// The rows for one n, m and b. The first is P.
fn case(request: &Request, n: usize, m: usize, b: usize, printed: Option<&str>) -> Result<Vec<Row>, Error> {
    if n * m * b.min(n) > MOST_WORK {
        return Err(
            format!("P({n},{m},{b}) would take too long: n × m × b must be at most {MOST_WORK}").into()
        );
    }
    let trials = measure(request, n, m, b, (request.get("trials") * 400 / n.max(400)).max(40))?;
    let chances = no_overflow(n, m, b);
    let (p, evaluations) = (chances[n], chances[..n].iter().sum::<f64>());
    let counts =
        [("E", evaluations), ("W", evaluations / 2.0), ("S", p), ("R", chances.iter().step_by(100).sum())];
    let row = |quantity: &str| Row::new(quantity, format!("n={n},m={m},b={b}"));
    let mean = |value: fn(&Trial) -> u64| Estimate::of(trials.iter().map(|trial| value(trial) as f64));
    let found = successes(&trials).filter(|successes| successes.mean * trials.len() as f64 >= 30.0);
    Ok(vec![
        row("P").printed_as(printed).predicted(p).measured(successes(&trials), 1.0),
        row("P by the approximation (8)").predicted(approximation(n, m, b)),
        row("keys hashed in a trial, E")
            .predicted(evaluations)
            .measured(mean(|trial| trial.evaluations), n as f64 / 4.0),
        row("u per trial")
            .predicted(Finder::new(m, b)?.program.predict(&counts))
            .measured(mean(|trial| trial.time), 15.0 * n as f64),
        row("trials to find a function, 1/P")
            .predicted(Some(1.0 / p).filter(|trials| trials.is_finite()))
            .measured(found.map(|found| found.reciprocal(1.0)), 1.0 / p.max(0.01)),
    ])
}

fn run(request: &Request) -> Result<Report, Error> {
    let plots = vec![Plot::new("Chance that no bucket overflows", "bucket capacity b", "P")];
    if let Some(entries) = request.keys {
        return find(request, entries);
    }
    let (n, m, b) = (request.get("n"), request.get("m"), request.get("b"));
    if request.has_any(&["n", "m", "b"]) {
        let mut rows = case(request, n, m, b, None)?;
        rows[0] = rows[0].clone().plotted(0, format!("n = {n}, m = {m}"), b as f64);
        return Ok(Report { rows, plots, remarks: Vec::new() });
    }

    let (mut rows, mut details) = (Vec::new(), Vec::new());
    for (b, printed) in (15..).zip(TABLE_I.split(' ')) {
        let mut case = case(request, n, m, b, Some(printed))?;
        rows.push(case.remove(0).plotted(0, "Table I", b as f64));
        details.extend(case.into_iter().filter(|_| b == 20));
    }
    rows.extend(details);
    rows.extend(case(request, 5000, 500, 20, Some("0.4520"))?);
    rows.push(case(request, 366, 365, 1, None)?.swap_remove(2));
    let maps = successes(&measure(request, 4, 3, 2, request.get("trials"))?).map(|share| share.times(81.0));
    rows.push(
        Row::new("F", "n=4,m=3,b=2")
            .printed(54.0)
            .predicted(81.0 * no_overflow(4, 3, 2)[4])
            .measured(maps, 81.0),
    );
    let why =
        "the printed P(mb,m,b) = (mb)!/(b!)^(mb) is here 24/16, above 1; it should be (mb)!/((b!)^m m^(mb))";
    rows.push(case(request, 4, 2, 2, Some("1.5"))?.swap_remove(0).erratum(why));
    rows.extend([30, 100, 200].map(|m| {
        Row::new("worst error of recurrence (4)", format!("m={m},b=20")).predicted(error_of_recurrence(m, 20))
    }));
    let remark = "The paper calls recurrence (4) stable. The last rows are its errors in double precision; \
                  P here is from a sum of positive terms.";
    Ok(Report { rows, plots, remarks: vec![remark.into()] })
}

/// Finds a perfect function for the user's keys.
fn find(request: &Request, entries: &[keys::Entry]) -> Result<Report, Error> {
    let mut remarks = Vec::new();
    let keys = papers::scramble(&keys::distinct_words(entries, &mut remarks)?)?;
    let (n, b) = (keys.len(), request.get("b"));
    // At about 20 instructions a key, the search must be expected to end within seconds.
    let least_chance = (n as f64 / 1e7).max(1e-5);
    let most = request.given("m").unwrap_or(MOST_BUCKETS).min(MOST_WORK / (n * b.min(n)));
    let mut chances = (1..=most).zip(no_overflow_by_size(n, b)).map(|(m, chances)| (m, chances[n]));
    let (m, p) = match request.given("m") {
        Some(m) if n > m * b => return Err(format!("{n} keys cannot fit {m} buckets of {b}").into()),
        Some(m) => chances.find(|&(size, p)| size == m && p >= least_chance),
        None => chances.find(|&(_, p)| p >= least_chance.max(0.05)),
    }
    .ok_or_else(|| {
        format!(
            "a perfect function for {n} keys in {most} buckets of {b} is too rare to find by trial; \
             use more buckets, or larger ones"
        )
    })?;

    let mut finder = Finder::new(m, b)?;
    finder.load(keys);
    let (mut rng, mut time) = (request.generator(), 0);
    for trials in 1..=(30.0 / p) as u64 {
        let function = Linear::random(&mut rng);
        let trial = finder.trial(function)?;
        time += trial.time;
        if trial.is_perfect {
            let row = |quantity: &str| Row::new(quantity, format!("n={n},m={m},b={b}"));
            let results = [
                ("trials made", trials as f64),
                ("u in all", time as f64),
                ("c", function.c as f64),
                ("d", function.d as f64),
            ];
            let rows = std::iter::once(row("P").predicted(p))
                .chain(results.map(|(quantity, value)| row(quantity).counted(value)))
                .collect();
            remarks.push(format!(
                "No bucket gets more than {b} keys under (({}·y + {}) mod p) mod {m}, \
                 where y = (x + 314159265)³ mod p and p = {P}.",
                function.c, function.d
            ));
            return Ok(Report { rows, plots: Vec::new(), remarks });
        }
    }
    Err(format!("no perfect function turned up in {:.0} trials, 30 times the number expected", 30.0 / p)
        .into())
}
