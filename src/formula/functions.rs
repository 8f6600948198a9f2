//! The functions of a formula. They are evaluated exactly where their values are rational.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::polynomial::Rational;
use super::real::{self, Real};

pub const EULER: f64 = 0.577_215_664_901_532_9;
const MAX_EXACT_HARMONIC: u64 = 1000;
/// When rounding, an inexact value with at most this relative distance from a whole number is treated as that
/// number.
const ROUNDING_ERROR: f64 = 1e-14;
const MAX_ROUNDED: f64 = 1e12;
/// The most factors of a factorial or a binomial coefficient. No array in MIX is longer than 4000.
const MAX_FACTORS: i64 = 5000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Function {
    Floor,
    Ceil,
    Lg,
    Ln,
    Exp,
    Sqrt,
    Harmonic,
    Harmonic2,
    Binom,
    Factorial,
    /// `O(…)`, which has no value.
    BigO,
    /// An unsupported word that people use as a function, such as `log`. It must not be read as the name of a
    /// count.
    Unknown(String),
}

const NAMED: [(&str, Function); 9] = [
    ("floor", Function::Floor),
    ("ceil", Function::Ceil),
    ("lg", Function::Lg),
    ("ln", Function::Ln),
    ("exp", Function::Exp),
    ("sqrt", Function::Sqrt),
    ("binom", Function::Binom),
    ("H", Function::Harmonic),
    ("H2", Function::Harmonic2),
];

const UNSUPPORTED: [&str; 10] =
    ["ceiling", "round", "trunc", "int", "abs", "min", "max", "mod", "log", "log2"];

impl Function {
    pub fn named(word: &str) -> Option<Function> {
        // Two capitals are more likely two names: `LN` is L times N.
        let plain = if word.len() > 2 { word.to_ascii_lowercase() } else { word.to_owned() };
        if let Some((_, function)) = NAMED.iter().find(|(name, _)| *name == plain) {
            return Some(function.clone());
        }
        let ends_with_function = ["floor", "ceil", "lg", "sqrt"].iter().any(|name| plain.ends_with(name));
        match word {
            "H_" => Some(Function::Harmonic),
            _ => (ends_with_function || UNSUPPORTED.contains(&plain.as_str()))
                .then(|| Function::Unknown(word.to_owned())),
        }
    }

    pub fn is_rounding(&self) -> bool {
        matches!(self, Function::Floor | Function::Ceil)
    }

    /// Returns an error for a call that is invalid whatever the values of its arguments are.
    pub fn check(&self, arguments: usize, has_parentheses: bool) -> Result<(), String> {
        match self {
            Function::Unknown(word) => Err(format!(
                "there is no function `{word}`; the functions are {}; \
                 to multiply a name by a function, put `*` between them",
                NAMED.map(|(name, _)| name).join(", ")
            )),
            Function::BigO => {
                let why = "an O-term has no value that could be checked; leave it out, and write `~` in \
                           place of `=`, as in `ave T ~ 2 ln N within 5%`; or find the coefficients with \
                           `mixlab measure --fit`";
                Err(why.into())
            }
            Function::Binom if arguments != 2 => Err("`binom` takes two arguments, as in binom(N,k)".into()),
            Function::Binom => Ok(()),
            _ if arguments != 1 => Err(format!("`{self}` takes one argument")),
            _ if self.is_rounding() && !has_parentheses => {
                Err(format!("`{self}` needs parentheses around its argument"))
            }
            _ => Ok(()),
        }
    }

    /// Estimates how many operations on machine words `value` takes.
    pub fn work(&self, arguments: &[&Real]) -> u64 {
        let last = arguments[arguments.len() - 1];
        let steps = last.to_f64().clamp(0.0, MAX_FACTORS as f64) as u64;
        match self {
            Function::Factorial | Function::Binom => steps * (50 + steps * arguments[0].bits().max(8) / 64),
            Function::Harmonic | Function::Harmonic2 if steps <= MAX_EXACT_HARMONIC => steps * (500 + steps),
            _ => last.work_with(last),
        }
    }

    /// Evaluates the function. `check` must have accepted the call.
    pub fn value(&self, arguments: &[&Real]) -> Result<Real, String> {
        let x = arguments[0];
        let outside_domain = || Err(format!("`{self}` is not defined for {x}"));
        match self {
            Function::Floor => Ok(for_rounding(x)?.floor().into()),
            Function::Ceil => Ok(for_rounding(x)?.ceil().into()),
            Function::Lg | Function::Ln if !x.is_positive() => outside_domain(),
            Function::Sqrt if x.negated().is_positive() => outside_domain(),
            Function::Lg => exact_lg(x).map_or_else(|| Real::approximate(x.lg()), |whole| Ok(whole.into())),
            Function::Ln if x.as_exact().is_some_and(One::is_one) => Ok(0.into()),
            Function::Ln if x.to_f64().is_normal() => Real::approximate(x.to_f64().ln()),
            Function::Ln => Real::approximate(x.lg() * std::f64::consts::LN_2),
            Function::Exp if x.as_exact().is_some_and(Zero::is_zero) => Ok(1.into()),
            Function::Exp => Real::approximate(x.to_f64().exp()),
            Function::Sqrt => Ok(square_root(x)),
            Function::Harmonic => Ok(harmonic(self.whole(x)?, 1)),
            Function::Harmonic2 => Ok(harmonic(self.whole(x)?, 2)),
            Function::Factorial => factorial(self.whole(x)?),
            Function::Binom => binomial(x, arguments[1]),
            Function::BigO | Function::Unknown(_) => Err(format!("`{self}` has no value")),
        }
    }

