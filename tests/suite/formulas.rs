//! Each form of formula and of claim, tested with a true claim and a false claim, and how claims are read.

use crate::support::{Folder, Ran, finish, on};

/// Program 1.2.10M. It takes 5N+2A-2 u, where A is the number of changes to the maximum.
pub const MAXIMUM: &str = "\
START LDA  X+1    {1}
      ENT1 2-N    {1}
1H    CMPA X+N,1  {N-1}
      JGE  *+2    {N-1}
      LDA  X+N,1  {A}
      INC1 1      {N-1}
      J1NP 1B     {N-1}
";

/// A search of N keys, which succeeds for K from 1 to N.
const SEARCH: &str = "\
START ENT1 1-N
      LDA  K
1H    CMPA X+N,1
      JE   SUCCESS
      INC1 1
      J1NP 1B
";

/// Runs a command on `p.mixal`. Each of `words` is one argument, and so may have blanks.
pub fn with_words(source: &str, command: &str, words: &[&str]) -> Ran {
    let folder = Folder::new().with("p.mixal", source);
    let mut command = folder.command(command);
    command.arg("p.mixal").args(words);
    finish(command, b"")
}

fn claim(claim: &str) -> Ran {
    with_words(MAXIMUM, "measure --for N=2..5 --given X+1=perm(N)", &["--claim", claim])
}

#[test]
fn every_form_of_formula_holds_when_true_and_fails_when_false() {
    for (true_claim, false_claim) in [
        ("max 2^A = 2^(N-1)", "max 2^A = 2^N"),
        ("ave 2^A = (N+1)/2", "ave 2^A = (1+1/N)^N"),
        ("max A mod N = N-1", "max A mod 2 = N mod 2"),
        ("max A = N!/(N-1)! - 1", "max A = N! - 1"),
        ("max A = binom(N-1,1)", "max A = binom(N-1,2)"),
        ("ave A = sum(k=2..N, 1/k)", "ave A = sum(k=1..N, 1/k)"),
        ("ave time = 5N+2H_N-4", "ave time = 5N+2H_N-3"),
        ("ave A = Hₙ − 1", "ave A = Hₙ₋₁ − 1"),
        ("ave N*A = NH(N) - N", "ave N*A = NH(N)"),
        ("ave А = H(𝑁) - 1", "ave А = H(𝑁)"),
        ("max A <= N lg N", "max A >= N lg N"),
        ("ave N + A = N+H(N)-1", "ave N + A = N+H(N)"),
        ("ave A/N = (H(N)-1)/N", "ave A/N = 1/4"),
        ("var A = H(N)-H2(N)", "var A = H(N)"),
        ("ave time = 5N-2 if A = 0", "ave time = 5N if A = 0"),
        ("min time = 5N if A > 0 and A < 9", "min time = 5N if A >= 0"),
        ("ave time ~ 5N+2H(N)-4.05", "ave time ~ 5N+2H(N)-4.1"),
        ("ave time ≈ 5N+2ln N-2.5 within 2%", "ave time ≈ 5N+2ln N-2.5 within 1%"),
    ] {
        claim(true_claim).exits(0).says(&format!("ok: {true_claim} holds"));
        claim(false_claim).exits(4).mentions(&["FAILED:", "wrong", "N ="]);
    }
}

#[test]
fn a_sample_can_contradict_a_variance_a_condition_and_an_approximation() {
    let sampled = |claim: &str| {
        with_words(MAXIMUM, "measure --for N=30 --runs 3000 --given X+1=perm(N)", &["--claim", claim])
    };
    for (true_claim, false_claim) in [
        ("var A = H(N)-H2(N)", "var A = 2H(N)"),
        ("ave A ~ ln N + γ - 1", "ave A ~ ln N within 5%"),
        ("max A <= 2 if time < 5N+3", "max A <= 1 if time < 5N+3"),
    ] {
        sampled(true_claim).exits(0).mentions(&["ok:", "sample", "cannot prove"]);
        sampled(false_claim).exits(4);
    }
}

#[test]
fn a_condition_may_use_the_counts_that_the_analyser_names() {
    let search = |claim: &str| {
        with_words(
            SEARCH,
            "measure --for N=2..6 --given X+1=series(1,1,N) --given K=any(0..N)",
            &["--claim", claim],
        )
    };
    search("ave time = 5(N+1)/2+1 if S = 1").exits(0);
    search("ave time = 5(N+1)/2+1 if S = 0").exits(4);
    search("ave time = 1 if S = 2").exits(1).mentions(&["no run", "condition"]);
    search("ave time/S = 1").exits(1).mentions(&["divides by zero", "K=0"]);
    search("ave time = 1 if Z = 2").exits(1).mentions(&["`Z`", "counts", "S, A, time"]);
}

