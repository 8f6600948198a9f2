//! The mathematical functions that section 6.4 uses in its results.

pub fn is_prime(n: usize) -> bool {
    n >= 2 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

/// Q_r(M,N) = Σ_k binomial(r+k, k) · N(N−1)…(N−k+1) / M^k (Theorem K).
pub fn q(r: usize, m: usize, n: usize) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for k in 1..=n {
        term *= (r + k) as f64 / k as f64 * (n + 1 - k) as f64 / m as f64;
        sum += term;
    }
    sum
}

/// H(M+1) − H(M+1−N).
pub fn harmonic_gap(m: usize, n: usize) -> f64 {
    (0..n).map(|k| 1.0 / (m + 1 - k) as f64).sum()
}

/// Returns the chance that a key is in its home slot, by (17). It assumes that no key is ever moved.
pub fn chance_at_home(m: usize, n: usize) -> f64 {
    1.0 - (n as f64 - 1.0) / (2 * m) as f64
}
