//! Errors and warnings, with the lines of source that they are about.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::Serialize;

use crate::asm::{Program, numbering};
use crate::diagnostic::{self, Diagnostic, MAX_DIAGNOSTICS_SHOWN, Refusal};
use crate::isa::Address;
use crate::machine::Fault;
use crate::run::explain::Explanation;
use crate::text::{self, Span, counted, printable};

/// Formats `error: …` or `warning: …`, for a message that has no place in a source file.
pub fn notice(is_error: bool, message: &str, has_colour: bool) -> String {
    let (label, colour) = if is_error { ("error", 91) } else { ("warning", 33) };
    let message = printable(message);
    if has_colour {
        format!("\x1b[1;{colour}m{label}\x1b[0m: {message}")
    } else {
        format!("{label}: {message}")
    }
}

/// How to show messages about one source.
#[derive(Clone, Copy)]
pub struct Messages<'a> {
    pub name: &'a str,
    pub source: &'a str,
    pub has_colour: bool,
}

impl Messages<'_> {
    /// Formats a diagnostic with its source line and a caret. An empty span at 0 means the whole file.
    pub fn render(&self, diagnostic: &Diagnostic) -> String {
        self.draw(self.snippet(diagnostic))
    }

    pub fn refusal(&self, refusal: &Refusal) -> String {
        let errors = refusal.diagnostics().iter().filter(|diagnostic| diagnostic.is_error()).count();
        let shown =
            diagnostic::to_show(refusal.diagnostics()).map(|diagnostic| self.render(diagnostic) + "\n\n");
        let cut = if errors > MAX_DIAGNOSTICS_SHOWN {
            format!("; only the first {MAX_DIAGNOSTICS_SHOWN} are shown")
        } else {
            String::new()
        };
        let total = format!("{} has {}{cut}", self.name, counted(errors, "error", "errors"));
        shown.chain([notice(true, &total, self.has_colour)]).collect()
    }

    /// Formats a message about the instruction in a cell, with its source line if it has one.
    pub fn at_cell(
        &self,
        program: &Program,
        address: Address,
        is_error: bool,
        message: &str,
        explanation: &Explanation,
    ) -> String {
        let notes = explanation.notes.iter().map(|note| (Level::NOTE, "note", note));
        let footer = notes.chain(explanation.help.iter().map(|help| (Level::HELP, "help", help)));
        let Some(line) = program.line_at(address) else {
            let footer = footer.map(|(_, label, text)| format!("\n  = {label}: {}", printable(text)));
            return notice(is_error, message, self.has_colour) + &footer.collect::<String>();
        };
        let diagnostic =
            Diagnostic { is_error, line: line + 1, ..Diagnostic::error(program.code_span(line), message) };
        let footer = footer.map(|(level, _, text)| level.message(printable(text)));
        self.draw(self.snippet(&diagnostic).elements(footer))
    }

    pub fn fault(&self, program: &Program, fault: &Fault, explanation: &Explanation) -> String {
        self.at_cell(
            program,
            fault.address,
            true,
            &format!("fault at cell {}: {fault}", fault.address),
            explanation,
        )
    }

    /// Formats the warning for undefined behaviour that the machine tolerated.
    pub fn tolerated(&self, program: &Program, fault: &Fault) -> String {
        let explanation = Explanation {
            notes: Vec::new(),
            help: fault.cause.help().map(String::from).into_iter().collect(),
        };
        let message = format!("undefined behaviour at cell {}: {fault}", fault.address);
        self.at_cell(program, fault.address, false, &message, &explanation)
    }

    fn draw(&self, group: Group) -> String {
        if self.has_colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    /// Returns the number printed on the diagnostic's line of a listing, if it differs from the line's number
    /// in the file.
    fn printed_number(&self, diagnostic: &Diagnostic, line: Span) -> Option<&str> {
        // This many lines are enough to show whether a file is numbered. Formatting one message must not need
        // a search of the whole file.
        const SAMPLE_LINES: usize = 500;
        let printed = numbering::printed_if_different(self.source, &line, diagnostic.line())?;
        let first_lines: Vec<Span> = text::lines(self.source).take(SAMPLE_LINES).collect();
        (diagnostic.span != (0..0) && numbering::is_numbered(self.source, &first_lines)).then_some(printed)
    }

    fn snippet<'b>(&'b self, diagnostic: &'b Diagnostic) -> Group<'b> {
        let Messages { name, source, .. } = *self;
        let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
        let span = &diagnostic.span;
        let start = source[..span.start].rfind(['\n', '\r']).map_or(0, |ending| ending + 1);
        let end = source[span.start..].find(['\n', '\r']).map_or(source.len(), |length| span.start + length);
        let name = printable(name);
        let is_too_long = end - start > text::MAX_LINE_BYTES;

        let mut group = Group::with_title(level.primary_title(printable(diagnostic.message())));
        group = if *span == (0..0) || is_too_long {
            let origin = annotate_snippets::Origin::path(name);
            group.element(if is_too_long { origin.line(diagnostic.line()) } else { origin })
        } else {
            // The renderer makes ASCII control characters visible. Replace the other control characters here,
            // with a character that has the same number of bytes.
            let line = source[start..end].replace(|c: char| c.is_control() && !c.is_ascii(), "¿");
            let caret = AnnotationKind::Primary.span(span.start - start..span.end.min(end) - start);
            group.element(Snippet::source(line).line_start(diagnostic.line()).path(name).annotation(caret))
        };
        if let Some(printed) = self.printed_number(diagnostic, start..end) {
            group = group.element(Level::NOTE.message(format!("this is line {printed} of the listing")));
        }
        if let Some(help) = diagnostic.help() {
            group = group.element(Level::HELP.message(printable(help)));
        }
        group
    }
}

/// An error or a warning in JSON.
#[derive(Debug, Serialize)]
pub struct Message {
    severity: &'static str,
    message: String,
    #[serde(flatten)]
    place: Option<SourceLocationJson>,
}

/// The fields that only a message about a source file has.
#[derive(Debug, Serialize)]
struct SourceLocationJson {
    line: usize,
    help: Option<String>,
}

impl From<&Diagnostic> for Message {
    fn from(diagnostic: &Diagnostic) -> Message {
        Message {
            severity: if diagnostic.is_error() { "error" } else { "warning" },
            message: diagnostic.message.clone(),
            place: Some(SourceLocationJson { line: diagnostic.line(), help: diagnostic.help.clone() }),
        }
    }
}

impl Message {
    pub fn error(message: &str) -> Message {
        Message { severity: "error", message: message.to_owned(), place: None }
    }

    /// Formats an error as one line of plain text, with its line number and help. Returns `None` for a
    /// warning.
    pub fn error_on_one_line(&self) -> Option<String> {
        let message = &self.message;
        (self.severity == "error").then(|| match &self.place {
            Some(SourceLocationJson { line, help: Some(help) }) => format!("line {line}: {message}; {help}"),
            Some(SourceLocationJson { line, .. }) => format!("line {line}: {message}"),
            None => message.clone(),
        })
    }
}

/// The JSON of a command that has no result to give.
#[derive(Serialize)]
pub struct ErrorJson {
    pub status: &'static str,
    pub diagnostics: Vec<Message>,
}

/// Returns a note to add to a message. `what` is the byte size, or the values of the symbols, with which the
/// problem occurred.
pub fn context_note(what: &str) -> String {
    if what.is_empty() { String::new() } else { format!("\n  = note: this happened with {what}") }
}
