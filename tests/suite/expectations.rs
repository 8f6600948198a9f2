//! Every expectation of a case checks something, or the case is refused.

use crate::support::{Folder, Ran, edited, on};

/// Prints NEG only if X is negative.
const QUIET: &str = "X EQU 1000\nS LDA X\n JANN 1F\n OUT MSG(18)\n1H HLT\nMSG ALF \"NEG\"\n END S\n";

fn grade(cases: &str, model: &str, solution: &str) -> Ran {
    let folder = Folder::new().with("cases", cases).with("model", model).with("p", solution);
    folder.run("test p --cases cases --reference model")
}

#[test]
fn no_output_is_an_expected_output() {
    let cases = "* given: X=any(-5..5)\n* expect: out\n";
    grade(cases, QUIET, QUIET).exits(0).says("11 inputs");
    grade(cases, QUIET, &edited(QUIET, " JANN 1F\n", ""))
        .exits(4)
        .says("given X=0:")
        .mentions(&["\"NEG\"", "expected nothing"]);
    grade("* expect: out=?", "S HLT\n END S", "S OUT 100(19)\n HLT\n END S").exits(4);
    // A case that does not name the output lets a solution print anything.
    grade("* expect: rA", "S HLT\n END S", "S OUT 100(19)\n HLT\n END S").exits(0);
}

#[test]
fn output_that_is_asked_for_twice_is_expected_once() {
    grade("* expect: out\n* case: negative\n* given: X=-1\n* expect: out rA\n", QUIET, QUIET).exits(0);
}

/// Negates X+1 to X+N.
const NEGATE: &str =
    "N EQU 3\nX EQU 1000\nS ENT1 N\n J1Z 2F\n1H LDAN X,1\n STA X,1\n DEC1 1\n J1P 1B\n2H HLT\n END S\n";
const NOTHING: &str = "N EQU 3\nX EQU 1000\nS HLT\n END S\n";

#[test]
fn a_range_that_runs_backward_is_refused_with_the_range_that_was_meant() {
    for (range, meant) in [
        ("X+1..N", "`X+1..X+N`"),
        ("X+1..3", "`X+1..X+3`"),
        ("X..N-1(4:5)", "`X..X+N-1(4:5)`"),
        ("X+N..X+1", "`X+1..X+N`"),
        ("1003..1001", "`1001..1003`"),
    ] {
        let cases = format!("* case: a\n* given: X+1=any(1..9,N)\n* expect: rX {range}\n");
        let ran = grade(&cases, NEGATE, NOTHING).exits(1).mentions(&["`a`", "line 1", meant]);
        assert_eq!(ran.out, "");
    }
    // The cases may be in the model solution, and a --define may be what makes a range run backward.
    let folder = Folder::new().with("model", format!("* expect: X+2..X+N\n{NEGATE}")).with("p", NOTHING);
    folder.run("test p --reference model").exits(0);
    folder
        .run("test p --reference model --define N=0")
        .exits(1)
        .mentions(&["error:", "X+2..X+N", "backward"]);
}

#[test]
fn an_empty_range_is_allowed_unless_the_case_checks_nothing_else() {
    let cases = |items: &str| format!("* expect: {items}\n* case: three\n* case: none\n* define: N=0\n");
    grade(&cases("X+1..X+N exit"), NEGATE, NEGATE).exits(0).says("2 passed");
    grade(&cases("X+1..X+N"), NEGATE, NEGATE).exits(1).mentions(&["`none`", "line 3", "nothing is checked"]);
    grade(&cases("X+1..X+N X..X+N-1=?"), NEGATE, NEGATE).exits(1).mentions(&["error:", "nothing is checked"]);
    // An empty range may end before memory begins.
    grade("* define: N=0 X=0\n* expect: X..X+N-1 rA\n", NEGATE, NEGATE).exits(0);
}

#[test]
fn a_range_that_ends_at_a_size_gets_a_warning_even_if_it_runs_forward() {
    let cases = |range: &str| format!("* define: X=100 N=150\n* given: X+1=any(1..9,N)\n* expect: {range}\n");
    grade(&cases("X+1..N"), NEGATE, NEGATE).exits(0).mentions(&["warning:", "X+1..N", "`X+1..X+N`"]);
    grade(&cases("X+1..X+N"), NEGATE, NEGATE).exits(0).never_says("warning");
}

