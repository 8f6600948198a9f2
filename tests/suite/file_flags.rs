//! The `* mixlab:` lines of a file, symbols that use other symbols, and the order of `--set` and `--given`.

use serde_json::{Value, json};

use crate::formulas::MAXIMUM;
use crate::support::{Folder, has_facts, on, shell};

const FLAGS: &str = "* mixlab: --for N=2..5 --given 'X+1=perm(N)' --claim 'ave A = H(N)-1'\n";

fn points(result: &Value) -> Value {
    result["results"][0]["rows"].as_array().unwrap().iter().map(|row| row["for"].clone()).collect()
}

#[test]
fn a_file_carries_its_own_sizes_inputs_and_claims() {
    let source = format!("{FLAGS}{MAXIMUM}");
    let ran = on(&source, "measure", "").exits(0).mentions(&["ok:", "ave A = H(N)-1", "holds"]);
    let facts = ["note:", "p.mixal", "--for N=2..5 --given 'X+1=perm(N)' --claim"];
    assert!(ran.err.lines().any(|line| has_facts(line, &facts)), "{}", ran.all());
    on(&source.replace("H(N)-1", "H(N)"), "measure", "").exits(4);
    // A single run uses the last size, and ignores the claim.
    let ran = on(&source, "run", "--json").exits(0).never_says("--claim");
    assert_eq!(
        ran.json()["registers"]["rA"],
        on(MAXIMUM, "run", "--define N=5 --set X+1=5 --json").json()["registers"]["rA"]
    );
    on(&source, "asm", "--strict").never_says("ignored");
    on(&source, "asm", "--symbols").exits(0).never_says("--given");
    Folder::new().with("p.mixal", &source).pipe("debug p.mixal", "continue\nprint rA\n").exits(0).says("+5");
}

#[test]
fn quotes_may_be_typeset_or_left_out_and_flags_may_span_lines() {
    for flags in [
        "* mixlab: --for=N=2..5 --given X+1=perm(N)\n* MIXLAB: --claim=\"ave A = H(N)-1\"\n",
        "* mixlab: --for N=2..5 --given ‘X+1=perm(N)’ --claim “ave A = H(N)-1”\n",
    ] {
        on(&format!("{flags}{MAXIMUM}"), "measure", "")
            .exits(0)
            .mentions(&["ave A = H(N)-1", "holds"])
            .never_says("warning");
    }
    let primed = format!("{}{}", FLAGS.replace("ave A", "ave A'"), MAXIMUM.replace("{A}", "{A′}"));
    on(&primed, "measure", "").exits(0).mentions(&["ave A' = H(N)-1", "holds"]);
}

#[test]
fn the_command_line_overrides_the_file_symbol_by_symbol_and_place_by_place() {
    let source = format!("{FLAGS}{MAXIMUM}");
    let ran = on(&source, "measure", "--for n=3,4 --json").exits(0).never_says("N=2..5");
    assert_eq!(points(&ran.json()), json!([{"n": 3}, {"n": 4}]));
    assert_eq!(on(&source, "measure", "--define N=3 --json").json()["results"][0]["rows"][0]["runs"], 6);
    on(&source, "run", "--define N=2 --given X+1=7,9").exits(0).says("+9").never_says("perm");
}

#[test]
fn a_file_cannot_name_a_file_or_raise_a_limit_and_prose_stays_prose() {
    let folder = Folder::new()
        .with("p.mixal", "* mixlab: --unit 18=out.txt --max-time 5 --set rA=3\nS OUT 0(18)\n HLT\n END S");
    folder.run("run p.mixal").exits(0).mentions(&["warning:", "file", "ignored"]).says("rA=3").says("+3");
    assert!(!folder.path("out.txt").exists());
    for prose in ["* mixlab: use --for N=x here", "* mixlab: --indirect since it's needed --for N=x"] {
        on(&format!("{prose}\nS HLT\n END S"), "run", "--strict")
            .exits(0)
            .never_says("warning")
            .never_says("note");
    }
    on(&format!("* mixlab: --for N=2 .. 5\n{MAXIMUM}"), "measure", "")
        .mentions(&["warning:", "part of", "flag"]);
    on(&format!("* mixlab: --for N=5..2\n{MAXIMUM}"), "run", "")
        .exits(1)
        .says("p.mixal:1:")
        .mentions(&["error:", "5..2", "backward"]);
    let unquoted = format!("* mixlab: --define N=3 --claim ave A = 1\n{MAXIMUM}");
    on(&unquoted, "measure", "").exits(1).mentions(&["error: --claim:", "min, ave, max", "formula"]);
    on(&unquoted, "run", "").exits(0);
}

