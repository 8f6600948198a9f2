//! `measure --fit`. The true coefficients come from the book, and from quicksort's recurrence.

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::comparisons::quicksort_mean;
use crate::listings::page;
use crate::support::*;

/// The mean time of the shipped insertion sort.
const INSERTION: [(&str, f64); 4] = [("N^2", 2.25), ("N", 7.75), ("H(N)", -3.0), ("1", 5.0)];
const INSERTION_TERMS: &str = "--fit N^2,N,H(N),1";

fn result(flags: &str) -> Value {
    mixlab(&format!("measure {flags} --json")).exits(0).json()["results"][0].clone()
}

/// How many standard errors a coefficient is from its true value.
fn distance(term: &Value, truth: f64) -> f64 {
    (term["coefficient"].as_f64().unwrap() - truth).abs() / term["stderr"].as_f64().unwrap()
}

#[test]
fn exact_averages_give_exact_coefficients_or_a_bad_fit() {
    let fitted = result(&format!("insertion --for N=1..6 {INSERTION_TERMS}"));
    for (term, (text, truth)) in fitted["fit"].as_array().unwrap().iter().zip(INSERTION) {
        assert_eq!([&term["term"], &term["stderr"]], [&json!(text), &json!(0.0)]);
        assert!((term["coefficient"].as_f64().unwrap() - truth).abs() < 1e-9, "{term}");
    }
    assert_eq!(fitted["residuals"][0]["fits"], true);
    mixlab(&format!("measure insertion --for N=1..6 {INSERTION_TERMS}"))
        .says("N^2          2.25")
        .says("exactly");
    mixlab("measure insertion --for N=1..6 --fit N^2,N,1").exits(0).says("bad fit");
    mixlab("measure insertion --for N=1..6 --fit 1").exits(0).says("bad fit");
    mixlab("measure insertion --for N=1..3 --fit N^2,N,1").exits(0).mentions(&["fit", "not tested"]);
    mixlab("measure insertion --for N=20,30 --runs 1 --fit N^2").exits(0).mentions(&["fit", "not tested"]);
}

#[test]
fn the_leading_terms_of_insertion_sort_and_quicksort_are_recovered() {
    let fitted = result("insertion --for N=6,25,50,100,200 --fit N^2,N,1");
    assert!(
        distance(&fitted["fit"][0], 2.25) < 3.0 && fitted["fit"][0]["stderr"].as_f64() < Some(0.01),
        "{fitted}"
    );

    // A split of n keys costs 4n + 13n/6, and so all the splits cost twice that times ln N.
    let leading = 2.0 * (4.0 + 13.0 / 6.0);
    let per_key = |keys: usize| quicksort_mean(keys, 10) / keys as f64;
    assert!(((per_key(2_000_000) - per_key(1_000_000)) / 2f64.ln() - leading).abs() < 0.001);
    let fitted = result("quicksort --for N=50,100,200,400,800,1600 --runs 1500 --fit N*ln(N),N,1");
    assert!(
        distance(&fitted["fit"][0], leading) < 3.0 && fitted["fit"][0]["stderr"].as_f64() < Some(0.2),
        "{fitted}"
    );
    assert_eq!(fitted["residuals"][0]["fits"], true);
}

#[test]
fn a_square_does_not_fit_heapsort() {
    for terms in ["N^2", "N^2,N,1"] {
        let flags = format!("heapsort --for N=20,50,100,200,400 --runs 200 --fit {terms}");
        assert_eq!(result(&flags)["residuals"][0]["fits"], false);
        mixlab(&format!("measure {flags}")).mentions(&["bad fit"]);
    }
}

/// The share of the seeds in which each true coefficient is within two standard errors, and the share in which
/// the fit is called bad. `MIXLAB_FIT_SEEDS` asks for more seeds.
fn coverage(flags: &str, truths: &[f64]) -> (Vec<f64>, f64) {
    let seeds: u32 = std::env::var("MIXLAB_FIT_SEEDS").map_or(200, |seeds| seeds.parse().unwrap());
    let fits: Vec<Value> =
        (1..=seeds).into_par_iter().map(|seed| result(&format!("{flags} --seed {seed}"))).collect();
    let share = |holds: &dyn Fn(&Value) -> bool| {
        fits.iter().filter(|fit| holds(fit)).count() as f64 / f64::from(seeds)
    };
    let within =
        truths.iter().enumerate().map(|(i, &truth)| share(&|fit| distance(&fit["fit"][i], truth) <= 2.0));
    let shares = (within.collect(), share(&|fit| fit["residuals"][0]["fits"] == false));
    println!("{flags}: {shares:?}");
    shares
}

