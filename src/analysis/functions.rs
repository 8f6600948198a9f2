//! The functions of a formula, worked out exactly.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::polynomial::{Polynomial, Rational};

const OURS: [&str; 4] = ["floor", "ceil", "lg", "sqrt"];
/// What people write that must not pass for the name of a count.
const OTHERS: [&str; 12] =
    ["ceiling", "round", "trunc", "int", "abs", "min", "max", "mod", "ln", "log", "log2", "exp"];

/// Two capitals are more likely two names: `LN` is L times N.
fn plain(name: &str) -> String {
    if name.len() > 2 { name.to_ascii_lowercase() } else { name.to_owned() }
}

pub fn looks_like_one(name: &str) -> bool {
    let name = plain(name);
    OTHERS.contains(&name.as_str()) || OURS.iter().any(|ours| name.ends_with(ours))
}

pub fn is_rounding(name: &str) -> bool {
    matches!(plain(name).as_str(), "floor" | "ceil")
}

/// Refuses what only looks like one of ours.
pub fn check(name: &str, has_parentheses: bool) -> Result<(), String> {
    if !OURS.contains(&plain(name).as_str()) {
        Err(format!(
            "there is no function `{name}`; there are {}, and a `*` can set one off from a name",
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

/// A function of `x`, inside a `rounding` if there is one.
pub fn value(function: &str, x: &Rational, rounding: Option<&str>) -> Result<Rational, String> {
    let whole = x.floor().to_integer();
    // The value rounded down, and the argument for which that is exact.
    let (below, exact_at) = match plain(function).as_str() {
        "floor" => return Ok(x.floor()),
        "ceil" => return Ok(x.ceil()),
        "lg" if whole.is_positive() => (BigInt::from(whole.bits() - 1), BigInt::one() << (whole.bits() - 1)),
        "sqrt" if !whole.is_negative() => (whole.sqrt(), whole.sqrt().pow(2)),
        _ => return Err(format!("{x} is too small for `{function}`")),
    };
    match rounding.map(plain).as_deref() {
        _ if *x == exact_at.into() => Ok(below.into()),
        Some("floor") => Ok(below.into()),
        Some(_) => Ok((below + BigInt::one()).into()),
        None => Err(format!("{function}({x}) is not a whole number; put it directly inside floor or ceil")),
    }
}
