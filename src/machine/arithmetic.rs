//! Shifts and conversions on rA and rX, shared by the plain step and the fast engine.

use crate::isa::opcodes::Shift;
use crate::isa::{ByteSize, Word, chars};

/// rA and rX after a shift by `count`. No shift changes a sign.
#[inline(always)]
pub fn shift(b: ByteSize, kind: Shift, ra: Word, rx: Word, count: u64) -> (Word, Word) {
    let (a, x) = (ra.magnitude(), rx.magnitude());
    // Each byte shift slides a ten-byte window along a row of words, from the left by `offset`.
    let window = |row: [u64; 4], offset: u64| match offset as u8 {
        near @ 0..=5 => b.shift_left([row[0], row[1], row[2]], near),
        far => b.shift_left([row[1], row[2], row[3]], far - 5),
    };
    let (a, x) = match kind {
        Shift::LeftA => (window([a, 0, 0, 0], count.min(5)).0, x),
        Shift::RightA => (window([0, a, 0, 0], 5 - count.min(5)).0, x),
        Shift::LeftAX => window([a, x, 0, 0], count.min(10)),
        Shift::RightAX => window([0, 0, a, x], 10 - count.min(10)),
        Shift::LeftCircular => window([a, x, a, x], count % 10),
        Shift::RightCircular => window([a, x, a, x], 10 - count % 10),
        Shift::LeftBinary => b.split((b.join(ra, rx) << count.min(60)) % (1 << 60)),
        Shift::RightBinary => b.split(b.join(ra, rx) >> count.min(60)),
    };
    (ra.with_magnitude(a), rx.with_magnitude(x))
}

/// rA after NUM, and whether it overflowed.
pub fn num(b: ByteSize, ra: Word, rx: Word) -> (Word, bool) {
    let digits = b.bytes(ra).into_iter().chain(b.bytes(rx));
    let number = digits.fold(0, |number, byte| number * 10 + u64::from(byte % 10));
    (ra.with_magnitude(number % b.word_size()), number >= b.word_size())
}

/// rA and rX after CHAR.
pub fn char(b: ByteSize, ra: Word, rx: Word) -> (Word, Word) {
    let five_digits = |number: u64| {
        b.pack([10_000, 1000, 100, 10, 1].map(|place| chars::ZERO + (number / place % 10) as u8)).magnitude()
    };
    let number = ra.magnitude();
    (ra.with_magnitude(five_digits(number / 100_000)), rx.with_magnitude(five_digits(number)))
}
