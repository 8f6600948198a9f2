//! The four hash functions, each by its definition.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

const PRIME: u64 = 1021;
const BITS: u32 = 10;

/// x^10 + x^8 + x^5 + x^4 + x^2 + x + 1.
const POLYNOMIAL: u64 = 1 << 10 | 1 << 8 | 1 << 5 | 1 << 4 | 1 << 2 | 1 << 1 | 1;

/// Returns the number of pairs of keys that have the same hash code under the function `name`. Tabulation
/// uses `rng` to fill its tables.
pub fn collisions(name: &str, keys: &[i64], rng: &mut ChaCha8Rng) -> f64 {
    let entries = if name == "tabulation" { 5 * 64 } else { 0 };
    let tables: Vec<u64> = (0..entries).map(|_| rng.random_range(0..PRIME)).collect();
    // The nearest whole number to w/φ is even, and the multiplier must be odd.
    let golden = (f64::from(1 << 30) * (5f64.sqrt() - 1.0) / 2.0) as u64 | 1;
    let code = |key: u64| match name {
        "division" => key % PRIME,
        "multiplication" => ((key * golden) >> (30 - BITS)) % (1 << BITS),
        "tabulation" => {
            (0..5).map(|byte| tables[64 * byte + (key >> (6 * byte)) as usize % 64]).sum::<u64>() % PRIME
        }
        _ => (0..30).rev().fold(0, |rest, bit| {
            let rest = 2 * rest + (key >> bit & 1);
            rest ^ ((rest >> BITS) * POLYNOMIAL)
        }),
    };
    let mut loads = [0u64; 1 << BITS];
    keys.iter().for_each(|&key| loads[code(key as u64) as usize] += 1);
    loads.iter().map(|load| load * load.saturating_sub(1) / 2).sum::<u64>() as f64
}
