//! The user edits and saves the file during a run, and the editor sends its breakpoints again.

use serde_json::{Value, json};

use super::editor::{Editor, SUM, assert_has, each, text};
use crate::lsp::{hinted, notification};
use crate::support::{assert_mentions, edited};

/// Identifies the console's notice that the saved code differs from the running code.
const NOTICE: &str = "has changed";

/// An editor at its first stop in the subroutine, with breakpoints there and on `STA TOTAL`.
fn stopped_in_subroutine() -> Editor {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({}), &[8, 11]);
    assert_eq!(editor.stop().summary(), "breakpoint 11");
    editor
}

/// Sends breakpoints, all of which must be accepted on their lines.
#[track_caller]
fn set_verified(editor: &mut Editor, lines: &[usize]) -> Vec<Value> {
    let set = editor.break_at(lines);
    assert!(set.iter().all(|breakpoint| breakpoint["verified"] == true), "{set:?}");
    assert_eq!(each(&set, "line"), json!(lines));
    set
}

#[test]
fn after_a_comment_is_saved_the_breakpoints_and_frames_follow_their_statements() {
    let mut editor = stopped_in_subroutine();
    editor.save(&format!("* One.\n{SUM}"));
    assert_eq!(each(&set_verified(&mut editor, &[9, 12]), "message"), json!([null, null]));
    assert_eq!(each(&editor.frames(), "line"), json!([12, 6]));
    assert_eq!(editor.moves("continue"), ["breakpoint 12"]);

    editor.save(&format!("* One.\n{}", edited(SUM, " ADD X-1,1", "\n* Two.\n\tADD\tX-1,1\tA remark.")));
    set_verified(&mut editor, &[9, 14]);
    assert_eq!(editor.moves("continue continue"), ["breakpoint 14", "breakpoint 9"]);

    editor.save(SUM);
    set_verified(&mut editor, &[8, 11]);
    assert_eq!(editor.moves("reverseContinue restart"), ["breakpoint 11", "breakpoint 11"]);
    assert!(!editor.shown.console.contains(NOTICE));
}

#[test]
fn the_lines_are_those_of_the_saved_file_even_if_the_editor_sends_no_breakpoints() {
    let source = "S ENT1 4000\n NOP\n LDA 5,1\n HLT\n END S";
    let mut editor = Editor::new(source);
    editor.begin(json!({"stopOnEntry": true}), &[2]);
    editor.stop();
    editor.save(&format!("* One.\n{source}"));
    assert_has(&editor.evaluate("list", "repl"), ">  2 S ENT1 4000");
    editor.save(&format!("* One.\n* Two.\n{source}"));
    assert_eq!(editor.frames()[0]["line"], 3);
    assert_eq!(editor.moves("continue"), ["breakpoint 4"]);

    let saved = format!("* One.\n* Two.\n* Three.\n{source}");
    editor.save(&saved);
    assert_eq!(editor.moves("continue"), ["exception 6"]);
    assert_mentions(&editor.shown.stderr, &["line 6", "cell 2"]);
    let counts = notification("mixlab/counts", editor.events("mixlab/counts").pop().unwrap());
    let hints = hinted(&[counts], "u", &saved);
    assert!(hints.len() == 4 && hints[1].ends_with("1× 1u") && hints[3].ends_with("0× 0u"), "{hints:?}");
}

#[test]
fn after_the_code_has_changed_the_old_breakpoints_stay_and_say_so() {
    for changed in [
        edited(SUM, " ORIG 100", " ORIG 200\n NOP"),
        edited(SUM, "N EQU 3", "N EQU 2\n* Fewer."),
        edited(SUM, " DEC1 1", " DEC1 1\n HALT"),
        // The statement that has the breakpoint is itself edited, and another comes before it.
        edited(SUM, " STA TOTAL", " ENTX 0\n STA TOTAL(1:5)"),
        edited(SUM, " STA TOTAL", "* A typo.\n SAT TOTAL"),
    ] {
        let mut editor = stopped_in_subroutine();
        editor.save(&changed);
        for breakpoint in set_verified(&mut editor, &[9, 12]) {
            assert_mentions(text(&breakpoint["message"]), &["old code", "restart"]);
        }
        assert_eq!(
            editor.moves("continue continue continue"),
            ["breakpoint 12", "breakpoint 12", "breakpoint 9"]
        );
        assert_eq!([editor.value("pc"), editor.value("rA")], ["104", "+327"], "{changed}");
        assert_eq!(editor.shown.console.matches(NOTICE).count(), 1);
    }
}

