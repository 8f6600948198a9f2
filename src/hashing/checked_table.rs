//! Runs each search on both the machine and the model, and checks that they agree exactly.

use num_traits::ToPrimitive;

use super::entry_and_exits::required_address;
use super::method_program::MethodProgram;
use super::verified::{VerifiedSearch, VerifiedSearches};
use super::{Count, Counts, ExpectedMemory, HashError, Method, Model};
use crate::isa::{Address, Register};

use crate::run::explain::StoppedMachine;
use crate::run::{End, Limits, Observer, Runner};
use crate::text::counted;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TableOperation {
    /// Search, and insert the key if it is absent.
    Insert,
    #[default]
    LookUp,
    /// Search, and delete the key if it is present.
    Delete,
}

impl TableOperation {
    /// Returns `Insert` if the method can insert keys, and otherwise `LookUp`.
    pub fn insert_if_possible(method: &Method) -> TableOperation {
        if method.can_insert() { TableOperation::Insert } else { TableOperation::LookUp }
    }
}

/// The measurements of one search, and the predictions for it.
#[derive(Clone, Debug, Default)]
pub struct SearchResult {
    pub operation: TableOperation,
    pub key: i64,
    /// The number of keys in the table before the search.
    pub keys: usize,
    /// The model's counts.
    pub counts: Counts,
    /// The total time that the formulas predict from those counts.
    pub predicted: f64,
    /// Whether the machine found the key. The slot, probes and times below are also the machine's.
    pub found: bool,
    pub slot: i64,
    pub probes: u64,
    /// The total time, including any insertion or deletion.
    pub time: u64,
    /// The time without the insertion or deletion.
    pub search_time: u64,
    /// How the machine differed from the model or from the book's formula, if it did.
    pub mismatch: Option<String>,
    /// False if the user's formula does not give `search_time`.
    pub fits_formula: bool,
}

/// The same hash table in a machine and in a model.
pub struct CheckedTable<'a> {
    prepared: &'a MethodProgram,
    pub runner: Runner,
    model: Box<dyn Model>,
    keys: usize,
    stops_before_insertion: bool,
    /// For each line that has a frequency, the value of its counter before the search.
    counts_before: Vec<u64>,
    /// For each line that has a frequency, how often it ran in the search.
    line_counts: Vec<u64>,
    update_time: u64,
    /// The values of the program's formulas in the latest search.
    predictions: Vec<i64>,
    latest: SearchResult,
    verified: VerifiedSearches,
}

