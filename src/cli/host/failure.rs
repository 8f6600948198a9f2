//! How a command fails.

use std::io;

use super::exit::Exit;
use super::output::{self, complain};
use crate::diagnostic::{self, Refusal};
use crate::report::messages::{self, Failed, Message};

pub type Outcome<T = Exit> = Result<T, Failure>;

/// Why a command could not give its result.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    /// For people, ready to print.
    text: String,
    /// For programs.
    errors: Vec<Message>,
}

impl Failure {
    pub fn new(exit: Exit, message: impl AsRef<str>) -> Failure {
        let message = message.as_ref();
        Failure { exit, text: output::notice(true, message), errors: vec![Message::error(message)] }
    }

    pub fn refused(message: impl AsRef<str>) -> Failure {
        Failure::new(Exit::Refused, message)
    }

    pub fn usage(message: impl AsRef<str>) -> Failure {
        Failure::new(Exit::Usage, message)
    }

    pub fn in_source(name: &str, source: &str, refusal: &Refusal) -> Failure {
        let errors = diagnostic::to_show(refusal.diagnostics()).map(Message::from).collect();
        Failure { exit: Exit::Refused, text: output::messages(name, source).refusal(refusal), errors }
    }

    /// The first error as plain text, with its line and its help.
    pub fn message(&self) -> String {
        self.errors.iter().find_map(Message::error_in_a_line).unwrap_or_default()
    }

    /// Both, with the graver exit code.
    pub fn and(mut self, other: Failure) -> Failure {
        self.errors.extend(other.errors);
        Failure { exit: self.exit.max(other.exit), text: format!("{}\n{}", self.text, other.text), ..self }
    }

    pub fn with_text(self, text: String) -> Failure {
        Failure { text, ..self }
    }

    /// With a note of the byte size, or the values of the symbols, at which it came about.
    pub fn at(self, what: &str) -> Failure {
        Failure { text: self.text + &messages::came_about_at(what), ..self }
    }

    pub fn report(self, as_json: bool) -> Exit {
        complain(&self.text);
        if as_json {
            let status = if self.exit == Exit::Fault { "fault" } else { "refused" };
            // Standard output may be what failed, and there is nowhere else to say so.
            let _ = output::print_json(&Failed { status, diagnostics: self.errors });
        }
        self.exit
    }
}

/// An error in writing results.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::refused(format!("cannot write the output: {}", reason(&error)))
    }
}

/// An error's cause, without its number. The commonest is worded alike on all systems.
pub fn reason(error: &io::Error) -> String {
    let text = if error.kind() == io::ErrorKind::NotFound {
        "no such file or directory".into()
    } else {
        error.to_string()
    };
    text.split(" (os error").next().unwrap_or(&text).trim_end_matches('.').to_lowercase()
}

/// For jobs that have all been tried: every failure among them.
pub fn all(outcomes: impl IntoIterator<Item = Outcome<()>>) -> Outcome<()> {
    outcomes.into_iter().filter_map(Result::err).reduce(Failure::and).map_or(Ok(()), Err)
}
