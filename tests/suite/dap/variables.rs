//! Variables, expressions and the console.

use serde_json::json;

use super::editor::{Editor, SUM, each, list, text};
use crate::support::assert_mentions;

#[test]
fn registers_and_symbols_open_into_bytes() {
    let mut editor = Editor::new(SUM);
    editor.begin(json!({"byteSize": 100}), &[9]);
    editor.stop();
    let registers = json!({
        "rA": "+327", "rX": "+0", "rI1": "+0", "rI2": "+0", "rI3": "+0", "rI4": "+0", "rI5": "+0", "rI6": "+0",
        "rJ": "+109", "OV": "off", "CI": "EQUAL", "pc": "105", "time": "27u", "instructions": "20",
    });
    assert_eq!(editor.open("Registers"), registers);
    let ending_in = |fourth: &str, fifth: &str| json!({"sign": "+", "byte 1": "0", "byte 2": "0", "byte 3": "0", "byte 4": fourth, "byte 5": fifth});
    assert_eq!(editor.open("Registers/rA"), ending_in("3", "27"));
    assert_eq!(editor.open("Symbols/TOTAL"), ending_in("3", "27"));
    assert_eq!(editor.open("Registers/rJ"), json!({"sign": "+", "byte 4": "1", "byte 5": "9"}));
    assert_eq!(editor.open("Symbols/N"), ending_in("0", "3"));
    let symbols = json!({
        "ADDUP": "+108000232 (STJ 108)", "N": "+3", "START": "+3000249 (ENT1 3)", "TOTAL": "+327",
        "X": "+7, +20, +300, +0, +0, +0, +0, +0, …",
    });
    assert_eq!(editor.open("Symbols"), symbols);
    let memory = editor.reference("Memory");
    let two_cells = json!({"variablesReference": memory, "filter": "indexed", "start": 111, "count": 2});
    let cells = list(&editor.ask("variables", two_cells)["variables"]);
    assert_eq!(each(&cells, "name"), json!(["0111 X+1", "0112 X+2"]));
    assert_eq!(each(&cells, "value"), json!(["+20", "+300"]));
}

#[test]
fn a_variable_can_be_set_by_name_or_by_expression_and_going_back_undoes_the_change() {
    let mut editor = Editor::at_entry(SUM);
    editor.moves("stepIn");
    assert_eq!(editor.set("Registers", "rX", "\"A\"").unwrap(), "+16777216");
    assert_eq!(editor.set("Registers/rA", "sign", "-").unwrap(), "-");
    assert_eq!(editor.value("rA"), "-0");
    assert_eq!(editor.set("Symbols/TOTAL", "byte 4", "N+1").unwrap(), "4");
    assert_eq!(editor.set("Registers", "CI", "less").unwrap(), "LESS");
    assert!(editor.set("Symbols", "X", "+1, -2, …").unwrap().starts_with("+1, -2, +300"));
    editor.ask("setExpression", json!({"expression": "X-1,1", "value": "9"}));
    assert_eq!([editor.value("TOTAL"), editor.value("X..X+2")], ["+256", "+1, -2, +9"]);
    for (path, name, value, facts) in [
        ("Registers", "rI1", "5000", &["5000", "two bytes", "rI1"][..]),
        ("Registers/rA", "byte 1", "64", &["64", "not fit"]),
        ("Registers/rJ", "sign", "-", &["rJ", "negative"]),
        ("Registers", "instructions", "1", &["`instructions`", "cannot"]),
        ("Symbols", "N", "4", &["--define"]),
        ("Symbols", "X", "5, FIVE", &["no symbol", "`FIVE`"]),
    ] {
        assert_mentions(&editor.set(path, name, value).unwrap_err(), facts);
    }
    assert_eq!(editor.value("[X]"), "+1");
    editor.moves("stepBack");
    assert_eq!([editor.value("TOTAL"), editor.value("X..X+2")], ["+0", "+7, +20, +300"]);
}

#[test]
fn setting_the_clock_or_pc_moves_the_program() {
    let mut editor = Editor::at_entry(SUM);
    for (name, value, line) in [("time", "25u", 8), ("time", "2", 10), ("pc", "START+4", 8)] {
        editor.set("Registers", name, value).unwrap();
        assert_eq!(editor.stop().frames[0]["line"], line, "{name} = {value}");
    }
}

