//! The value of a formula: a number, or a polynomial in counts.

use std::fmt;

use super::polynomial::Polynomial;
use super::real::Real;

#[derive(Clone, Debug)]
pub enum Value {
    Number(Real),
    /// It has at least one name.
    Polynomial(Polynomial),
}

impl From<Real> for Value {
    fn from(number: Real) -> Value {
        Value::Number(number)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Number(number.into())
    }
}

impl From<Polynomial> for Value {
    fn from(polynomial: Polynomial) -> Value {
        match polynomial.as_constant() {
            Some(constant) => Value::Number(constant.into()),
            None => Value::Polynomial(polynomial),
        }
    }
}

impl Value {
    pub fn as_number(&self) -> Option<&Real> {
        match self {
            Value::Number(number) => Some(number),
            Value::Polynomial(_) => None,
        }
    }

    pub fn into_number(self) -> Result<Real, String> {
        match self {
            Value::Number(number) => Ok(number),
            Value::Polynomial(polynomial) => Err(format!(
                "the count {} is not the same in every run, but a fixed number is needed here",
                polynomial.names().next().unwrap_or("")
            )),
        }
    }

    pub fn into_polynomial(self) -> Result<Polynomial, String> {
        match self {
            Value::Number(Real::Exact(number)) => Polynomial::from(number).within_limits(),
            Value::Number(approximate) => Err(not_rational(&approximate.to_string())),
            Value::Polynomial(polynomial) => Ok(polynomial),
        }
    }
}

/// Returns the error for an irrational part of a frequency or a time.
pub fn not_rational(part: &str) -> String {
    format!("{part} is not a whole number; put it inside floor or ceil")
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => number.fmt(f),
            Value::Polynomial(polynomial) => polynomial.fmt(f),
        }
    }
}
