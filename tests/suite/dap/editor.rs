//! A small client of the debug adapter, which behaves as an editor does.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::request;
use crate::support::{Folder, has_facts};

/// Line 5 calls the subroutine of lines 10 to 12, three times.
pub const SUM: &str = "N EQU 3
 ORIG 100
START ENT1 N
* Each time round.
1H JMP ADDUP
 DEC1 1
 J1P 1B
 STA TOTAL
 HLT
ADDUP STJ 9F
 ADD X-1,1
9H JMP *
TOTAL CON 0
X CON 7
 CON 20
 CON 300
 END START
";

pub const FILE: &str = "a program.mixal";

/// Long enough that only a test that hangs can reach it.
const TIMEOUT: Duration = Duration::from_secs(300);

/// What the editor's console has shown, by category.
#[derive(Debug, Default)]
pub struct Shown {
    pub stdout: String,
    pub stderr: String,
    pub console: String,
}

impl Shown {
    /// How many times the console has asked the user to type a line for this unit.
    pub fn prompts_for(&self, unit: u8) -> usize {
        let unit = format!("unit {unit}");
        self.console.lines().filter(|line| has_facts(line, &["waits", &unit, "type"])).count()
    }
}

pub struct Stop {
    /// The body of the `stopped` event.
    pub event: Value,
    pub frames: Vec<Value>,
}

impl Stop {
    /// The reason and the line, as in `breakpoint 8`.
    pub fn summary(&self) -> String {
        format!("{} {}", text(&self.event["reason"]), self.frames[0]["line"])
    }
}

