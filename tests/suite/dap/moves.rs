//! Running, stepping and pausing; input, faults and the end.

use serde_json::json;

use super::editor::{Editor, SUM, assert_has, each, text};
use crate::support::assert_mentions;

#[test]
fn a_program_runs_to_its_end_and_prints_in_the_console() {
    let mut editor =
        Editor::new("S OUT T(18)\n LDA ROW + 1\n HLT\nT ALF HELLO\n ORIG *+23\nROW CON 0\n END S");
    editor.begin(json!({}), &[]);
    assert_eq!(editor.end(), 0);
    assert_eq!(editor.shown.stdout, "HELLO\n");
    assert!(editor.shown.stderr.starts_with("warning"), "{:?}", editor.shown);
    assert_has(editor.shown.stderr.lines().nth(1).unwrap(), "a program.mixal:2");
    let (summary, registers) = editor.shown.console.split_once('\n').unwrap();
    assert_mentions(summary, &["Halted", "13u", "3 instructions"]);
    assert!(registers.starts_with("rA=+0 "), "{registers}");
    assert_mentions(&editor.refusal("next", json!({})), &["ended", "restart"]);
}

#[test]
fn steps_go_in_over_out_and_back_with_the_calls_on_the_stack() {
    let mut editor = Editor::at_entry(SUM);
    assert_eq!(editor.moves("stepIn stepIn"), ["step 5", "step 10"]);
    editor.press("next");
    let frames = editor.stop().frames;
    assert_eq!(each(&frames, "name"), json!(["ADDUP", "the main program"]));
    assert_eq!(each(&frames, "line"), json!([11, 5]));
    assert!(frames.iter().all(|frame| frame["source"]["path"] == json!(editor.program())), "{frames:?}");
    let later_frames = editor.ask("stackTrace", json!({"startFrame": 1, "levels": 5}));
    assert_eq!(later_frames, json!({"stackFrames": frames[1..], "totalFrames": 2}));
    assert_eq!(editor.moves("stepOut next next next"), ["step 6", "step 7", "step 5", "step 6"]);
    assert_eq!(editor.value("rA"), "+320");
    assert_eq!(editor.moves("stepBack stepBack"), ["step 12", "step 11"]);
    assert_eq!(editor.value("rA"), "+300");
    assert_eq!(editor.moves("reverseContinue stepBack"), ["entry 3", "entry 3"]);
}

#[test]
fn the_session_stays_open_at_the_end_after_a_step_or_with_the_end_filter() {
    let mut editor = Editor::at_entry(SUM);
    assert_eq!(editor.moves("stepOut stepBack stepBack"), ["step 9", "step 9", "step 8"]);
    editor.ask("setExceptionBreakpoints", json!({"filters": ["end"]}));
    assert_eq!(editor.moves("continue"), ["step 9"]);
    editor.press("continue");
    assert_eq!(editor.end(), 0);
}

#[test]
fn a_running_program_can_be_inspected_paused_and_given_a_breakpoint() {
    let mut editor = Editor::at_entry("S JMP SUB\n HLT\nSUB STJ 9F\n1H INCX 1\n JAZ 1B\n9H JMP *\n END S");
    editor.press("next");
    let first = editor.value("time");
    while editor.value("time") == first {}
    assert_mentions(&editor.refusal("stepBack", json!({})), &["running", "pause"]);
    editor.press("pause");
    assert_eq!(editor.stop().event["reason"], "pause");
    editor.press("continue");
    editor.break_at(&[5]);
    assert_eq!(editor.stop().summary(), "breakpoint 5");
}

#[test]
fn requests_do_not_disturb_a_long_step_over() {
    let mut editor = Editor::at_entry(SUM);
    editor.save("S JMP SUB\n HLT\nSUB STJ 9F\n LDA =50000000=\n1H DECA 1\n JAP 1B\n9H JMP *\n END S");
    editor.press("restart");
    editor.stop();
    editor.press("next");
    for _ in 0..20 {
        editor.press("threads");
    }
    assert_eq!(editor.stop().summary(), "step 2");
    assert_eq!(editor.value("time"), "100000006u");
}

