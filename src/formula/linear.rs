//! Linear formulas in machine integers, which are fast enough to evaluate for every pass of a run.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::polynomial::{Polynomial, Rational};

/// A linear formula in counts that are identified by number. Its coefficients share one denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linear {
    terms: Vec<(usize, i64)>,
    constant: i64,
    denominator: i64,
}

impl Linear {
    /// Converts the linear part of a polynomial. `number` gives the number of each count. Returns `None` if a
    /// name has no number, or if a coefficient is so large that a sum might overflow.
    pub fn new(polynomial: &Polynomial, number: impl Fn(&str) -> Option<usize>) -> Option<Linear> {
        let constant = polynomial.constant_term();
        let denominator =
            polynomial.linear_terms().fold(constant.denom().clone(), |lcm, (_, c)| lcm.lcm(c.denom()));
        let small = |n: BigInt| n.to_i64().filter(|n| n.unsigned_abs() < 1 << 50);
        let scaled = |c: &Rational| small((c * &denominator).to_integer());
        let terms = polynomial
            .linear_terms()
            .map(|(name, c)| Some((number(name)?, scaled(c)?)))
            .collect::<Option<_>>()?;
        Some(Linear { terms, constant: scaled(&constant)?, denominator: small(denominator)? })
    }

    #[inline]
    fn numerator(&self, counts: &[u64]) -> i128 {
        let terms =
            self.terms.iter().map(|&(i, coefficient)| i128::from(coefficient) * i128::from(counts[i]));
        terms.sum::<i128>() + i128::from(self.constant)
    }

    #[inline]
    pub fn equals(&self, counts: &[u64], value: u64) -> bool {
        self.numerator(counts) == i128::from(value) * i128::from(self.denominator)
    }

    /// Returns the value, if it is a whole number and is not negative.
    #[inline]
    pub fn count(&self, counts: &[u64]) -> Option<u64> {
        let numerator = u64::try_from(self.numerator(counts)).ok()?;
        match self.denominator as u64 {
            1 => Some(numerator),
            denominator => numerator.is_multiple_of(denominator).then_some(numerator / denominator),
        }
    }

    /// Returns the sum of the formula's values over several passes, rounded toward zero. `counts` holds the
    /// total of each count over those passes.
    #[inline]
    pub fn sum(&self, counts: &[u64], passes: u64) -> i64 {
        let numerator =
            (self.numerator(counts) + i128::from(self.constant) * (i128::from(passes) - 1)) as i64;
        if self.denominator == 1 { numerator } else { numerator / self.denominator }
    }

    pub fn value(&self, counts: &[u64]) -> Rational {
        Rational::new(self.numerator(counts).into(), self.denominator.into())
    }

    /// Returns the number of each count, with its coefficient in the numerator.
    pub fn terms(&self) -> impl Iterator<Item = (usize, i64)> + '_ {
        self.terms.iter().copied()
    }

    /// Returns the constant term of the numerator.
    pub fn constant(&self) -> i64 {
        self.constant
    }

    pub fn denominator(&self) -> i64 {
        self.denominator
    }

    /// Returns the numbers of the counts that the formula uses.
    pub fn uses(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms.iter().map(|&(i, _)| i)
    }
}

/// Many formulas with small whole coefficients, evaluated together. One flat loop is much faster than a loop
/// for each formula, because the processor cannot predict where each short loop ends.
#[derive(Default)]
pub struct FormulaBatch {
    distinct: Vec<Linear>,
    constants: Vec<i64>,
    /// Each term as the number of its formula, the number of its count, and its coefficient.
    terms: Vec<(u16, u16, i32)>,
}

impl FormulaBatch {
    /// Adds a formula and returns its number. Returns `None` if a coefficient is a fraction or is too large.
    pub fn add(&mut self, formula: Linear) -> Option<usize> {
        if formula.denominator != 1
            || formula.terms.iter().any(|&(_, coefficient)| coefficient.abs() >= 1 << 20)
        {
            return None;
        }
        let number = self.distinct.iter().position(|known| *known == formula).unwrap_or(self.distinct.len());
        if number == self.distinct.len() {
            self.terms.extend(
                formula
                    .terms
                    .iter()
                    .map(|&(count, coefficient)| (number as u16, count as u16, coefficient as i32)),
            );
            self.constants.push(formula.constant);
            self.distinct.push(formula);
        }
        Some(number)
    }

    /// Returns the numbers of the counts that the formulas use.
    pub fn uses(&self) -> impl Iterator<Item = usize> {
        self.distinct.iter().flat_map(Linear::uses)
    }

    /// Puts the value of each formula in `values`. The counts must be small enough not to overflow.
    #[inline]
    pub fn evaluate(&self, counts: &[u64], values: &mut Vec<i64>) {
        values.clone_from(&self.constants);
        let values = &mut values[..];
        for &(formula, count, coefficient) in &self.terms {
            values[usize::from(formula)] += i64::from(coefficient) * counts[usize::from(count)] as i64;
        }
    }
}
