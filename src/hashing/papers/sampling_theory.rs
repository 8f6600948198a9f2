//! The distribution and variance of adaptive sampling (Flajolet).

use std::f64::consts::{LN_2, TAU};

use num_complex::Complex64;

use crate::stats::distributions;

/// Returns the paper's (10): V = n Σ_k 2^k Σ_{j≥m} Bin(j; n−1, 2^−k).
///
/// The tail is summed directly. If it were computed as 1 minus the other terms, 2^k would magnify the
/// rounding error.
pub fn variance(n: usize, m: usize) -> f64 {
    let tail = |k: i32| {
        distributions::binomials(n - 1, 0.5f64.powi(k))
            .filter(|&(j, _)| j >= m)
            .fold(0.0, |sum, (_, chance)| sum + chance)
    };
    n as f64 * (0..100).map(|k| 2f64.powi(k) * tail(k)).sum::<f64>()
}

/// Returns the relative standard error in per cent, pooled over several numbers of distinct records.
pub fn relative_error(counts: &[usize], m: usize) -> f64 {
    100.0
        * (counts.iter().map(|&n| variance(n, m) / (n as f64).powi(2)).sum::<f64>() / counts.len() as f64)
            .sqrt()
}

/// Returns each possible estimate for `n` distinct records, with its chance. A run ends at depth d with k
/// values if k values pass the test at depth d, and more than m passed at depth d − 1.
pub fn estimates(n: usize, m: usize) -> Vec<(f64, f64)> {
    if n <= m {
        return vec![(n as f64, 1.0)];
    }
    let at_depth = |depth: i32| {
        let passes = 0.5f64.powi(depth);
        distributions::binomials(n, passes).filter(move |&(kept, _)| kept <= m).map(move |(kept, chance)| {
            let dropped = distributions::binomials(n - kept, passes / (1.0 - passes));
            let was_over: f64 = dropped.filter(|&(last, _)| kept + last > m).map(|(_, chance)| chance).sum();
            (kept as f64 / passes, chance * was_over)
        })
    };
    (1..60).flat_map(at_depth).collect()
}

/// Theorem 1: V/n² for large n, which is periodic in log₂ n.
pub fn limit_of_variance(n: f64, m: usize) -> f64 {
    let term = |k: usize| {
        let chi = Complex64::new(0.0, TAU * k as f64 / LN_2);
        let gamma = ln_gamma(chi + (m - 1) as f64) - distributions::ln_factorial(m - 1);
        ((gamma - chi * n.ln()).exp() / (1.0 - chi)).re
    };
    // The terms for k and −k are conjugate, and beyond √m they vanish.
    (1.0 / (m - 1) as f64 + 2.0 * (1..m.isqrt() + 5).map(term).sum::<f64>()) / LN_2
}

/// Computes ln Γ(z) by Stirling's series. It is correct to ten places if the imaginary part is at least 9.
fn ln_gamma(z: Complex64) -> Complex64 {
    (z - 0.5) * z.ln() - z + TAU.ln() / 2.0 + 1.0 / (12.0 * z) - 1.0 / (360.0 * z.powi(3))
        + 1.0 / (1260.0 * z.powi(5))
}
