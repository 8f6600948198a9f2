//! Several programs in one `measure`, and the values of a program's parameter.

use serde_json::{Value, json};

use crate::support::*;

fn times(result: &Value) -> Vec<f64> {
    let rows = result["rows"].as_array().unwrap().iter();
    rows.map(|row| row["quantities"]["time"]["ave"].as_f64().unwrap()).collect()
}

#[test]
fn one_command_compares_the_four_sorts_and_checks_their_results() {
    let document = mixlab("measure insertion shellsort heapsort quicksort --json").exits(0).json();
    assert_eq!(document["verdict"], "ok");
    for result in document["results"].as_array().unwrap() {
        assert_eq!(result["claims"][0]["claim"], "KEY+1..KEY+N=sorted");
        assert_eq!(
            [&result["rows"][0]["for"], &result["rows"][1]["for"]],
            [&json!({"N": 16}), &json!({"N": 1000})]
        );
    }
    let at_1000: Vec<f64> = (0..4).map(|file| times(&document["results"][file])[1]).collect();
    assert!(at_1000[3] < at_1000[1] && at_1000[1] < at_1000[2] && at_1000[2] < at_1000[0], "{at_1000:?}");
    assert_eq!(document["comparison"].as_array().unwrap().last().unwrap()["faster"], "quicksort.mixal");
}

#[test]
fn the_shipped_sorts_take_few_keys_and_equal_keys() {
    let sorts = "measure insertion shellsort heapsort quicksort --define M=2 --fail-untested";
    mixlab(&format!("{sorts} --for N=1..6")).exits(0);
    mixlab(&format!("{sorts} --for N=1..7 --given KEY+1=any(-1..1,N)")).exits(0);
    mixlab(&format!("{sorts} --for N=1800 --given KEY+1=series(N,-1,N)")).exits(0);
}

#[test]
fn a_heapsort_with_one_wrong_jump_is_wrong() {
    let wrong = edited(&shipped("heapsort"), "JGE  CHOSEN", "JLE  CHOSEN");
    Folder::new()
        .with("p.mixal", wrong)
        .run("measure quicksort p.mixal")
        .exits(4)
        .says("out of order")
        .says("the input is KEY+1=")
        .says("mixlab debug p.mixal");
}

#[test]
fn a_flag_applies_to_the_files_that_use_its_symbol() {
    let both = |flags: &str| mixlab(&format!("measure heapsort quicksort --for N=6 {flags} --json"));
    let alone = |file: &str| {
        times(&mixlab(&format!("measure {file} --for N=6 --json")).exits(0).json()["results"][0])
    };
    let results =
        both("--define M=2").exits(0).says("--define M is not for heapsort.mixal").json()["results"].clone();
    assert_eq!(
        [times(&results[0]), times(&results[1])],
        [alone("heapsort"), alone("quicksort --define M=2")]
    );
    assert_ne!(alone("quicksort"), alone("quicksort --define M=2"));

    let results = both("--for M=2,3").exits(0).json()["results"].clone();
    assert_eq!(times(&results[0]), alone("heapsort").repeat(2));
    assert_eq!(
        times(&results[1]),
        [alone("quicksort --define M=2"), alone("quicksort --define M=3")].concat()
    );
    both("--define Q=1 --define M=Q+1").exits(0).says("--define Q is not for heapsort.mixal");
    both("--given STACK=series(0,0,N) --set SIZE=0 --expect SIZE=1")
        .exits(0)
        .says("--expect SIZE=1 is not for quicksort.mixal");
    both("--expect SIZE=2").exits(4);

    both("--define Z=2").exits(1).says("cannot define Z");
    both("--for Z=2,3").exits(2).says("--for Z");
    both("--given Z=2").exits(2).says("--given Z=2");
    both("--expect Z=2").exits(2).says("--expect Z=2");
    // Heapsort has a count named R, which is not the R of another file.
    let folder =
        Folder::new().with("r.mixal", shipped("quicksort").replace("M ", "R ").replace("1-M", "1-R"));
    folder
        .run("measure heapsort r.mixal --for N=5 --for R=2,3 --fail-untested")
        .exits(0)
        .never_says("warning");
}

