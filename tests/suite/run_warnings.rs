//! Warnings that only a run can give.

use crate::support::{Folder, on};

fn program(lines: &str) -> String {
    format!("A EQU 1000\nB EQU 1100\nS NOP\n{lines}\n HLT\n END S\n")
}

const NO_COMPARISON: &str = "which no CMP has set";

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
