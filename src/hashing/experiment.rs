//! Runs many searches, on random tables or on the user's keys, and computes their means.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexSet;

use super::checked_table::{CheckedTable, SearchResult, TableOperation};
use super::method_program::MethodProgram;
use super::{HashError, Method, TableLayout, mean_of};
use crate::isa::Address;
use crate::keys::{Key, KeyLine};
use crate::machine::Fault;
use crate::stats::estimate::Estimate;
use crate::text::counted;
use crate::trial::driver::{Batches, Progress};
use crate::trial::inputs::generator;

/// Sums over either the hits or the misses of one table.
#[derive(Clone, Debug, Default)]
pub struct SearchSums {
    pub searches: u64,
    probes: u64,
    squared_probes: u64,
    time: u64,
    predicted: f64,
    /// For each series of consecutive searches with the same number of keys in the table: that number of
    /// keys, and the number of searches.
    loads: Vec<(usize, u64)>,
}

impl SearchSums {
    pub fn add(&mut self, search: &SearchResult) {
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

    pub fn variance(&self) -> f64 {
        self.squared_probes as f64 / self.searches as f64 - self.mean_probes().powi(2)
    }

    pub fn mean_time(&self) -> f64 {
        self.time as f64 / self.searches as f64
    }
}

/// How the searches compared with their predictions.
#[derive(Clone, Debug, Default)]
pub struct ModelComparison {
    pub searches: u64,
    /// The number of searches that differed from the model, from the user's formula, or from both.
    pub failures: u64,
    /// The number of searches in which the machine differed from the model.
    pub mismatches: u64,
    pub first_mismatch: Option<String>,
    /// The number of searches whose time differed from the user's formula.
    pub formula_failures: u64,
    pub first_formula_failure: Option<Box<SearchResult>>,
    /// The faults that a lenient machine tolerated, by cell.
    pub tolerated: BTreeMap<Address, Fault>,
}

impl ModelComparison {
    #[inline]
    pub fn add(&mut self, search: &SearchResult) {
        self.searches += 1;
        self.failures += u64::from(search.mismatch.is_some() || !search.fits_formula);
        if let Some(mismatch) = &search.mismatch {
            self.mismatches += 1;
            self.first_mismatch.get_or_insert_with(|| format!("key {}: {mismatch}", search.key));
        }
        if !search.fits_formula {
            self.formula_failures += 1;
            self.first_formula_failure.get_or_insert_with(|| Box::new(search.clone()));
        }
    }

    /// Compares the machine's whole table with the model's. A difference counts as one mismatch, unless a
    /// search has already shown a mismatch.
    pub fn add_table(&mut self, table: &CheckedTable) {
        self.tolerated
            .extend(table.runner.machine.tolerated().iter().map(|fault| (fault.address(), fault.clone())));
        if self.mismatches == 0
            && let Some(mismatch) = table.table_mismatch()
        {
            (self.mismatches, self.first_mismatch) = (1, Some(mismatch));
            self.failures = self.failures.max(1);
        }
    }

    /// Returns an error if there was a mismatch. A study uses this to stop at the first mismatch.
    pub fn require_match(&self, method: &Method) -> Result<(), HashError> {
        self.first_mismatch.as_ref().map_or(Ok(()), |first| {
            Err(HashError::Mismatch(format!("{} does not match its model: {first}", method.title)))
        })
    }

