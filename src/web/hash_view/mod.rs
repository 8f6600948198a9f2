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
use curves::Curves;
use means::Convergence;
pub use means::Means;
use own::OwnTable;
pub use playback::{Film, Slot};
use playback::{Program, error_in_words};

/// Primes, so that they suit every method.
pub const SIZES: [usize; 5] = [7, 13, 19, 31, 53];
/// The keys that a visitor finds, as multiples of M and remainders, so that they collide at any size. The
/// last is the one to try next.
const FIRST_KEYS: [(usize, usize); 6] = [(2, 5), (4, 1), (3, 5), (1, 4), (5, 5), (6, 5)];
const FIRST_WORDS: [&str; 2] = ["THE", "WHICH"];
/// No number that fits a word is longer.
const LONGEST_KEY: usize = 12;

#[derive(Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum Choice {
    /// One of the book's four, by its name.
    Method(String),
    Own(Draft),
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Opening {
    program: Program,
    /// The sizes that the table may have, unless it is fixed.
    sizes: [usize; 5],
    slots: Vec<Slot>,
    /// The search that put in the last key, and a key to try next.
    film: Option<Film>,
    next_key: String,
    /// Which of the user's keys are not in the table, and why.
    left_out: Option<String>,
}

pub enum Lesson {
    Book(Box<BookTable>),
    Own(Box<OwnTable>),
}

/// The random tables so far.
pub enum Filling {
    Book(Box<Convergence>),
    Own(Box<Curves>),
}

fn prepare(method: &str, size: usize) -> Result<MethodProgram, String> {
    let method =
        methods::THE_FOUR.iter().find(|known| known.name == method).ok_or("there is no such method")?;
    MethodProgram::new(method, &MethodOptions { size: Some(size), ..MethodOptions::default() })
        .map_err(error_in_words)
}

/// `Key::parse` has messages for a file of keys.
fn typed_key(text: &str) -> Result<Key, String> {
    let text = text.trim();
    if text.is_empty() {
        return Err("type a key: a whole number, or a short word".into());
    } else if text.chars().count() > LONGEST_KEY {
        return Err("that key is too long: a key must fit in one word of MIX".into());
    }
    let is_like_a_number = text.chars().all(|c| c.is_ascii_digit() || " .,'+-Ee".contains(c));
    Key::parse(text).map_err(|why| match is_like_a_number {
        true => format!("`{text}` is not a whole number; type its digits and nothing else"),
        false => why,
    })
}

impl Lesson {
    pub fn new(choice: Choice, size: usize) -> Result<Lesson, String> {
        Ok(match choice {
            Choice::Method(name) => Lesson::Book(BookTable::new(prepare(&name, size)?).into()),
            Choice::Own(draft) => Lesson::Own(OwnTable::new(draft, size)?.into()),
        })
    }

    /// Inserts some examples, if they are wanted and as far as there is room, and then the user's `keys`.
    pub fn open(&mut self, size: usize, keys: &[String], has_examples: bool) -> Result<Opening, String> {
        let program = match self {
            Lesson::Book(table) => table.program(),
            Lesson::Own(table) => table.program(),
        };
        let (mut examples, keys): (Vec<String>, &[String]) = match program.is_fixed {
            true => (FIRST_WORDS.map(String::from).into(), &[]),
            false => (FIRST_KEYS.map(|(times, home)| (times * size + home).to_string()).into(), keys),
        };
        let next_key = examples.pop().unwrap_or_default();
        examples.truncate(if has_examples { size.saturating_sub(1 + keys.len()) } else { 0 });
        let mut film = None;
        for key in &examples {
            let searched = film.insert(self.search(key, true)?);
            if searched.has_failed() {
                break;
            }
        }
        let mut refused = Vec::new();
        for key in keys {
            match self.search(key, true) {
                Ok(searched) if searched.has_key => film = Some(searched),
                Ok(searched) => refused.push((key.as_str(), searched.outcome)),
                Err(why) => refused.push((key, why)),
            }
        }
        let left_out = refused.first().map(|(_, why)| {
            let keys: Vec<&str> = refused.iter().map(|&(key, _)| key).collect();
            format!("kept for another table, and left out of this one: {}. {why}", keys.join(", "))
        });
        Ok(Opening { program, sizes: SIZES, slots: self.slots()?, film, next_key, left_out })
    }

    fn slots(&self) -> Result<Vec<Slot>, String> {
        match self {
            Lesson::Book(table) => table.slots(),
            Lesson::Own(table) => table.slots(),
        }
    }

    pub fn search(&mut self, key: &str, inserts: bool) -> Result<Film, String> {
        let key = typed_key(key)?;
        match self {
            Lesson::Book(table) => table.search(key, inserts),
            Lesson::Own(table) => table.search(key, inserts),
        }
    }

    /// Makes the table the first of the random tables that a `Filling` has.
    pub fn fill(&mut self, load: f64, seed: u64) -> Result<Vec<Slot>, String> {
        match self {
            Lesson::Book(table) => table.fill(load, seed)?,
            Lesson::Own(table) => table.fill(load, seed)?,
        }
        self.slots()
    }
}

impl Filling {
    pub fn new(choice: Choice, size: usize, load: f64, seed: u64) -> Result<Filling, String> {
        Ok(match choice {
            Choice::Method(name) => {
                Filling::Book(Convergence::new(prepare(&name, size)?, load, seed)?.into())
            }
            Choice::Own(draft) => Filling::Own(Curves::new(draft, size, load, seed)?.into()),
        })
    }

    /// Does a little more of the work, and returns all the results so far.
    pub fn go_on(&mut self) -> Result<(Means, Vec<Chart>), String> {
        match self {
            Filling::Book(convergence) => convergence.go_on(),
            Filling::Own(curves) => curves.go_on(),
        }
    }
}
