//! A fast test that rejects sets of terms that cannot fit the values.
//!
//! There are thousands of sets of terms, and exact fractions are too slow to try them all. But an equation
//! between fractions also holds modulo a prime, and modular arithmetic is fast.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::formula::polynomial::Rational;

const PRIME: u64 = (1 << 31) - 1;

/// Returns a fraction modulo the prime, or `None` if the prime divides its denominator.
pub fn residue(value: &Rational) -> Option<u64> {
    let prime = BigInt::from(PRIME);
    (value.numer() * value.denom().modinv(&prime)?).mod_floor(&prime).to_u64()
}

/// Whether exactly one linear combination of the other columns equals the last column. `cells` is a matrix,
/// stored in rows of `width` cells.
pub fn has_one_solution(cells: &mut [u64], width: usize) -> bool {
    let rows = cells.len() / width;
    for column in 0..width - 1 {
        let Some(pivot) = (column..rows).find(|row| cells[row * width + column] != 0) else { return false };
        (0..width).for_each(|i| cells.swap(column * width + i, pivot * width + i));
        let (above, below) = cells.split_at_mut((column + 1) * width);
        let pivot = &above[column * width..];
        for row in below.chunks_mut(width) {
            let multiple = PRIME - row[column];
            for i in column..width {
                row[i] = (row[i] * pivot[column] + multiple * pivot[i]) % PRIME;
            }
        }
    }
    cells.chunks(width).skip(width - 1).all(|row| row[width - 1] == 0)
}
