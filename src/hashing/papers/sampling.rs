//! Adaptive sampling, on the machine.

use std::collections::BTreeSet;

use super::{LinearHash, mount_tape};
use crate::hashing::HashError;
use crate::hashing::shipped_program::ShippedProgram;
use crate::isa::Register;

/// The size of the largest set of hash values that fits in memory.
pub const MAX_KEPT: usize = 3598;

/// The largest hash value that is kept at depth 0.
pub const ALL_ONES: i64 = (1 << 30) - 1;

#[derive(Clone)]
pub struct Sampler {
    program: ShippedProgram,
    m: usize,
    limit: i64,
}

/// Runs adaptive sampling in Rust. Returns the estimate and the final depth.
pub fn model(records: &[i64], function: LinearHash, m: usize, limit: i64) -> (i64, i64) {
    let (mut kept, mut depth) = (BTreeSet::new(), 0);
    for hash in records.iter().map(|&record| function.of(record)) {
        if hash <= limit >> depth {
            kept.insert(hash);
        }
        while kept.len() > m {
            depth += 1;
            kept.retain(|&hash| hash <= limit >> depth);
        }
    }
    ((kept.len() as i64) << depth, depth)
}

impl Sampler {
    pub fn new(m: usize, limit: i64) -> Result<Sampler, HashError> {
        let mut program = ShippedProgram::new("sampling", &[("M", m as i64)], &["DONE"])?;
        program.set("ONES", limit);
        Ok(Sampler { program, m, limit })
    }

    /// Returns the estimated number of distinct records, and the time taken.
    pub fn estimate(&mut self, records: &[i64], function: LinearHash) -> Result<(f64, u64), HashError> {
        let program = &mut self.program;
        mount_tape(program, records);
        function.store_in(program);
        let (_, time) = program.call(program.address("START"))?;
        let estimate = program.register(Register::A) << 30 | program.register(Register::X);
        program.confirm(
            "a run (estimate, depth)",
            (estimate, program.register(Register::I5)),
            model(records, function, self.m, self.limit),
        )?;
        Ok((estimate as f64, time))
    }
}