pub struct Editor {
    pub folder: Folder,
    pub shown: Shown,
    adapter: Child,
    incoming: Receiver<Value>,
    /// The events that have arrived but that the test has not yet taken.
    events: VecDeque<Value>,
    sent: usize,
    deadline: Instant,
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

#[track_caller]
pub fn list(value: &Value) -> Vec<Value> {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list")).clone()
}

/// One field of each object in a list.
pub fn each(objects: &[Value], field: &str) -> Value {
    objects.iter().map(|object| object[field].clone()).collect()
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in {text:?}");
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    output.read_line(&mut header).ok()?;
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

impl Editor {
    /// Starts an adapter in a new folder, which has the source as `FILE`.
    pub fn new(source: &str) -> Editor {
        let folder = Folder::new().with(FILE, source);
        let mut adapter = folder.command("dap").spawn().unwrap();
        let mut output = BufReader::new(adapter.stdout.take().unwrap());
        let (sender, incoming) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|message| sender.send(message))
        });
        Editor {
            folder,
            shown: Shown::default(),
            adapter,
            incoming,
            events: VecDeque::new(),
            sent: 0,
            deadline: Instant::now() + TIMEOUT,
        }
    }

    /// An editor whose program is stopped before its first instruction.
    pub fn at_entry(source: &str) -> Editor {
        let mut editor = Editor::new(source);
        editor.begin(json!({"stopOnEntry": true}), &[]);
        assert_eq!(editor.stop().event["reason"], "entry");
        editor
    }

    pub fn program(&self) -> PathBuf {
        self.folder.path(FILE)
    }

    pub fn save(&self, source: &str) {
        self.folder.write(FILE, source);
    }

    /// Waits for one message. Events are kept for later, and a response is returned.
    #[track_caller]
    fn receive(&mut self, awaited: &str) -> Option<Value> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        let message = match self.incoming.recv_timeout(left) {
            Ok(message) if !left.is_zero() => message,
            _ => panic!("{awaited} never came; the console shows {:?}", self.shown.stderr),
        };
        if message["type"] == "response" {
            return Some(message);
        }
        if message["event"] == "output" {
            let shown = match text(&message["body"]["category"]) {
                "stdout" => &mut self.shown.stdout,
                "stderr" => &mut self.shown.stderr,
                _ => &mut self.shown.console,
            };
            shown.push_str(text(&message["body"]["output"]));
        } else {
            self.events.push_back(message);
        }
        None
    }

    /// Sends a request, and does not wait for its response.
    pub fn send(&mut self, command: &str, arguments: Value) {
        self.sent += 1;
        let input = self.adapter.stdin.as_mut().unwrap();
        input.write_all(request(self.sent, command, arguments).as_bytes()).unwrap();
    }

    #[track_caller]
    pub fn response(&mut self, command: &str, arguments: Value) -> Value {
        self.send(command, arguments);
        loop {
            match self.receive(command) {
                Some(response) if response["request_seq"] == self.sent => return response,
                _ => {}
            }
        }
    }

    /// The body of the response to a request that must succeed.
    #[track_caller]
    pub fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let response = self.response(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].clone()
    }

    /// The message of the response to a request that must fail.
    #[track_caller]
    pub fn refusal(&mut self, command: &str, arguments: Value) -> String {
        let response = self.response(command, arguments);
        assert_eq!(response["success"], false, "{response}");
        text(&response["message"]).to_owned()
    }

    /// Sends a request that needs no argument but the thread.
    #[track_caller]
    pub fn press(&mut self, command: &str) {
        self.ask(command, json!({"threadId": 1}));
    }

    /// Takes the body of the earliest event of this name, and waits for it if necessary.
    #[track_caller]
    pub fn event(&mut self, name: &str) -> Value {
        loop {
            if let Some(at) = self.events.iter().position(|event| event["event"] == name) {
                return self.events.remove(at).unwrap()["body"].take();
            }
            let has_ended = self.events.iter().any(|event| event["event"] == "terminated");
            assert!(!has_ended, "the program ended with no `{name}` event: {:?}", self.shown);
            self.receive(name);
        }
    }

    /// Takes the bodies of all the events of this name that the requests so far have caused.
    pub fn events(&mut self, name: &str) -> Vec<Value> {
        // Those events come before the response to one more request.
        self.press("threads");
        let count = self.events.iter().filter(|event| event["event"] == name).count();
        (0..count).map(|_| self.event(name)).collect()
    }

    /// Waits until the console shows something.
    #[track_caller]
    pub fn wait_until(&mut self, is_shown: impl Fn(&Shown) -> bool) {
        while !is_shown(&self.shown) {
            self.receive("the output");
        }
    }

    /// Launches as VS Code does, with breakpoints on some lines.
    #[track_caller]
    pub fn begin(&mut self, mut attributes: Value, lines: &[usize]) {
        if attributes.get("program").is_none() {
            attributes["program"] = json!(self.program());
        }
        self.ask("initialize", json!({"adapterID": "mixlab"}));
        self.ask("launch", attributes);
        self.event("initialized");
        self.break_at(lines);
        self.press("configurationDone");
    }

    #[track_caller]
    pub fn frames(&mut self) -> Vec<Value> {
        list(&self.ask("stackTrace", json!({"threadId": 1}))["stackFrames"])
    }

    /// Waits for the next stop.
    #[track_caller]
    pub fn stop(&mut self) -> Stop {
        Stop { event: self.event("stopped"), frames: self.frames() }
    }

    /// Waits for the end, and returns the exit code.
    #[track_caller]
    pub fn end(&mut self) -> Value {
        let code = self.event("exited")["exitCode"].take();
        self.event("terminated");
        code
    }

    /// Sends commands such as `next`, separated by spaces. Returns the reason and the line of each stop.
    #[track_caller]
    pub fn moves(&mut self, commands: &str) -> Vec<String> {
        let mut stops = Vec::new();
        for command in commands.split(' ') {
            self.press(command);
            stops.push(self.stop().summary());
        }
        stops
    }

    /// Replaces the breakpoints in the program's file, and returns what the adapter says of each.
    #[track_caller]
    pub fn set_breakpoints(&mut self, breakpoints: Value) -> Vec<Value> {
        let arguments = json!({"source": {"path": self.program()}, "breakpoints": breakpoints});
        list(&self.ask("setBreakpoints", arguments)["breakpoints"])
    }

    #[track_caller]
    pub fn break_at(&mut self, lines: &[usize]) -> Vec<Value> {
        self.set_breakpoints(lines.iter().map(|line| json!({"line": line})).collect())
    }

    #[track_caller]
    pub fn evaluate(&mut self, expression: &str, context: &str) -> String {
        text(&self.ask("evaluate", json!({"expression": expression, "context": context}))["result"]).into()
    }

    /// The value of a watch.
    #[track_caller]
    pub fn value(&mut self, expression: &str) -> String {
        self.evaluate(expression, "watch")
    }

    pub fn children(&mut self, reference: &Value) -> Vec<Value> {
        list(&self.ask("variables", json!({"variablesReference": reference}))["variables"])
    }

    /// The reference of a scope, or of a variable below it, as in `Registers/rA`.
    pub fn reference(&mut self, path: &str) -> Value {
        let mut level = list(&self.ask("scopes", json!({"frameId": 1}))["scopes"]);
        let mut reference = Value::Null;
        for name in path.split('/') {
            reference =
                level.iter().find(|entry| entry["name"] == name).expect(name)["variablesReference"].clone();
            level = self.children(&reference);
        }
        reference
    }

    /// The names and values of the variables at a path, as an object.
    pub fn open(&mut self, path: &str) -> Value {
        let reference = self.reference(path);
        self.children(&reference).iter().map(|child| (text(&child["name"]), child["value"].clone())).collect()
    }

    /// Sets a variable. Returns its new value, or why it cannot be set.
    pub fn set(&mut self, path: &str, name: &str, value: &str) -> Result<String, String> {
        let arguments = json!({"variablesReference": self.reference(path), "name": name, "value": value});
        let response = self.response("setVariable", arguments);
        if response["success"] == true {
            Ok(text(&response["body"]["value"]).into())
        } else {
            Err(text(&response["message"]).into())
        }
    }

    /// The ID of a variable for a data breakpoint, or null if the variable cannot be watched.
    pub fn data_id(&mut self, path: &str, name: &str) -> Value {
        let arguments = json!({"variablesReference": self.reference(path), "name": name});
        self.ask("dataBreakpointInfo", arguments)["dataId"].take()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.adapter.kill();
        let _ = self.adapter.wait();
    }
}