#[test]
fn a_claim_that_cannot_be_worked_out_says_why() {
    claim("ave time = 5N+2ln N+O(1)").exits(1).mentions(&["O-term", "`~`"]).never_says("--define O");
    claim("ave A = sum(k=1..10^9, k)").exits(1).mentions(&["at most", "100000 terms"]);
    claim("ave A = 1 within 2%").exits(2).mentions(&["`within`", "`~`"]);
    claim("ave A ~ 1 within 2").exits(2).mentions(&["`within`", "percentage"]);
    claim("ave A != 1").exits(2);
    claim("ave 7 = 7").exits(1).mentions(&["7 has no count"]);
}

#[test]
fn a_name_means_the_same_in_claims_and_in_test_cases() {
    let looping = |time: &str| {
        format!("N EQU 3\n* {{time {time}}}\nS ENT1 11\n1H DEC1 1 {{11}}\n J1P 1B {{11}}\n HLT\n END S")
    };
    for (right, wrong) in [("4NH(N)", "5NH(N)"), ("12H_N", "11H_N"), ("2^N + 14", "2^N"), ("N! + 16", "N!")] {
        on(&looping(right), "check", "").exits(0);
        on(&looping(wrong), "check", "").exits(4);
    }
    let case = |limit: i64| {
        format!(
            "* {{let K = {limit}}}\n* given: 100=series(1,1,K)\n* expect: u<=K 109=10\nS HLT 0 {{1}}\n END S"
        )
    };
    on(&case(20), "test", "").exits(0);
    on(&case(9), "test", "").exits(4).mentions(&["u is 10", "at most K", "9"]);
    on("* define: N=4\n* expect: u=sum(k=1..N, k) u=30 mod 20\nS HLT\n END S", "test", "").exits(0);
}

#[test]
fn claims_on_one_line_are_all_read_in_any_order() {
    for line in ["* {ave A = H(N)-1} {time 999}", "* {time 999} {ave A = H(N)-1}"] {
        let ran = on(&format!("{line}\n{MAXIMUM}"), "measure", "--for N=3 --given X+1=perm(N)");
        ran.exits(4).mentions(&["error:", "999u"]).says("held: ave A = H(N)-1 holds");
    }
}

#[test]
fn what_looks_like_a_claim_and_is_not_read_is_reported() {
    for (line, facts) in [
        ("* {max time < 0}", &["help:", "=, <=, >=", "~"][..]),
        ("* {avg time = 77}", &["did you mean `ave`?"]),
        ("* The mean is {ave time = 77}", &["help:", "come first"]),
        ("* {note} {time 999}", &["help:", "come first"]),
        ("* {ave time = 77", &["no closing `}`"]),
        ("* {var x = 3}", &["warning:", "{var x = 3}", "remark"]),
    ] {
        let source = format!("{line}\n{MAXIMUM}");
        on(&source, "measure", "--define N=3 --given X+1=perm(N)")
            .exits(0)
            .says("not checked")
            .mentions(facts);
    }
    let two = format!("* {{max time < 0}}\n* {{avg time = 77}}\n{MAXIMUM}");
    on(&two, "measure", "--define N=3").mentions(&["help:", "=, <=, >=", "~"]).says("did you mean `ave`?");
    let remarks = format!("* The set {{1, 2, 3}} and {{max of them}}\n{MAXIMUM}");
    on(&remarks, "measure", "--define N=3 --given X+1=perm(N)").exits(0).never_says("warning");
}

/// Checks a listing in which `remark` follows the instruction on line 4. That line runs N = 4 times.
fn check_with_remark(remark: &str) -> Ran {
    let source =
        format!("01 START ENT1 N 1\n02 ENTA 0 1\n03 1H ADD X,1 N\n04 DEC1 1 {remark}\n05 J1P 1B N\n");
    on(&source, "check", "--define N=4 --given X+1=1,2,3,4")
}

#[test]
fn a_frequency_in_the_column_is_read_whole() {
    for right in [
        "N lg N/2",
        "N (N − 1)/3 Next.",
        "N * 2 − N",
        "2N − N.",
        "𝑁",
        "N!/6",
        "N (15)",
        "N - the next key",
        "N * Count down",
        "0.5N + N/2",
        "N ln table",
    ] {
        check_with_remark(right).exits(0).says("ok: 5 frequencies").never_says("warning");
    }
    for wrong in [
        "N lg N",
        "N (N + 1)/2",
        "N + 77.",
        "N * 2",
        "N ^ 2",
        "N!",
        "𝑁 + 1",
        "С + 77",
        "N₁ + 77",
        "N + COUNT + 1",
        "N + A‴ + 1",
        "binom(N, 2)",
        "N √4",
        "2 N",
        "½ N",
        "N H(3)",
    ] {
        check_with_remark(wrong).exits(4);
    }
    check_with_remark("N - 1 + A‴").exits(0).mentions(&["measured:", "A‴ = 1"]);
}

