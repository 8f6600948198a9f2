//! `test`, `fmt`, and the programs, man page and help that are built into the binary.

use serde_json::json;

use crate::support::{Folder, as_saved, finish, has_facts, in_repository, mixlab, on, programs_in, shipped};

fn in_the_repository(arguments: &str) -> crate::support::Ran {
    let folder = Folder::new();
    let mut command = folder.command(arguments);
    command.current_dir(in_repository(""));
    finish(command, b"")
}

#[test]
fn our_own_cases_and_programs_pass_and_are_formatted() {
    for folder in ["tests/cases", "mixal"] {
        in_the_repository(&format!("test {folder}"))
            .exits(0)
            .says(&format!("\n{} passed, 0 failed\n", programs_in(folder).len()));
    }
    in_the_repository("fmt --check mixal").exits(0);
}

#[test]
fn every_kind_of_expectation_can_fail() {
    let program = "S ENNA 0\n OUT T(18)\n HLT\nT ALF \"A  B\"\n END S\n";
    on(
        &format!("* expect: rA=-0 rA=0 out=A  B u=12 u<=12 ov=0 ci=E T(1:1)=1 T=\"A  B\"\n{program}"),
        "test",
        "",
    )
    .exits(0);
    for wrong in [
        "rA=+0",
        "out=A B",
        "out=A  B out=C",
        "u=11",
        "u<=11",
        "ov=1",
        "ci=L",
        "T=1",
        "warns",
        "fault",
        "refused",
        "rQ=1",
        "nonsense",
    ] {
        on(&format!("* expect: {wrong}\n{program}"), "test", "").exits(4);
    }
    on("S ENTA 1 {2}\n HLT\n END S", "test", "").exits(4).mentions(&["line 1", "1 time", "claim is 2"]);
    on(program, "test", "").exits(1).mentions(&["error:", "nothing to test"]);
}

#[test]
fn a_teacher_holds_a_folder_to_one_file_of_cases() {
    let right = "N EQU 1\nX EQU 100\nS ENT1 N\n1H ADD X-1,1\n DEC1 1\n J1P 1B\n STA X\n HLT\n END S";
    let folder = Folder::new()
        .with("cases", "* expect: u<=100\n* case: three\n* define: N=3\n* given: X=7,-2,5\n* expect: X=10,-2\n* case: =one\n* given: X=4\n* expect: rA=4\n")
        .with("class/ada.mixal", right)
        .with("class/bob.MIXAL", right.replace("ADD", "SUB"))
        .with("class/late/cy.mix", right.replace("DEC1 1", "NOP"))
        .with("class/di.mixal", right.replace("HLT", "HALT"))
        .with("class/notes.txt", "not a program");
    insta::assert_snapshot!(folder.run("test class --cases cases --max-time 5000").with_slashes().all());
    let result = folder.run("test class --cases cases --max-time 5000 --json").with_slashes().exits(4).json();
    assert_eq!(
        result["results"][0],
        json!({"file": "class/ada.mixal", "case": "three", "passed": true, "time": 25, "message": ""})
    );
    folder
        .run("test class/ada.mixal --cases cases --csv")
        .with_slashes()
        .exits(0)
        .says("class/ada.mixal,'=one,true,17,");
    folder
        .with("cards", "HO\n")
        .with("p", "* expect: out=HO\nS IN 9(16)\n OUT 9(18)\n HLT\n END S")
        .run("test p --unit 16=cards")
        .exits(0);
    on("* input: HI\n* expect: out=HI\nS IN 9(16)\n OUT 9(18)\n HLT\n END S", "test", "").exits(0);
}

const UNTIDY: &str = "* A comment  \nstart lda =1=  {1} load it\n\tout t(18)   print\n hlt done\nt alf \"HI\"\n alf   FIVE\n end start\n  A CARD\n";

