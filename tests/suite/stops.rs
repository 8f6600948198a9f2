//! What stops a program and what does not, and the messages in each case.

use crate::support::{Folder, edited, has_facts, on, shipped};

#[test]
fn an_in_past_the_end_of_input_is_a_fault_only_when_it_is_needed() {
    let run = |unit: u8, then: &str, flags: &str| {
        let source = format!("U EQU {unit}\nS IN 100(U)\n IN 200(U)\n OUT 100(18)\n{then}\n HLT\n END S");
        Folder::new()
            .with("p", source)
            .with("one", "ONLY CARD\n")
            .run(&format!("run p --unit {unit}=one {flags}"))
    };
    for (unit, flags) in [(16, ""), (19, "--io-timing --lenient"), (20, "--interrupts")] {
        for harmless in [" JBUS *(18)", " LDA 199\n STA 216", " JRED -1(U)", " JBUS *+2(U)\n JMP -1"] {
            assert_eq!(run(unit, harmless, flags).exits(0).out, "ONLY CARD\n");
        }
        for needs_input in [
            " JBUS *(U)",
            " LDA 200",
            " STZ 213",
            " IN 300(U)",
            " OUT 190(18)",
            " JMP 200",
            "1H INCA 1\n JBUS 1B(U)",
            " JRED *+2(U)\n JMP *-1",
        ] {
            assert_eq!(
                run(unit, needs_input, flags)
                    .exits(3)
                    .mentions(&["out of input", "1 line"])
                    .says("IN on line 3")
                    .out,
                "ONLY CARD\n"
            );
        }
    }
}

#[test]
fn a_page_eject_for_the_typewriter_is_one_warning() {
    let ran = on("S IOC 0(19)\n OUT T(19)\n IOC 0(19)\n IOC 0(19)\n HLT\nT ALF READY\n END S", "run", "")
        .exits(0)
        .says("2 more places");
    let warnings = ran.err.lines().filter(|line| has_facts(line, &["warning:", "IOC 0", "unit 19"]));
    assert_eq!((ran.out.as_str(), warnings.count()), ("READY\n", 1), "{}", ran.err);
}

#[test]
fn a_fault_suggests_lenient_if_and_only_if_lenient_lets_the_run_finish() {
    for code in [
        "ENT1 4000\n INC1 99",
        "LDA -1",
        "SLA -1",
        "CON 63(4:4),8(5:5)",
        "LDA 0,9",
        "IOC 5(18)",
        "OUT 0(18)\n CON 60(1:1)",
        "JMP -1",
        "IN 0(18)",
        "IN 9(0)",
        "INT",
    ] {
        let source = format!("S {code}\n HLT\n END S");
        let passes = on(&source, "run", "--lenient").code == 0;
        let in_json = on(&source, "run", "--json").exits(3).json()["fault"]["help"].to_string();
        let in_debugger = Folder::new().with("p", &source).pipe("debug p", "continue\n").out;
        for text in [on(&source, "run", "").err, in_json, in_debugger] {
            assert_eq!(text.contains("--lenient"), passes, "{code}: {text}");
        }
    }
    let folder = Folder::new().with("l", edited(&shipped("l"), "ENTA 0          {1}", "SLA  -1         {1}"));
    folder.run("hash l --program l --tables 1").exits(3).says("--lenient");
    folder.run("hash l --program l --tables 1 --lenient").says("undefined behaviour");
}

const MISSING_HLT: &str = "HLT missing";
const SELF_JUMP: &str = "itself";