#[test]
fn a_field_of_a_range_is_checked_in_every_cell() {
    for range in ["X+1..X+N(0:5)", "X+1..X+N(0:4)", "X+1(0:4)..X+N", "X+1(0:4)..X+N(0:4)"] {
        let cases = format!("* given: X+1=0,0,640\n* expect: {range}\n");
        grade(&cases, NEGATE, NEGATE).exits(0);
        grade(&cases, NEGATE, NOTHING).exits(4).says("expected -");
    }
    grade("* given: X+1=1,2,3\n* expect: X+1..X+N(1:5)\n", NEGATE, NOTHING).exits(0);
    grade("* expect: X+1(1:2)..X+N(4:5)\n", NEGATE, NEGATE)
        .exits(4)
        .mentions(&["X+1(1:2)..X+N(4:5)", "different fields"]);
}

#[test]
fn output_that_out_does_not_compare_gets_a_warning() {
    let punch = "S OUT 100(17)\n HLT\n END S\n";
    grade("* expect: out", punch, NOTHING).mentions(&["warning:", "`out`", "nothing is printed"]);
    grade("* expect: out", QUIET, QUIET).exits(0).never_says("warning");
}

#[test]
fn every_text_of_a_list_is_given_and_checked() {
    let program = "S HLT\nT ALF HELLO\n ALF \"A,(B\"\n CON 7\n END S\n";
    let test = |lines: &str| on(&format!("{lines}\n{program}"), "test", "");
    test("* expect: T=\"HELLO\",\"A,(B\",7").exits(0);
    test("* expect: T=\u{201C}HELLO\u{201D},\u{201C}A,(B\u{201D}").exits(0);
    test("* expect: T=\"HELLO\",\"WORLD\"").exits(4).mentions(&["T+1", "expected"]);
    test("* expect: T=\"HELLO\",\"A,(B\",8").exits(4).mentions(&["T+2", "+7", "expected +8"]);
    test("* expect: T=\"HELLO\"WORLD").exits(4).mentions(&["`WORLD`", "closing quote"]);
    test("* given: T=\"    A\",\"    B\"\n* expect: T=1,2").exits(0);
}

#[test]
fn a_sign_alone_is_checked() {
    for key in ["X+1(0:0)", "X+1..X+N(0:0)"] {
        let cases = format!("* given: X+1=1,2,3\n* expect: {key}\n");
        grade(&cases, NEGATE, NEGATE).exits(0);
        grade(&cases, NEGATE, NOTHING).exits(4).mentions(&["+0", "expected -0"]);
    }
    let test = |item: &str| on(&format!("* expect: {item}\nS ENNA 5\n HLT\n END S"), "test", "");
    test("rA(0:0)=-0").exits(0);
    test("rA(0:0)=0").exits(4).mentions(&["rA(0:0)=0", "+0", "-0"]);
}

#[test]
fn a_field_that_never_changes_is_no_expectation() {
    for (item, code) in
        [("rI1(1:3)=0", 4), ("rJ(0:0)=+0", 4), ("rJ(0:2)=0", 4), ("rI1(0:3)=+0", 0), ("rJ(3:4)=0", 0)]
    {
        let ran = on(&format!("* expect: {item}\n{NOTHING}"), "test", "").exits(code);
        assert_eq!(ran.out.contains("checks nothing"), code == 4, "{item}");
    }
    grade("* expect: rI1(1:2)", NEGATE, NOTHING).exits(4).says("checks nothing");
}

#[test]
fn a_run_that_meets_a_fault_has_not_halted() {
    let faulty = "S LDA 4000\n HLT\n END S\n";
    on(&format!("* expect: fault exit=HLT\n{faulty}"), "test", "").exits(4).mentions(&[
        "exit",
        "fault",
        "expected HLT",
    ]);
    grade("* expect: fault exit", faulty, faulty).exits(0);
}

#[test]
fn a_solution_may_halt_and_have_a_label_exit() {
    grade("* expect: exit", NOTHING, "S NOP\nEXIT HLT\n END S\n").exits(0);
}

#[test]
fn a_case_that_expects_refused_cannot_also_expect_a_result() {
    for cases in ["* expect: refused rA=5\n", "* expect: refused\n* case: a\n* expect: warns\n"] {
        on(&format!("{cases} HALT\n"), "test", "").exits(4).mentions(&["`refused`", "never checked"]);
        let folder = Folder::new().with("cases", cases).with("p", " HALT\n");
        folder.run("test p --cases cases").exits(1).mentions(&["`refused`", "never checked"]);
    }
    // An expectation that all cases share is checked in the cases that run.
    let cases = "* expect: rA=0\n* case: small\n* case: large\n* define: N=4000\n* expect: refused\n";
    on(&format!("{cases}N EQU 1\n ORIG N\nS HLT\n END S\n"), "test", "").exits(0).says("2 passed");
}

