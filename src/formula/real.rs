//! Real numbers that are exact fractions where possible, and floating point otherwise.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::polynomial::Rational;

/// A fraction with more bits is rounded, so that evaluation cannot take too long.
const MAX_BITS: u64 = 1 << 16;
/// The highest degree of a root that is computed exactly.
const MAX_ROOT: u32 = 64;

pub fn too_large() -> String {
    "the formula has a number that is too large".into()
}

#[derive(Clone, Debug)]
pub enum Real {
    Exact(Rational),
    /// Always finite.
    Approximate(f64),
}

impl From<Rational> for Real {
    fn from(value: Rational) -> Real {
        Real::Exact(value)
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Real {
        Real::Exact(Rational::from_integer(value.into()))
    }
}

impl Real {
    pub fn approximate(value: f64) -> Result<Real, String> {
        if value.is_finite() { Ok(Real::Approximate(value)) } else { Err(too_large()) }
    }

    pub fn as_exact(&self) -> Option<&Rational> {
        match self {
            Real::Exact(value) => Some(value),
            Real::Approximate(_) => None,
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Real::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
            Real::Approximate(value) => *value,
        }
    }

    /// Converts to a whole number of about the size of a word (below 2⁴⁰), or returns an error.
    pub fn to_integer(&self) -> Result<i64, String> {
        let whole = self.as_exact().filter(|value| value.is_integer());
        let whole =
            whole.ok_or_else(|| format!("{self} is not a whole number; put it inside floor or ceil"))?;
        let small = whole.numer().to_i64().filter(|n| n.unsigned_abs() < 1 << 40);
        small.ok_or_else(|| "a number is too large for a word".into())
    }

    pub fn is_positive(&self) -> bool {
        match self {
            Real::Exact(value) => value.is_positive(),
            Real::Approximate(value) => *value > 0.0,
        }
    }

    /// Returns the bits in the numerator or the denominator, whichever is longer. It is 0 for an approximate
    /// number.
    pub fn bits(&self) -> u64 {
        self.as_exact().map_or(0, |value| value.numer().bits().max(value.denom().bits()))
    }

    /// Estimates how many operations on machine words a sum or a product with `other` takes.
    pub fn work_with(&self, other: &Real) -> u64 {
        (self.bits() + 8) * (other.bits() + 8) / 128
    }

    /// Returns the binary logarithm of a positive number, even if it is too large for floating point, like
    /// 1000!.
    pub fn lg(&self) -> f64 {
        let lg = |n: &BigInt| {
            let dropped = n.bits().saturating_sub(64);
            (n >> dropped).to_f64().unwrap_or(f64::NAN).log2() + dropped as f64
        };
        match self {
            Real::Exact(value) if !self.to_f64().is_normal() => lg(value.numer()) - lg(value.denom()),
            _ => self.to_f64().log2(),
        }
    }

    /// Returns both numbers as fractions, if they are exact and short enough for exact arithmetic.
    fn both_exact<'a>(&'a self, other: &'a Real) -> Option<(&'a Rational, &'a Rational)> {
        if self.bits().max(other.bits()) > MAX_BITS {
            return None;
        }
        self.as_exact().zip(other.as_exact())
    }

    // `plus` and `times` follow TAOCP 4.5.1. The operators of `Rational` take quadratic time in the length of
    // the longer operand, which is too slow for a sum of a thousand terms.
    pub fn plus(&self, other: &Real) -> Result<Real, String> {
        let Some((a, b)) = self.both_exact(other) else {
            return Real::approximate(self.to_f64() + other.to_f64());
        };
        let common = gcd(a.denom(), b.denom());
        let numerator = a.numer() * (b.denom() / &common) + b.numer() * (a.denom() / &common);
        let divisor = gcd(&numerator, &common);
        Ok(Rational::new_raw(numerator / &divisor, a.denom() / common * (b.denom() / divisor)).into())
    }

