//! The proof by Kirchhoff's law, and the verdict, which is `ok` only if every claim was proved or tested.

use serde_json::{Value, json};

use crate::conventions::{EVERY_KEY, SEQUENTIAL};
use crate::formulas::with_words;
use crate::listings::{VISIT, layouts, page};
use crate::support::*;

const SORT: &str = "--define N=5 --given INPUT+1=perm(N)";
/// The key is found in its home slot, so the search never wraps around.
const NO_WRAP: &str = "--define M=7 --given K=3 --given TABLE+3=3 --given VACANCIES=5";

/// Runs `check`, asserts that its text, its JSON and its exit codes all give `verdict`, and returns the JSON.
#[track_caller]
fn check(source: &str, flags: &str, verdict: &str) -> Value {
    let code = if verdict == "wrong" { 4 } else { 0 };
    let text = on(source, "check", flags).exits(code);
    assert!(text.out.lines().last().unwrap().starts_with(&format!("{verdict}: ")), "{}", text.all());
    assert_eq!(text.out.lines().any(|line| line.starts_with("ok")), verdict == "ok", "{}", text.all());
    let strict = on(source, "check", &format!("{flags} --json --fail-untested"));
    let json = strict.exits(if verdict == "ok" { 0 } else { 4 }).json();
    assert_eq!((&json["verdict"], &json["holds"]), (&verdict.into(), &(verdict != "wrong").into()));
    json
}

fn line_numbers(list: &Value) -> Vec<u64> {
    list.as_array().unwrap().iter().map(|item| item["line"].as_u64().unwrap()).collect()
}

/// Whether the output says that a time claim holds in the runs, but is not proved.
fn has_unproved_time(ran: &Ran) -> bool {
    ran.out.lines().any(|line| has_facts(line, &["time", "holds", "not"]) && line.contains("prove"))
}

/// Replaces the frequency on one line of a listing. Lines are counted from 1.
fn with_frequency(listing: &str, line: usize, old: &str, new: &str) -> String {
    let mut lines: Vec<String> = listing.lines().map(|line| format!("{line}  ")).collect();
    let gap = if listing.contains('\t') { "\t" } else { "  " };
    lines[line - 1] = edited(&lines[line - 1], &format!("{gap}{old}{gap}"), &format!("{gap}{new}{gap}"));
    lines.join("\n")
}

#[test]
fn the_hashing_programs_are_proved_with_no_inputs_and_give_the_books_formulas() {
    for (name, search, insertion, relations) in [
        ("c", "7C+4A+17-3S+2S1", "8A+4T+4", json!(["S = S1+S2"])),
        ("l", "7C+9E+21-4S", "8", json!([])),
        ("d", "8C+19A+B+16-3S-17S1", "10", json!(["S = S1+S2"])),
    ] {
        for listing in layouts(&page(name)) {
            let json = check(&listing, "", "ok");
            assert_eq!(
                (&json["sums"]["search"], &json["sums"]["insertion"]),
                (&search.into(), &insertion.into())
            );
            assert_eq!((&json["relations"], &json["conditions"]), (&relations, &json!(["OVERFLOW"])));
            assert_eq!((&json["passes"], &json["status"]), (&0.into(), &"not run".into()));
        }
        on(&page(name), "analyze", "").exits(0).mentions(&["proved", "Kirchhoff's law"]).says(search);
        on(&page(name), "check", "--define M=7").exits(0).says("ok: ");
    }
    insta::assert_snapshot!(on(&page("c"), "check", "").all());
}

#[test]
fn a_formula_may_be_that_of_the_search_or_the_total() {
    on(&page("c"), "check", "--formula 7C+4A+17-3S").exits(4).mentions(&["wrong", "too small", "by 2S1"]);
    on(&page("c"), "analyze", "--formula 7C+4A+17-3S").exits(4).mentions(&["wrong", "too small", "by 2S1"]);
    check(&page("c"), "--formula 7C+4A+17-S1-3S2", "ok");
    check(&page("d"), "--formula 8C+19A+B+26-13S-17S1", "ok");
    for flags in ["", NO_WRAP, "--define M=7 --given K=3 --given VACANCIES=6"] {
        on(&page("l"), "check", &format!("{flags} --formula 7C+9E+21-4S")).exits(0).mentions(&[
            "7C+9E+21-4S",
            "holds",
            "search",
        ]);
        check(&page("l"), &format!("{flags} --formula 7C+9E+29-12S"), "ok");
        check(&page("l"), &format!("{flags} --formula 7C+21-4S"), "wrong");
    }
}

