//! Buckets on a disk: the three methods, their model, and the book's limits (57), (58) and (61).

use super::HashError;
use super::shipped_program::ShippedProgram;
use crate::isa::{Address, Register};
use crate::machine::devices::DISK_BLOCKS;
use crate::stats::distributions;

const DISK: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverflowMethod {
    /// Each overflow record gets its own block, on a linked list.
    A,
    /// Lists of buckets coalesce.
    B,
    /// Linear probing by bucket.
    C,
}

#[derive(Clone, Default)]
struct Bucket {
    keys: Vec<i64>,
    link: Option<usize>,
}

/// A file on the machine's disk, together with a Rust model of the same file.
pub struct BucketFile {
    program: ShippedProgram,
    /// The addresses of K, START and INSERT.
    cells: [Address; 3],
    method: OverflowMethod,
    m: usize,
    b: usize,
    blocks: Vec<Bucket>,
    /// For method B, the bucket that received the last overflow record.
    r: usize,
}

impl BucketFile {
    /// Creates an empty file of `m` buckets, each with room for `b` records.
    pub fn new(method: OverflowMethod, m: usize, b: usize) -> Result<BucketFile, HashError> {
        let name = ["buckets-a", "buckets-b", "buckets-c"][method as usize];
        let program = ShippedProgram::new(
            name,
            &[("M", m as i64), ("B", b as i64)],
            &["SUCCESS", "ABSENT", "INSERTED"],
        )?;
        let cells = ["K", "START", "INSERT"].map(|symbol| program.address(symbol));
        Ok(BucketFile {
            program,
            cells,
            method,
            m,
            b,
            blocks: vec![Bucket::default(); m + usize::from(method == OverflowMethod::B)],
            r: 1,
        })
    }

    fn is_full(&self, block: usize) -> bool {
        self.blocks[block].keys.len()
            == if self.method == OverflowMethod::A && block >= self.m { 1 } else { self.b }
    }

    /// Searches the model. Returns whether the key was found, the block where the search ended, and the
    /// number of blocks read.
    fn model_search(&self, key: i64) -> (bool, usize, u64) {
        let (mut block, mut reads) =
            (key as usize % self.m + usize::from(self.method == OverflowMethod::B), 1);
        loop {
            let found = self.blocks[block].keys.contains(&key);
            let next = if self.method == OverflowMethod::C {
                Some((block + self.m - 1) % self.m)
            } else {
                self.blocks[block].link
            };
            match next {
                Some(next) if !found && self.is_full(block) => (block, reads) = (next, reads + 1),
                _ => return (found, block, reads),
            }
        }
    }

    /// Searches for a positive key. Returns whether it was found, and the number of blocks read from the
    /// disk.
    pub fn look_up(&mut self, key: i64) -> Result<(bool, u64), HashError> {
        let before = self.program.reads(DISK);
        self.program.fill(self.cells[0], [key]);
        let (exit, _) = self.program.call(self.cells[1])?;
        let measured = (
            exit == "SUCCESS",
            self.program.register(Register::X) as usize,
            self.program.reads(DISK) - before,
        );
        self.program.confirm("a search (found, block, reads)", measured, self.model_search(key))?;
        Ok((measured.0, measured.2))
    }

    /// Inserts a key if it is absent, and returns whether it was inserted. The file must not become full.
    pub fn insert(&mut self, key: i64) -> Result<bool, HashError> {
        if self.look_up(key)?.0 {
            return Ok(false);
        }
        let mut block = self.program.register(Register::X) as usize;
        if self.is_full(block) {
            let next = if self.method == OverflowMethod::A {
                self.blocks.push(Bucket::default());
                self.blocks.len() - 1
            } else {
                let mut others = (1..self.r).rev().chain((self.r..=self.m).rev());
                self.r = others.find(|&other| !self.is_full(other)).unwrap_or(0);
                self.r
            };
            if next >= DISK_BLOCKS {
                return Err(format!(
                    "{} buckets of size {} and their overflow records need more than the {DISK_BLOCKS} \
                     blocks of a disk; use fewer buckets or fewer records",
                    self.m, self.b
                )
                .into());
            }
            self.blocks[block].link = Some(next);
            block = next;
        }
        self.blocks[block].keys.push(key);
        self.program.call(self.cells[2])?;
        self.program.confirm("an insertion (block)", self.program.register(Register::X) as usize, block)?;
        Ok(true)
    }
}

/// R(α,n) = n/(n+1) + n²α/((n+1)(n+2)) + …
fn r(alpha: f64, n: usize) -> f64 {
    let terms = (1..).scan(1.0 / alpha, |term: &mut f64, k: usize| {
        *term *= n as f64 * alpha / (n + k) as f64;
        Some(*term)
    });
    terms.take_while(|&term| term > 1e-18).sum()
}

fn t(alpha: f64, n: usize) -> f64 {
    distributions::poisson(n, n as f64 * alpha) * (1.0 - (1.0 - alpha) * r(alpha, n))
}

/// Returns the mean number of blocks read in a hit and in a miss, in the limit of many buckets. A value is
/// `None` if the book has no formula for it.
pub fn limits(method: OverflowMethod, b: usize, alpha: f64) -> [Option<f64>; 2] {
    let size = b as f64;
    match method {
        OverflowMethod::A => {
            let bracket = 2.0
                + (alpha - 1.0) * size
                + (alpha.powi(2) + (alpha - 1.0).powi(2) * (size - 1.0)) * r(alpha, b);
            [
                Some(1.0 + distributions::poisson(b, size * alpha) / 2.0 * bracket),
                Some(1.0 + alpha * size * t(alpha, b)),
            ]
        }
        OverflowMethod::B => [None, None],
        OverflowMethod::C => {
            [Some(1.0 + (1..).map(|k| t(alpha, k * b)).take_while(|&term| term > 1e-14).sum::<f64>()), None]
        }
    }
}
