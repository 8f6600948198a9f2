//! What editors other than VS Code depend on.

use serde_json::json;

use super::editor::{Editor, FILE, SUM, assert_has, text};
use super::talk;
use crate::support::Folder;

#[test]
fn the_thread_is_announced_once_after_the_launch_and_before_the_first_stop() {
    let launch = ("launch", json!({"program": FILE, "stopOnEntry": true}));
    let requests = [("configurationDone", json!({})), launch, ("restart", json!({}))];
    let mut sent = talk(&Folder::new().with(FILE, SUM), &requests);
    sent.retain(|message| {
        message["command"] == "launch" || message["event"] == "thread" || message["event"] == "stopped"
    });
    let names = sent.iter().map(|message| message.get("event").unwrap_or(&message["command"]));
    assert_eq!(Vec::from_iter(names), ["launch", "thread", "stopped", "stopped"]);
    assert_eq!(sent[1]["body"], json!({"reason": "started", "threadId": 1}));
}

#[test]
fn continue_is_the_only_move_whose_response_has_a_body() {
    let mut editor = Editor::at_entry(SUM);
    editor.break_at(&[8]);
    for command in ["next", "stepIn", "stepOut", "stepBack", "reverseContinue", "continue", "stepOut"] {
        let response = editor.response(command, json!({"threadId": 1}));
        assert_eq!(response.get("body").is_some(), command == "continue", "{response}");
        editor.stop();
    }
    // The program has halted, so this step ends the debugging session.
    assert_eq!(editor.response("next", json!({"threadId": 1})).get("body"), None);
    assert_eq!(editor.end(), 0);
}

#[test]
fn an_expression_with_no_context_is_an_entry_in_the_console() {
    let mut editor = Editor::at_entry("S ENTA 5\n IN 100(19)\n OUT 100(18)\n HLT\n END S");
    editor.ask("evaluate", json!({"expression": "step"}));
    assert_eq!(editor.stop().summary(), "step 2");
    assert_eq!(editor.ask("evaluate", json!({"expression": "rA"}))["result"], "+5");
    editor.press("continue");
    editor.wait_until(|shown| shown.prompts_for(19) > 0);
    editor.ask("evaluate", json!({"expression": "ada"}));
    editor.end();
    assert_eq!(editor.shown.stdout, "ADA\n");
}

#[test]
fn an_error_reads_the_same_whether_or_not_the_editor_substitutes_variables() {
    let mut editor = Editor::new(SUM);
    for (program, variables) in
        [("absent", json!({})), ("{why} {N-1} }{", json!({"why": "{why}", "N-1": "{N-1}"}))]
    {
        let response = editor.response("launch", json!({"program": program}));
        assert_has(text(&response["message"]), program);
        assert_eq!(response["body"]["error"]["format"], response["message"]);
        assert_eq!(response["body"]["error"]["variables"], variables);
    }
}

#[test]
fn a_variable_is_found_by_its_expression_as_well_as_by_its_name() {
    let mut editor = Editor::at_entry(SUM);
    for (path, name, expression) in [
        ("Symbols/X", "0111 X+1", "X+1"),
        ("Symbols", "X", "X..X+3889"),
        ("Memory", "0005", "5"),
        ("Registers/rA", "byte 5", "rA(5:5)"),
    ] {
        assert_eq!(editor.data_id(path, name), expression);
        assert_eq!(editor.data_id(path, expression), expression);
        assert!(editor.set(path, expression, "12").unwrap().contains("12"), "{expression}");
    }
    assert_eq!(
        [editor.value("X..X+2"), editor.value("5"), editor.value("rA")],
        ["+12, +12, +300", "+12", "+12"]
    );
    editor.ask("setExpression", json!({"expression": "rA(0:0)", "value": "-"}));
    assert_eq!(editor.value("rA"), "-12");
    assert!(editor.data_id("Registers", "X+1").is_null());
}
