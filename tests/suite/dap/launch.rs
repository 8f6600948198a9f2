//! The attributes of a launch.

use serde_json::json;

use super::editor::{Editor, SUM, assert_has, text};
use crate::support::{assert_mentions, in_repository, mixlab, on};

#[test]
fn without_debugging_nothing_stops_it_and_a_limit_exits_3() {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({"noDebug": true, "stopOnEntry": true, "maxTime": 20}), &[5]);
    assert_eq!(editor.end(), 3);
    assert_mentions(&editor.shown.stderr, &["time limit", "20u"]);
}

#[test]
fn flags_as_attributes_or_as_args_give_the_same_time_as_on_the_command_line() {
    let listing = std::fs::read_to_string(in_repository("tests/pages/maximum.mixal")).unwrap();
    let flags = "--define n=9 --set=rI1=n --given X+1=perm(n) --seed 5 --byte-size 100";
    let time = on(&listing, "run", &format!("--json {flags}")).json()["time"].as_u64().unwrap();
    for attributes in [
        json!({"args": Vec::from_iter(flags.split(' '))}),
        json!({
            "define": {"n": 9}, "set": "rI1=n", "given": ["X+1=perm(n)"], "seed": 5, "byteSize": 100,
            "lenient": false,
        }),
    ] {
        let mut editor = Editor::new(&listing);
        editor.begin(attributes, &[]);
        editor.end();
        assert_mentions(&editor.shown.console, &["returned", &format!("{time}u")]);
    }
}

#[test]
fn files_of_units_are_found_from_cwd_and_never_written() {
    let mut editor = Editor::new("");
    editor.folder.write("work/p.mixal", "S IN 100(16)\n OUT 100(18)\n OUT 100(0)\n HLT\n END S");
    editor.folder.write("work/cards", "FROM A FILE\n");
    let folder = editor.folder.path("work");
    editor.begin(json!({"program": "p", "cwd": folder, "unit": {"16": "cards", "0": "tape"}}), &[]);
    editor.end();
    assert_eq!(editor.shown.stdout, "FROM A FILE\n");
    assert_eq!(std::fs::read_dir(folder).unwrap().count(), 2);
    assert_mentions(&editor.shown.stderr, &["unit 0", "not saved in tape", "`mixlab run`"]);
}

#[test]
fn a_launch_that_fails_says_why_and_another_may_follow() {
    let mut editor = Editor::new(SUM);
    editor.press("initialize");
    for (name, value, facts) in [
        ("program", json!(null), &["needs", "`program`"][..]),
        ("program", json!("absent"), &["cannot read", "absent"]),
        ("program", json!("-"), &["not a regular file"]),
        ("unit", json!(if cfg!(unix) { "16=/dev/stdin" } else { "16=-" }), &["not a regular file"]),
        ("byteSize", json!(7), &["64 to 100"]),
        ("lenient", json!("yes"), &["`lenient`", "true", "false"]),
        ("args", json!(["--help"]), &["unexpected", "--help"]),
        ("call", json!("NOWHERE"), &["no symbol", "`NOWHERE`"]),
        ("cwd", json!("absent"), &["cannot", "absent"]),
    ] {
        let mut attributes = json!({"program": editor.program()});
        attributes[name] = value;
        assert_mentions(&editor.refusal("launch", attributes), facts);
    }
    editor.ask("launch", json!({"program": editor.program(), "stopAtEntry": true}));
    assert_mentions(&editor.shown.stderr, &["`stopAtEntry`", "`stopOnEntry`"]);
    editor.press("configurationDone");
    assert_eq!(editor.end(), 0);
}

#[test]
fn a_shipped_program_and_a_deck_have_a_source_that_the_editor_can_ask_for() {
    let deck = mixlab("asm hello --deck").exits(0).out;
    for attributes in
        [json!({"go": true, "stopOnEntry": true}), json!({"program": "hello", "stopOnEntry": true})]
    {
        let mut editor = Editor::new(&deck);
        editor.begin(attributes, &[]);
        let frame = editor.stop().frames.remove(0);
        let (source, line) = (&frame["source"], frame["line"].as_u64().unwrap() as usize);
        let listing = editor.ask("source", json!({"sourceReference": source["sourceReference"]}));
        assert_has(text(&listing["content"]).lines().nth(line - 1).unwrap(), "OUT ");
        editor.ask("setBreakpoints", json!({"source": source, "breakpoints": [{"line": line + 1}]}));
        assert_eq!(editor.moves("continue"), [format!("breakpoint {}", line + 1)]);
    }
}

#[test]
fn shared_args_may_hold_flags_for_other_commands_and_each_that_is_skipped_is_named() {
    let mut editor = Editor::new(SUM);
    let args = "--formula -N+9 --define N=2 --dot --trace --range=1..2 --json --byte-size 100";
    editor.begin(json!({"args": Vec::from_iter(args.split(' ')), "argsAreShared": true}), &[9]);
    editor.stop();
    assert_eq!(editor.open("Registers/rJ"), json!({"sign": "+", "byte 4": "1", "byte 5": "9"}));
    assert_eq!(editor.value("TOTAL"), "+27");
    let skipped = editor.shown.stderr.lines().map(|note| note.split('`').nth(1).unwrap());
    assert_eq!(Vec::from_iter(skipped), ["--formula -N+9", "--dot", "--trace", "--range=1..2", "--json"]);
    assert_mentions(&editor.shown.stderr, &["`--formula -N+9`", "not used", "`mixlab check`"]);
}

#[test]
fn an_unknown_flag_is_an_error_and_so_is_a_flag_of_another_command_unless_args_are_shared() {
    let mut editor = Editor::new(SUM);
    for (flag, are_shared) in [("--formla", true), ("stray", true), ("--help", true), ("--formula", false)] {
        let attributes =
            json!({"program": editor.program(), "args": [flag, "N"], "argsAreShared": are_shared});
        assert_mentions(&editor.refusal("launch", attributes), &["unexpected", &format!("'{flag}'")]);
    }
}
