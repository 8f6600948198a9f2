//! The distribution that a measurement should have if the prediction is right, and the p-value of a result.

use statrs::distribution::{Binomial, DiscreteCDF, Poisson};

/// Values, each with its probability.
pub type Chances = Vec<(f64, f64)>;

pub enum Distribution {
    /// The result is always this value.
    Certain(f64),
    /// The fraction of some trials that succeed.
    Share { trials: u64, chance: f64 },
    /// The number of rare events. The value is the expected number.
    Count(f64),
    /// The mean of some trials, each of which takes one of `values`.
    Mean { trials: usize, values: Chances },
}

/// The greatest difference from `value` that is treated as a rounding error.
fn rounding_tolerance(value: f64) -> f64 {
    1e-9 * value.abs().max(1.0)
}

impl Distribution {
    /// The distribution of the mean of `measured`, assuming that `simulated` comes from the same
    /// distribution. Any subset of the pooled values is then equally likely to be the measured values. This
    /// is a permutation test, so it assumes nothing else about the distribution. By Hoeffding (1963),
    /// Chernoff's bound also holds for such sampling without replacement.
    pub fn of_samples(measured: &[f64], simulated: &[f64]) -> Distribution {
        let chance = 1.0 / (measured.len() + simulated.len()) as f64;
        Distribution::Mean {
            trials: measured.len(),
            values: measured.iter().chain(simulated).map(|&value| (value, chance)).collect(),
        }
    }

    pub fn mean(&self) -> f64 {
        match *self {
            Distribution::Certain(mean)
            | Distribution::Count(mean)
            | Distribution::Share { chance: mean, .. } => mean,
            Distribution::Mean { ref values, .. } => {
                values.iter().map(|(value, chance)| value * chance).sum()
            }
        }
    }

    /// The two-sided p-value: an upper bound on the probability of a result as extreme as this one.
    pub fn p_value(&self, result: f64) -> f64 {
        fn tail(distribution: impl DiscreteCDF<u64, f64>, count: f64) -> f64 {
            let count = count.round() as u64;
            distribution.cdf(count).min(count.checked_sub(1).map_or(1.0, |fewer| distribution.sf(fewer)))
        }
        let is_mean = (result - self.mean()).abs() <= rounding_tolerance(result);
        let tail = match *self {
            _ if is_mean => 1.0,
            Distribution::Certain(_) => 0.0,
            Distribution::Share { trials, chance } => Binomial::new(chance.clamp(0.0, 1.0), trials)
                .map_or(0.0, |distribution| tail(distribution, result * trials as f64)),
            Distribution::Count(mean) => {
                Poisson::new(mean).map_or(0.0, |distribution| tail(distribution, result))
            }
            Distribution::Mean { trials, ref values } => {
                let side = (result - self.mean()).signum();
                let excess = |&(value, chance): &(f64, f64)| {
                    (side * (value - result) + rounding_tolerance(result), chance)
                };
                chernoff(values.iter().map(excess).collect(), trials as f64)
            }
        };
        (2.0 * tail).min(1.0)
    }
}

/// An upper bound on the probability that the sum of `trials` random values is at least 0, when their mean is
/// negative. For every t ≥ 0 that probability is at most (E e^tX)^trials. Newton's method looks for the best
/// t.
fn chernoff(mut values: Chances, trials: f64) -> f64 {
    // A huge value, however unlikely, would spoil the bound. So such values are removed, and their
    // probability is added to the result.
    const NEGLIGIBLE: f64 = 1e-9;
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left_out = 0.0;
    while let Some((_, chance)) = values.pop_if(|(_, chance)| left_out + trials * *chance < NEGLIGIBLE) {
        left_out += trials * chance;
    }
    let (Some(&(least, _)), Some(&(most @ 0.0.., _))) = (values.first(), values.last()) else {
        return left_out;
    };

    let (mut t, mut low, mut high, mut best) = (0.0, 0.0, f64::INFINITY, 0.0f64);
    for _ in 0..100 {
        let [mut weight, mut sum, mut squares] = [0.0; 3];
        for &(value, chance) in &values {
            let tilted = chance * (t * (value - most)).exp();
            (weight, sum, squares) =
                (weight + tilted, sum + tilted * value, squares + tilted * value * value);
        }
        best = best.min(trials * (weight.ln() + t * most));
        let (slope, variance) = (sum / weight, squares / weight - (sum / weight).powi(2));
        if variance <= 0.0 || trials * slope * slope < 1e-4 * variance || best < -700.0 {
            break;
        }
        (low, high) = if slope < 0.0 { (t, high) } else { (low, t) };
        let next = (t - slope / variance).min(2.0 * t + 4.0 / (most - least));
        t = if low < next && next < high { next } else { (low + high) / 2.0 };
    }
    best.exp() + left_out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::distributions;

    #[test]
    fn counts_have_their_exact_tails() {
        assert!((Distribution::Share { trials: 10, chance: 0.5 }.p_value(0.9) - 22.0 / 1024.0).abs() < 1e-12);
        assert!((Distribution::Count(20.0).p_value(0.0) / (2.0 * (-20f64).exp()) - 1.0).abs() < 1e-9);
        assert_eq!(
            [0.0, 0.1].map(|share| Distribution::Share { trials: 10, chance: 0.0 }.p_value(share)),
            [1.0, 0.0]
        );
        // The most trials that a study allows.
        for count in [3_001_500, 3_004_000, 3_007_000] {
            let tail: f64 = distributions::binomials(10_000_000, 0.3)
                .filter(|&(k, _)| k >= count)
                .map(|(_, chance)| chance)
                .sum();
            let p = Distribution::Share { trials: 10_000_000, chance: 0.3 }.p_value(count as f64 / 1e7);
            assert!((p / (2.0 * tail) - 1.0).abs() < 1e-3, "{p} {tail}");
        }
    }

    #[test]
    fn the_bound_for_a_mean_is_a_close_upper_bound() {
        for (trials, chance) in [(20, 0.5), (1000, 0.002), (400, 0.9)] {
            let mean = Distribution::Mean { trials, values: vec![(0.0, 1.0 - chance), (1.0, chance)] };
            for share in (0..=trials).map(|k| k as f64 / trials as f64) {
                let (bound, exact) = (
                    mean.p_value(share),
                    Distribution::Share { trials: trials as u64, chance }.p_value(share),
                );
                assert!(
                    bound >= exact * 0.999 - 1e-300 && bound <= 40.0 * exact + 1e-8,
                    "{share}: {bound} {exact}"
                );
            }
        }
    }
}