#[test]
fn an_endless_printer_loses_no_line_and_can_be_paused_and_ended() {
    let mut editor = Editor::new("S OUT 100(18)\n JMP S\n END S");
    editor.begin(json!({}), &[]);
    // Each line is empty, so it is one byte.
    editor.wait_until(|shown| shown.stdout.len() >= 10_000);
    editor.moves("pause");
    let instructions: usize = editor.value("instructions").parse().unwrap();
    assert_eq!(editor.shown.stdout, "\n".repeat(instructions.div_ceil(2)));
    editor.press("terminate");
    editor.event("terminated");
}

#[test]
fn the_typewriter_reads_from_the_console_and_a_line_is_read_again_after_going_back() {
    let mut editor = Editor::new(
        "S OUT ASK(19)\n IN 200(19)\n OUT 200(18)\n IN 200(19)\n OUT 200(18)\n HLT\nASK ALF NAME:\n END S",
    );
    editor.begin(json!({}), &[6]);
    editor.wait_until(|shown| shown.prompts_for(19) > 0);
    assert_eq!(editor.shown.stdout, "NAME:\n");
    assert_eq!(editor.evaluate("rA", "hover"), "+0");
    assert_eq!(editor.moves("pause"), ["pause 2"]);
    editor.press("continue");
    editor.wait_until(|shown| shown.prompts_for(19) == 2);
    editor.evaluate("rA\nquit", "repl");
    editor.stop();
    assert_eq!(editor.shown.stdout, "NAME:\nRA\nQUIT\n");
    assert_eq!(editor.moves("reverseContinue continue"), ["entry 1", "breakpoint 6"]);
    assert_eq!(editor.shown.stdout, "NAME:\nRA\nQUIT\n".repeat(2));
}

#[test]
fn a_card_reader_with_no_cards_reads_from_the_console() {
    let mut editor = Editor::new("S IN 100(16)\n OUT 100(18)\n HLT\n END S");
    editor.begin(json!({}), &[]);
    editor.wait_until(|shown| shown.prompts_for(16) > 0);
    editor.evaluate(" A CARD", "repl");
    editor.end();
    assert_eq!(editor.shown.stdout, " A CARD\n");
}

#[test]
fn a_fault_is_an_exception_on_its_line_with_its_help_and_can_be_fixed() {
    let mut editor = Editor::new("S ENT1 4000\n LDA 5,1\n HLT\n END S");
    editor.begin(json!({}), &[]);
    let stop = editor.stop();
    assert_eq!(stop.summary(), "exception 2");
    let info = editor.ask("exceptionInfo", json!({"threadId": 1}));
    let description = text(&info["description"]);
    let first_line = description.lines().next().unwrap();
    assert!(first_line.starts_with("Fault: ") && first_line.contains("4005"), "{description}");
    assert_has(description, "\nHelp: ");
    assert_eq!(stop.event["text"], first_line);
    assert_eq!(editor.moves("continue"), ["exception 2"]);
    editor.set("Registers", "rI1", "0").unwrap();
    editor.press("continue");
    assert_eq!(editor.end(), 0);
}

#[test]
fn a_fault_outside_the_source_is_shown_on_the_last_source_line_that_ran() {
    let mut editor = Editor::new("S NOP\n JMP 3990\n HLT\n END S");
    editor.begin(json!({}), &[]);
    let stop = editor.stop();
    assert_eq!(stop.summary(), "exception 2");
    let name = text(&stop.frames[0]["name"]);
    assert_mentions(name, &["outside", "source"]);
    let cell: String = name.strip_prefix("cell ").unwrap().chars().take_while(char::is_ascii_digit).collect();
    assert!(cell.parse::<u16>().unwrap() >= 3990, "{name}");
}
