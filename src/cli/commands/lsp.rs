//! `mixlab lsp`: the language server on standard input and output.

use std::io;

use lsp_server::{ErrorCode, Message, Request, Response, ResponseError};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::shared_flags;
use crate::asm::Program;
use crate::cli::debuggee::Debuggee;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::frames::{self, Frames, Malformed};
use crate::cli::host::output;
use crate::cli::host::source::Source;
use crate::debugger::{DebugHost, Debugger, Distance, Pause};
use crate::editor::counts::LineCounts;
use crate::editor::server::{EditorRun, Server};
use crate::machine::Fault;
use crate::report::debugger as messages;
use crate::run::End;
use crate::testing::DEFAULT_LIMITS;

/// An error response whose id may be null, which `lsp_server` cannot represent.
#[derive(Serialize)]
struct ErrorResponse {
    jsonrpc: &'static str,
    id: Value,
    error: ResponseError,
}

/// Parses a frame as a message. If it is not a valid message, returns the error response to send.
fn parse_message(frame: Result<Value, Malformed>) -> Result<Message, Box<ErrorResponse>> {
    let error_response = |id: Value, code: ErrorCode, message: String| {
        let error = ResponseError { code: code as i32, message, data: None };
        Err(Box::new(ErrorResponse { jsonrpc: "2.0", id, error }))
    };
    let mut value = match frame {
        Ok(value) => value,
        Err(Malformed::Json(error)) => {
            return error_response(Value::Null, ErrorCode::ParseError, error.to_string());
        }
        Err(other) => return error_response(Value::Null, ErrorCode::InvalidRequest, other.to_string()),
    };
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned();
    let is_response = value.get("result").or(value.get("error")).is_some();
    let params = value.get_mut("params").map(Value::take).unwrap_or_default();
    let method = value["method"].as_str().map(String::from);
    match (method, id.clone().map(serde_json::from_value)) {
        (Some(method), Some(Ok(id))) => Ok(Request { id, method, params }.into()),
        (Some(method), None) => Ok(lsp_server::Notification { method, params }.into()),
        // The server ignores the content of the client's responses.
        (None, Some(Ok(id))) if is_response => Ok(Response::new_ok(id, ()).into()),
        _ => error_response(
            id.into(),
            ErrorCode::InvalidRequest,
            "this message is not a request, a notification or a response".into(),
        ),
    }
}

/// A host for a run that the user cannot pause. So the run has the same limits as a test case.
struct UnattendedHost;

impl DebugHost for UnattendedHost {
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, _: &Fault, _: &Program) {}

    fn keep_going(&mut self, debugger: &Debugger) -> bool {
        debugger.program_output().count <= DEFAULT_LIMITS.lines
    }
}

/// Runs the editor's current text of a document, and returns its line counts and its last output.
fn run_document(text: &str, flags: &[String]) -> Result<EditorRun, String> {
    const LINES_SHOWN: usize = 20;
    let source = Source::new("the document".into(), None, text.to_owned());
    let (loaded, _) = output::capture_stderr(|| {
        let mut debuggee = Debuggee::from_editor(Default::default(), flags)?;
        debuggee.flags.machine.max_time.get_or_insert(DEFAULT_LIMITS.time);
        debuggee.load(&source)
    });
    let (mut debugger, _) = loaded.map_err(|failure| failure.message())?;
    let pause = debugger.forward(Distance::Unbounded, &mut UnattendedHost);
    let ending = match &pause {
        Pause::Ended(End::Interrupted) => {
            format!("The limit of {} printed lines was reached.", DEFAULT_LIMITS.lines)
        }
        Pause::Ended(End::Waiting(unit)) => {
            format!("{}; add --unit {unit}=FILE to give it input.", messages::waiting_message(*unit))
        }
        Pause::Ended(End::Fault(_)) => {
            format!("{}\n{}", messages::position(&debugger), messages::pause_reason(&debugger, &pause))
        }
        _ => messages::pause_reason(&debugger, &pause),
    };
    let mut lines: Vec<&str> =
        [&*ending].into_iter().chain(debugger.output().rev().take(LINES_SHOWN)).collect();
    lines.reverse();
    Ok(EditorRun {
        counts: LineCounts::of(&debugger.program, debugger.machine()),
        is_finished: matches!(&pause, Pause::Ended(end) if end.is_finished()),
        text: lines.join("\n"),
    })
}

/// The request by which an editor asks which of a file's flags a command takes. It is answered here
/// and not by the `Server`, because only the command line knows the flags.
const SELECT_FLAGS: &str = "mixlab/flags";

fn select_flags(Request { id, params, .. }: Request) -> Response {
    #[derive(Deserialize)]
    struct Params {
        command: String,
        flags: Vec<String>,
    }
    let params = Params::deserialize(params).ok();
    match params.and_then(|params| shared_flags::for_command(&params.command, &params.flags)) {
        Some(selection) => Response::new_ok(id, selection),
        None => {
            let usage = "this request takes `command`, such as \"check\", and the list `flags`";
            Response::new_err(id, ErrorCode::InvalidParams as i32, usage.into())
        }
    }
}

pub fn run() -> CommandResult {
    let broken =
        |why: &str| CommandError::refused(format!("the connection to the editor ended unexpectedly: {why}"));
    let mut server = Server::new(run_document);
    for frame in Frames::new(io::stdin().lock()) {
        if let Err(Malformed::Frame(why)) = &frame {
            return Err(broken(why));
        }
        match parse_message(frame) {
            Ok(Message::Notification(notification)) if notification.method == "exit" => {
                return if server.is_shut_down() {
                    Ok(Exit::Done)
                } else {
                    Err(broken("the editor sent `exit` without `shutdown`"))
                };
            }
            Ok(Message::Request(request))
                if request.method == SELECT_FLAGS && server.has_started() && !server.is_shut_down() =>
            {
                Message::from(select_flags(request)).write(&mut output::Stdout)?
            }
            Ok(message) => {
                server.receive(message).iter().try_for_each(|reply| reply.write(&mut output::Stdout))?
            }
            Err(error_response) => frames::send(&error_response)?,
        }
    }
    if server.has_started() { Ok(Exit::Done) } else { Err(broken("the editor never sent `initialize`")) }
}
