//! The variance of adaptive sampling (Flajolet).

use crate::hashing::theory;

/// (10): V = n Σ_k 2^k Σ_{j≥m} Bin(j; n−1, 2^−k). The tail is summed as it stands, since 2^k would
/// magnify the rounding of one minus the rest.
pub fn variance(n: usize, m: usize) -> f64 {
    let tail = |k: i32| {
        theory::binomials(n - 1, 0.5f64.powi(k))
            .filter(|&(j, _)| j >= m)
            .fold(0.0, |sum, (_, chance)| sum + chance)
    };
    n as f64 * (0..100).map(|k| 2f64.powi(k) * tail(k)).sum::<f64>()
}

/// The relative standard error in per cent, pooled over some numbers of distinct records.
pub fn relative_error(counts: &[usize], m: usize) -> f64 {
    100.0
        * (counts.iter().map(|&n| variance(n, m) / (n as f64).powi(2)).sum::<f64>() / counts.len() as f64)
            .sqrt()
}
