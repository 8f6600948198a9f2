//! The hash table of one of the book's programs. Each search is checked against the program's model.

use super::playback::{
    self, ListingLine, Playback, PlaybackFrame, ProgramListing, SearchEnding, SearchVerdict, TableSlot,
    TimePrediction, describe_error,
};
use crate::formula::polynomial::Polynomial;
use crate::hashing::TableLayout;
use crate::hashing::checked_table::TableOperation;
use crate::hashing::experiment::{self, ListedSearch, RandomTables};
use crate::hashing::method_program::MethodProgram;
use crate::hashing::picture::{self, Picture};
use crate::hashing::search_trace::SearchTrace;
use crate::hashing::steps::SearchStep;
use crate::isa::Address;
use crate::keys::Key;
use crate::report::hash;

pub struct BookTable {
    method_program: MethodProgram,
    /// The insertions that made the table.
    keys: Vec<ListedSearch>,
}

fn slots_of(picture: Picture) -> Vec<TableSlot> {
    let slot =
        |picture::Slot { slot, key, link, .. }| TableSlot { slot, key: key.map(|key| key.to_string()), link };
    picture.slots.into_iter().map(slot).collect()
}

impl BookTable {
    pub fn new(method_program: MethodProgram) -> BookTable {
        BookTable { method_program, keys: Vec::new() }
    }

    pub fn slots(&self) -> Result<Vec<TableSlot>, String> {
        Picture::new(&self.method_program, &self.keys, None).map(slots_of).map_err(describe_error)
    }

    /// Returns the program's listing. The title and the legend come from the comment at the top of its
    /// source.
    pub fn program(&self) -> ProgramListing {
        let (method_program, program) = (&self.method_program, &self.method_program.program);
        let head = program.source.lines().map_while(|line| line.strip_prefix('*')).map(str::trim);
        let head: Vec<&str> = head.filter(|line| !line.starts_with('{')).collect();
        let listing = method_program
            .lines
            .iter()
            .map(|line| ListingLine::new(program, line.line, Some(&line.claim.span)));
        ProgramListing {
            title: head.first().copied().unwrap_or_default().to_owned(),
            legend: head.rsplit(|line| line.is_empty()).next().unwrap_or_default().join(" "),
            listing: listing.collect(),
            count_names: method_program.count_names.clone(),
            formula: Some(method_program.book_times[0].to_string()),
            has_links: method_program.method.layout == TableLayout::Chained,
            is_fixed: !method_program.method.can_insert(),
        }
    }

    pub fn search(&mut self, key: Key, inserts: bool) -> Result<Playback, String> {
        let method = self.method_program.method;
        let operation =
            if inserts { TableOperation::insert_if_possible(method) } else { TableOperation::LookUp };
        let trace =
            SearchTrace::new(&self.method_program, &self.keys, operation, key).map_err(describe_error)?;
        let ListedSearch { key, value, found, slot, .. } = &trace.search;
        let is_inserted = operation == TableOperation::Insert && !found && !trace.has_overflowed;
        let ending = if *found {
            SearchEnding::Found(Some(*slot))
        } else if is_inserted {
            SearchEnding::Inserted(Some(*slot))
        } else if trace.has_overflowed {
            SearchEnding::Overflow
        } else if method.can_insert() {
            SearchEnding::LookedUp
        } else {
            SearchEnding::Absent
        };
        let cells: Vec<Address> = self.method_program.lines.iter().map(|line| line.address).collect();
        let frames = trace.steps.iter().map(|step| {
            let mut frame = PlaybackFrame::new(step, &cells, key, trace.probes());
            frame.prediction = Some(self.prediction(step, step.inserts && is_inserted));
            frame
        });
        let frames = frames.collect();
        let (verdict, explanation) = self.assess(&trace);
        if is_inserted {
            self.keys.push(trace.search.clone());
        }
        Ok(Playback {
            after: self.slots()?,
            probes: trace.probes().into(),
            hash_steps: playback::hash_steps(key, *value, &trace.steps),
            frames,
            outcome: playback::describe_ending(key, ending, trace.probes().len()),
            explanation,
            verdict,
            key: key.to_string(),
            has_key: *found || is_inserted,
            before: slots_of(trace.before),
        })
    }

    /// Returns the verdict on a search, and a sentence that explains it.
    fn assess(&self, trace: &SearchTrace) -> (SearchVerdict, String) {
        let ListedSearch { time, predicted, matches, .. } = &trace.search;
        if !matches {
            return (
                SearchVerdict::Wrong,
                format!("The machine took {time}u, but the formula predicts {predicted}u."),
            );
        } else if !trace.has_overflowed {
            return (
                SearchVerdict::Right,
                format!("The machine took {time}u, exactly as the formula predicts."),
            );
        }
        let why = match self.method_program.method.layout {
            TableLayout::Open => {
                "One slot must stay empty, because only an empty slot ends the search for an absent key."
            }
            _ => "Every slot has a key.",
        };
        (SearchVerdict::Unchecked, format!("{why} The formula covers only the search, which took {time}u."))
    }

    fn prediction(&self, step: &SearchStep, with_insertion: bool) -> TimePrediction {
        let method_program = &self.method_program;
        let count = |name: &str| {
            Some(step.counts[method_program.count_names.iter().position(|known| known == name)?] as f64)
        };
        let insertion = if with_insertion { hash::insertion(method_program) } else { None };
        let parts = std::iter::once(&method_program.book_times[0]).chain(&insertion);
        let value: f64 = parts.filter_map(|part: &Polynomial| part.value(count)).sum();
        let insertion = insertion.map(|time| format!(", and {time} to insert")).unwrap_or_default();
        TimePrediction {
            formula: format!("{}{insertion}", method_program.book_times[0]),
            value: format!("{value}u"),
        }
    }

    pub fn fill(&mut self, load: f64, seed: u64) -> Result<(), String> {
        if self.method_program.method.can_insert() {
            let keys = experiment::keys_at_load(&self.method_program, load)?;
            let random = RandomTables { keys, tables: 1, seed, lists_searches: true };
            self.keys = random
                .run(&self.method_program, &())
                .map_err(describe_error)?
                .listed_searches
                .unwrap_or_default();
            self.keys.retain(|search| search.operation == TableOperation::Insert);
        }
        Ok(())
    }
}
