use serde_json::{Value, json};

use crate::web::Page;

const C: &str = include_str!("../../../tests/pages/c.mixal");
const L: &str = include_str!("../../../tests/pages/l.mixal");
const D: &str = include_str!("../../../tests/pages/d.mixal");
const INSERTION: &str = include_str!("../../../tests/pages/insertion.mixal");
const SORT_FLAGS: &str = "* mixlab: --for N=2..4 --given INPUT+1=perm(N)\n";

fn prove(text: &str) -> Value {
    Page::default().ask("prove", json!({"draft": {"text": text}}))
}

fn measure(texts: &[&str]) -> Result<Value, String> {
    let drafts: Vec<Value> = texts.iter().map(|text| json!({"text": text})).collect();
    Page::default().try_ask("measure", json!({"drafts": drafts}))
}

fn with_offer(text: &str) -> String {
    format!("{text}* mixlab: {}\n", prove(text)["offer"]["flags"].as_str().unwrap())
}

/// Returns the numbers of the lines, counted from 1, whose mark has this status.
fn marked(analysis: &Value, status: &str) -> Vec<u64> {
    let marks = analysis["margin"]["marks"].as_array().unwrap().iter();
    marks.filter(|mark| mark["status"] == status).map(|mark| mark["line"].as_u64().unwrap() + 1).collect()
}

#[test]
fn the_books_listings_give_its_formulas_without_settings_and_with_the_offered_settings() {
    for (text, search, lines) in
        [(C, "7C+4A+17-3S+2S1", 27), (L, "7C+9E+21-4S", 19), (D, "8C+19A+B+16-3S-17S1", 27)]
    {
        let proved = prove(text);
        assert!(proved["shouldRun"] == false && proved["offer"]["isSearch"] == true);
        let small = with_offer(text).replace("N=1..M-1", "N=3");
        for analysis in [&proved["analysis"], &measure(&[&small]).unwrap()] {
            assert_eq!(analysis["status"], "ok", "{analysis}");
            assert_eq!(analysis["formulas"][0], format!("search = {search}"));
            assert_eq!(marked(analysis, "proved").len(), lines);
        }
        assert!(prove(&small)["shouldRun"] == true && prove(&small)["offer"].is_null());
    }
}

#[test]
fn a_wrong_column_shows_the_equation_that_it_fails() {
    let analysis = &prove(&L.replace("C + E − 1", "C − 1"))["analysis"];
    assert!(analysis["status"] == "wrong" && analysis["headline"].as_str().unwrap().starts_with("FAILED"));
    assert_eq!((marked(analysis, "wrong"), marked(analysis, "untested").len()), (vec![9], 18));
    assert_eq!(analysis["formulas"], json!([]));
    let rows = json!([
        ["", "frequency"],
        ["line 10", "C+E"],
        ["minus the entry to the listing", "1"],
        ["so line 9 must have the frequency", "C+E-1"],
        ["but the listing says", "C-1"],
    ]);
    assert_eq!((&analysis["imbalance"]["table"], &analysis["margin"]["unbalanced"]), (&rows, &json!([8, 9])));
}

/// Only one line of Program C uses S1, so a typo on that line only changes what S1 means.
#[test]
fn every_typo_in_a_frequency_column_is_marked_on_its_line() {
    for (text, right) in
        [(C, "C − 1 − S2"), (C, "A − S"), (L, "C + E − S"), (L, "1 − S"), (D, "A − S1"), (D, "C − 1")]
    {
        for (at, _) in text.match_indices(right).filter(|(at, _)| !text[*at..].starts_with("A − S1 A list"))
        {
            let line = text[..at].lines().count() as u64;
            let analysis = &prove(&format!("{}1 + {}", &text[..at], &text[at..]))["analysis"];
            assert_ne!(analysis["status"], "ok", "{right} on line {line}");
            assert!(!marked(analysis, "proved").contains(&line));
            if marked(analysis, "wrong") == [line] {
                assert_eq!(analysis["margin"]["unbalanced"][0], line - 1, "{analysis}");
            }
        }
    }
}

#[test]
fn an_unproved_frequency_is_untested_until_runs_confirm_it() {
    let proof_only = &prove(INSERTION)["analysis"];
    let untested = marked(proof_only, "untested");
    assert!(
        proof_only["status"] == "incomplete" && !untested.is_empty() && marked(proof_only, "held").is_empty()
    );
    let run = measure(&[&with_offer(INSERTION).replace("2..8", "2..4")]).unwrap();
    assert_eq!((&run["status"], marked(&run, "held")), (&json!("ok"), untested));
    assert_eq!(marked(&run, "proved"), marked(proof_only, "proved"));
}

