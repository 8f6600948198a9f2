//! The view Hash: a hashing program beside its table, for a visitor to put keys in.
//!
//! The program is one of the `book`'s, which has a model, or the user's `own`. Each gives a `film` of a search.
//! Random tables give the `means` of a book's program, and the `curves` of the user's program.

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

/// Primes, so that they suit every method.
pub const SIZES: [usize; 5] = [7, 13, 19, 31, 53];
/// The keys that a visitor finds, as multiples of M and remainders, so that they collide at any size. The
/// last is the one to try next.
const EXAMPLE_KEYS: [(usize, usize); 6] = [(2, 5), (4, 1), (3, 5), (1, 4), (5, 5), (6, 5)];
const EXAMPLE_WORDS: [&str; 2] = ["THE", "WHICH"];
/// No number that fits a word is longer.
const MAX_KEY_LENGTH: usize = 12;

#[derive(Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum ProgramChoice {
    /// One of the book's four, by its name.
    Method(String),
    Own(Draft),
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct OpenedTable {
    program: ProgramListing,
    /// The sizes that the table may have, unless it is fixed.
    sizes: [usize; 5],
    slots: Vec<TableSlot>,
    /// The search that put in the last key, and a key to try next.
    last_search: Option<Playback>,
    next_key: String,
    /// Which of the user's keys are not in the table, and why.
    left_out: Option<String>,
}

pub enum HashTable {
    Book(Box<BookTable>),
    Own(Box<OwnTable>),
}

/// The random tables so far.
pub enum MeansExperiment {
    Book(Box<BookMeans>),
    Own(Box<LoadCurves>),
}

fn book_program(method: &str, size: usize) -> Result<MethodProgram, String> {
    let method =
        methods::THE_FOUR.iter().find(|known| known.name == method).ok_or("there is no such method")?;
    MethodProgram::new(method, &MethodOptions { size: Some(size), ..MethodOptions::default() })
        .map_err(describe_error)
}

/// `Key::parse` has messages for a file of keys.
fn parse_key(text: &str) -> Result<Key, String> {
    let text = text.trim();
    if text.is_empty() {
        return Err("type a key: a whole number, or a short word".into());
    } else if text.chars().count() > MAX_KEY_LENGTH {
        return Err("that key is too long: a key must fit in one word of MIX".into());
    }
    let looks_like_a_number = text.chars().all(|c| c.is_ascii_digit() || " .,'+-Ee".contains(c));
    Key::parse(text).map_err(|why| {
        if looks_like_a_number {
            format!("`{text}` is not a whole number; type its digits and nothing else")
        } else {
            why
        }
    })
}

impl HashTable {
    pub fn new(choice: ProgramChoice, size: usize) -> Result<HashTable, String> {
        Ok(match choice {
            ProgramChoice::Method(name) => HashTable::Book(BookTable::new(book_program(&name, size)?).into()),
            ProgramChoice::Own(draft) => HashTable::Own(OwnTable::new(draft, size)?.into()),
        })
    }

    /// Inserts some examples, if they are wanted and as far as there is room, and then the user's `keys`.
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
            format!("kept for another table, and left out of this one: {}. {why}", keys.join(", "))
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

    /// Makes the table the first of the random tables that a `Filling` has.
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
