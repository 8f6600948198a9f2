//! A perfectly hashed file on the machine's disk.

use rand_chacha::ChaCha8Rng;

use super::overflow::first_overflow;
use super::perfect_file_theory::Policy;
use super::{LinearHash, mount_tape};
use crate::hashing::HashError;
use crate::hashing::shipped_program::ShippedProgram;
use crate::isa::{Address, Register};
use crate::machine::devices::BLOCK_WORDS;

/// This limit and the next two come from the space in the program's memory.
pub const MAX_GROUPS: usize = 100;
pub const MAX_GROUP_KEYS: usize = 1299;
pub const MAX_PAGES: usize = 300;
const DISK: usize = 8;

/// A key and the serial number of its insertion. The record's data are computed from the serial number.
#[derive(Clone, Copy)]
struct Record {
    key: i64,
    serial: i64,
}

impl Record {
    /// Returns the key and then the data. Every data word in the file is different.
    fn words(self, b: usize) -> impl Iterator<Item = i64> + Clone {
        std::iter::once(self.key).chain((1..record_words(b) as i64).map(move |word| 64 * self.serial + word))
    }
}

/// Returns the words in a record, with `b` records in a page. A page is one disk block, so with more than 50
/// records there is only room for the keys.
pub fn record_words(b: usize) -> usize {
    BLOCK_WORDS / b
}

/// A group in the Rust model.
#[derive(Clone)]
struct Group {
    function: LinearHash,
    pages: Vec<Vec<Record>>,
}

#[derive(Clone)]
pub struct PerfectFile {
    pub(super) program: ShippedProgram,
    b: usize,
    groups: Vec<Group>,
    insertions: i64,
    /// The addresses of K, START and INSERT.
    cells: [Address; 3],
}

/// The measured cost of one operation.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub time: u64,
    pub reads: u64,
    /// The number of hash functions tried, or 0 if there was no rebuild.
    pub trials: usize,
}

#[derive(Clone, Copy)]
pub struct FileUsage {
    pub pages: f64,
    pub records: f64,
    /// The fraction of the pages that are full. This is the chance that a new key causes a rebuild of the
    /// group.
    pub full: f64,
}

impl PerfectFile {
    pub fn new(groups: usize, b: usize, t: usize) -> Result<PerfectFile, HashError> {
        let defines = [("G", groups as i64), ("B", b as i64), ("T", t as i64)];
        let mut program = ShippedProgram::new(
            "perfect-file",
            &defines,
            &["READY", "SUCCESS", "ABSENT", "DONE", "NOROOM", "PLAN", "DRAW"],
        )?;
        program.call(program.address("CLEAR"))?;
        Ok(PerfectFile {
            cells: ["K", "START", "INSERT"].map(|symbol| program.address(symbol)),
            insertions: 0,
            program,
            b,
            groups: vec![Group { function: LinearHash { c: 0, d: 0 }, pages: vec![Vec::new()] }; groups],
        })
    }

    /// Returns the number of pages in use, according to the header in the machine's memory.
    pub fn pages(&self) -> usize {
        (0..self.groups.len()).map(|group| self.header("PAGES", group)).sum()
    }

    fn header(&self, column: &str, group: usize) -> usize {
        self.program.runner.machine.cell(self.program.address(column) + group as Address).value() as usize
    }

    /// Counts the pages and records of a group on the machine's disk.
    pub fn usage(&self, group: usize) -> FileUsage {
        let (disk, pages) =
            (&self.program.runner.machine.devices().drives[DISK].medium, self.header("PAGES", group));
        let records_in = |block: usize| {
            disk.read(block)
                .iter()
                .step_by(record_words(self.b))
                .take(self.b)
                .filter(|key| key.value() != 0)
                .count()
        };
        let loads: Vec<usize> = (self.header("FIRST", group)..).take(pages).map(records_in).collect();
        let full = loads.iter().filter(|&&records| records == self.b).count();
        FileUsage {
            pages: pages as f64,
            records: loads.iter().sum::<usize>() as f64,
            full: full as f64 / pages as f64,
        }
    }

    fn page(&mut self, key: i64) -> &mut Vec<Record> {
        let group = key as usize % self.groups.len();
        let Group { function, pages } = &mut self.groups[group];
        let page = function.code(key, pages.len());
        &mut pages[page]
    }

    fn new_record(&mut self, key: i64) -> Record {
        self.insertions += 1;
        Record { key, serial: self.insertions }
    }