#[test]
fn a_programs_own_case_needs_an_expectation_or_a_claim() {
    let cases = "* case: one\n* expect: rA=0\n* case: two\n* given: rA=5\n* expect:\n";
    on(&format!("{cases}S NOP\n HLT\n END S"), "test", "")
        .exits(4)
        .mentions(&["`two`", "line 3", "checks nothing"])
        .says("1 passed");
    on(&format!("{cases}S NOP {{1}}\n HLT\n END S"), "test", "").exits(0).says("2 passed");
}

#[test]
fn a_label_that_is_not_used_gets_a_warning_in_the_model_too() {
    let with_label = "S HLT\nSUM STJ 1F\n1H JMP *\n END S\n";
    let cases = "* call: SUM\n* expect: rA\n";
    grade(cases, NOTHING, with_label).mentions(&["warning: model:", "no label", "SUM"]);
    grade(cases, with_label, "S HLT\nSUM CON 0\n END S\n").mentions(&["warning: p:", "no label", "SUM"]);
    grade(cases, with_label, with_label).exits(0).never_says("warning");
}

#[test]
fn a_time_limit_that_the_solution_sets_for_itself_gets_a_warning() {
    let folder = Folder::new().with("p", NOTHING).with("cases", "* expect: u<=(6N+11)u\n");
    folder.run("test p --cases cases").exits(0).mentions(&["warning:", "each solution", "own N"]);
    folder.run("test p --cases cases --define N=2").exits(0).never_says("warning");
    folder.write("cases", "* define: N=2\n* expect: u<=(6N+11)u\n");
    folder.run("test p --cases cases").exits(0).never_says("warning");
}

#[test]
fn a_mistyped_line_that_takes_a_value_from_the_model_is_refused() {
    for typo in
        ["* Expect: rA", "* expect rA(4:5)", "* Expect: out", "* expected: X+1..X+N", "* Expects: X exit"]
    {
        grade(&format!("* expect: u<=?\n{typo}\n"), NEGATE, NOTHING).exits(1).says("cases:2");
    }
}

#[test]
fn a_comment_that_may_be_a_mistyped_case_line_gets_a_warning() {
    for (before, typo, meant) in [
        ("expect: u<=99", "*     X=10", "`expect:`"),
        ("expect:", "*     X+1=-2 rA=10", "`expect:`"),
        ("expect: u<=99", "*     rX", "`expect:`"),
        ("expect: u<=99", "* expected: X", "`expect:`"),
        ("expect: u<=99", "* check: X=10", "`expect:`"),
        ("given: rX=0", "*     X=7,-2,5", "`given:`"),
        ("given: rX=0", "* Until: S", "`until:`"),
        ("given: rX=0", "* until: S  stop here", "`until:`"),
    ] {
        let cases = format!("* {before}\n{typo}\n* expect: rA\n");
        grade(&cases, NEGATE, NOTHING).exits(0).mentions(&["warning:", meant]).says("cases:2");
    }
    on(&format!("* expect: u<=99\n*     X=10\n{NOTHING}"), "test", "")
        .exits(0)
        .mentions(&["warning:", "`expect:`"]);
    for remark in
        ["* Expected: the sum", "* THE NEXT CASE", "* Start: with a small N", "* start: S", "* 3+4=7"]
    {
        grade(&format!("* expect: rA\n{remark}\n"), NEGATE, NOTHING).exits(0).never_says("warning");
    }
}

#[test]
fn a_forgotten_case_line_gets_a_warning() {
    for (first, second) in [("given: X+1=7,8,9", "given: X+1=0,0,0"), ("define: N=3", "define: N=0")] {
        let cases = format!("* case: a\n* {first}\n* expect: rA=0 rX\n\n* {second}\n* expect: rA=0\n");
        grade(&cases, NEGATE, NOTHING).mentions(&["warning:", "`* case:`", "missing"]);
        on(&(cases.replace(" rX", "") + NOTHING), "test", "").mentions(&["warning:", "`* case:`", "missing"]);
    }
    // A case may override an input that all cases share, or a part of its own input.
    let cases =
        "* given: X=1\n* expect: exit\n* case: a\n* given: X=any(1..2,3)\n* given: X=0\n* expect: rX\n";
    grade(cases, NEGATE, NOTHING).exits(0).never_says("warning");
}

#[test]
fn a_mistake_in_the_define_of_a_case_does_not_satisfy_refused() {
    on(&format!("* define: Q=1\n* expect: refused\n{NOTHING}"), "test", "").exits(4).says("no symbol Q");
}

