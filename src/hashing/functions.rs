//! Four hash functions, each as a MIXAL program and as a Rust model.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::HashError;
use super::fibonacci::GOLDEN;
use super::shipped_program::ShippedProgram;
use crate::isa::{ByteSize, Register};

/// For tabulation: a random number for each value of each byte.
type TabulationTables = [[i64; 64]; 5];

#[derive(Clone, Copy)]
pub struct HashFunction {
    pub name: &'static str,
    program: &'static str,
    /// The number of hash codes.
    pub size: i64,
    /// The program's symbol for `size`, if the size can be changed.
    size_symbol: Option<&'static str>,
    /// The time that the book prints.
    pub printed_time: Option<f64>,
    result: Register,
    /// Given a key and the size, returns the hash code and the time that the program's formula predicts.
    model: fn(i64, i64, &TabulationTables) -> (i64, u64),
}

pub static FUNCTIONS: [HashFunction; 4] = [
    HashFunction {
        name: "division",
        program: "hash-division",
        size: 1021,
        size_symbol: Some("M"),
        printed_time: Some(15.0),
        result: Register::X,
        model: |key, size, _| (key % size, 15),
    },
    HashFunction {
        name: "multiplication",
        program: "hash-multiplication",
        size: 1024,
        size_symbol: None,
        printed_time: Some(15.0),
        result: Register::A,
        model: |key, _, _| ((key * GOLDEN % (1 << 30)) >> 20, 15),
    },
    HashFunction {
        name: "tabulation",
        program: "hash-tabulation",
        size: 1021,
        size_symbol: Some("M"),
        printed_time: None,
        result: Register::X,
        model: tabulation,
    },
    HashFunction {
        name: "polynomial",
        program: "hash-polynomial",
        size: 1024,
        size_symbol: None,
        printed_time: None,
        result: Register::A,
        model: |key, _, _| polynomial(key),
    },
];

fn tabulation(key: i64, size: i64, tables: &TabulationTables) -> (i64, u64) {
    let entries = ByteSize::BINARY
        .bytes(key.into())
        .into_iter()
        .zip(tables)
        .map(|(byte, table)| table[usize::from(byte)]);
    (entries.sum::<i64>() % size, 35)
}

pub fn polynomial(mut key: i64) -> (i64, u64) {
    let mut subtractions = 0;
    while key >= 1 << 10 {
        key ^= 0b101_0011_0111 << (key.ilog2() - 10);
        subtractions += 1;
    }
    (key, 146 + 2 * subtractions)
}

/// The results of hashing a set of keys.
pub struct HashingResult {
    /// The number of pairs of keys with the same hash code.
    pub collisions: f64,
    /// The measured mean time, in u.
    pub time: f64,
    /// The mean time that the model predicts.
    pub predicted_time: f64,
}

impl HashFunction {
    pub fn program(&self) -> Result<ShippedProgram, HashError> {
        ShippedProgram::new(
            self.program,
            self.size_symbol.map(|symbol| (symbol, self.size)).as_slice(),
            &["DONE"],
        )
    }

    /// Whether each use chooses a new random function from a family.
    pub fn is_random(&self) -> bool {
        self.name == "tabulation"
    }

    /// Hashes the keys on the machine, and checks each result against the model. Keys must not be negative.
    pub fn hash(
        &self,
        program: &mut ShippedProgram,
        keys: &[i64],
        rng: &mut ChaCha8Rng,
    ) -> Result<HashingResult, HashError> {
        let mut tables: TabulationTables = [[0; 64]; 5];
        if self.is_random() {
            for (first, table) in (0..).step_by(100).zip(&mut tables) {
                table.fill_with(|| rng.random_range(0..self.size));
                program.fill(program.address("TABLES") + first, *table);
            }
        }
        let (key_cell, start) = (program.address("K"), program.address("START"));
        let mut loads = vec![0; self.size as usize];
        let (mut collisions, mut time, mut predicted_time) = (0u64, 0, 0);
        for &key in keys {
            program.fill(key_cell, [key]);
            let (_, taken) = program.call(start)?;
            let (code, modelled) = (program.register(self.result), (self.model)(key, self.size, &tables));
            program.confirm("a key's (hash code, u)", (code, taken), modelled)?;
            collisions += loads[code as usize];
            loads[code as usize] += 1;
            (time, predicted_time) = (time + taken, predicted_time + modelled.1);
        }
        let n = keys.len() as f64;
        Ok(HashingResult {
            collisions: collisions as f64,
            time: time as f64 / n,
            predicted_time: predicted_time as f64 / n,
        })
    }
}