#[test]
fn in_changed_code_breakpoints_can_be_removed_added_and_given_conditions() {
    let mut editor = stopped_in_subroutine();
    editor.save(&edited(SUM, " DEC1 1", " INCA 1000\n DEC1 1"));
    set_verified(&mut editor, &[9, 12]);
    let set = editor.set_breakpoints(json!([{"line": 6}, {"line": 8, "condition": "rI1 == 1"}, {"line": 9}]));
    assert_eq!(each(&set, "verified"), json!([false, true, true]));
    assert_eq!(each(&set, "line"), json!([6, 8, 9]));
    assert_mentions(text(&set[0]["message"]), &["new", "restart"]);
    assert_eq!(editor.moves("continue"), ["breakpoint 8"]);
    assert_eq!(editor.value("rA"), "+320");
    assert_eq!(editor.moves("continue"), ["breakpoint 9"]);

    assert_eq!(editor.moves("restart continue continue"), ["breakpoint 6", "breakpoint 6", "breakpoint 8"]);
    assert_eq!(editor.value("rA"), "+2320");
    let changed = editor.events("breakpoint");
    assert_eq!(changed.len(), 3);
    for event in changed {
        assert!(
            event["breakpoint"]["verified"] == true && event["breakpoint"]["message"].is_null(),
            "{event}"
        );
    }
}

#[test]
fn undoing_a_change_to_the_code_takes_the_message_away() {
    let mut editor = stopped_in_subroutine();
    editor.save(&edited(SUM, "START ENT1 N", " NOP\nSTART ENT1 N"));
    set_verified(&mut editor, &[9, 12]);
    editor.save(&edited(SUM, "START ENT1 N", " NOP\n NOP\nSTART ENT1 N"));
    set_verified(&mut editor, &[10, 13]);
    assert_eq!(editor.moves("continue"), ["breakpoint 13"]);
    editor.save(SUM);
    assert_eq!(each(&set_verified(&mut editor, &[8, 11]), "message"), json!([null, null]));
    assert_eq!(editor.moves("continue"), ["breakpoint 11"]);
    assert_eq!(editor.shown.console.matches(NOTICE).count(), 1);
}

#[test]
fn statements_are_found_when_they_are_repeated_moved_or_deleted() {
    let source = "S INCA 1\n INCA 1\n ENTX 5\n INCA 1\n INCA 1\n ENT1 7\n HLT\n END S";
    // The saved file, and the line in it of each statement of the source.
    for (saved, lines) in [
        (format!(" NOP\n{source}"), [2, 3, 4, 5, 6, 7, 8]),
        (edited(source, " ENTX 5", " ENTX 5\n NOP"), [1, 2, 3, 5, 6, 7, 8]),
        (format!(" ENT1 7\n{}", edited(source, " ENT1 7\n", "")), [2, 3, 4, 5, 6, 1, 7]),
        (edited(source, " ENTX 5\n", ""), [1, 2, 3, 3, 4, 5, 6]),
        (String::new(), [1; 7]),
    ] {
        let mut editor = Editor::at_entry(source);
        editor.save(&saved);
        for line in lines {
            assert_eq!(editor.frames()[0]["line"], line, "{saved}");
            editor.moves("stepIn");
        }
    }
}

#[test]
fn the_breakpoints_stay_if_the_file_is_deleted_and_written_again() {
    let mut editor = stopped_in_subroutine();
    std::fs::remove_file(editor.program()).unwrap();
    assert_eq!(editor.moves("continue"), ["breakpoint 11"]);
    editor.save(&format!("* One.\n{SUM}"));
    assert_eq!(editor.moves("continue"), ["breakpoint 12"]);
}

#[test]
fn a_breakpoint_stays_even_if_its_line_now_has_a_new_statement() {
    // In the first case, the editor leaves the breakpoint on an inserted line. In the second, the breakpoint
    // follows a statement that was both moved and edited. In the third, all the code is deleted.
    for (saved, lines) in [
        (edited(SUM, " STA TOTAL", " ENTX 0\n STA TOTAL"), [8, 12]),
        (edited(&edited(SUM, " STA TOTAL\n", ""), " ORIG 100", " ORIG 100\n STX TOTAL"), [3, 11]),
        ("* Nothing.\n".into(), [1, 1]),
    ] {
        let mut editor = stopped_in_subroutine();
        editor.save(&saved);
        for _ in 0..2 {
            let set = editor.break_at(&lines);
            assert_eq!(each(&set, "verified"), json!([true, true]), "{saved}");
            assert_mentions(text(&set[0]["message"]), &["old code", "restart"]);
        }
        editor.moves("continue");
        editor.break_at(&lines[..1]);
        editor.moves("continue");
        assert_eq!([editor.value("pc"), editor.value("rA")], ["104", "+327"], "{saved}");
    }
}

#[test]
fn equal_statements_are_told_apart_by_their_order_and_their_remarks() {
    let lines_of_steps = |old: &str, new: &str| {
        let program = |body: &str| format!("S NOP\n{body} HLT\n END S\n");
        let mut editor = Editor::at_entry(&program(old));
        editor.save(&program(new));
        editor.moves("stepIn stepIn stepIn").join(", ")
    };
    assert_eq!(
        lines_of_steps(" INCA 1\n STA 99\n INCA 1\n", " STA 99\n INCA 1\n INCA 1\n"),
        "step 3, step 2, step 4"
    );
    let three = " INCA 1 first\n INCA 1 second\n INCA 1 third\n";
    assert_eq!(lines_of_steps(three, &format!(" INCA 1 new\n{three}")), "step 3, step 4, step 5");
    assert_eq!(lines_of_steps(three, &edited(three, " INCA 1 first\n", "")), "step 2, step 2, step 3");
}
