//! Breakpoints on lines, on labels and on data.

use serde_json::json;

use super::editor::{Editor, FILE, SUM, each, list, text};
use crate::support::assert_mentions;

#[test]
fn breakpoints_move_to_code_have_conditions_and_work_in_both_directions() {
    let mut editor = Editor::at_entry(SUM);
    let set = editor.set_breakpoints(json!([
        {"line": 4, "condition": "rI1 < 3"}, {"line": 6, "condition": "rI1 = TOTLA"}, {"line": 17}, {"line": 0},
    ]));
    assert_eq!(each(&set, "verified"), json!([true, false, false, false]));
    assert_eq!(set[0]["line"], 5);
    assert_mentions(text(&set[1]["message"]), &["no symbol `TOTLA`", "`TOTAL`"]);
    assert_mentions(text(&set[2]["message"]), &["no code", "line"]);
    assert_mentions(text(&set[3]["message"]), &["no such line"]);
    editor.press("continue");
    let stop = editor.stop();
    assert_eq!(stop.summary(), "breakpoint 5");
    assert_eq!(stop.event["hitBreakpointIds"], json!([set[0]["id"]]));
    assert_eq!(editor.value("rI1"), "+2");
    assert_eq!(editor.moves("continue reverseContinue"), ["breakpoint 5", "breakpoint 5"]);
    assert_eq!(editor.value("rI1"), "+2");
    editor.break_at(&[]);
    editor.ask(
        "setFunctionBreakpoints",
        json!({"breakpoints": [{"name": "ADDUP+1", "condition": "rA > 300"}]}),
    );
    assert_eq!(editor.moves("continue"), ["function breakpoint 11"]);
    assert_eq!(editor.value("rI1"), "+1");
}

#[test]
fn a_breakpoint_may_come_before_the_launch_stand_on_the_first_line_and_name_the_file_another_way() {
    let mut editor = Editor::new(SUM);
    editor.folder.write("other.mixal", SUM);
    #[cfg(unix)]
    std::os::unix::fs::symlink(editor.program(), editor.folder.path("link")).unwrap();
    let alias = editor.folder.path(if cfg!(unix) { "link" } else { FILE });
    let other = editor.folder.path("other.mixal");
    editor.press("initialize");
    editor.ask("setBreakpoints", json!({"source": {"path": alias}, "breakpoints": [{"line": 1}]}));
    editor.ask("setBreakpoints", json!({"source": {"path": other}, "breakpoints": [{"line": 5}]}));
    editor.press("configurationDone");
    editor.ask("launch", json!({"program": editor.program()}));
    assert_eq!(editor.stop().summary(), "breakpoint 3");
    let changed = list(&each(&editor.events("breakpoint"), "breakpoint"));
    assert_eq!(each(&changed, "verified"), json!([true, false]));
    editor.press("continue");
    assert_eq!(editor.end(), 0);
}

#[test]
fn a_data_breakpoint_stops_after_the_write_and_going_back_before_it() {
    let mut editor = Editor::at_entry(SUM);
    assert!(editor.data_id("Symbols", "N").is_null());
    assert!(editor.ask("dataBreakpointInfo", json!({"name": "NOWHERE"}))["dataId"].is_null());
    assert_eq!(editor.data_id("Symbols", "X"), "X..X+3889");
    let breakpoints = json!([
        {"dataId": editor.data_id("Symbols", "TOTAL"), "accessType": "write"},
        {"dataId": editor.data_id("Registers/rA", "byte 5"), "condition": "rI1 == 2"},
        {"dataId": "X", "accessType": "read"},
    ]);
    let set = list(&editor.ask("setDataBreakpoints", json!({"breakpoints": breakpoints}))["breakpoints"]);
    assert_eq!(each(&set, "verified"), json!([true, true, false]));
    assert_eq!(
        editor.moves("continue continue reverseContinue"),
        ["data breakpoint 12", "data breakpoint 9", "data breakpoint 8"]
    );
    assert_mentions(&editor.shown.console, &["TOTAL (cell 109)", "was +0", "now +327", "line 8"]);
}

#[test]
fn a_breakpoint_that_is_pending_or_refused_keeps_the_line_that_was_asked_for() {
    let mut editor = Editor::new(SUM);
    let requested = json!([{"line": 4, "condition": "rA = TOTLA"}, {"line": 17}]);
    let pending = editor.set_breakpoints(requested.clone());
    editor.ask("launch", json!({"program": FILE}));
    let changed = list(&each(&editor.events("breakpoint"), "breakpoint"));
    let refused = editor.set_breakpoints(requested);
    let elsewhere = editor.ask("setBreakpoints", json!({"source": {"path": "other"}, "lines": [4, 17]}));
    for described in [pending, changed, refused, list(&elsewhere["breakpoints"])] {
        assert_eq!(each(&described, "verified"), json!([false, false]));
        assert_eq!(each(&described, "line"), json!([4, 17]));
    }
}

#[test]
fn a_breakpoint_on_a_constant_says_that_it_does_not_watch_the_cell() {
    let mut editor = Editor::at_entry(SUM);
    let set = editor.break_at(&[8, 13]);
    assert!(set[0]["message"].is_null());
    assert_mentions(text(&set[1]["message"]), &["no instruction", "data breakpoint"]);
}
