//! Restarts, whether they succeed or fail.

use serde_json::{Value, json};

use super::editor::{Editor, FILE, SUM, Shown, assert_has, text};
use crate::support::assert_mentions;

#[test]
fn a_restart_reads_the_file_again_and_keeps_the_breakpoints() {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({}), &[9]);
    editor.stop();
    editor.save(&format!("* One more line.\n{}", SUM.replace("300", "500")));
    assert_mentions(text(&editor.break_at(&[10])[0]["message"]), &["changed", "restart"]);
    assert_eq!(editor.moves("restart"), ["breakpoint 10"]);
    assert_eq!(editor.value("TOTAL"), "+527");
    editor.ask("restart", json!({"arguments": {"program": editor.program(), "define": {"N": 2}}}));
    editor.stop();
    assert_eq!(editor.value("TOTAL"), "+27");
}

/// Restarts in each way that fails, and calls `check` after each.
fn fail_to_restart(editor: &mut Editor, check: impl Fn(&mut Editor)) {
    let source = editor.folder.read(FILE);
    let with = |name: &str, value: Value| json!({"arguments": {"program": editor.program(), name: value}});
    for (saved, arguments, facts) in [
        (Some("N EQU 1\nS HALT\n"), json!({}), &["a program.mixal:2"][..]),
        (None, json!({}), &["no such file"]),
        (Some(&*source), with("args", json!(["--lenent"])), &["unexpected", "'--lenent'"]),
        (Some(&*source), with("byteSize", json!(7)), &["64 to 100"]),
        (Some(&*source), with("call", json!("NOWHERE")), &["no symbol", "`NOWHERE`"]),
        (Some(&*source), with("cwd", json!("absent")), &["error:", "cannot", "absent"]),
    ] {
        match saved {
            Some(saved) => editor.save(saved),
            None => std::fs::remove_file(editor.program()).unwrap(),
        }
        editor.shown = Shown::default();
        editor.ask("restart", arguments);
        assert_mentions(&editor.shown.stderr, facts);
        assert_mentions(&editor.shown.stderr, &["not restarted"]);
        check(editor);
    }
}

#[test]
fn a_restart_that_fails_leaves_a_stopped_run_as_it_was() {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({"define": "N=2"}), &[6]);
    let first = editor.stop();
    fail_to_restart(&mut editor, |editor| {
        let again = editor.stop().event;
        assert_eq!(again["hitBreakpointIds"], first.event["hitBreakpointIds"]);
        assert_has(text(&again["description"]), "Not restarted: ");
        assert_eq!(editor.shown.console, "");
        assert_eq!([editor.value("rA"), editor.value("pc")], ["+20", "102"]);
    });
    assert_eq!(editor.moves("stepBack continue continue"), ["step 12", "breakpoint 6", "breakpoint 6"]);
    // The attributes of the launch have survived too.
    assert_eq!(editor.moves("restart"), ["breakpoint 6"]);
    assert_eq!(editor.value("rA"), "+20");
}

#[test]
fn a_restart_that_fails_leaves_a_running_program_running() {
    let mut editor = Editor::new("S NOP\n JMP S\n END S");
    editor.begin(json!({}), &[]);
    fail_to_restart(&mut editor, |editor| {
        editor.event("continued");
        assert_mentions(&editor.refusal("next", json!({})), &["running", "pause"]);
    });
    editor.break_at(&[2]);
    assert_eq!(editor.stop().summary(), "breakpoint 2");
}

#[test]
fn a_restart_that_fails_asks_again_for_the_input_that_the_program_waits_for() {
    let mut editor = Editor::new("S IN 100(19)\n OUT 100(18)\n HLT\n END S");
    editor.begin(json!({}), &[]);
    editor.wait_until(|shown| shown.prompts_for(19) > 0);
    fail_to_restart(&mut editor, |editor| assert_has(&editor.shown.console, "unit 19"));
    editor.evaluate("ada", "repl");
    assert_eq!(editor.end(), 0);
    assert_eq!(editor.shown.stdout, "ADA\n");
}

#[test]
fn a_restart_that_fails_after_the_end_ends_the_debugging_again() {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({}), &[]);
    editor.end();
    fail_to_restart(&mut editor, |editor| assert_eq!(editor.events("terminated").len(), 1));
    editor.press("restart");
    assert_eq!(editor.end(), 0);
}

#[test]
fn a_restart_that_fails_does_not_cut_short_a_long_step_back() {
    let mut editor = Editor::new("S LDA =50000000=\n1H DECA 1\n JAP 1B\n NOP\n HLT\n END S");
    editor.begin(json!({}), &[5]);
    editor.stop();
    editor.send("stepBack", json!({}));
    editor.ask("restart", json!({"arguments": {"program": "absent"}}));
    assert_eq!(editor.stop().summary(), "step 4");
}

#[test]
fn a_launch_or_restart_that_fails_keeps_the_working_folder() {
    let mut editor = Editor::at_entry(SUM);
    editor.folder.write("elsewhere/p.mixal", "S HALT\n");
    let attributes = json!({"program": "p.mixal", "cwd": "elsewhere"});
    for (command, arguments) in
        [("launch", attributes.clone()), ("restart", json!({"arguments": attributes}))]
    {
        assert_eq!(editor.response(command, arguments)["success"], command == "restart");
        let set = editor.ask("setBreakpoints", json!({"source": {"path": FILE}, "lines": [8]}));
        assert_eq!(set["breakpoints"][0]["verified"], true, "{command}: {set}");
    }
}

#[test]
fn with_no_earlier_run_a_typo_is_an_error() {
    let mut editor = Editor::new("N EQU 1\nS HALT\n");
    let attributes = json!({"program": FILE});
    for (command, arguments) in
        [("launch", attributes.clone()), ("restart", json!({"arguments": attributes}))]
    {
        let why = editor.refusal(command, arguments);
        assert_has(why.split_once("line 2: ").unwrap().1, "HALT");
    }
}
