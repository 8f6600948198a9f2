use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::formula::Formula;
use crate::formula::scope::Scope;

fn value(formula: &str, n: i64) -> Rational {
    let mut scope = Scope::default();
    scope.bind("N", n.into());
    Formula::parse(formula).unwrap().number(&scope).unwrap().as_exact().unwrap().clone()
}

fn guess(sizes: std::ops::RangeInclusive<i64>, value: impl FnMut(i64) -> Rational) -> Option<String> {
    let values: Vec<Rational> = sizes.clone().map(value).collect();
    Guesser::new("N", sizes.collect()).guess(&values).map(|guess| guess.to_string())
}

#[test]
fn every_term_is_guessed_and_reads_back_with_any_coefficient() {
    for term in TERMS {
        for (numerator, denominator) in [(1, 1), (3, 1), (9, 4), (1, 3), (2, 7)] {
            let coefficient = Rational::new(numerator.into(), denominator.into());
            let text = term.text(&coefficient, "N");
            assert_eq!(
                value(&text, 11),
                term.value_at(11).unwrap().as_exact().unwrap() * &coefficient,
                "{text}"
            );
            assert_eq!(guess(1..=9, |n| value(&text, n)), Some(text));
        }
    }
    for formula in ["H(N)-H2(N)", "⌊lg N⌋+1", "2^N-N-1", "2H(N)-3+2H(N)/N", "N+⌊N/2⌋-2", "0"] {
        assert_eq!(guess(1..=8, |n| value(formula, n)).as_deref(), Some(formula));
    }
    assert_eq!(guess(64..=300, |n| value("⌊lg N⌋+N", n)).as_deref(), Some("N+⌊lg N⌋"));
}

#[test]
fn the_first_two_values_may_be_skipped_if_there_are_three_spare_values() {
    let from = |least: i64| move |n: i64| value(if n < least { "100" } else { "3N+1" }, n);
    assert_eq!(guess(1..=6, from(2)).as_deref(), Some("3N+1 for N ≥ 2"));
    assert_eq!(guess(1..=8, from(3)).as_deref(), Some("3N+1 for N ≥ 3"));
    assert_eq!([guess(1..=5, from(2)), guess(1..=6, from(3)), guess(1..=20, from(4))], [None, None, None]);
    // These are 2N-4 for N = 3 to 7, 3 for N = 4 to 7, and 3N-7 for N = 4 to 8.
    assert_eq!(guess(1..=7, |n| value("sum(k=1..N, floor(lg k))", n)), None);
    assert_eq!(guess(2..=7, |n| value("⌊lg N⌋+1", n)), None);
    assert_eq!(guess(2..=8, |n| value("sum(k=1..N, ceil(lg k))", n)), None);
}

#[test]
fn noisy_whole_numbers_rarely_get_a_guess() {
    // The minimum and maximum counts of a sorting program look like this.
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut noisy = || guess(1..=8, |n| Rational::from_integer((n * n + rng.random_range(0..6)).into()));
    let guessed = (0..300).filter_map(|_| noisy()).count();
    assert!(guessed <= 6, "{guessed} of 300");
}
