//! `mixlab test` as a teacher uses it: no mistake is silently accepted, and no file is silently skipped.

use serde_json::json;

use crate::support::{Folder, in_repository, on};

const SEVEN: &str = "N EQU 1\nS ENTA 7\n HLT\n END S\n";
const TWO_CASES: &str = "* case: one\n* expect: rA=7\n* case: two\n* define: N=2\n* expect: rA=7 u<=11\n";

#[test]
fn a_mistyped_case_line_is_an_error_in_a_file_of_cases_and_a_warning_in_a_program() {
    for (typo, meant) in [
        ("* expected: rA=9", "`expect:`"),
        ("* Expect: rA=9", "`expect:`"),
        ("* EXPECTS: rA = 9", "`expect:`"),
        ("* expect rA=9", "`expect:`"),
        ("* expect : rA=9", "`expect:`"),
        ("* exepct: out=NINE", "`expect:`"),
        ("* Expect: rA=9 (the sum)", "`expect:`"),
        ("* assert: fault", "`expect:`"),
        ("expect: rA=9", "`expect:`"),
        ("- expect: rA=9", "`expect:`"),
        ("* rX=9 u<=5", "`expect:`"),
        ("rX=9", "`expect:`"),
        ("* then expect: rA=9", "`expect:`"),
        ("* Given: rA=1", "`given:`"),
        ("* defines: N=2", "`define:`"),
        ("* Input: a card", "`input:`"),
        ("* Case: two", "`case:`"),
        ("* case two", "`case:`"),
    ] {
        let cases = format!("* case: one\n* expect: ov=0\n{typo}\n* expect: ci=E\n");
        Folder::new()
            .with("cases", &cases)
            .with("p", SEVEN)
            .run("test p --cases cases")
            .exits(1)
            .says("cases:3");
        if typo.starts_with('*') {
            for (command, flags) in [("test", ""), ("run", "--strict")] {
                on(&format!("{cases}{SEVEN}"), command, flags).exits(0).mentions(&["warning:", meant]);
            }
        }
    }
    on(&format!("* Expect: rA=9\n{SEVEN}"), "test", "").exits(1).mentions(&[
        "help:",
        "exactly",
        "`* expect:`",
    ]);
    on("S ENTA 1 {1}\n HLT 0 stop {2}\n* in all {time 5}\n END S", "check", "").exits(0).mentions(&[
        "warning:",
        "not checked",
        "1 more",
    ]);
}

#[test]
fn prose_among_cases_stays_prose() {
    let prose = "* Cases for exercise 3.\n* Input: the numbers from X on.\n* Expected: their sum, in rA.\n* Given N=3, add them.\n\
                 * Case 1: the usual one.\n* case: one\n* expect: rA=7\n* 3+4=7\n* Case 2: another.\n* case: two\n* expect: rA=7\n";
    let model = "INPUT EQU 16\nEXPECT LDA =7=\nCASE HLT\n END EXPECT\n";
    Folder::new()
        .with("cases", format!("{prose}{model}"))
        .with("p", SEVEN)
        .run("test p --cases cases")
        .exits(0);
    on(&format!("{prose}{model}"), "test", "").exits(0).never_says("warning");
    on(&format!("* Input: A CARD\n* Given: N=3\n{SEVEN}"), "run", "").never_says("warning");
}

#[test]
fn a_syntax_error_is_reported_once() {
    let folder = Folder::new()
        .with("cases", TWO_CASES)
        .with("class/ada.mixal", SEVEN.replace("HLT", "HALT"))
        .with("class/bob.mixal", SEVEN);
    assert_eq!(folder.run("test class --cases cases").with_slashes().exits(4).out.matches("HALT").count(), 1);
    assert_eq!(folder.run("test class --cases cases --json").with_slashes().json()["failed"], 2);
    for item in ["u=soon", "rA=1+", "ov=on", "X(=1"] {
        folder.write("cases", format!("{TWO_CASES}* expect: {item}\n"));
        assert_eq!(
            folder
                .run("test class --cases cases")
                .with_slashes()
                .exits(1)
                .says("line 6")
                .all()
                .matches(item)
                .count(),
            1
        );
    }
}

#[test]
fn every_file_is_graded_or_listed_and_each_solution_gets_a_line() {
    let folder = Folder::new()
        .with("class/cases.txt", TWO_CASES)
        .with("class/ada.mixal", SEVEN)
        .with("class/bob.txt", SEVEN.replace(" HLT", " NOP\n HLT"))
        .with("class/cy.docx", b"PK\x03\x04\0\0")
        .with("class/di", "")
        .with("class/.eve.mixal", SEVEN);
    let test = |flags: &str| {
        folder
            .run(&format!("test class --cases class/cases.txt {flags}"))
            .with_slashes()
            .exits(4)
            .says("cy.docx")
            .says("class/di")
            .says(".eve")
    };
    let lines = "class/ada.mixal  2 of 2 cases passed  22u\nclass/bob.txt    1 of 2 cases passed  24u\n";
    assert!(test("").out.ends_with(&format!("3 passed, 1 failed, 3 skipped\n\n{lines}")));
    assert_eq!(test("--summary").out, lines);
    assert_eq!(
        test("--summary --csv").out,
        "file,passed,cases,time\nclass/ada.mixal,2,2,22\nclass/bob.txt,1,2,24\n"
    );
    assert_eq!(test("--csv").out.lines().count(), 5);
    let summary = test("--summary --json").json();
    assert_eq!(
        summary["solutions"][1],
        json!({"file": "class/bob.txt", "passed": 1, "cases": 2, "time": 24})
    );
    assert!(summary["skipped"] == 3 && summary["results"].is_null());
}

