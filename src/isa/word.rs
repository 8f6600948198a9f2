//! Words, and the arithmetic that depends on the size of a byte.

use std::fmt;
use std::ops::Neg;

use super::Field;

/// A MIX word: a sign and a magnitude. +0 and −0 are different words.
///
/// Create one from an `i64` with [`From`]. It displays as a signed decimal number, such as `+5` or `-0`.
// The representation is the value in two's complement, with `i64::MIN` for −0. So the top bit is always the
// sign, and the low 32 bits are the value of any word that fits in them, including −0.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Word(i64);

const MINUS: i64 = i64::MIN;

impl Word {
    /// The word +0.
    pub const ZERO: Word = Word(0);

    #[inline(always)]
    pub(crate) const fn new(negative: bool, magnitude: u64) -> Word {
        Word(if negative { -(magnitude as i64) | MINUS } else { magnitude as i64 })
    }

    /// Creates a word from a value that is known not to be zero, so the sign of zero need not be chosen.
    #[inline(always)]
    pub(crate) const fn nonzero(value: i64) -> Word {
        Word(value)
    }

    /// Whether the sign is minus. This is true for −0.
    #[inline(always)]
    pub const fn is_negative(self) -> bool {
        self.0 < 0
    }

    /// Returns the five bytes as one number, without the sign.
    #[inline(always)]
    pub const fn magnitude(self) -> u64 {
        self.0.unsigned_abs() & !MINUS as u64
    }

    /// Returns the signed value. Both +0 and −0 give 0.
    #[inline(always)]
    pub const fn value(self) -> i64 {
        if self.0 == MINUS { 0 } else { self.0 }
    }

    /// Returns twice the value, which is faster to compute than the value and compares in the same way. The
    /// word must fit in five bytes.
    #[inline(always)]
    pub(crate) const fn doubled(self) -> i64 {
        self.0 << 1
    }

    /// Returns the raw representation. This is the value, except that −0 gives `i64::MIN`, which fails every
    /// range check.
    #[inline(always)]
    pub(crate) const fn bits(self) -> i64 {
        self.0
    }

    /// Returns the value of a word that fits in five bytes. It is faster than `value`.
    #[inline(always)]
    pub(crate) const fn quick_value(self) -> i64 {
        self.doubled() >> 1
    }

    /// Returns the value of a word whose magnitude is known to be below 2³¹. This conversion costs nothing.
    #[inline(always)]
    pub(crate) const fn short_value(self) -> i64 {
        self.0 as i32 as i64
    }

    /// Returns a word with this word's sign and the given magnitude.
    #[inline(always)]
    pub(crate) const fn with_magnitude(self, magnitude: u64) -> Word {
        Word::new(self.is_negative(), magnitude)
    }

    /// Returns `value` as a word. A zero keeps this word's sign, as the result of ADD does.
    #[inline(always)]
    pub(crate) const fn with_value(self, value: i64) -> Word {
        Word(if value == 0 { self.0 & MINUS } else { value })
    }
}

/// Converts a number to a word. Zero becomes +0; negate that word to get −0.
impl From<i64> for Word {
    #[inline(always)]
    fn from(value: i64) -> Word {
        Word(value.max(-i64::MAX))
    }
}

impl Neg for Word {
    type Output = Word;

