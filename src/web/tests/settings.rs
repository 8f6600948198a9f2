use std::collections::BTreeSet;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rand::RngExt;
use serde_json::{Value, json};

use crate::asm::flags::{SWITCHES, WITH_VALUE};
use crate::trial::inputs::generator;
use crate::web::{Page, fields};

const COMPLETE_PROGRAM: &str = "S ENTA N\n HLT\n END S\nA CARD\n";

fn field_values(text: &str) -> Value {
    Page::default().ask("read", json!({"text": text}))["settings"].take()
}

fn migrated(text: &str, form: Value) -> Value {
    Page::default().ask("migrate", json!({"json": json!({"text": text, "form": form}).to_string()}))
}

#[test]
fn every_flag_that_a_file_may_have_has_a_field() {
    let with_fields: BTreeSet<&str> = fields::all().iter().map(|field| field.flag).collect();
    assert_eq!(with_fields, WITH_VALUE.into_iter().chain(SWITCHES).collect());
}

#[test]
fn a_field_changes_only_its_own_flag() {
    let set = |text: &str, flag: &str, value: &str| fields::set(text, flag, value).unwrap();
    let text = set(COMPLETE_PROGRAM, "define", "N=7");
    assert_eq!(text, "S ENTA N\n HLT\n* mixlab: --define N=7\n END S\nA CARD\n");
    assert_eq!(set(&text, "define", " "), COMPLETE_PROGRAM);
    assert_eq!(set("S ENTA N", "strict", "on"), "S ENTA N\n* mixlab: --strict\n");

    let text = "* mixlab: --given X=1 --set X=2 --given Y=3\nS HLT\n* mixlab: --indirect as it is needed\n";
    assert_eq!(field_values(text), json!({"given": "X=1; Y=3", "set": "X=2", "indirect": "on"}));
    assert_eq!(set(text, "given", "X=5"), text.replace("X=1", "X=5").replace(" --given Y=3", ""));
    assert_eq!(set(text, "given", "X=1; Y=3; Z=perm(2)"), format!("{text}* mixlab: --given 'Z=perm(2)'\n"));
    assert_eq!(set(text, "indirect", ""), text.replace(" --indirect", ""));
}

#[test]
fn flags_can_be_pasted_in_any_field() {
    let pasted = "--define N=8 --given 'X+1=perm(N)' --lenient";
    let text = fields::set("S HLT\n* mixlab: --for N=2..5 --seed 3\n", "given", pasted).unwrap();
    assert_eq!(
        field_values(&text),
        json!({"define": "N=8", "given": "X+1=perm(N)", "lenient": "on", "seed": "3"})
    );
    assert!(fields::set(COMPLETE_PROGRAM, "given", "--unit 0=tape").unwrap_err().contains("--unit"));
    assert!(fields::set(COMPLETE_PROGRAM, "given", &"1,".repeat(5000)).unwrap_err().contains("limit"));
}

#[test]
fn whatever_is_typed_in_a_field_is_read_back_or_refused() {
    const PIECES: [&str; 12] = ["A", "'", "\"", " ", "--", "=", "(N)", "’", "Δ", "\\", "*", " --for"];
    let (mut rng, mut accepted) = (generator(1, 0), 0);
    for _ in 0..2000 {
        let value: String = (0..rng.random_range(1..7)).map(|_| PIECES[rng.random_range(0..12)]).collect();
        let value = format!("X{}", value.trim_end());
        let Ok(text) = fields::set("S HLT\n* mixlab: --seed 3\n", "claim", &value) else { continue };
        let text = fields::set(&text, "given", "K=\"A;B\"").unwrap();
        assert_eq!(field_values(&text), json!({"seed": "3", "claim": value, "given": "K=\"A;B\""}), "{text}");
        accepted += 1;
    }
    assert!(accepted > 1900, "{accepted}");
}

