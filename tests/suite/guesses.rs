//! Checks the guesses of `measure` at sizes that were not used to make them.

use serde_json::Value;

use crate::listings::page;
use crate::support::*;

/// The greatest common divisor of rX and N. T counts the divisions.
const EUCLID: &str = "\
START ENTA N      {1}
      STA  V      {1}
      JMP  TEST   {1}
STEP  LDA  V      {T}
      STX  V      {T}
      SRAX 5      {T}
      DIV  V      {T}
TEST  JXNZ STEP   {T+1}
";

/// Every guess, as a claim.
fn guesses(source: &str, sizes: &str, inputs: &str) -> Vec<String> {
    let document = on(source, "measure", &format!("--for N={sizes} {inputs} --json")).exits(0).json();
    let all = document["results"][0]["guesses"].as_object().unwrap().iter();
    let claims = |(name, forms): (&String, &Value)| {
        let forms = forms.as_object().unwrap().iter();
        forms
            .map(|(which, guess)| format!("{which} {name} = {}", guess.as_str().unwrap()))
            .collect::<Vec<_>>()
    };
    all.flat_map(claims).collect()
}

fn check(source: &str, sizes: &str, inputs: &str, claims: &[String]) -> Ran {
    let folder = Folder::new().with("p.mixal", source);
    let mut command = folder.command(&format!("measure p.mixal --for N={sizes} {inputs}"));
    command.args(claims.iter().flat_map(|claim| ["--claim", claim]));
    finish(command, b"")
}

#[test]
fn nothing_is_guessed_for_averages_that_have_no_closed_form() {
    let search = "--given KEY+1=series(2,2,N) --given K=any(1..2N+1)";
    let hits = "--given KEY+1=series(1,1,N) --given K=any(1..N)";
    for (source, inputs) in
        [(EUCLID, "--given rX=any(1..N)"), (&page("binary"), search), (&page("binary"), hits)]
    {
        for (first, last) in
            [1, 2].into_iter().flat_map(|first| (5..=16).map(move |last| (first, last))).chain([(8, 15)])
        {
            let all = guesses(source, &format!("{first}..{last}"), inputs);
            let is_average =
                |claim: &&String| ["ave T", "ave C", "ave time"].iter().any(|start| claim.starts_with(start));
            assert_eq!(all.iter().find(is_average), None, "{first}..{last} {inputs}");
        }
    }
    for sizes in ["1..6", "1..7", "1..8", "2..8"] {
        let mut averages = guesses(&shipped("heapsort"), sizes, "");
        averages.retain(|claim| claim.starts_with("ave") && claim != "ave L = ⌊N/2⌋");
        assert!(averages.is_empty(), "{sizes}: {averages:?}");
    }
}

#[test]
fn guesses_about_the_sorts_hold_at_a_larger_size() {
    for (name, flags) in [("insertion", ""), ("heapsort", ""), ("quicksort", "--define M=1")] {
        let all = guesses(&shipped(name), "1..7", flags);
        assert!(all.len() >= 5, "{all:?}");
        check(&shipped(name), "8", flags, &all).exits(0);
    }
}

#[test]
fn a_guess_may_skip_its_first_rows_and_a_sample_can_rule_it_out() {
    // The program takes 2N+6 u, except that it returns at once for N = 1 and does more work for N ≥ 30.
    let source = " ENT1 N-1\n J1Z 3F\n LDA X,1\n1H DEC1 1\n J1NN 1B\n ENT1 N-30\n J1N 3F\n MUL X\n3H EQU *\n";
    let inputs = "--given X+1=perm(N) --given X=0";
    let all = guesses(source, "1..6", inputs);
    assert!(all.contains(&"ave time = 2N+6 for N ≥ 2".into()), "{all:?}");
    check(source, "1..7", inputs, &all).exits(0);
    check(source, "1..7", inputs, &["ave time = 2N+6 for N ≥ 1".into()])
        .exits(4)
        .mentions(&["wrong", "N = 1"]);
    assert!(guesses(source, "1..6,20", inputs).iter().any(|claim| claim.starts_with("ave time")));
    assert!(!guesses(source, "1..6,40", inputs).iter().any(|claim| claim.starts_with("ave time")));
}
