//! Listings that were damaged by pasting or scanning. Each must give the right program, or a warning.

use crate::listings::layouts;
use crate::support::*;

const SUM: &str = "01 START ENT1 N 1\n02 ENTA 0 1\n03 1H ADD X,1 N\n04 DEC1 1 N\n05 J1P 1B N\n";
const INPUT: &str = "--define N=3 --given X+1=5,6,7";

#[test]
fn a_remark_that_is_wrapped_onto_its_own_line_gets_a_warning() {
    on(SUM, "run", INPUT).exits(0).says("rA=+18 ").never_says("warning");
    for rest in ["add 1 to the total.", "Add 1.", "ADD 1 to the total."] {
        let wrapped = edited(SUM, "X,1 N\n", &format!("X,1 N Take the next key, and\n{rest}\n"));
        on(&wrapped, "run", INPUT).mentions(&["warning:", "remark above"]).says("p.mixal:4:");
    }
    // A line that the reader adds needs no number.
    for added in ["INCA 1 N", "   INCA 1 one more"] {
        on(&edited(SUM, "X,1 N\n", &format!("X,1 N Take a key.\n{added}\n")), "run", INPUT)
            .never_says("warning");
    }
}

#[test]
fn lines_that_are_joined_or_lost_get_a_warning() {
    for after in ["", "07 STA Y 1\n"] {
        let joined = edited(SUM, "1B N\n", &format!("1B N 06 INCA 100 1\n{after}"));
        on(&joined, "run", INPUT).mentions(&["warning:", "line 06", "joined"]).never_says("skip");
    }
    on(&edited(SUM, "02 ENTA 0 1\n", ""), "run", INPUT).mentions(&["skip", "01 to 03"]);
    on(&edited(SUM, "02 ENTA", "ENTA"), "run", INPUT).never_says("warning");
    on("10 ENT1 1\n20 NOP\n30 NOP\n", "run", "").never_says("warning");
    on("10 ENT1 1\n20 NOP\n40 NOP\n", "run", "").mentions(&["skip", "20 to 40"]);
}

#[test]
fn blanks_in_an_operand_before_its_frequency_get_a_warning() {
    for (old, new, fix) in
        [("ENT1 N", "ENT1 N - 1", "N-1"), ("X,1", "X + 1,1", "X+1,1"), ("X,1", "X - 1,1", "X-1,1")]
    {
        on(&edited(SUM, old, new), "run", INPUT).mentions(&["warning:", "ends the operand"]).says(fix);
    }
}

#[test]
fn a_jump_to_a_label_that_is_spelt_like_an_operation_is_a_jump() {
    let source = "START LDA K 1\nJAZ ADD 1\nINCA 5 A\nSTA K A\nADD INCA 7 1\n";
    on(source, "run", "--given K=0").exits(0).says("rA=+7 ");
    on(source, "run", "--given K=1").exits(0).says("rA=+13 ");
}

#[test]
fn line_numbers_that_a_jump_uses_are_cells() {
    let source = "2000 ENT1 3\n2001 INCA 0,1\n2002 DEC1 1\n2003 J1P  2001\n2004 HLT\n";
    for source in layouts(source) {
        on(&source, "run", "--max-time 99").exits(0).says("after 20u").says("rA=+6 ").says("ORIG 2000");
    }
    assert_eq!(load(64, &edited(source, "2001\n", "*-2\n")).location(), 0);
}

#[test]
fn a_mistyped_symbol_gets_a_warning_that_names_the_likely_one() {
    let with_work = format!("{SUM}06 STA WORK,1 1\n07 LDA WORK+1,1 1\n08 JAZ SUCCESS 1\n");
    on(&with_work, "run", INPUT).never_says("warning");
    for (old, new, meant) in [
        ("J1P 1B", "J1P IB", "1B"),
        ("J1P 1B", "J1P lB", "1B"),
        ("J1P 1B", "J1P 1R", "1B"),
        ("STA WORK", "STA W0RK", "WORK"),
        ("LDA WORK", "LDA W0RK", "WORK"),
        ("LDA WORK", "LDA WROK", "WORK"),
        ("ENTA 0", "ENTA O", "0"),
        ("DEC1 1", "DEC1 l", "1"),
        ("SUCCESS", "SUCESS", "SUCCESS"),
    ] {
        on(&edited(&with_work, old, new), "run", INPUT).says(&format!("did you mean `{meant}`?"));
    }
    on("START ENT1 5\n JMP OF\n1H INCA 2\nOH DEC1 1\n J1NN 1B\n", "run", "")
        .exits(0)
        .says("did you mean `0F`?");
    on(" ENT1 2\nL2 DEC1 1\n J1P L3\n", "run", "").says("did you mean `L2`?");
    on("1H ENT1 2\nIH DEC1 1\n J1N 1B\n", "asm", "").says("did you mean `1H`?");
    on("START LDA START1\n STA TEMP1\n LDX TEMP2\n", "run", "--given START1=1 --given TEMP2=1")
        .never_says("warning");
    on(" ENTA I\n", "run", "--define I=3").exits(0).never_says("warning");
}
