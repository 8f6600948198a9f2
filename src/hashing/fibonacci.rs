//! Multiplicative hashing of the keys 1, 2, 3, … on the machine, and the gaps between their hash values
//! (Theorem S).

use super::HashError;
use super::shipped_program::ShippedProgram;
use crate::isa::Register;

/// The word size w of a binary MIX, and the book's A, for which A/w is near 1/φ.
pub const WORD: i64 = 1 << 30;
pub const GOLDEN: i64 = 663_608_943;

pub struct Multiplier {
    program: ShippedProgram,
    a: i64,
}

impl Multiplier {
    pub fn new(a: i64) -> Result<Multiplier, HashError> {
        Ok(Multiplier {
            program: ShippedProgram::new("hash-multiplication", &[("A", a), ("BITS", 30)], &["DONE"])?,
            a,
        })
    }

    /// Computes AK mod w on the machine. Its leading bits are the hash code for a table of any size.
    pub fn point(&mut self, key: i64) -> Result<i64, HashError> {
        self.program.set("K", key);
        self.program.call(self.program.address("START"))?;
        let point = self.program.register(Register::A);
        self.program.confirm("a key's AK mod w", point, self.a * key % WORD).map(|()| point)
    }
}

/// Returns the n + 1 gaps that the keys 1 to n leave between 0 and w, as pairs (length, number of gaps),
/// longest first.
///
/// The lengths follow Euclid's algorithm by subtraction: each new key cuts the shorter length off one of the
/// longest gaps.
pub fn gaps(a: i64, n: i64) -> Vec<(i64, i64)> {
    let (mut long, mut short, mut left) = ((a, 1), (WORD - a, 1), n - 1);
    loop {
        if long < short {
            std::mem::swap(&mut long, &mut short);
        }
        if left < long.1 {
            let mut gaps = vec![(long.0, long.1 - left), (short.0, short.1 + left), (long.0 - short.0, left)];
            gaps.retain(|&(_, number)| number > 0);
            gaps.sort_by_key(|&(length, _)| -length);
            return gaps;
        }
        (left, short.1, long.0) = (left - long.1, short.1 + long.1, long.0 - short.0);
    }
}
