//! Many searches, on random tables or on a user's keys, and their means.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::bench::Bench;
use super::keys::{Entry, Key};
use super::rig::{Request, Rig, Search};
use super::stats::Estimate;
use super::{Error, Method, Sizes};
use crate::isa::Address;
use crate::machine::Fault;

/// Told of each piece of work done, from any thread.
pub type Progress<'a> = &'a (dyn Fn() + Sync);

/// The generator for one of many independent trials. It depends on nothing but the seed and the
/// trial's number, so results are the same on any machine and any number of threads.
pub fn generator(seed: u64, trial: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(trial);
    rng
}

/// Sums over the successful, or the unsuccessful, searches of one table.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub searches: u64,
    probes: u64,
    squared_probes: u64,
    time: u64,
    predicted: f64,
    /// Runs of searches made with the same number of keys in the table: that number, and how many.
    loads: Vec<(usize, u64)>,
}

impl Tally {
    pub fn add(&mut self, search: &Search) {
        self.searches += 1;
        self.probes += search.probes;
        self.squared_probes += search.probes * search.probes;
        self.time += search.search_time;
        self.predicted += search.predicted;
        match self.loads.last_mut() {
            Some((keys, searches)) if *keys == search.keys => *searches += 1,
            _ => self.loads.push((search.keys, 1)),
        }
    }

    pub fn mean_probes(&self) -> f64 {
        self.probes as f64 / self.searches as f64
    }

    pub fn mean_time(&self) -> f64 {
        self.time as f64 / self.searches as f64
    }
}

/// How the searches compared with their predictions.
#[derive(Clone, Debug, Default)]
pub struct Audit {
    pub searches: u64,
    /// Those that failed in either way below.
    pub failures: u64,
    /// Those in which the machine departed from the model, and the first of them.
    pub mismatches: u64,
    pub first_mismatch: Option<String>,
    /// Those that the user's formula does not fit, and the first of them.
    pub misfits: u64,
    pub first_misfit: Option<Box<Search>>,
    /// What a lenient machine let pass, by its cell.
    pub tolerated: BTreeMap<Address, Fault>,
}

impl Audit {
    #[inline]
    pub fn add(&mut self, search: &Search) {
        self.searches += 1;
        self.failures += u64::from(search.mismatch.is_some() || !search.fits_formula);
        if let Some(mismatch) = &search.mismatch {
            self.mismatches += 1;
            self.first_mismatch.get_or_insert_with(|| format!("key {}: {mismatch}", search.key));
        }
        if !search.fits_formula {
            self.misfits += 1;
            self.first_misfit.get_or_insert_with(|| Box::new(search.clone()));
        }
    }

    /// Compares the tables themselves. A difference that no search has shown counts as one mismatch.
    pub fn add_table(&mut self, rig: &Rig) {
        self.tolerated.extend(rig.machine.tolerated().iter().map(|fault| (fault.address(), fault.clone())));
        if let Some(mismatch) = rig.table_mismatch().filter(|_| self.mismatches == 0) {
            (self.mismatches, self.first_mismatch) = (1, Some(mismatch));
            self.failures = self.failures.max(1);
        }
    }

    /// For a study, in which any mismatch is the end.
    pub fn confirm(&self, method: &Method) -> Result<(), Error> {
        self.first_mismatch.as_ref().map_or(Ok(()), |first| {
            Err(Error::Mismatch(format!("{} departs from its model: {first}", method.title)))
        })
    }

    pub fn merge(&mut self, later: &Audit) {
        self.tolerated.extend(later.tolerated.clone());
        self.searches += later.searches;
        self.failures += later.failures;
        self.mismatches += later.mismatches;
        self.misfits += later.misfits;
        self.first_mismatch = self.first_mismatch.take().or_else(|| later.first_mismatch.clone());
        self.first_misfit = self.first_misfit.take().or_else(|| later.first_misfit.clone());
    }
}

/// What is shown of a search. There may be a million, so it is less than a `Search`.
#[derive(Clone, Debug)]
pub struct Listed {
    /// As the user gave it, and as the machine has it.
    pub key: Key,
    pub value: i64,
    pub request: Request,
    pub found: bool,
    pub slot: i64,
    /// In the order of the bench's names.
    pub counts: Box<[u64]>,
    pub time: u64,
    pub predicted: f64,
    pub matches: bool,
}