#[test]
fn a_solution_does_not_choose_its_inputs_and_a_case_overrides_the_flags_of_its_file() {
    let solution = "* mixlab: --set rA=7\nS HLT\n END S\n";
    let folder = Folder::new().with("p.mixal", solution).with("cases.txt", "* expect: rA=7\n");
    folder.run("test p.mixal --cases cases.txt").exits(4).never_says("note:");
    let cases = "* case: the file's\n* expect: rA=5\n* case: its own\n* define: N=2\n* given: X+1=8,9\n* expect: rA=9\n";
    let result = on(&format!("{FLAGS}{cases}{MAXIMUM}"), "test", "").exits(0);
    result.says("120 inputs");
}

#[test]
fn a_symbol_may_use_other_symbols() {
    let source = "M EQU 3\nS ENT1 M\n ENT2 N\n HLT\nN EQU 0\n END S";
    let rows = |flags: &str| points(&on(source, "measure", &format!("{flags} --json")).exits(0).json());
    assert_eq!(
        rows("--for M=1..3 --for N=1..M-1"),
        json!([{"M": 2, "N": 1}, {"M": 3, "N": 1}, {"M": 3, "N": 2}])
    );
    assert_eq!(rows("--for N=M..M+1"), json!([{"N": 3}, {"N": 4}]));
    assert_eq!(rows("--define K=2 --for N=K,2^K"), json!([{"N": 2}, {"N": 4}]));
    on(source, "run", "--define M=6 --define N=2M-1").exits(0).says("+11");
    on(source, "run", "--define N=Z").exits(2).mentions(&["error:", "`Z`", "no value"]);
    on(source, "run", "--define N=M --define M=N").exits(2).mentions(&["error:", "N", "itself"]);
    on(source, "measure", "--for N=M..2").exits(2).mentions(&["error:", "--for N", "empty"]);
}

#[test]
fn set_and_given_apply_in_the_order_written() {
    let source = "START LDA X+2\n";
    let ra = |flags: &str| on(source, "run", flags).exits(0);
    ra("--given X+1=0,0,0 --set X+2=7").says("rA=+7");
    ra("--given X+1=perm(3) --set X+2=7").says("rA=+7");
    ra("--set X+2=7 --given X+1=0,0,0").says("rA=+0");
}

#[test]
fn the_command_for_a_failed_run_repeats_it_with_the_files_flags() {
    let source = "* mixlab: --for N=1..9 --given X=any(0..N) --set X+1=3\nS LDA X\n SUB X+1\n JAZ -1\n HLT\nX CON 0\n CON 0\n END S";
    let folder = Folder::new().with("p.mixal", source);
    let failure = &folder.run("measure p.mixal --json").exits(3).json()["failure"];
    assert_eq!((&failure["for"], &failure["given"]), (&json!({"N": 3}), &json!(["X=3"])));
    shell(&folder, failure["debug"].as_str().unwrap(), b"continue\n").mentions(&["Fault:", "-1"]);
}

#[test]
fn files_that_ask_for_different_sizes_are_not_compared() {
    let folder = Folder::new()
        .with("a.mixal", format!("{FLAGS}{MAXIMUM}"))
        .with("b.mixal", format!("{}{MAXIMUM}", FLAGS.replace("2..5", "2..4")));
    folder.run("measure a.mixal b.mixal").exits(2).mentions(&["a.mixal", "b.mixal", "cannot be compared"]);
    folder.run("measure a.mixal b.mixal --for N=3").exits(0);
}

#[test]
fn a_file_can_ask_for_strict_and_lenient_but_a_solution_cannot() {
    on("* mixlab: --strict\nS ENTA 1\nHLT\n END S\n", "run", "").exits(1).mentions(&["error:", "column 1"]);
    let undefined = "S ENT1 4000\n INC1 4000\n ENTA 7\n HLT\n END S\n";
    on(undefined, "run", "").exits(3);
    let lenient = format!("* mixlab: --lenient\n{undefined}");
    on(&lenient, "run", "").exits(0).says("--lenient").says("undefined behaviour");
    let folder = Folder::new().with("p.mixal", &lenient).with("cases.txt", "* expect: rA=7\n");
    folder.run("test p.mixal --cases cases.txt --lenient").exits(0);
    folder.run("test p.mixal --cases cases.txt").exits(4);
}

#[test]
fn formatting_keeps_the_words_that_the_files_own_flags_give() {
    let source = "* mixlab: --strict --byte-size 100\nS LDA T\n HLT\nT ALF    AB\n CON 9999999999\n END S\n";
    let folder = Folder::new().with("p.mixal", source);
    let before = folder.run("run p.mixal --json").exits(0).json();
    folder.run("fmt p.mixal").exits(0);
    assert_ne!(std::fs::read_to_string(folder.path("p.mixal")).unwrap(), source);
    assert_eq!(folder.run("run p.mixal --json").exits(0).json()["registers"], before["registers"]);
}

#[test]
fn a_switch_with_a_value_is_not_called_an_unknown_flag() {
    on("* mixlab: --lenient=1\nS HLT\n END S", "run", "").exits(0).mentions(&[
        "warning:",
        "--lenient",
        "no value",
    ]);
}