    pub fn merge(&mut self, later: &ModelComparison) {
        self.tolerated.extend(later.tolerated.clone());
        self.searches += later.searches;
        self.failures += later.failures;
        self.mismatches += later.mismatches;
        self.formula_failures += later.formula_failures;
        self.first_mismatch = self.first_mismatch.take().or_else(|| later.first_mismatch.clone());
        self.first_formula_failure =
            self.first_formula_failure.take().or_else(|| later.first_formula_failure.clone());
    }
}

/// The part of a `SearchResult` that reports show. It is kept small because there may be a million searches.
#[derive(Clone, Debug)]
pub struct ListedSearch {
    /// The key as the user wrote it.
    pub key: Key,
    /// The number that represents the key in the machine.
    pub value: i64,
    pub operation: TableOperation,
    pub found: bool,
    pub slot: i64,
    /// The model's counts, in the order of `MethodProgram::count_names`.
    pub counts: Box<[u64]>,
    pub time: u64,
    pub predicted: f64,
    pub matches: bool,
}

impl ListedSearch {
    /// `written` is the key as the user gave it.
    pub fn new(prepared: &MethodProgram, search: &SearchResult, written: Option<&Key>) -> ListedSearch {
        let &SearchResult { key: value, operation, found, slot, time, predicted, .. } = search;
        let key = written.cloned().unwrap_or(Key::Number(value));
        let counts = prepared.count_names.iter().map(|name| search.counts.get(name)).collect();
        let matches = search.mismatch.is_none() && search.fits_formula;
        ListedSearch { key, value, operation, found, slot, counts, time, predicted, matches }
    }
}

/// What happened in one table.
#[derive(Clone, Debug, Default)]
pub struct TableResult {
    /// The sums for the hits and for the misses.
    pub sums: [SearchSums; 2],
    pub comparison: ModelComparison,
    /// Every search, if a list was requested.
    pub each: Option<Vec<ListedSearch>>,
}

impl TableResult {
    fn new(keeps_each: bool) -> TableResult {
        TableResult { each: keeps_each.then(Vec::new), ..TableResult::default() }
    }

    #[inline]
    fn add(
        &mut self,
        prepared: &MethodProgram,
        search: &SearchResult,
        written: Option<&Key>,
        is_measured: bool,
    ) {
        self.comparison.add(search);
        if is_measured {
            self.sums[usize::from(!search.found)].add(search);
        }
        if let Some(each) = &mut self.each {
            each.push(ListedSearch::new(prepared, search, written));
        }
    }
}

/// The means of one kind of search. The times leave out insertion and deletion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    pub searches: u64,
    pub probes: Option<Estimate>,
    pub time: Option<Estimate>,
    /// The variance of the number of probes within a table.
    pub variance: Option<Estimate>,
    pub expected_probes: Option<f64>,
    pub expected_time: Option<f64>,
}

/// The results of an experiment.
pub struct ExperimentResult {
    /// The summaries of the hits and of the misses.
    pub summaries: [Summary; 2],
    /// For each table, the sums for its hits and for its misses.
    pub sums_by_table: Vec<[SearchSums; 2]>,
    pub comparison: ModelComparison,
    pub listed_searches: Option<Vec<ListedSearch>>,
}

impl ExperimentResult {
    fn new(prepared: &MethodProgram, tables: Vec<TableResult>) -> ExperimentResult {
        let summaries = [0, 1].map(|kind| {
            summarise(
                prepared,
                kind,
                tables
                    .iter()
                    .map(|result| &result.sums[kind])
                    .filter(|table_sums| table_sums.searches > 0)
                    .collect(),
            )
        });
        let mut comparison = ModelComparison::default();
        tables.iter().for_each(|result| comparison.merge(&result.comparison));
        let (sums, each): (_, Vec<_>) = tables.into_iter().map(|result| (result.sums, result.each)).unzip();
        let each = each.into_iter().collect::<Option<Vec<_>>>();
        ExperimentResult {
            summaries,
            sums_by_table: sums,
            comparison,
            listed_searches: each.map(|tables| tables.into_iter().flatten().collect()),
        }
    }
}