/// What happened in one table.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// Successful, then unsuccessful.
    pub tallies: [Tally; 2],
    pub audit: Audit,
    /// Every search, if they were asked for.
    pub each: Option<Vec<Listed>>,
}

impl Table {
    fn new(keeps_each: bool) -> Table {
        Table { each: keeps_each.then(Vec::new), ..Table::default() }
    }

    /// `written` is the key as the user gave it.
    #[inline]
    fn add(&mut self, bench: &Bench, search: &Search, written: Option<&Key>, is_measured: bool) {
        self.audit.add(search);
        if is_measured {
            self.tallies[usize::from(!search.found)].add(search);
        }
        if let Some(each) = &mut self.each {
            let &Search { key: value, request, found, slot, time, predicted, .. } = search;
            let key = written.cloned().unwrap_or(Key::Number(value));
            let counts = bench.names.iter().map(|name| search.counts.get(name)).collect();
            let matches = search.mismatch.is_none() && search.fits_formula;
            each.push(Listed { key, value, request, found, slot, counts, time, predicted, matches });
        }
    }
}

/// The means of one kind of search. The times leave out insertion and deletion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    pub searches: u64,
    pub probes: Option<Estimate>,
    pub time: Option<Estimate>,
    /// Of the probes within a table.
    pub variance: Option<Estimate>,
    pub expected_probes: Option<f64>,
    pub expected_time: Option<f64>,
}

/// The results of an experiment.
pub struct Outcome {
    /// Successful, then unsuccessful.
    pub summaries: [Summary; 2],
    pub audit: Audit,
    pub each: Option<Vec<Listed>>,
}

impl Outcome {
    fn new(bench: &Bench, tables: Vec<Table>) -> Outcome {
        let summaries = [0, 1].map(|kind| {
            summarise(
                bench,
                kind,
                tables.iter().map(|table| &table.tallies[kind]).filter(|tally| tally.searches > 0).collect(),
            )
        });
        let mut audit = Audit::default();
        tables.iter().for_each(|table| audit.merge(&table.audit));
        let each = tables.into_iter().map(|table| table.each).collect::<Option<Vec<_>>>();
        Outcome { summaries, audit, each: each.map(|tables| tables.into_iter().flatten().collect()) }
    }
}

/// Searches in one table are correlated, so the standard error is taken across tables.
fn summarise(bench: &Bench, kind: usize, tallies: Vec<&Tally>) -> Summary {
    let mut loads: BTreeMap<usize, u64> = BTreeMap::new();
    for &(keys, searches) in tallies.iter().flat_map(|tally| &tally.loads) {
        *loads.entry(keys).or_default() += searches;
    }
    let searches = loads.values().sum::<u64>();
    let expected: Vec<_> = loads
        .iter()
        .map(|(&keys, &weight)| ((bench.method.expected)(bench.size, keys)[kind].clone(), weight))
        .collect();
    let mean = |name: &str| {
        let weighted = expected
            .iter()
            .map(|(means, weight)| Some(means.iter().find(|(count, _)| *count == name)?.1 * *weight as f64));
        Some(weighted.sum::<Option<f64>>()? / searches as f64).filter(|mean| mean.is_finite())
    };
    Summary {
        searches,
        probes: Estimate::of(tallies.iter().map(|tally| tally.mean_probes())),
        time: Estimate::of(tallies.iter().map(|tally| tally.mean_time())),
        variance: Estimate::of(
            tallies.iter().map(|tally| {
                tally.squared_probes as f64 / tally.searches as f64 - tally.mean_probes().powi(2)
            }),
        ),
        expected_probes: mean("C"),
        expected_time: match bench.method.sizes {
            // Nothing is random in a fixed table: the formula gives each time from the model.
            Sizes::Fixed(..) => {
                Some(tallies.iter().map(|tally| tally.predicted).sum::<f64>() / searches as f64)
                    .filter(|_| searches > 0)
            }
            _ => bench.book[0].value(mean),
        },
    }
}

