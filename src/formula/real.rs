//! The value of a formula: exact where it can be.

use std::cmp::Ordering;
use std::fmt;

use num_traits::{ToPrimitive, Zero};

use super::polynomial::Rational;

/// Longer fractions are rounded, so that no formula takes without end.
const MOST_BITS: u64 = 1 << 13;

#[derive(Clone, Debug)]
pub enum Real {
    Exact(Rational),
    /// Finite.
    Near(f64),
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
    pub fn near(value: f64) -> Result<Real, String> {
        if value.is_finite() {
            Ok(Real::Near(value))
        } else {
            Err("the formula has a number that is too large".into())
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Real::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
            Real::Near(value) => *value,
        }
    }

    fn combine(
        &self,
        other: &Real,
        exact: fn(&Rational, &Rational) -> Rational,
        near: fn(f64, f64) -> f64,
    ) -> Result<Real, String> {
        let is_short = |value: &Rational| value.numer().bits().max(value.denom().bits()) <= MOST_BITS;
        match (self, other) {
            (Real::Exact(a), Real::Exact(b)) if is_short(a) && is_short(b) => Ok(exact(a, b).into()),
            _ => Real::near(near(self.to_f64(), other.to_f64())),
        }
    }

    pub fn plus(&self, other: &Real) -> Result<Real, String> {
        self.combine(other, |a, b| a + b, |a, b| a + b)
    }

    pub fn times(&self, other: &Real) -> Result<Real, String> {
        self.combine(other, |a, b| a * b, |a, b| a * b)
    }

    pub fn raised(&self, power: u8) -> Result<Real, String> {
        (0..power).try_fold(Real::from(1), |product, _| product.times(self))
    }

    pub fn reciprocal(&self) -> Result<Real, String> {
        match self {
            Real::Exact(value) if value.is_zero() => Err("the formula divides by zero".into()),
            Real::Exact(value) => Ok(value.recip().into()),
            Real::Near(value) => Real::near(value.recip()),
        }
    }

    /// Values that differ only by rounding are equal.
    pub fn compare(&self, other: &Real) -> Ordering {
        if let (Real::Exact(a), Real::Exact(b)) = (self, other) {
            return a.cmp(b);
        }
        let (a, b) = (self.to_f64(), other.to_f64());
        if (a - b).abs() <= 1e-11 * a.abs().max(b.abs()).max(1.0) { Ordering::Equal } else { a.total_cmp(&b) }
    }
}

/// A fraction, unless that is too long to read.
impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Real::Exact(value) if value.denom().bits() <= 40 => value.fmt(f),
            _ => write!(f, "{:.6}", self.to_f64()),
        }
    }
}
