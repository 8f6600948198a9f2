//! A launched program: its moves, and the events that are sent to the editor when a move ends.

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::breakpoints::{BreakpointTarget, EditorBreakpoints};
use super::client::{Client, ClientReply, THREAD};
use super::launch::Launch;
use super::listing::SourceView;
use super::variables::Variables;
use crate::asm::UnitUse;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::CommandResult;
use crate::cli::host::output;
use crate::debugger::commands::Console;
use crate::debugger::{Distance, Pause};
use crate::editor::counts::LineCounts;
use crate::isa::opcodes::Op;
use crate::machine::devices::{DeviceKind, unit_name};
use crate::report::{debugger as messages, run::registers};
use crate::run::End;
use crate::run::explain::StoppedMachine;
use crate::text::printable;

#[derive(Clone, PartialEq)]
pub enum SessionState {
    /// The editor has not yet sent all its breakpoints.
    Loaded,
    Running,
    /// The program is waiting on this unit for a line from the console. The editor still shows it as running.
    Waiting(u8),
    Stopped(Pause),
    Finished,
}

pub struct DapSession {
    pub console: Console,
    pub source_view: SourceView,
    pub variables: Variables,
    pub state: SessionState,
    launch: Launch,
    /// Whether the current move should stop at the end of the program, so that the run's history is not lost.
    is_step: bool,
    /// Input lines that were entered together, and that the program has not read yet.
    typed: VecDeque<String>,
    /// The body of the latest `stopped` event.
    last_stop: Value,
}

impl DapSession {
    pub fn load(launch: Launch) -> CommandResult<DapSession> {
        let source = launch.debuggee.source()?;
        let (debugger, options) = launch.debuggee.load(&source)?;
        for (unit, path) in &launch.debuggee.flags.unit {
            let is_stored = matches!(
                DeviceKind::of(*unit),
                Some(DeviceKind::Tape | DeviceKind::Disk | DeviceKind::PaperTape)
            );
            if is_stored && debugger.program.unit_use(Op::Out, *unit) != UnitUse::Unseen {
                let (unit, path) = (unit_name(*unit), path.display());
                output::warn(&format!(
                    "what the program writes to {unit} is not saved in {path}; use `mixlab run` to save it"
                ));
            }
        }
        Ok(DapSession {
            source_view: SourceView::new(&source, &debugger.program, options),
            variables: Variables::new(&debugger),
            console: Console::new(debugger),
            state: SessionState::Loaded,
            launch,
            is_step: false,
            typed: VecDeque::new(),
            last_stop: Value::Null,
        })
    }

