//! Simulations of the papers' schemes, for quantities whose analysis gives a mean but no distribution.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::hashing::papers::P;

/// Returns how many keys are inserted into `m` buckets of `b` before a bucket overflows, or `None` if they
/// all fit.
fn keys_before_overflow(mut codes: impl Iterator<Item = usize>, m: usize, b: usize) -> Option<usize> {
    let mut room = vec![b; m];
    codes.position(|code| {
        let is_full = room[code] == 0;
        if !is_full {
            room[code] -= 1;
        }
        is_full
    })
}

/// Simulates one trial on `n` random keys. Returns the counts in the time formula of `overflow.mixal`.
pub fn trial(n: usize, m: usize, b: usize, rng: &mut ChaCha8Rng) -> [(&'static str, f64); 4] {
    let fitted = keys_before_overflow((0..n).map(|_| rng.random_range(0..m)), m, b);
    let (hashed, read) = (fitted.map_or(n, |fitted| fitted + 1), fitted.unwrap_or(n) / 100 + 1);
    // Whether a sum is below p depends on the function's d, which all the keys share.
    let share: f64 = rng.random();
    let below = (0..hashed).map(|_| usize::from(rng.random_bool(share))).sum();
    [("E", hashed), ("W", below), ("S", usize::from(fitted.is_none())), ("R", read)]
        .map(|(name, count)| (name, count as f64))
}

/// Whether a random linear function overflows no bucket with these keys.
pub fn is_perfect(keys: &[i64], m: usize, b: usize, rng: &mut ChaCha8Rng) -> bool {
    let (c, d) = (rng.random_range(1..P), rng.random_range(0..P));
    keys_before_overflow(keys.iter().map(|key| ((c * key + d) % P) as usize % m), m, b).is_none()
}

/// Simulates a hash indicator table of `n` keys, with `s` rounds in each segment. If `sizes` is empty, the
/// table is dynamic. Returns its number of cells, and the mean probes if it places all the keys.
pub fn indicator(n: usize, s: usize, sizes: &[usize], rng: &mut ChaCha8Rng) -> (usize, Option<f64>) {
    let (mut left, mut cells, mut probes) = (n, 0, 0);
    for segment in (0..).take_while(|&segment| sizes.is_empty() || segment < sizes.len()) {
        let m = sizes.get(segment).copied().unwrap_or(left);
        let mut free = m;
        for round in segment * s + 1..=(segment + 1) * s {
            // All cells are equally likely, so the free cells can be treated as the first ones.
            let mut hits = vec![0u32; m];
            (0..left).for_each(|_| hits[rng.random_range(0..m)] += 1);
            let placed = hits[..free].iter().filter(|&&keys| keys == 1).count();
            (left, free, probes) = (left - placed, free - placed, probes + round * placed);
        }
        cells += m;
        if left == 0 {
            return (cells, Some(probes as f64 / n as f64));
        }
    }
    (cells, None)
}