#[test]
fn a_wrong_frequency_is_wrong_though_no_input_shows_it() {
    for (line, old, new) in [(9, "C + E − 1", "C − 1"), (8, "E", "2E"), (14, "E + 1 − S", "1 − S")] {
        for flags in ["", NO_WRAP] {
            let json = check(&with_frequency(&page("l"), line, old, new), flags, "wrong");
            assert!(line_numbers(&json["diagnostics"]).contains(&(line as u64)), "{json}");
            assert!(json["sums"].is_null());
        }
    }
    let wrong = with_frequency(&page("l"), 9, "C + E − 1", "C − 1");
    let json = check(&wrong, "", "wrong");
    assert!(has_facts(json["diagnostics"][0]["help"].as_str().unwrap(), &["Kirchhoff", "{C+E-1}"]), "{json}");
    on(&wrong, "measure", NO_WRAP).exits(4).never_says("time = ");
    on(&wrong, "analyze", "")
        .exits(0)
        .mentions(&["warning:", "frequency C − 1", "Kirchhoff's law"])
        .says("wrong: ");
    // Two mistakes, which no single change can fix.
    check(&with_frequency(&wrong, 3, "1", "2"), "", "wrong");
}

#[test]
fn a_count_or_a_jump_cannot_be_negative_or_a_fraction() {
    on(&SEQUENTIAL.replace("C − S", "C − 1 + S"), "check", "").exits(4).says("S = 1/2");
    on(&edited(SEQUENTIAL, "1 − S", "17 + S"), "check", "").exits(4).says("S = -8");
    let branch = |frequency: &str| format!("1 LDA K 1\n2 JAZ 1F 1\n3 INCA 1 {frequency}\n4 1H STA K 1\n");
    check(&branch("A"), "", "ok");
    check(&branch("2"), "", "wrong");
    // These obey the law, but some path would make A negative or a fraction.
    for frequency in ["1", "A + 1", "2A"] {
        assert_eq!(line_numbers(&check(&branch(frequency), "", "incomplete")["untested"]), [3]);
    }
    check(&branch("2A"), "--given K=1", "wrong");
}

#[test]
fn every_line_that_could_have_the_wrong_frequency_is_named() {
    let wrong = with_frequency(&page("insertion"), 4, "B + N − 1 − A", "B + N − A");
    for flags in ["", SORT, "--for N=2..5 --given INPUT+1=perm(N)"] {
        assert_eq!(line_numbers(&check(&wrong, flags, "wrong")["diagnostics"]), [4, 5]);
        // No fix is suggested. A suggested frequency would be in braces.
        on(&wrong, "check", flags).never_says("{");
    }
    // The law allows this column, and the run cannot tell which branch has the wrong frequency.
    let two_branches = "1 LDA K 1\n2 JAZ 1F 1\n3 NOP 0 A\n4 1H JAN 2F 1\n5 NOP 0 A\n6 2H NOP 0 1\n";
    assert_eq!(line_numbers(&check(two_branches, "--given K=0", "wrong")["diagnostics"]), [3, 5]);
}

#[test]
fn a_relation_is_shown_and_used() {
    let renamed = with_frequency(&page("insertion"), 7, "B", "C");
    assert_eq!(check(&renamed, SORT, "ok")["relations"], json!(["C = B"]));
    on(&renamed, "measure", SORT).mentions(&["note:", "only", "line 7", "C"]).says("C = B").never_says("9C");
    check("1 LD1 K 1\n2 1H DEC1 1 C\n3 J1P 1B C − ⌊D/2⌋\n", "--given K=3", "incomplete");
    let forced = with_frequency(&page("binary"), 5, "C1 − S", "C1 − 1");
    check(&forced, "", "incomplete");
    on(&forced, "check", "").mentions(&["warning:", "Kirchhoff's law", "only if", "S = 1"]);
}

