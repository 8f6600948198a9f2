//! A perfectly hashed file on the machine's disk.

use rand_chacha::ChaCha8Rng;

use super::Linear;
use super::overflow::first_overflow;
use super::perfect_file_theory::Policy;
use crate::hashing::Error;
use crate::hashing::shipped_program::ShippedProgram;
use crate::isa::Register;

/// What the program's memory holds.
pub const MOST_GROUPS: usize = 100;
pub const MOST_KEYS: usize = 1299;
pub const MOST_PAGES: usize = 300;
const DISK: usize = 8;

/// A group in the native model.
#[derive(Clone)]
struct Group {
    function: Linear,
    pages: Vec<Vec<i64>>,
}

#[derive(Clone)]
pub struct File {
    program: ShippedProgram,
    b: usize,
    groups: Vec<Group>,
}

/// What one operation measured.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub time: u64,
    pub reads: u64,
    /// Functions tried; 0 if there was no rebuild.
    pub trials: usize,
}

impl File {
    pub fn new(groups: usize, b: usize, t: usize) -> Result<File, Error> {
        let defines = [("G", groups as i64), ("B", b as i64), ("T", t as i64)];
        let mut program = ShippedProgram::new(
            "perfect-file",
            &defines,
            &["READY", "SUCCESS", "ABSENT", "DONE", "NOROOM", "PLAN", "DRAW"],
        )?;
        program.call(program.address("CLEAR"))?;
        Ok(File {
            program,
            b,
            groups: vec![Group { function: Linear { c: 0, d: 0 }, pages: vec![Vec::new()] }; groups],
        })
    }

    /// The pages in use, from the machine's header.
    pub fn pages(&self) -> usize {
        (self.program.address("PAGES")..)
            .take(self.groups.len())
            .map(|cell| self.program.runner.machine.cell(cell).value() as usize)
            .sum()
    }

    fn page(&mut self, key: i64) -> &mut Vec<i64> {
        let group = key as usize % self.groups.len();
        let Group { function, pages } = &mut self.groups[group];
        let page = function.code(key, pages.len());
        &mut pages[page]
    }

    /// Whether the file has a key, which is not 0.
    pub fn look_up(&mut self, key: i64) -> Result<(bool, Cost), Error> {
        let before = self.program.reads(DISK);
        self.program.set("K", key);
        let (exit, time) = self.program.call(self.program.address("START"))?;
        let is_present = self.page(key).contains(&key);
        self.program.confirm("a look-up (found)", exit == "SUCCESS", is_present)?;
        Ok((is_present, Cost { time, reads: self.program.reads(DISK) - before, trials: 0 }))
    }

    pub fn delete(&mut self, key: i64) -> Result<Cost, Error> {
        let (found, mut cost) = self.look_up(key)?;
        if found {
            cost.time += self.program.call(self.program.address("DELETE"))?.1;
            self.page(key).retain(|&kept| kept != key);
        }
        Ok(cost)
    }

    /// `policies[n]` is for rebuilding a group of n keys.
    pub fn insert(&mut self, key: i64, policies: &[Policy], rng: &mut ChaCha8Rng) -> Result<Cost, Error> {
        let (found, looked) = self.look_up(key)?;
        if found {
            return Ok(looked);
        }
        let (exit, time) = self.program.call(self.program.address("INSERT"))?;
        self.page(key).push(key);
        let overflows = self.page(key).len() > self.b;
        self.program.confirm("an insertion (rebuilds)", exit != "DONE", overflows)?;
        let mut cost = Cost::default();
        if overflows {
            let group = key as usize % self.groups.len();
            let keys = self.groups[group].pages.concat();
            let policy = policies.get(keys.len()).filter(|_| exit == "PLAN").ok_or_else(|| {
                format!("a group has grown to {} keys, which is more than fits", keys.len())
            })?;
            self.program.confirm(
                "a rebuild (keys)",
                self.program.register(Register::I4) as usize,
                keys.len(),
            )?;
            cost = self.rebuild(group, &keys, policy, rng)?;
        }
        Ok(Cost { time: looked.time + time + cost.time, ..cost })
    }

    /// Makes the first group from nothing, with these keys.
    pub fn build(&mut self, keys: &[i64], policy: &Policy, rng: &mut ChaCha8Rng) -> Result<Cost, Error> {
        self.program.fill(self.program.address("KEYS") + 1, keys.iter().copied());
        self.program.runner.machine.set_register(Register::I4, (keys.len() as i64).into());
        self.program.runner.machine.set_register(Register::I6, 0.into());
        self.rebuild(0, keys, policy, rng)
    }

    fn rebuild(
        &mut self,
        group: usize,
        keys: &[i64],
        policy: &Policy,
        rng: &mut ChaCha8Rng,
    ) -> Result<Cost, Error> {
        /// A policy's last size succeeds far sooner than this, unless keys defeat every function.
        const MOST_TRIALS: usize = 1_000_000;
        let program = &mut self.program;
        let sizes = policy.sizes();
        program.fill(program.address("POLICY"), sizes.iter().map(|&m| m as i64));
        let mut time = program.call(program.address("BUILD"))?.1;
        for trials in 1..=MOST_TRIALS {
            let (function, m) = (Linear::random(rng), sizes[(trials - 1).min(sizes.len() - 1)]);
            function.supply(program);
            let (exit, taken) = program.call(program.address("TRIAL"))?;
            time += taken;
            let is_perfect = first_overflow(keys, function, m, self.b).is_none();
            program.confirm("a trial (perfect)", exit != "DRAW", is_perfect)?;
            if exit == "NOROOM" {
                return Err(
                    "the file does not fit the 4096 blocks of a disk; use larger pages or fewer keys"
                        .to_owned()
                        .into(),
                );
            } else if is_perfect {
                let mut pages = vec![Vec::new(); m];
                keys.iter().for_each(|&key| pages[function.code(key, m)].push(key));
                self.groups[group] = Group { function, pages };
                return Ok(Cost { time, reads: 0, trials });
            }
        }
        Err(format!(
            "no perfect function for a group of {} keys turned up in {MOST_TRIALS} trials",
            keys.len()
        )
        .into())
    }
}