#[test]
fn each_file_may_vary_a_parameter_of_its_own() {
    let with = |name: &str, flags: &str| format!("* mixlab: {flags}\n{}", shipped(name));
    let folder = Folder::new()
        .with("q", with("quicksort", "--for M=1,2"))
        .with("s", with("shellsort", "--for T=1..3"));
    let document = folder.run("measure heapsort q s --for N=5 --json").exits(0).json();
    assert_eq!(document["results"][0]["rows"][5]["for"], json!({"M": 2, "N": 5, "T": 3}));
    folder.run("measure q quicksort --for N=5").exits(2).says("only one has --for M");
}

#[test]
fn files_that_ask_for_different_sizes_or_generators_are_refused() {
    let sort = shipped("insertion");
    let fixed = edited(&sort, "--for N=16,1000 ", "");
    let folder = Folder::new()
        .with("sizes", edited(&sort, "N=16,1000", "N=16,100"))
        .with("keys", edited(&sort, "perm(N)", "any(1..N,N)"))
        .with("sixteen", &fixed)
        .with("twenty", edited(&fixed, "EQU  16", "EQU  20"))
        .with("renamed", fixed.replace("KEY", "X").replace("perm(N)", "perm(16)"));
    for (files, why) in [
        ("insertion sizes", "their --for differ"),
        ("insertion keys", "different values at N = 16"),
        ("insertion sixteen", "only one has --for N"),
        ("sixteen twenty", "different values"),
        ("sixteen renamed --given KEY+1=any(1..2,N)", "different values"),
        ("sixteen renamed --given KEY+1=series(1,1,N) --given X+1=series(N,-1,N)", "different values"),
    ] {
        assert_eq!(folder.run(&format!("measure {files}")).exits(2).says(why).out, "", "{files}");
    }
    folder.run("measure sixteen renamed --runs 5").exits(0);
    folder.run("measure sixteen renamed --runs 5 --given KEY+1=any(1..2,N) --given X+1=any(1..2,N)").exits(0);
}

#[test]
fn a_report_leads_with_the_verdict_the_formula_and_one_table_of_times() {
    let headings = |flags: &str| {
        let text = shell(&Folder::new(), &format!("mixlab measure insertion --for N=2..4 {flags}"), b"").out;
        text.split("\n\n").map(|section| section.lines().next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let short = headings("");
    assert!(
        short[0].starts_with("ok: 14 frequencies") && short[1] == "time, in u" && short.len() == 3,
        "{short:?}"
    );
    assert_eq!(headings("--all")[1..4], ["time, in u", "B", "A"]);
    assert_eq!(headings("--claim \"max A = N\"")[..3], ["wrong: a claim is contradicted", "time, in u", "A"]);
    insta::assert_snapshot!(mixlab("measure insertion heapsort --for N=4,30 --runs 100").exits(0).out);

    let first_line = |ran: Ran| ran.out.lines().next().unwrap().to_owned();
    let folder = Folder::new()
        .with("bare", "KEY EQU 1000\n LDA KEY+1\n")
        .with("idle", edited(&shipped("insertion"), "J1Z ", "JMP "));
    let flags = "--for N=3 --given KEY+1=perm(N)";
    assert!(first_line(folder.run(&format!("measure bare {flags}"))).starts_with("no claim was checked"));
    assert!(
        first_line(folder.run(&format!("measure bare insertion {flags}")))
            .contains("only 1 of the 2 programs")
    );
    assert_eq!(first_line(folder.run("measure idle")), "wrong: a claim is contradicted");
    assert_eq!(first_line(folder.run("measure heapsort idle")), "wrong: a claim is contradicted in idle");
}