#[test]
fn every_variables_expression_gives_its_value_even_where_a_symbol_has_a_registers_name() {
    let mut editor = Editor::at_entry(
        "BUF ORIG *+3\nTAB EQU 3990\nS LDA TIME\n STA A\n STA TAB,1\n HLT\nTIME CON -5\nA ALF HELLO\n END S",
    );
    editor.moves("stepOut");
    let mut all = Vec::new();
    for scope in ["Registers", "Symbols"] {
        let reference = editor.reference(scope);
        all.extend(editor.children(&reference));
    }
    for parent in all.clone().iter().filter(|variable| variable["variablesReference"] != 0) {
        all.extend(editor.children(&parent["variablesReference"]).into_iter().skip(1));
    }
    all.retain(|variable| variable["evaluateName"].is_string());
    assert!(all.len() > 60);
    for variable in all {
        assert_eq!(editor.value(text(&variable["evaluateName"])), variable["value"], "{variable}");
    }
    assert_eq!(editor.open("Registers")["time"], "16u");
    assert_eq!(editor.open("Symbols/BUF"), json!({"0000": "+0", "0001": "+0", "0002": "+0"}));
}

#[test]
fn watches_and_hovers_evaluate_expressions_and_conditions_and_change_nothing() {
    let mut editor = Editor::at_entry(SUM);
    editor.moves("stepIn");
    for (expression, value) in [
        ("X-1,1", "+300"),
        ("X+2(4:4)", "4"),
        ("=N*2", "+6"),
        ("N", "+3"),
        ("111", "+20"),
        ("rI1 == N and rA < 1", "true"),
    ] {
        assert_eq!(editor.value(expression), value, "{expression}");
    }
    for (expression, context) in
        [("1", "hover"), ("LDA", "hover"), ("step", "watch"), ("set rA=1", "watch"), ("4000,1", "watch")]
    {
        editor.refusal("evaluate", json!({"expression": expression, "context": context}));
    }
    assert_eq!([editor.value("time"), editor.value("rA")], ["1u", "+0"]);
}

#[test]
fn the_console_takes_the_debuggers_commands_and_the_editor_follows_them() {
    let mut editor = Editor::at_entry(SUM);
    let id = editor.break_at(&[8])[0]["id"].clone();
    assert_eq!(editor.evaluate("n", "repl"), "+3");
    editor.evaluate("step 3", "repl");
    assert_eq!(editor.stop().summary(), "step 11");
    let calls = editor.evaluate("bt", "repl");
    let (first, rest) = calls.split_once('\n').unwrap();
    assert!(first.starts_with("#0 ") && first.ends_with(" in ADDUP") && rest.starts_with("#1"), "{calls}");
    let why = editor.refusal("evaluate", json!({"expression": "TOTLA", "context": "repl"}));
    assert_mentions(&why, &["`TOTLA`", "`TOTAL`"]);
    editor.evaluate("delete", "repl");
    let removed = json!({"reason": "removed", "breakpoint": {"id": id, "verified": false}});
    assert_eq!(editor.event("breakpoint"), removed);
    editor.press("continue");
    assert_eq!(editor.end(), 0);
}

#[test]
fn the_first_cell_of_an_array_has_an_expression_of_its_own() {
    let mut editor = Editor::at_entry("S HLT\nARR ORIG *+4\n CON 1\n END S");
    let reference = editor.reference("Symbols/ARR");
    let expression = editor.children(&reference)[0]["evaluateName"].as_str().unwrap().to_owned();
    assert_eq!(editor.evaluate(&expression, "watch"), "+0");
}

#[test]
fn a_warning_during_the_run_has_its_line_and_its_help() {
    let mut editor = Editor::at_entry("S NOP\n JL 1F\n1H HLT\n END S");
    editor.moves("stepIn stepIn");
    assert_mentions(&editor.shown.stderr, &["warning:", "cell 1", "line 2"]);
    assert_mentions(&editor.shown.stderr, &["help:", "CMP"]);
}