#[test]
fn a_frequency_that_the_law_does_not_prove_is_untested_until_its_line_runs() {
    let overclaimed = with_frequency(&page("d"), 17, "B", "C − 1");
    assert_eq!(line_numbers(&check(&overclaimed, "", "incomplete")["untested"]), [17]);
    let json = check(&overclaimed, "--define M=7 --given K=3 --given VACANCIES=6", "incomplete");
    let reason = json["untested"][0]["reason"].as_str().unwrap();
    assert_eq!(json["untested"], json!([{"line": 17, "claim": "C − 1", "reason": reason}]));
    assert!(has_facts(reason, &["never ran"]), "{reason}");
    // If slot 0 is taken, the step wraps around. If slot 6 is taken, the step does not wrap around.
    check(&overclaimed, "--define M=7 --given K=7 --given TABLE=1 --given VACANCIES=5", "ok");
    check(&overclaimed, "--define M=7 --given K=6 --given TABLE+6=1 --given VACANCIES=5", "wrong");
    let together = "1 ENT1 3 1\n2 1H DEC1 1 A + B\n3 J1P 1B A + B\n";
    assert_eq!(line_numbers(&check(together, "", "incomplete")["untested"]), [2, 3]);
}

#[test]
fn a_count_with_the_name_of_a_number_must_be_that_number() {
    let source = "01 START ENT1 N 1\n02 1H ADD X,1 N\n03 DEC1 1 N\n04 J1NN 1B N\n";
    let flags = "--define N=5 --given X+1=perm(N)";
    check(source, "", "incomplete");
    check(source, flags, "wrong");
    check(&source.replace("J1NN", "J1P"), flags, "ok");
    let braced = source.replace(" N\n", " {N}\n").replace("ENT1 N 1", "ENT1 N {1}");
    check(&braced, flags, "incomplete");
    on(&braced, "check", flags).mentions(&["warning:", "count N is 6", "N is 5"]);
    check(&format!("00 N EQU 5\n{source}"), "--given X+1=perm(N)", "incomplete");
    check(&page("insertion"), SORT, "ok");
}

#[test]
fn an_error_exit_is_a_condition_and_any_other_exit_is_a_claim() {
    let full = "--define M=7 --given K=3 --given VACANCIES=0";
    assert!(check(&page("l"), full, "incomplete")["suspect"][0].as_str().unwrap().contains("OVERFLOW"));
    on(&page("l"), "check", full).mentions(&["exited", "OVERFLOW"]);
    let leaving = |exit: &str| format!("1 LDA K 1\n2 JAN {exit} 1\n3 STA K 1\n");
    assert_eq!(check(&leaving("TOOBIG"), "", "ok")["conditions"], json!(["TOOBIG"]));
    check(&leaving("FOUND"), "", "incomplete");
    check(&leaving("FOUND"), "--given K=1", "incomplete");
    check(&leaving("FOUND"), "--given K=-1", "wrong");
}

#[test]
fn runs_on_inputs_that_were_never_given_are_suspect() {
    let zeros = with_words(&page("insertion"), "measure --for N=2..8", &["--claim", "ave B = 0"]);
    zeros.exits(0).mentions(&["suspect:", "INPUT", "never given"]).says("incomplete: ").never_says("ok:");
    check(&page("insertion"), "--define N=5", "incomplete");
    check(&page("insertion"), "--define N=5 --given INPUT+1=3,2", "incomplete");
    check(SEQUENTIAL, "--define N=4 --given K=2", "incomplete");
    check(&page("maximum"), "--given X+1=1,2,3", "incomplete");
    check(&page("maximum"), "--given X+1=1,2,3 --set rI1=3", "ok");
    let whole = edited(&shipped("sort"), "ORIG KEY+1", "ORIG KEY+100");
    check(&whole, "", "incomplete");
    check(&whole, "--given KEY+1=perm(N)", "ok");
    on(SEQUENTIAL, "measure", EVERY_KEY).exits(0).mentions(&["runs", "SUCCESS 4", "end 1"]).says("ok: ");
}