/// Exchanges X+1 and X+2 if their keys, in (1:3), are out of order.
const PAIR: &str = "N EQU 2\nKEY EQU 1:3\nX EQU 1000\nS LDA X+1\n CMPA X+2(KEY)\n JLE 1F\n \
                    LDA X+1\n LDX X+2\n STX X+1\n STA X+2\n1H HLT\n END S\n";

fn own_case(program: &str, given: &str, expected: &str) -> Ran {
    on(&format!("* given: {given}\n* expect: {expected}\n{program}"), "test", "")
}

#[test]
fn a_sorted_range_has_its_original_words_in_key_order() {
    let records = "X+1(KEY)=any(1..3,N) X+1(4:5)=series(9,-1,N)";
    own_case(PAIR, records, "X+1..X+N(KEY)=sorted").exits(0).says("9 inputs");
    // Equal keys may end in either order, but whole words may not.
    own_case(&edited(PAIR, "JLE", "JL"), records, "X+1..X+N(KEY)=sorted").exits(0);
    own_case(PAIR, records, "X+1..X+N=sorted").exits(4).says("given X+1(KEY)=1,1:").says("out of order");
    own_case(&edited(PAIR, "JLE", "JGE"), records, "X+1..X+N(KEY)=sorted").exits(4).mentions(&[
        "X+1(KEY) is 2",
        "X+2(KEY) is 1",
        "out of order",
    ]);
    own_case(&edited(PAIR, " STA X+2\n", ""), records, "X+1..X+N(KEY)=sorted")
        .exits(4)
        .mentions(&["key is 2", "lost"])
        .mentions(&["key is 1", "2 cells", "was in 1"]);
    // The keys end in order, but each key has the tag of the other record.
    let exchange = "LDX X+2\n STX X+1\n STA X+2\n";
    let only_keys = edited(PAIR, exchange, "LDA X+1(KEY)\n LDX X+2(KEY)\n STX X+1(KEY)\n STA X+2(KEY)\n");
    own_case(&only_keys, records, "X+1..X+N(KEY)=sorted").exits(4).mentions(&[
        "record",
        "not there",
        "start",
    ]);
    own_case(NEGATE, "X+1=0,0,0", "X+1..X+N=sorted").exits(4).mentions(&["key +0", "lost"]);
}

#[test]
fn a_series_gives_expected_values() {
    for expected in ["X+1=series(-1,-2,N)", "X+1..X+N=series(-1, -2, N)"] {
        own_case(NEGATE, "X+1=series(1,2,N)", expected).exits(0);
        own_case(NEGATE, "X+1=1,3,6", expected).exits(4).mentions(&["X+3", "-6", "expected -5"]);
    }
    own_case(NEGATE, "X+1=1", "X+1..X+N=series(1,1,2)").exits(4).mentions(&["3 cells", "2 values"]);
    own_case(NEGATE, "X+1=1", "X+1=series(1,1,10^9)").exits(4).mentions(&["cannot", "1000000000 values"]);
    for generator in ["X+1=perm(N)", "X+1=any(1..3,N)"] {
        assert_ne!(own_case(NEGATE, "X+1=1", generator).mentions(&[generator, "only", "series"]).code, 0);
    }
}

#[test]
fn a_sorted_range_that_checks_nothing_does_not_pass() {
    own_case(NOTHING, "X+1=perm(N)", "X+11..X+13=sorted").exits(4).says("checks nothing");
    own_case(NOTHING, "X+1=perm(N)", "X+1..X+N(1:3)=sorted").exits(4).says("checks nothing");
    own_case(NOTHING, "X+1=3,2,1", "X+1..X+N(1:3)=sorted").exits(4).says("checks nothing");
    own_case(NOTHING, "X+1=0,0,0", "X+1..X+N=sorted").exits(0);
    own_case(NOTHING, "X+1=1", "X+1..X=sorted").exits(4).says("no cells");
    own_case(NOTHING, "X+1=1", "X+1=series(1,1,0)").exits(4).says("no cells");
    own_case(NOTHING, "X+1=1", "X+1..N=sorted").exits(4).says("`X+1..X+N`");
    own_case(NOTHING, "X+1=1", "X+1=sorted").exits(4).mentions(&["`sorted`", "needs a range"]);
    own_case(NOTHING, "X+1=5,5,5", "X+1..X+N=sorted").exits(0);
}

#[test]
fn sorted_and_series_may_still_be_symbols_and_a_star_is_the_last_cell() {
    let program = "SORTED EQU 7\nSERIES EQU 9\nS ENTA 7\n ENTX 9\n ENT1 4\n HLT\n END S\n";
    own_case(program, "100=1", "rA=sorted rX=series(5) rI1=*").exits(0);
}
