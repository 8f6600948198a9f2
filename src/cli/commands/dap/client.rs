//! The connection to the editor: receiving its requests, and sending it responses and events.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use crate::asm::Program;
use crate::cli::host::frames::{self, Frames, Malformed};
use crate::debugger::{DebugHost, Debugger};
use crate::machine::Fault;
use crate::report::debugger as messages;
use crate::text::printable;

/// The body of a response, or why the request is refused.
pub type ClientReply = Result<Value, String>;

/// MIX has one thread.
pub const THREAD: u32 = 1;
/// How long the program waits for each line that it prints. A program can print millions of lines a second.
/// At that rate an editor falls behind, and its pause button stops responding.
const DELAY_PER_LINE: Duration = Duration::from_micros(200);
const MAX_WARNINGS: usize = 20;
const MAX_QUEUED_REQUESTS: usize = 64;

pub struct ClientRequest {
    seq: u64,
    pub command: String,
    /// The arguments, or the reason why the message is not a valid request.
    pub arguments: Result<Value, String>,
}

impl ClientRequest {
    fn from_frame(frame: Result<Value, Malformed>) -> ClientRequest {
        let mut message = match frame {
            Ok(message) => message,
            Err(why) => {
                return ClientRequest { seq: 0, command: String::new(), arguments: Err(why.to_string()) };
            }
        };
        let (seq, command) = (message["seq"].as_u64(), message["command"].as_str().map(String::from));
        let arguments = match message.get_mut("arguments").map(Value::take).unwrap_or_default() {
            _ if seq.is_none() || command.is_none() || message["type"] != "request" => {
                Err("this is not a valid request; a request needs a `seq`, the `type` \"request\" and a \
                     `command`"
                    .into())
            }
            Value::Null => Ok(json!({})),
            Value::Object(arguments) => Ok(arguments.into()),
            _ => Err("`arguments` must be an object".into()),
        };
        ClientRequest { seq: seq.unwrap_or(0), command: command.unwrap_or_default(), arguments }
    }
}

pub fn parse_arguments<'a, T: Deserialize<'a>>(arguments: &'a Value) -> Result<T, String> {
    T::deserialize(arguments).map_err(|error| format!("the arguments are wrong: {error}"))
}

/// Builds the protocol's error message. Some editors show `format` unchanged, so it holds the text itself.
/// Other editors replace each `{name}` in it with a variable, so each such variable is defined as its own
/// text.
fn error_message(text: &str) -> Value {
    let names = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let variables: Value = names.map(|name| (name, format!("{{{name}}}"))).collect();
    json!({"id": 1, "format": text, "variables": variables})
}

/// How the editor writes lines and paths, as `initialize` says.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Dialect {
    lines_start_at_1: Option<bool>,
    columns_start_at_1: Option<bool>,
    path_format: Option<String>,
    supports_invalidated_event: Option<bool>,
}

impl Dialect {
    pub fn first_line(&self) -> usize {
        self.lines_start_at_1.unwrap_or(true).into()
    }

    pub fn first_column(&self) -> usize {
        self.columns_start_at_1.unwrap_or(true).into()
    }

    /// Formats an absolute path for the editor, as a plain path or as a URI.
    pub fn format_path(&self, path: &Path) -> String {
        if self.path_format.as_deref() == Some("uri")
            && let Ok(uri) = Url::from_file_path(path)
        {
            uri.into()
        } else {
            path.display().to_string()
        }
    }
}

/// Parses a path or a `file:` URI. Editors send either form, whichever format they announced.
pub fn parse_path(name: &str) -> PathBuf {
    let uri = Url::parse(name).ok().filter(|uri| uri.scheme() == "file");
    uri.and_then(|uri| uri.to_file_path().ok()).unwrap_or_else(|| name.into())
}

