//! The searches that tables of random keys never make: in a full table, for keys at the ends of their
//! range, and for keys that differ from a present one only in the sign or a byte.

use rand::RngExt;

use super::checked_table::{CheckedTable, TableOperation};
use super::experiment::ModelComparison;
use super::keys::KeyForm;
use super::method_program::MethodProgram;
use super::{Count, HashError};
use crate::isa::{ByteSize, chars};
use crate::trial::inputs::generator;

/// A miss in a full table may probe all of it, so the near misses of a table stop after this many probes.
const MOST_PROBES: u64 = 400_000;

pub fn run(prepared: &MethodProgram, seed: u64) -> Result<ModelComparison, HashError> {
    let (form, b) = (prepared.method.keys, prepared.program.byte_size());
    let mut audit = ModelComparison::default();
    if !prepared.method.can_insert() {
        let mut table = CheckedTable::new(prepared);
        for key in other_words(prepared.method.built_in, b) {
            audit.add(table.search(TableOperation::LookUp, key)?);
        }
        return Ok(audit);
    }

    // Consecutive keys from the least.
    let (least, most) = (i64::from(form != KeyForm::ThreeBytes), b.power(form.bytes()) as i64 - 1);
    fill(prepared, least.., &mut audit)?;

    // The greatest key, those with one byte that is not 0, and random ones; some beside their negatives.
    let mut rng = generator(seed, u64::MAX);
    let random = std::iter::repeat_with(|| (form.random(b, &mut rng), rng.random_range(0..4)));
    let special = std::iter::once(most).chain((0..form.bytes()).map(|byte| b.power(byte) as i64));
    let signed = special.map(|key| (key, 0)).chain(random).flat_map(|(key, signs)| match (form, signs) {
        (KeyForm::NonZero, 0) => vec![-key, key],
        (KeyForm::NonZero, 1) => vec![-key],
        _ => vec![key],
    });
    fill(prepared, signed, &mut audit)?;
    Ok(audit)
}

/// Fills a table from an endless supply of keys, searches it, and then offers it one key too many.
fn fill(
    prepared: &MethodProgram,
    mut supply: impl Iterator<Item = i64>,
    audit: &mut ModelComparison,
) -> Result<(), HashError> {
    let mut table = CheckedTable::new(prepared);
    // The user's limit on a search was not meant for a full table, in which even Brent's insertion takes less.
    table.allow_time(100 * (prepared.size + prepared.capacity()).pow(2) as u64);
    let mut next_key = || supply.next().unwrap_or_default();
    let mut placed: Vec<(i64, i64)> = Vec::new();
    for _ in 0..prepared.capacity() {
        let search = table.search_absent(TableOperation::Insert, &mut next_key)?;
        placed.push((search.key, search.slot));
        audit.add(search);
    }
    for &(key, _) in &placed {
        audit.add(table.search(TableOperation::Insert, key)?);
    }
    if prepared.can_look_up() {
        let mut probes = 0;
        for key in near_misses(prepared, &placed) {
            let search = table.search(TableOperation::LookUp, key)?;
            audit.add(search);
            probes += search.counts[Count::C];
            if probes > MOST_PROBES {
                break;
            }
        }
    }
    audit.add_table(&table);
    if prepared.has_exit("OVERFLOW") {
        audit.add(&table.overflow(next_key)?);
    }
    Ok(())
}

/// Each key with one byte changed; first those whose first probe is at that key.
fn near_misses(prepared: &MethodProgram, placed: &[(i64, i64)]) -> impl Iterator<Item = i64> {
    let (form, b) = (prepared.method.keys, prepared.program.byte_size());
    let all = (1..b.power(1) as i64).flat_map(move |change| {
        placed.iter().flat_map(move |&(key, slot)| {
            let changed = (0..form.bytes()).map(move |byte| {
                let (unit, size) = (b.power(byte) as i64, b.power(1) as i64);
                let digit = key.abs() / unit % size;
                (key.abs() + ((digit + change) % size - digit) * unit) * if key < 0 { -1 } else { 1 }
            });
            changed.filter(|&other| other != 0).map(move |other| (other, slot))
        })
    });
    let is_at_home = |&(key, slot): &(i64, i64)| prepared.home(key) == slot;
    all.clone().filter(is_at_home).chain(all.filter(move |other| !is_at_home(other))).map(|(key, _)| key)
}

/// Every word of up to three letters, also with a fourth; and `words` negated, or with a letter changed.
fn other_words(words: &[&str], b: ByteSize) -> Vec<i64> {
    let letters: Vec<u8> = std::iter::once(' ').chain('A'..='Z').filter_map(chars::code).collect();
    let mut keys = Vec::new();
    for &first in &letters[1..] {
        for (&second, &third) in
            letters.iter().flat_map(|second| letters.iter().map(move |third| (second, third)))
        {
            keys.extend([0, letters[1]].map(|fourth| b.pack([first, second, third, fourth, 0]).value()));
        }
    }
    for word in words.iter().filter_map(|word| chars::word(word.chars(), b).ok()) {
        keys.push(-word.value());
        for (place, &letter) in
            (0..5).flat_map(|place| letters[1..].iter().map(move |letter| (place, letter)))
        {
            let mut bytes = b.bytes(word);
            bytes[place] = letter;
            keys.push(b.pack(bytes).value());
        }
    }
    keys
}