#[test]
fn fmt_lays_a_file_out_and_keeps_its_form() {
    insta::assert_snapshot!(Folder::new().pipe("fmt -", UNTIDY).all());
    for (form, bytes) in as_saved(UNTIDY) {
        let folder = Folder::new().with("p.mixal", &bytes);
        folder.run("fmt --check .").exits(1).mentions(&["p.mixal", "not formatted"]);
        assert_eq!(folder.bytes("p.mixal"), bytes);
        let words = || folder.run("asm p.mixal --json").json()["words"].clone();
        let before = words();
        folder.run("fmt p.mixal").exits(0);
        folder.run("fmt --check p.mixal").exits(0);
        let after = folder.bytes("p.mixal");
        assert_eq!(
            (words(), &after[..4], after.contains(&b'\r')),
            (before, &bytes[..4], bytes.contains(&b'\r')),
            "{form}"
        );
    }
    let folder = Folder::new().with("bad.mixal", "S   BAD\n").with("good.mixal", UNTIDY);
    folder.run("fmt .").exits(1);
    assert!(folder.read("bad.mixal") == "S   BAD\n" && folder.read("good.mixal") != UNTIDY);
}

#[test]
fn the_binary_carries_its_programs_and_its_man_page() {
    assert_eq!(mixlab("programs l").out, shipped("l"));
    assert_eq!(mixlab("programs").out.lines().count(), programs_in("mixal").len());
    mixlab("completions zsh").exits(0).says("--all-byte-sizes");
    mixlab("man").exits(0).says("MIXLAB ANALYZE").says("annotate").never_says("(1)");
}

#[test]
fn the_help_of_every_command_ends_with_one_to_three_examples() {
    for command in [
        "",
        "run",
        "asm",
        "check",
        "analyze",
        "measure",
        "debug",
        "hash",
        "study",
        "test",
        "fmt",
        "lsp",
        "dap",
        "programs",
        "completions",
        "man",
    ] {
        let help = mixlab(&format!("{command} --help")).exits(0).out;
        let is_heading = |line: &str| matches!(line, "Example:" | "Examples:");
        let examples: Vec<&str> = help.lines().skip_while(|line| !is_heading(line)).skip(1).collect();
        assert!((1..=3).contains(&examples.len()), "{help}");
        assert!(examples.iter().all(|example| example.contains(&format!("mixlab {command}"))), "{help}");
    }
}

#[test]
fn a_wildcard_that_the_shell_passes_on_is_expanded() {
    let source = "* expect: rA=1\nS ENTA 1\n HLT\n END S\n";
    let names = ["a.mixal", "b.mixal", ".hidden.mixal", "c.txt", "[x]/d.mixal", "[x]/E.MIXAL"];
    let folder = names.iter().fold(Folder::new(), |folder, name| folder.with(name, source));
    let report = folder.run("fmt --check *.mixal").exits(1).out;
    assert_eq!(report.lines().count(), 2, "{report}");
    for (line, name) in report.lines().zip(["a.mixal", "b.mixal"]) {
        assert!(has_facts(line, &[name, "not formatted"]), "{report}");
    }
    folder.run("test [x]/?.mixal").exits(0).says(if cfg!(windows) { "2 passed" } else { "1 passed" });
    assert_eq!(folder.run("measure *.mixal --json").exits(0).json()["results"][1]["file"], "b.mixal");
    folder.run("run *.txt").exits(0).says("rA=+1");
    folder.run("run *.mixal").exits(1).mentions(&["error:", "*.mixal", "2 files"]);
    folder.run("test *.mix").exits(1).mentions(&["error:", "*.mix", "no such file"]);
}

#[test]
fn single_quotes_work_in_the_systems_shell() {
    let line = "mixlab measure sort --for N=2..4 --given 'KEY+1=perm(N)' --claim 'ave B = N(N-1)/4'";
    crate::support::shell(&Folder::new(), line, b"").exits(0).says("ave B = N(N-1)/4");
}
