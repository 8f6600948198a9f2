//! Exact polynomials in named counts.

use std::cmp::Reverse;
use std::fmt;

use indexmap::IndexMap;
use num_traits::{One, Signed, ToPrimitive, Zero};

pub type Rational = num_rational::BigRational;

/// The names in a term, sorted, with each name repeated as often as its power. It is empty for the constant
/// term.
type Monomial = Vec<String>;

/// A polynomial with rational coefficients, none of which is zero.
///
/// The terms stay in the order in which they were added, so a formula prints as its author wrote it. Equality
/// ignores that order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial {
    terms: IndexMap<Monomial, Rational>,
}

impl From<Rational> for Polynomial {
    fn from(constant: Rational) -> Polynomial {
        let mut polynomial = Polynomial::default();
        polynomial.add_term(Vec::new(), constant);
        polynomial
    }
}

impl From<i64> for Polynomial {
    fn from(constant: i64) -> Polynomial {
        Rational::from_integer(constant.into()).into()
    }
}

impl Polynomial {
    pub fn variable(name: &str) -> Polynomial {
        Polynomial { terms: IndexMap::from([(vec![name.to_owned()], Rational::one())]) }
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: Rational) {
        let entry = self.terms.entry(monomial);
        let index = entry.index();
        let sum = entry.or_insert_with(Rational::zero);
        *sum += coefficient;
        if sum.is_zero() {
            self.terms.shift_remove_index(index);
        }
    }

    /// Returns `self + multiple × other`.
    pub fn plus(self, multiple: i64, other: &Polynomial) -> Polynomial {
        self.plus_fraction(&Rational::from_integer(multiple.into()), other)
    }

    pub fn plus_fraction(mut self, multiple: &Rational, other: &Polynomial) -> Polynomial {
        for (monomial, coefficient) in &other.terms {
            self.add_term(monomial.clone(), coefficient * multiple);
        }
        self
    }

    pub fn times(&self, other: &Polynomial) -> Result<Polynomial, String> {
        if self.terms.len().min(other.terms.len()) > 1 && self.terms.len() * other.terms.len() > 4096 {
            return Err("the formula has too many terms when multiplied out".into());
        }
        let mut product = Polynomial::default();
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                let mut monomial = [&left[..], &right[..]].concat();
                monomial.sort();
                product.add_term(monomial, a * b);
            }
        }
        product.within_limits()
    }

    /// Refuses very high powers and very large coefficients. No analysis needs them, and multiplying them
    /// further would take too long.
    pub fn within_limits(self) -> Result<Polynomial, String> {
        if self.terms.keys().any(|monomial| monomial.len() > 8) {
            return Err("the formula has a power above 8".into());
        }
        if self.terms.values().any(|c| c.numer().bits().max(c.denom().bits()) > 128) {
            return Err("the formula has a number that is too large".into());
        }
        Ok(self)
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn constant_term(&self) -> Rational {
        self.terms.get(&Vec::new()).cloned().unwrap_or_else(Rational::zero)
    }

    pub fn as_constant(&self) -> Option<Rational> {
        self.names().next().is_none().then(|| self.constant_term())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.terms.keys().flatten().map(String::as_str)
    }

    /// Returns the names and the coefficient of each term.
    pub fn terms(&self) -> impl Iterator<Item = (&[String], &Rational)> {
        self.terms.iter().map(|(monomial, coefficient)| (monomial.as_slice(), coefficient))
    }

    /// Returns the terms of degree 1.
    pub fn linear_terms(&self) -> impl Iterator<Item = (&str, &Rational)> {
        self.terms
            .iter()
            .filter(|(monomial, _)| monomial.len() == 1)
            .map(|(monomial, c)| (monomial[0].as_str(), c))
    }

    /// Returns the names of the first term of degree 2 or more.
    pub fn nonlinear_term(&self) -> Option<&[String]> {
        self.terms.keys().find(|monomial| monomial.len() > 1).map(Vec::as_slice)
    }

    /// Replaces some names of a linear polynomial with other polynomials.
    pub fn substitute<'a>(&self, value: impl Fn(&str) -> Option<&'a Polynomial>) -> Polynomial {
        self.linear_terms().fold(self.constant_term().into(), |sum: Polynomial, (name, coefficient)| {
            match value(name) {
                Some(value) => sum.plus_fraction(coefficient, value),
                None => sum.plus_fraction(coefficient, &Polynomial::variable(name)),
            }
        })
    }

    /// Evaluates a linear polynomial. Returns `None` if a name has no value.
    pub fn value(&self, value: impl Fn(&str) -> Option<f64>) -> Option<f64> {
        let terms = self.linear_terms().map(|(name, coefficient)| Some(coefficient.to_f64()? * value(name)?));
        Some(terms.sum::<Option<f64>>()? + self.constant_term().to_f64()?)
    }

    /// Reorders the terms: first the terms that `model` also has, in its order, and then the other terms. The
    /// constant goes last, unless `model` has it elsewhere.
    pub fn ordered_like(mut self, model: &Polynomial) -> Polynomial {
        let ends_with_constant = model.terms.last().is_none_or(|(last, _)| last.is_empty())
            || !model.terms.contains_key(&Vec::new());
        self.terms.sort_by_cached_key(|monomial, _| {
            (
                monomial.is_empty() && ends_with_constant,
                model.terms.get_index_of(monomial).unwrap_or(usize::MAX),
            )
        });
        self
    }

    /// Reorders the terms: higher degrees first, and then by the rank of each term's first name.
    pub fn ordered_by(mut self, rank: impl Fn(&str) -> Option<usize>) -> Polynomial {
        self.terms.sort_by_cached_key(|monomial, _| {
            (Reverse(monomial.len()), monomial.first().and_then(|name| rank(name)).unwrap_or(usize::MAX))
        });
        self
    }

    /// Reorders the terms by a key that is computed from their names and coefficients.
    pub fn sorted_by_key<K: Ord>(mut self, key: impl Fn(&[String], &Rational) -> K) -> Polynomial {
        self.terms.sort_by_cached_key(|monomial, coefficient| key(monomial, coefficient));
        self
    }

    /// Reorders the terms as the book would, with added terms before subtracted terms: `1-S` and `C+E-1`.
    pub fn in_book_order(mut self) -> Polynomial {
        self.terms
            .sort_by_cached_key(|monomial, coefficient| (coefficient.is_negative(), monomial.is_empty()));
        self
    }
}

/// Formats as `5N+3A+1`. Parsing the text gives the same polynomial.
impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for (monomial, coefficient) in &self.terms {
            text += if coefficient.is_negative() {
                "-"
            } else if text.is_empty() {
                ""
            } else {
                "+"
            };
            if monomial.is_empty() || !coefficient.numer().abs().is_one() {
                text += &coefficient.numer().abs().to_string();
            }
            let powers = monomial.chunk_by(|a, b| a == b).map(|same| match same.len() {
                1 => same[0].clone(),
                power => format!("{}^{power}", same[0]),
            });
            text += &powers.collect::<Vec<_>>().join("*");
            if !coefficient.denom().is_one() {
                text += &format!("/{}", coefficient.denom());
            }
        }
        f.pad(if text.is_empty() { "0" } else { &text })
    }
}
