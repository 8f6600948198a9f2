//! One search on the machine and in the model, compared exactly.

use super::bench::{Bench, defined};
use super::{Counts, Error, Model, Sizes};
use crate::analysis::solve::Linear;
use crate::isa::{Address, Register};
use crate::machine::{Machine, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Search, and insert the key if it is absent.
    Insert,
    LookUp,
    /// Search, and delete the key if it is present.
    Delete,
}

/// What one search measured, beside what was predicted.
#[derive(Clone, Debug)]
pub struct Search {
    pub request: Request,
    pub key: i64,
    /// Keys in the table before it.
    pub keys: usize,
    /// From the model.
    pub counts: Counts,
    pub predicted: f64,
    /// The rest are from the machine.
    pub found: bool,
    pub slot: i64,
    pub probes: u64,
    /// In all, and without the insertion or deletion.
    pub time: u64,
    pub search_time: u64,
    /// How the machine departed from the model and the book, if it did.
    pub mismatch: Option<String>,
    /// False if the user's formula does not give `search_time`.
    pub fits_formula: bool,
}

/// A machine and a model that hold the same table.
pub struct Rig<'a> {
    bench: &'a Bench,
    pub machine: Machine,
    model: Box<dyn Model>,
    keys: usize,
    stops_before_insertion: bool,
    /// For each annotated line: its count before the search, and in it.
    totals: Vec<u64>,
    counts: Vec<u64>,
    update_time: u64,
}

impl<'a> Rig<'a> {
    pub fn new(bench: &'a Bench) -> Rig<'a> {
        let zeros = vec![0; bench.lines.len()];
        let (machine, model) = (bench.machine.clone(), bench.empty_model());
        let mut rig = Rig {
            bench,
            machine,
            model,
            keys: 0,
            stops_before_insertion: false,
            totals: zeros.clone(),
            counts: zeros,
            update_time: 0,
        };
        rig.clear();
        rig
    }

    /// Empties the table.
    pub fn clear(&mut self) {
        self.model = self.bench.empty_model();
        self.keys =
            if matches!(self.bench.method.sizes, Sizes::Fixed(..)) { self.bench.capacity() } else { 0 };
        for region in self.model.memory(self.machine.byte_size()) {
            for (address, &word) in (self.bench.first_cell(&region)..).zip(&region.words) {
                self.machine.set_cell(address, word);
            }
        }
    }

    /// The machine, about to search for `key`.
    pub fn ready_for(mut self, key: i64) -> Machine {
        self.machine.set_cell(self.bench.key, key.into());
        self.machine.set_location(self.bench.start);
        self.machine
    }

    /// The first cell in which the machine's table is not the model's.
    pub fn table_mismatch(&self) -> Option<String> {
        self.model.memory(self.machine.byte_size()).iter().find_map(|region| {
            let first = self.bench.first_cell(region);
            let (address, word) =
                (first..).zip(&region.words).find(|&(address, &word)| self.machine.cell(address) != word)?;
            let place = format!("{}{:+}", region.symbol, address - first + region.offset);
            Some(format!("afterwards {place} holds {}, and in the model {word}", self.machine.cell(address)))
        })
    }

    /// Whether the model's table has the key.
    pub fn holds(&self, key: i64) -> bool {
        let mut counts = Counts::default();
        self.model.search(key, &mut counts);
        counts['S'] == 1
    }

    pub fn search(&mut self, request: Request, key: i64) -> Result<Search, Error> {
        let bench = self.bench;
        let mut counts = Counts::default();
        let mut slot = self.model.search(key, &mut counts);
        let (is_present, keys) = (counts['S'] == 1, self.keys);
        let inserts = request == Request::Insert && !is_present;
        let deletes = request == Request::Delete && is_present;
        if inserts {
            if keys == bench.capacity() {
                return Err(format!(
                    "the table is full: {} holds {keys} keys at size {}; use a larger --size",
                    bench.method.title, bench.size
                )
                .into());
            }
            slot = self.model.insert(key, slot, &mut counts);
            self.keys += 1;
        } else if deletes {
            self.model.delete(slot, &mut counts);
            self.keys -= 1;
        }

        self.stop_before_insertion(request != Request::Insert);
        self.machine.set_cell(bench.key, key.into());
        let started = self.machine.time();
        let exit = self.run_from(bench.start, key)?;
        let (found, measured_slot) = (exit == "SUCCESS", self.machine.register(Register::I1).value());
        if found && request == Request::Delete {
            self.run_from(defined(&bench.program, "DELETE")?, key)?;
        }
        let time = self.machine.time() - started;

        let predict = |formula: &Linear| formula.approximate(&counts.0);
        let phase = if inserts { bench.times.get(1) } else { bench.times.get(2).filter(|_| deletes) };
        let (book_search, book_update) = (predict(&bench.times[0]), phase.map_or(0.0, predict));
        let wrong_line = self.count_lines(&counts);
        let search_time = time.saturating_sub(if bench.insertion.is_empty() {
            book_update as u64
        } else {
            self.time_in_updates(inserts || deletes || wrong_line.is_some())
        });
        let mismatch = if exit == "OVERFLOW" {
            Some("the program left at OVERFLOW, but the model's table has room".to_owned())
        } else if found != is_present {
            Some(format!(
                "the program {} the key, and the model {}",
                if found { "found" } else { "did not find" },
                if found { "did not" } else { "did" }
            ))
        } else if measured_slot != slot && (found || inserts) {
            Some(format!("the program left rI1 = {measured_slot}, and the model's slot is {slot}"))
        } else if time as f64 != book_search + book_update && bench.user_time.is_none() {
            Some(
                format!("it took {time}u, and the formula gives {}u", book_search + book_update)
                    + &wrong_line.map(|line| format!("; {line}")).unwrap_or_default(),
            )
        } else if (time - search_time) as f64 != book_update {
            Some(format!(
                "changing the table took {}u, and the formula gives {book_update}u",
                time - search_time
            ))
        } else {
            wrong_line
        };
        Ok(Search {
            request,
            key,
            keys,
            counts,
            predicted: bench.user_time.as_ref().map_or(book_search, predict) + book_update,
            found,
            slot: measured_slot,
            probes: bench
                .probes
                .as_ref()
                .and_then(|probes| probes.count(&self.counts))
                .unwrap_or(counts['C']),
            time,
            search_time,
            mismatch,
            fits_formula: bench
                .user_time
                .as_ref()
                .is_none_or(|formula| formula.equals(&counts.0, search_time)),
        })
    }

    fn stop_before_insertion(&mut self, stop: bool) {
        if std::mem::replace(&mut self.stops_before_insertion, stop) != stop {
            for line in &self.bench.lines[self.bench.insertion.clone()] {
                let is_exit = self.bench.exits.iter().any(|&(exit, _)| exit == line.address);
                self.machine.set_breakpoint(line.address, stop || is_exit);
            }
        }
    }

    /// Returns the name of the exit; none if the program stopped short of inserting.
    fn run_from(&mut self, start: Address, key: i64) -> Result<&'static str, Error> {
        self.machine.set_location(start);
        let stop = self.machine.run(self.machine.time().saturating_add(self.bench.max_time));
        let here = self.machine.location();
        let doing = || format!("the search for the key {key}");
        match stop {
            Stop::Breakpoint => {
                Ok(self.bench.exits.iter().find(|&&(exit, _)| exit == here).map_or("", |&(_, name)| name))
            }
            Stop::Fault(fault) => Err(Error::Fault(fault, doing())),
            Stop::Limit => Err(Error::Stuck(format!(
                "{} did not end within {}u; it was at cell {here}",
                doing(),
                self.bench.max_time
            ))),
            _ => {
                let exits: Vec<&str> = self.bench.exits.iter().map(|&(_, name)| name).collect();
                Err(Error::Stuck(format!(
                    "{} stopped at cell {here}, without reaching one of {}",
                    doing(),
                    exits.join(", ")
                )))
            }
        }
    }

