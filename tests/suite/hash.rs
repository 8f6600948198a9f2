//! `mixlab hash`.

use serde_json::Value;

use crate::support::{Folder, as_saved, edited, finish, mixlab, on, programs_in, shipped};

pub const KEYS: &str = "27\n40\n53\n26\n13\n77\n12\n1000\n40\n53\n13\n1000\n27\n";

pub fn column(result: &Value, key: &str) -> String {
    let searches = result["results"][0]["searches"].as_array().unwrap();
    searches.iter().map(|search| search[key].to_string()).collect::<Vec<_>>().join(" ")
}

pub fn with_keys(keys: impl AsRef<[u8]>, arguments: &str) -> crate::support::Ran {
    Folder::new().with("keys", keys).run(&format!("hash {arguments} --keys keys"))
}

#[test]
fn the_three_programs_take_the_same_times_as_the_books_programs() {
    for (method, times, slots) in [
        ("c", "28 44 51 28 44 51 58 65 32 39 32 53 27", "2 13 12 1 11 10 9 8"),
        ("l", "36 43 59 59 66 57 64 71 31 47 54 59 24", "1 0 12 11 10 9 8 7"),
        ("d", "34 62 62 34 62 34 85 70 49 49 49 57 23", "1 10 9 0 11 12 8 3"),
    ] {
        for b in [64, 100] {
            let result =
                with_keys(KEYS, &format!("{method} --size 13 --each --json --byte-size {b}")).exits(0).json();
            assert_eq!((column(&result, "time"), column(&result, "predicted")), (times.into(), times.into()));
            assert!(column(&result, "slot").starts_with(slots));
        }
    }
}

#[test]
fn table_1() {
    let result = mixlab("hash table1 --each --json").exits(0).json();
    assert_eq!(
        column(&result, "slot"),
        "7 -3 3 13 14 16 9 18 23 19 -7 25 10 1 12 -1 29 5 6 20 4 22 30 -10 -6 -2 17 11 -5 21 8"
    );
    assert_eq!(
        column(&result, "time"),
        "15 20 20 14 14 15 16 14 20 23 21 24 15 17 17 15 15 14 14 17 15 15 15 23 21 23 15 21 23 24 17"
    );
    assert_eq!(result["results"][0]["successful"]["time"], 552.0 / 31.0);
    insta::assert_snapshot!(mixlab("hash table1 --word which").all());
    let others = with_keys("ZZZ\n''''\n'A\n123\n262143\n1073741823\nTHEN\nFOUND\n", "table1 --each --json")
        .exits(0)
        .json();
    assert!(!column(&others, "found").contains("true"));
}

#[test]
fn the_screen() {
    insta::assert_snapshot!(mixlab("hash --size 101 --tables 50").all());
    insta::assert_snapshot!(with_keys(KEYS, "c --size 13 --each --formula 7C+4A+17-3S").all());
}

#[test]
fn expected_values_are_the_books() {
    for (method, hit, miss) in [("c", "1.675", "1.810"), ("l", "5.112", "41.220"), ("d", "2.547", "9.922")] {
        let result = &mixlab(&format!("hash {method} --tables 1 --json")).json()["results"][0];
        let expected = ["successful", "unsuccessful"]
            .map(|kind| format!("{:.3}", result[kind]["expected"].as_f64().unwrap()));
        assert_eq!(expected, [hit, miss]);
    }
}

#[test]
fn a_seed_gives_the_same_numbers_on_any_number_of_threads() {
    let run = |seed: u32, threads: &str| {
        let folder = Folder::new();
        let mut command = folder.command(&format!("hash --size 101 --tables 70 --json --seed {seed}"));
        command.env("RAYON_NUM_THREADS", threads);
        finish(command, b"").exits(0).out
    };
    assert_eq!(run(5, "1"), run(5, "7"));
    assert_ne!(run(5, "1"), run(6, "1"));
}

