//! The chance that n keys overflow none of m buckets of capacity b (Ramakrishna).

use crate::stats::distributions;

/// Yields a list for each m = 1, 2, …, with P(i,m,b) for every i up to `n`.
///
/// P(i,m) = Σ_j Bin(j; i, 1/m) P(i−j, m−1). Every term is positive, so rounding errors do not grow.
pub fn no_overflow_by_size(n: usize, b: usize) -> impl Iterator<Item = Vec<f64>> {
    let one_bucket: Vec<f64> = (0..=n).map(|i| f64::from(i <= b)).collect();
    let next = move |(m, fewer): &(usize, Vec<f64>)| {
        let m = m + 1;
        let ratios: Vec<f64> = (1..=b + 1).map(|j| 1.0 / (j * (m - 1)) as f64).collect();
        let chance = |i: usize| {
            let (mut sum, mut binomial) = (0.0, (i as f64 * (-1.0 / m as f64).ln_1p()).exp());
            for j in 0..=b.min(i) {
                sum += binomial * fewer[i - j];
                binomial *= (i - j) as f64 * ratios[j];
            }
            // Subnormal numbers are slow, and far below anything that matters.
            if sum < 1e-300 { 0.0 } else { sum.min(1.0) }
        };
        Some((
            m,
            (0..=n)
                .map(|i| {
                    if i <= b {
                        1.0
                    } else if i > m * b {
                        0.0
                    } else {
                        chance(i)
                    }
                })
                .collect(),
        ))
    };
    std::iter::successors(Some((1, one_bucket)), next).map(|(_, chances)| chances)
}

/// Returns P(i,m,b) for every i up to `n`. The sum of all except the last is E(n,m,b), the mean number of
/// keys that a trial hashes.
pub fn no_overflow(n: usize, m: usize, b: usize) -> Vec<f64> {
    no_overflow_by_size(n, b).nth(m - 1).unwrap_or_default()
}

/// Returns the paper's approximation (8), which uses (7). Returns `None` where (7) is not valid.
pub fn approximation(n: usize, m: usize, b: usize) -> Option<f64> {
    let (mean, room) = (n as f64 / m as f64, (b + 2) as f64);
    (mean < room).then(|| (-(m as f64) * distributions::poisson(b + 1, mean) * room / (room - mean)).exp())
}

/// Returns the largest error, over all n, of the paper's recurrence (4) in double precision. The recurrence
/// subtracts, so its errors can grow.
pub fn error_of_recurrence(m: usize, b: usize) -> f64 {
    let mut chances: Vec<f64> = (0..=m * b).map(|n| f64::from(n <= b)).collect();
    for m in 2..=m {
        let fewer = chances.clone();
        for n in b..m * b {
            chances[n + 1] = chances[n] - distributions::binomial(b, n, 1.0 / m as f64) * fewer[n - b];
        }
    }
    chances
        .iter()
        .zip(no_overflow(m * b, m, b))
        .map(|(unstable, stable)| (unstable - stable).abs())
        .fold(0.0, f64::max)
}