    /// Reads the lines' counters, and describes the first that is not what its frequency predicts.
    fn count_lines(&mut self, model: &Counts) -> Option<String> {
        let bench = self.bench;
        for ((line, total), count) in bench.lines.iter().zip(&mut self.totals).zip(&mut self.counts) {
            let now = self.machine.count_at(line.address);
            *count = now - std::mem::replace(total, now);
        }
        let mut first = 0;
        for (end, frequency) in &bench.groups {
            let is_skipped = self.stops_before_insertion && bench.insertion.contains(&first);
            let predicted = if is_skipped { Some(0) } else { frequency.count(&model.0) };
            if let Some(i) = (first..*end).find(|&i| Some(self.counts[i]) != predicted) {
                let (line, ran) = (&bench.lines[i], crate::text::counted(self.counts[i], "time", "times"));
                let claimed = bench.program.text(&line.claim.span);
                return Some(format!(
                    "line {} ran {ran}, and its frequency {claimed} is {}",
                    line.line + 1,
                    frequency.value(&model.0)
                ));
            }
            first = *end;
        }
        None
    }

    /// The u that the lines after the search phase have taken since the last call.
    fn time_in_updates(&mut self, may_have_run: bool) -> u64 {
        if !may_have_run {
            return 0;
        }
        let now = self.bench.lines[self.bench.insertion.start..]
            .iter()
            .map(|line| self.machine.time_at(line.address))
            .sum();
        now - std::mem::replace(&mut self.update_time, now)
    }
}