#[test]
fn keys_in_the_wrong_field_are_suspect_and_the_right_field_is_proposed() {
    let maximum = "01 KEY EQU 1:3\n02 START ENT1 N-1 1\n03 LDA X+N(KEY) 1\n04 1H CMPA X,1(KEY) N − 1\n\
                   05 JGE *+2 N − 1\n06 LDA X,1(KEY) A\n07 DEC1 1 N − 1\n08 J1P 1B N − 1\n";
    // A sort moves whole words, so it also reads the values that are in the wrong field.
    let sort =
        format!("00 KEY EQU 1:3\n{}", edited(&page("insertion"), "CMPA INPUT,2   ", "CMPA INPUT,2(KEY)"));
    for (source, array) in [(maximum, "X"), (&sort, "INPUT")] {
        let right = format!("{array}+1(KEY)=perm(N)");
        on(source, "measure", "").exits(1).says(&right);
        on(source, "measure", &format!("--for N=2..5 --given {array}+1=perm(N)"))
            .exits(0)
            .says("incomplete: ")
            .says(&right);
        on(source, "measure", &format!("--for N=2..5 --given {right}")).exits(0).says("ok: ");
    }
    check(&page("insertion"), &format!("{SORT} --given rX=any(1..9)"), "incomplete");
}

#[test]
fn a_listing_that_is_probably_mistyped_is_never_ok() {
    let sum = "01 START ENT1 N 1\n02 ENTA 0 1\n03 1H ADD X,1 C\n04 DEC1 1 C\n05 J1P 1B C\n";
    for flags in ["", "--define N=3 --given X+1=5,6,7"] {
        check(sum, flags, "ok");
        check(&edited(sum, "J1P 1B", "J1P IB"), flags, "incomplete");
        check(&edited(sum, "1B C", "1B C 06 INCA 1 1"), flags, "incomplete");
    }
    check(&edited(sum, "ENTA 0", "ENTA O"), "", "incomplete");
}

#[test]
fn a_call_of_an_open_subroutine_suggests_a_stub() {
    for flags in ["", "--define N=3 --formula 3n+1"] {
        on(VISIT, "check", flags).exits(4).says("--stub VISIT").mentions(&["FAILED:", "1 wrong claim"]);
    }
    check(VISIT, "--define N=3 --formula 3n+1 --stub VISIT", "ok");
    let bound = "* {let n = 3}\n ENT1 3 {1}\n1H JMP VISIT\n DEC1 1 {n}\n J1P 1B\n";
    check(bound, "", "wrong");
}

#[test]
fn a_time_in_terms_of_the_input_size_is_tested_but_not_proved() {
    let source = "* {time 2N+1}\n1 ENT1 N 1\n2 1H DEC1 1 A\n3 J1P 1B A\n";
    check(source, "", "incomplete");
    check(source, "--for N=1..9", "ok");
    let ran = on(source, "check", "--define N=5").mentions(&["2N+1", "holds", "this run"]);
    assert!(has_unproved_time(&ran), "{}", ran.all());
    check(&edited(source, "2N+1", "N+6"), "--for N=1..9", "wrong");
    check(&edited(source, "2N+1", "A+6"), "--define N=5", "wrong");
}

#[test]
fn subroutines_and_coroutines_are_proved() {
    let calls = "START LDA K {1}\n JAZ 1F {1}\n JMP SUB {A}\n INCA 1 {A}\n1H JMP SUB {1}\n JMP DONE {1}\n\
                 SUB STJ 9F {A+1}\n DECA 1 {B}\n JAP *-1 {B}\n9H JMP * {A+1}\n";
    check(calls, "", "ok");
    check(&edited(calls, "INCA 1 {A}", "INCA 1 {A+1}"), "", "wrong");
    let coroutines = "START LDA K {1}\n1H JMP IN {C}\n JAP 1B {C}\n JMP DONE {1}\n\
                      IN STJ OUTX {C}\nINX JMP IN1 {C}\nIN1 DECA 1 {C}\n JMP OUT {C}\n JMP IN1 {C-1}\n\
                      OUT STJ INX {C}\nOUTX JMP * {C}\n";
    check(coroutines, "", "ok");
    check(&edited(coroutines, "{C-1}", "{C}"), "", "wrong");
}