impl<'a> CheckedTable<'a> {
    pub fn new(prepared: &'a MethodProgram) -> CheckedTable<'a> {
        let (mut machine, model) = (prepared.machine.clone(), prepared.empty_model());
        for region in model.memory(machine.byte_size()) {
            let cells = (prepared.first_cell(&region)..).zip(&region.words);
            cells.for_each(|(address, &word)| machine.set_cell(address, word));
        }
        let mut runner = Runner::new(machine, Limits::of_time(prepared.max_time));
        prepared.exits.iter().for_each(|&(cell, _)| runner.set_exit(cell, true));
        let used =
            prepared.formulas.uses().chain(prepared.user_time.iter().flat_map(|formula| formula.uses()));
        let zeros = vec![0; prepared.lines.len()];
        CheckedTable {
            prepared,
            runner,
            model,
            keys: prepared.method.built_in.len(),
            stops_before_insertion: false,
            counts_before: zeros.clone(),
            line_counts: zeros,
            update_time: 0,
            predictions: Vec::new(),
            latest: SearchResult::default(),
            verified: VerifiedSearches::new(used.chain([Count::C as usize, Count::S as usize]).collect()),
        }
    }

    /// Empties the table, and undoes every other change that the searches made to the machine.
    pub fn clear(&mut self) {
        self.runner.reset();
        self.counts_before.fill(0);
        (self.model, self.keys, self.update_time) =
            (self.prepared.empty_model(), self.prepared.method.built_in.len(), 0);
    }

    /// Raises the time limit of a search to `time`, if it is lower.
    pub fn allow_time(&mut self, time: u64) {
        self.runner.set_time_limit(self.runner.time_limit().max(time));
    }

    /// Runs a search for `key` on a copy of the machine, under `observer`. The table and the model do not
    /// change.
    pub fn observe(&mut self, operation: TableOperation, key: i64, observer: &mut impl Observer) {
        self.stop_before_insertion(operation != TableOperation::Insert);
        let mut runner = self.runner.clone();
        runner.machine.set_cell(self.prepared.key, key.into());
        if let Some(link) = self.prepared.link {
            runner.machine.set_register(Register::J, link);
        }
        runner.call(self.prepared.start, observer);
    }

    /// Describes the first cell in which the machine's table differs from the model's, if there is one.
    pub fn table_mismatch(&self) -> Option<String> {
        self.first_difference(&self.model.memory(self.runner.machine.byte_size()))
    }

    fn first_difference(&self, regions: &[ExpectedMemory]) -> Option<String> {
        regions.iter().find_map(|region| {
            let first = self.prepared.first_cell(region);
            let (address, word) = (first..)
                .zip(&region.words)
                .find(|&(address, &word)| self.runner.machine.cell(address) != word)?;
            let place = format!("{}{:+}", region.symbol, address - first + region.offset);
            Some(format!(
                "afterwards {place} contains {}, but the model has {word}",
                self.runner.machine.cell(address)
            ))
        })
    }

    pub fn search(&mut self, operation: TableOperation, key: i64) -> Result<&SearchResult, HashError> {
        let slot = self.search_model(key);
        self.run_and_compare(operation, slot)
    }

    /// Calls `next_key` until it gives a key that is not in the table, and runs the operation on that key.
    #[inline]
    pub fn search_absent(
        &mut self,
        operation: TableOperation,
        mut next_key: impl FnMut() -> i64,
    ) -> Result<&SearchResult, HashError> {
        loop {
            let slot = self.search_model(next_key());
            if self.latest.counts[Count::S] == 0 {
                return self.run_and_compare(operation, slot);
            }
        }
    }

    /// Tries to insert an absent key from `next_key` into a full table. The program must exit at OVERFLOW,
    /// with its keys unchanged. No formula covers such a search, so its time is not checked.
    pub fn check_overflow(mut self, mut next_key: impl FnMut() -> i64) -> Result<SearchResult, HashError> {
        self.latest.counts[Count::S] = 1;
        while self.latest.counts[Count::S] == 1 {
            self.search_model(next_key());
        }
        let key = self.latest.key;
        self.stop_before_insertion(false);
        self.runner.machine.set_cell(self.prepared.key, key.into());
        let exit = self.run_from(self.prepared.start, key)?;
        let mut regions = self.model.memory(self.runner.machine.byte_size());
        regions.retain(|region| region.symbol == "TABLE");
        let mismatch = match exit {
            "OVERFLOW" => self.first_difference(&regions),
            _ => Some(format!("the table is full, but the program exited at {exit}, not at OVERFLOW")),
        };
        Ok(SearchResult {
            operation: TableOperation::Insert,
            key,
            mismatch,
            fits_formula: true,
            ..SearchResult::default()
        })
    }

    #[inline]
    fn search_model(&mut self, key: i64) -> i64 {
        (self.latest.key, self.latest.counts) = (key, Counts::default());
        self.model.search(key, &mut self.latest.counts)
    }

    /// Completes an operation whose search the model has already made. Then runs the whole operation on the
    /// machine, and compares the two.
    #[inline]
    fn run_and_compare(&mut self, operation: TableOperation, slot: i64) -> Result<&SearchResult, HashError> {
        let (prepared, is_present) = (self.prepared, self.latest.counts[Count::S] == 1);
        (self.latest.operation, self.latest.keys) = (operation, self.keys);
        let slot = self.update_model(operation, slot)?;
        // Changing the exits takes time. A deletion that finds its key never reaches the insertion, so it can
        // leave them as they are.
        if operation != TableOperation::Delete || !is_present {
            self.stop_before_insertion(operation != TableOperation::Insert);
        }
        self.runner.machine.set_cell(prepared.key, self.latest.key.into());
        self.set_link();

        let started = self.runner.machine.time();
        let key = if operation == TableOperation::Delete {
            None
        } else {
            self.verified.key(&self.latest.counts, operation == TableOperation::Insert)
        };
        let (earlier, mut signature) = (key.and_then(|key| self.verified.get(key)), None);
        let end = self.runner.call_unless_known(prepared.start, |machine, ran| {
            let has_slot = machine.register(Register::I1).value() == slot
                || !is_present && operation == TableOperation::LookUp;
            let is_same = |earlier: &VerifiedSearch| {
                earlier.exit == machine.location()
                    && earlier.time == machine.time() - started
                    && *earlier.signature == *ran
            };
            let is_known = has_slot && earlier.is_some_and(is_same);
            signature = (!is_known).then(|| Box::from(ran));
            is_known
        });
        if let (None, Some(earlier)) = (&end, earlier) {
            let latest = &mut self.latest;
            (latest.found, latest.slot) = (is_present, self.runner.machine.register(Register::I1).value());
            (latest.probes, latest.time, latest.search_time) =
                (earlier.probes, earlier.time, earlier.search_time);
            (latest.predicted, latest.mismatch, latest.fits_formula) =
                (earlier.predicted, None, earlier.fits_formula);
            return Ok(&self.latest);
        }
        self.compare(&end.unwrap_or(End::Exited), slot, started)?;
        if let (Some(key), Some(signature), None) = (key, signature, &self.latest.mismatch) {
            let SearchResult { time, search_time, probes, predicted, fits_formula, .. } = self.latest;
            let exit = self.runner.machine.location();
            self.verified.insert(
                key,
                VerifiedSearch { signature, exit, time, search_time, probes, predicted, fits_formula },
            );
        }
        Ok(&self.latest)
    }

    /// Inserts or deletes the latest key in the model, if the operation requires it. Returns the key's slot.
    #[inline]
    fn update_model(&mut self, operation: TableOperation, slot: i64) -> Result<i64, HashError> {
        let SearchResult { key, counts, .. } = &mut self.latest;
        match (operation, counts[Count::S] == 1) {
            (TableOperation::Insert, false) if self.keys == self.prepared.capacity() => {
                let (title, size) = (self.prepared.method.title, self.prepared.size);
                let keys = counted(self.keys, "key", "keys");
                Err(format!(
                    "the table is full: {title} holds at most {keys} at size {size}; use a larger --size"
                )
                .into())
            }
            (TableOperation::Insert, false) => {
                self.keys += 1;
                Ok(self.model.insert(*key, slot, counts))
            }
            (TableOperation::Delete, true) => {
                self.keys -= 1;
                self.model.delete(slot, counts);
                Ok(slot)
            }
            _ => Ok(slot),
        }
    }

    /// Compares the machine's search with the model's, line by line. `slot` is the model's slot, and
    /// `started` is the clock before the search.
    #[inline(never)]
    fn compare(&mut self, end: &End, slot: i64, started: u64) -> Result<(), HashError> {
        let (prepared, SearchResult { operation, key, .. }) = (self.prepared, &self.latest);
        let (operation, key, is_present) = (*operation, *key, self.latest.counts[Count::S] == 1);
        let inserts = operation == TableOperation::Insert && !is_present;
        prepared.formulas.evaluate(&self.latest.counts.0, &mut self.predictions);
        let book_update = match operation {
            _ if inserts => self.predictions[prepared.time_indices[1]] as u64,
            TableOperation::Delete if is_present => self.predictions[prepared.time_indices[2]] as u64,
            _ => 0,
        };
        let book_time = self.predictions[prepared.time_indices[0]] as u64 + book_update;

        let exit = self.exit_of(end, key)?;
        let (found, measured_slot) = (exit == "SUCCESS", self.runner.machine.register(Register::I1).value());
        if found && operation == TableOperation::Delete {
            self.run_from(required_address(&prepared.program, "DELETE")?, key)?;
        }
        let time = self.runner.machine.time() - started;
        let wrong_line = if self.read_line_counts() { None } else { self.wrong_line() };
        let update_time = if prepared.insertion.is_empty() {
            book_update.min(time)
        } else if book_update == 0 && wrong_line.is_none() {
            0
        } else {
            self.time_in_updates()
        };

        let mismatch = if exit == "OVERFLOW" {
            Some("the program exited at OVERFLOW, but the model's table is not full".to_owned())
        } else if found != is_present {
            let (program, model) = if found { ("found", "did not") } else { ("did not find", "did") };
            Some(format!("the program {program} the key, but the model {model}"))
        } else if measured_slot != slot && (found || inserts) {
            Some(format!("the program ended with rI1 = {measured_slot}, but the model's slot is {slot}"))
        } else if time != book_time && prepared.user_time.is_none() {
            let line = wrong_line.map(|line| format!("; {line}")).unwrap_or_default();
            Some(format!("the program took {time}u, but the formula gives {book_time}u{line}"))
        } else if update_time != book_update {
            Some(format!("changing the table took {update_time}u, but the formula gives {book_update}u"))
        } else {
            wrong_line
        };
        let (search_time, counts) = (time - update_time, &self.latest.counts);
        let (predicted, fits_formula) = match &prepared.user_time {
            None => (book_time as f64, true),
            Some(formula) if formula.equals(&counts.0, search_time) => {
                ((search_time + book_update) as f64, true)
            }
            Some(formula) => {
                (formula.value(&counts.0).to_f64().unwrap_or(f64::NAN) + book_update as f64, false)
            }
        };
        let probes = prepared
            .probes
            .as_ref()
            .and_then(|probes| probes.count(&self.line_counts))
            .unwrap_or(counts[Count::C]);
        let latest = &mut self.latest;
        (latest.found, latest.slot) = (found, measured_slot);
        (latest.probes, latest.time, latest.search_time) = (probes, time, search_time);
        (latest.predicted, latest.mismatch, latest.fits_formula) = (predicted, mismatch, fits_formula);
        Ok(())
    }

    #[inline]
    fn stop_before_insertion(&mut self, stop: bool) {
        if std::mem::replace(&mut self.stops_before_insertion, stop) != stop {
            for &cell in &self.prepared.insertion {
                let is_exit = self.prepared.exits.iter().any(|&(exit, _)| exit == cell);
                self.runner.set_exit(cell, stop || is_exit);
            }
        }
    }

    /// Runs the program from `start`. Returns the name of the exit, or "" if the program was stopped before
    /// the insertion.
    fn run_from(&mut self, start: Address, key: i64) -> Result<&'static str, HashError> {
        self.set_link();
        let end = self.runner.call(start, &mut ());
        self.exit_of(&end, key)
    }

