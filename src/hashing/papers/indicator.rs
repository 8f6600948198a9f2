//! The hash indicator table, on the machine.

use rand_chacha::ChaCha8Rng;

use super::LinearHash;
use crate::hashing::HashError;
use crate::hashing::shipped_program::ShippedProgram;
use crate::isa::Register;

/// The maximum number of segments in a static table.
pub const MAX_SEGMENTS: usize = 38;

#[derive(Clone)]
pub struct IndicatorBuilder {
    program: ShippedProgram,
    s: usize,
    /// The sizes of the segments. It is empty for a dynamic table.
    sizes: Vec<usize>,
}

/// The measurements from building one table.
#[derive(Clone, Copy)]
pub struct BuiltTable {
    pub placed: usize,
    pub cells: usize,
    pub time: u64,
    /// The mean probes and the mean time to look up a key. It is `None` unless all the keys were placed.
    pub look_up: Option<(f64, f64)>,
}

impl IndicatorBuilder {
    /// Prepares to build tables of `n` keys, with `s` rounds in each segment.
    pub fn new(n: usize, s: usize, sizes: &[usize]) -> Result<IndicatorBuilder, HashError> {
        let rounds = if n <= 600 { 300 } else { 100 };
        let defines = [("N", n as i64), ("S", s as i64), ("ROUNDS", rounds)];
        let mut program = ShippedProgram::new(
            "indicator",
            &defines,
            &["BUILT", "FAILED", "NOROOM", "DRAW", "SUCCESS", "ABSENT"],
        )?;
        let end = (!sizes.is_empty()).then_some(-1);
        program.fill(program.address("SIZES"), sizes.iter().map(|&size| size as i64).chain(end));
        Ok(IndicatorBuilder { program, s, sizes: sizes.to_vec() })
    }

    /// Returns the maximum number of table cells that fit in memory.
    pub fn room(&self) -> usize {
        self.program.address("ROOM").max(0) as usize
    }

    /// Builds a table of the keys, which must be distinct, and looks each of them up.
    pub fn build(&mut self, keys: &[i64], rng: &mut ChaCha8Rng) -> Result<BuiltTable, HashError> {
        let program = &mut self.program;
        program.fill(program.address("KEYS") + 1, keys.iter().copied());
        let (mut exit, mut time) = program.call(program.address("START"))?;
        let mut functions = Vec::new();
        while exit == "DRAW" {
            let function = LinearHash::random(rng);
            function.store_in(program);
            functions.push(function);
            let (next, taken) = program.call(program.address("DRAWN"))?;
            (exit, time) = (next, time + taken);
        }
        if exit == "NOROOM" {
            return Err(format!(
                "the table of {} keys with s = {} does not fit in MIX's memory; use fewer keys or another s",
                keys.len(),
                self.s
            )
            .into());
        }
        let (placed, cells) =
            (keys.len() - program.register(Register::I4) as usize, program.get("USED") as usize);
        let (rounds, modelled_cells) = self.model(keys, &functions);
        self.program.confirm(
            "a table (keys placed, cells)",
            (placed, cells),
            (rounds.iter().flatten().count(), modelled_cells),
        )?;

        let mut built = BuiltTable { placed, cells, time, look_up: None };
        if exit == "BUILT" {
            let (mut probes, mut time) = (0, 0);
            for (&key, round) in keys.iter().zip(rounds) {
                let (found, taken) = self.look_up(key)?;
                self.program.confirm("a look-up (probes)", found, round)?;
                (probes, time) = (probes + found.unwrap_or(0), time + taken);
            }
            built.look_up = Some((probes as f64 / keys.len() as f64, time as f64 / keys.len() as f64));
        }
        Ok(built)
    }

    /// Returns the number of probes if the key is found, and the time taken.
    pub fn look_up(&mut self, key: i64) -> Result<(Option<usize>, u64), HashError> {
        self.program.set("K", key);
        let (exit, time) = self.program.call(self.program.address("LOOKUP"))?;
        Ok(((exit == "SUCCESS").then(|| self.program.register(Register::I5) as usize), time))
    }

    /// Returns the round in which each key is placed, counting from 1, and the number of cells used.
    fn model(&self, keys: &[i64], functions: &[LinearHash]) -> (Vec<Option<usize>>, usize) {
        let (mut rounds, mut cells) = (vec![None; keys.len()], 0);
        for (segment, functions) in functions.chunks(self.s).enumerate() {
            let m = self
                .sizes
                .get(segment)
                .copied()
                .unwrap_or_else(|| rounds.iter().filter(|round| round.is_none()).count());
            let mut is_taken = vec![false; m];
            cells += m;
            for (j, function) in functions.iter().enumerate() {
                let codes: Vec<(usize, usize)> = (0..keys.len())
                    .filter(|&i| rounds[i].is_none())
                    .map(|i| (i, function.code(keys[i], m)))
                    .collect();
                let mut hits = vec![0; m];
                codes.iter().for_each(|&(_, code)| hits[code] += 1);
                for (i, code) in codes {
                    if hits[code] == 1 && !std::mem::replace(&mut is_taken[code], true) {
                        rounds[i] = Some(segment * self.s + j + 1);
                    }
                }
            }
        }
        (rounds, cells)
    }
}
