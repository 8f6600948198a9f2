use rand::RngExt;

use super::checked_table::{CheckedTable, TableOperation};
use super::method_program::{MethodOptions, MethodProgram};
use super::*;

#[test]
fn every_word_hashes_into_the_cells_reserved_for_table_1() {
    let prepared = MethodProgram::new(Method::named("table1").unwrap(), &MethodOptions::default()).unwrap();
    let (b, first) = (ByteSize::BINARY, prepared.program.address_of("TABLE").unwrap());
    let mut table = CheckedTable::new(&prepared);
    // The only thing that matters about the fourth character is whether it is a space.
    for i in 1..56 * 56 * 56 * 2 {
        let key = b.pack([i % 56, i / 56 % 56, i / 3136 % 56, i / 175_616, 0].map(|byte| byte as u8));
        let search = table.search(TableOperation::LookUp, key.value()).unwrap();
        assert_eq!(search.mismatch, None);
        assert!(search.slot.abs() <= 98);
    }
    assert!(
        (-98..=98).filter(|slot| !(-10..=30).contains(slot)).all(|slot| table
            .runner
            .machine
            .cell(first + slot)
            == Word::ZERO)
    );
}

#[test]
fn the_shipped_formulas_equal_those_in_the_book() {
    let formulas = |name: &str| {
        MethodProgram::new(Method::named(name).unwrap(), &MethodOptions::default()).unwrap().book_times
    };
    let total = |name: &str| formulas(name)[0].clone().plus(1, &formulas(name)[1]).to_string();
    assert_eq!(formulas("c")[0].to_string(), "7C+4A+17-3S+2S1");
    assert_eq!(formulas("l")[0].to_string(), "7C+9E+21-4S");
    assert_eq!(total("d"), "8C+19A+B+26-13S-17S1");
}

fn prepare(name: &str, m: usize) -> MethodProgram {
    let method = Method::named(name).unwrap();
    MethodProgram::new(
        method,
        &MethodOptions { size: Some(method.sizes.nearest(m)), ..MethodOptions::default() },
    )
    .unwrap()
}

fn slots(prepared: &MethodProgram, table: &CheckedTable) -> Vec<i64> {
    let first = prepared.program.address_of("TABLE").unwrap();
    (first..).take(prepared.size).map(|cell| table.runner.machine.cell(cell).value()).collect()
}

#[test]
fn every_method_matches_its_model_up_to_a_full_table() {
    for method in methods::ALL.iter().filter(|method| method.can_insert()) {
        for m in [2, 3, 8, 31, 127] {
            let prepared = prepare(method.name, m);
            let random = experiment::RandomTables {
                keys: prepared.capacity().min(3 * prepared.size),
                tables: 6,
                seed: 7,
                lists_searches: false,
            };
            let comparison = random.run(&prepared, &()).unwrap().comparison;
            assert_eq!(
                (comparison.first_mismatch, comparison.searches),
                (None, 18 * random.keys as u64),
                "{} at {m}",
                method.name
            );
            assert_eq!(edge_cases::run(&prepared, 7).unwrap().first_mismatch, None, "{} at {m}", method.name);
            assert!(prepared.counts_probes(), "{}", method.name);
        }
    }
}

#[test]
fn algorithm_r_leaves_the_table_as_if_the_key_had_never_been_there() {
    let prepared = prepare("l-delete", 17);
    let mut rng = crate::trial::inputs::generator(1, 0);
    let (mut table, mut fresh, mut keys) =
        (CheckedTable::new(&prepared), CheckedTable::new(&prepared), Vec::new());
    for _ in 0..3000 {
        let key = rng.random_range(1..60);
        let operation = if keys.len() == 16 || rng.random_ratio(1, 2) {
            TableOperation::Delete
        } else {
            TableOperation::Insert
        };
        let search = table.search(operation, key).unwrap().clone();
        assert_eq!((search.mismatch, search.found), (None, keys.contains(&key)));
        keys.retain(|&kept| kept != key || operation == TableOperation::Insert);
        keys.extend((operation == TableOperation::Insert && !search.found).then_some(key));
        fresh.clear();
        for &key in &keys {
            fresh.search(TableOperation::Insert, key).unwrap();
        }
        assert_eq!(slots(&prepared, &table), slots(&prepared, &fresh));
    }
}

#[test]
fn a_table_with_deletion_marks_works_when_no_slot_is_empty() {
    let prepared = prepare("d-marks", 11);
    let (mut table, mut keys, mut rng) = (
        CheckedTable::new(&prepared),
        std::collections::HashSet::new(),
        crate::trial::inputs::generator(2, 0),
    );
    for _ in 0..3000 {
        let (key, deletes) = (rng.random_range(1..40), keys.len() == 10 || rng.random());
        let search = table
            .search(if deletes { TableOperation::Delete } else { TableOperation::Insert }, key)
            .unwrap()
            .clone();
        assert_eq!(
            (search.mismatch, search.found),
            (None, if deletes { keys.remove(&key) } else { !keys.insert(key) })
        );
    }
    assert!(!slots(&prepared, &table).contains(&0));
}

#[test]
fn robin_hood_has_the_distances_of_its_definition() {
    let (prepared, mut rng) = (prepare("robin-hood", 31), crate::trial::inputs::generator(3, 0));
    let distance = |key: i64, slot: usize| (key - slot as i64).rem_euclid(31);
    let (mut table, mut by_definition) = (CheckedTable::new(&prepared), [0; 31]);
    for _ in 0..30 {
        let mut key = table.search_absent(TableOperation::Insert, || rng.random_range(1..1000)).unwrap().key;
        let mut slot = key as usize % 31;
        while key != 0 {
            if by_definition[slot] == 0 || distance(by_definition[slot], slot) < distance(key, slot) {
                std::mem::swap(&mut key, &mut by_definition[slot]);
            }
            slot = (slot + 30) % 31;
        }
        let distances = |keys: &[i64]| {
            keys.iter()
                .enumerate()
                .map(|(slot, &key)| (key != 0).then(|| distance(key, slot)))
                .collect::<Vec<_>>()
        };
        assert_eq!(distances(&slots(&prepared, &table)), distances(&by_definition));
    }
}

#[test]
fn the_polynomial_separates_keys_that_differ_in_under_seven_bits() {
    // The function is linear, so two keys collide if and only if their difference hashes to 0.
    let colliding = (1..1i64 << 15).filter(|&difference| functions::polynomial(difference).0 == 0);
    assert_eq!(colliding.map(i64::count_ones).min(), Some(7));
}
