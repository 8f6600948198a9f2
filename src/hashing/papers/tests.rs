//! Checks the analyses against values that were computed independently, with exact or high-precision
//! arithmetic.

use super::indicator_theory::{self, partition};
use super::overflow_theory::{approximation, error_of_recurrence, no_overflow};
use super::perfect_file_theory::{Policy, PolicyAnalysis, mean};
use super::sampling_theory::{estimates, limit_of_variance, relative_error, variance};
use super::*;
use crate::stats::distributions::ln_factorial;
use crate::trial::inputs::generator;

/// Asserts that each value rounds to the corresponding number in `expected`.
#[track_caller]
fn assert_digits(values: impl IntoIterator<Item = f64>, expected: &str) {
    let expected: Vec<&str> = expected.split(' ').collect();
    let values: Vec<String> = values
        .into_iter()
        .zip(&expected)
        .map(|(value, text)| {
            format!("{value:.*}", text.split_once('.').map_or(0, |(_, decimals)| decimals.len()))
        })
        .collect();
    assert_eq!(values, expected);
}

#[test]
fn overflow() {
    let p = |n: usize, m: usize, b: usize| no_overflow(n, m, b)[n];
    let e = |n: usize, m: usize, b: usize| no_overflow(n - 1, m, b).iter().sum::<f64>();
    assert_digits(
        [17, 18, 19, 20, 22, 25].map(|b| p(400, 30, b)),
        "0.004208 0.044051 0.171674 0.376658 0.757097 0.966968",
    );
    assert_digits(
        [81.0 * p(4, 3, 2), p(5000, 500, 20), e(400, 30, 20), e(366, 365, 1)],
        "54.000000 0.452000 373.9858 24.6166",
    );
    assert_digits(
        [approximation(400, 30, 20), approximation(5000, 500, 20)].into_iter().flatten(),
        "0.36240 0.44283",
    );
    // A full table has a closed form, here about 1e-282. The paper's recurrence is far off in this case.
    let full = ln_factorial(1000) - 500.0 * ln_factorial(2) - 1000.0 * 500f64.ln();
    assert!((p(1000, 500, 2).ln() - full).abs() < 1e-9);
    assert!(error_of_recurrence(30, 20) < 1e-9 && error_of_recurrence(200, 20) > 1.0);
}

#[test]
fn sampling() {
    assert_digits(
        [3.0 * variance(4, 3), variance(11, 3), variance(100, 8), variance(3, 3)],
        "16.000000 68.37751 1937.4556 0.0",
    );
    let errors =
        [8, 16, 32, 64, 128, 256].map(|m| relative_error(&[5000, 6000, 7000, 8000, 9000, 10_000], m));
    assert_digits(errors, "45.39 31.04 21.67 15.26 10.75 7.55");
    assert_digits([10_000.0, 6000.0].map(|n| limit_of_variance(n, 64)), "0.0250228842 0.0215419422");
    let moment = |power: i32| {
        estimates(100, 8).iter().map(|(estimate, chance)| estimate.powi(power) * chance).sum::<f64>()
    };
    assert_digits([moment(0), moment(1), moment(2) - 1e4], "1.000000 100.0000 1937.4556");
}

#[test]
fn perfect_file() {
    let analysis = PolicyAnalysis::new(180, 20, 10).unwrap();
    let (pages, failure) =
        analysis.outcome(180, &Policy { fewest_pages: 9, trials: vec![0, 0, 4, 4, 1, 0, 1, 0, 0] });
    assert_digits([mean(&pages), 900.0 / mean(&pages), failure], "11.9152 75.534 0.00735");
    assert_eq!(analysis.policies[180].trials, [0, 0, 3, 5, 1, 1, 0, 0, 0]);
    let (pages, failure) = analysis.outcome(180, &analysis.policies[180]);
    assert_digits([mean(&pages), failure], "11.8994 0.009979");
    let thousandths =
        |n: usize| analysis.grown[n].0[10..].iter().map(|chance| 1000.0 * chance).collect::<Vec<_>>();
    assert_digits(thousandths(179), "47 575 258 67 28 11 8 7");
    assert_digits(thousandths(180), "35 535 303 70 30 11 8 7");
    assert_digits([900.0 / mean(&analysis.grown[180].0), analysis.grown[179].1], "77.393 0.0939");

    let full = analysis.full_pages(179).into_iter().map(|(share, chance)| share * chance).sum::<f64>();
    assert_digits([full], "0.0939");

    let analysis = PolicyAnalysis::new(1298, 50, 20).unwrap();
    assert_digits([1000.0, 500.0, 250.0].map(|keys| 2.0 * keys / analysis.file(keys).0), "81.70 85.38 86.42");
    assert_digits([analysis.file(1000.0).0, analysis.file(1000.0).1], "24.48 0.0365");
}

