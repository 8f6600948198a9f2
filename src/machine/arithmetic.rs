//! Shifts and conversions on rA and rX, shared by the plain step and the fast engine.

use crate::isa::opcodes::Shift;
use crate::isa::{ByteSize, Word, chars};

/// rA and rX after a shift by `count`. No shift changes a sign.
#[inline(always)]
pub fn shift(b: ByteSize, kind: Shift, ra: Word, rx: Word, count: u64) -> (Word, Word) {
    let (a, x) = (b.magnitude(ra), b.magnitude(rx));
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

/// The two words in the low 60 bits.
#[inline(always)]
fn halves(bits: u64) -> (u64, u64) {
    ((bits >> 30) % (1 << 30), bits % (1 << 30))
}

/// Every byte shift slides a ten-byte window along a row of words, `offset` ≤ 10 bytes from the left.
#[inline(always)]
fn window(b: ByteSize, row: [u64; 4], offset: u64) -> (u64, u64) {
    if b == ByteSize::BINARY {
        let (left, right) = (row[0] << 30 | row[1], row[2] << 30 | row[3]);
        return halves(left << (6 * offset) | right >> (60 - 6 * offset));
    }
    match offset as u8 {
        near @ 0..=5 => b.shift_left([row[0], row[1], row[2]], near),
        far => b.shift_left([row[1], row[2], row[3]], far - 5),
    }
}

/// rA after NUM, and whether it overflowed.
#[inline(always)]
pub fn num(b: ByteSize, ra: Word, rx: Word) -> (Word, bool) {
    let five_digits =
        |bytes: [u8; 5]| bytes.iter().fold(0, |number, byte| number * 10 + u64::from(byte % 10));
    let number = five_digits(b.bytes(ra)) * 100_000 + five_digits(b.bytes(rx));
    (b.truncate(ra.with_magnitude(number), 5), number >= b.word_size())
}

/// rA and rX after CHAR.
#[inline(always)]
pub fn char(b: ByteSize, ra: Word, rx: Word) -> (Word, Word) {
    let five_digits = |mut number: u32| {
        let mut bytes = [0; 5];
        for byte in bytes.iter_mut().rev() {
            (*byte, number) = (chars::ZERO + (number % 10) as u8, number / 10);
        }
        b.pack(bytes).magnitude()
    };
    let number = b.magnitude(ra);
    (
        ra.with_magnitude(five_digits((number / 100_000) as u32)),
        rx.with_magnitude(five_digits((number % 100_000) as u32)),
    )
}