#[test]
fn a_users_program_is_checked_against_the_book() {
    let l = shipped("l");
    let run = |source: &str, flags: &str| {
        Folder::new().with("mine", source).run(&format!("hash l --program mine --size 31 --tables 3 {flags}"))
    };
    let bare: String = l.lines().map(|line| format!("{}\n", line.split('{').next().unwrap())).collect();
    run(&l, "").exits(0);
    run(&bare, "").exits(0).says("not measured");
    for source in [&l, &bare] {
        let longer = edited(source, "           JMP  PROBE", "           NOP\n           JMP  PROBE");
        run(&longer, "").exits(4).mentions(&["37u", "formula", "36u"]);
        run(&longer, "--formula 7C+9E+22-4S").exits(0);
    }
    run(&edited(&l, "{E+1-S}", "{E+1}"), "").exits(4).mentions(&["frequency", "E+1"]);
    run(&edited(&l, "DECX 1", "DECX 0"), "").exits(4).says("VACANCIES");
    run(&edited(&l, "JMP  PROBE", "JMP  START"), "--max-time 9999").exits(3).says("did not end");
    run(&edited(&l, "INC1 M+1", "INC1 3750"), "").exits(3).says("outside memory");
    run(&l.replace("INSERTED", "DONE"), "").exits(1).mentions(&["define", "INSERTED"]);
}

#[test]
fn a_bug_that_random_tables_never_show_is_caught() {
    let wrong = |method: &str, old: &str, new: &str| {
        let folder = Folder::new().with("mine", edited(&shipped(method), old, new));
        folder.run(&format!("hash {method} --program mine --size 67 --tables 3")).exits(4)
    };
    wrong("l", "JXZ  OVERFLOW", "JXN  OVERFLOW").mentions(&["full", "INSERTED"]);
    wrong("l", "JXNZ DOWN", "JXP  DOWN").mentions(&["full tables"]);
    wrong("table1", "JNE  FAILURE", "JL   FAILURE").mentions(&["other words"]);
    mixlab("hash l --formula 7C+21-4S --load 0.01 --tables 1")
        .exits(4)
        .mentions(&["MISMATCH:", "edge cases"])
        .mentions(&["too low", "9E"]);
    // Without the exit, a table is filled but never overfilled.
    let no_exit =
        edited(&shipped("l"), "JXZ  OVERFLOW", "JXZ  *").replace("OVERFLOW   HLT", "           HLT");
    Folder::new().with("mine", no_exit).run("hash l --program mine --size 31 --tables 3").exits(0);
}

#[test]
fn unusable_keys_and_sizes_get_a_clear_message() {
    with_keys("5\n0\n", "l").exits(1).mentions(&["line 2", "0", "cannot be a key"]);
    with_keys("0\n", "d").exits(1).says("empty slot");
    with_keys("0\n262143\nEN\n", "c").exits(0);
    with_keys("262144\n", "c").exits(1).says("three bytes");
    with_keys("FIRE\n", "c").exits(1).says("4 characters");
    with_keys("-5\n5\n", "d").exits(0);
    with_keys("1\n2\n3\n", "l --size 3").exits(1).mentions(&["line 3", "full"]);
    with_keys("1\n1,000\n", "l").exits(1).says("line 2");
    with_keys("1\n2.5\n", "l").exits(1).mentions(&["line 2", "whole number"]);
    with_keys("\n", "l").exits(1).says("no keys");
    mixlab("hash d --size 1000").exits(1).mentions(&["997", "1009"]);
    mixlab("hash l --size 3900").exits(1).mentions(&["3900", "memory"]);
    mixlab("hash l --load 1").exits(1).says("full");
    mixlab("hash c --load 1 --tables 2").exits(0);
    mixlab("hash l --formula 7C+T").exits(1).mentions(&["no count", "T"]);
}

