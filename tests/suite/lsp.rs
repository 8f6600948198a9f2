//! The language server, checked against LSP 3.17.

use serde_json::{Value, json};

use crate::support::{Folder, has_facts};

pub fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn request(id: i32, method: &str, params: Value) -> String {
    frame(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}).to_string())
}

pub fn notification(method: &str, params: Value) -> String {
    frame(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string())
}

fn start(client: Value) -> String {
    request(0, "initialize", json!({"capabilities": {"textDocument": client}}))
        + &notification("initialized", json!({}))
}

pub fn messages(output: &str) -> Vec<Value> {
    let bodies =
        output.split("Content-Length: ").skip(1).map(|frame| frame.split_once("\r\n\r\n").unwrap().1);
    bodies.map(|body| serde_json::from_str(body).unwrap()).collect()
}

/// Checks that the `message` of an error, a diagnostic or a notification has all these facts.
#[track_caller]
fn assert_mentions(value: &Value, facts: &[&str]) {
    assert!(has_facts(value["message"].as_str().unwrap(), facts), "no {facts:?} in {value}");
}

/// The exit code, and the server's messages.
fn talk(input: &[String]) -> (i32, Vec<Value>) {
    let ran = Folder::new().pipe("lsp", input.concat());
    (ran.code, messages(&ran.out))
}

/// What the server sends for a source, and then for a request at a line and column of it.
fn ask(
    client: Value,
    source: &str,
    method: &str,
    (line, character): (u32, u32),
    mut params: Value,
) -> Vec<Value> {
    let position = json!({"line": line, "character": character});
    params["textDocument"] = json!({"uri": "u"});
    params["range"] = json!({"start": position, "end": position});
    params["position"] = position;
    let open = notification("textDocument/didOpen", json!({"textDocument": {"uri": "u", "text": source}}));
    talk(&[start(client), open, request(1, &format!("textDocument/{method}"), params)]).1.split_off(1)
}

