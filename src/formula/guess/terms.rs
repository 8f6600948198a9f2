//! The terms of which a guess is made.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use crate::formula::functions::harmonic;
use crate::formula::polynomial::Rational;
use crate::formula::real::Real;

/// The largest N for which 2^N is computed. No run takes that long.
const MAX_EXPONENT: i64 = 1000;

/// The fewest values of N that a term with ⌊ ⌋ needs. Up to N = 6, many counts match such a term by chance,
/// and then differ from it.
const MIN_VALUES_FOR_STEPS: usize = 7;

/// A term of a closed form. The variants are ordered by their rate of growth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Reciprocal,
    HarmonicOverN,
    One,
    SecondHarmonic,
    Harmonic,
    FloorOfLg,
    FloorOfHalf,
    N,
    NTimesHarmonic,
    Square,
    Cube,
    PowerOfTwo,
}

/// The terms in order of preference. If two forms have equally many terms, the form with the earlier terms
/// counts as simpler.
pub const TERMS: [Term; 12] = [
    Term::One,
    Term::N,
    Term::Square,
    Term::Harmonic,
    Term::Cube,
    Term::NTimesHarmonic,
    Term::Reciprocal,
    Term::SecondHarmonic,
    Term::HarmonicOverN,
    Term::FloorOfHalf,
    Term::FloorOfLg,
    Term::PowerOfTwo,
];

impl Term {
    /// Evaluates the term at `n`. Returns `None` if it has no value there.
    pub fn value_at(self, n: i64) -> Option<Real> {
        let power = |exponent: i32| {
            (n != 0 || exponent >= 0).then(|| Real::from(Rational::from_integer(n.into()).pow(exponent)))
        };
        let harmonic = |order: u32| Some(harmonic(n.try_into().ok()?, order));
        match self {
            Term::Reciprocal => power(-1),
            Term::HarmonicOverN => harmonic(1)?.times(&power(-1)?).ok(),
            Term::One => power(0),
            Term::SecondHarmonic => harmonic(2),
            Term::Harmonic => harmonic(1),
            Term::FloorOfLg => Some(i64::from(n.checked_ilog2()?).into()),
            Term::FloorOfHalf => Some(n.div_euclid(2).into()),
            Term::N => power(1),
            Term::NTimesHarmonic => harmonic(1)?.times(&power(1)?).ok(),
            Term::Square => power(2),
            Term::Cube => power(3),
            Term::PowerOfTwo => {
                (0..=MAX_EXPONENT).contains(&n).then(|| Rational::from_integer(BigInt::one() << n).into())
            }
        }
    }

    /// Whether it easily fits small whole numbers by chance.
    pub fn fits_by_chance(self) -> bool {
        matches!(self, Term::FloorOfHalf | Term::FloorOfLg | Term::PowerOfTwo)
    }

    /// Whether these values of N, in increasing order, are enough to reveal the shape of the term. A step
    /// that is seen only once could just be an exception.
    pub fn is_revealed_by(self, sizes: &[i64]) -> bool {
        match self {
            Term::FloorOfLg | Term::FloorOfHalf if sizes.len() < MIN_VALUES_FOR_STEPS => false,
            Term::FloorOfLg => sizes.chunk_by(|a, b| a.checked_ilog2() == b.checked_ilog2()).count() >= 3,
            Term::FloorOfHalf => {
                let even = sizes.iter().filter(|&n| n % 2 == 0).count();
                even >= 2 && sizes.len() - even >= 2
            }
            // The average of a binary search is a+b/N between two powers of two.
            Term::Reciprocal => passes_a_power_of_two(sizes),
            _ => true,
        }
    }

    /// Formats the term times the absolute value of a coefficient, as a formula in the symbol `n`.
    pub fn text(self, coefficient: &Rational, n: &str) -> String {
        let size = coefficient.abs();
        let (numerator, denominator) = decimal(&size)
            .map_or((size.numer().to_string(), size.denom().clone()), |text| (text, BigInt::one()));
        let factor = match self {
            Term::Reciprocal | Term::One => String::new(),
            Term::Harmonic | Term::HarmonicOverN => format!("H({n})"),
            Term::SecondHarmonic => format!("H2({n})"),
            Term::FloorOfLg => format!("⌊lg {n}⌋"),
            Term::FloorOfHalf => format!("⌊{n}/2⌋"),
            Term::N => n.to_owned(),
            Term::NTimesHarmonic => format!("{n}*H({n})"),
            Term::Square => format!("{n}^2"),
            Term::Cube => format!("{n}^3"),
            Term::PowerOfTwo => format!("2^{n}"),
        };
        let product = match self {
            _ if numerator == "1" && !factor.is_empty() => factor,
            Term::PowerOfTwo => format!("{numerator}*{factor}"),
            _ => numerator + &factor,
        };
        match (matches!(self, Term::Reciprocal | Term::HarmonicOverN), denominator.is_one()) {
            (true, true) => format!("{product}/{n}"),
            (true, false) => format!("{product}/({denominator}{n})"),
            (false, true) => product,
            (false, false) => format!("{product}/{denominator}"),
        }
    }
}

/// Whether the sizes go past a power of two, for each of N−1, N and N+1.
///
/// Many counts have a simple form only while N, N+1 or N−1 goes from one power of two to the next. A form
/// that is tested only within such a range may fail just after it.
pub fn passes_a_power_of_two(sizes: &[i64]) -> bool {
    [-1, 0, 1].into_iter().all(|shift: i64| {
        let next_power = (sizes[0] + shift).checked_ilog2().map_or(1, |exponent| 2 << exponent);
        next_power < sizes[sizes.len() - 1] + shift
    })
}

/// Formats a value as a decimal such as `2.25`, if at most three decimals give it exactly.
fn decimal(value: &Rational) -> Option<String> {
    let (whole, thousandths) = (value.to_integer(), value.fract() * BigInt::from(1000));
    let decimals = format!(".{:03}", thousandths.to_integer());
    thousandths
        .is_integer()
        .then(|| format!("{whole}{}", decimals.trim_end_matches('0').trim_end_matches('.')))
}
