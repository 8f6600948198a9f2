//! `mixlab debug`, through scripts.

use crate::support::{Folder, in_repository};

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
