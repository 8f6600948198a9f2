//! The language server's features, adapted to the editor of the browser page.

use std::collections::BTreeMap;

use serde::Serialize;
use ts_rs::TS;

use super::draft::{check_size, empty_request};
use super::fields;
use crate::asm::flags::FileFlags;
use crate::asm::fragment;
use crate::check::proposal;
use crate::diagnostic::Diagnostic;
use crate::editor::document::Document;
use crate::editor::format;
use crate::text::{self, Span};

/// A line and a column, both counted from 0. Columns are in UTF-16 code units.
pub type Position = (usize, usize);

/// Answers the editor's questions about the text that was last passed to `read`.
pub struct EditorService(Document);

impl Default for EditorService {
    fn default() -> EditorService {
        EditorService(Document::new(""))
    }
}

/// What the editor shows about a text: its colours, its problems and its settings.
#[derive(Serialize, TS)]
pub struct SourceInfo {
    /// The range of each token, and its type, which is one of the `TOKEN_TYPES`.
    tokens: Vec<([Position; 2], &'static str)>,
    problems: Vec<Problem>,
    /// The text to show in each settings field, by the name of its flag.
    settings: BTreeMap<String, String>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    range: [Position; 2],
    is_error: bool,
    message: String,
    help: Option<String>,
    /// A quick fix: its title, and the text that replaces `range`.
    fix: Option<(String, String)>,
    /// Whether the problem only says that a run needs inputs.
    is_about_inputs: bool,
    /// Flags that would supply those inputs.
    flags: Option<String>,
}

#[derive(Serialize, TS)]
pub struct Hover {
    range: [Position; 2],
    /// Code in this text is enclosed in backquotes.
    text: String,
}

#[derive(Serialize, TS)]
pub struct Completion {
    label: String,
    detail: String,
}

fn range(document: &Document, span: &Span) -> [Position; 2] {
    [span.start, span.end].map(|offset| document.line_and_column(offset))
}

pub fn problem(document: &Document, diagnostic: &Diagnostic) -> Problem {
    let (program, is_about_inputs) = (&document.program, diagnostic.kind == Some(fragment::MISSING_INPUTS));
    let flags =
        if is_about_inputs { proposal::advised_flags(&program.source, &program.options) } else { None };
    Problem {
        range: range(document, &diagnostic.span),
        is_error: diagnostic.is_error(),
        message: diagnostic.message.clone(),
        help: diagnostic.help.clone(),
        fix: document.fix(diagnostic),
        is_about_inputs,
        flags: flags.map(|flags| proposal::format_flags(&flags)),
    }
}

impl EditorService {
    pub fn read(&mut self, text: &str) -> Result<SourceInfo, String> {
        *self = EditorService::default();
        check_size(text)?;
        self.0 = Document::for_request(text, &empty_request());
        let document = &self.0;
        // Report no problems while the editor is still empty.
        let diagnostics: &[Diagnostic] = if text.trim().is_empty() { &[] } else { &document.diagnostics };
        Ok(SourceInfo {
            tokens: document.tokens().map(|(span, kind)| (range(document, span), kind)).collect(),
            problems: diagnostics.iter().map(|diagnostic| problem(document, diagnostic)).collect(),
            settings: fields::values(FileFlags::read(text, &document.program.lines)),
        })
    }

    pub fn hover(&self, (row, column): Position) -> Option<Hover> {
        let (span, text) = self.0.hover(self.0.locate(row, column)?)?;
        Some(Hover { range: range(&self.0, &span), text })
    }

    /// Returns the completions at a position. There are none in a remark or a label, because the editor shows
    /// completions automatically while the user types.
    pub fn completions(&self, (row, column): Position) -> Vec<Completion> {
        let at = self.0.locate(row, column);
        let is_free_text = at.is_some_and(|(line, offset)| {
            let line = &self.0.program.lines[line];
            let is_in = |span: &Span| span.start < offset && offset <= span.end;
            // A label that is still being typed may look like an operation, such as ADD.
            let before = &self.0.program.source[line.span.start..offset];
            let is_first_word = !before.is_empty() && !before.contains(text::is_blank);
            is_first_word
                || line.remark.as_ref().is_some_and(is_in)
                || line.op.is_some() && line.label.as_ref().is_some_and(is_in)
        });
        if is_free_text {
            return Vec::new();
        }
        let items = self.0.completions(at).into_iter();
        items.map(|(label, _, detail)| Completion { label, detail }).collect()
    }

    /// Returns the line that gets a breakpoint requested on `line`: the first line, at or after `line`, that
    /// assembles to a cell. Lines are counted from 0.
    pub fn breakpoint_line(&self, line: usize) -> Option<usize> {
        (line..self.0.program.lines.len()).find(|&line| self.0.program.cell_of(line).is_some())
    }
}

pub fn format(text: &str) -> Result<String, String> {
    check_size(text)?;
    let (formatted, _) = format::format(text, text::TextFormat::PLAIN).map_err(|refusal| {
        let all = refusal.to_string();
        format!("the text was not formatted: {}", all.lines().next().unwrap_or_default())
    })?;
    Ok(formatted)
}