    fn whole(&self, x: &Real) -> Result<u64, String> {
        let whole = x.as_exact().filter(|x| x.is_integer() && !x.is_negative());
        let whole = whole.ok_or_else(|| format!("`{self}` needs a whole number that is not negative"))?;
        whole.to_u64().ok_or_else(real::too_large)
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Function::Factorial => "!",
            Function::BigO => "O",
            Function::Unknown(word) => word,
            _ => NAMED.iter().find(|(_, function)| function == self).map_or("", |(name, _)| name),
        })
    }
}

/// Converts a value to a fraction for floor or ceil. It first removes tiny floating-point errors, so that lg
/// 3 + lg(4/3) is exactly 2.
fn for_rounding(x: &Real) -> Result<Rational, String> {
    match *x {
        Real::Exact(ref exact) => Ok(exact.clone()),
        Real::Approximate(approximate) if approximate.abs() > MAX_ROUNDED => {
            Err(format!("{x} is too large to round, because its value is only approximate"))
        }
        Real::Approximate(approximate) => {
            let is_whole =
                (approximate - approximate.round()).abs() <= ROUNDING_ERROR * approximate.abs().max(1.0);
            Rational::from_float(if is_whole { approximate.round() } else { approximate })
                .ok_or_else(real::too_large)
        }
    }
}

/// Returns the binary logarithm of `x` if `x` is a power of 2.
fn exact_lg(x: &Real) -> Option<i64> {
    let exponent = |n: &BigInt| (n.trailing_zeros() == Some(n.bits() - 1)).then(|| n.bits() as i64 - 1);
    let x = x.as_exact()?;
    Some(exponent(x.numer())? - exponent(x.denom())?)
}

/// Returns the square root of a number that is not negative.
pub fn square_root(x: &Real) -> Real {
    match x.exact_root(2) {
        Some(root) => root.into(),
        None if x.to_f64().is_finite() => Real::Approximate(x.to_f64().sqrt()),
        None => Real::Approximate((x.lg() / 2.0).exp2().min(f64::MAX)),
    }
}

/// Returns x mod y, which is x − y⌊x/y⌋, or x if y is 0 (TAOCP 1.2.4).
pub fn remainder(x: &Real, y: &Real) -> Result<Real, String> {
    if y.as_exact().is_some_and(Zero::is_zero) {
        return Ok(x.clone());
    }
    let quotient = x.times(&y.reciprocal()?)?;
    // A rounded number of this size has lost the digits that the remainder depends on.
    if quotient.as_exact().is_none() && quotient.to_f64().abs() > 1e9 {
        return Err(real::too_large());
    }
    x.plus(&y.times(&for_rounding(&quotient)?.floor().into())?.negated())
}

fn too_many_factors() -> String {
    format!("a factorial or a binomial coefficient may have at most {MAX_FACTORS} factors")
}

fn factorial(n: u64) -> Result<Real, String> {
    if n > MAX_FACTORS as u64 {
        return Err(too_many_factors());
    }
    Ok(Rational::from_integer((2..=n).fold(BigInt::one(), |product, k| product * k)).into())
}

/// Returns the binomial coefficient for any real `upper`. It is 0 if `lower` is negative (TAOCP 1.2.6).
fn binomial(upper: &Real, lower: &Real) -> Result<Real, String> {
    let mut k = lower.to_integer().map_err(|_| "the second argument of `binom` must be a whole number")?;
    if let Ok(n @ 0..) = upper.to_integer() {
        k = k.min(n - k);
    }
    if k > MAX_FACTORS {
        return Err(too_many_factors());
    }
    let mut product = Real::from(i64::from(k >= 0));
    for i in 0..k {
        product = product.times(&upper.plus(&Real::from(-i))?)?.times(&Real::from(i + 1).reciprocal()?)?;
    }
    Ok(product)
}

/// Returns the sum of 1/k^`order` for k from 1 to `n`.
pub fn harmonic(n: u64, order: u32) -> Real {
    if n <= MAX_EXACT_HARMONIC {
        let common = (1..=n)
            .fold(BigInt::one(), |lcm, k| &lcm * (k / (&lcm % k).to_u64().unwrap_or(0).gcd(&k)))
            .pow(order);
        return Rational::new((1..=n).fold(BigInt::zero(), |sum, k| sum + &common / k.pow(order)), common)
            .into();
    }
    // Euler's summation formula (TAOCP 1.2.7). Its next term is too small to matter here.
    let n = n as f64;
    Real::Approximate(match order {
        1 => n.ln() + EULER + 1.0 / (2.0 * n) - 1.0 / (12.0 * n * n),
        _ => std::f64::consts::PI.powi(2) / 6.0 - 1.0 / n + 1.0 / (2.0 * n * n) - 1.0 / (6.0 * n * n * n),
    })
}