#[test]
fn the_server_starts_and_ends_as_the_protocol_says() {
    let [shutdown, exit] = [request(9, "shutdown", Value::Null), notification("exit", Value::Null)];
    let hover = request(1, "textDocument/hover", json!({}));
    assert_eq!(talk(&[start(json!({})), exit.clone()]).0, 1);
    let (code, replies) = talk(&[
        hover.clone(),
        start(json!({})),
        frame("{ not JSON"),
        frame("[1]"),
        frame(r#"{"id": 5}"#),
        request(2, "workspace/unheardOf", json!({})),
        request(3, "textDocument/unheardOf", json!({})),
        shutdown,
        hover,
        exit,
    ]);
    let errors: Value = replies.iter().map(|reply| json!([reply["id"], reply["error"]["code"]])).collect();
    let expected = json!([
        [1, -32002],
        [0, null],
        [null, -32700],
        [null, -32600],
        [5, -32600],
        [2, -32601],
        [3, -32601],
        [9, null],
        [1, -32600]
    ]);
    assert_eq!((code, errors), (0, expected));
    assert_eq!(replies[1]["result"]["capabilities"]["renameProvider"], true);
}

#[test]
fn the_server_respects_the_clients_capabilities_and_filters() {
    let capable =
        json!({"hover": {"contentFormat": ["markdown"]}, "codeAction": {"codeActionLiteralSupport": {}}});
    let hover =
        |client| ask(client, "S HLT\n END S", "hover", (0, 0), json!({}))[1]["result"]["contents"].clone();
    assert_eq!(hover(capable.clone())["kind"], "markdown");
    let plain = hover(json!({}));
    let text = plain["value"].as_str().unwrap();
    assert_eq!(plain, json!({"kind": "plaintext", "value": text}));
    assert!(text.starts_with("S = 0\n\n") && has_facts(text, &["line 1"]), "{text}");
    assert!(!text.contains(['`', '*']), "{text}");

    let fixes = |client, only| {
        ask(client, "S HALT\n", "codeAction", (0, 2), json!({"context": {"only": only}}))[1]["result"].clone()
    };
    assert_eq!(fixes(capable.clone(), json!(["quickfix"]))[0]["kind"], "quickfix");
    assert_eq!(fixes(capable, json!(["refactor", "source.organizeImports"])), json!([]));
    let command = fixes(json!({}), Value::Null)[0].clone();
    let sent = talk(&[start(json!({})), request(1, "workspace/executeCommand", command)]).1;
    assert_eq!(sent[1]["method"], "workspace/applyEdit");
    assert_eq!(sent[1]["params"]["edit"]["changes"]["u"][0]["newText"], "HLT");

    let keywords_only = json!({"semanticTokens": {"tokenTypes": ["keyword"]}});
    assert_eq!(
        ask(keywords_only, "S HLT\n END S", "semanticTokens/full", (0, 0), json!({}))[1]["result"]["data"],
        json!([0, 2, 3, 0, 0])
    );
}

#[test]
fn cr_cr_lf_is_two_line_ends() {
    let replies = ask(json!({}), " NOP\r\r\nS JMP S\r\r\n HALT\r\r\n END S", "definition", (2, 6), json!({}));
    assert_eq!(replies[0]["params"]["diagnostics"][0]["range"]["start"], json!({"line": 4, "character": 1}));
    assert_eq!(replies[1]["result"]["range"]["start"], json!({"line": 2, "character": 0}));
}

/// Renames the symbol at a position. Returns the new source, or the server's error message.
fn renamed(source: &str, at: (u32, u32), name: &str) -> Result<String, String> {
    let reply = ask(json!({}), source, "rename", at, json!({"newName": name})).remove(1);
    let edits = reply["result"]["changes"]["u"].as_array().ok_or(reply["error"]["message"].to_string())?;
    let mut lines: Vec<String> = source.lines().map(String::from).collect();
    for edit in edits.iter().rev() {
        let place = |side: &str, part: &str| edit["range"][side][part].as_u64().unwrap() as usize;
        let columns = place("start", "character")..place("end", "character");
        lines[place("start", "line")].replace_range(columns, edit["newText"].as_str().unwrap());
    }
    Ok(lines.join("\n"))
}

#[test]
fn every_use_is_renamed_or_none() {
    // `%` marks each use of the symbol. Each `N` has the same spelling, but is not the symbol.
    let pattern = "% EQU 3\n* define: %=4\n* given: X+%=%,1 rA(%:5)=%\n* case: N\n* input: N\n* expect: X=\"N\" out=N rI1=-%\n\
                   * {let N = @%}\nS ENT1 % {N-@%+1} N is N\n HLT\nX CON 0\n END S";
    let source = pattern.replace('%', "N");
    for at in [(0, 0), (1, 10), (6, 12)] {
        assert_eq!(renamed(&source, at, "SIZE"), Ok(pattern.replace('%', "SIZE")));
    }
    for (at, name) in [((0, 0), "2H"), ((9, 0), "ov"), ((9, 0), "rX")] {
        let error = renamed(&source, at, name).unwrap_err();
        assert!(has_facts(&error, &[name]) && error.contains("claim") && error.contains("case"), "{error}");
    }
    let listing = "1 GO ENT1 % 1\n2 LDA X,1 1\n* define: %=4\n* start: GO\n* given: X=any(1..2%,%)\n* expect: u<=3%\n* {max time = 3+0%}";
    assert_eq!(renamed(&listing.replace('%', "N"), (0, 10), "M"), Ok(listing.replace('%', "M")));
    assert_eq!(
        renamed(&listing.replace('%', "N"), (0, 2), "RUN"),
        Ok(listing.replace('%', "N").replace("GO", "RUN"))
    );
    let broken = "S JMP X\n2H NOP\nX HALT\n JMP 2B\n END S";
    assert!(renamed(broken, (2, 0), "2H").is_err());
    assert_eq!(renamed(broken, (2, 0), "Y"), Ok(broken.replace('X', "Y")));
    for unread in [" LOAD X", " LDA X+", "* expect: X = 5"] {
        assert!(
            renamed(&format!("X HLT\n{unread}\n END X"), (0, 0), "Y").unwrap_err().contains("line 2"),
            "{unread}"
        );
    }
}

#[test]
fn what_would_fill_memory_is_refused_and_the_server_goes_on() {
    let values = format!("[{}0]", "0,".repeat(1_000_000));
    let as_text = request(2, "workspace/unheardOf", json!([format!("\\\"{values}")]));
    let replies = talk(&[start(json!({})), frame(&values), as_text]).1;
    assert_mentions(&replies[1]["error"], &["limit", "1000000 values"]);
    assert_eq!((&replies[2]["id"], &replies[2]["error"]["code"]), (&json!(2), &json!(-32601)));

    let source = "X EQU 0\n".to_owned() + &format!(" CON X{}\n", "+X".repeat(100)).repeat(2000);
    let replies = ask(json!({}), &source, "rename", (0, 0), json!({"newName": "Y"}));
    assert_mentions(&replies[1]["error"], &["limit", "200000", "uses"]);
}

#[test]
fn an_error_is_published_however_many_warnings_come_before_it() {
    let source = " LDA 9999\n".repeat(1500) + " LDA 1F\n END 0\n";
    let replies = ask(json!({}), &source, "hover", (0, 0), json!({}));
    assert_eq!(replies[0]["params"]["diagnostics"][0]["range"]["start"]["line"], 1500);
}

#[test]
fn a_listing_has_no_errors_in_the_editor() {
    let replies = ask(json!({}), &crate::listings::page("binary"), "hover", (3, 17), json!({}));
    let diagnostics = replies[0]["params"]["diagnostics"].as_array().unwrap();
    assert_eq!((diagnostics.len(), &diagnostics[0]["severity"]), (1, &json!(2)));
    assert_mentions(&diagnostics[0], &["needs", "value for N"]);
    assert!(has_facts(&replies[1].to_string(), &["SUCCESS", "jump", "ends the run"]), "{}", replies[1]);
}

#[test]
fn the_outline_has_each_label_with_the_lines_that_it_heads() {
    let source = "N EQU 3\n ORIG 100\nGO ENT1 N\n* On.\n1H DEC1 1\nOUT HLT\n CON 7\nT ALF A\n ALF B\nBUF ORIG *+24\n END GO";
    let outline = |client| ask(client, source, "documentSymbol", (0, 0), json!({}))[1]["result"].clone();
    let rich = outline(json!({"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}));
    let brief = |s: &Value| {
        json!([s["name"], s["kind"], s["detail"], s["range"]["start"]["line"], s["range"]["end"]["line"]])
    };
    assert_eq!(
        rich.as_array().unwrap().iter().map(brief).collect::<Value>(),
        json!([
            ["N", 14, "= 3", 0, 0],
            ["GO", 12, "cell 100", 2, 4],
            ["OUT", 12, "cell 102", 5, 5],
            ["T", 13, "cell 104", 7, 8],
            ["BUF", 18, "cell 106", 9, 9]
        ])
    );
    assert_eq!(outline(json!({}))[1]["location"], json!({"uri": "u", "range": rich[1]["range"]}));
}

const LOOP: &str = "N EQU 12\nS ENT1 N   start\n1H DEC1 1\n J1P 1B    again\n J1Z 9F\n NOP\n9H HLT\n END S";

fn open(uri: &str, text: &str) -> String {
    notification("textDocument/didOpen", json!({"textDocument": {"uri": uri, "text": text}}))
}

fn count(arguments: Value) -> String {
    request(1, "workspace/executeCommand", json!({"command": "mixlab.count", "arguments": arguments}))
}

/// Sends `messages` and opens a document. Returns the lines that have inlay hints, with the hints inserted.
pub fn hinted(messages: &[String], uri: &str, text: &str) -> Vec<String> {
    let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 99, "character": 0}});
    let ask = request(2, "textDocument/inlayHint", json!({"textDocument": {"uri": uri}, "range": range}));
    let hints = talk(&[start(json!({})), messages.concat(), open(uri, text), ask]).1.pop().unwrap();
    let hinted = |hint: &Value| {
        let [line, column] =
            ["line", "character"].map(|key| hint["position"][key].as_u64().unwrap() as usize);
        let (code, remark) = text.lines().nth(line).unwrap().split_at(column);
        format!("{code}{} {remark}", hint["label"].as_str().unwrap()).trim_end().to_owned()
    };
    hints["result"].as_array().unwrap().iter().map(hinted).collect()
}

#[test]
fn counts_come_only_after_a_run_and_last_as_long_as_the_code() {
    let run = [open("u", LOOP), count(json!(["u"]))];
    let expected = [
        "S ENT1 N    1×  1u start",
        "1H DEC1 1  12× 12u",
        " J1P 1B    12× 12u again",
        " J1Z 9F     1×  1u",
        " NOP        0×  0u",
        "9H HLT      1× 10u",
    ];
    assert_eq!(hinted(&run, "u", LOOP), expected);
    let remarked = format!("* New.\n{}", LOOP.replace("DEC1 1", "DEC1 1  {N}").replace("HLT", "HLT done"));
    assert_eq!(hinted(&run, "u", &remarked)[1], "1H DEC1 1  12× 12u {N}");
    assert!(hinted(&run[..1], "u", LOOP).is_empty() && hinted(&run, "v", LOOP).is_empty());
    assert!(hinted(&run, "u", &LOOP.replace("12", "13")).is_empty());
    assert!(hinted(&[run.concat(), notification("mixlab/counts", json!({}))], "u", LOOP).is_empty());
    let again = [run.concat(), count(json!(["u", "--define", "N=5"]))];
    assert!(hinted(&again, "u", LOOP)[1].ends_with("5×  5u"));
}

#[test]
fn the_debug_adapters_counts_are_shown_beside_the_same_code_in_any_form() {
    let folder = Folder::new().with("p", LOOP.replace('\n', "\r\n"));
    let launch = ("launch", json!({"program": "p", "define": "N=7"}));
    let sent = crate::dap::talk(&folder, &[launch, ("configurationDone", Value::Null)]);
    let event = sent.iter().find(|message| message["event"] == "mixlab/counts").unwrap();
    let passed_on = [notification("mixlab/counts", event["body"].clone())];
    assert!(
        hinted(&passed_on, "u", LOOP)[1].ends_with("7×  7u") && hinted(&passed_on, "u", "S HLT").is_empty()
    );
}

#[test]
fn the_servers_run_says_how_it_ended_and_always_does_end() {
    let capable = request(
        0,
        "initialize",
        json!({"capabilities": {"workspace": {"inlayHint": {"refreshSupport": true}}}}),
    );
    for (source, facts) in [
        ("S OUT T(18)\n HLT\nT ALF HI\n END S", &["HI\nHalted", "11u"][..]),
        ("S JMP S\n END S", &["limit", "100000000u"]),
        ("S OUT 9(18)\n JMP S\n END S", &["limit", "1000000 printed lines"]),
        ("S IN 9(19)\n END S", &["--unit 19=FILE"]),
        ("S LDA -1\n END S", &["line 1, cell 0"]),
    ] {
        let sent = talk(&[capable.clone(), open("u", source), count(json!(["u"]))]).1;
        assert_mentions(&sent[2]["params"], facts);
        assert_eq!(sent[3]["method"], "workspace/inlayHint/refresh");
    }
    for (arguments, why) in
        [(json!(["u", "--unit", "16=-"]), "regular file"), (json!(["u"]), "HALT"), (json!([5]), "URI")]
    {
        let sent = talk(&[capable.clone(), open("u", "S HALT"), count(arguments)]).1;
        assert!(sent[2]["error"]["message"].as_str().unwrap().contains(why), "{}", sent[2]);
    }
    let lens = &ask(json!({}), LOOP, "codeLens", (0, 0), json!({}))[1]["result"][0];
    assert_eq!((&lens["range"]["start"]["line"], &lens["command"]["arguments"]), (&json!(1), &json!(["u"])));
}

#[test]
fn the_server_says_which_of_a_files_flags_a_command_takes() {
    let flags = "--formula N --set --go --go --name A=B --dot - --formla --seed=5 --dump";
    let select = |command: &str| {
        let params = json!({"command": command, "flags": Vec::from_iter(flags.split(' '))});
        talk(&[start(json!({})), request(1, "mixlab/flags", params)]).1.remove(1)
    };
    // The first `--go` is the value of `--set`. The typo stays, so that the command refuses it.
    for (command, taken, skipped) in [
        ("check", "--formula N --set --go --name A=B --formla --seed=5", &["--go", "--dot -", "--dump"][..]),
        ("analyze", "--formula N --set --go --name A=B --dot - --formla --seed=5", &["--go", "--dump"]),
    ] {
        let selection = &select(command)["result"];
        assert_eq!(selection["flags"], json!(Vec::from_iter(taken.split(' '))), "{selection}");
        let notes = selection["notes"].as_array().unwrap();
        let named = notes.iter().map(|note| note.as_str().unwrap().split('`').nth(1).unwrap());
        assert_eq!(Vec::from_iter(named), skipped);
    }
    assert_eq!(select("fmt")["error"]["code"], -32602);
}

#[test]
fn a_column_that_breaks_kirchhoffs_law_is_an_error_with_a_fix_though_nothing_is_run() {
    let right = crate::listings::page("l");
    let errors = |source: &str| {
        let published = ask(json!({}), source, "hover", (0, 0), json!({})).remove(0);
        let all = published["params"]["diagnostics"].as_array().unwrap().clone();
        all.into_iter().filter(|diagnostic| diagnostic["severity"] == 1).collect::<Vec<Value>>()
    };
    assert_eq!(errors(&right), [] as [Value; 0]);
    let wrong = right.replace("C + E − 1", "C − 1");
    let [error] = &errors(&wrong)[..] else { panic!("{:?}", errors(&wrong)) };
    assert_eq!(error["range"]["start"], json!({"line": 8, "character": 27}));
    assert!(error["message"].as_str().unwrap().contains("{C+E-1}"), "{error}");

    let visit = crate::listings::VISIT;
    assert!(errors(visit)[0]["message"].as_str().unwrap().contains("--stub VISIT"));
    assert!(errors(&format!("* mixlab: --stub VISIT\n{visit}")).is_empty());
}