#[test]
fn help_comes_from_what_happened_in_the_run() {
    // Each program, and the facts of each line that must be in its message.
    for (source, lines) in [
        (
            " ORIG 500\nS LDA =60=\n OUT T(19)\n HLT\nT ALF READY",
            &[&["OUT", "14 words"][..], &["literal =60=", "line 2"], &["ORIG *+13"]][..],
        ),
        ("S ENTA 60\n STA 101\n OUT 100(18)\n HLT", &[&["written", "STA on line 2"], &["CHAR", "number"]]),
        (
            "S ENT1 9\n1H STZ 0,1\n DEC1 1\n J1NN 1B\n HLT",
            &[&["STZ on line 2", "overwrote", "HLT on line 5"]],
        ),
        ("S ENT1 2\n MOVE 9\n HLT", &[&["MOVE on line 2", "overwrote", "HLT on line 3"]]),
        ("S ENTA 1\n INCA 1", &[&["past", "INCA on line 2"], &[MISSING_HLT]]),
        ("S ENT1 3000\n ST1 X(0:2)\nX JMP *", &[&["JMP on line 3", "jumped", "cell 3000", "ST1 on line 2"]]),
        ("S JMP *+1\n JSJ D\n HLT\nD CON 63(4:4),8(5:5)", &[&["JSJ on line 2", "jumped", "cell 3"]]),
        ("S ENNA 7\n STA X(0:2)\nX LDA 0", &[&["rewritten", "STA on line 2", "LDA -7"]]),
        ("S ENT2 3999\n LDA 5,2", &[&["address is 5", "rI2 is 3999"]]),
        ("S LD1 X\n HLT\nX CON 99999", &[&["assembled from", "line 3"]]),
        ("S JMP SUB\n HLT\nSUB JMP *", &[&[SELF_JUMP, "HLT", "STJ"]]),
        ("S JAZ *", &[&[SELF_JUMP]]),
    ] {
        let folder = Folder::new().with("p", format!("{source}\n END S"));
        for ran in [
            folder.run("run p --max-time 1000000").exits(3),
            folder.pipe("debug p --max-time 1000000", "c\n"),
        ] {
            lines.iter().fold(ran, |ran, facts| ran.mentions(facts));
        }
    }
    on("S ENT1 2\n MOVE 9\n HLT\n END S", "run", "").never_says(MISSING_HLT);
    on("S INCA 1\n JMP S\n END S", "run", "--max-time 99").never_says(SELF_JUMP);
    Folder::new()
        .with("p", "S IN 9(16)\n END S")
        .pipe("run p", "\u{421}AT\n")
        .exits(3)
        .mentions(&["Latin", "`C`"]);
}

#[test]
fn a_division_that_overflows_unnoticed_gets_a_warning() {
    // With a low time limit, the machine runs one step at a time. With no limit, it uses the fast engine.
    for flags in ["", "--max-time 999"] {
        on("S ENTA 7\n DIV =2=\n HLT\n END S", "run", flags)
            .exits(0)
            .mentions(&["warning:", "DIV on line 2"])
            .mentions(&["help:", "rAX", "SRAX 5"]);
        on("S ENTA 7\n DIV =2=\n JNOV *\n HLT\n END S", "run", flags).exits(0).never_says("warning");
        on("S ENTX 7\n DIV =2=\n LDA =1//2=\n ADD =1//2=\n HLT\n END S", "run", flags)
            .says("OV=on")
            .never_says("warning");
    }
}

#[test]
fn the_debugger_uses_the_books_terms_and_translates_mdk_commands() {
    let folder = Folder::new().with("p", "S CMPA =1=\n DIV =0=\n HLT\n END S");
    folder
        .pipe("debug p", "watch CI\nwatch OV\nc\nc\nrc\n")
        .mentions(&["CI", "was EQUAL", "now LESS"])
        .mentions(&["OV", "was off", "now on"])
        .mentions(&["OV", "from off", "to on"]);
    for (mdk_command, equivalent) in [
        ("preg A", "print rA"),
        ("preg", "info registers"),
        ("pmem 100-110", "print 100..110"),
        ("sbp 2", "break line 2"),
        ("sreg I1 5", "set rI1=5"),
    ] {
        folder.pipe("debug p", mdk_command).mentions(&["MDK", &format!("`{equivalent}`")]);
        folder.pipe("debug p", equivalent).never_says("error");
    }
}
