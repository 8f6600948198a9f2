//! Messages about a place in a source file. Front ends decide how to show them.

use std::collections::HashMap;
use std::fmt;

use crate::text::Span;

/// An error or a warning about a line of MIXAL source. It displays as `line 3: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(crate) is_error: bool,
    /// Whether it is a warning that stays a warning under `--strict`. Every new warning must be advice, so
    /// that `--strict` never starts to refuse a file that it accepts now.
    pub(crate) is_advice: bool,
    /// Whether it warns that a typo has probably changed the program. The verdict on such a program cannot be
    /// `ok`.
    pub(crate) is_typo: bool,
    /// Warnings of the same kind are reported once, with a count. If this is `None`, the message serves as
    /// the kind.
    pub(crate) kind: Option<&'static str>,
    pub(crate) span: Span,
    /// The line number, counted from 1. [`locate`] fills it in.
    pub(crate) line: usize,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
    /// Text that fixes the problem when it replaces the span.
    pub(crate) fix: Option<String>,
}

impl Diagnostic {
    pub(crate) fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            is_error: true,
            is_advice: false,
            is_typo: false,
            kind: None,
            span,
            line: 0,
            message: message.into(),
            help: None,
            fix: None,
        }
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { is_error: false, ..Diagnostic::error(span, message) }
    }

    pub(crate) fn advice(kind: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { is_advice: true, ..Diagnostic::warning(span, message).of_kind(kind) }
    }

    pub(crate) fn into_typo(self) -> Diagnostic {
        Diagnostic { is_typo: true, ..self }
    }

    pub(crate) fn of_kind(self, kind: &'static str) -> Diagnostic {
        Diagnostic { kind: Some(kind), ..self }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_fix(self, help: impl Into<String>, replacement: impl Into<String>) -> Diagnostic {
        Diagnostic { fix: Some(replacement.into()), ..self.with_help(help) }
    }

    /// Returns true for an error, and false for a warning.
    pub fn is_error(&self) -> bool {
        self.is_error
    }

    /// Returns the number of the source line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Returns the description of the problem, without the line number.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Returns advice on how to fix the problem, if there is any.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

/// Sorts diagnostics into the order of the source, drops repeats and gives each its line number.
pub fn locate(diagnostics: &mut Vec<Diagnostic>, source: &str) {
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    let mut starts = crate::text::lines(source).map(|line| line.start).peekable();
    let mut line = 0;
    for diagnostic in diagnostics {
        while starts.next_if(|&start| start <= diagnostic.span.start).is_some() {
            line += 1;
        }
        diagnostic.line = line.max(1);
    }
}

/// The most diagnostics that are shown for one source file.
pub const MAX_DIAGNOSTICS_SHOWN: usize = 1000;

/// Returns the diagnostics to show. If there are too many and some are errors, the warnings are dropped, so
/// that they do not hide the errors.
pub fn to_show(all: &[Diagnostic]) -> impl Iterator<Item = &Diagnostic> {
    let only_errors = all.len() > MAX_DIAGNOSTICS_SHOWN && all.iter().any(Diagnostic::is_error);
    all.iter().filter(move |diagnostic| diagnostic.is_error || !only_errors).take(MAX_DIAGNOSTICS_SHOWN)
}

/// Keeps only the first warning of each kind, and adds the number and the lines of the other warnings to its
/// message. [`locate`] must have been called first.
pub fn fold_repeats(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut kept: Vec<(Diagnostic, Vec<usize>)> = Vec::new();
    let mut first_of_kind: HashMap<String, usize> = HashMap::new();
    for diagnostic in diagnostics {
        if !diagnostic.is_error {
            let kind = diagnostic.kind.unwrap_or(&diagnostic.message);
            if let Some(&first) = first_of_kind.get(kind) {
                kept[first].1.push(diagnostic.line);
                continue;
            }
            first_of_kind.insert(kind.to_owned(), kept.len());
        }
        kept.push((diagnostic, Vec::new()));
    }
    let with_count = |(mut first, later): (Diagnostic, Vec<usize>)| {
        if !later.is_empty() {
            first.message +=
                &format!(" ({} more like this, on {})", later.len(), crate::text::listed("line", &later));
        }
        first
    };
    kept.into_iter().map(with_count).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

/// The error that is returned when source cannot be assembled or checked.
///
/// It holds every error and warning that was found. It displays only the errors, one on each line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Refusal {
    pub(crate) fn new(mut diagnostics: Vec<Diagnostic>, source: &str) -> Refusal {
        locate(&mut diagnostics, source);
        Refusal { diagnostics }
    }

    /// Returns the errors and warnings, in the order of the source. At least one of them is an error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error);
        f.write_str(&errors.map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Refusal {}
