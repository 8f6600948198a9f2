//! How a command ends.

use std::io;

use serde_json::{Value, json};

use super::output::{self, complain};
use super::source::{diagnostic_json, render};
use crate::diagnostic::{self, MOST_SHOWN, Refusal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    Refused = 1,
    Usage = 2,
    Fault = 3,
    Contradicted = 4,
}

impl Exit {
    pub fn if_all_holds(holds: bool) -> Exit {
        if holds { Exit::Done } else { Exit::Contradicted }
    }
}

pub type Outcome<T = Exit> = Result<T, Failure>;

/// Why a command could not give its result.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    /// For people, ready to print.
    text: String,
    /// For programs.
    errors: Vec<Value>,
}

impl Failure {
    pub fn new(exit: Exit, message: impl AsRef<str>) -> Failure {
        let message = message.as_ref();
        Failure {
            exit,
            text: output::notice(true, message),
            errors: vec![json!({ "severity": "error", "message": message })],
        }
    }

    pub fn refused(message: impl AsRef<str>) -> Failure {
        Failure::new(Exit::Refused, message)
    }

    pub fn usage(message: impl AsRef<str>) -> Failure {
        Failure::new(Exit::Usage, message)
    }

    pub fn in_source(name: &str, source: &str, refusal: &Refusal) -> Failure {
        let diagnostics = refusal.diagnostics();
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        let kept = || diagnostic::to_show(diagnostics);
        let mut text: String = kept().map(|diagnostic| render(name, source, diagnostic) + "\n\n").collect();
        let cut =
            if errors > MOST_SHOWN { format!("; these are the first {MOST_SHOWN}") } else { String::new() };
        text += &output::notice(
            true,
            &format!("{name} has {}{cut}", crate::text::counted(errors, "error", "errors")),
        );
        Failure { exit: Exit::Refused, text, errors: kept().map(diagnostic_json).collect() }
    }

    /// The first error as plain text, with its line and its help.
    pub fn message(&self) -> String {
        let Some(error) = self.errors.iter().find(|error| error["severity"] == "error") else {
            return String::new();
        };
        let line = error["line"].as_u64().map(|line| format!("line {line}: ")).unwrap_or_default();
        let help = error["help"].as_str().map(|help| format!("; {help}")).unwrap_or_default();
        format!("{line}{}{help}", error["message"].as_str().unwrap_or_default())
    }

    /// Both, with the graver exit code.
    pub fn and(mut self, other: Failure) -> Failure {
        self.errors.extend(other.errors);
        Failure { exit: self.exit.max(other.exit), text: format!("{}\n{}", self.text, other.text), ..self }
    }

    pub fn with_text(self, text: String) -> Failure {
        Failure { text, ..self }
    }

    pub fn at_byte_size(self, b: crate::isa::ByteSize) -> Failure {
        Failure { text: format!("{}\n  = note: that is at byte size {b}", self.text), ..self }
    }

    pub fn report(self, as_json: bool) -> Exit {
        complain(&self.text);
        if as_json {
            let status = if self.exit == Exit::Fault { "fault" } else { "refused" };
            // Standard output may be what failed, and there is nowhere else to say so.
            let _ = output::print_json(&json!({ "status": status, "diagnostics": self.errors }));
        }
        self.exit
    }
}

/// An error in writing results.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::refused(format!("cannot write the output: {}", crate::cli::host::files::reason(&error)))
    }
}
