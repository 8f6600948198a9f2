//! Warnings that only a run can give.

use crate::support::{Folder, on, programs_in};

fn program(lines: &str) -> String {
    format!("A EQU 1000\nB EQU 1100\nS NOP\n{lines}\n HLT\n END S\n")
}

const NO_COMPARISON: &str = "no CMP";

#[test]
fn a_jump_before_any_comparison_gets_one_warning_and_finds_the_indicator_equal() {
    for (jump, ra) in [("JL", 1), ("JE", 0), ("JG", 1), ("JGE", 0), ("JNE", 1), ("JLE", 0)] {
        let source = program(&format!(" ENT1 3\n1H {jump} 2F\n ENTA 1\n2H DEC1 1\n J1P 1B"));
        let ran = on(&source, "run", "--strict --json").exits(0).says("p.mixal:5");
        assert_eq!(ran.err.matches(NO_COMPARISON).count(), 1, "{}", ran.err);
        assert_eq!(ran.json()["registers"]["A"], format!("+{ra}"));
    }
    // The comparison comes too late, or is jumped over.
    let late = program("1H JG 2F\n INCA 1\n CMPA =2=\n JMP 1B\n2H NOP");
    on(&late, "run", "").exits(0).says(NO_COMPARISON).says("JAZ");
    on(&late, "analyze", "").exits(0).says(NO_COMPARISON);
    Folder::new().with("p", late).pipe("debug p", "continue\n").says(NO_COMPARISON);
    on(&program(" JAZ 1F\n CMPA A\n1H JE *+1"), "run", "").says(NO_COMPARISON);
}

#[test]
fn a_jump_after_a_comparison_gets_no_warning() {
    for lines in [
        " CMPA A\n JE *+1",
        " FCMP A\n JE *+1",
        " JMP 2F\n1H JE 3F\n2H CMP1 A\n JMP 1B\n3H NOP",
        " ENT1 5000/2\n1H DEC1 1\n J1P 1B\n CMPX A(1:2)\n NOP\n JNE 1B",
        " JOV *+1\n JAZ *+1\n JMP *+2\n JE *",
    ] {
        on(&program(lines), "run", "").exits(0).never_says("warning");
    }
}

const NOT_WAITED: &str = "not waited";
const TRANSFERRING: &str = "transferring";
/// Longer than any unit takes.
const DELAY: &str = " ENT6 4000\n9H MUL 0\n DEC6 1\n J6P 9B";
const TAPE_IN: &str = " OUT A(2)\n IOC 0(2)\n IN A(2)";

#[test]
fn a_block_that_is_used_without_waiting_is_reported_however_long_the_unit_takes() {
    let mut mistakes: Vec<(&str, &str)> =
        [" LDA A+99", " STZ A", " OUT A(3)", " IN A-99(8)", " ENT1 B\n MOVE A-1(2)", " JMP A+5"]
            .map(|access| (TAPE_IN, access))
            .into();
    mistakes.extend(
        [" STA A+23", " STJ A", " ENT1 A-1\n MOVE B(2)", " IN A(8)", " JBUS *(19)\n ST1 A(4:5)"]
            .map(|access| (" OUT A(18)", access)),
    );
    // Another unit that has finished with the same block does not free it.
    mistakes.push((" OUT A(18)\n OUT A(8)\n JBUS *(8)", " STA A"));
    // Finding that the unit is busy does not count as waiting for it.
    mistakes.push((" OUT A(18)\n JRED S(18)", " STA A"));
    // Neither does a test that continues at the same place whether or not the unit is busy.
    mistakes.push((" OUT A(18)", " JBUS *+1(18)\n STA A"));
    for (start, access) in mistakes {
        let (immediate, delayed) =
            (program(&format!("{start}\n{access}")), program(&format!("{start}\n{DELAY}\n{access}")));
        on(&immediate, "run", "--io-timing").exits(3).says(TRANSFERRING);
        let ran = on(&delayed, "run", "--io-timing --max-time 60000");
        assert_eq!(ran.err.matches(NOT_WAITED).count(), 1, "{delayed}{}", ran.err);
        on(&delayed, "run", "--max-time 60000").never_says(NOT_WAITED);
    }
    // This program works only if both tapes are equally fast.
    on(&program(&format!("{TAPE_IN}\n OUT B(3)\n OUT B(3)\n OUT A(3)")), "run", "--io-timing --strict")
        .exits(0)
        .says("p.mixal:9")
        .mentions(&["cell 1000", "block", "IN", "unit 2"]);
}

#[test]
fn every_way_of_waiting_counts() {
    for wait in [" JBUS *(2)", "1H NOP\n JBUS 1B(2)", "1H JRED *+2(2)\n JMP 1B", " IOC 0(2)", " OUT B(2)"] {
        for delay in [" NOP", DELAY] {
            let source = program(&format!("{TAPE_IN}\n{delay}\n{wait}\n LDA A\n STA A"));
            on(&source, "run", "--io-timing").exits(0).never_says("warning");
        }
    }
    // The block of an OUT may be read, and the cells beside a block are free.
    let beside = program(&format!(" OUT A(18)\n IN B(8)\n{DELAY}\n LDA A\n STA A-1\n STA A+24\n LDA B+100"));
    on(&beside, "run", "--io-timing").exits(0).never_says("warning");
    let by_interrupt = "* mixlab: --interrupts\nS INT\n JMP *\n ORIG -12\n JSJ GO\n ORIG -28\n JSJ DONE\n ORIG -99\n\
                        GO IN 500(8)\n INT\nDONE LDA 500\n HLT\n END S";
    on(by_interrupt, "run", "--io-timing").exits(0).never_says("warning");
}

#[test]
fn no_shipped_program_uses_a_block_without_waiting() {
    for (name, source) in programs_in("mixal").into_iter().chain(programs_in("benches/programs")) {
        let ran = on(&source, "run", "--io-timing --max-time 3000000");
        assert!(!ran.err.contains("warning") && !ran.err.contains(TRANSFERRING), "{name}: {}", ran.err);
    }
}
