//! The functions of a formula, worked out exactly where their values are rational.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::polynomial::{Polynomial, Rational};
use super::real::Real;

const OURS: [&str; 5] = ["floor", "ceil", "lg", "ln", "sqrt"];
/// The harmonic numbers of orders 1 and 2. With no parentheses after them, these are names.
const HARMONIC: [&str; 2] = ["H", "H2"];
/// What people write that must not pass for the name of a count.
const OTHERS: [&str; 11] =
    ["ceiling", "round", "trunc", "int", "abs", "min", "max", "mod", "log", "log2", "exp"];

/// Two capitals are more likely two names: `LN` is L times N.
fn plain(name: &str) -> String {
    if name.len() > 2 { name.to_ascii_lowercase() } else { name.to_owned() }
}

pub fn looks_like_one(name: &str, has_parentheses: bool) -> bool {
    let name = plain(name);
    OTHERS.contains(&name.as_str())
        || OURS.iter().any(|&ours| name == ours || ours != "ln" && name.ends_with(ours))
        || has_parentheses && HARMONIC.contains(&name.as_str())
}

pub fn is_rounding(name: &str) -> bool {
    matches!(plain(name).as_str(), "floor" | "ceil")
}

/// Refuses what only looks like one of ours.
pub fn check(name: &str, has_parentheses: bool) -> Result<(), String> {
    if !OURS.contains(&plain(name).as_str()) && !HARMONIC.contains(&name) {
        Err(format!(
            "there is no function `{name}`; there are {}, H and H2, and a `*` can set one off from a name",
            OURS.join(", ")
        ))
    } else if is_rounding(name) && !has_parentheses {
        Err(format!("`{name}` needs parentheses round its argument"))
    } else {
        Ok(())
    }
}

pub fn needs_a_number(function: &str, argument: &Polynomial) -> String {
    format!("`{function}` needs a number, and {argument} is not one; bind its names with {{let …}}")
}

pub fn value(function: &str, x: &Real) -> Result<Real, String> {
    let (function, near) = (plain(function), x.to_f64());
    let exact = match x {
        Real::Exact(x) => Some(x.clone()),
        // Rounding must not see the error in lg 3 + lg(4/3).
        Real::Near(_) if is_rounding(&function) && x.compare(&Real::Near(near.round())).is_eq() => {
            Rational::from_float(near.round())
        }
        Real::Near(_) => Rational::from_float(near).filter(|_| is_rounding(&function)),
    };
    let too_small = || Err(format!("{x} is too small for `{function}`"));
    let exponent = |n: &BigInt| (n.trailing_zeros() == Some(n.bits() - 1)).then(|| n.bits() as i64 - 1);
    let root = |n: &BigInt| Some(n.sqrt()).filter(|root| root * root == *n);
    match (function.as_str(), exact) {
        ("floor", Some(x)) => Ok(x.floor().into()),
        ("ceil", Some(x)) => Ok(x.ceil().into()),
        ("lg" | "ln", _) if near <= 0.0 => too_small(),
        ("sqrt", _) if near < 0.0 => too_small(),
        ("ln", Some(x)) if x.is_one() => Ok(0.into()),
        ("ln", _) => Real::near(near.ln()),
        ("lg", x) => {
            let whole = x.and_then(|x| Some(exponent(x.numer())? - exponent(x.denom())?));
            whole.map_or_else(|| Real::near(near.log2()), |whole| Ok(whole.into()))
        }
        ("sqrt", x) => {
            let root = x
                .filter(|x| !x.is_negative())
                .and_then(|x| Some(Rational::new(root(x.numer())?, root(x.denom())?)));
            root.map_or_else(|| Real::near(near.sqrt()), |root| Ok(root.into()))
        }
        (_, x) => match x.filter(Rational::is_integer).and_then(|x| x.to_u64()) {
            Some(n) => Ok(harmonic(n, if function == "H" { 1 } else { 2 })),
            None => Err(format!("`{function}` needs a whole number that is not negative")),
        },
    }
}

/// The sum of 1/k^`order` for k up to `n`.
pub fn harmonic(n: u64, order: u32) -> Real {
    const MOST_EXACT: u64 = 1000;
    const EULER: f64 = 0.577_215_664_901_532_9;
    if n <= MOST_EXACT {
        let common = (1..=n)
            .fold(BigInt::one(), |lcm, k| &lcm * (k / (&lcm % k).to_u64().unwrap_or(0).gcd(&k)))
            .pow(order);
        return Rational::new((1..=n).fold(BigInt::zero(), |sum, k| sum + &common / k.pow(order)), common)
            .into();
    }
    // Euler's summation formula (TAOCP 1.2.7), whose next term is below the rounding.
    let n = n as f64;
    Real::Near(match order {
        1 => n.ln() + EULER + 1.0 / (2.0 * n) - 1.0 / (12.0 * n * n),
        _ => std::f64::consts::PI.powi(2) / 6.0 - 1.0 / n + 1.0 / (2.0 * n * n) - 1.0 / (6.0 * n * n * n),
    })
}
