//! The keys of `hashed(M,N)`. A key's remainder mod M is one of the choices that make up an input. Its
//! quotient is not, so an enumeration varies only the remainders.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use crate::isa::{ByteSize, Word};

/// A key has three bytes, because Program C keeps a link in the other two.
const KEY_BYTES: u8 = 3;
/// These two limits keep the keys with any one remainder from running out. Each remainder has about
/// `MIN_QUOTIENTS` keys or more, and at most one in `POSSIBLE_KEYS_PER_KEY` of all possible keys is used.
const MIN_QUOTIENTS: u64 = 64;
const POSSIBLE_KEYS_PER_KEY: u64 = 8;

#[derive(Clone, Copy, PartialEq, Hash)]
pub struct HashedKeys {
    /// The size of the table, M.
    pub size: u64,
    /// The greatest quotient. The least is 1.
    quotients: u64,
}

impl HashedKeys {
    pub fn new(size: i64, keys: usize, byte_size: ByteSize) -> Result<HashedKeys, String> {
        let possible_keys = byte_size.power(KEY_BYTES);
        let (most_slots, most_keys) = (possible_keys / MIN_QUOTIENTS, possible_keys / POSSIBLE_KEYS_PER_KEY);
        if !(1..=most_slots as i64).contains(&size) {
            return Err(format!("the size of the table must be from 1 to {most_slots}, but it is {size}"));
        } else if keys as u64 > most_keys {
            return Err(format!("the keys have three bytes, so there can be at most {most_keys} of them"));
        }
        Ok(HashedKeys { size: size as u64, quotients: possible_keys / size as u64 - 1 })
    }

    pub fn greatest_key(self) -> i64 {
        (self.size * (self.quotients + 1) - 1) as i64
    }

    /// The key at `index`, counted from 0, of an enumerated input. Its quotient is `index + 1`, so it differs
    /// from the other keys.
    pub fn plain_key(self, remainder: u64, index: usize) -> Word {
        Word::from((remainder + self.size * (index as u64 + 1)) as i64)
    }

    /// Returns a key that has a random quotient and is not in `taken`.
    pub fn random_key(self, mut remainder: u64, taken: &FxHashSet<i64>, rng: &mut ChaCha8Rng) -> Word {
        loop {
            for _ in 0..4 * MIN_QUOTIENTS {
                let key = (remainder + self.size * rng.random_range(1..=self.quotients)) as i64;
                if !taken.contains(&key) {
                    return key.into();
                }
            }
            // This remainder seems to have no key left, which the limits above make almost impossible.
            remainder = rng.random_range(0..self.size);
        }
    }
}