/// Summarises the hits (`kind` 0) or the misses (`kind` 1). Searches in one table are correlated, so the
/// standard error is taken across tables.
fn summarise(prepared: &MethodProgram, kind: usize, sums: Vec<&SearchSums>) -> Summary {
    let mut loads: BTreeMap<usize, u64> = BTreeMap::new();
    for &(keys, searches) in sums.iter().flat_map(|table_sums| &table_sums.loads) {
        *loads.entry(keys).or_default() += searches;
    }
    let searches = loads.values().sum::<u64>();
    let expected: Vec<_> = loads
        .iter()
        .map(|(&keys, &weight)| ((prepared.method.expected)(prepared.shape, keys)[kind].clone(), weight))
        .collect();
    let mean = |name: &str| {
        let weighted = expected.iter().map(|(means, weight)| Some(mean_of(means, name)? * *weight as f64));
        Some(weighted.sum::<Option<f64>>()? / searches as f64).filter(|mean| mean.is_finite())
    };
    Summary {
        searches,
        probes: Estimate::of(sums.iter().map(|table_sums| table_sums.mean_probes())),
        time: Estimate::of(sums.iter().map(|table_sums| table_sums.mean_time())),
        variance: Estimate::of(sums.iter().map(|table_sums| table_sums.variance())),
        expected_probes: mean("C"),
        expected_time: if prepared.method.can_insert() {
            prepared.book_times[0].value(mean)
        } else if searches > 0 {
            // Nothing is random in a fixed table, so the expected time is the mean of the predicted times.
            Some(sums.iter().map(|table_sums| table_sums.predicted).sum::<f64>() / searches as f64)
        } else {
            None
        },
    }
}

/// Independent tables of random keys.
#[derive(Clone, Copy)]
pub struct RandomTables {
    pub keys: usize,
    pub tables: u64,
    pub seed: u64,
    pub lists_searches: bool,
}

/// Returns the number of keys that gives the table this load, or an error if they do not fit.
pub fn keys_at_load(prepared: &MethodProgram, load: f64) -> Result<usize, String> {
    let keys = key_count(prepared.size, load);
    check_room(prepared.method, prepared.size, load, keys).map(|()| keys)
}

pub fn key_count(size: usize, load: f64) -> usize {
    ((load * size as f64).round() as usize).max(1)
}

/// Returns an error if the method's table cannot hold this many keys. `load` is only used in the message.
pub fn check_room(method: &Method, size: usize, load: f64, keys: usize) -> Result<(), String> {
    let (title, capacity) = (method.title, (method.capacity)(size));
    if keys > capacity {
        return Err(format!(
            "the table would be too full: load {load} means {keys} keys, but {title} holds at most \
             {capacity} at size {size}; the load is a fraction such as 0.9, so use a smaller load"
        ));
    }
    Ok(())
}

impl RandomTables {
    /// Fills each table, then looks up every key in it and the same number of absent keys.
    pub fn run(
        self,
        prepared: &MethodProgram,
        progress: &dyn Progress,
    ) -> Result<ExperimentResult, HashError> {
        // The tables of a batch share one machine and one cache of verified searches.
        let size = self.tables.div_ceil(2 * Batches::threads() as u64).max(16);
        let table = |table: &mut CheckedTable, number: u64| {
            self.table(prepared, table, number).inspect(|_| progress.advance(1))
        };
        let tables = Batches { trials: self.tables, size }.collect(|| CheckedTable::new(prepared), table)?;
        Ok(ExperimentResult::new(prepared, tables))
    }

    fn table(
        self,
        prepared: &MethodProgram,
        table: &mut CheckedTable,
        number: u64,
    ) -> Result<TableResult, HashError> {
        let mut rng = generator(self.seed, number);
        let mut random_key = || prepared.method.keys.random(prepared.program.byte_size(), &mut rng);
        let mut result = TableResult::new(self.lists_searches);
        let mut keys = Vec::with_capacity(self.keys);
        table.clear();
        for _ in 0..self.keys {
            let search = table.search_absent(TableOperation::Insert, &mut random_key)?;
            keys.push(search.key);
            // If the program cannot search without inserting, these are the only misses that can be measured.
            result.add(prepared, search, None, !prepared.can_look_up());
        }
        for key in keys {
            result.add(prepared, table.search(TableOperation::LookUp, key)?, None, true);
        }
        if prepared.can_look_up() {
            for _ in 0..self.keys {
                let miss = table.search_absent(TableOperation::LookUp, &mut random_key)?;
                result.add(prepared, miss, None, true);
            }
        }
        result.comparison.add_table(table);
        Ok(result)
    }
}