#[test]
fn a_link_of_version_1_opens_with_its_settings() {
    let packed = include_str!("../../../tests/data/v1.link").trim();
    let draft = Page::default().ask("openLink", json!({"packed": packed}));
    assert_eq!(draft["name"], "a.mixal");
    assert_eq!(draft["text"], "S ENTA N\n* mixlab: --strict --byte-size 100 --define N=7\n");
}

#[test]
fn every_setting_of_version_1_is_migrated_and_no_line_number_changes() {
    let form = json!({
        "byte-size": "100", "define": "N=7; M=3", "given": "--given 'X=\"A;B\"' ; rI1=N", "call": "S", "start": "",
        "until": "line 2", "seed": "5", "max-time": "99", "for": "Q=1..3", "runs": "9", "name": "line 1=A",
        "claim": "--claim ave A' = H(N)-1", "cards": "ONE\nTWO", "strict": false, "lenient": true,
        "interrupts": true, "io-timing": true, "indirect": true,
    });
    let expected = json!({
        "byte-size": "100", "define": "N=7; M=3", "given": "X=\"A;B\"; rI1=N", "call": "S", "until": "line 2",
        "seed": "5", "for": "Q=1..3", "runs": "9", "name": "line 1=A", "claim": "ave A' = H(N)-1",
        "lenient": "on", "interrupts": "on", "io-timing": "on", "indirect": "on",
    });
    let listing = include_str!("../../../tests/pages/c.mixal");
    for (text, kept) in
        [(COMPLETE_PROGRAM, "S ENTA N\n HLT\n"), (listing, listing), ("S ENTA N", "S ENTA N\n"), ("", "")]
    {
        let draft = migrated(text, form.clone());
        assert_eq!([&draft["cards"], &draft["maxTime"]], ["ONE\nTWO", "99"]);
        let new = draft["text"].as_str().unwrap();
        assert_eq!(field_values(new), expected);
        let (line, rest) = new.strip_prefix(kept).unwrap().split_once('\n').unwrap();
        assert!(line.starts_with("* mixlab:") && rest == text.get(kept.len()..).unwrap_or(""), "{new}");
    }
    assert_eq!(migrated(COMPLETE_PROGRAM, json!({"define": "", "strict": false}))["text"], COMPLETE_PROGRAM);
}

#[test]
fn a_migrated_program_runs_as_it_did() {
    let text = "* mixlab: --indirect\nS LDA X\n INC1 N\n INC1 1\n";
    let form = json!({"given": "X=\"A;B\" ; rI1=N", "for": "N=1..7", "byte-size": "100", "until": "2"});
    let draft = migrated(text, form);
    assert_eq!(draft["text"].as_str().unwrap().lines().count(), 4);
    let (view, _) = Page::loaded(draft["text"].as_str().unwrap()).finish_move("run", &[]);
    assert_eq!([&view["registers"][0]["value"], &view["registers"][2]["value"]], ["+153020000", "+14"]);

    // An invalid setting is kept, and is still refused.
    let draft = migrated(COMPLETE_PROGRAM, json!({"for": "N=3..1"}));
    let why = Page::default().try_ask("load", json!({"draft": draft, "place": ""})).unwrap_err();
    assert!(why.contains("--for N=3..1"), "{why}");
}

#[test]
fn an_export_is_imported_completely_or_refused() {
    let file = include_str!("../../../tests/data/v1.programs.json");
    let import =
        |text: &str| Page::default().try_ask("import", json!({"base64": BASE64_STANDARD.encode(text)}));
    let programs = import(file).unwrap();
    assert_eq!(Page::default().ask("export", json!({"programs": programs})), file.replace('\r', ""));
    assert_eq!(import(&format!("\u{feff}{}", file.replace('\n', "\r\n"))), Ok(programs));
    assert!(import(&file[..file.len() / 2]).unwrap_err().contains("incomplete"));
    assert!(import(&file.replace("\"version\": 1", "\"version\": 2")).unwrap_err().contains("later version"));
    assert!(import(&file.replace("\"text\"", "\"txt\"")).unwrap_err().contains("damaged"));
}
