//! The book's ways of writing a frequency for something other than one line.

use crate::listings::layouts;
use crate::support::*;

pub const SEQUENTIAL: &str = "\
01 START   LDA  K         1
02         ENT1 1-N       1
03 2H      CMPA KEY+N,1   C
04         JE   SUCCESS   C
05         INC1 1         C − S
06         J1NP 2B        C − S
07 FAILURE EQU  *         1 − S
";
pub const EVERY_KEY: &str = "--define N=4 --given KEY+1=series(1,1,N) --given K=any(1..N+1)";

#[test]
fn a_frequency_beside_equ_is_the_number_of_arrivals() {
    for listing in layouts(SEQUENTIAL) {
        on(&listing, "measure", EVERY_KEY).exits(0).says("ok: 7 frequencies").says("time = 5C-2S+3");
        on(&edited(&listing, "1 − S", "2 − S"), "measure", EVERY_KEY).exits(4).says("p.mixal:7:");
    }
    let braced = "GO ENT1 3 {1}\nLOOP EQU * {A}\n DEC1 1 {A}\n J1P LOOP {A}\n HLT\n END GO\n";
    on(braced, "check", "").exits(0).says("ok: 4 frequencies");
    on(&edited(braced, "* {A}", "* {A-1}"), "check", "").exits(4).mentions(&["arrived", "3 times"]);
    // A remark beside the name of some data stays a remark.
    let data = "GO ENT1 3  1\n DEC1 1  1\n HLT\nBUF EQU *  N\n CON 0\n END GO\n";
    on(data, "check", "").exits(0).says("ok: 2 frequencies");
}

#[test]
fn s_is_the_number_of_exits_to_success() {
    on(&SEQUENTIAL.replace("C − S", "C − 1 + S"), "measure", EVERY_KEY).exits(4);
    let without_failure = SEQUENTIAL.replace("07 FAILURE EQU  *         1 − S\n", "");
    on(&without_failure, "measure", EVERY_KEY).exits(0);
    on(&without_failure.replace("C − S", "C − 1 + S"), "measure", EVERY_KEY).exits(4);
}

/// Counts down from N, alternating between two copies of one loop.
const ALTERNATING: &str = "\
* {lines 06-08 count as 03-05}
01 START ENT1 N     1
02       ENTA 0     1
03 1H    INCA 1     N
04       DEC1 1     N
05       J1Z  DONE  N
06       DECA 1
07       DEC1 1
08       J1P  1B
";

#[test]
fn parallel_lines_add_their_counts() {
    on(ALTERNATING, "measure", "--for N=1..6").exits(0).says("time = 3N+2").says("ok: 5 frequencies");
    on(&edited(ALTERNATING, "DECA 1", "DECA 1     N"), "check", "--define N=5").exits(0);
    on(&edited(ALTERNATING, "INCA 1     N", "INCA 1     N − 1"), "check", "--define N=5").exits(4);
    for (old, new, facts) in [
        ("06-08", "06-07", &["has 2 instructions", "second has 3"][..]),
        ("06-08", "06-09", &["no line 9"]),
        ("06-08", "04-06", &["overlap"]),
        ("DECA 1", "ADD  1", &["different times"]),
    ] {
        on(&edited(ALTERNATING, old, new), "check", "--define N=5").exits(1).mentions(facts);
    }
    on(&edited(ALTERNATING, "06-08", "six to eight"), "check", "--define N=1").mentions(&[
        "warning:",
        "six to eight",
        "not checked",
    ]);
}

#[test]
fn a_line_that_is_only_copied_is_not_wrong() {
    let source = "GO LDA PATTERN {1}\n STA 1F {1}\n1H NOP 0 {1}\n HLT\nPATTERN INC1 1 {1}\n END GO\n";
    on(source, "check", "").exits(0).mentions(&["warning:", "copied", "data"]).says("p.mixal:5:");
    let returning = "GO ENT6 BACK {1}\n JMP SUB {1}\nBACK HLT 0 {1}\nSUB JMP 0,6 {1}\n END GO\n";
    on(returning, "check", "").exits(0).says("ok: 4 frequencies");
}
