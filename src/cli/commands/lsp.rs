//! `mixlab lsp`: the language server on standard input and output.
//!
//! Frames are read here because `lsp_server` takes any length on trust, and stops at the first
//! message that it cannot parse.

use std::io::{self, BufRead, Read};

use lsp_server::{ErrorCode, Message, ResponseError};
use serde::Serialize;
use serde_json::Value;

use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{Failure, Outcome, reason};
use crate::cli::host::frames::{MAX_BODY_BYTES, MAX_VALUES, count_values, read_header};
use crate::cli::host::output;
use crate::editor::server::Server;

/// A response that may have no id, which `lsp_server` cannot make.
#[derive(Serialize)]
struct Refusal {
    jsonrpc: &'static str,
    id: Value,
    error: ResponseError,
}

/// The message, or the error with which to answer what is none.
fn read_body(input: &mut impl BufRead, length: u64) -> io::Result<Result<Message, Box<Refusal>>> {
    let refusal = |id: Value, code: ErrorCode, message: String| {
        let error = ResponseError { code: code as i32, message, data: None };
        Err(Box::new(Refusal { jsonrpc: "2.0", id, error }))
    };
    let (mut body, mut bytes) = (input.take(length), Vec::new());
    (&mut body).take(MAX_BODY_BYTES).read_to_end(&mut bytes)?;
    io::copy(&mut body, &mut io::sink())?;
    if body.limit() > 0 {
        return Err(io::Error::other("the last is cut short"));
    } else if length > MAX_BODY_BYTES || count_values(&bytes) > MAX_VALUES {
        let why =
            format!("the message is over the limit of {} MiB or {MAX_VALUES} values", MAX_BODY_BYTES >> 20);
        return Ok(refusal(Value::Null, ErrorCode::InvalidRequest, why));
    }
    let mut value: Value = match serde_json::from_slice(&bytes) {
        Ok(value) => value,
        Err(error) => return Ok(refusal(Value::Null, ErrorCode::ParseError, error.to_string())),
    };
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned();
    let is_response = value.get("result").or(value.get("error")).is_some();
    let params = value.get_mut("params").map(Value::take).unwrap_or_default();
    let method = value["method"].as_str().map(String::from);
    Ok(match (method, id.clone().map(serde_json::from_value)) {
        (Some(method), Some(Ok(id))) => Ok(lsp_server::Request { id, method, params }.into()),
        (Some(method), None) => Ok(lsp_server::Notification { method, params }.into()),
        // Nothing depends on what the client answers.
        (None, Some(Ok(id))) if is_response => Ok(lsp_server::Response::new_ok(id, ()).into()),
        _ => refusal(
            id.into(),
            ErrorCode::InvalidRequest,
            "this is no request, notification or response".into(),
        ),
    })
}

pub fn run() -> Outcome {
    let broken = |why: &str| Failure::refused(format!("the editor's messages broke off: {why}"));
    let unreadable = |error: io::Error| broken(&reason(&error));
    let (mut input, mut server) = (io::stdin().lock(), Server::default());
    while let Some(length) = read_header(&mut input).map_err(unreadable)? {
        match read_body(&mut input, length).map_err(unreadable)? {
            Ok(Message::Notification(notification)) if notification.method == "exit" => {
                return if server.is_shut_down() {
                    Ok(Exit::Done)
                } else {
                    Err(broken("`exit` came without `shutdown`"))
                };
            }
            Ok(message) => {
                server.receive(message).iter().try_for_each(|reply| reply.write(&mut output::Stdout))?
            }
            Err(refusal) => {
                let body = serde_json::to_string(&refusal).map_err(io::Error::from)?;
                output::print(&format!("Content-Length: {}\r\n\r\n{body}", body.len()))?
            }
        }
    }
    if server.has_started() { Ok(Exit::Done) } else { Err(broken("there was no `initialize`")) }
}
