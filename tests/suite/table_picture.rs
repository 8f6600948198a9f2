//! `mixlab hash --draw` and `--svg`.

use serde_json::{Value, json};

use crate::hash::with_keys;
use crate::support::{Folder, mixlab};

const SEVEN: &str = "EN\nTO\nTRE\nFIRE\nFEM\nSEKS\nSYV\n";

fn table(keys: &str, arguments: &str) -> Value {
    with_keys(keys, &format!("{arguments} --draw --json")).exits(0).json()["results"][0]["table"].clone()
}

fn column(table: &Value, name: &str) -> String {
    let cells = table["slots"].as_array().unwrap().iter().map(|slot| slot[name].to_string());
    cells.collect::<Vec<_>>().join(" ").replace("null", "-").replace('"', "")
}

#[test]
fn the_books_keys_and_codes_give_figures_38_40_and_41() {
    let linear = table(SEVEN, "l --size 9 --codes 2,7,1,8,2,8,1");
    assert_eq!(column(&linear, "key"), "FEM TRE EN - - SYV SEKS TO FIRE");
    assert_eq!(linear["search"], json!({"key": "SYV", "found": true, "slots": [1, 0, 8, 7, 6, 5]}));
    let coalesced = table(SEVEN, "c --size 9 --codes 3,1,4,1,5,9,2,1 --probe NI");
    assert_eq!(column(&coalesced, "key"), "TO SYV EN TRE FEM - - SEKS FIRE");
    assert_eq!(column(&coalesced, "link"), "9 - - - - - - - 8");
    assert_eq!(coalesced["search"], json!({"key": "NI", "found": false, "slots": [1, 9, 8]}));
    with_keys(SEVEN, "separate --size 9 --codes 3,1,4,1,5,9,2 --draw --probe FIRE")
        .says("HEAD[1]  → TO (probe 1) → FIRE (probe 2) → Λ\nHEAD[2]  → SYV → Λ")
        .says("HEAD[8]  → Λ\nHEAD[9]  → SEKS → Λ");
}

#[test]
fn every_method_draws_the_probes_that_it_counts() {
    let help = mixlab("hash nothing").exits(2).err;
    let names = help.split("possible values: ").nth(1).unwrap().split(']').next().unwrap();
    for method in names.split(',').map(str::trim).filter(|&name| name != "table1") {
        let result = &mixlab(&format!("hash {method} --draw --each --json")).exits(0).json()["results"][0];
        let (table, searches) = (&result["table"], result["searches"].as_array().unwrap());
        let found =
            searches.iter().find(|search| search["key"] == table["search"]["key"] && search["found"] == true);
        let (found, slots) = (found.unwrap(), table["search"]["slots"].as_array().unwrap());
        assert_eq!(found["counts"]["C"], slots.len() - usize::from(method == "separate"), "{method}");
        assert_eq!(slots.last(), Some(&found["slot"]), "{method}");
        let keys = table["slots"].as_array().unwrap().iter().filter(|slot| !slot["key"].is_null());
        assert_eq!(3 * keys.count(), searches.len(), "{method}");
    }
    mixlab("hash table1 --draw --probe ZZZ").exits(0).says("-10  THAT").mentions(&["ZZZ", "1 probe"]);
}

#[test]
fn a_picture_shows_marks_and_leaves_out_what_is_empty() {
    assert_eq!(column(&table("1\n2\ndelete 1\n", "d --size 3"), "deleted"), "false true false");
    with_keys("500\n-500\n", "l --draw")
        .says("0..498\n      499  -500   500      2\n      500  500    500      1\n501..1020\n");
}

#[test]
fn keys_stay_text_in_the_svg_and_bad_codes_are_refused() {
    let folder = Folder::new().with("keys", "<A>\nB\n");
    folder.run("hash l --size 5 --keys keys --svg t.svg").exits(0);
    assert!(folder.read("t.svg").contains("&lt;A&gt;") && !folder.read("t.svg").contains("<A>"));
    folder.run("hash l --keys keys --svg keys").exits(1).says("input");
    with_keys(SEVEN, "l --size 9 --codes 1,2").exits(1).mentions(&["--codes", "7 distinct keys"]);
    with_keys("EN\n", "c --size 9 --codes 0").exits(1).mentions(&["0", "1 to 9"]);
    with_keys("EN\n", "table1 --codes 0").exits(1).says("own hash function");
    mixlab("hash c --draw --probe FIRE").exits(1).mentions(&["--probe", "FIRE", "4 characters"]);
}
