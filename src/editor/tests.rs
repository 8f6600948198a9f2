use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::server::Server;
use crate::fuzz::mutated_source;

fn format(source: &str) -> Result<String, crate::Refusal> {
    super::format::format(source, crate::text::TextFormat::PLAIN).map(|(text, _)| text)
}

/// Returns a source with random spacing, made of lines whose meaning depends on their spacing.
fn awkward_source(rng: &mut ChaCha8Rng) -> String {
    let lines = [
        "ALF|A",
        "ALF|AB C",
        "ALF|FIVE|remark",
        "ALF",
        "ALF|FIRST|two words",
        "ALF|\"A B\"|x",
        "ALF|é",
        "HLT|done",
        "NOP|S",
        "CHAR|*|star",
        "ENTA|S|{N}|x",
        "ENTA|;clear",
        "LDA|=1=(1:2)",
        "CON|1,2(1:1)",
    ];
    let mut source = String::from("S NOP\n");
    for i in 0..rng.random_range(1..8) {
        source +=
            &[String::new(), String::new(), format!("L{i}"), format!("A_VERY_LONG_LABEL_INDEED_NUMBER_{i}")]
                [rng.random_range(0..4)];
        for field in lines.choose(rng).unwrap().split('|') {
            source +=
                &if rng.random_ratio(1, 10) { "\t".into() } else { " ".repeat(rng.random_range(1..10)) };
            source += field;
        }
        source += "\n";
    }
    source + " END S\n"
}

#[test]
fn formatting_changes_no_word_loses_no_remark_and_is_idempotent() {
    let mut formatted_count = 0;
    for seed in 0..3000 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let source = if seed % 2 == 0 { awkward_source(rng) } else { mutated_source(rng) };
        let Ok(before) = crate::assemble(&source) else { continue };
        let formatted = format(&source).unwrap_or_else(|refusal| panic!("{refusal}\n{source}"));
        let after = crate::assemble(&formatted).unwrap();
        assert!(before.image() == after.image(), "{source}");
        assert_eq!(format(&formatted).unwrap(), formatted, "{source}");
        let without_spaces = |text: &str| text.replace(crate::text::is_blank, "");
        for (number, line) in before.lines.iter().enumerate() {
            assert!(
                line.remark.as_ref().is_none_or(|remark| without_spaces(after.line_text(number))
                    .ends_with(&without_spaces(before.text(remark)))),
                "{source}"
            );
        }
        formatted_count += 1;
    }
    assert!(formatted_count > 1000);
}

fn opened(source: &str) -> (Server, Value) {
    let mut server = Server::new(|_, _| panic!("nobody asked for a run"));
    let hover = json!({ "contentFormat": ["markdown"] });
    let params = json!({ "capabilities": { "textDocument": { "hover": hover } } });
    server.receive(lsp_server::Request::new(0.into(), "initialize".into(), params).into());
    let published = server.handle_notification(
        "textDocument/didOpen",
        &json!({ "textDocument": { "uri": "u", "text": source } }),
    );
    (server, json!(published.unwrap().diagnostics))
}

fn ask(
    server: &Server,
    method: &str,
    line: usize,
    character: usize,
    new_name: &str,
) -> Result<Value, String> {
    let position = json!({ "line": line, "character": character });
    let params = json!({
        "textDocument": { "uri": "u" },
        "position": position,
        "range": { "start": position, "end": position },
        "newName": new_name,
    });
    server.answer(&format!("textDocument/{method}"), &params).map_err(|(_, message)| message)
}

/// Formats locations or edits as `line:start-end`, followed by the new text of an edit.
fn places(items: &Value) -> String {
    let place = |item: &Value| {
        let range = &item["range"];
        format!(
            "{}:{}-{}{}",
            range["start"]["line"],
            range["start"]["character"],
            range["end"]["character"],
            item["newText"].as_str().map(|text| format!("={text}")).unwrap_or_default()
        )
    };
    items
        .as_array()
        .map_or_else(|| place(items), |items| items.iter().map(place).collect::<Vec<_>>().join(" "))
}

