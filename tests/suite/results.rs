//! `--expect`, which checks the result of every run of `measure`, `check` and `analyze`.

use serde_json::json;

use crate::listings::page;
use crate::support::*;

const SORTED: &str = "--given INPUT+1=perm(N) --expect INPUT+1..INPUT+N=sorted";

#[test]
fn a_right_result_holds_in_every_command() {
    let sort = page("insertion");
    for command in ["measure", "check", "analyze"] {
        on(&sort, command, &format!("--for N=2..5 {SORTED}")).exits(0).mentions(&[
            "ok:",
            "INPUT+1..INPUT+N=sorted",
            "holds",
            "152 runs",
        ]);
    }
    for command in ["check", "analyze"] {
        on(&sort, command, &format!("--define N=9 {SORTED}"))
            .exits(0)
            .mentions(&["ok:", "=sorted", "holds", "this run"]);
    }
    let flags = "--for N=2..5 --given INPUT+1=perm(N) --expect INPUT+1=series(1,1,N) --expect u<=5N^2 --json";
    let document = on(&sort, "measure", flags).exits(0).json();
    let claims = &document["results"][0]["claims"];
    assert_eq!(
        [&document["verdict"], &claims[0]["claim"], &claims[1]["claim"], &claims[1]["holds"]],
        [&json!("ok"), &json!("INPUT+1=series(1,1,N)"), &json!("u<=5N^2"), &json!(true)]
    );
}

#[test]
fn a_sort_that_loses_duplicates_or_misorders_a_key_fails_with_its_input() {
    for (old, new, facts) in [
        ("STA  INPUT+1,2", "STZ  INPUT+1,2", &["key +2 is lost"][..]),
        ("STX  INPUT+1,2", "STA  INPUT+1,2", &["key +2", "2 cells", "was in 1"]),
        ("JGE  5F", "JLE  5F", &["INPUT+1 is 3", "INPUT+2 is 2", "out of order"]),
    ] {
        let folder = Folder::new().with("p.mixal", edited(&page("insertion"), old, new));
        for command in ["measure", "check", "analyze"] {
            let ran = folder.run(&format!("{command} p.mixal --for N=3 {SORTED}"));
            ran.exits(4).mentions(facts).mentions(&["note:", "input", "INPUT+1="]).never_says("ok:");
        }
        let document = folder.run(&format!("measure p.mixal --for N=3 {SORTED} --json")).exits(4).json();
        assert_eq!([&document["verdict"], &document["holds"]], [&json!("wrong"), &json!(false)]);
        shell(&folder, document["failure"]["debug"].as_str().unwrap(), b"continue\n").exits(0);
        let given = document["failure"]["given"][0].as_str().unwrap();
        for command in ["check", "analyze"] {
            let flags = format!("--define N=3 --given {given} --expect INPUT+1..INPUT+N=sorted");
            folder.run(&format!("{command} p.mixal {flags}")).exits(4).mentions(facts).says("wrong:");
        }
    }
}

#[test]
fn a_run_with_the_counts_of_an_earlier_run_is_still_checked() {
    // Every run has the same counts, and only the last input gives a wrong result.
    let source = " LDA X\n SRA 1\n";
    on(source, "measure", "--given X=any(0..63) --expect rA=0").exits(0);
    on(source, "measure", "--given X=any(0..64) --expect rA=0").exits(4).mentions(&["input", "X=64"]);
}

#[test]
fn an_expectation_that_no_run_has_tested_is_not_ok() {
    let sort = page("insertion");
    for (flags, facts) in [
        ("--given INPUT+1=perm(N) --expect INPUT+11..INPUT+14=sorted", &["not tested:", "different keys"]),
        ("--given INPUT+1=perm(N) --expect INPUT+1..INPUT+N(1:3)=sorted", &["not tested:", "different keys"]),
        ("--given INPUT+1=perm(N) --expect INPUT+1..INPUT=sorted", &["not tested:", "no cells"]),
    ] {
        for command in ["measure --for N=3,4", "check --define N=4"] {
            let folder = Folder::new().with("p.mixal", &sort);
            folder
                .run(&format!("{command} p.mixal {flags}"))
                .exits(0)
                .mentions(facts)
                .says("incomplete")
                .never_says("ok:");
            folder.run(&format!("{command} p.mixal {flags} --fail-untested")).exits(4);
        }
    }
    on(&sort, "check", "--expect INPUT+1..INPUT+N=sorted").exits(0).mentions(&[
        "not tested:",
        "INPUT+1..INPUT+N=sorted",
        "needs a run",
    ]);
    let endless = edited(&sort, "INC1 1 ", "INC1 0 ");
    on(&endless, "check", &format!("--define N=3 --max-time 999 {SORTED}"))
        .exits(3)
        .never_says("sorted holds");
}

