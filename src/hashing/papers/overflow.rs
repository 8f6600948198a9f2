//! Trials for a perfect hash function, on the machine.

use super::{Linear, mount};
use crate::hashing::Error;
use crate::hashing::routine::Routine;

/// The buckets whose counters fit in memory.
pub const MOST_BUCKETS: usize = 3600;

#[derive(Clone)]
pub struct Finder {
    pub routine: Routine,
    m: usize,
    b: usize,
    keys: Vec<i64>,
}

#[derive(Clone, Copy)]
pub struct Trial {
    pub is_perfect: bool,
    pub evaluations: u64,
    pub time: u64,
}

/// How many keys go in before one overflows its bucket; `None` if none does.
pub fn first_overflow(keys: &[i64], function: Linear, m: usize, b: usize) -> Option<usize> {
    let mut loads = vec![0; m];
    keys.iter().position(|&key| {
        let load = &mut loads[function.code(key, m)];
        *load += 1;
        *load > b
    })
}

impl Finder {
    pub fn new(m: usize, b: usize) -> Result<Finder, Error> {
        Ok(Finder {
            routine: Routine::new("overflow", &[("M", m as i64), ("B", b as i64)], &["PERFECT", "DRAW"])?,
            m,
            b,
            keys: Vec::new(),
        })
    }

    pub fn load(&mut self, keys: Vec<i64>) {
        mount(&mut self.routine, &keys);
        self.keys = keys;
    }

    pub fn trial(&mut self, function: Linear) -> Result<Trial, Error> {
        let routine = &mut self.routine;
        function.supply(routine);
        let hash = routine.address("HASH");
        let before = routine.machine.count_at(hash);
        let (exit, time) = routine.call(routine.address("TRIAL"))?;
        let trial = Trial {
            is_perfect: exit == "PERFECT",
            evaluations: routine.machine.count_at(hash) - before,
            time,
        };
        let overflow = first_overflow(&self.keys, function, self.m, self.b);
        let modelled = (overflow.is_none(), overflow.map_or(self.keys.len(), |fitted| fitted + 1) as u64);
        routine
            .confirm("a trial (perfect, keys hashed)", (trial.is_perfect, trial.evaluations), modelled)
            .map(|()| trial)
    }
}
