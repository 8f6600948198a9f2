//! Floating point (TAOCP 4.2.1). Each operation computes the exact result, and rounds it once.
//!
//! `± e f f f f` is ±0.ffff × b^(e−q), with q = ⌊b/2⌋. No exact result here has more than ten bytes, and the
//! tenth byte is at most 1, so all results fit in 64 bits. Everything is inlined, as in `isa::word`.

use std::cmp::Ordering;

use crate::isa::opcodes::FloatOp;
use crate::isa::{ByteSize, Word};

/// ±`fraction`/b⁴ × b^(`exponent`−q), normalised. The exponent may not fit in a byte.
#[derive(Clone, Copy)]
struct Float {
    negative: bool,
    exponent: i64,
    fraction: u64,
}

#[inline(always)]
fn excess(b: ByteSize) -> i64 {
    i64::from(b.get() / 2)
}

#[inline(always)]
fn unpack(b: ByteSize, word: Word) -> Float {
    let first_byte = b.drop_low(word.magnitude(), 4);
    let (mut exponent, mut fraction) = (first_byte as i64, word.magnitude() - first_byte * b.power(4));
    while fraction < b.power(3) {
        if fraction == 0 {
            // Give zero the lowest exponent, so that alignment never shifts the other operand.
            exponent = -4;
            break;
        }
        fraction *= b.power(1);
        exponent -= 1;
    }
    Float { negative: word.is_negative(), exponent, fraction }
}

/// Formats a normalised number with the fewest decimal digits that are nearer to it than to any other
/// floating-point number. Also returns its exponent minus the excess q. Returns `None` if the word is not
/// normalised.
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

/// Returns the integer nearest to the quotient. A tie goes to the n that makes n + b/2 odd.
#[inline(always)]
fn nearest(b: ByteSize, numerator: u64, denominator: u64) -> u64 {
    let (n, rest) = (numerator / denominator, numerator % denominator);
    let goes_up_on_tie = (n + excess(b) as u64).is_multiple_of(2);
    n + u64::from(2 * rest + u64::from(goes_up_on_tie) > denominator)
}

/// Algorithm 4.2.1N on ±`number` × b^(`exponent`−q−4), which has at most `bytes` bytes.
#[inline(always)]
fn round(b: ByteSize, negative: bool, number: u64, mut bytes: u8, exponent: i64) -> (Word, bool) {
    if number == 0 {
        return (Word::new(negative, 0), false);
    }
    while number < b.power(bytes - 1) {
        bytes -= 1;
    }
    let fraction = match bytes {
        ..=4 => number * b.power(4 - bytes),
        _ => nearest(b, number, b.power(bytes - 4)),
    };
    pack(b, Float { negative, exponent: exponent + i64::from(bytes) - 4, fraction })
}

/// Packs a number into a word, and returns whether the exponent overflowed. The fraction may have been
/// rounded up to 1.
#[inline(always)]
fn pack(b: ByteSize, Float { negative, mut exponent, mut fraction }: Float) -> (Word, bool) {
    if fraction == b.power(4) {
        fraction = b.power(3);
        exponent += 1;
    }
    let fits = (0..b.get().into()).contains(&exponent);
    let stored = if fits { exponent } else { exponent.rem_euclid(b.get().into()) };
    (Word::new(negative, stored as u64 * b.power(4) + fraction), !fits)
}

/// Aligns two numbers for addition. Returns u and v as integers, then the larger exponent e, then the gap
/// between the exponents (at most 5). The integers are in units of b^(e−q−4−gap).
#[inline(always)]
fn align(b: ByteSize, u: Float, v: Float) -> (i64, i64, i64, u8) {
    let exponent = u.exponent.max(v.exponent);
    let gap = u.exponent.abs_diff(v.exponent).min(5) as u8;
    let scaled = |x: Float| {
        let magnitude = match exponent - x.exponent {
            0 => x.fraction * b.power(gap),
            1..=5 => x.fraction,
            // A number that is six or more bytes smaller can only break a tie, so its exact size does not
            // matter.
            _ => x.fraction.min(1),
        } as i64;
        if x.negative { -magnitude } else { magnitude }
    };
    (scaled(u), scaled(v), exponent, gap)
}

/// Returns the new rA, and whether the overflow toggle goes on. rA is unchanged by FCMP, and also where the
/// book leaves it undefined: after a division by zero, or a FIX whose result is too large.
#[inline(always)]
pub fn calculate(b: ByteSize, op: FloatOp, ra: Word, operand: Word) -> (Word, bool) {
    match op {
        FloatOp::Add => add(b, ra, operand),
        FloatOp::Sub => add(b, ra, -operand),
        FloatOp::Mul => multiply(b, unpack(b, ra), unpack(b, operand)),
        FloatOp::Div => divide(b, unpack(b, ra), unpack(b, operand)).unwrap_or((ra, true)),
        FloatOp::Flot => round(b, ra.is_negative(), ra.magnitude(), 5, excess(b) + 4),
        FloatOp::Fix => {
            fix(b, unpack(b, ra)).map_or((ra, true), |integer| (ra.with_magnitude(integer), false))
        }
        FloatOp::Compare => (ra, false),
    }
}

#[inline(always)]
fn add(b: ByteSize, ra: Word, operand: Word) -> (Word, bool) {
    let (u, v, exponent, gap) = align(b, unpack(b, ra), unpack(b, operand));
    let negative = if u + v == 0 { ra.is_negative() } else { u + v < 0 };
    round(b, negative, (u + v).unsigned_abs(), 5 + gap, exponent - i64::from(gap))
}

#[inline(always)]
fn multiply(b: ByteSize, u: Float, v: Float) -> (Word, bool) {
    round(b, u.negative != v.negative, u.fraction * v.fraction, 8, u.exponent + v.exponent - excess(b) - 4)
}

#[inline(always)]
fn divide(b: ByteSize, u: Float, v: Float) -> Option<(Word, bool)> {
    let (negative, carry) = (u.negative != v.negative, u8::from(u.fraction >= v.fraction));
    if u.fraction == 0 || v.fraction == 0 {
        return (v.fraction != 0).then_some((Word::new(negative, 0), false));
    }
    let exponent = u.exponent - v.exponent + excess(b) + i64::from(carry);
    let fraction = nearest(b, u.fraction * b.power(4 - carry), v.fraction);
    Some(pack(b, Float { negative, exponent, fraction }))
}

#[inline(always)]
fn fix(b: ByteSize, u: Float) -> Option<u64> {
    match u.exponent - excess(b) - 4 {
        2.. => None,
        shift @ 0.. => Some(u.fraction * b.power(shift as u8)),
        shift => Some(nearest(b, u.fraction, b.power((-shift).min(6) as u8))),
    }
}

/// Compares two numbers for FCMP. They are EQUAL if they differ by at most ε·b^(e−q), where e is the larger
/// exponent.
#[inline(always)]
pub fn compare(b: ByteSize, ra: Word, operand: Word, epsilon: Word) -> Ordering {
    let (u, v, _, gap) = align(b, unpack(b, ra), unpack(b, operand));
    let distance = u128::from(u.abs_diff(v)) * u128::from(b.get());
    let tolerance = u128::from(epsilon.magnitude()) * u128::from(b.power(gap));
    if distance <= tolerance { Ordering::Equal } else { u.cmp(&v) }
}
