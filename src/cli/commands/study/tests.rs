//! Runs each study on a scheme whose program and model have the same mistake. Every run matches its model, so
//! only the verdicts can detect the mistake.

use clap::Parser;

use super::*;
use crate::hashing::fibonacci::Multiplier;
use crate::hashing::method_program::{MethodOptions, MethodProgram};
use crate::hashing::papers::indicator::IndicatorBuilder;
use crate::hashing::papers::overflow::PerfectHashFinder;
use crate::hashing::papers::perfect_file;
use crate::hashing::papers::sampling::{ALL_ONES, Sampler};
use crate::hashing::{HashError, Method, buckets};
use crate::study::schemes::SHIPPED;

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    args: Args,
}

/// Asserts that the study passes with the shipped schemes, and that with `broken` it fails in a row that
/// contains `words`.
#[track_caller]
fn assert_caught(study: &str, with: &str, broken: Schemes, words: &str) {
    let args = Command::parse_from(["study", study, "--with", with]).args;
    let run = |schemes: &Schemes| {
        let mut text = String::new();
        let exit = run_on(&args, schemes, |screen| {
            text.push_str(screen);
            Ok(())
        });
        (exit.ok().map(|exit| exit as u8), text)
    };
    let (exit, text) = run(&SHIPPED);
    assert_eq!(exit, Some(0), "{text}");
    let (exit, text) = run(&broken);
    assert_eq!(exit, Some(4), "{text}");
    assert!(text.lines().any(|line| line.contains("FAILS") && line.contains(words)), "{text}");
}

fn swapped(
    method: &'static Method,
    options: &MethodOptions,
    right: &str,
    wrong: &str,
) -> Result<MethodProgram, HashError> {
    let method = if method.name == right { Method::named(wrong).unwrap() } else { method };
    MethodProgram::new(method, options)
}

#[test]
fn times_finds_the_wrong_step() {
    let broken =
        Schemes { program: |method, options| swapped(method, options, "d", "d-secondary"), ..SHIPPED };
    assert_caught("times", "m=101,tables=40", broken, "method=d,");
}

#[test]
fn probes_finds_a_brent_that_moves_no_key() {
    let broken = Schemes { program: |method, options| swapped(method, options, "brent", "d"), ..SHIPPED };
    assert_caught("probes", "m=31,tables=30", broken, "method=brent");
}

#[test]
fn probes_finds_a_robin_hood_with_the_variance_of_l() {
    let broken =
        Schemes { program: |method, options| swapped(method, options, "robin-hood", "l"), ..SHIPPED };
    assert_caught("probes", "m=31,tables=30", broken, "variance");
}

#[test]
fn cellar_finds_a_table_with_no_cellar() {
    let program = |method, options: &MethodOptions| {
        MethodProgram::new(method, &MethodOptions { beta: Some(1.0), ..options.clone() })
    };
    assert_caught("cellar", "m=300,beta=78,tables=60", Schemes { program, ..SHIPPED }, "per miss");
}

#[test]
fn buckets_finds_a_bucket_one_too_small_in_each_method() {
    fn smaller<const WRONG: usize>(
        method: buckets::OverflowMethod,
        m: usize,
        b: usize,
    ) -> Result<buckets::BucketFile, HashError> {
        buckets::BucketFile::new(method, m, b - usize::from(method as usize == WRONG))
    }
    for (buckets, words) in
        [(smaller::<0> as fn(_, _, _) -> _, "A: "), (smaller::<1>, "B: "), (smaller::<2>, "C: ")]
    {
        assert_caught("buckets", "m=60,b=21,tables=30", Schemes { buckets, ..SHIPPED }, words);
    }
}

#[test]
fn functions_finds_too_few_hash_codes() {
    let function = |mut function: crate::hashing::functions::HashFunction| {
        function.size = if function.is_random() { 797 } else { function.size };
        function
    };
    assert_caught(
        "functions",
        "n=300,trials=100",
        Schemes { function, ..SHIPPED },
        "tabulation,keys=step-1021",
    );
}

#[test]
fn fibonacci_finds_a_multiplier_that_is_not_golden() {
    assert_caught(
        "fibonacci",
        "n=300",
        Schemes { multiplier: || Multiplier::new(663_600_001), ..SHIPPED },
        "ratio",
    );
}

#[test]
fn deletion_finds_marks_in_place_of_algorithm_r() {
    let broken =
        Schemes { program: |method, options| swapped(method, options, "l-delete", "d-marks"), ..SHIPPED };
    assert_caught("deletion", "m=53,tables=20", broken, "method=l-delete");
}

#[test]
fn overflow_finds_a_bucket_one_too_small() {
    assert_caught(
        "overflow",
        "n=100,m=10,b=14,trials=500",
        Schemes { finder: |m, b| PerfectHashFinder::new(m, b - 1), ..SHIPPED },
        "P ",
    );
}

#[test]
fn sampling_finds_an_estimate_that_is_a_sixteenth_short() {
    let sampler = |m| Sampler::new(m, ALL_ONES / 16 * 15);
    assert_caught("sampling", "n=1000,trials=400", Schemes { sampler, ..SHIPPED }, "estimate / true count");
}

#[test]
fn perfect_file_finds_a_page_one_too_large() {
    let file = |groups, b, t| perfect_file::PerfectFile::new(groups, b + 1, t);
    assert_caught("perfect-file", "n=60,b=10,trials=300", Schemes { file, ..SHIPPED }, "pages, grown group");
}

#[test]
fn indicator_finds_a_round_too_few() {
    let broken = Schemes { builder: |n, s, sizes| IndicatorBuilder::new(n, s - 1, sizes), ..SHIPPED };
    assert_caught("indicator", "n=40,s=5,trials=100", broken, "dynamic: cells, L");
}
