//! The expectation `RANGE=sorted`: the cells hold the same words as at the start, in ascending order.

use std::collections::BTreeMap;

use super::cell_range::{self, CellRange};
use crate::asm::Program;
use crate::isa::{Address, Field, Word};
use crate::machine::Machine;
use crate::run::place::PlaceField;
use crate::text::counted;

/// The failure names at most this many lost words, and at most this many gained words.
const MAX_NAMED: usize = 3;
/// The final keys are shown only if there are at most this many.
const MAX_SHOWN: usize = 20;

#[derive(Clone)]
pub struct Sorted {
    pub cells: Vec<Address>,
    /// The field that orders the words.
    key: Field,
    /// The first cell and the field, as they were written.
    first: String,
    field_text: String,
    /// The words at the start of the latest run, in the order of their keys.
    before: Vec<Word>,
    /// Whether some run has begun with two different keys. Until then, every order is sorted and nothing is
    /// tested.
    pub has_had_different_keys: bool,
    /// Whether some run has begun with a key that is not zero.
    pub has_had_nonzero_key: bool,
}

impl Sorted {
    pub fn new(range: &CellRange, program: &Program, machine: &Machine) -> Result<Sorted, String> {
        Ok(Sorted {
            cells: range.parts(program, machine)?.iter().filter_map(|part| part.place.cell()).collect(),
            key: range.field,
            first: range.first.to_owned(),
            field_text: range.field_text.to_owned(),
            before: Vec::new(),
            has_had_different_keys: false,
            has_had_nonzero_key: false,
        })
    }

    /// Whether a field is in one of the records and outside its key. A sort moves such a field without
    /// reading it.
    pub fn is_tag(&self, part: PlaceField) -> bool {
        part.place.cell().is_some_and(|cell| self.cells.contains(&cell))
            && (1..=5).all(|byte| !(part.field.has_byte(byte) && self.key.has_byte(byte)))
    }

    fn words<'a>(&'a self, machine: &'a Machine) -> impl Iterator<Item = Word> + 'a {
        self.cells.iter().map(|&cell| machine.cell(cell))
    }

    pub fn begin(&mut self, machine: &Machine) {
        let field = self.key;
        let key = |word: &Word| machine.byte_size().load(*word, field).value();
        self.before.clear();
        self.before.extend(self.cells.iter().map(|&cell| machine.cell(cell)));
        if field == Field::WHOLE {
            self.before.sort_unstable_by_key(|word| word.value());
        } else {
            self.before.sort_by_cached_key(key);
        }
        self.has_had_different_keys |= self.before.first().map(key) != self.before.last().map(key);
        self.has_had_nonzero_key |= self.before.iter().any(|word| key(word) != 0);
    }

    /// Returns a message for each way in which the result of a finished run is wrong.
    pub fn failures(&self, machine: &Machine) -> Vec<String> {
        if self.words(machine).eq(self.before.iter().copied()) {
            return Vec::new();
        }
        // Words with equal keys may be in any order, so the result may still be right.
        let keys: Vec<i64> =
            self.words(machine).map(|word| machine.byte_size().load(word, self.key).value()).collect();
        let mut failures = self.lost_and_gained(machine);
        if let Some(i) = keys.windows(2).position(|pair| pair[0] > pair[1]) {
            let name = |offset: usize| cell_range::name_at_offset(&self.first, offset) + &self.field_text;
            let [first, second] = [i, i + 1].map(|i| format!("{} is {}", name(i), keys[i]));
            failures.push(format!("{first} and {second}, so they are out of order"));
        }
        if !failures.is_empty() && keys.len() <= MAX_SHOWN {
            let keys: Vec<String> = keys.iter().map(i64::to_string).collect();
            failures.push(format!("the final keys are {}", keys.join(",")));
        }
        if !failures.is_empty() && self.before.iter().all(|&word| word == Word::ZERO) {
            failures.push(
                "the range began as zeros, and `sorted` expects the same words at the end; if the result \
                 goes to another array, expect a series instead"
                    .into(),
            );
        }
        failures
    }

    fn lost_and_gained(&self, machine: &Machine) -> Vec<String> {
        // For each word, how often it occurs at the start and at the end. −0 and +0 are different words.
        let mut occurrences: BTreeMap<(i64, bool), (Word, [usize; 2])> = BTreeMap::new();
        let before = self.before.iter().map(|&word| (word, 0));
        for (word, side) in before.chain(self.words(machine).map(|word| (word, 1))) {
            occurrences.entry((word.value(), word.is_negative())).or_insert((word, [0; 2])).1[side] += 1;
        }
        let describe = |&(word, [before, after]): &(Word, [usize; 2])| {
            let key = machine.byte_size().load(word, self.key).value();
            let word = if self.key == Field::WHOLE {
                format!("the key {word}")
            } else {
                format!("the record {word}, whose key is {key},")
            };
            match (before, after) {
                (_, 0) => format!("{word} is lost"),
                (0, _) => format!("{word} was not there at the start"),
                _ => format!(
                    "{word} is in {}, but was in {before} at the start",
                    counted(after, "cell", "cells")
                ),
            }
        };
        let lost = occurrences.values().filter(|(_, [before, after])| after < before).take(MAX_NAMED);
        let gained = occurrences.values().filter(|(_, [before, after])| after > before).take(MAX_NAMED);
        lost.chain(gained).map(describe).collect()
    }
}
