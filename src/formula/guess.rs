//! Closed forms that fit exact values.

use std::fmt;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::formula::functions::harmonic;
use crate::formula::polynomial::Rational;
use crate::formula::real::Real;
use crate::formula::solver::{self, Sum};

/// A form must fit this many values more than it has terms.
const SPARE: usize = 2;

/// A power of N, and whether H(N) multiplies it.
type Term = (i32, bool);

/// Of two forms with equally many terms, the simpler has the earlier.
const TERMS: [Term; 7] = [(0, false), (1, false), (2, false), (0, true), (3, false), (1, true), (-1, false)];

/// It displays as a formula that a claim takes.
#[derive(Clone, Debug)]
pub struct Guess {
    symbol: String,
    terms: Vec<(Term, Rational)>,
}

impl Guess {
    /// `None` where a term has no value.
    pub fn value_at(&self, n: i64) -> Option<Real> {
        let mut sum = Real::from(0);
        for ((power, has_h), coefficient) in &self.terms {
            let power = (n != 0 || *power >= 0).then(|| Rational::from_integer(n.into()).pow(*power))?;
            let factor = if *has_h { harmonic(n.try_into().ok()?, 1) } else { 1.into() };
            sum = sum.plus(&factor.times(&(power * coefficient).into()).ok()?).ok()?;
        }
        Some(sum)
    }
}

/// The values of the terms at some values of N, worked out once for all the quantities.
pub struct Guesser {
    symbol: String,
    /// `None` where a term has no value, or none that is exact.
    rows: Vec<[Option<Rational>; TERMS.len()]>,
}

impl Guesser {
    pub fn new(symbol: &str, values: impl Iterator<Item = i64>) -> Guesser {
        let row = |n: i64| {
            let h = u64::try_from(n).ok().map(|n| harmonic(n, 1));
            TERMS.map(|(power, has_h)| {
                let power = (n != 0 || power >= 0).then(|| Rational::from_integer(n.into()).pow(power))?;
                match &h {
                    _ if !has_h => Some(power),
                    Some(Real::Exact(h)) => Some(power * h),
                    _ => None,
                }
            })
        };
        Guesser { symbol: symbol.to_owned(), rows: values.map(row).collect() }
    }

    /// The simplest form that gives all of `values`, one for each N.
    pub fn guess(&self, values: &[Rational]) -> Option<Guess> {
        let mut sets: Vec<u32> = (1..1 << TERMS.len()).collect();
        sets.sort_by_key(|set| set.count_ones());
        let fit = |set: u32| {
            let chosen: Vec<usize> = (0..TERMS.len()).filter(|term| set >> term & 1 == 1).collect();
            let mut terms: Vec<_> =
                chosen.iter().map(|&term| TERMS[term]).zip(self.fit(&chosen, values)?).collect();
            terms.retain(|(_, coefficient)| !coefficient.is_zero());
            terms.sort_by_key(|&(term, _)| std::cmp::Reverse(term));
            Some(Guess { symbol: self.symbol.clone(), terms })
        };
        sets.into_iter().filter(|set| set.count_ones() as usize + SPARE <= values.len()).find_map(fit)
    }

    /// The coefficients of some terms, if there is just one set that fits every value.
    fn fit(&self, chosen: &[usize], values: &[Rational]) -> Option<Vec<Rational>> {
        let terms_of =
            |row: usize| chosen.iter().map(|&term| self.rows[row][term].as_ref()).collect::<Option<Vec<_>>>();
        // Unknown 0 is the constant 1, and the coefficients follow it.
        let zero = |row: usize| -> Option<Sum> {
            let terms = std::iter::once(-&values[row]).chain(terms_of(row)?.into_iter().cloned());
            Some(terms.enumerate().filter(|(_, term)| !term.is_zero()).collect())
        };
        // The last row joins the first few, so that a form which fits only at first costs little.
        let sample = (0..chosen.len() + SPARE - 1).chain([values.len() - 1]);
        let solution = solver::solve(sample.map(zero).collect::<Option<_>>()?, 1 + chosen.len());
        if !solution[0].contains_key(&0) || solution.iter().any(|value| value.keys().any(|&free| free != 0)) {
            return None;
        }
        let coefficients: Vec<Rational> =
            solution[1..].iter().map(|value| value.get(&0).cloned().unwrap_or_default()).collect();
        // With a zero among several coefficients, a form of fewer terms has already been tried.
        if chosen.len() > 1 && coefficients.iter().any(Zero::is_zero) {
            return None;
        }
        let fits = |row: usize| {
            let value = |terms: Vec<&Rational>| {
                terms.into_iter().zip(&coefficients).map(|(term, c)| term * c).sum::<Rational>()
            };
            terms_of(row).is_some_and(|terms| value(terms) == values[row])
        };
        (0..values.len()).all(fits).then_some(coefficients)
    }
}

/// `2.25`, if a few decimals will do.
fn decimal(value: &Rational) -> Option<String> {
    let (whole, thousandths) = (value.to_integer(), value.fract() * BigInt::from(1000));
    let decimals = format!(".{:03}", thousandths.to_integer());
    thousandths
        .is_integer()
        .then(|| format!("{whole}{}", decimals.trim_end_matches('0').trim_end_matches('.')))
}

impl fmt::Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (n, mut text) = (&self.symbol, String::new());
        for ((power, has_h), coefficient) in &self.terms {
            text += if coefficient.is_negative() {
                "-"
            } else if text.is_empty() {
                ""
            } else {
                "+"
            };
            let size = coefficient.abs();
            let (above, below) = decimal(&size)
                .map_or((size.numer().to_string(), size.denom().clone()), |text| (text, BigInt::one()));
            let factor = match (power, has_h) {
                (1, true) => format!("{n}*H({n})"),
                (_, true) => format!("H({n})"),
                (1, _) => n.clone(),
                (2.., _) => format!("{n}^{power}"),
                _ => String::new(),
            };
            text += if above == "1" && !factor.is_empty() { "" } else { &above };
            text += &factor;
            text += &match (*power < 0, below.is_one()) {
                (true, true) => format!("/{n}"),
                (true, false) => format!("/({below}{n})"),
                (false, true) => String::new(),
                (false, false) => format!("/{below}"),
            };
        }
        f.pad(if text.is_empty() { "0" } else { &text })
    }
}
