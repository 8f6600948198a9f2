//! Restarts, whether they succeed or fail.

use serde_json::json;

use super::editor::{Editor, SUM, assert_has, text};

#[test]
fn a_restart_reads_the_file_again_and_keeps_the_breakpoints() {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({}), &[9]);
    editor.stop();
    editor.save(&format!("* One more line.\n{}", SUM.replace("300", "500")));
    assert_has(text(&editor.break_at(&[10])[0]["message"]), "has changed");
    assert_eq!(editor.moves("restart"), ["breakpoint 10"]);
    assert_eq!(editor.value("TOTAL"), "+527");
    editor.ask("restart", json!({"arguments": {"program": editor.program(), "define": {"N": 2}}}));
    editor.stop();
    assert_eq!(editor.value("TOTAL"), "+27");
    editor.save("N EQU 1\nS HALT\n");
    let why = editor.refusal("restart", json!({}));
    assert_has(why.split_once("line 2: ").unwrap().1, "HALT");
    assert_eq!(editor.moves("stepBack"), ["step 9"]);
}