pub struct Client {
    pub dialect: Dialect,
    incoming: Receiver<ClientRequest>,
    queue: VecDeque<ClientRequest>,
    is_disconnected: bool,
    /// Whether a request is still waiting for its response.
    is_answering: bool,
    sent: u64,
    /// Queued events. They are sent after the response to the request that caused them.
    events: Vec<(&'static str, Value)>,
    /// The program's output that has not been sent yet.
    printed: String,
    /// When the program may continue, after the delay for the lines that it printed.
    resume_at: Instant,
    warnings: usize,
    pub failure: Option<io::Error>,
}

impl Client {
    /// Connects to the editor. A separate thread reads the requests, so that they are noticed while the
    /// program runs.
    pub fn on_standard_streams() -> Client {
        let (sender, incoming) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            Frames::new(io::stdin().lock())
                .try_for_each(|frame| sender.send(ClientRequest::from_frame(frame)))
        });
        Client {
            dialect: Dialect::default(),
            incoming,
            queue: VecDeque::new(),
            is_disconnected: false,
            is_answering: false,
            sent: 0,
            events: Vec::new(),
            printed: String::new(),
            resume_at: Instant::now(),
            warnings: 0,
            failure: None,
        }
    }

    /// Whether a request is waiting, or the editor has disconnected.
    pub fn needs_attention(&self) -> bool {
        self.is_disconnected || !self.queue.is_empty()
    }

    /// Waits for the next request. Returns `None` if the editor has disconnected.
    pub fn next_request(&mut self) -> Option<ClientRequest> {
        self.is_answering = true;
        self.queue.pop_front().or_else(|| self.incoming.recv().ok())
    }

    fn receive_request(&mut self, at_most: Duration) {
        match self.incoming.recv_timeout(at_most) {
            Ok(request) => self.queue.push_back(request),
            Err(error) => self.is_disconnected = error == RecvTimeoutError::Disconnected,
        }
    }

    fn send(&mut self, mut message: Value) {
        self.sent += 1;
        message["seq"] = self.sent.into();
        if message["body"].is_null() {
            message.as_object_mut().map(|message| message.remove("body"));
        }
        if self.failure.is_none() {
            self.failure = frames::send(&message).err();
        }
    }

    pub fn respond(&mut self, request: &ClientRequest, reply: ClientReply) {
        let ClientRequest { seq, command, .. } = request;
        let mut response =
            json!({"type": "response", "request_seq": seq, "command": command, "success": reply.is_ok()});
        response["body"] = reply.unwrap_or_else(|why| {
            response["message"] = printable(&why).into();
            json!({"error": error_message(&printable(&why))})
        });
        self.send(response);
        self.is_answering = false;
    }

    pub fn queue_event(&mut self, event: &'static str, body: Value) {
        self.events.push((event, body));
    }

    /// Tells the editor that the variables have changed, although the program has not moved.
    pub fn invalidate(&mut self) {
        if self.dialect.supports_invalidated_event == Some(true) {
            self.queue_event("invalidated", json!({"areas": ["variables"]}));
        }
    }

    /// Sends the output and the events that are waiting.
    pub fn flush(&mut self) {
        self.send_printed();
        for (event, body) in std::mem::take(&mut self.events) {
            self.send(json!({"type": "event", "event": event, "body": body}));
        }
    }

    /// Shows text in the editor's console. The text is sent at once and not queued, because an editor stops
    /// listening when a launch fails.
    pub fn print_to_console(&mut self, category: &str, text: &str) {
        self.send_printed();
        self.send_output(category, text.lines().map(|line| format!("{}\n", printable(line))).collect());
    }

    fn send_printed(&mut self) {
        let printed = std::mem::take(&mut self.printed);
        self.send_output("stdout", printed);
    }

    fn send_output(&mut self, category: &str, output: String) {
        if !output.is_empty() {
            self.send(
                json!({"type": "event", "event": "output", "body": {"category": category, "output": output}}),
            );
        }
    }

    pub fn begin_run(&mut self) {
        self.warnings = 0;
    }
}

impl DebugHost for Client {
    fn print(&mut self, line: &str) {
        if self.printed.is_empty() {
            self.resume_at = Instant::now();
        }
        self.printed.extend([line, "\n"]);
        self.resume_at += DELAY_PER_LINE;
    }

    fn warn(&mut self, fault: &Fault, program: &Program) {
        self.warnings += 1;
        if self.warnings <= MAX_WARNINGS {
            self.print_to_console("stderr", &messages::tolerated(fault, program));
        } else if self.warnings == MAX_WARNINGS + 1 {
            self.print_to_console("stderr", "warning: further warnings are not shown");
        }
    }

    /// Any request pauses the move. The move resumes after the response.
    fn keep_going(&mut self, _: &Debugger) -> bool {
        if self.is_answering || self.needs_attention() {
            return false;
        }
        self.send_printed();
        self.receive_request(self.resume_at.saturating_duration_since(Instant::now()));
        !self.needs_attention()
    }

    fn keep_replaying(&mut self, _: &Debugger) -> bool {
        if self.queue.len() < MAX_QUEUED_REQUESTS {
            self.receive_request(Duration::ZERO);
        }
        // A restart does not stop the replay. The restart may fail, and the run must then be at the move's
        // destination.
        let ends_move =
            |request: &ClientRequest| ["pause", "terminate", "disconnect"].contains(&&*request.command);
        !self.is_disconnected && !self.queue.iter().any(ends_move)
    }
}