    #[inline]
    fn set_link(&mut self) {
        if let Some(link) = self.prepared.link {
            self.runner.machine.set_register(Register::J, link);
        }
    }

    fn exit_of(&self, end: &End, key: i64) -> Result<&'static str, HashError> {
        let here = self.runner.machine.location();
        let doing = || format!("the search for the key {key}");
        let explanation =
            || StoppedMachine { program: &self.prepared.program, machine: &self.runner.machine }.explain(end);
        match end {
            End::Exited => {
                Ok(self.prepared.exits.iter().find(|&&(exit, _)| exit == here).map_or("", |&(_, name)| name))
            }
            End::Fault(fault) => Err(HashError::Fault(fault.clone(), explanation(), doing())),
            End::OutOfTime => Err(HashError::Stuck(format!(
                "{} did not end within {}u; it was at cell {here}{}",
                doing(),
                self.runner.time_limit(),
                explanation().on_one_line()
            ))),
            _ => {
                let mut exits: Vec<&str> = self.prepared.exits.iter().map(|&(_, name)| name).collect();
                exits.dedup();
                Err(HashError::Stuck(format!(
                    "{} stopped at cell {here}, without reaching an exit ({})",
                    doing(),
                    exits.join(", ")
                )))
            }
        }
    }

    /// Reads how often each line ran in the latest search. Returns whether every line's count equals its
    /// frequency.
    #[inline]
    fn read_line_counts(&mut self) -> bool {
        let (counters, predictions, mode) =
            (self.runner.machine.counts(), &self.predictions[..], usize::from(self.stops_before_insertion));
        let mut differences = 0;
        for (line, (before, count)) in
            self.prepared.annotated_lines.iter().zip(self.counts_before.iter_mut().zip(&mut self.line_counts))
        {
            *count = counters[line.cell] - std::mem::replace(before, counters[line.cell]);
            differences |= *count ^ predictions[line.frequency_indices[mode]] as u64;
        }
        differences == 0
    }

    #[cold]
    fn wrong_line(&self) -> Option<String> {
        let predicted = |i: usize| {
            self.predictions
                [self.prepared.annotated_lines[i].frequency_indices[usize::from(self.stops_before_insertion)]]
        };
        let i = (0..self.line_counts.len()).find(|&i| self.line_counts[i] != predicted(i) as u64)?;
        let (line, ran) = (&self.prepared.lines[i], counted(self.line_counts[i], "time", "times"));
        let claimed = self.prepared.program.text(&line.claim.span);
        Some(format!("line {} ran {ran}, but its frequency {claimed} is {}", line.line + 1, predicted(i)))
    }

    /// Returns the time spent in the insertion and deletion lines since the last call.
    fn time_in_updates(&mut self) -> u64 {
        let now = self.prepared.updates.iter().map(|&cell| self.runner.machine.time_at(cell)).sum();
        now - std::mem::replace(&mut self.update_time, now)
    }
}
