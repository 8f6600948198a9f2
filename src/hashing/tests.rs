use super::bench::{Bench, Setup};
use super::rig::{Request, Rig};
use super::*;

#[test]
fn no_word_of_any_characters_leaves_the_cells_kept_for_table_1() {
    let bench = Bench::new(Method::named("table1").unwrap(), &Setup::default()).unwrap();
    let (b, table) = (ByteSize::BINARY, bench.program.address_of("TABLE").unwrap());
    let mut rig = Rig::new(&bench);
    // The fourth character counts only as blank or not.
    for i in 1..56 * 56 * 56 * 2 {
        let key = b.pack([i % 56, i / 56 % 56, i / 3136 % 56, i / 175_616, 0].map(|byte| byte as u8));
        let search = rig.search(Request::LookUp, key.value()).unwrap();
        assert_eq!(search.mismatch, None);
        assert!(search.slot.abs() <= 98);
    }
    assert!(
        (-98..=98)
            .filter(|slot| !(-10..=30).contains(slot))
            .all(|slot| rig.machine.cell(table + slot) == Word::ZERO)
    );
}

#[test]
fn the_shipped_formulas_are_the_books() {
    let formulas = |name: &str| Bench::new(Method::named(name).unwrap(), &Setup::default()).unwrap().book;
    let total = |name: &str| formulas(name)[0].clone().plus(1, &formulas(name)[1]).to_string();
    assert_eq!(formulas("c")[0].to_string(), "7C+4A+17-3S+2S1");
    assert_eq!(formulas("l")[0].to_string(), "7C+9E+21-4S");
    assert_eq!(total("d"), "8C+19A+B+26-13S-17S1");
}
