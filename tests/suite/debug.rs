//! `mixlab debug`, through scripts.

use crate::support::{Folder, Ran, has_facts, in_repository};

fn transcript(script: &str) -> String {
    let source = std::fs::read(in_repository("tests/data/maximum.mixal")).unwrap();
    Folder::new().with("p", source).pipe("debug p", script.replace("; ", "\n")).all()
}

#[test]
fn stepping_and_subroutines() {
    insta::assert_snapshot!(transcript(
        "step 2; next; back; backtrace; finish; break NOTE if rA >= 40; continue; info breakpoints; list; next 3; delete; continue; step; back 2; info output; restart; info; quit; step"
    ));
}

#[test]
fn watching_and_going_back() {
    insta::assert_snapshot!(transcript(
        "watch MAX; continue; continue; delete 1; continue; watch TOTAL; reverse-continue; print rA; break 7; rc; rc; delete; rc; watch rI1; c"
    ));
}

#[test]
fn printing_and_setting() {
    insta::assert_snapshot!(transcript(
        "step; print X,1; print X+1(4:5); print EXIT; print =2+3*4; print X..X+1; set X,1=\"AB\"; set rA=-0; set CI=LESS; back; print X+4; \
         set rI1=5000; print TOTL; stpe; break; delete 9; print 4000; set pc=EXIT; help back"
    ));
}

#[test]
fn a_fault_stops_at_its_line_with_the_history_intact() {
    let folder = Folder::new().with("p", "S ENT1 3\n1H DEC1 1\n STA 0,1(1:1)\n JMP 1B\n END S");
    insta::assert_snapshot!(
        folder.pipe("debug p", "continue\nback 2\nprint rI1\ncontinue\nset rI1=9\nstep\n").all()
    );
}

fn on(source: &str, script: &str) -> Ran {
    Folder::new().with("p", source).pipe("debug p", script.replace("; ", "\n")).exits(0)
}

#[test]
fn reverse_continue_finds_a_write_a_hundred_million_steps_ago() {
    let source = "S ENTA 7\n STA X\n LDA =50000000=\n1H DECA 1\n JAP 1B\n HLT\nX CON 5\n END S";
    on(source, "continue; watch X; reverse-continue; info registers")
        .says("100000004 instructions")
        .mentions(&["X (cell 6)", "from +5", "to +7"])
        .says("\n[1u] line 2");
}

const FILL: &str = "S ENT1 9\n1H ST1 X,1\n DEC1 1\n J1NN 1B\n HLT\nOR CON 4\nX ORIG *+10\n END S";

#[test]
fn a_watch_takes_a_range_and_a_condition() {
    on(FILL, "watch X+2..X+5; c; c; rc; rc; info breakpoints")
        .mentions(&["Watch 1:", "cell 11", "was +0", "now +5", "line 2"])
        .mentions(&["Watch 1:", "cell 10", "was +0", "now +4"])
        .mentions(&["cell 11", "from +0", "to +5"])
        .says("1  watch  X+2..X+5 (cells 8 to 11)");
    on(FILL, "watch X..X+9 if X,1 < 3; c").mentions(&["Watch 1:", "now +2"]).never_says("+3");
    on(FILL, "watch rI1 if rI1 == 4; c; c").mentions(&["rI1", "was +5", "now +4"]).says("Halted");
    on(FILL, "watch X..4000; watch X if; watch X if rA")
        .mentions(&["error:", "4000", "outside memory"])
        .mentions(&["error:", "condition", "compares", "=="]);
}

#[test]
fn and_binds_before_or() {
    let stops = |condition: &str| {
        let out = on(FILL, &format!("break 2 if {condition}; {}", "c; print rI1; ".repeat(4))).out;
        let values = out.lines().filter_map(|line| line.strip_prefix("rI1 = ")?.split(' ').next());
        values.collect::<String>()
    };
    assert_eq!(stops("rI1 == 8 or rI1 < 6 and rI1 > 3"), "+8+5+4-1");
    assert_eq!(stops("rI1 > 7 AND rI1 < 9 || rI1 == OR or rA == \"A OR \""), "+8+4-1-1");
    on(FILL, "break 2 if rI1 == 1 and").says("error").never_says("Breakpoint 1");
    on(FILL, "break 2 if (rI1 == 1 or rI1 == 2) and rA == 0").mentions(&[
        "error:",
        "condition",
        "parentheses",
    ]);
}

#[test]
fn a_line_that_is_not_a_command_is_input_for_a_waiting_program() {
    let echo = "S IN 100(19)\n OUT 100(19)\n JMP S\n END S";
    on(echo, "HELLO").mentions(&["no command", "`hello`"]);
    let ran = on(echo, "step 5; print rA; HELLO THERE;  WORLD; info registers")
        .says("rA = +0")
        .says("\n WORLD\n[5u]")
        .says("5 instructions");
    let after_echo = ran.out.lines().skip_while(|line| *line != "HELLO THERE").nth(1);
    assert!(after_echo.is_some_and(|line| has_facts(line, &["waits", "unit 19"])), "{}", ran.out);
}

#[test]
fn printing_a_number_of_a_fragment_says_how_to_see_its_value() {
    let debug = |commands: &str| {
        Folder::new().with("p", " ENT1 N\n LDA X\n").pipe("debug p --define N=1 --set X=5", commands).exits(0)
    };
    debug("print N\n").says("`print =N`");
    debug("print =N\nprint X\n").never_says("itself");
}
