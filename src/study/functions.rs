//! The hash functions compared: collisions and time.

use super::plot::Plot;
use super::row::Row;
use super::{KNUTH, Report, Request, Study, parameter};
use crate::hashing::functions::{FUNCTIONS, Function};
use crate::hashing::keys::{self, Key};
use crate::hashing::stats::Estimate;
use crate::hashing::{Error, papers};

pub static STUDY: Study = Study {
    name: "functions",
    title: "Collisions and u of four hash functions, on random and on patterned keys",
    source: KNUTH,
    parameters: &[
        parameter("n", 500, 4..=9999, "keys in a set"),
        parameter("trials", 400, 10..=1_000_000, "random sets, or random tabulation tables"),
    ],
    takes_keys: true,
    run,
};

/// SUM1, SUM2, …, with the name shortened where the number needs its room: SU100.
fn names(n: usize) -> Result<Vec<i64>, String> {
    let name = |i: usize| Key::Word(format!("{}{i}", &"SUM"[..3.min(5 - i.to_string().len())]));
    (1..=n).map(|i| keys::word_value(&name(i))).collect()
}

fn run(request: &Request) -> Result<Report, Error> {
    let (n, trials) = (request.get("n"), request.get("trials"));
    let progression = |step: i64| Some((1..=n as i64).map(|i| i * step).collect());
    let mut sets: Vec<(String, usize, Option<Vec<i64>>)> =
        (1..=4).map(|quarters| ("random".to_owned(), (n * quarters / 4).max(2), None)).collect();
    sets.extend([1, 64, 1021].map(|step| (format!("step-{step}"), n, progression(step))));
    sets.push(("names".into(), n, Some(names(n)?)));
    let mut remarks = vec![
        "A collision is a pair of keys with one hash code. The prediction is for a random function."
            .to_owned(),
    ];
    if let Some(entries) = request.keys {
        let own = keys::distinct_words(entries, &mut remarks)?;
        sets.push(("yours".into(), own.len(), Some(own)));
    }

    // A large file of the user's gets fewer tabulation tables, so that it takes no longer.
    let count = |function: &Function, n: usize, keys: &Option<Vec<i64>>| {
        if keys.is_none() || function.is_random() { trials.min((4_000_000 / n).max(10)) } else { 1 }
    };
    request.progress.expect(
        sets.iter()
            .flat_map(|(_, n, keys)| FUNCTIONS.iter().map(|function| count(function, *n, keys) as u64))
            .sum(),
    );
    let mut rows = Vec::new();
    for (experiment, ((name, n, keys), function)) in
        (0..).zip(sets.iter().flat_map(|set| FUNCTIONS.iter().map(move |function| (set, function))))
    {
        let program = function.program()?;
        let results = request.trials(experiment, count(function, *n, keys), |rng| {
            let keys = keys.clone().unwrap_or_else(|| papers::random_keys(*n, rng));
            function.hash(&mut program.clone(), &keys, rng)
        })?;
        let arguments = format!("function={},keys={name},n={n}", function.name);
        let pairs = (n * (n - 1) / 2) as f64;
        let row = Row::new("collisions", &arguments).predicted(pairs / function.size as f64);
        // Under tabulation, patterned keys collide rarely but many pairs at a time.
        let event = if keys.is_none() {
            1.0
        } else if function.is_random() {
            (pairs / 8.0).max(1.0)
        } else {
            0.0
        };
        let row = row.measured(Estimate::of(results.iter().map(|hashed| hashed.collisions)), event);
        rows.push(match keys {
            None => row.plotted(0, function.name, *n as f64),
            Some(_) if function.is_random() => row,
            Some(_) => row.known_gap(
                0.0..=pairs,
                "a fixed function on fixed keys owes nothing to chance, and may do better or far worse",
            ),
        });
        if name != "random" || *n == request.get("n") {
            let times =
                |time: fn(&crate::hashing::functions::Hashed) -> f64| Estimate::of(results.iter().map(time));
            let row = Row::new("u per key", arguments)
                .printed(function.printed_time)
                .predicted(times(|hashed| hashed.predicted_time).map(|time| time.mean));
            rows.push(row.measured(times(|hashed| hashed.time), 0.0));
        }
    }
    rows.sort_by(|a, b| a.quantity.cmp(&b.quantity));
    Ok(Report {
        rows,
        plots: vec![Plot::new("Collisions among random keys", "keys", "pairs with one hash code")],
        remarks,
    })
}
