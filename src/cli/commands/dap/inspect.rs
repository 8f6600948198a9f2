//! The requests that inspect or change a launched program.

use serde::Deserialize;
use serde_json::{Value, json};

use super::breakpoints::EditorBreakpoints;
use super::client::{Client, ClientReply, parse_arguments};
use super::listing::SOURCE_REFERENCE;
use super::session::{DapSession, SessionState};
use super::variables::EditorVariable;
use crate::debugger::commands::{COMMANDS, CommandOutput};
use crate::report::debugger as messages;
use crate::text::printable;

/// The arguments of all the requests in this module.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Arguments {
    #[serde(alias = "startFrame")]
    start: Option<usize>,
    #[serde(alias = "levels")]
    count: Option<usize>,
    filter: Option<String>,
    variables_reference: Option<usize>,
    #[serde(alias = "expression")]
    name: String,
    value: String,
    context: Option<String>,
    source_reference: Option<u64>,
}

impl Arguments {
    /// Returns the requested part of a list. A count of 0 means the whole rest of the list.
    fn requested_part<T>(&self, list: Vec<T>) -> impl Iterator<Item = T> {
        list.into_iter()
            .skip(self.start.unwrap_or(0))
            .take(self.count.filter(|&count| count > 0).unwrap_or(usize::MAX))
    }
}

pub struct Inspector<'a> {
    pub session: &'a mut DapSession,
    pub breakpoints: &'a mut EditorBreakpoints,
    pub client: &'a mut Client,
}

impl Inspector<'_> {
    pub fn stack_trace(&mut self, arguments: &Value) -> ClientReply {
        self.session.check_for_edits(self.client);
        let frames = self.session.source_view.frames(&self.session.console.debugger, &self.client.dialect);
        let total = frames.len();
        let frames: Value = parse_arguments::<Arguments>(arguments)?.requested_part(frames).collect();
        Ok(json!({"stackFrames": frames, "totalFrames": total}))
    }

    pub fn source(&mut self, arguments: &Value) -> ClientReply {
        let reference = arguments["source"]["sourceReference"]
            .as_u64()
            .or(parse_arguments::<Arguments>(arguments)?.source_reference);
        match reference {
            Some(SOURCE_REFERENCE) => Ok(
                json!({"content": self.session.console.debugger.program.source, "mimeType": "text/x-mixal"}),
            ),
            _ => Err("there is no such source".into()),
        }
    }

    pub fn scopes(&mut self) -> ClientReply {
        Ok(json!({"scopes": self.session.variables.scopes(&self.session.console.debugger)}))
    }

    pub fn variables(&mut self, arguments: &Value) -> ClientReply {
        let (arguments, DapSession { variables, console, .. }) =
            (parse_arguments::<Arguments>(arguments)?, &mut *self.session);
        let (mut children, are_indexed) =
            variables.children(arguments.variables_reference.unwrap_or(0), &console.debugger)?;
        if arguments.filter.as_ref().is_some_and(|filter| (filter == "indexed") != are_indexed) {
            children.clear();
        }
        let described =
            arguments.requested_part(children).map(|child| variables.describe(&child, &console.debugger));
        Ok(json!({"variables": described.collect::<Value>()}))
    }

    /// Finds the variable that the arguments name: a child of a container, or else an expression.
    fn find(
        &mut self,
        Arguments { variables_reference, name, .. }: &Arguments,
    ) -> Result<EditorVariable, String> {
        let DapSession { variables, console, .. } = &mut *self.session;
        match variables_reference {
            None | Some(0) => variables.evaluate(name, console),
            Some(reference) => variables.child(*reference, name, &console.debugger),
        }
    }

    /// Describes a variable for a response, with its value under `key`.
    fn describe(&mut self, variable: &EditorVariable, key: &str) -> Value {
        let described = self.session.variables.describe(variable, &self.session.console.debugger);
        let fields = described
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, _)| !["name", "evaluateName"].contains(&name.as_str()));
        fields.map(|(name, value)| (if name == "value" { key } else { name }, value.clone())).collect()
    }

    pub fn set(&mut self, arguments: &Value) -> ClientReply {
        self.session.require_stopped()?;
        let arguments: Arguments = parse_arguments(arguments)?;
        let variable = self.find(&arguments)?;
        match variable.set(&arguments.value, &mut self.session.console, self.client)? {
            Some(pause) => self.session.handle_indirect_move(pause, self.breakpoints, self.client),
            None => self.client.invalidate(),
        }
        Ok(self.describe(&variable, "value"))
    }

    pub fn data_breakpoint_info(&mut self, arguments: &Value) -> ClientReply {
        let variable = self.find(&parse_arguments(arguments)?);
        Ok(match variable.as_ref().map(EditorVariable::watch_expression) {
            Ok(Some(place)) => {
                json!({"dataId": place, "description": place, "accessTypes": ["write"], "canPersist": true})
            }
            Ok(None) => json!({"dataId": null, "description": "this cannot be watched"}),
            Err(why) => json!({"dataId": null, "description": why}),
        })
    }

    pub fn evaluate(&mut self, arguments: &Value) -> ClientReply {
        let arguments: Arguments = parse_arguments(arguments)?;
        // Helix sends no context for what the user types.
        let (text, context) = (arguments.name.as_str(), arguments.context.as_deref().unwrap_or("repl"));
        if context == "repl" && matches!(self.session.state, SessionState::Waiting(_)) {
            self.session.type_lines(text, self.breakpoints, self.client);
            return Ok(json!({"result": "", "variablesReference": 0}));
        } else if context == "hover" && text.parse::<u64>().is_ok() {
            return Err(
                "no value is shown, because a number in the source is usually not the address of a cell"
                    .into(),
            );
        }
        // `N` or `S` can be both a symbol and a command, so try the text as an expression first.
        let word = text.split_whitespace().next().unwrap_or_default().to_ascii_lowercase();
        let is_command =
            COMMANDS.iter().any(|command| command.name == word || command.aliases.contains(&&*word));
        match self.find(&arguments) {
            Err(_) if is_command && context == "repl" => self.command(text),
            found => Ok(self.describe(&found?, "result")),
        }
    }

    /// Executes a command of `mixlab debug`.
    fn command(&mut self, line: &str) -> ClientReply {
        self.session.require_stopped()?;
        self.session.check_for_edits(self.client);
        let console = &mut self.session.console;
        let answer = console.execute(line, self.client)?;
        self.breakpoints.forget_deleted(&console.debugger, self.client);
        let result = if let CommandOutput::Paused(_) = answer {
            String::new()
        } else {
            messages::answer(&console.debugger, &answer)
        };
        match answer {
            CommandOutput::Paused(pause) => {
                self.session.handle_indirect_move(pause, self.breakpoints, self.client)
            }
            _ if console.has_quit => self.session.finish(None, self.client),
            _ => self.client.invalidate(),
        }
        let result = result.lines().map(printable).collect::<Vec<_>>().join("\n");
        Ok(json!({"result": result, "variablesReference": 0}))
    }
}
