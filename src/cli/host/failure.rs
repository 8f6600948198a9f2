//! How a command fails.

use std::io;

use super::exit::Exit;
use super::output::{self, print_to_stderr};
use crate::diagnostic::{self, Refusal};
use crate::report::messages::{self, ErrorJson, Message};

pub type CommandResult<T = Exit> = Result<T, CommandError>;

/// Why a command could not give its result.
#[derive(Debug)]
pub struct CommandError {
    exit: Exit,
    /// The formatted text for standard error.
    text: String,
    /// The errors as data, for JSON.
    errors: Vec<Message>,
}

impl CommandError {
    pub fn new(exit: Exit, message: impl AsRef<str>) -> CommandError {
        let message = message.as_ref();
        CommandError { exit, text: output::notice(true, message), errors: vec![Message::error(message)] }
    }

    pub fn refused(message: impl AsRef<str>) -> CommandError {
        CommandError::new(Exit::Refused, message)
    }

    pub fn usage(message: impl AsRef<str>) -> CommandError {
        CommandError::new(Exit::Usage, message)
    }

    pub fn in_source(name: &str, source: &str, refusal: &Refusal) -> CommandError {
        let errors = diagnostic::to_show(refusal.diagnostics()).map(Message::from).collect();
        CommandError { exit: Exit::Refused, text: output::messages(name, source).refusal(refusal), errors }
    }

    /// Returns the first error as plain text, with its line number and its help.
    pub fn message(&self) -> String {
        self.errors.iter().find_map(Message::error_on_one_line).unwrap_or_default()
    }

    /// Combines two errors, and keeps the higher exit code.
    pub fn combine(mut self, other: CommandError) -> CommandError {
        self.errors.extend(other.errors);
        CommandError {
            exit: self.exit.max(other.exit),
            text: format!("{}\n{}", self.text, other.text),
            ..self
        }
    }

    pub fn with_text(self, text: String) -> CommandError {
        CommandError { text, ..self }
    }

    /// Adds a note of the byte size, or the values of the symbols, at which the error happened.
    pub fn with_context(self, context: &str) -> CommandError {
        CommandError { text: self.text + &messages::context_note(context), ..self }
    }

    pub fn report(self, as_json: bool) -> Exit {
        print_to_stderr(&self.text);
        if as_json {
            let status = if self.exit == Exit::Fault { "fault" } else { "refused" };
            // Standard output may be what failed. The error is already on standard error, so ignore a second
            // one.
            let _ = output::print_json(&ErrorJson { status, diagnostics: self.errors });
        }
        self.exit
    }
}

/// Treats a plain I/O error as a failure to write the results.
impl From<io::Error> for CommandError {
    fn from(error: io::Error) -> CommandError {
        CommandError::refused(format!("cannot write the output: {}", reason(&error)))
    }
}

/// Returns the text of an I/O error, without its error number. "Not found" has the same text on all systems.
pub fn reason(error: &io::Error) -> String {
    let text = if error.kind() == io::ErrorKind::NotFound {
        "no such file or directory".into()
    } else {
        error.to_string()
    };
    text.split(" (os error").next().unwrap_or(&text).trim_end_matches('.').to_lowercase()
}

/// Combines all the errors among some results. Every result is evaluated, even after an error.
pub fn combine_errors(results: impl IntoIterator<Item = CommandResult<()>>) -> CommandResult<()> {
    results.into_iter().filter_map(Result::err).reduce(CommandError::combine).map_or(Ok(()), Err)
}