#[test]
fn if_the_source_does_not_show_the_flow_graph_nothing_is_proved_and_runs_decide() {
    for (source, facts) in [
        (" LD1 K {1}\n JMP 1F,1 {1}\n1H NOP 0 {1}\n NOP 0 {1}\n", &["line 2", "indexed"][..]),
        (
            " LD1 K {1}\n INC1 1F {1}\n ST1 *+1(0:2) {1}\n JMP * {1}\n1H NOP 0 {1}\n NOP 0 {1}\n",
            &["rewritten jump", "line 4"],
        ),
        (
            " LD1 K {1}\n LDA =0=,1 {1}\n STA 1F {1}\n1H NOP 0 {1}\n NOP 0 {1}\n JMP OUT {1}\n",
            &["operation", "line 4"],
        ),
        (" LD1 K {1}\n STZ 1F,1 {1}\n1H NOP 0 {1}\n JMP OUT {1}\n", &["line 2", "write over"]),
        (" LD1 K {1}\n INC1 1F {1}\n STZ 0,1 {1}\n1H NOP 0 {1}\n JMP OUT {1}\n", &["line 3", "write over"]),
        ("* mixlab: --interrupts\n LDA K {1}\n NOP 0 {1}\n", &["Kirchhoff's law", "interrupt"]),
    ] {
        let json = check(source, "", "incomplete");
        assert_eq!(json["untested"].as_array().unwrap().len(), source.matches("{1}").count());
        on(source, "check", "").mentions(facts).never_says("proved");
        check(source, "--given K=0", "ok");
    }
    check(" LD1 K {1}\n JMP 1F,1 {1}\n1H NOP 0 {1}\n NOP 0 {1}\n", "--given K=1", "wrong");
    check(" JMP *+N {1}\n NOP 0 {1}\n", "", "incomplete");
}

#[test]
fn a_run_that_overwrites_the_program_undoes_the_proof() {
    // With K = 3, the store turns the jump into a NOP.
    let source = |frequency: &str| {
        format!(
            " LD1 K {{1}}\n STZ 0,1 {{1}}\n NOP 0 {{1}}\n JMP 1F {{1}}\n NOP 0 {{{frequency}}}\n1H NOP 0 {{1}}\n"
        )
    };
    on(&source("0"), "check", "--given K=99").exits(0).mentions(&["proved", "every input"]).mentions(&[
        "note:",
        "assumes",
        "indexed stores",
    ]);
    on(&source("0"), "check", "--given K=3").exits(4).never_says("proved");
    check(&source("1"), "--given K=99", "wrong");
    for command in ["check", "measure"] {
        on(&source("1"), command, "--given K=3")
            .exits(0)
            .mentions(&["run", "written over", "instruction"])
            .says("ok: ");
    }
}

#[test]
fn a_sample_that_missed_a_branch_does_not_contradict_an_average() {
    let rare =
        |exit: &str| format!("START LDA K\n JAZ {exit}\n JMP 2F\n1H ENT1 4000\n DEC1 1\n J1P *-1\n2H NOP\n");
    let measure = |source: &str, flags: &str, claim: &str| {
        with_words(source, &format!("measure --json {flags}"), &["--claim", claim])
    };
    let (sample, truth) = ("--given K=any(0..39999) --runs 100", "ave time = 5+8000/40000");
    let json = measure(&rare("1F"), sample, truth).exits(0).json();
    assert_eq!(json["verdict"], "incomplete");
    assert!(
        has_facts(json["results"][0]["untested"][0]["reason"].as_str().unwrap(), &["line 2", "never taken"]),
        "{json}"
    );
    assert_eq!(measure(&rare("1F"), "--given K=any(0..39999)", truth).exits(0).json()["verdict"], "ok");
    measure(&rare("1F"), sample, "max time = 4").exits(4);
    measure(&rare("OVERFLOW"), sample, "ave time = 6").exits(4);
}

