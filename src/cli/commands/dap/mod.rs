//! `mixlab dap`: the debugger for an editor, by the Debug Adapter Protocol.
//!
//! One thread both answers requests and runs the program. A move continues between requests. Any request
//! pauses it until the response is sent.

mod breakpoints;
mod client;
mod inspect;
mod launch;
mod listing;
mod pairing;
mod session;
mod variables;

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::cli::host::exit::Exit;
use crate::cli::host::failure::CommandResult;
use crate::cli::host::output;
use breakpoints::{BreakpointGroup, EditorBreakpoints};
use client::{Client, ClientReply, THREAD, parse_arguments};
use inspect::Inspector;
use launch::Launch;
use session::{DapSession, SessionState};

/// The exception filter that stops at the end of the program, so that the user can step back from there.
const END_FILTER: &str = "end";

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsFunctionBreakpoints": true,
        "supportsDataBreakpoints": true,
        "supportsStepBack": true,
        "supportsRestartRequest": true,
        "supportsTerminateRequest": true,
        "supportsSetVariable": true,
        "supportsSetExpression": true,
        "supportsEvaluateForHovers": true,
        "supportsExceptionInfoRequest": true,
        "supportsDelayedStackTraceLoading": true,
        "exceptionBreakpointFilters": [{
            "filter": END_FILTER,
            "label": "End of the program",
            "description": "Stop when the program ends, so that you can step back from there",
            "default": false,
        }],
    })
}

struct Adapter {
    client: Client,
    breakpoints: EditorBreakpoints,
    /// The folder in which the adapter was started.
    start_folder: PathBuf,
    /// The attributes of the launch, for a restart that sends no new attributes.
    attributes: Value,
    session: Option<DapSession>,
    is_configured: bool,
}

impl Adapter {
    fn answer(&mut self, command: &str, arguments: &Value) -> ClientReply {
        match command {
            "initialize" => {
                self.client.dialect = parse_arguments(arguments)?;
                self.client.queue_event("initialized", Value::Null);
                Ok(capabilities())
            }
            "launch" => self.launch(arguments.clone()),
            "restart" => self.restart(arguments),
            "configurationDone" => {
                self.is_configured = true;
                self.start()
            }
            "disconnect" => Ok(Value::Null),
            "threads" => Ok(json!({"threads": [{"id": THREAD, "name": "MIX"}]})),

            "setBreakpoints" => {
                self.set_breakpoints(BreakpointGroup::from_source(&arguments["source"])?, arguments)
            }
            "setFunctionBreakpoints" => self.set_breakpoints(BreakpointGroup::Labels, arguments),
            "setDataBreakpoints" => self.set_breakpoints(BreakpointGroup::Data, arguments),
            "setExceptionBreakpoints" => {
                let filters: Vec<String> = parse_arguments(&arguments["filters"])?;
                self.breakpoints.stops_at_end = filters.iter().any(|filter| filter == END_FILTER);
                Ok(Value::Null)
            }

            "continue" | "next" | "stepIn" | "stepOut" | "stepBack" | "reverseContinue" => {
                let Inspector { session, breakpoints, client } = self.launched()?;
                session.start_move(command, breakpoints, client)
            }
            "pause" => {
                let Inspector { session, client, .. } = self.launched()?;
                session.pause(client);
                Ok(Value::Null)
            }
            "terminate" => {
                let Inspector { session, client, .. } = self.launched()?;
                session.finish(None, client);
                Ok(Value::Null)
            }

            "exceptionInfo" => self.launched()?.session.exception(),
            "stackTrace" => self.launched()?.stack_trace(arguments),
            "source" => self.launched()?.source(arguments),
            "scopes" => self.launched()?.scopes(),
            "variables" => self.launched()?.variables(arguments),
            "setVariable" | "setExpression" => self.launched()?.set(arguments),
            "dataBreakpointInfo" => self.launched()?.data_breakpoint_info(arguments),
            "evaluate" => self.launched()?.evaluate(arguments),
            _ => Err(format!("mixlab does not support the request `{command}`")),
        }
    }

