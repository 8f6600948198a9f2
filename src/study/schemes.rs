//! The constructors of everything that the studies measure.
//!
//! A test can replace a constructor with a scheme whose program and model have the same mistake, and check
//! that the verdicts alone detect it.

use crate::hashing::buckets::{self, OverflowMethod};
use crate::hashing::fibonacci::{self, Multiplier};
use crate::hashing::functions::HashFunction;
use crate::hashing::method_program::{MethodOptions, MethodProgram};
use crate::hashing::papers::indicator::IndicatorBuilder;
use crate::hashing::papers::overflow::PerfectHashFinder;
use crate::hashing::papers::perfect_file;
use crate::hashing::papers::sampling::{self, Sampler};
use crate::hashing::{HashError, Method};

type SchemeResult<T> = Result<T, HashError>;

pub struct Schemes {
    pub program: fn(&'static Method, &MethodOptions) -> SchemeResult<MethodProgram>,
    pub buckets: fn(OverflowMethod, usize, usize) -> SchemeResult<buckets::BucketFile>,
    pub function: fn(HashFunction) -> HashFunction,
    pub multiplier: fn() -> SchemeResult<Multiplier>,
    pub finder: fn(usize, usize) -> SchemeResult<PerfectHashFinder>,
    pub sampler: fn(usize) -> SchemeResult<Sampler>,
    pub file: fn(usize, usize, usize) -> SchemeResult<perfect_file::PerfectFile>,
    pub builder: fn(usize, usize, &[usize]) -> SchemeResult<IndicatorBuilder>,
}

pub const SHIPPED: Schemes = Schemes {
    program: MethodProgram::new,
    buckets: buckets::BucketFile::new,
    function: |function| function,
    multiplier: || Multiplier::new(fibonacci::GOLDEN),
    finder: PerfectHashFinder::new,
    sampler: |m| Sampler::new(m, sampling::ALL_ONES),
    file: perfect_file::PerfectFile::new,
    builder: IndicatorBuilder::new,
};