const SOURCE: &str =
    "ΔΣ EQU 3\n1H LDA ΔΣ+N\n JMP 1F\n1H JMP 1B\n2H JMP 1B\nN EQU 5\n* {let K = @N}\n END 0\n";

#[test]
fn symbols_are_followed_and_renamed_with_columns_in_utf_16() {
    let (server, diagnostics) = opened(SOURCE);
    assert_eq!(diagnostics, json!([]));
    let renamed = |line: usize, character: usize, name: &str| {
        ask(&server, "rename", line, character, name).map(|edit| places(&edit["changes"]["u"]))
    };
    assert_eq!(places(&ask(&server, "definition", 1, 10, "").unwrap()), "5:0-1");
    assert_eq!(places(&ask(&server, "definition", 3, 7, "").unwrap()), "1:0-2");
    assert_eq!(places(&ask(&server, "references", 3, 0, "").unwrap()), "2:5-7 3:0-2 4:7-9");
    assert_eq!(renamed(1, 10, "SIZE").unwrap(), "1:10-11=SIZE 5:0-1=SIZE 6:12-13=SIZE");
    assert_eq!(renamed(3, 0, "7H").unwrap(), "2:5-7=7F 3:0-2=7H 4:7-9=7B");
    assert!(
        renamed(0, 0, "N").unwrap_err().contains("already")
            && renamed(0, 0, "A-B").unwrap_err().contains("not a symbol")
    );
    assert!(
        ask(&opened("1H NOP\nX NOP\n JMP 1B\n END 0").0, "rename", 1, 0, "1H")
            .unwrap_err()
            .contains("same words")
    );
}

#[test]
fn hover_completion_and_tokens() {
    let (server, _) = opened(SOURCE);
    let hover = |line: usize, character: usize| {
        ask(&server, "hover", line, character, "").unwrap()["contents"]["value"].clone()
    };
    let operation = hover(1, 4).to_string();
    for fact in ["`LDA`", "rA", "2u", "C = 8", "F = (0:5)", "Cell 0", "`+ 0008 00 05 08`"] {
        assert!(operation.contains(fact), "{operation}");
    }
    let symbol = hover(1, 8).to_string();
    assert!(symbol.contains("`ΔΣ` = 3") && symbol.contains("line 1"), "{symbol}");
    let offered = |character: usize| ask(&server, "completion", 2, character, "").unwrap().to_string();
    assert!(
        offered(3).contains("\"JMP\"") && offered(5).contains("\"ΔΣ\"") && !offered(5).contains("\"JMP\"")
    );
    assert_eq!(
        ask(&server, "semanticTokens/full", 0, 0, "").unwrap()["data"].as_array().unwrap()[..15],
        [0, 0, 2, 2, 0, 0, 3, 3, 1, 0, 0, 4, 1, 4, 0]
    );
}

#[test]
fn a_hint_becomes_a_quick_fix() {
    let (server, diagnostics) = opened("Π HALT\n END Π");
    assert_eq!(places(&diagnostics), "0:2-6");
    assert_eq!(
        places(&ask(&server, "codeAction", 0, 0, "").unwrap()[0]["edit"]["changes"]["u"]),
        "0:2-6=HLT"
    );
}

#[test]
fn no_request_on_a_half_written_file_panics() {
    for seed in 0..400 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let source = mutated_source(rng);
        let (server, _) = opened(&source);
        let _ = crate::spec::cases::parse(&source, false);
        for method in [
            "hover",
            "definition",
            "references",
            "completion",
            "codeAction",
            "formatting",
            "codeLens",
            "inlayHint",
            "documentSymbol",
            "semanticTokens/full",
            "rename",
        ] {
            let answer = ask(
                &server,
                method,
                rng.random_range(0..=source.lines().count()),
                rng.random_range(0..30),
                "NEW",
            );
            assert!(answer.is_ok() || method == "rename");
        }
    }
}
