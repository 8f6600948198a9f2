//! Checks the simulations against formulas that are exact for a finite table.

use super::*;
use crate::hashing::buckets::OverflowMethod;
use crate::hashing::{Method, theory};
use crate::isa::ByteSize;
use crate::stats::distributions;
use crate::stats::estimate::Estimate;
use crate::trial::inputs::generator;

#[track_caller]
fn assert_mean(expected: f64, trial: impl Fn(&mut ChaCha8Rng) -> f64) {
    let Estimate { mean, stderr, .. } = Estimate::of((0..4000).map(|i| trial(&mut generator(1, i)))).unwrap();
    assert!(
        (mean - expected).abs() < 4.0 * stderr.unwrap() && stderr.unwrap() < expected / 100.0,
        "{mean}, {expected}"
    );
}

#[test]
fn tables_follow_the_exact_formulas() {
    let shape = TableShape { size: 31, homes: 31, byte_size: ByteSize::BINARY };
    for method in ["l", "ordered", "robin-hood", "c", "separate", "uncoalesced"]
        .map(|name| Method::named(name).unwrap())
    {
        for (kind, means) in (method.expected)(shape, 25).iter().enumerate() {
            assert_mean(means[0].1, |rng| table(method.rule, shape, 25, rng)[kind].probes());
        }
    }
}

#[test]
fn buckets_follow_the_exact_formulas() {
    let (m, b, n) = (20, 3, 50);
    let overflow = |cost: fn(f64) -> f64| {
        (b..=n).map(|k| distributions::binomial(k, n, 0.05) * cost((k - b) as f64)).sum::<f64>()
    };
    let chained = [1.0 + overflow(|over| over * (over + 1.0) / 2.0) * 0.4, 1.0 + overflow(|over| over)];
    let probed = [(1.0 + theory::q(0, m, 14)) / 2.0, (1.0 + theory::q(1, m, 15)) / 2.0];
    for kind in [0, 1] {
        assert_mean(chained[kind], |rng| buckets::grow(OverflowMethod::A, m, b, &[n], rng)[0][kind]);
        assert_mean(probed[kind], |rng| buckets::grow(OverflowMethod::C, m, 1, &[15], rng)[0][kind]);
    }
}

#[test]
fn the_indicator_table_follows_the_papers_example() {
    assert_mean(6.375, |rng| papers::indicator(3, 1, &[], rng).0 as f64);
    assert_mean(2.125, |rng| papers::indicator(3, 1, &[], rng).1.unwrap());
}
