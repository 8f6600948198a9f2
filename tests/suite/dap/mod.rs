//! The debug adapter. The tests here send what a well-behaved client never would, or depend on the system.
//! The tests in the submodules use the adapter as an editor does.

mod breakpoints;
mod clients;
mod editor;
mod launch;
mod moves;
mod restart;
mod saving;
mod variables;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use self::editor::text;
use crate::lsp::{frame, messages};
use crate::support::{Folder, assert_mentions};

fn request(seq: usize, command: &str, arguments: Value) -> String {
    frame(&json!({"seq": seq, "type": "request", "command": command, "arguments": arguments}).to_string())
}

/// Sends the requests, numbered from 1, and returns all the messages that the adapter sends back.
pub fn talk(folder: &Folder, requests: &[(&str, Value)]) -> Vec<Value> {
    let input: String = (1..)
        .zip(requests)
        .map(|(seq, (command, arguments))| request(seq, command, arguments.clone()))
        .collect();
    messages(&folder.pipe("dap", input).exits(0).out)
}

fn response(sent: &[Value], seq: usize) -> &Value {
    sent.iter().find(|message| message["request_seq"] == seq).unwrap()
}

#[test]
fn a_malformed_message_gets_one_error_and_the_next_is_answered() {
    let valid = request(7, "threads", json!({}));
    let request_fields = &["request", "`seq`", "`type`", "`command`"];
    // The facts are in lower case.
    for (malformed, facts) in [
        (frame("{ not JSON"), &["key", "string"][..]),
        (frame(""), &["eof"]),
        (frame(&"[".repeat(5000)), &["recursion"]),
        (frame("[1]"), request_fields),
        (frame("null"), request_fields),
        (frame(r#"{"seq": "1", "type": "request", "command": "threads"}"#), request_fields),
        (frame(r#"{"seq": 1, "type": "event", "command": "disconnect"}"#), request_fields),
        (request(1, "disconnect", json!([])), &["`arguments`", "object"]),
        (request(1, "unheardOf", json!({})), &["`unheardof`"]),
        (request(1, "stackTrace", json!({})), &["no program"]),
        (request(1, "setBreakpoints", json!({"source": {"path": "p"}, "lines": [-1]})), &["arguments", "-1"]),
        (valid.replace("Content-Length", "Length"), &["header", "length"]),
        (valid.replace(": ", ": -"), &["header", "length"]),
        (valid.replace(": ", ": 99999999999"), &["message", "limit"]),
        (format!("Content-Length: 9{}", &valid[valid.find('\r').unwrap()..]), &["eof"]),
        ("\0".repeat(50_000), &["header", "end"]),
        ("junk\r\n\r\n".repeat(9), &["header", "length"]),
    ] {
        let ran = Folder::new().pipe("dap", malformed.clone() + &request(2, "threads", Value::Null)).exits(0);
        let [error, answer] = &messages(&ran.out)[..] else { panic!("{malformed:.99}: {}", ran.all()) };
        assert_eq!(error["success"], false, "{error}");
        assert_mentions(&text(&error["message"]).to_lowercase(), facts);
        assert_eq!(
            (&answer["request_seq"], &answer["success"], &answer["seq"]),
            (&json!(2), &json!(true), &json!(2))
        );
    }
}

#[test]
fn any_request_in_any_state_gets_one_response() {
    let commands = "initialize launch restart configurationDone threads setBreakpoints setFunctionBreakpoints \
        setDataBreakpoints setExceptionBreakpoints continue next stepIn stepOut stepBack reverseContinue pause terminate \
        exceptionInfo stackTrace source scopes variables setVariable setExpression dataBreakpointInfo evaluate";
    let commands: Vec<&str> = commands.split(' ').collect();
    let texts = "|rA|time|pc|KEY|KEY+1|KEY..KEY+9|9..1|KEY,1(1:2)|sign|byte 5|-|-3999|3999|99999999999999999999|\"É\"|rA<|..|=|\
        N|back 7|step 9|delete|watch rI1|restart|input A|set time=50|list 999|info s|quit|\n|0000";
    let texts: Vec<&str> = texts.split('|').collect();
    let numbers = [json!(0), json!(1), json!(2), json!(3), json!(5), json!(17), json!(u64::MAX), json!(null)];
    let folder =
        Folder::new().with("p", crate::support::shipped("sort")).with("q", "S IN 9(19)\n JMP 3999\n END S");
    for seed in 0..12 {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut requests = vec![("configurationDone", Value::Null)];
        for _ in 0..400 {
            let breakpoint = json!({"line": numbers.choose(rng), "name": texts.choose(rng), "condition": texts[..rng.random_range(1..3)].last()});
            let command = *commands.choose(rng).unwrap();
            let (name, start) = *[("name", "start"), ("expression", "startFrame")].choose(rng).unwrap();
            requests.push((command, json!({
                "program": (["p", "p", "q"].choose(rng)), "stopOnEntry": rng.random_bool(0.9), "interrupts": seed % 2 == 0,
                "source": {"path": "p"}, "breakpoints": [breakpoint], "filters": ["end"], "linesStartAt1": seed % 3 > 0,
                "variablesReference": numbers.choose(rng), start: numbers.choose(rng), "count": rng.random_range(1..9),
                name: texts.choose(rng), "value": texts.choose(rng), "context": (["repl", "hover"].choose(rng)),
            })));
        }
        let sent = talk(&folder, &requests);
        let answered: Vec<u64> = sent.iter().filter_map(|message| message["request_seq"].as_u64()).collect();
        assert_eq!(answered, Vec::from_iter(1..=401), "seed {seed}");
        assert!(sent.iter().filter(|message| message["event"] == "stopped").count() > 30, "seed {seed}");
    }
}

#[test]
fn paths_may_be_uris_and_lines_are_the_editors() {
    let folder = Folder::new().with("Δ 100%/p#1.mixal", "S NOP\r\r\n NOP\r\r\n HLT\r\r\n END S");
    // As VS Code writes it: on Windows the drive is in lower case, and its colon is escaped.
    let root = folder.path("").display().to_string().replace('\\', "/").replace("C:", "/c%3A");
    let uri = format!("file://{root}%CE%94%20100%25/p%231.mixal");
    let sent = talk(
        &folder,
        &[
            ("initialize", json!({"pathFormat": "uri", "linesStartAt1": false, "columnsStartAt1": false})),
            ("launch", json!({"program": "Δ 100%/p#1.mixal"})),
            ("setBreakpoints", json!({"source": {"path": uri}, "breakpoints": [{"line": 1}]})),
            ("configurationDone", Value::Null),
            ("stackTrace", json!({})),
            ("launch", json!({"program": uri})),
        ],
    );
    let top = &response(&sent, 5)["body"]["stackFrames"][0];
    assert_eq!((&top["line"], &top["column"]), (&json!(2), &json!(0)));
    let path = top["source"]["path"].as_str().unwrap();
    assert!(path.starts_with("file:///") && path.ends_with("/%CE%94%20100%25/p%231.mixal"), "{path}");
    assert_eq!(response(&sent, 6)["success"], true);
}

#[test]
fn a_breakpoint_path_in_another_case_matches_only_on_a_case_insensitive_file_system() {
    let folder = Folder::new().with("prog.mixal", "S HLT\n END S");
    let arguments = json!({"source": {"path": folder.path("PROG.MIXAL")}, "lines": [1]});
    let sent = talk(&folder, &[("launch", json!({"program": "prog.mixal"})), ("setBreakpoints", arguments)]);
    assert_eq!(response(&sent, 2)["body"]["breakpoints"][0]["verified"], folder.path("PROG.MIXAL").exists());
}