/// Looks up each key that is built into a table.
pub fn run_built_in(prepared: &MethodProgram) -> Result<ExperimentResult, HashError> {
    let entry = |word: &&str| KeyLine { line: 0, key: Key::Word(word.to_string()), deletes: false };
    run_entries(
        prepared,
        &prepared.method.built_in.iter().map(entry).collect::<Vec<_>>(),
        &StandIns::new(),
        "",
        true,
    )
}

/// The numbers that the machine uses in place of the user's keys, for `--codes`.
pub type StandIns = HashMap<Key, i64>;

/// Chooses a number to stand in for each distinct key. The home slot of the k-th number is the k-th of
/// `codes`.
pub fn stand_ins<'a>(
    prepared: &MethodProgram,
    keys: impl Iterator<Item = &'a Key>,
    codes: &[u32],
) -> Result<StandIns, String> {
    let (method, homes) = (prepared.method, prepared.shape.homes as i64);
    if !method.can_insert() {
        return Err(format!("--codes does not work with {}, which has its own hash function", method.title));
    }
    let keys: IndexSet<&Key> = keys.collect();
    if keys.len() != codes.len() {
        let (keys, codes) =
            (counted(keys.len(), "distinct key", "distinct keys"), counted(codes.len(), "code", "codes"));
        return Err(format!(
            "--codes needs one code for each distinct key, including the key of --probe; it has {codes} \
             for {keys}"
        ));
    }
    let first = i64::from(method.layout != TableLayout::Open);
    let stand_in = |((key, &code), rank): ((&Key, &u32), i64)| {
        let value = i64::from(code) - first + homes * rank;
        if !(first..first + homes).contains(&code.into()) {
            let last = first + homes - 1;
            return Err(format!(
                "the code {code} for the key {key} is out of range: {} has home slots {first} to {last}",
                method.title
            ));
        }
        let checked = method.keys.value(&Key::Number(value), prepared.program.byte_size(), method.title);
        Ok((
            key.clone(),
            checked.map_err(|_| format!("--codes allows at most {} keys at this table size", rank - 1))?,
        ))
    };
    keys.into_iter().zip(codes).zip(1..).map(stand_in).collect()
}

/// Returns the number that represents a key in the machine.
pub fn key_value(prepared: &MethodProgram, key: &Key, stand_ins: &StandIns) -> Result<i64, String> {
    let own = || prepared.method.keys.value(key, prepared.program.byte_size(), prepared.method.title);
    stand_ins.get(key).map_or_else(own, |&value| Ok(value))
}

/// Inserts, looks up or deletes the key of each entry, in order, starting from an empty table. `file` is the
/// name of the key file, for error messages.
pub fn run_entries(
    prepared: &MethodProgram,
    entries: &[KeyLine],
    stand_ins: &StandIns,
    file: &str,
    keeps_each: bool,
) -> Result<ExperimentResult, HashError> {
    let method = prepared.method;
    let mut table = CheckedTable::new(prepared);
    let mut result = TableResult::new(keeps_each);
    for entry in entries {
        let at_line = |why: String| {
            HashError::Invalid(if file.is_empty() {
                why
            } else {
                format!("{file}: line {}: {why}", entry.line)
            })
        };
        let key = key_value(prepared, &entry.key, stand_ins).map_err(at_line)?;
        if entry.deletes && !prepared.can_delete() {
            return Err(at_line(format!("{} cannot delete a key; use the method l or d", method.title)));
        }
        let operation =
            if entry.deletes { TableOperation::Delete } else { TableOperation::insert_if_possible(method) };
        let search = table
            .search(operation, key)
            .map_err(|error| if let HashError::Invalid(why) = error { at_line(why) } else { error })?;
        result.add(prepared, search, Some(&entry.key), true);
    }
    result.comparison.add_table(&table);
    Ok(ExperimentResult::new(prepared, vec![result]))
}