#[test]
fn every_byte_size_gets_the_verdict_of_a_plain_check() {
    let source = "GO ENT1 4  1\n1H DEC1 1  A + B\n J1P 1B  A + B\n HLT\n END GO\n";
    for (source, verdict) in [
        (source.replace(" + B", ""), "ok"),
        (source.into(), "incomplete"),
        (source.replace("A + B", "3"), "wrong"),
    ] {
        check(&source, "", verdict);
        let ran = on(&source, "check", "--all-byte-sizes --json");
        assert_eq!(ran.json()["verdict"], verdict);
        assert_eq!(on(&source, "check", "--all-byte-sizes").out.starts_with("ok"), verdict == "ok");
    }
}

#[test]
fn analyze_derives_the_frequencies_of_a_listing_with_no_inputs() {
    let bare: String =
        SEQUENTIAL.lines().map(|line| format!("{}\n", line.chars().take(25).collect::<String>())).collect();
    on(&bare, "analyze", "").exits(0).mentions(&["time = 5A-2S+3", "every input"]);
    let json = on(&bare, "analyze", "--json").exits(0).json();
    assert_eq!((&json["frequencies"][4]["frequency"], &json["status"]), (&"A-S".into(), &"not run".into()));
    on(&bare, "analyze", "--annotate").exits(1).mentions(&["error:", "value for N"]);
}

#[test]
fn the_library_gives_the_verdict() {
    let verdict = |source: &str| {
        let program = mixlab::assemble(source).unwrap();
        let report = mixlab::check(&program, &mut mixlab::Machine::new(program.image()), 9999).unwrap();
        (report.verdict(), report.holds())
    };
    assert_eq!(verdict(&page("c")), (mixlab::Verdict::Ok, true));
    assert_eq!(verdict(&page("insertion")), (mixlab::Verdict::Incomplete, true));
    assert_eq!(verdict(&with_frequency(&page("l"), 8, "E", "2E")), (mixlab::Verdict::Wrong, false));
}

#[test]
fn links_that_a_program_stores_are_not_its_keys() {
    let source = "01 KEY EQU 1:3\n02 START ST1 X+1(4:5) 1\n03 LD2 X+1(4:5) 1\n04 LDA X+2 1\n05 CMPA X+1(KEY) 1\n\
                  06 JE *+2 1\n07 LD2 X+2(4:5) A\n";
    check(source, "--given X+1=perm(2)", "incomplete");
    check(source, "--given X+1(KEY)=perm(2)", "ok");
}

#[test]
fn proposed_flags_fill_what_is_read_and_are_left_out_if_they_damage_the_program() {
    let moving = "01 START ENT1 1000 1\n02 MOVE X(3) 1\n";
    on(moving, "check", "").says("--given X=1,2,3\n");
    check(moving, "--given rA=1", "incomplete");
    on("1 ENT1 T 1\n2 ENT2 N 1\n3 LDA X,2 1\n4 LDX HEAD(1:2) 1\n", "check", "")
        .says("X+1=perm(N)")
        .says("HEAD(1:2)=2");
    on("1 LD1 AVAIL 1\n2 STZ 0,1 1\n3 NOP 0 1\n", "check", "")
        .exits(0)
        .mentions(&["note:", "--define", "--given"])
        .never_says("AVAIL=");
}

#[test]
fn a_count_must_equal_the_size_that_is_in_the_cell_of_its_name() {
    let sum = |count: &str| {
        format!("01 START LD1 N  1\n02 1H ADD X,1  {count}\n03  DEC1 1  {count}\n04  J1P 1B  {count}\n")
    };
    let three = "--given N=3 --given X+1=1,2,3";
    check(&sum("N"), three, "ok");
    check(&sum("N"), "", "incomplete");
    check(&sum("N-1"), three, "incomplete");
    on(&sum("N-1"), "check", three).mentions(&["count N is 4", "N is 3"]);

    let sizes = "--given N=any(1..3) --given X+1=1,2,3 --fail-untested";
    on(&sum("N"), "measure", sizes).exits(0);
    on(&sum("N-1"), "measure", sizes).exits(4);
    // The loop runs once for N = 1 and for N = 0, so those two runs have the same counts.
    on(&sum("N"), "measure", "--given N=any(0..1) --given X=1,2 --fail-untested").exits(4);

    // A cell is not a size if the program changes it, or if its name is not the name of a size.
    let countdown = "01 START LDA N  C\n02  DECA 1  C\n03  STA N  C\n04  JAP START  C\n";
    check(&countdown.replace("  C", "  N"), "--given N=3", "ok");
    check(&sum("N-1").replace('N', "A"), "--given A=3 --given X+1=1,2,3", "ok");
}

