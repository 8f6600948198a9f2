//! Trials for a perfect hash function, on the machine.

use super::{LinearHash, mount_tape};
use crate::hashing::HashError;
use crate::hashing::shipped_program::ShippedProgram;

/// The maximum number of buckets whose counters fit in memory.
pub const MAX_BUCKETS: usize = 3600;

#[derive(Clone)]
pub struct PerfectHashFinder {
    pub program: ShippedProgram,
    m: usize,
    b: usize,
    keys: Vec<i64>,
}

#[derive(Clone, Copy)]
pub struct FunctionTrial {
    pub is_perfect: bool,
    pub evaluations: u64,
    pub time: u64,
}

/// Returns how many keys are inserted before a bucket overflows, or `None` if no bucket overflows.
pub fn first_overflow(keys: &[i64], function: LinearHash, m: usize, b: usize) -> Option<usize> {
    let mut loads = vec![0; m];
    keys.iter().position(|&key| {
        let load = &mut loads[function.code(key, m)];
        *load += 1;
        *load > b
    })
}

impl PerfectHashFinder {
    pub fn new(m: usize, b: usize) -> Result<PerfectHashFinder, HashError> {
        Ok(PerfectHashFinder {
            program: ShippedProgram::new(
                "overflow",
                &[("M", m as i64), ("B", b as i64)],
                &["PERFECT", "DRAW"],
            )?,
            m,
            b,
            keys: Vec::new(),
        })
    }

    pub fn load(&mut self, keys: Vec<i64>) {
        mount_tape(&mut self.program, &keys);
        self.keys = keys;
    }

    pub fn trial(&mut self, function: LinearHash) -> Result<FunctionTrial, HashError> {
        let program = &mut self.program;
        function.store_in(program);
        let hash = program.address("HASH");
        let before = program.runner.machine.count_at(hash);
        let (exit, time) = program.call(program.address("TRIAL"))?;
        let trial = FunctionTrial {
            is_perfect: exit == "PERFECT",
            evaluations: program.runner.machine.count_at(hash) - before,
            time,
        };
        let overflow = first_overflow(&self.keys, function, self.m, self.b);
        let modelled = (overflow.is_none(), overflow.map_or(self.keys.len(), |fitted| fitted + 1) as u64);
        program
            .confirm("a trial (perfect, keys hashed)", (trial.is_perfect, trial.evaluations), modelled)
            .map(|()| trial)
    }
}