    fn launched(&mut self) -> Result<Inspector<'_>, String> {
        let session = self.session.as_mut().ok_or("no program has been launched")?;
        Ok(Inspector { session, breakpoints: &mut self.breakpoints, client: &mut self.client })
    }

    /// Reads the file again, and shows its warnings or errors. If it cannot be run, any earlier run and the
    /// working folder stay unchanged.
    fn load(&mut self, attributes: &Value) -> Result<DapSession, String> {
        let earlier_folder = std::env::current_dir();
        let (loaded, warnings) = output::capture_stderr(|| {
            Launch::read(attributes, &self.start_folder).and_then(DapSession::load)
        });
        self.client.print_to_console("stderr", &warnings);
        loaded.map_err(|failure| {
            // If the earlier folder has been deleted, there is nowhere to go back to.
            let _ = earlier_folder.and_then(std::env::set_current_dir);
            let message = failure.message();
            self.client.print_to_console("stderr", &output::capture_stderr(|| failure.report(false)).1);
            message
        })
    }

    fn launch(&mut self, attributes: Value) -> ClientReply {
        let session = self.load(&attributes)?;
        self.replace_session(session, attributes)
    }

    /// VS Code treats an error response to a restart as the end of debugging, and then freezes. So a failed
    /// restart is answered with success, and only the console shows the error.
    fn restart(&mut self, arguments: &Value) -> ClientReply {
        let attributes =
            arguments.get("arguments").filter(|new| new.is_object()).unwrap_or(&self.attributes).clone();
        match (self.load(&attributes), &mut self.session) {
            (Ok(session), _) => self.replace_session(session, attributes),
            (Err(why), Some(earlier)) => {
                earlier.recover_from_failed_restart(&why, &mut self.client);
                Ok(Value::Null)
            }
            (Err(why), None) => Err(why),
        }
    }

    fn replace_session(&mut self, session: DapSession, attributes: Value) -> ClientReply {
        self.attributes = attributes;
        if self.session.is_some() {
            self.client.queue_event("continued", json!({"threadId": THREAD}));
        } else {
            // Without this event, Helix has no thread to step at the first stop.
            self.client.queue_event("thread", json!({"reason": "started", "threadId": THREAD}));
        }
        self.breakpoints.install(self.session.insert(session).target(), &mut self.client);
        self.start()
    }

    /// Starts the program, if one is loaded and the editor has sent its breakpoints.
    fn start(&mut self) -> ClientReply {
        if self.is_configured
            && let Some(session) = &mut self.session
            && session.state == SessionState::Loaded
        {
            session.start(&self.breakpoints, &mut self.client);
        }
        Ok(Value::Null)
    }

    fn set_breakpoints(&mut self, group: BreakpointGroup, arguments: &Value) -> ClientReply {
        if let Some(session) = &mut self.session {
            session.check_for_edits(&mut self.client);
        }
        self.breakpoints.replace(
            group,
            arguments,
            self.session.as_mut().and_then(DapSession::target),
            &self.client.dialect,
        )
    }
}

pub fn run() -> CommandResult {
    let mut adapter = Adapter {
        client: Client::on_standard_streams(),
        breakpoints: EditorBreakpoints::default(),
        start_folder: std::env::current_dir().unwrap_or(".".into()),
        attributes: json!({}),
        session: None,
        is_configured: false,
    };
    while !output::is_closed() {
        if let Some(session) = &mut adapter.session
            && session.state == SessionState::Running
            && !adapter.client.needs_attention()
        {
            session.resume(&adapter.breakpoints, &mut adapter.client);
        } else {
            let Some(request) = adapter.client.next_request() else { break };
            let arguments = request.arguments.as_ref().map_err(String::clone);
            let reply = arguments.and_then(|arguments| adapter.answer(&request.command, arguments));
            let is_last = request.command == "disconnect" && reply.is_ok();
            adapter.client.respond(&request, reply);
            if is_last {
                break;
            }
        }
        adapter.client.flush();
        if let Some(error) = adapter.client.failure.take() {
            return Err(error.into());
        }
    }
    Ok(Exit::Done)
}
