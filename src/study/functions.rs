//! The hash functions compared: collisions and time.

use rand_chacha::ChaCha8Rng;

use super::layout::{Grid, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::{KNUTH, Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::functions::{FUNCTIONS, HashFunction, HashingResult};
use crate::hashing::keys::{self};
use crate::hashing::simulation::functions::collisions;
use crate::hashing::{HashError, papers};
use crate::keys::Key;

pub static STUDY: Study = Study {
    name: "functions",
    title: "Collisions and running times of four hash functions",
    description: "Compares hashing by division, multiplication, tabulation and polynomial division, on \
                  random keys and on keys with a pattern, such as 1, 2, 3, …",
    source: KNUTH,
    parameters: &[
        parameter("n", 500, 4..=9999, "the number of keys in a set"),
        parameter(
            "trials",
            400,
            10..=1_000_000,
            "the number of trials, each with new random keys or new random tables for tabulation",
        ),
    ],
    with_keys: Some("also hash your keys with each function"),
    run,
};

/// Returns the keys SUM1, SUM2, and so on. The name is shortened to fit five characters, as in SU100.
fn names(n: usize) -> Result<Vec<i64>, String> {
    let name = |i: usize| Key::Word(format!("{}{i}", &"SUM"[..3.min(5 - i.to_string().len())]));
    (1..=n).map(|i| keys::word_value(&name(i))).collect()
}

struct KeySet {
    name: String,
    n: usize,
    /// The keys, or `None` if each trial uses new random keys.
    fixed: Option<Vec<i64>>,
}

/// Returns the expected number of colliding pairs if the function behaved like a random function.
fn expected_collisions(function: &HashFunction, n: usize) -> f64 {
    (n * (n - 1) / 2) as f64 / function.size as f64
}

/// Returns the row for the collisions and the row for the time.
fn measure(
    request: &StudyRequest,
    experiment: u64,
    function: &HashFunction,
    set: &KeySet,
) -> Result<[StudyRow; 2], HashError> {
    let is_deterministic = set.fixed.is_some() && !function.is_random();
    // A large file of keys gets fewer trials, to limit the running time.
    let count = if is_deterministic { 1 } else { request.get("trials").min((4_000_000 / set.n).max(10)) };
    let keys = |rng: &mut ChaCha8Rng| set.fixed.clone().unwrap_or_else(|| papers::random_keys(set.n, rng));
    let run = (request.schemes.function)(*function);
    let results = request.short_trials(experiment, count, &run.program()?, |program, rng| {
        run.hash(program, &keys(rng), rng)
    })?;
    let simulate = |rng: &mut ChaCha8Rng| collisions(function.name, &keys(rng), rng);

    let arguments = format!("function={},keys={},n={}", function.name, set.name, set.n);
    let row = StudyRow::new("collisions", &arguments).predicted(expected_collisions(function, set.n));
    let measured: Vec<f64> = results.iter().map(|hashed| hashed.collisions).collect();
    let row = if is_deterministic {
        row.approximate(
            "the prediction assumes random hash codes, but this function and these keys are fixed; the count \
             is exactly what the function's definition gives",
        )
        .counted_against(measured[0], simulate(&mut request.generator()))
    } else {
        row.mean_against_simulation(&measured, &request.simulate(experiment, count, simulate), 0.0)
    };
    let mean = |time: fn(&HashingResult) -> f64| results.iter().map(time).sum::<f64>() / count as f64;
    let time = StudyRow::new("u per key", arguments)
        .printed(function.printed_time)
        .predicted(mean(|hashed| hashed.predicted_time));
    Ok([row, time.counted(mean(|hashed| hashed.time))])
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let (n, mut report) = (request.get("n"), StudyReport::default());
    let random =
        |quarters: usize| KeySet { name: "random".into(), n: (n * quarters / 4).max(2), fixed: None };
    let fixed = |name: String, keys: Vec<i64>| KeySet { name, n: keys.len(), fixed: Some(keys) };
    let mut sets: Vec<KeySet> = (1..=4).map(random).collect();
    sets.extend(
        [1, 64, 1021].map(|step| fixed(format!("step-{step}"), (1..=n as i64).map(|i| i * step).collect())),
    );
    sets.push(fixed("names".into(), names(n)?));
    if let Some(entries) = request.keys {
        sets.push(fixed("yours".into(), keys::distinct_words(entries, &mut report.remarks)?));
    }

    let grid = |heading: &'static str| Grid { heading, layers: PREDICTED_AND_MEASURED, decimals: 1 };
    let caption = "A collision is a pair of keys with the same hash code. The prediction assumes that the \
                   hash codes are random.";
    let random_grid = report.grid("Collisions among random keys", caption, grid("keys"));
    let caption = "The columns \"step-d\" are for the keys d, 2d, 3d, and so on. The column \"names\" is for \
                   the keys SUM1, SUM2, and so on. Tabulation uses new random tables in each trial.";
    let patterned_grid = report.grid("Collisions among patterned keys", caption, grid("keys"));
    let times = report.list("Time to hash one random key, in u", "");
    let mut panels = FUNCTIONS.map(|function| {
        let curve = (1..=n)
            .step_by(n.div_ceil(100))
            .chain([n])
            .map(|n| (n as f64, expected_collisions(&function, n)))
            .collect();
        let series = vec![ChartSeries { curve, ..ChartSeries::named(function.name) }];
        Chart {
            series,
            is_short: true,
            ..chart(format!("Collisions among random keys: {}", function.name), "keys", "colliding pairs")
        }
    });
    let (mut time_rows, mut patterned) = (Vec::new(), Vec::new());
    let cases = sets.iter().flat_map(|set| FUNCTIONS.iter().enumerate().map(move |function| (set, function)));
    for (experiment, (set, (number, function))) in (0..).zip(cases) {
        let [row, time] = measure(request, experiment, function, set)?;
        if set.fixed.is_none() {
            panels[number].series[0].points.extend(row.point(set.n as f64));
            report.place(random_grid, function.name, set.n, row);
        } else {
            if set.n == n {
                patterned.push((row.value(), format!("{} on {}", function.name, set.name)));
            }
            report.place(patterned_grid, function.name, &set.name, row);
        }
        // Only the times for the largest random set are shown in the list.
        if set.fixed.is_some() {
            time_rows.push((None, function.name, time));
        } else if set.n == n {
            time_rows.push((Some(times), function.name, time));
        }
    }
    time_rows.into_iter().for_each(|(list, name, row)| report.place(list, name, "", row));
    patterned.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [least, most] =
        [&patterned[0], &patterned[patterned.len() - 1]].map(|(pairs, case)| format!("{pairs:.0} ({case})"));
    report.finding = format!(
        "With random hash codes, the expected number of collisions among {n} keys is about {:.0}. On keys \
         with a pattern, the number ranges from {least} to {most}.",
        expected_collisions(&FUNCTIONS[0], n)
    );
    report.figure("collisions", panels);
    Ok(report)
}