/// Independent tables of random keys.
#[derive(Clone, Copy)]
pub struct RandomTables {
    pub keys: usize,
    pub tables: u64,
    pub seed: u64,
    pub keeps_each: bool,
}

/// The number of keys that gives a table of `bench` the load α.
pub fn keys_at_load(bench: &Bench, load: f64) -> Result<usize, String> {
    let (keys, most) = (((load * bench.size as f64).round() as usize).max(1), bench.capacity());
    if keys > most {
        let (title, size) = (bench.method.title, bench.size);
        return Err(format!(
            "the table would be full: load {load} is {keys} keys, and {title} holds at most {most} at size {size}"
        ));
    }
    Ok(keys)
}

impl RandomTables {
    /// Fills each table, then looks up every key in it and as many that are not.
    pub fn run(self, bench: &Bench, progress: Progress) -> Result<Outcome, Error> {
        // Each batch gets a new machine, so that what a table finds in it depends on no thread.
        const BATCH: u64 = 16;
        let batch = |batch: u64| {
            let mut rig = Rig::new(bench);
            let numbers = batch * BATCH..self.tables.min((batch + 1) * BATCH);
            numbers
                .map(|number| self.table(bench, &mut rig, number).inspect(|_| progress()))
                .collect::<Result<Vec<_>, _>>()
        };
        let batches = try_in_parallel(self.tables.div_ceil(BATCH), batch)?;
        Ok(Outcome::new(bench, batches.into_iter().flatten().collect()))
    }

    fn table(self, bench: &Bench, rig: &mut Rig, number: u64) -> Result<Table, Error> {
        let mut rng = generator(self.seed, number);
        let mut random_key = || bench.method.keys.random(bench.program.byte_size(), &mut rng);
        let mut table = Table::new(self.keeps_each);
        let mut keys = Vec::with_capacity(self.keys);
        rig.clear();
        for _ in 0..self.keys {
            let search = rig.search_absent(Request::Insert, &mut random_key)?;
            keys.push(search.key);
            // A program that always inserts has only these unsuccessful searches to measure.
            table.add(bench, search, None, !bench.can_look_up());
        }
        for key in keys {
            table.add(bench, rig.search(Request::LookUp, key)?, None, true);
        }
        for _ in 0..if bench.can_look_up() { self.keys } else { 0 } {
            table.add(bench, rig.search_absent(Request::LookUp, &mut random_key)?, None, true);
        }
        table.audit.add_table(rig);
        Ok(table)
    }
}

/// `task(0)`, `task(1)`, … on all cores. The error is that of the first task to have one,
/// whichever thread meets it.
pub fn try_in_parallel<T: Send>(
    count: u64,
    task: impl Fn(u64) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    let first_failure = AtomicU64::new(u64::MAX);
    let attempt = |number: u64| {
        (number < first_failure.load(Relaxed)).then(|| {
            task(number).inspect_err(|_| {
                first_failure.fetch_min(number, Relaxed);
            })
        })
    };
    (0..count).into_par_iter().filter_map(attempt).collect::<Vec<_>>().into_iter().collect()
}

/// Does what each entry asks, in order, starting from an empty table. `file` names them in errors.
pub fn run_entries(bench: &Bench, entries: &[Entry], file: &str, keeps_each: bool) -> Result<Outcome, Error> {
    let method = bench.method;
    let mut rig = Rig::new(bench);
    let mut table = Table::new(keeps_each);
    for entry in entries {
        let placed = |why: String| {
            Error::Unfit(if file.is_empty() { why } else { format!("{file}: line {}: {why}", entry.line) })
        };
        let key = method.keys.value(&entry.key, bench.program.byte_size(), method.title).map_err(placed)?;
        let request = match method.sizes {
            _ if entry.deletes && !bench.can_delete() => {
                return Err(placed(format!("{} cannot delete a key; methods l and d can", method.title)));
            }
            _ if entry.deletes => Request::Delete,
            Sizes::Fixed(..) => Request::LookUp,
            _ => Request::Insert,
        };
        let search = rig
            .search(request, key)
            .map_err(|error| if let Error::Unfit(why) = error { placed(why) } else { error })?;
        table.add(bench, search, Some(&entry.key), true);
    }
    table.audit.add_table(&rig);
    Ok(Outcome::new(bench, vec![table]))
}
