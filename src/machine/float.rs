//! Floating point (TAOCP 4.2.1): the exact result, rounded once.
//!
//! `± e f f f f` is ±0.ffff × b^(e−q), with q = ⌊b/2⌋. An operation returns the new rA and
//! whether the overflow toggle goes on.

use std::cmp::Ordering;

use crate::isa::{ByteSize, Word};

/// ±`fraction`/b⁴ × b^(`exponent`−q), normalised; the exponent may have left its byte.
#[derive(Clone, Copy)]
struct Float {
    negative: bool,
    exponent: i64,
    fraction: i128,
}

fn power(b: ByteSize, n: i64) -> i128 {
    i128::from(b.get()).pow(n as u32)
}

fn excess(b: ByteSize) -> i64 {
    i64::from(b.get() / 2)
}

fn unpack(b: ByteSize, word: Word) -> Float {
    let mut exponent = (word.magnitude() / b.power(4)) as i64;
    let mut fraction = i128::from(word.magnitude() % b.power(4));
    if fraction == 0 {
        // Below every other number, so that alignment never shifts the other operand.
        exponent = -4;
    }
    while fraction != 0 && fraction < power(b, 3) {
        fraction *= power(b, 1);
        exponent -= 1;
    }
    Float { negative: word.is_negative(), exponent, fraction }
}

/// A normalised number in the fewest digits that are nearer to it than to any other, and its
/// exponent less the excess.
pub fn decimal(b: ByteSize, word: Word) -> Option<(String, i64)> {
    let fraction = Some(word.magnitude() % b.power(4)).filter(|&fraction| fraction >= b.power(3))?;
    let exponent = (word.magnitude() / b.power(4)) as i64 - excess(b);
    let unit = f64::from(b.get()).powi(exponent as i32 - 4);
    let exact = fraction as f64 * unit;
    // Just below a power of b the numbers are b times as close together.
    let is_near = |near: &f64| {
        (near - exact).abs()
            < unit / 2.0 / if fraction == b.power(3) && *near < exact { f64::from(b.get()) } else { 1.0 }
    };
    let size = (0..17).filter_map(|digits| format!("{exact:.digits$e}").parse().ok()).find(is_near)?;
    Some((format!("{:?}", if word.is_negative() { -size } else { size }), exponent))
}

/// The nearest integer. A tie goes to the n that makes n + b/2 odd.
fn nearest(b: ByteSize, numerator: i128, denominator: i128) -> i128 {
    let n = numerator / denominator;
    match (2 * (numerator % denominator)).cmp(&denominator) {
        Ordering::Less => n,
        Ordering::Equal if (n + i128::from(excess(b))) % 2 == 1 => n,
        _ => n + 1,
    }
}

/// Algorithm 4.2.1N on ±`numerator`/`denominator` × b^(`exponent`−q).
fn round(
    b: ByteSize,
    negative: bool,
    mut numerator: i128,
    mut denominator: i128,
    mut exponent: i64,
) -> (Word, bool) {
    if numerator == 0 {
        return (Word::new(negative, 0), false);
    }
    while numerator >= denominator {
        denominator *= power(b, 1);
        exponent += 1;
    }
    while numerator * power(b, 1) < denominator {
        numerator *= power(b, 1);
        exponent -= 1;
    }
    let mut fraction = nearest(b, numerator * power(b, 4), denominator) as u64;
    if fraction == b.power(4) {
        fraction = b.power(3);
        exponent += 1;
    }
    let stored = exponent.rem_euclid(b.get().into());
    (Word::new(negative, stored as u64 * b.power(4) + fraction), stored != exponent)
}

/// u and v as integers, in units of b^−(4+gap) of the larger exponent; that exponent; the gap.
fn align(b: ByteSize, u: Float, v: Float) -> (i128, i128, i64, i64) {
    // From eight bytes down, a number can only break a tie, whatever its true distance.
    let gap = (u.exponent - v.exponent).abs().min(8);
    let exponent = u.exponent.max(v.exponent);
    let scaled = |x: Float| {
        let magnitude = x.fraction * power(b, if x.exponent == exponent { gap } else { 0 });
        if x.negative { -magnitude } else { magnitude }
    };
    (scaled(u), scaled(v), exponent, gap)
}

pub fn add(b: ByteSize, ra: Word, operand: Word) -> (Word, bool) {
    let (u, v, exponent, gap) = align(b, unpack(b, ra), unpack(b, operand));
    let negative = if u + v == 0 { ra.is_negative() } else { u + v < 0 };
    round(b, negative, (u + v).abs(), power(b, 4 + gap), exponent)
}

pub fn multiply(b: ByteSize, ra: Word, operand: Word) -> (Word, bool) {
    let (u, v) = (unpack(b, ra), unpack(b, operand));
    round(
        b,
        u.negative != v.negative,
        u.fraction * v.fraction,
        power(b, 8),
        u.exponent + v.exponent - excess(b),
    )
}

/// Division by zero leaves rA, which the book calls undefined, as it was.
pub fn divide(b: ByteSize, ra: Word, operand: Word) -> (Word, bool) {
    let (u, v) = (unpack(b, ra), unpack(b, operand));
    if v.fraction == 0 {
        return (ra, true);
    }
    round(b, u.negative != v.negative, u.fraction, v.fraction, u.exponent - v.exponent + excess(b))
}

pub fn flot(b: ByteSize, ra: Word) -> (Word, bool) {
    round(b, ra.is_negative(), ra.magnitude().into(), 1, excess(b))
}

/// A number too large for a word leaves rA, which the book calls undefined, as it was.
pub fn fix(b: ByteSize, ra: Word) -> (Word, bool) {
    let u = unpack(b, ra);
    let integer = match u.exponent - excess(b) - 4 {
        2.. => return (ra, true),
        shift @ 0.. => u.fraction * power(b, shift),
        shift => nearest(b, u.fraction, power(b, (-shift).min(6))),
    };
    (ra.with_magnitude(integer as u64), false)
}

/// EQUAL if the two differ by at most ε·b^(e−q), e being the larger exponent.
pub fn compare(b: ByteSize, ra: Word, operand: Word, epsilon: Word) -> Ordering {
    let (u, v, _, gap) = align(b, unpack(b, ra), unpack(b, operand));
    let tolerance = i128::from(epsilon.magnitude()) * power(b, gap);
    if (u - v).abs() * power(b, 1) <= tolerance { Ordering::Equal } else { u.cmp(&v) }
}
