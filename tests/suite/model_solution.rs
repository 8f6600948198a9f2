//! Cases with generators, and a model solution.

use crate::listings::page;
use crate::support::*;

const LARGEST: &str = "\
* define: N=5
* call: LARGEST
* given: rI1=N
* case: any order
* given: X+1=perm(N)
* expect: rA=N rI2 X+1..X+N exit=return u<=8N + 2
* case: any numbers
* given: X+1=any(-10^6..10^6, N)
* expect: rA=?
";

fn class(solution: &str) -> Folder {
    Folder::new().with("cases.txt", LARGEST).with("model.mixal", page("maximum")).with("p.mixal", solution)
}

fn grade(solution: &str, flags: &str) -> Ran {
    class(solution).run(&format!("test p.mixal --cases cases.txt --reference model.mixal {flags}"))
}

#[test]
fn a_right_solution_passes_on_every_input_wherever_it_keeps_its_array() {
    let moved = edited(&page("maximum"), "01  X        EQU  1000\n", "") + "13 HLT\nX EQU 500\n END 0";
    for solution in [page("maximum"), edited(&page("maximum"), "01  X        EQU  1000\n", ""), moved] {
        grade(&solution, "")
            .exits(0)
            .mentions(&["any order", "120 inputs", "at most 42u"])
            .mentions(&["any numbers", "200 inputs"]);
    }
    grade(&page("maximum"), "--runs 7").exits(0).mentions(&["any order", "7 inputs"]);
}

#[test]
fn a_table_of_answers_does_not_pass() {
    let cheat = "X EQU 1000\nLARGEST STJ 1F\n ENTA 5\n ENT2 5\n1H JMP *\n";
    let ran = grade(cheat, "").exits(4).says("0 passed, 2 failed");
    let mut after_input = ran.out.lines().skip_while(|line| !has_facts(line, &["X+1=1,2,3,5,4"])).skip(1);
    assert!(
        after_input.next().is_some_and(|line| has_facts(line, &["rI2", "+5", "expected +4"])),
        "{}",
        ran.all()
    );
    assert_eq!(grade(cheat, "--seed 2").out, grade(cheat, "--seed 2").out);
    assert_ne!(grade(cheat, "--seed 2").out, grade(cheat, "--seed 3").out);
}

#[test]
fn a_slow_or_careless_solution_is_caught_on_the_input_that_shows_it() {
    let with =
        |line: &str| grade(&edited(&page("maximum"), "12  BACK", &format!("{line}\n12  BACK")), "").exits(4);
    with(" NOP").says("given X+1=5,4,3,2,1:").mentions(&["u is 43", "at most 8N + 2", "42"]);
    with(" STZ X+2").mentions(&["X+2", "+0", "expected +2"]);
    with(" JMP ELSEWHERE").mentions(&["exit", "ELSEWHERE", "expected return"]);
    grade(
        &edited(&page("maximum"), "LARGEST", "BIGGEST").replace("03  ", "START JMP *\n03  "),
        "--max-time 99",
    )
    .exits(4)
    .mentions(&["no label", "LARGEST"]);
}

#[test]
fn the_model_gives_the_expected_output_and_exit_and_may_contain_the_cases() {
    let search = format!(
        "* define: N=6\n* given: KEY+1=series(2,2,N) K=any(1..2N+1)\n* expect: exit u<=?\n{}",
        page("binary")
    );
    let folder =
        Folder::new().with("model.mixal", &search).with("wrong.mixal", edited(&search, "JG ", "JGE"));
    folder.run("test model.mixal --reference model.mixal").exits(0).says("13 inputs");
    folder.run("test wrong.mixal --reference model.mixal").exits(4).mentions(&[
        "exit",
        "FAILURE",
        "expected SUCCESS",
    ]);

    let print = "* given: rA=any(0..3)\n* expect: out\nS CHAR\n STX 100\n OUT 100(18)\n HLT\n END S";
    let folder = Folder::new()
        .with("model.mixal", print)
        .with("wrong.mixal", edited(print, "S CHAR", "S ENTA 0\n CHAR"));
    folder.run("test wrong.mixal --reference model.mixal").exits(4).says("rA=1:").says("expected \"00001\"");
}

#[test]
fn what_cannot_be_graded_is_refused() {
    class(&page("maximum")).run("test p.mixal --cases cases.txt").exits(1).says("--reference");
    let with = |cases: &str| class(&page("maximum")).with("cases.txt", cases);
    let command = "test p.mixal --cases cases.txt --reference model.mixal";
    with("* expect: rA=0").run(command).exits(1).mentions(&["error:", "no case", "--reference"]);
    with("* given: X=any(1)\n* expect: rA").run(command).exits(1).mentions(&[
        "line 1",
        "X=any(1)",
        "generator",
    ]);
    with("* given: rI1=4000\n* expect: rA")
        .run(command)
        .exits(4)
        .mentions(&["model solution", "fault at cell 3006"]);
    with("* expect: rA").with("model.mixal", " LDQ 1").run(command).exits(1).says("model.mixal:1");
}

#[test]
fn start_until_and_call_lines_count_only_if_they_name_a_label() {
    let program = "GO ENTA 1\nMORE INCA 2\nLAST INCA 4\n HLT\n END GO";
    for (comment, expected) in [
        ("* start: MORE", "rA=6"),
        ("* until: LAST", "rA=3 exit=LAST u=2"),
        ("* start: MORE of it", "rA=7 exit=HLT"),
        ("* start: tomorrow", "rA=7"),
        ("* Start: MORE", "rA=7"),
    ] {
        on(&format!("{comment}\n* expect: {expected}\n{program}"), "test", "").exits(0).never_says("warning");
    }
    on(&format!("* call: SUM\n* expect: rA=7\n{program}"), "test", "")
        .exits(0)
        .mentions(&["warning:", "no label", "SUM"]);
    on("* expect: exit=7\nGO HLT\nEXIT CON 7\n END GO", "test", "").exits(0);
    on("* given: rA=21\n* expect: rA=42 exit=return\nTWICE STJ 1F\n STA T\n ADD T\n1H JMP *", "test", "")
        .exits(0);
}
