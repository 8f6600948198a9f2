//! Shifts and conversions on rA and rX, shared by the plain step and the fast engine.

use crate::isa::opcodes::Shift;
use crate::isa::{ByteSize, Word, chars};

/// rA and rX after a shift by `count`. No shift changes a sign.
#[inline(always)]
pub fn shift(b: ByteSize, kind: Shift, ra: Word, rx: Word, count: u64) -> (Word, Word) {
    let (a, x) = (ra.magnitude(), rx.magnitude());
    let (a, x) = match kind {
        Shift::LeftA => return (ra.with_magnitude(window(b, [a, 0, 0, 0], count.min(5)).0), rx),
        Shift::RightA => return (ra.with_magnitude(window(b, [0, a, 0, 0], 5 - count.min(5)).0), rx),
        Shift::LeftAX => window(b, [a, x, 0, 0], count.min(10)),
        Shift::RightAX => window(b, [0, 0, a, x], 10 - count.min(10)),
        Shift::LeftCircular => window(b, [a, x, a, x], (count as u32 % 10).into()),
        Shift::RightCircular => window(b, [a, x, a, x], (10 - count as u32 % 10).into()),
        Shift::LeftBinary => halves((a << 30 | x) << count.min(60)),
        Shift::RightBinary => halves((a << 30 | x) >> count.min(60)),
    };
    (ra.with_magnitude(a), rx.with_magnitude(x))
}

/// Splits the low 60 bits into two words of 30 bits.
#[inline(always)]
fn halves(bits: u64) -> (u64, u64) {
    ((bits >> 30) % (1 << 30), bits % (1 << 30))
}

/// Returns the ten bytes that start `offset` ≤ 10 bytes from the left of a row of words. Every byte shift is
/// such a window on a suitable row.
#[inline(always)]
fn window(b: ByteSize, row: [u64; 4], offset: u64) -> (u64, u64) {
    if b == ByteSize::BINARY {
        let (left, right) = (row[0] << 30 | row[1], row[2] << 30 | row[3]);
        return halves(left << (6 * offset) | right >> (60 - 6 * offset));
    }
    match offset as u8 {
        5 => (row[1], row[2]),
        near @ 0..5 => b.shift_left([row[0], row[1], row[2]], near),
        far => b.shift_left([row[1], row[2], row[3]], far - 5),
    }
}

/// Each byte mod 10.
static DIGIT: [u8; 256] = {
    let (mut digits, mut byte) = ([0; 256], 0);
    while byte < 256 {
        digits[byte] = (byte % 10) as u8;
        byte += 1;
    }
    digits
};

/// rA after NUM, and whether it overflowed.
#[inline(always)]
pub fn num(b: ByteSize, ra: Word, rx: Word) -> (Word, bool) {
    let number = read_digits(b.bytes(ra)) * 100_000 + read_digits(b.bytes(rx));
    (ra.with_magnitude(number % b.word_size()), number >= b.word_size())
}

#[inline(always)]
fn read_digits([b1, b2, b3, b4, b5]: [u8; 5]) -> u64 {
    let digit = |byte: u8| u64::from(DIGIT[usize::from(byte)]);
    digit(b1) * 10_000 + digit(b2) * 1000 + digit(b3) * 100 + digit(b4) * 10 + digit(b5)
}

/// rA and rX after CHAR.
#[inline(always)]
pub fn char(b: ByteSize, ra: Word, rx: Word) -> (Word, Word) {
    let number = ra.magnitude();
    (
        ra.with_magnitude(write_digits(b, number / 100_000)),
        rx.with_magnitude(write_digits(b, number % 100_000)),
    )
}

/// Returns the five digit characters of a number below 100000, packed into a word. Changing from base 10 to
/// base b adds (b−10)·b^(k−1) for each whole 10^k in the number. This form lets the four divisions run in
/// parallel.
#[inline(always)]
fn write_digits(b: ByteSize, number: u64) -> u64 {
    let quotient = |power: u32| u64::from(number as u32 / power);
    let carried = quotient(10)
        + quotient(100) * b.power(1)
        + quotient(1000) * b.power(2)
        + quotient(10_000) * b.power(3);
    b.pack([chars::ZERO; 5]).magnitude() + number + (b.power(1) - 10) * carried
}