    #[inline(always)]
    fn neg(self) -> Word {
        Word(if self.0 << 1 == 0 { self.0 ^ MINUS } else { -self.0 })
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative() { '-' } else { '+' };
        f.pad(&format!("{sign}{}", self.magnitude()))
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The number of different values that a byte can hold, from 64 (the default) to 100.
///
/// The book requires a correct MIX program to work at every byte size in this range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ByteSize(u8);

/// Precomputed constants for one byte size b. The array lengths are powers of two, so that a mask can replace
/// the bounds check.
#[derive(Clone, Copy)]
struct Radix {
    /// bⁿ, for n up to 9.
    powers: [u64; 16],
    /// ⌈2⁶³/bⁿ⌉, which turns a division by bⁿ into one multiplication. It is 0 for n = 5.
    reciprocals: [u64; 8],
    /// ⌊2⁶⁴/b⁵⌋.
    word_reciprocal: u64,
}

static RADIXES: [Radix; 64] = {
    let mut radixes = [Radix { powers: [0; 16], reciprocals: [0; 8], word_reciprocal: 0 }; 64];
    let mut i = 64 * 10;
    while i < 101 * 10 {
        let (b, n) = (i / 10, i % 10);
        let (radix, power) = (&mut radixes[b % 64], (b as u64).pow(n as u32));
        radix.powers[n] = power;
        match n {
            0..5 => radix.reciprocals[n] = (1u64 << 63).div_ceil(power),
            5 => radix.word_reciprocal = u64::MAX / power,
            _ => {}
        }
        i += 1;
    }
    radixes
};

#[inline(always)]
fn high_half(x: u64, y: u64) -> u64 {
    ((u128::from(x) * u128::from(y)) >> 64) as u64
}

impl Default for ByteSize {
    fn default() -> ByteSize {
        ByteSize::BINARY
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

// Everything here is inlined so that divisions become shifts where the size is the constant `BINARY`. This
// lets `machine::step` and the fast engine share the same arithmetic.
impl ByteSize {
    /// Byte size 64, for a binary MIX.
    pub const BINARY: ByteSize = ByteSize(64);
    /// Byte size 100, for a decimal MIX.
    pub const DECIMAL: ByteSize = ByteSize(100);

    /// Creates a byte size. Returns `None` unless `size` is from 64 to 100.
    pub fn new(size: u32) -> Option<ByteSize> {
        (64..=100).contains(&size).then_some(ByteSize(size as u8))
    }

    /// Returns the number of different values that a byte can hold.
    pub const fn get(self) -> u32 {
        self.0 as u32
    }

    pub(crate) fn all() -> impl Iterator<Item = ByteSize> {
        (64..=100).map(ByteSize)
    }

    /// Returns the same size, in a form that lets the compiler see that it is not 64. The size must not be
    /// 64.
    #[inline(always)]
    pub(crate) fn not_binary(self) -> ByteSize {
        debug_assert!(self != ByteSize::BINARY);
        ByteSize(self.0.max(65))
    }

    #[inline(always)]
    fn radix(self) -> &'static Radix {
        &RADIXES[usize::from(self.0 % 64)]
    }

    /// Returns the number of different values that `bytes` bytes can hold. `bytes` must be at most 9.
    #[inline(always)]
    pub(crate) fn power(self, bytes: u8) -> u64 {
        if self == ByteSize::BINARY { 1 << (6 * bytes) } else { self.radix().powers[usize::from(bytes % 16)] }
    }

    /// Returns the word size b⁵, which is the smallest magnitude that does not fit in a word.
    #[inline(always)]
    pub(crate) fn word_size(self) -> u64 {
        self.power(5)
    }

    /// Removes the rightmost `bytes` bytes from a magnitude, which must fit in a word.
    #[inline(always)]
    pub(crate) fn drop_low(self, magnitude: u64, bytes: u8) -> u64 {
        if self == ByteSize::BINARY {
            return magnitude >> (6 * bytes);
        }
        debug_assert!(magnitude < self.word_size());
        // Exact, since magnitude × bⁿ < 2⁶³.
        high_half(2 * magnitude, self.radix().reciprocals[usize::from(bytes % 8)])
    }

    /// Splits a magnitude into its high part and its rightmost `bytes` bytes.
    #[inline(always)]
    pub(crate) fn split_low(self, magnitude: u64, bytes: u8) -> (u64, u64) {
        let high = self.drop_low(magnitude, bytes);
        (
            high,
            if self == ByteSize::BINARY {
                self.keep_low(magnitude, bytes)
            } else {
                magnitude - high * self.power(bytes)
            },
        )
    }

    #[inline(always)]
    fn keep_low(self, magnitude: u64, bytes: u8) -> u64 {
        if self == ByteSize::BINARY {
            magnitude & (self.power(bytes) - 1)
        } else if magnitude < self.power(bytes) {
            magnitude
        } else {
            magnitude % self.power(bytes)
        }
    }

    /// Keeps only the sign and the rightmost `bytes` bytes of `word`.
    #[inline(always)]
    pub(crate) fn truncate(self, word: Word, bytes: u8) -> Word {
        word.with_magnitude(self.keep_low(word.magnitude(), bytes))
    }

    /// Returns a field of `word`, right-aligned, as LDA loads it.
    #[inline(always)]
    pub(crate) fn load(self, word: Word, field: Field) -> Word {
        let magnitude = match self {
            ByteSize::BINARY => (word.magnitude() & field.binary_mask()) >> field.bits_after(),
            _ => {
                let above = self.drop_low(word.magnitude(), field.bytes_after() + field.bytes());
                self.drop_low(word.magnitude(), field.bytes_after()) - above * self.power(field.bytes())
            }
        };
        Word::new(word.is_negative() & field.has_sign(), magnitude)
    }

    /// Returns `cell` with a field replaced by the rightmost bytes of `source`, as STA stores it.
    #[inline(always)]
    pub(crate) fn store(self, cell: Word, field: Field, source: Word) -> Word {
        let sign = if field.has_sign() { source } else { cell };
        if self == ByteSize::BINARY {
            let (old, new) = (cell.magnitude(), source.magnitude() << field.bits_after());
            return sign.with_magnitude(old ^ ((old ^ new) & field.binary_mask()));
        }
        let place = self.power(field.bytes_after());
        let old = self.load(cell, field).magnitude();
        let new = self.keep_low(source.magnitude(), field.bytes());
        sign.with_magnitude(cell.magnitude() - old * place + new * place)
    }

    /// Like `store` for the field (0:2). `address` must fit in two bytes.
    #[inline(always)]
    pub(crate) fn with_address(self, cell: Word, address: Word) -> Word {
        let operation = self.split_low(cell.magnitude(), 3).1;
        address.with_magnitude(address.magnitude() * self.power(3) + operation)
    }

    /// Returns the sum as ADD computes it, and whether it overflowed.
    #[inline(always)]
    pub(crate) fn add(self, augend: Word, addend: i64) -> (Word, bool) {
        let sum = augend.value() + addend;
        match sum.unsigned_abs().checked_sub(self.word_size()) {
            None => (augend.with_value(sum), false),
            Some(rest) => (Word::new(sum < 0, rest), true),
        }
    }

    /// Returns the high and low words of the product, as MUL leaves them in rA and rX.
    #[inline(always)]
    pub(crate) fn multiply(self, a: Word, v: Word) -> (Word, Word) {
        let negative = a.is_negative() != v.is_negative();
        let (high, low) = if self == ByteSize::BINARY {
            let product = a.magnitude() * v.magnitude();
            (self.drop_low(product, 5), self.keep_low(product, 5))
        } else {
            self.split(u128::from(a.magnitude()) * u128::from(v.magnitude()))
        };
        (Word::new(negative, high), Word::new(negative, low))
    }

    /// Returns the quotient and the remainder, as DIV leaves them in rA and rX, or `None` on overflow.
    #[inline(always)]
    pub(crate) fn divide(self, a: Word, x: Word, v: Word) -> Option<(Word, Word)> {
        if a.magnitude() >= v.magnitude() {
            return None;
        }
        let (quotient, remainder) = divide_wide(self.join(a, x), v.magnitude());
        Some((Word::new(a.is_negative() != v.is_negative(), quotient), a.with_magnitude(remainder)))
    }

    /// Returns the ten bytes of rAX as one number.
    #[inline(always)]
    fn join(self, a: Word, x: Word) -> u128 {
        if self == ByteSize::BINARY {
            u128::from(a.magnitude() * self.word_size() + x.magnitude())
        } else {
            u128::from(a.magnitude()) * u128::from(self.word_size()) + u128::from(x.magnitude())
        }
    }

    /// Returns the high five bytes and the low five bytes of a ten-byte number.
    #[inline(always)]
    fn split(self, wide: u128) -> (u64, u64) {
        let Ok(narrow) = u64::try_from(wide) else { return divide_wide(wide, self.word_size()) };
        // This estimate is the quotient, or is too small by one.
        let high = high_half(narrow, self.radix().word_reciprocal);
        let low = narrow - high * self.word_size();
        low.checked_sub(self.word_size()).map_or((high, low), |low| (high + 1, low))
    }

    /// Shifts the ten bytes of `high` and `middle` left by `count` ≤ 5 bytes, and returns the new magnitudes
    /// of rA and rX. The bytes of `low` enter from the right.
    #[inline(always)]
    pub(crate) fn shift_left(self, [high, middle, low]: [u64; 3], count: u8) -> (u64, u64) {
        let (kept, place) = (5 - count, self.power(count));
        let (carried, rest) = self.split_low(middle, kept);
        (self.split_low(high, kept).1 * place + carried, rest * place + self.drop_low(low, kept))
    }

    #[inline(always)]
    pub(crate) fn bytes(self, word: Word) -> [u8; 5] {
        let down_to = |byte: u8| self.drop_low(word.magnitude(), 5 - byte);
        let byte = |byte: u8| (down_to(byte) - down_to(byte - 1) * self.power(1)) as u8;
        [byte(1), byte(2), byte(3), byte(4), byte(5)]
    }

    /// Returns the positive word that has these bytes.
    #[inline(always)]
    pub(crate) fn pack(self, bytes: [u8; 5]) -> Word {
        let b = self.power(1);
        Word::new(false, bytes.iter().fold(0, |sum, &byte| sum * b + u64::from(byte)))
    }

    /// Formats a word as the book draws it: `+ 00 01 02 03 04`.
    pub(crate) fn show_bytes(self, word: Word) -> String {
        let sign = if word.is_negative() { '-' } else { '+' };
        let [b1, b2, b3, b4, b5] = self.bytes(word);
        format!("{sign} {b1:02} {b2:02} {b3:02} {b4:02} {b5:02}")
    }
}

/// Returns the quotient, which must fit in 64 bits, and the remainder. A ten-byte dividend nearly always fits
/// in 64 bits too, and then one hardware division is enough.
#[inline(always)]
fn divide_wide(dividend: u128, divisor: u64) -> (u64, u64) {
    match u64::try_from(dividend) {
        Ok(narrow) => (narrow / divisor, narrow % divisor),
        Err(_) => {
            let divisor = u128::from(divisor);
            ((dividend / divisor) as u64, (dividend % divisor) as u64)
        }
    }
}