    pub fn times(&self, other: &Real) -> Result<Real, String> {
        let Some((a, b)) = self.both_exact(other) else {
            return Real::approximate(self.to_f64() * other.to_f64());
        };
        let (first, second) = (gcd(a.numer(), b.denom()), gcd(a.denom(), b.numer()));
        let numerator = a.numer() / &first * (b.numer() / &second);
        Ok(Rational::new_raw(numerator, a.denom() / second * (b.denom() / first)).into())
    }

    pub fn negated(&self) -> Real {
        match self {
            Real::Exact(value) => Real::Exact(-value),
            Real::Approximate(value) => Real::Approximate(-value),
        }
    }

    pub fn reciprocal(&self) -> Result<Real, String> {
        match self {
            Real::Exact(value) if value.is_zero() => Err("the formula divides by zero".into()),
            Real::Exact(value) => Ok(value.recip().into()),
            Real::Approximate(value) => Real::approximate(value.recip()),
        }
    }

    /// Returns a root of a number that is not negative, if that root is rational.
    pub fn exact_root(&self, degree: u32) -> Option<Rational> {
        let root = |n: &BigInt| Some(n.nth_root(degree)).filter(|root| root.pow(degree) == *n);
        let value = self.as_exact().filter(|value| !value.is_negative() && degree <= MAX_ROOT)?;
        Some(Rational::new_raw(root(value.numer())?, root(value.denom())?))
    }

    pub fn power(&self, exponent: &Real) -> Result<Real, String> {
        if exponent.negated().is_positive() {
            return self.reciprocal()?.power(&exponent.negated());
        }
        let is_whole = exponent.as_exact().is_some_and(Rational::is_integer);
        if self.negated().is_positive() && !is_whole {
            return Err(format!("{self} is negative, so its exponent must be a whole number"));
        }
        match self.exact_power(exponent) {
            Some(power) => Ok(power.into()),
            None => Real::approximate(self.to_f64().powf(exponent.to_f64())),
        }
    }

    /// Returns the power, if it is rational and not too long. The exponent must not be negative.
    fn exact_power(&self, exponent: &Real) -> Option<Rational> {
        let exponent = exponent.as_exact()?;
        let base = if exponent.is_integer() {
            self.as_exact()?.clone()
        } else {
            self.exact_root(exponent.denom().to_u32()?)?
        };
        // The powers of 0, 1 and −1 do not grow.
        let growth = base.numer().bits().max(base.denom().bits()) - 1;
        let times = match exponent.numer().to_u32() {
            Some(times) if growth * u64::from(times) <= MAX_BITS => times,
            None if growth == 0 => 2 + u32::from(exponent.numer().is_odd()),
            _ => return None,
        };
        Some(Rational::new_raw(base.numer().pow(times), base.denom().pow(times)))
    }

    /// Compares two numbers. Values that differ only by a rounding error are equal.
    pub fn compare(&self, other: &Real) -> Ordering {
        if let (Real::Exact(a), Real::Exact(b)) = (self, other) {
            return a.cmp(b);
        }
        let (a, b) = (self.to_f64(), other.to_f64());
        if (a - b).abs() <= 1e-11 * a.abs().max(b.abs()).max(1.0) { Ordering::Equal } else { a.total_cmp(&b) }
    }
}

/// Returns the greatest common divisor. One step of Euclid's algorithm first makes both numbers as short as
/// the shorter number. The library's binary algorithm does the rest.
fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (long, short) = if a.bits() >= b.bits() { (a, b) } else { (b, a) };
    if short.is_zero() {
        long.abs()
    } else if short.is_one() {
        BigInt::one()
    } else {
        short.gcd(&(long % short))
    }
}

/// Formats as a fraction, or as a decimal if the number is approximate or the fraction is too long to read.
impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Real::Exact(value) if value.denom().bits() <= 40 && value.numer().bits() <= 200 => value.fmt(f),
            _ if self.to_f64().abs() > 1e30 => write!(f, "{:.6e}", self.to_f64()),
            _ => write!(f, "{:.6}", self.to_f64()),
        }
    }
}