#[test]
fn an_object_is_graded_as_it_was_assembled() {
    let object = std::fs::read(in_repository("tests/data/mdk-debug.mix")).unwrap();
    let cases = "* expect: out=0009045050\n* case: as it is\n* case: changed\n* define: N=5\n";
    let folder = Folder::new().with("class/ada.mix", object).with("cases", cases);
    folder
        .run("test class --cases cases")
        .with_slashes()
        .exits(4)
        .mentions(&["ok", "class/ada.mix: as it is"])
        .mentions(&["N", "cannot", "already assembled"]);
}

const FOREVER: &str = "S OUT T(18)\n JMP S\nT ALF AGAIN\n END S\n";

#[test]
fn a_solution_that_prints_forever_fails_early() {
    for (expectation, line) in [("out=DONE", "line 1"), ("out=AGAIN", "line 2")] {
        let result = on(&format!("* expect: {expectation}\n{FOREVER}"), "test", "--json")
            .exits(4)
            .mentions(&[line, "AGAIN"])
            .json();
        assert!(result["results"][0]["time"].as_u64().unwrap() < 1000);
    }
    on(&format!("* expect: rA=0\n{}", FOREVER.replace("OUT T", "IOC 0")), "test", "")
        .exits(4)
        .mentions(&["still printing", "1000000 lines"]);
}

#[cfg(unix)]
#[test]
fn results_come_as_they_are_made_and_ctrl_c_keeps_them() {
    use std::io::{BufRead, BufReader, Read};
    let folder = Folder::new()
        .with("cases", TWO_CASES)
        .with("class/ada.mixal", SEVEN)
        .with("class/bob.mixal", "N EQU 1\nS JMP S\n END S");
    let mut child = folder.command("test class --cases cases --max-time 20000000000").spawn().unwrap();
    let (mut out, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    (0..2).for_each(|_| drop(out.read_line(&mut text)));
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(child.id() as i32), nix::sys::signal::SIGINT).unwrap();
    out.read_to_string(&mut text).unwrap();
    assert!(
        child.wait().unwrap().code() == Some(3)
            && text.ends_with("class/ada.mixal  2 of 2 cases passed  22u\n"),
        "{text}"
    );
}

#[test]
fn a_case_is_not_affected_by_the_previous_case() {
    // The program changes its data, a tape and its own code, and reads a card.
    let program = "S LDA X {1}\n INCA 1 {1}\n STA X {1}\n OUT X(0)\n IN 200(16)\n JBUS *(16)\nP INC1 1\n ST1 P(0:2)\n\
                   \x20IOC 0(0)\n IN 300(0)\n JBUS *(0)\n LDX 200(1:1)\n HLT\nX CON 4\n END S\n";
    let case = |name: &str, given: &str, expected: &str| {
        format!("* case: {name}\n* given: {given}\n* input: {name}\n* expect: {expected} u=26\n")
    };
    let cases =
        case("A", "X=7 rI1=8 rI2=3", "300=8 rI1=9 rX=1") + &case("B", "rI3=1", "300=5 rI1=1 rI2=0 rX=2");
    on(&(cases + program), "test", "").exits(0).says("2 passed");
}

#[test]
fn a_common_mistake_in_a_case_gets_the_right_form() {
    let test = |cases: &str| Folder::new().with("p", SEVEN).with("cases", cases).run("test p --cases cases");
    test("* given: 100=1, 2, 3\n* expect: rA=7\n").exits(1).mentions(&["list", "no spaces"]);
    test("* expect: u<100\n").exits(1).mentions(&["`u<100`", "`u<=`"]);
    test("* expect: rA=7, rX=0\n").exits(1).mentions(&["comma", "spaces between items"]);
    test("* given: X=7,-2,5\n* expect: rA=7\n").mentions(&["no symbol X", "register"]);
    test("* define: M=3\n* expect: rA=7\n").exits(4).mentions(&["this case", "M EQU"]);
    for line in ["output: HELLO", "out: HELLO", "result: rA=5"] {
        test(&format!("* expect: rA=7\n* {line}\n")).exits(0).mentions(&["warning:", "`expect:`"]);
    }
}

#[test]
fn a_wrong_value_in_a_list_is_named_by_its_own_cell() {
    let source = "* expect: X+1=0,5 X+1(4:5)=0,0,6\nX EQU 100\nS HLT\n END S\n";
    on(source, "test", "").exits(4).mentions(&["X+2 is", "+5"]).mentions(&["X+3(4:5) is", "+6"]);
}
