//! Four papers that build on section 6.4. Each has a module for its analysis, and a module that runs its
//! MIXAL program and checks it against a Rust model.

pub mod indicator;
pub mod indicator_theory;
pub mod overflow;
pub mod overflow_theory;
pub mod perfect_file;
pub mod perfect_file_theory;
pub mod sampling;
pub mod sampling_theory;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use indexmap::IndexSet;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;

use super::HashError;
use super::shipped_program::ShippedProgram;
use crate::isa::{Register, Word};
use crate::machine::devices::{BLOCK_WORDS, Medium};

/// 2³⁰ − 35, the largest prime that fits a binary word. Keys are below it.
pub const P: i64 = 1_073_741_789;

/// The function (cx + d) mod p.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LinearHash {
    pub c: i64,
    pub d: i64,
}

impl LinearHash {
    pub fn random(rng: &mut ChaCha8Rng) -> LinearHash {
        LinearHash { c: rng.random_range(1..P), d: rng.random_range(0..P) }
    }

    pub fn of(self, key: i64) -> i64 {
        (self.c * key + self.d) % P
    }

    pub fn code(self, key: i64, m: usize) -> usize {
        self.of(key) as usize % m
    }

    /// Stores this function in a program. The program keeps p − d instead of d, so that it can subtract and
    /// avoid overflow.
    fn store_in(self, program: &mut ShippedProgram) {
        program.fill(program.address("C"), [self.c, P - self.d]);
    }
}

/// Returns `n` distinct random keys from 1 to p − 1.
pub fn random_keys(n: usize, rng: &mut ChaCha8Rng) -> Vec<i64> {
    let mut keys = IndexSet::with_capacity_and_hasher(n, FxBuildHasher);
    while keys.len() < n {
        keys.insert(rng.random_range(1..P));
    }
    keys.into_iter().collect()
}

/// Permutes the keys with `scramble.mixal`. This removes patterns on which a linear function would behave
/// badly.
pub fn scramble(keys: &[i64]) -> Result<Vec<i64>, HashError> {
    let mut program = ShippedProgram::new("scramble", &[], &["DONE"])?;
    let start = program.address("START");
    let scramble = |&key: &i64| {
        if key >= P {
            return Err(format!(
                "the key {key} is too large: these hash functions need keys below the prime {P}"
            )
            .into());
        }
        program.set("K", key);
        program.call(start)?;
        let y = (key + 314_159_265) % P;
        program.confirm("a key", program.register(Register::X), y * y % P * y % P)?;
        Ok(program.register(Register::X))
    };
    keys.iter().map(scramble).collect()
}

/// Mounts a tape on unit 0 that contains these words, followed by −1.
fn mount_tape(program: &mut ShippedProgram, words: &[i64]) {
    let mut medium = Medium { blocks: Vec::new(), end: words.len() / BLOCK_WORDS + 1 };
    for block in 0..medium.end {
        medium.write(
            block,
            std::array::from_fn(|i| Word::from(words.get(block * BLOCK_WORDS + i).copied().unwrap_or(-1))),
        );
    }
    program.runner.machine.devices_mut().drives[0].medium = Arc::new(medium);
}