#[test]
fn indicator() {
    let with = |s: usize| indicator_theory::IndicatorAnalysis::new(300, 365, s);
    let (mut one, three, mut seven) = (with(1), with(3), with(7));
    assert_digits([one.static_table(10, &[10]).0, one.static_table(23, &[365]).0], "0.00036288 0.492703");
    assert_digits(one.round(3, 3, 3).iter().map(|chance| 27.0 * chance), "3.000 18.000 0.000 6.000");
    let placed = |analysis: &indicator_theory::IndicatorAnalysis| {
        analysis.segment(14, 17).iter().enumerate().map(|(k, (q, _))| k as f64 * q).sum::<f64>()
    };
    assert_digits(
        [placed(&one), placed(&seven), three.static_table(14, &[17]).1, seven.static_table(14, &[17]).1],
        "6.365783 13.280890 1.579902 2.163792",
    );
    assert_digits(
        [&one, &three, &seven].map(|analysis| analysis.static_table(14, &[13, 4]).1),
        "1.249143 2.286545 3.273526",
    );
    assert_digits(
        [seven.static_table(14, &[13, 4]).0, seven.static_table(14, &[14, 3]).1],
        "0.978200 2.996439",
    );
    assert_digits(
        [one.dynamic(3).0, one.dynamic(3).1 / 3.0, seven.dynamic(300).0, seven.dynamic(300).1 / 300.0],
        "6.375000 2.125000 347.561 3.3937",
    );
    assert_eq!(partition(125, 3), [88, 26, 8, 2, 1]);
    let success =
        |m: usize| (1..=8).map(|tenths| seven.static_table(100, &partition(m, tenths)).0).collect::<Vec<_>>();
    assert_digits(success(125), "0.861 1.000 1.000 1.000 1.000 1.000 0.969 0.000");
    assert_digits(success(111), "0.091 0.680 0.974 0.996 0.996 0.690 0.000 0.000");
}

#[test]
fn an_indicator_table_does_not_find_absent_keys() {
    let (mut builder, mut rng) = (indicator::IndicatorBuilder::new(50, 2, &[]).unwrap(), generator(1, 0));
    let keys = random_keys(500, &mut rng);
    assert_eq!(builder.build(&keys[..50], &mut rng).unwrap().placed, 50);
    assert!(keys[50..].iter().all(|&key| builder.look_up(key).unwrap().0.is_none()));
}

#[test]
fn a_program_that_differs_from_its_model_is_caught() {
    let (mut finder, mut rng) = (overflow::PerfectHashFinder::new(4, 3).unwrap(), generator(1, 0));
    finder.load(random_keys(12, &mut rng));
    finder.program.set("P", P - 2);
    assert!(
        (0..50).any(|_| matches!(finder.trial(LinearHash::random(&mut rng)), Err(HashError::Mismatch(_))))
    );
}

#[test]
fn a_file_returns_the_data_that_it_was_given() {
    // With 7 records in a page, a block has unused words, and a rebuild of 120 records takes several passes.
    for (b, n) in [(7, 120), (20, 400), (50, 300), (100, 300)] {
        let (policies, mut rng) = (PolicyAnalysis::new(n, b, 5).unwrap().policies, generator(1, 0));
        let (mut file, keys) = (perfect_file::PerfectFile::new(1, b, 5).unwrap(), random_keys(n, &mut rng));
        for (i, &key) in keys.iter().enumerate() {
            file.insert(key, &policies, &mut rng).unwrap();
            // A key that is deleted and inserted again gets new data.
            file.delete(keys[i / 2]).unwrap();
            file.insert(keys[i / 2], &policies, &mut rng).unwrap();
        }
        assert!(keys.iter().all(|&key| file.look_up(key).unwrap().0));
    }
}

#[test]
fn a_file_that_returns_no_data_is_caught() {
    let (mut file, mut rng) = (perfect_file::PerfectFile::new(1, 20, 5).unwrap(), generator(1, 0));
    file.insert(7, &[], &mut rng).unwrap();
    file.program.fill(file.program.address("FOUND") + 1, [0]);
    assert!(matches!(file.look_up(7), Err(HashError::Mismatch(why)) if why.contains("data")));
}