#[test]
fn a_true_coefficient_is_within_two_standard_errors_about_95_times_in_100() {
    // The second program's rows are strongly correlated: it counts down from one number that is drawn.
    let folder = Folder::new().with("p", "X EQU 1000\nS LDA X\n1H DECA 1\n JAP 1B\n HLT\n END S\n");
    let counting = format!(
        "{} --for N=100,110,120,130 --given X=any(1..N) --runs 300 --fit N,1",
        folder.path("p").display()
    );
    let sorting = format!("insertion --for N=2,4,8,16,24,32 --runs 300 {INSERTION_TERMS}");
    for (flags, truths) in [(sorting, &INSERTION.map(|(_, truth)| truth)[..]), (counting, &[1.0, 13.0])] {
        let (within, bad) = coverage(&flags, truths);
        // With 200 seeds, the share has a standard error of 0.015.
        assert!(
            within.iter().all(|share| (0.905..=0.995).contains(share)) && bad <= 0.015,
            "{within:?} {bad}"
        );
    }
}

#[test]
fn each_value_of_another_symbol_and_each_kind_of_search_gets_its_own_fit() {
    let fitted = result("quicksort --for N=3..6 --for M=1,6 --fit N^2,N,1");
    assert_eq!(
        [&fitted["fit"][3]["for"], &fitted["residuals"][0]["fits"]],
        [&json!({"M": 6}), &json!(false)]
    );
    assert!((fitted["fit"][3]["coefficient"].as_f64().unwrap() - 2.0).abs() < 1e-9);
    assert_eq!(
        result("heapsort quicksort --for N=3..6 --for M=1,6 --fit N,1")["fit"].as_array().unwrap().len(),
        2
    );

    let flags = "--for M=31 --for N=5,10,15,20 --given VACANCIES=M-1 --insert K=hashed(M,N) --runs 99 --fit N,1 --json";
    let fitted = on(&page("l"), "measure", flags).exits(0).json()["results"][0].clone();
    assert_eq!([&fitted["fit"][0]["by"], &fitted["fit"][2]["by"]], [&json!({"S": 1}), &json!({"S": 0})]);
    assert!(fitted["fit"][0]["stderr"].as_f64() > Some(0.0));
}

#[test]
fn terms_that_cannot_be_fitted_are_refused() {
    for (terms, why) in [("N,1,N^2,N^3", "4 sizes"), ("Z", "`Z`"), ("N,", "--fit"), ("O(N)", "O-term")] {
        assert_eq!(
            mixlab(&format!("measure insertion --for N=2..4 --fit {terms}")).exits(2).says(why).out,
            ""
        );
    }
    for (terms, why) in
        [("N,2N", "combination"), ("ln(N),lg(N)", "combination"), ("0", "zero"), ("1/(N-2)", "at N = 2")]
    {
        mixlab(&format!("measure insertion --for N=2..4 --fit {terms}"))
            .exits(1)
            .says(why)
            .says("time, in u");
    }
    let own = format!("* mixlab: --fit 'N^2, N, H(N), 1'\n{}", shipped("insertion"));
    on(&own, "measure", "--for N=1..5").exits(0).says("the terms fit");
    on(&own, "measure", "--for N=5").exits(0).says("warning: p.mixal: --fit");
}

#[test]
fn a_sample_that_cannot_be_trusted_shows_no_good_fit() {
    let few = result("insertion --for N=20,40,80,160 --runs 2 --fit N^2,N,1");
    assert_eq!(few["residuals"][0]["fits"], Value::Null);
    // One input in N takes 2000u more.
    let rare = "X EQU 1000\nS LDA X\n JANZ 2F\n ENT1 1000\n1H DEC1 1\n J1P 1B\n2H HLT\n END S\n";
    let flags = "--for N=400,500,600,800,1000 --given X=any(0..N-1) --fit 1/N,1";
    on(rare, "measure", &format!("{flags} --runs 300"))
        .exits(0)
        .mentions(&["not tested", "rare"])
        .never_says("terms fit");
    on(rare, "measure", &format!("{flags} --runs 100000")).exits(0).says("terms fit").never_says("rare");
}
