//! Edge-case searches, which tables of random keys never produce. They use full tables, keys at the ends of
//! the allowed range, and keys that differ from a stored key only in the sign or in one byte.

use rand::RngExt;

use super::checked_table::{CheckedTable, TableOperation};
use super::experiment::ModelComparison;
use super::keys::KeyForm;
use super::method_program::MethodProgram;
use super::{Count, HashError};
use crate::isa::{ByteSize, chars};
use crate::trial::inputs::generator;

/// The limit on the total probes of the near misses in one table. It is needed because a miss in a full table
/// may probe every slot.
const MAX_NEAR_MISS_PROBES: u64 = 400_000;

pub fn run(prepared: &MethodProgram, seed: u64) -> Result<ModelComparison, HashError> {
    let (form, b) = (prepared.method.keys, prepared.program.byte_size());
    let mut comparison = ModelComparison::default();
    if !prepared.method.can_insert() {
        let mut table = CheckedTable::new(prepared);
        for key in other_words(prepared.method.built_in, b) {
            comparison.add(table.search(TableOperation::LookUp, key)?);
        }
        return Ok(comparison);
    }

    // The first table gets consecutive keys, starting from the smallest.
    let (smallest, largest) = (i64::from(form != KeyForm::ThreeBytes), b.power(form.bytes()) as i64 - 1);
    check_full_table(prepared, smallest.., &mut comparison)?;

    // The second table gets the largest key, keys with only one nonzero byte, and random keys. If keys may be
    // negative, some are negated, and some are inserted with both signs.
    let mut rng = generator(seed, u64::MAX);
    let random = std::iter::repeat_with(|| (form.random(b, &mut rng), rng.random_range(0..4)));
    let special = std::iter::once(largest).chain((0..form.bytes()).map(|byte| b.power(byte) as i64));
    let signed = special.map(|key| (key, 0)).chain(random).flat_map(|(key, signs)| match (form, signs) {
        (KeyForm::NonZero, 0) => vec![-key, key],
        (KeyForm::NonZero, 1) => vec![-key],
        _ => vec![key],
    });
    check_full_table(prepared, signed, &mut comparison)?;
    Ok(comparison)
}

/// Fills a table from an endless supply of keys, searches it, and then tries to insert one more key.
fn check_full_table(
    prepared: &MethodProgram,
    mut supply: impl Iterator<Item = i64>,
    comparison: &mut ModelComparison,
) -> Result<(), HashError> {
    let mut table = CheckedTable::new(prepared);
    // The user's time limit was not meant for a full table. This limit is enough even for Brent's insertion.
    table.allow_time(100 * (prepared.size + prepared.capacity()).pow(2) as u64);
    let mut next_key = || supply.next().unwrap_or_default();
    let mut placed: Vec<(i64, i64)> = Vec::new();
    for _ in 0..prepared.capacity() {
        let search = table.search_absent(TableOperation::Insert, &mut next_key)?;
        placed.push((search.key, search.slot));
        comparison.add(search);
    }
    for &(key, _) in &placed {
        comparison.add(table.search(TableOperation::Insert, key)?);
    }
    if prepared.can_look_up() {
        let mut probes = 0;
        for key in near_misses(prepared, &placed) {
            let search = table.search(TableOperation::LookUp, key)?;
            comparison.add(search);
            probes += search.counts[Count::C];
            if probes > MAX_NEAR_MISS_PROBES {
                break;
            }
        }
    }
    comparison.add_table(&table);
    if prepared.has_exit("OVERFLOW") {
        comparison.add(&table.check_overflow(next_key)?);
    }
    Ok(())
}

/// Returns the stored keys, each with one byte changed in every possible way. A changed key comes early if
/// its first probe is at the slot of the original key.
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

/// Returns keys to look up in a fixed table: every word of up to three letters, alone and with a fourth
/// letter; and each of `words`, negated or with one letter changed.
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
