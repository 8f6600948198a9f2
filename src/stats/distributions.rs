//! Probabilities of the binomial and Poisson distributions, computed by statrs.

use std::iter::successors;

use statrs::distribution::{Binomial, Discrete, Poisson};
use statrs::function::factorial;

pub fn ln_factorial(n: usize) -> f64 {
    factorial::ln_factorial(n as u64)
}

/// The probability of `k` events when `mean` events are expected.
pub fn poisson(k: usize, mean: f64) -> f64 {
    // statrs refuses a mean of 0.
    Poisson::new(mean).map_or(f64::from(k == 0), |poisson| poisson.pmf(k as u64))
}

/// The probability of `k` successes in `n` trials that each succeed with probability `p`.
pub fn binomial(k: usize, n: usize, p: f64) -> f64 {
    Binomial::new(p, n as u64).map_or(f64::NAN, |binomial| binomial.pmf(k as u64))
}

/// Returns each number of successes with its probability, in no particular order. Negligible probabilities
/// are left out.
pub fn binomials(n: usize, p: f64) -> impl Iterator<Item = (usize, f64)> {
    let (mode, odds) = (n.min(((n + 1) as f64 * p) as usize), p / (1.0 - p));
    let peak = Some((mode, binomial(mode, n, p)));
    let up = successors(peak, move |&(k, chance)| {
        (k < n).then(|| (k + 1, chance * odds * (n - k) as f64 / (k + 1) as f64))
    });
    let down = successors(peak, move |&(k, chance)| {
        (k > 0).then(|| (k - 1, chance / odds * k as f64 / (n + 1 - k) as f64))
    });
    let matters = |&(_, chance): &(usize, f64)| chance > 1e-60;
    up.take_while(matters).chain(down.skip(1).take_while(matters))
}