#[test]
fn every_kind_of_item_is_checked() {
    let source = "X EQU 1000\nS LDA X\n CMPA =1=\n JG BIG\n OUT MSG(19)\nBIG HLT\nMSG ALF \"SMALL\"\n ORIG 50\n END S\n";
    for (right, wrong, facts) in [
        ("out=SMALL", "out=LARGE", &["\"SMALL\"", "expected \"LARGE\""][..]),
        ("ci=L", "ci=E", &["ci", "L", "expected E"]),
        ("ov=0", "ov=1", &["ov", "0", "expected 1"]),
        ("exit=HLT", "exit=BIG", &["exit", "HLT", "expected BIG"]),
        ("u=16", "u<=15", &["u", "16", "at most 15"]),
        ("rA(1:4)=0", "X=7", &["X", "expected +7"]),
    ] {
        for command in ["measure", "check", "analyze"] {
            on(source, command, &format!("--given X=any(-3..0) --expect {right}"))
                .exits(0)
                .mentions(&["ok:", right, "holds"]);
            on(source, command, &format!("--given X=any(-3..0) --expect {wrong}")).exits(4).mentions(facts);
        }
    }
    on(source, "measure", "--given X=any(0..2) --expect out=SMALL").exits(4).mentions(&["input", "X=2"]);
    on(&edited(source, "BIG HLT", "BIG OUT MSG(19)\n HLT"), "measure", "--expect out=SMALL")
        .exits(4)
        .mentions(&["line 2", "output"]);
    for (item, facts) in [
        ("fault", &["`fault`", "only", "`mixlab test`"][..]),
        ("rA=?", &["`rA=?`", "only", "`mixlab test`"]),
        ("sorted", &["item", "KEY=VALUE"]),
        ("X=sorted", &["`sorted`", "needs a range"]),
        ("X..Y=sorted", &["no symbol", "`Y`"]),
        ("X+1..3=sorted", &["X+1..3", "backward"]),
    ] {
        assert_eq!(on(source, "measure", &format!("--expect {item}")).exits(2).mentions(facts).out, "");
    }
}

#[test]
fn a_file_may_carry_its_expectation_and_the_command_line_overrides_it() {
    let flags = "* mixlab: --for N=3,4 --given INPUT+1=perm(N) --expect 'INPUT+1=series(1, 1, N)'\n";
    let source = format!("{flags}{}", page("insertion"));
    on(&source, "measure", "").exits(0).mentions(&["holds", "30 runs"]);
    on(&source, "measure", "--given INPUT+1=series(N+1,-1,N)")
        .exits(4)
        .mentions(&["INPUT+1 is +2", "expected +1"]);
    on(&source, "measure", "--given INPUT+1=series(N+1,-1,N) --expect INPUT+1=series(2,1,N)").exits(0);
    on(&source, "run", "").exits(0).never_says("--expect");
    on(&source, "check", "--all-byte-sizes").exits(0).mentions(&[
        "--all-byte-sizes",
        "not check",
        "--expect",
    ]);
}

#[test]
fn the_tags_of_records_need_not_be_read_but_must_stay_with_their_keys() {
    let sort = edited(&page("insertion"), "CMPA INPUT,2   ", "CMPA INPUT,2(1:3) ");
    let flags = "--for N=2..4 --given INPUT+1(1:3)=perm(N) --given INPUT+1(4:5)=series(1,1,N) \
                 --expect INPUT+1..INPUT+N(1:3)=sorted --fail-untested";
    on(&sort, "measure", flags).exits(0);
    on(&edited(&sort, "STX  INPUT+1,2 ", "STX  INPUT+1,2(1:5) "), "measure", flags).exits(0);
    on(&edited(&sort, "STX  INPUT+1,2 ", "STX  INPUT+1,2(4:5) "), "measure", flags)
        .exits(4)
        .mentions(&["record", "lost"]);
    on(" LDA X\n STA Y\n", "measure", "--given X=any(1..2) --expect Y..Y=sorted")
        .exits(4)
        .mentions(&["FAILED:", "series"]);
    on(" LDA X\n", "check", "--given X=1 --all-byte-sizes").never_says("--expect");
    on("* mixlab: --given X=1 --expect rA=2\n LDA X\n", "check", "--all-byte-sizes").mentions(&[
        "--all-byte-sizes",
        "not check",
        "--expect",
    ]);
}