    /// Returns the target for breakpoints, or `None` for a run without debugging.
    pub fn target(&mut self) -> Option<BreakpointTarget<'_>> {
        (!self.launch.is_plain_run)
            .then_some(BreakpointTarget { console: &mut self.console, source_view: &self.source_view })
    }

    /// Checks whether the user has saved changes to the file. The protocol has no message for that, so this
    /// is called whenever a line number is about to be read or shown.
    pub fn check_for_edits(&mut self, client: &mut Client) {
        let had_code_changed = self.source_view.has_code_changed;
        self.reread_file();
        if self.source_view.has_code_changed && !had_code_changed && self.state != SessionState::Finished {
            client.print_to_console(
                "console",
                "The code in the file has changed. This run still uses the old code, and its breakpoints \
                 still work. Restart in the editor to run the new code; `restart` in this console goes back \
                 to the start of the old code.",
            );
        }
    }

    fn reread_file(&mut self) {
        if self.source_view.reread(&mut self.console.debugger.program) {
            self.variables.rename_cells(&self.console.debugger);
        }
    }

    pub fn start(&mut self, breakpoints: &EditorBreakpoints, client: &mut Client) {
        client.begin_run();
        let debugger = &mut self.console.debugger;
        let pause = match debugger.breakpoint_at_entry() {
            _ if self.launch.stops_on_entry && !self.launch.is_plain_run => Pause::AtStart,
            Some(pause) => pause,
            None => debugger.forward(Distance::Unbounded, client),
        };
        self.handle_pause(pause, breakpoints, client);
    }

    /// Continues this run after a failed restart. The editor expects a new run, so the current state is sent
    /// again.
    pub fn recover_from_failed_restart(&mut self, why: &str, client: &mut Client) {
        // The advice below replaces the notice that the code has changed.
        self.reread_file();
        let advice = if self.state == SessionState::Finished {
            "Correct the error, and start again."
        } else {
            "You are still in the earlier run. Correct the error, and restart again."
        };
        client.print_to_console(
            "stderr",
            &format!("The program was not restarted, because of the error above. {advice}"),
        );
        match self.state {
            SessionState::Loaded => {}
            SessionState::Running => client.queue_event("continued", json!({"threadId": THREAD})),
            SessionState::Waiting(unit) => {
                client.queue_event("continued", json!({"threadId": THREAD}));
                ask_for_line(unit, client);
            }
            SessionState::Stopped(_) => {
                // Helix has no console, and shows only the latest message.
                let mut event = self.last_stop.clone();
                event["description"] = format!("Not restarted: {}", printable(why)).into();
                client.queue_event("stopped", event);
            }
            SessionState::Finished => client.queue_event("terminated", Value::Null),
        }
    }

    pub fn require_stopped(&self) -> Result<(), String> {
        match self.state {
            SessionState::Stopped(_) => Ok(()),
            SessionState::Loaded => {
                Err("the program has not started yet; it starts after `configurationDone`".into())
            }
            SessionState::Running | SessionState::Waiting(_) => {
                Err("the program is running; pause it first".into())
            }
            SessionState::Finished => Err("the program has ended; restart it".into()),
        }
    }

    /// Executes a request to move, such as `continue` or `stepIn`. A long move is left in the state
    /// `Running`.
    pub fn start_move(
        &mut self,
        command: &str,
        breakpoints: &EditorBreakpoints,
        client: &mut Client,
    ) -> ClientReply {
        self.require_stopped()?;
        // Only `continue` has a body in the protocol. Helix rejects a step whose response has one.
        let body = if command == "continue" { json!({}) } else { Value::Null };
        let is_at_end = matches!(&self.state, SessionState::Stopped(Pause::Ended(end)) if end.is_finished());
        let debugger = &mut self.console.debugger;
        let pause = match command {
            "stepBack" => debugger.back(1, client),
            "reverseContinue" => debugger.reverse_continue(client),
            _ if is_at_end => {
                self.finish(Some(Exit::Done), client);
                return Ok(body);
            }
            "stepIn" => debugger.forward(Distance::Steps(1), client),
            "next" => debugger.forward(Distance::StepsOver(1), client),
            "stepOut" if !debugger.frames().is_empty() => debugger.forward(Distance::OutOfSubroutine, client),
            _ => debugger.forward(Distance::Unbounded, client),
        };
        self.is_step = command != "continue";
        self.handle_pause(pause, breakpoints, client);
        Ok(body)
    }

    /// Handles a move that the editor did not request as a move: a console command, or setting the clock.
    pub fn handle_indirect_move(
        &mut self,
        pause: Pause,
        breakpoints: &EditorBreakpoints,
        client: &mut Client,
    ) {
        client.queue_event("continued", json!({"threadId": THREAD}));
        self.is_step = true;
        self.handle_pause(pause, breakpoints, client);
    }

    /// Runs until the move ends or the editor has a request.
    pub fn resume(&mut self, breakpoints: &EditorBreakpoints, client: &mut Client) {
        let pause = self.console.debugger.resume(client);
        self.handle_pause(pause, breakpoints, client);
    }

    pub fn type_lines(&mut self, text: &str, breakpoints: &EditorBreakpoints, client: &mut Client) {
        // An editor never sends an empty entry, so `input` alone means an empty line.
        let unmarked = |line: &str| {
            line.strip_prefix("input ").unwrap_or(if line == "input" { "" } else { line }).to_owned()
        };
        self.typed.extend(text.lines().map(unmarked));
        let line = self.typed.pop_front().unwrap_or_default();
        let pause = self.console.debugger.type_line(&line, client);
        self.handle_pause(pause, breakpoints, client);
    }

    pub fn pause(&mut self, client: &mut Client) {
        if matches!(self.state, SessionState::Running | SessionState::Waiting(_)) {
            self.stop(Pause::Ended(End::Interrupted), json!({"reason": "pause"}), client);
        }
    }

    fn handle_pause(&mut self, mut pause: Pause, breakpoints: &EditorBreakpoints, client: &mut Client) {
        while let Pause::Ended(End::Waiting(_)) = pause
            && let Some(line) = self.typed.pop_front()
        {
            pause = self.console.debugger.type_line(&line, client);
        }
        if pause != Pause::Ended(End::Interrupted) {
            self.check_for_edits(client);
        }
        let debugger = &self.console.debugger;
        let hit = |number: usize, reason: &str| match breakpoints.identify(number) {
            Some((id, is_label)) => {
                let reason = if is_label { "function breakpoint" } else { reason };
                json!({"reason": reason, "hitBreakpointIds": [id]})
            }
            None => json!({"reason": reason}),
        };
        let event = match &pause {
            Pause::Ended(End::Interrupted) => {
                self.state = SessionState::Running;
                return;
            }
            Pause::Ended(End::Waiting(unit)) => {
                ask_for_line(*unit, client);
                self.state = SessionState::Waiting(*unit);
                return;
            }
            Pause::Ended(end) if end.is_finished() => {
                let registers = registers(
                    StoppedMachine { program: &debugger.program, machine: debugger.machine() },
                    false,
                );
                client.print_to_console(
                    "console",
                    &format!("{}\n{registers}", messages::pause_reason(debugger, &pause)),
                );
                if self.launch.is_plain_run || !(self.is_step || breakpoints.stops_at_end) {
                    return self.finish(Some(Exit::Done), client);
                }
                json!({"reason": "step", "description": "At the end"})
            }
            Pause::Ended(_) => {
                let why = messages::pause_reason(debugger, &pause);
                client.print_to_console("stderr", &format!("{}\n{why}", messages::position(debugger)));
                if self.launch.is_plain_run {
                    return self.finish(Some(Exit::Fault), client);
                }
                json!({"reason": "exception", "text": why.lines().next()})
            }
            Pause::Arrived => json!({"reason": "step"}),
            Pause::AtStart => json!({"reason": "entry"}),
            Pause::Breakpoint(number) => hit(*number, "breakpoint"),
            Pause::Changed(change, _) | Pause::WillChange(change) => {
                client.print_to_console("console", &messages::pause_reason(debugger, &pause));
                hit(change.point, "data breakpoint")
            }
        };
        self.stop(pause, event, client);
    }

    fn stop(&mut self, pause: Pause, mut event: Value, client: &mut Client) {
        (event["threadId"], event["allThreadsStopped"]) = (THREAD.into(), true.into());
        self.queue_counts(client);
        client.queue_event("stopped", event.clone());
        self.last_stop = event;
        self.state = SessionState::Stopped(pause);
    }

    /// Ends the session. `exit` is `None` if the user ended it.
    pub fn finish(&mut self, exit: Option<Exit>, client: &mut Client) {
        if std::mem::replace(&mut self.state, SessionState::Finished) != SessionState::Finished {
            self.queue_counts(client);
            if let Some(exit) = exit {
                client.queue_event("exited", json!({"exitCode": exit as u8}));
            }
            client.queue_event("terminated", Value::Null);
        }
    }

    /// Queues an event with the line counts. An editor may forward it to the language server.
    fn queue_counts(&self, client: &mut Client) {
        let debugger = &self.console.debugger;
        client.queue_event(
            "mixlab/counts",
            json!({"counts": LineCounts::of(&debugger.program, debugger.machine())}),
        );
    }

    pub fn exception(&self) -> ClientReply {
        let (id, pause) = match &self.state {
            SessionState::Stopped(pause @ Pause::Ended(End::Fault(_))) => ("fault", pause),
            SessionState::Stopped(pause @ Pause::Ended(End::OutOfTime)) => ("limit", pause),
            _ => return Err("the program has not stopped at a fault".into()),
        };
        let description = messages::pause_reason(&self.console.debugger, pause);
        Ok(json!({"exceptionId": id, "description": description, "breakMode": "always"}))
    }
}

fn ask_for_line(unit: u8, client: &mut Client) {
    client.print_to_console("console", &format!("{}; type it here.", messages::waiting_message(unit)));
}