#[test]
fn a_failure_is_the_headline() {
    let claim = measure(&[&format!("{INSERTION}{SORT_FLAGS}* mixlab: --claim 'ave B = N'")]).unwrap();
    let headline = claim["headline"].as_str().unwrap();
    assert!(headline.starts_with("FAILED:") && headline.contains("ave B = N"), "{claim}");
    assert!(claim["status"] == "wrong" && claim["formulas"][0] == "time = 9B+10N-3A-9");
    let fault = measure(&["S LDA 4000,1 {1}\n HLT {1}\n END S\n* mixlab: --given rI1=5"]).unwrap();
    assert!(fault["status"] == "failed" && fault["headline"].as_str().unwrap().contains("fault"), "{fault}");
}

#[test]
fn a_program_with_no_claim_gets_frequencies_and_no_ok() {
    let text = "S ENT1 3\n1H DEC1 1\n J1P 1B\n JMP 0,1\n";
    let jumps =
        json!([{"from": 2, "to": 1, "isComputed": false}, {"from": 3, "to": null, "isComputed": true}]);
    assert_eq!(prove(text)["analysis"]["margin"]["jumps"], jumps);
    let text = text.replace(" JMP 0,1\n", "");
    for analysis in [&prove(&text)["analysis"], &measure(&[&text]).unwrap()] {
        assert!(analysis["status"] == "unchecked" && analysis["formulas"][0] == "time = 2A+1", "{analysis}");
        assert_eq!(analysis["margin"]["frequencies"][1], json!([1, "A"]));
    }
}

#[test]
fn a_comparison_is_ok_only_if_every_program_is() {
    let sort = format!("{INSERTION}{SORT_FLAGS}");
    let both = measure(&[&sort, &sort]).unwrap();
    assert_eq!(both["status"], "ok");
    assert_eq!(
        both["mainTable"]["table"][0].as_array().unwrap()[2..],
        ["program.mixal", "program.mixal (2)"]
    );
    let wrong = measure(&[&sort, &sort.replace("DEC2 1          B  ", "DEC2 1          B+1")]).unwrap();
    assert!(
        wrong["status"] == "wrong" && wrong["messages"][0].as_str().unwrap().contains("program.mixal (2)")
    );
    let without_claims = format!("S ENT1 N\n1H LDA INPUT,1\n DEC1 1\n J1P 1B\n{SORT_FLAGS}");
    assert_eq!(measure(&[&sort, &without_claims]).unwrap()["status"], "unchecked");
    assert!(measure(&[&sort, INSERTION]).unwrap_err().contains("(2) has no inputs"));
    assert!(measure(&[&sort, &sort.replace("2..4", "2..5")]).unwrap_err().contains("--for"));
}

#[test]
fn a_chart_has_the_width_and_the_font_that_are_asked_for() {
    let mut page = Page::default();
    page.ask(
        "measure",
        json!({"drafts": [{"name": "x".repeat(100), "text": format!("{INSERTION}{SORT_FLAGS}")}]}),
    );
    for (width, font, least) in [(330, 5, 12.0), (900, 20, 20.0)] {
        let drawings = page.ask("draw", json!({"width": width, "font": font}));
        let svg = drawings[0]["svg"].as_str().unwrap();
        assert!(svg.starts_with(&format!("<svg width=\"{width}\"")) && !svg.contains(&"x".repeat(70)));
        let sizes =
            svg.split("font-size=\"").skip(1).map(|rest| rest.split('"').next().unwrap().parse().unwrap());
        assert!((least..least + 1.0).contains(&sizes.fold(f64::MAX, f64::min)));
    }
}

#[test]
fn no_line_is_proved_in_a_column_that_forces_a_count() {
    let analysis = &prove(&C.replace("J2NZ 4B C − 1 − S2", "J2NZ 4B C − 1"))["analysis"];
    assert!(analysis["status"] == "incomplete" && marked(analysis, "untested").len() == 27, "{analysis}");
}

#[test]
fn a_derived_formula_is_shown_with_a_note_on_what_it_leaves_out() {
    let analysis = measure(&["S LDA X\n JAN 1F\n INCA 1\n1H NOP\n* mixlab: --given X=any(0..1)"]).unwrap();
    let note = analysis["conclusions"][0].as_str().unwrap();
    assert!(note.contains("formula") && note.contains("line 2"), "{analysis}");
}