    /// Looks up a key, which must not be 0. If it is found, checks that its data are the data that were
    /// stored.
    pub fn look_up(&mut self, key: i64) -> Result<(bool, Cost), HashError> {
        let (before, [k, start, _]) = (self.program.reads(DISK), self.cells);
        self.program.fill(k, std::iter::once(key).chain(std::iter::repeat(0)).take(record_words(self.b)));
        let (exit, time) = self.program.call(start)?;
        let stored = self.page(key).iter().find(|record| record.key == key).copied();
        self.program.confirm("a look-up (found)", exit == "SUCCESS", stored.is_some())?;
        for (cell, word) in (k..).zip(stored.into_iter().flat_map(|record| record.words(self.b))) {
            self.program.confirm("a look-up (data)", self.program.runner.machine.cell(cell).value(), word)?;
        }
        Ok((stored.is_some(), Cost { time, reads: self.program.reads(DISK) - before, trials: 0 }))
    }

    pub fn delete(&mut self, key: i64) -> Result<Cost, HashError> {
        let (found, mut cost) = self.look_up(key)?;
        if found {
            cost.time += self.program.call(self.program.address("DELETE"))?.1;
            self.page(key).retain(|record| record.key != key);
        }
        Ok(cost)
    }

    /// Inserts a key if it is absent. `policies[n]` is the policy for rebuilding a group of n records.
    pub fn insert(&mut self, key: i64, policies: &[Policy], rng: &mut ChaCha8Rng) -> Result<Cost, HashError> {
        let (found, look_up_cost) = self.look_up(key)?;
        if found {
            return Ok(look_up_cost);
        }
        let (record, [k, _, insert]) = (self.new_record(key), self.cells);
        self.program.fill(k, record.words(self.b));
        let (exit, time) = self.program.call(insert)?;
        self.page(key).push(record);
        let overflows = self.page(key).len() > self.b;
        self.program.confirm("an insertion (rebuilds)", exit != "DONE", overflows)?;
        let mut cost = Cost::default();
        if overflows {
            let group = key as usize % self.groups.len();
            let records = self.groups[group].pages.concat();
            let policy = if exit == "PLAN" { policies.get(records.len()) } else { None };
            let policy = policy.ok_or_else(|| {
                format!(
                    "a group has grown to {} keys, which is too many to rebuild; use smaller groups",
                    records.len()
                )
            })?;
            cost = self.rebuild(group, &records, policy, rng)?;
        }
        Ok(Cost { time: look_up_cost.time + time + cost.time, ..cost })
    }

    /// Builds the first group from scratch, with these keys.
    pub fn build(&mut self, keys: &[i64], policy: &Policy, rng: &mut ChaCha8Rng) -> Result<Cost, HashError> {
        let records: Vec<Record> = keys.iter().map(|&key| self.new_record(key)).collect();
        let blocks = records.chunks(self.b).flat_map(|page| {
            page.iter().flat_map(|record| record.words(self.b)).chain(std::iter::repeat(0)).take(BLOCK_WORDS)
        });
        let tape: Vec<i64> = blocks.collect();
        mount_tape(&mut self.program, &tape);
        self.program.set("OLD", (tape.len() / BLOCK_WORDS) as i64 - 1);
        self.program.runner.machine.set_register(Register::I6, 0.into());
        let (_, time) = self.program.call(self.program.address("GATHER"))?;
        self.rebuild(0, &records, policy, rng).map(|cost| Cost { time: time + cost.time, ..cost })
    }

    /// Continues a rebuild after the program has stopped at PLAN.
    fn rebuild(
        &mut self,
        group: usize,
        records: &[Record],
        policy: &Policy,
        rng: &mut ChaCha8Rng,
    ) -> Result<Cost, HashError> {
        /// A policy's last size succeeds long before this many trials, unless no function is perfect for the
        /// keys.
        const MAX_TRIALS: usize = 1_000_000;
        let program = &mut self.program;
        program.confirm("a rebuild (keys)", program.register(Register::I4) as usize, records.len())?;
        let (keys, sizes) = (records.iter().map(|record| record.key).collect::<Vec<_>>(), policy.sizes());
        program.fill(program.address("POLICY"), sizes.iter().map(|&m| m as i64));
        let mut time = program.call(program.address("BUILD"))?.1;
        for trials in 1..=MAX_TRIALS {
            let (function, m) = (LinearHash::random(rng), sizes[(trials - 1).min(sizes.len() - 1)]);
            function.store_in(program);
            let (exit, taken) = program.call(program.address("TRIAL"))?;
            time += taken;
            let is_perfect = first_overflow(&keys, function, m, self.b).is_none();
            program.confirm("a trial (perfect)", exit != "DRAW", is_perfect)?;
            if exit == "NOROOM" {
                return Err(
                    "the file needs more than the 4096 blocks of a disk; use larger pages or fewer keys"
                        .to_owned()
                        .into(),
                );
            } else if is_perfect {
                let mut pages = vec![Vec::new(); m];
                records.iter().for_each(|&record| pages[function.code(record.key, m)].push(record));
                self.groups[group] = Group { function, pages };
                return Ok(Cost { time, reads: 0, trials });
            }
        }
        Err(format!(
            "no perfect function for a group of {} keys was found in {MAX_TRIALS} trials",
            keys.len()
        )
        .into())
    }
}
