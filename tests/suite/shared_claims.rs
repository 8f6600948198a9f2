//! `check`, `analyze` and `measure` take the same flags, and give a claim the same verdict.

use crate::formulas::{MAXIMUM, with_words};
use crate::support::on;

const INPUTS: &str = "--for N=2..5 --given X+1=perm(N)";
const COMMANDS: [&str; 3] = ["check", "analyze", "measure"];

/// The program with no frequencies. Line 5 runs A times.
fn bare() -> String {
    MAXIMUM.lines().map(|line| format!("{}\n", line.split('{').next().unwrap())).collect()
}

#[test]
fn a_claim_gets_the_same_verdict_from_each_command() {
    for command in COMMANDS {
        let ask = |source: &str, words: &[&str]| with_words(source, &format!("{command} {INPUTS}"), words);
        for (source, names) in [(MAXIMUM, &[][..]), (&bare(), &["--name", "5=A"][..])] {
            let with = |flag: &str, value: &str| ask(source, &[names, &[flag, value]].concat());
            with("--claim", "ave A = H(N)-1").exits(0).mentions(&["ok:", "ave A = H(N)-1", "holds"]);
            with("--claim", "max A = 2").exits(4).mentions(&["FAILED:", "max A = 2", "wrong", "N = 2"]);
            with("--claim", "ave Z = 1").exits(1).mentions(&["FAILED:", "no count Z"]);
            with("--formula", "5N+2A-2").exits(0).says("hold");
            with("--formula", "5N+3A-2").exits(4);
        }
        let json = ask(MAXIMUM, &["--json", "--claim", "max A = 2"]).exits(4).json();
        let claims = if command == "measure" { &json["results"][0]["claims"] } else { &json["claims"] };
        assert_eq!((&claims[0]["holds"], &claims[0]["for"]["N"]), (&false.into(), &2.into()));
    }
}

#[test]
fn a_formula_with_no_frequencies_is_checked_against_each_run() {
    let ran = with_words(&bare(), &format!("measure {INPUTS} --name 5=A"), &["--formula", "5N+A-2"]);
    ran.exits(4).mentions(&["wrong", "N = 2", "1u more", "X+1=1,2"]);
    on(&bare(), "check", "--define N=3 --given X+1=3,2,1 --formula 5N-2").exits(0).mentions(&[
        "ok:",
        "time = 5N-2",
        "holds",
    ]);
    on(&bare(), "check", "--define N=3 --given X+1=1,2,3 --formula 5N-2")
        .exits(4)
        .mentions(&["FAILED:", "4u more"]);
    on(&bare(), "check", INPUTS).exits(1).mentions(&["error:", "nothing to check"]);
}

#[test]
fn check_tests_the_frequencies_in_every_run() {
    let timed = format!("* {{time 5N+2A-2}}\n{MAXIMUM}");
    let json = on(&timed, "check", &format!("{INPUTS} --json")).exits(0).json();
    assert_eq!((&json["holds"], &json["passes"]), (&true.into(), &152.into()));
    // The sum of 5N+2(H(N)-1)-2 over all N! inputs, for each N.
    assert_eq!(json["times"][0]["measured"], 18 + 88 + 484 + 3068);
    // The first input does not show this mistake.
    let wrong = timed.replace("{A}", "{N-1}").replace("5N+2A-2", "7N-4");
    on(&wrong, "check", "--define N=3 --given X+1=1,2,3").exits(0);
    on(&wrong, "check", INPUTS).exits(4).mentions(&["error:", "X+1="]);
    on(&wrong, "analyze", INPUTS).exits(0);
    on(&timed, "check", "--define N=9 --given X+1=perm(N) --runs 50")
        .exits(0)
        .mentions(&["ok:", "50 passes"]);
    on(&timed, "check", &format!("{INPUTS} --max-time 20")).exits(3).says("incomplete").says("mixlab debug");
}

#[test]
fn one_run_does_not_confirm_a_statistic_but_may_contradict_it() {
    let with =
        |claim: &str| on(&format!("* {{{claim}}}\n{MAXIMUM}"), "check", "--define N=3 --given X+1=1,2,3");
    with("ave A = H(N)-1").exits(0).says("not tested: ave A").never_says("ok: ave");
    with("max A = 2").exits(0).says("not tested");
    with("max A = 1").exits(4);
    with("ave Z = Q").exits(0).says("not tested");
    with("ave A = 1+").exits(0).says("warning");

    let flags = format!("* mixlab: {INPUTS} --claim 'ave A = H(N)-1'\n{MAXIMUM}");
    on(&flags, "check", "").exits(0).says("N = 5").mentions(&["hold", "1 pass"]).says("not tested");
    on(&flags, "check", "--for N=2..4").exits(0).mentions(&["ok:", "ave A = H(N)-1", "holds"]);
    on(&flags, "check", "--define N=2 --given X+1=1,2").exits(0).says("not tested");
    on(&format!("* {{max A = 0}}\n{MAXIMUM}"), "analyze", "--define N=3 --given X+1=1,2,3").exits(0);
}

#[test]
fn analyze_derives_one_formula_from_all_the_runs_and_leaves_the_columns_letters_alone() {
    let one = "--define N=3 --given X+1=1,2,3";
    on(&bare(), "analyze", one).exits(0).says("is never taken");
    on(&bare(), "analyze", INPUTS)
        .exits(0)
        .says("time = 5A+2B+3")
        .says("152 passes")
        .never_says("never taken");
    on(MAXIMUM, "analyze", INPUTS).exits(0).says("time = 5B+2C+3");
    assert_eq!(on(MAXIMUM, "analyze", &format!("{one} --json")).json()["formula"], "7A+3");
    with_words(MAXIMUM, &format!("analyze {INPUTS} --formula 5B+2C+3"), &["--claim", "ave C = H(N)-1"])
        .exits(0);
    let annotated = on(&bare(), "analyze", &format!("{INPUTS} --annotate")).exits(0).out;
    on(&annotated, "check", INPUTS).exits(0);
}

#[test]
fn annotating_replaces_a_time_claim_and_keeps_the_statistic_beside_it() {
    let source = format!("* {{min time = 5N-2}} {{time 999}} A remark.\n{MAXIMUM}");
    let annotated = on(&source, "analyze", &format!("{INPUTS} --annotate")).exits(0).never_says("999");
    assert!(annotated.out.starts_with("* {min time = 5N-2} A remark.\n"), "{}", annotated.out);
}