#[test]
fn a_key_file_gives_the_same_keys_however_it_was_saved() {
    let plain = "27\n-40\n\nA B\n1000\nTRE\n";
    let times = |keys: &[u8]| column(&with_keys(keys, "l --size 13 --each --json").exits(0).json(), "key");
    let expected = r#"27 -40 "A B" 1000 "TRE""#;
    for (form, bytes) in as_saved(plain) {
        assert_eq!(times(&bytes), expected, "{form}");
    }
    assert_eq!(times(b"Key\n\"27\",\n-40;;\n,\n\"a b\"\n1000.0\t\n TRE\n"), expected);
    assert_eq!(times(b"My data for today\nAmount (kg)\n1\n2\n"), "1 2");
    assert_eq!(times(b"EN\nTO\n"), r#""EN" "TO""#);
}

#[test]
fn a_key_file_can_delete() {
    for method in ["l", "d"] {
        let result =
            with_keys("27\n40\ndelete 27\nDELETE 5\n40\n27\n", &format!("{method} --size 13 --each --json"))
                .exits(0)
                .json();
        assert_eq!(
            column(&result, "action"),
            r#""inserted" "inserted" "deleted" "absent" "found" "inserted""#
        );
    }
    with_keys("1\ndelete 1\n", "c").exits(1).mentions(&["line 2", "Program C", "delete"]);
    mixlab("hash quadratic --size 1000").exits(1).mentions(&["512", "1024"]);
    mixlab("hash d-masked --size 101").exits(1).mentions(&["521"]);
    mixlab("hash separate --size 101 --load 3 --tables 2").exits(0);
}

#[test]
fn a_users_time_claims_are_checked_as_by_check() {
    for (old, new, sum) in [("7C+9E+21-4S", "7C+9E+20-4S", "7C+9E+21-4S"), ("8-8S", "9-9S", "8-8S")] {
        let folder = Folder::new().with("mine", edited(&shipped("l"), old, new));
        let ran = folder.run("hash l --program mine --tables 1 --json").exits(4).mentions(&["add up", sum]);
        assert_eq!(ran.json()["results"][0]["wrong_claims"], 1);
    }
    mixlab("hash table1 --size 50").exits(0).says("ignored");
}

#[test]
fn a_flag_picks_the_column_of_a_key_file() {
    let keys = |file: &str, flag: &str| {
        column(&with_keys(file, &format!("l --each --json --column {flag}")).exits(0).json(), "key")
    };
    for file in [
        "name,id\nada,27\n\"b; ob\",40\n",
        "My class list\nname;id\n;27\nbob;40\ncy;\n",
        "name  id\nada   27\nbob   40\n",
        "name\tid\n\t27\nbob\t40\n",
        "name,id\nada &amp; co,27\nb\tob,40\n",
        "name;id\nLovelace, Ada;27\nbob;40\n",
        "name,id\r\n\"ada\r\n5,6\",27\r\n5\" bob,40\r\n",
        "sep=|\nname|id\na,b|27\nc,d|40\n",
    ] {
        assert_eq!([keys(file, "2"), keys(file, "ID")], ["27 40", "27 40"], "{file}");
        with_keys(file, "l --column 3").exits(1).says("no column 3");
    }
    assert_eq!(keys("name,id,mark\n\"ada\",27,-\n\"bob\",40,-\n", "id"), "27 40");
    with_keys("ada,27\nbob,40\n", "l").exits(1).says("--column");
    with_keys("ada,27\nbob,\n", "l --column 2").exits(0).mentions(&["warning:", "empty", "line 2"]);
    with_keys("a,5\nb,6\nc,8,7\n", "l --column 2").exits(0).mentions(&["warning:", "wrong cell", "line 3"]);
    with_keys("5,a\n6,\"b\n7,c\n", "l --column 1").exits(1).mentions(&["line 2", "quote"]);
    Folder::new().with("k", "a,5\nb,6\n").run("study sampling --keys k --column 2").exits(0);
    for rounded in ["1.2E+03", "1,2E+03", "1.23457e+11", "\"1.2E+03\",", "-5E+10"] {
        with_keys(format!("{rounded}\n5\n6\n"), "l").exits(1).mentions(&["line 1", "spreadsheet"]);
    }
}

#[test]
fn the_demonstration_of_a_method_prints_every_key_of_its_list_in_order() {
    let mut demonstrations = 0;
    for (name, source) in programs_in("mixal") {
        let Some((_, list)) = source.split_once("\nLIST       CON") else { continue };
        let numbers = list.split_whitespace().filter_map(|word| word.parse::<i64>().ok());
        // A negative number asks for a deletion.
        let keys: Vec<i64> = numbers.take_while(|&key| key != 0).map(i64::abs).collect();
        let ran = on(&source, "run", "").exits(0);
        let printed: Vec<i64> =
            ran.out.lines().filter_map(|line| line.split_whitespace().next()?.parse().ok()).collect();
        assert_eq!(printed, keys, "{name}");
        demonstrations += 1;
    }
    assert!(demonstrations > 10);
}

#[test]
fn a_run_on_the_users_keys_says_how_little_it_has_checked() {
    with_keys("1\n2\n", "l --formula 7C+21").exits(0).mentions(&["Only these searches", "--keys"]);
    mixlab("hash l --size 7 --tables 2").exits(0).never_says("Only these searches");
}
