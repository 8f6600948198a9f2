//! The table of one of the book's programs. Each search is compared with the program's model.

use super::playback::{
    self, Ending, Film, Frame, Judgement, Line, Prediction, Program, Slot, error_in_words,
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
    prepared: MethodProgram,
    /// The insertions that made the table.
    keys: Vec<ListedSearch>,
}

fn slots_of(picture: Picture) -> Vec<Slot> {
    let slot =
        |picture::Slot { slot, key, link, .. }| Slot { slot, key: key.map(|key| key.to_string()), link };
    picture.slots.into_iter().map(slot).collect()
}

impl BookTable {
    pub fn new(prepared: MethodProgram) -> BookTable {
        BookTable { prepared, keys: Vec::new() }
    }

    pub fn slots(&self) -> Result<Vec<Slot>, String> {
        Picture::new(&self.prepared, &self.keys, None).map(slots_of).map_err(error_in_words)
    }

    /// The title and the letters are from the comment at the head of the program.
    pub fn program(&self) -> Program {
        let (prepared, program) = (&self.prepared, &self.prepared.program);
        let head = program.source.lines().map_while(|line| line.strip_prefix('*')).map(str::trim);
        let head: Vec<&str> = head.filter(|line| !line.starts_with('{')).collect();
        let listing = prepared.lines.iter().map(|line| Line::new(program, line.line, Some(&line.claim.span)));
        Program {
            title: head.first().copied().unwrap_or_default().to_owned(),
            letters: head.rsplit(|line| line.is_empty()).next().unwrap_or_default().join(" "),
            listing: listing.collect(),
            names: prepared.names.clone(),
            formula: Some(prepared.book[0].to_string()),
            has_links: prepared.method.layout == TableLayout::Chained,
            is_fixed: !prepared.method.can_insert(),
        }
    }

    pub fn search(&mut self, key: Key, inserts: bool) -> Result<Film, String> {
        let method = self.prepared.method;
        let request = if inserts { TableOperation::to_add(method) } else { TableOperation::LookUp };
        let walk = SearchTrace::new(&self.prepared, &self.keys, request, key).map_err(error_in_words)?;
        let ListedSearch { key, value, found, slot, .. } = &walk.search;
        let is_inserted = request == TableOperation::Insert && !found && !walk.has_overflowed;
        let ending = match found {
            true => Ending::Found(Some(*slot)),
            false if is_inserted => Ending::Inserted(Some(*slot)),
            false if walk.has_overflowed => Ending::Overflow,
            false if method.can_insert() => Ending::LookedUp,
            false => Ending::Absent,
        };
        let cells: Vec<Address> = self.prepared.lines.iter().map(|line| line.address).collect();
        let frames = walk.steps.iter().map(|step| {
            let mut frame = Frame::new(step, &cells, key, walk.probes());
            frame.prediction = Some(self.prediction(step, step.inserts && is_inserted));
            frame
        });
        let (frames, (judgement, verdict)) = (frames.collect(), self.judge(&walk));
        self.keys.extend(is_inserted.then(|| walk.search.clone()));
        Ok(Film {
            after: self.slots()?,
            probes: walk.probes().into(),
            hash: playback::hash_steps(key, *value, &walk.steps),
            frames,
            outcome: playback::outcome(key, ending, walk.probes().len()),
            verdict,
            judgement,
            key: key.to_string(),
            has_key: *found || is_inserted,
            before: slots_of(walk.before),
        })
    }

    fn judge(&self, walk: &SearchTrace) -> (Judgement, String) {
        let ListedSearch { time, predicted, matches, .. } = &walk.search;
        if !matches {
            return (
                Judgement::Wrong,
                format!("The machine took {time}u, but the formula predicts {predicted}u."),
            );
        } else if !walk.has_overflowed {
            return (Judgement::Right, format!("The machine took {time}u, exactly as the formula predicts."));
        }
        let why = match self.prepared.method.layout {
            TableLayout::Open => {
                "One slot must stay empty, because only an empty slot ends the search for an absent key."
            }
            _ => "Every slot has a key.",
        };
        (Judgement::Unchecked, format!("{why} The formula has only the search, which took {time}u."))
    }

    fn prediction(&self, step: &SearchStep, with_insertion: bool) -> Prediction {
        let prepared = &self.prepared;
        let count =
            |name: &str| Some(step.counts[prepared.names.iter().position(|known| known == name)?] as f64);
        let insertion = if with_insertion { hash::insertion(prepared) } else { None };
        let parts = std::iter::once(&prepared.book[0]).chain(&insertion);
        let value: f64 = parts.filter_map(|part: &Polynomial| part.value(count)).sum();
        let insertion = insertion.map(|time| format!(", and {time} to insert")).unwrap_or_default();
        Prediction { formula: format!("{}{insertion}", prepared.book[0]), value: format!("{value}u") }
    }

    pub fn fill(&mut self, load: f64, seed: u64) -> Result<(), String> {
        if self.prepared.method.can_insert() {
            let keys = experiment::keys_at_load(&self.prepared, load)?;
            let random = RandomTables { keys, tables: 1, seed, keeps_each: true };
            self.keys = random.run(&self.prepared, &()).map_err(error_in_words)?.each.unwrap_or_default();
            self.keys.retain(|search| search.request == TableOperation::Insert);
        }
        Ok(())
    }
}