#[test]
fn a_time_claim_that_only_the_runs_confirm_is_reported_as_unproved() {
    let halves = "01 START ENT1 N  1\n02 1H DEC1 2  ⌈N/2⌉\n03  J1P 1B  ⌈N/2⌉\n";
    let ran = on(halves, "check", "--define N=4 --formula 2⌈N/2⌉+1").exits(0).says("ok: ");
    assert!(!has_unproved_time(&ran), "{}", ran.all());
    for formula in ["N+1", "2⌊N/2⌋+1", "2⌈N/2⌉+N-3"] {
        let ran = on(halves, "check", &format!("--define N=4 --formula {formula}")).exits(0);
        assert!(has_unproved_time(&ran), "{}", ran.all());
        on(halves, "check", &format!("--for N=4,5 --formula {formula}")).exits(4);
    }

    let down = "01 START ENT1 N  1\n02 1H DEC1 1  C\n03  J1P 1B  C\n";
    let ran = on(down, "measure", "--for N=1..4 --formula 2N+1").exits(0);
    assert!(has_unproved_time(&ran), "{}", ran.all());
    let ran = on(down, "measure", "--for N=1..4 --formula 2C+1").exits(0);
    assert!(!has_unproved_time(&ran), "{}", ran.all());
}

#[test]
fn nothing_in_the_frequency_column_is_silently_ignored() {
    let with_line_2 =
        |line: &str| format!("01 START ENT1 5  1\n{line}\n03       DEC1 1  C\n04       J1P  1B C\n");
    check(&with_line_2("02 1H    NOP     C"), "", "ok");
    check(&with_line_2("02 1H    NOP  0  C"), "", "ok");
    check(&with_line_2("02 1H    NOP     0"), "", "wrong");
    for frequency in ["@N+5", "−1 + C", "[C+1]", "$C+1$", "min(C,1)"] {
        let json = check(&with_line_2(&format!("02 1H    INCA 1  {frequency}")), "", "incomplete");
        assert_eq!(line_numbers(&json["untested"]), [2], "{frequency}");
        assert_eq!(json["untested"][0]["claim"], frequency);
    }

    let halt = |line: &str| format!("{}{line}\n06       END  START\n", with_line_2("02 1H    INCA 1  C"));
    check(&halt("05       HLT     2"), "", "wrong");
    check(&halt("05       HLT  2"), "", "ok");
    check(&halt("05       HLT  0"), "", "ok");

    let gaps = "01 START LDA K  1\n02  JAZ 1F\n03  INCA 1\n04  INCA 1\n05 1H STA K  7\n06  STA L  1\n";
    on(gaps, "measure", "--given K=any(0..1) --fail-untested")
        .exits(4)
        .mentions(&["not tested: 7", "line 5"]);
    on(gaps, "check", "--given K=1").exits(1).mentions(&["help:", "{7}"]);
}

#[test]
fn a_column_that_forgets_an_ordinary_exit_is_not_confirmed_by_runs_that_miss_it() {
    for exit in ["SUCCESS", "EQUAL", "NOTFND"] {
        let search = format!(
            "01 START LDA K  1\n02  ENT1 1-N  1\n03 2H CMPA KEY+N,1  C\n04  JE {exit}  C\n05  INC1 1  C\n\
             06  J1NP 2B  C\n"
        );
        let with_key = |key: u32| format!("--define N=3 --given KEY+1=1,2,3 --given K={key}");
        let json = check(&search, &with_key(9), "incomplete");
        assert!(
            has_facts(json["untested"][0]["claim"].as_str().unwrap(), &[exit, "never reached"]),
            "{json}"
        );
        check(&search, &with_key(2), "wrong");
        check(&format!("{search}07  JMP DONE  1\n08 {exit} JMP DONE  0\n"), &with_key(9), "ok");
    }
}

