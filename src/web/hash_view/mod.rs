//! The Hash view, which shows a hashing program beside its table, and lets the user insert keys.
//!
//! The program is either one of the book's, which have models (`book.rs`), or the user's own (`own.rs`). Both
//! kinds record each search as a `Playback`. Random tables give the means of a book's program (`means.rs`),
//! or the curves of the user's program (`curves.rs`).

mod book;
mod curves;
mod means;
mod own;
mod playback;
mod source;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::draft::Draft;
use crate::chart::Chart;
use crate::hashing::method_program::{MethodOptions, MethodProgram};
use crate::hashing::methods;
use crate::keys::Key;
use book::BookTable;
use curves::LoadCurves;
use means::BookMeans;
pub use means::MeansReport;
use own::OwnTable;
pub use playback::{Playback, TableSlot};
use playback::{ProgramListing, describe_error};

/// The table sizes to choose from. They are primes, so that they suit every method.
pub const SIZES: [usize; 5] = [7, 13, 19, 31, 53];
/// The example keys that the table starts with. A pair (q, r) means the key q×M + r, so that the keys collide
/// at any table size M. The last key is not inserted, but is suggested as the next key to try.
const EXAMPLE_KEYS: [(usize, usize); 6] = [(2, 5), (4, 1), (3, 5), (1, 4), (5, 5), (6, 5)];
const EXAMPLE_WORDS: [&str; 2] = ["THE", "WHICH"];
/// The maximum number of characters in a key. No number that fits in a MIX word is longer.
const MAX_KEY_LENGTH: usize = 12;

#[derive(Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum ProgramChoice {
    /// One of the book's four programs, by the name of its method.
    Method(String),
    Own(Draft),
}

/// A table after its first keys have been inserted, and its program.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct OpenedTable {
    program: ProgramListing,
    /// The sizes that the table may have, unless it is fixed.
    sizes: [usize; 5],
    slots: Vec<TableSlot>,
    /// The search that inserted the last key.
    last_search: Option<Playback>,
    /// A key to suggest for the next search.
    next_key: String,
    /// A message that says which of the user's keys are not in the table, and why.
    left_out: Option<String>,
}

pub enum HashTable {
    Book(Box<BookTable>),
    Own(Box<OwnTable>),
}

/// A measurement of many random tables, which is made in small steps.
pub enum MeansExperiment {
    Book(Box<BookMeans>),
    Own(Box<LoadCurves>),
}

fn book_program(method: &str, size: usize) -> Result<MethodProgram, String> {
    let method = methods::DEFAULT_METHODS
        .iter()
        .find(|known| known.name == method)
        .ok_or("there is no such method")?;
    MethodProgram::new(method, &MethodOptions { size: Some(size), ..MethodOptions::default() })
        .map_err(describe_error)
}

/// Parses a key that the user typed. Some messages of `Key::parse` are replaced, because their advice is
/// about files of keys.
fn parse_key(text: &str) -> Result<Key, String> {
    let text = text.trim();
    if text.is_empty() {
        return Err("type a key: a whole number, or a short word".into());
    } else if text.chars().count() > MAX_KEY_LENGTH {
        return Err("that key is too long: a key must fit in one MIX word".into());
    }
    let looks_like_a_number = text.chars().all(|c| c.is_ascii_digit() || " .,'+-Ee".contains(c));
    Key::parse(text).map_err(|why| {
        if looks_like_a_number { format!("`{text}` is not a whole number; type only digits") } else { why }
    })
}

impl HashTable {
    pub fn new(choice: ProgramChoice, size: usize) -> Result<HashTable, String> {
        Ok(match choice {
            ProgramChoice::Method(name) => HashTable::Book(BookTable::new(book_program(&name, size)?).into()),
            ProgramChoice::Own(draft) => HashTable::Own(OwnTable::new(draft, size)?.into()),
        })
    }

    /// Inserts the example keys if `has_examples` is true, and then the user's `keys`. Examples are left out
    /// where necessary to leave room for the user's keys.
    pub fn open(&mut self, size: usize, keys: &[String], has_examples: bool) -> Result<OpenedTable, String> {
        let program = match self {
            HashTable::Book(table) => table.program(),
            HashTable::Own(table) => table.program(),
        };
        let (mut examples, keys): (Vec<String>, &[String]) = if program.is_fixed {
            (EXAMPLE_WORDS.map(String::from).into(), &[])
        } else {
            (EXAMPLE_KEYS.map(|(times, home)| (times * size + home).to_string()).into(), keys)
        };
        let next_key = examples.pop().unwrap_or_default();
        examples.truncate(if has_examples { size.saturating_sub(1 + keys.len()) } else { 0 });
        let mut last_search = None;
        for key in &examples {
            let search = last_search.insert(self.search(key, true)?);
            if search.has_failed() {
                break;
            }
        }
        let mut rejected = Vec::new();
        for key in keys {
            match self.search(key, true) {
                Ok(search) if search.has_key => last_search = Some(search),
                Ok(search) => rejected.push((key.as_str(), search.outcome)),
                Err(why) => rejected.push((key, why)),
            }
        }
        let left_out = rejected.first().map(|(_, why)| {
            let keys: Vec<&str> = rejected.iter().map(|&(key, _)| key).collect();
            match keys[..] {
                [key] => format!("the key {key} is not in this table, but is kept for other tables: {why}"),
                _ => format!(
                    "the keys {} are not in this table, but are kept for other tables. For the first: {why}",
                    keys.join(", ")
                ),
            }
        });
        Ok(OpenedTable { program, sizes: SIZES, slots: self.slots()?, last_search, next_key, left_out })
    }

    fn slots(&self) -> Result<Vec<TableSlot>, String> {
        match self {
            HashTable::Book(table) => table.slots(),
            HashTable::Own(table) => table.slots(),
        }
    }

    pub fn search(&mut self, key: &str, inserts: bool) -> Result<Playback, String> {
        let key = parse_key(key)?;
        match self {
            HashTable::Book(table) => table.search(key, inserts),
            HashTable::Own(table) => table.search(key, inserts),
        }
    }

    /// Fills the table at random, with the keys of the first table of a `MeansExperiment` that has this seed.
    pub fn fill(&mut self, load: f64, seed: u64) -> Result<Vec<TableSlot>, String> {
        match self {
            HashTable::Book(table) => table.fill(load, seed)?,
            HashTable::Own(table) => table.fill(load, seed)?,
        }
        self.slots()
    }
}

impl MeansExperiment {
    pub fn new(choice: ProgramChoice, size: usize, load: f64, seed: u64) -> Result<MeansExperiment, String> {
        Ok(match choice {
            ProgramChoice::Method(name) => {
                MeansExperiment::Book(BookMeans::new(book_program(&name, size)?, load, seed)?.into())
            }
            ProgramChoice::Own(draft) => {
                MeansExperiment::Own(LoadCurves::new(draft, size, load, seed)?.into())
            }
        })
    }

    /// Does a little more of the work, and returns all the results so far.
    pub fn advance(&mut self) -> Result<(MeansReport, Vec<Chart>), String> {
        match self {
            MeansExperiment::Book(means) => means.advance(),
            MeansExperiment::Own(curves) => curves.advance(),
        }
    }
}