#[test]
fn text_in_the_column_that_is_not_read_is_reported() {
    for unread in [
        "B → Rj.",
        "N + the rest",
        "N%",
        "N +",
        "N −",
        "1 + 3",
        "5 − 1 Count down.",
        "N − Sl",
        "N−Sl",
        "N − size",
        "N ± 1",
        "N ÷ 2",
        "N log N",
        "N div 2",
        "N 2^N",
        "N (N-1",
        "N+1: step",
    ] {
        check_with_remark(unread)
            .exits(0)
            .mentions(&["warning:", "as a remark", "frequency"])
            .mentions(&["column", "4 lines"])
            .says("incomplete");
    }
    check_with_remark("N - DONE").mentions(&["warning:", "as the frequency", "remark"]);
    on("S ENT1 4  ; 1  Start.\n1H DEC1 1  ; n\n J1P 1B  ; n\n HLT\n END S", "check", "")
        .exits(1)
        .mentions(&["help:", "`{N}`", "`; N`"]);
}

/// It counts down from N, two at a time, so C is N.
const HALVES: &str = "\
1 ENT1 N 1
2 1H DEC1 1 ⌈C/2⌉ Two at a time.
3 J1Z 2F ⌈C/2⌉
4 DEC1 1 ⌊C/2⌋
5 J1P 1B ⌊C/2⌋
6 JMP 3F (C + 1) mod 2
7 2H NOP C mod 2
8 3H NOP 1
";

#[test]
fn a_count_that_only_nonlinear_frequencies_have_is_found() {
    on(HALVES, "check", "--define N=3001").exits(0).says("C = 3001").mentions(&[
        "(C + 1) mod 2",
        "line 6",
        "never ran",
    ]);
    let measured = on(HALVES, "measure", "--for N=1..40 --json").exits(0).json();
    assert_eq!(measured["verdict"], "ok");
    assert_eq!(measured["results"][0]["rows"][39]["quantities"]["C"]["max"], 40);
    for (old, new, line) in [("2H NOP C mod 2", "2H NOP C mod 3", 7), ("JMP 3F (C + 1)", "JMP 3F (C + 2)", 6)]
    {
        on(&HALVES.replace(old, new), "measure", "--for N=1..9").exits(4).says(&format!("p.mixal:{line}:"));
    }
    on(&HALVES.replace("⌊C/2⌋", "⌊(C+1)/2⌋"), "measure", "--for N=1..9").exits(4);
}

#[test]
fn a_time_claim_over_nonlinear_frequencies_is_checked_in_each_run() {
    let with_time = |time: &str| on(&format!("* {{time {time}}}\n{HALVES}"), "measure", "--for N=1..9");
    for right in ["2C+3", "4⌊C/2⌋ + 2(C mod 2) + 3"] {
        with_time(right).exits(0);
    }
    for wrong in ["2C+4", "4⌊C/2⌋ + 3", "2C+3+Z"] {
        with_time(wrong).exits(4);
    }
    with_time("⌊Z/2⌋").exits(1).mentions(&["error:", "Z", "no frequency"]);
}

#[test]
fn nonlinear_frequencies_may_share_their_counts_with_linear_frequencies_and_with_each_other() {
    let nested = "S ENT1 30 {1}\n1H ENT2 7 {A}\n2H DEC2 1 {A*B}\n J2P 2B {A*B}\n DEC1 1 {A}\n J1P 1B {A}\n HLT\n END S";
    on(nested, "check", "").exits(0).says("A = 30, B = 7");
    on(&nested.replace("A*B", "A*A"), "check", "").exits(4).mentions(&["ran 210 times", "A*A is 900"]);
    on(&nested.replace("A*B", "A*B+1"), "check", "").exits(4).says("no whole numbers");
    on(&nested.replace("{A}", "{⌊(C+D)/2⌋}").replace("A*B", "C*D"), "check", "").exits(4);
    on(&nested.replace("{A}", "{⌊(C+D+19)/2⌋}").replace("A*B", "C*D"), "check", "").exits(0);
}

#[test]
fn counts_are_found_from_non_monotonic_frequencies_and_an_unmet_condition_is_not_ok() {
    let loops = |first: (u32, &str), second: (u32, &str)| {
        let body = |(times, frequency): (u32, &str)| {
            format!(" LDA ={times}= {{1}}\n DECA 1 {{{frequency}}}\n JAP *-1 {{{frequency}}}\n")
        };
        format!("S NOP 0 {{1}}\n{}{} HLT\n END S", body(first), body(second))
    };
    on(&loops((210, "A+B"), (11000, "A*B")), "check", "").exits(0).says("ok: ").never_says("measured:");
    on(&loops((210, "A+B"), (11001, "A*B")), "check", "").exits(4);
    on(&loops((5, "C mod 997"), (77, "C mod 991")), "check", "").exits(0).says("ok: ");
    let timed = |condition: &str| format!("* {{time 999 if {condition}}}\n{}", loops((3, "A"), (9, "A*A")));
    on(&timed("A = 4"), "check", "")
        .exits(0)
        .mentions(&["incomplete:", "1 claim", "not tested"])
        .never_says("ok: ");
    on(&timed("A = 3"), "check", "").exits(4);
}

#[test]
fn a_search_for_too_many_counts_gives_up_and_says_so() {
    let source = "S ENT1 999 {1}\n1H DEC1 1 {2(A*B + C*D + E*F)}\n J1P 1B {999}\n HLT\n END S";
    on(source, "check", "").exits(0).says("incomplete").never_says("ok: ");
}