#[test]
fn check_offers_insert_flags_that_measure_a_search() {
    let offered = |source: &str| {
        let note = on(source, "check", "").err;
        let (_, advice) = note.split_once("`mixlab measure`")?;
        Some(advice[advice.find("--").unwrap()..].trim().replace('\'', ""))
    };
    let search = |name: &str| std::fs::read_to_string(in_repository(&format!("tests/searches/{name}.mixal")));
    let needs_root = "START LDA K\n LD2 ROOT\n1H ENT1 0,2\n CMPA 1,1\n JE SUCCESS\n LD2 0,1(4:5)\n J2NZ 1B\n \
                      LD2 AVAIL\n LDX 0,2(4:5)\n STX AVAIL\n STZ 0,2\n STA 1,2\n ST2 0,1(4:5) {1-S}\n";
    assert!(offered(needs_root).unwrap().contains("ROOT=list(1,2,0(4:5))"));
    for source in [page("c"), page("l"), page("d"), search("step3").unwrap(), search("tree").unwrap()] {
        let flags = offered(&source).unwrap_or_else(|| panic!("{source}"));
        let json = on(&source, "measure", &format!("{flags} --runs 300 --json")).exits(0).json();
        assert_eq!(json["results"][0]["verdict"], "ok", "{flags}");
    }
    // A program that loses a key is still offered flags, so that the runs can show the mistake.
    let forgetful = page("l").replace("STA  TABLE,1 ", "STZ  TABLE,1 ");
    on(&forgetful, "measure", &offered(&forgetful).unwrap()).exits(4).mentions(&[
        "FAILED:",
        "inserted",
        "not found",
    ]);
    // No flags are offered if a run would never end, or if the program does not insert.
    assert_eq!(offered(&page("l").replace("DEC1 1 ", "DEC1 0 ")), None);
    assert_eq!(offered(&page("binary")), None);
}

#[test]
fn a_mistyped_flag_for_a_claim_is_not_ok() {
    for (flag, verdict) in
        [("--clam", "incomplete"), ("-claim", "incomplete"), ("--expct", "incomplete"), ("--sead", "ok")]
    {
        check(&format!("{}* mixlab: {flag} 'ave C = 99'\n", page("l")), "", verdict);
    }
}

#[test]
fn the_exit_of_a_found_key_is_not_an_error_exit_in_any_language() {
    let search = |exit: &str, later: &str| {
        format!(
            "START LDA K {{1}}\n ENT1 N {{1}}\nLOOP CMPA X,1 {{C}}\n JE {exit} {{C}}\n DEC1 1 {{{later}}}\n \
             J1P LOOP {{{later}}}\n"
        )
    };
    let hit = "--define N=3 --given K=2 --given X+1=1,2,3";
    for exit in ["FOUND", "GEFUNDEN", "TROUVE", "L2"] {
        check(&search(exit, "C"), "--formula 5C+3", "incomplete");
        check(&search(exit, "C"), hit, "wrong");
        check(&search(exit, "C-S"), &format!("{hit} --formula 5C-2S+3"), "ok");
    }
    // A name that means an error still gives a condition, and a pass that breaks it has no measured time.
    check(&search("ERROR", "C"), "--formula 5C+3", "ok");
    on(&search("ERROR", "C"), "check", &format!("{hit} --formula 5C+3")).says("suspect:").never_says("0u");
}

#[test]
fn keys_that_are_given_one_cell_off_make_the_runs_suspect() {
    let whole = format!("N EQU 4\nINPUT EQU 1000\n{} HLT\n END START\n", page("insertion"));
    for source in [page("insertion"), whole] {
        let given_at = |place: &str| format!("--for N=3..4 --given {place}=perm(N)");
        check(&source, &given_at("INPUT+1"), "ok");
        for (place, direction) in [("INPUT", "later"), ("INPUT+2", "earlier")] {
            check(&source, &given_at(place), "incomplete");
            on(&source, "measure", &given_at(place)).mentions(&["suspect:", place, direction]);
        }
    }
}
