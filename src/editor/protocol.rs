//! Converts information about a document to the types of the Language Server Protocol.

use gen_lsp_types::{self as lsp, CodeActionKind, CompletionItemKind, DiagnosticSeverity, MarkupKind, Uri};
use lsp_server::ErrorCode;
use serde::Serialize;
use serde_json::Value;

use super::counts::{Hint, LineCounts};
use super::document::{Document, TOKEN_TYPES};
use super::format::format;
use super::outline::{Heading, HeadingKind, outline};
use super::rename::rename;
use crate::asm::symbols::SymbolId;
use crate::diagnostic::Diagnostic;
use crate::text::{Span, TextFormat};

/// The command that applies a quick fix, for a client that does not accept a fix as an edit.
pub const APPLY_FIX: &str = "mixlab.applyFix";
/// The command that runs a document and shows its counts. The arguments are its URI, and then any flags.
pub const COUNT: &str = "mixlab.count";
/// The most uses of a symbol, outline entries or tokens in one answer. Each takes up to a kilobyte as JSON.
const MAX_ITEMS: usize = 200_000;

pub type Error = (ErrorCode, String);

/// The features that the client says it supports.
#[derive(Default)]
pub struct ClientFeatures {
    has_markdown: bool,
    supports_fixes_as_edits: bool,
    supports_document_symbols: bool,
    pub refreshes_hints: bool,
    unknown_tokens: Vec<&'static str>,
}

impl ClientFeatures {
    pub fn new(capabilities: &Value) -> ClientFeatures {
        let lists = |list: &Value, entry: &str| Some(list.as_array()?.iter().any(|listed| listed == entry));
        let for_text = &capabilities["textDocument"];
        let is_unknown = |kind: &&str| lists(&for_text["semanticTokens"]["tokenTypes"], kind) == Some(false);
        ClientFeatures {
            has_markdown: lists(&for_text["hover"]["contentFormat"], "markdown") == Some(true),
            supports_fixes_as_edits: for_text["codeAction"]["codeActionLiteralSupport"].is_object(),
            supports_document_symbols: for_text["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
            refreshes_hints: capabilities["workspace"]["inlayHint"]["refreshSupport"] == true,
            unknown_tokens: TOKEN_TYPES.into_iter().filter(is_unknown).collect(),
        }
    }
}

fn position(document: &Document, offset: usize) -> lsp::Position {
    let (line, character) = document.line_and_column(offset);
    lsp::Position { line: line as u32, character: character as u32 }
}

fn range(document: &Document, span: &Span) -> lsp::Range {
    lsp::Range { start: position(document, span.start), end: position(document, span.end) }
}

fn describe(document: &Document, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let help = diagnostic.help().map(|help| format!("\n{help}")).unwrap_or_default();
    lsp::Diagnostic {
        range: range(document, &diagnostic.span),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::Error
        } else {
            DiagnosticSeverity::Warning
        }),
        source: Some("mixlab".into()),
        message: (diagnostic.message.clone() + &help).into(),
        ..Default::default()
    }
}

pub fn diagnostics(document: &Document) -> impl Iterator<Item = lsp::Diagnostic> {
    document.diagnostics.iter().map(|diagnostic| describe(document, diagnostic))
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Fix {
    Action(Box<lsp::CodeAction>),
    /// `edit` is for clients that accept an edit without saying so. Other clients ignore it.
    Command {
        #[serde(flatten)]
        command: Box<lsp::Command>,
        edit: Box<lsp::WorkspaceEdit>,
    },
}

/// A request about a document, with an optional position in it.
pub struct Query<'a> {
    client: &'a ClientFeatures,
    uri: Uri,
    document: &'a Document,
    at: Option<(usize, usize)>,
}

impl<'a> Query<'a> {
    pub fn new(
        client: &'a ClientFeatures,
        uri: &str,
        document: &'a Document,
        at: Option<lsp::Position>,
    ) -> Query<'a> {
        let at = at.and_then(|at| document.locate(at.line as usize, at.character as usize));
        Query { client, uri: Uri(uri.to_owned()), document, at }
    }

    fn symbol(&self) -> Option<SymbolId> {
        Some(self.document.symbol_at(self.at?)?.1)
    }

    fn mentions(&self) -> Vec<(Span, bool)> {
        self.symbol().map(|id| self.document.mentions(id)).unwrap_or_default()
    }

    /// Like `mentions`, but returns an error if there are too many to send.
    fn all_mentions(&self) -> Result<Vec<(Span, bool)>, Error> {
        let why =
            || (ErrorCode::RequestFailed, format!("the symbol has too many uses; the limit is {MAX_ITEMS}"));
        Some(self.mentions()).filter(|mentions| mentions.len() <= MAX_ITEMS).ok_or_else(why)
    }

    fn location(&self, (span, _): (Span, bool)) -> lsp::Location {
        lsp::Location { uri: self.uri.clone(), range: range(self.document, &span) }
    }

    fn edit(&self, (span, new_text): (Span, String)) -> lsp::TextEdit {
        lsp::TextEdit { range: range(self.document, &span), new_text }
    }

    fn changes(&self, edits: Vec<(Span, String)>) -> lsp::WorkspaceEdit {
        let edits = edits.into_iter().map(|edit| self.edit(edit)).collect();
        lsp::WorkspaceEdit { changes: Some([(self.uri.clone(), edits)].into()), ..Default::default() }
    }

    pub fn hover(&self) -> Option<lsp::Hover> {
        let (span, text) = self.document.hover(self.at?)?;
        let contents = if self.client.has_markdown {
            lsp::MarkupContent { kind: MarkupKind::Markdown, value: text }
        } else {
            lsp::MarkupContent { kind: MarkupKind::PlainText, value: text.replace('`', "") }
        };
        Some(lsp::Hover { contents: contents.into(), range: Some(range(self.document, &span)) })
    }

    pub fn definition(&self) -> Option<lsp::Location> {
        self.mentions().into_iter().rfind(|&(_, is_label)| is_label).map(|mention| self.location(mention))
    }

    pub fn references(&self, with_label: bool) -> Result<Vec<lsp::Location>, Error> {
        let wanted = self.all_mentions()?.into_iter().filter(|&(_, is_label)| with_label || !is_label);
        Ok(wanted.map(|mention| self.location(mention)).collect())
    }

    pub fn rename(&self, name: &str) -> Result<lsp::WorkspaceEdit, Error> {
        self.all_mentions()?;
        let symbol = self.symbol().ok_or("there is no symbol here".to_owned());
        let edits = symbol.and_then(|id| rename(self.document, id, name));
        Ok(self.changes(edits.map_err(|why| (ErrorCode::RequestFailed, why))?))
    }

    pub fn completions(&self) -> Vec<lsp::CompletionItem> {
        let item = |(label, is_operation, detail): (String, bool, String)| {
            let kind = if is_operation { CompletionItemKind::Keyword } else { CompletionItemKind::Variable };
            lsp::CompletionItem { label, kind: Some(kind), detail: Some(detail), ..Default::default() }
        };
        self.document.completions(self.at).into_iter().map(item).collect()
    }

    // The protocol's types have no default, so their field `deprecated` must be named.
    #[allow(deprecated)]
    pub fn outline(&self) -> lsp::DocumentSymbolResponse {
        let document = self.document;
        let symbol = |Heading { kind, label, extent, detail }: Heading| lsp::DocumentSymbol {
            name: document.program.text(&label).to_owned(),
            detail,
            kind: match kind {
                HeadingKind::Code => lsp::SymbolKind::Function,
                HeadingKind::Datum => lsp::SymbolKind::Variable,
                HeadingKind::Area => lsp::SymbolKind::Array,
                HeadingKind::Number => lsp::SymbolKind::Constant,
            },
            range: range(document, &extent),
            selection_range: range(document, &label),
            tags: None,
            deprecated: None,
            children: None,
        };
        let plain =
            |lsp::DocumentSymbol { name, kind, range, .. }: lsp::DocumentSymbol| lsp::SymbolInformation {
                location: lsp::Location { uri: self.uri.clone(), range },
                base_symbol_information: lsp::BaseSymbolInformation {
                    name,
                    kind,
                    tags: None,
                    container_name: None,
                },
                deprecated: None,
            };
        let symbols = outline(&document.program).into_iter().take(MAX_ITEMS).map(symbol);
        if self.client.supports_document_symbols {
            symbols.collect::<Vec<_>>().into()
        } else {
            symbols.map(plain).collect::<Vec<_>>().into()
        }
    }

    /// Returns the hints for the lines of `wanted`. They come from the first of `runs` that matches the
    /// document's code.
    pub fn hints<'b>(
        &self,
        wanted: lsp::Range,
        mut runs: impl Iterator<Item = &'b LineCounts>,
    ) -> Vec<lsp::InlayHint> {
        let hint = |Hint { offset, label, tooltip }: Hint| lsp::InlayHint {
            position: position(self.document, offset),
            label: label.into(),
            tooltip: Some(tooltip.into()),
            padding_right: Some(true),
            padding_left: None,
            kind: None,
            text_edits: None,
            data: None,
        };
        let hints = runs.find_map(|counts| counts.hints(&self.document.program)).unwrap_or_default();
        let lines = wanted.start.line..=wanted.end.line;
        hints.into_iter().map(hint).filter(|hint| lines.contains(&hint.position.line)).collect()
    }

    /// Returns the code lens that offers to run the program. It is on the line where a run begins.
    pub fn lens(&self) -> Option<lsp::CodeLens> {
        let program = &self.document.program;
        if program.has_errors() {
            return None;
        }
        let line = program.line_at(program.entry())?;
        let arguments = Some(vec![self.uri.0.clone().into()]);
        let command =
            lsp::Command { title: "Run and count".into(), command: COUNT.into(), arguments, tooltip: None };
        Some(lsp::CodeLens {
            range: range(self.document, &program.code_span(line)),
            command: Some(command),
            data: None,
        })
    }

    pub fn formatting(&self) -> Vec<lsp::TextEdit> {
        let source = &self.document.program.source;
        let formatted = format(source, TextFormat::PLAIN).into_iter().filter(|(text, _)| text != source);
        formatted.map(|(text, _)| self.edit((0..source.len(), text))).collect()
    }

    /// Returns the semantic tokens. Each position is relative to the previous token.
    pub fn tokens(&self) -> lsp::SemanticTokens {
        let mut previous = lsp::Position::default();
        let token = |(span, kind): (&Span, &str)| {
            let start = position(self.document, span.start);
            let before = std::mem::replace(&mut previous, start);
            lsp::SemanticToken {
                delta_line: start.line - before.line,
                delta_start: start.character - if start.line == before.line { before.character } else { 0 },
                length: self.document.program.text(span).encode_utf16().count() as u32,
                token_type: TOKEN_TYPES.iter().position(|known| *known == kind).unwrap_or(0) as u32,
                token_modifiers_bitset: 0,
            }
        };
        let known = self.document.tokens().filter(|(_, kind)| !self.client.unknown_tokens.contains(kind));
        lsp::SemanticTokens { result_id: None, data: known.take(MAX_ITEMS).map(token).collect() }
    }

    /// Returns the quick fixes for the lines of `wanted`, if `only` allows quick fixes.
    pub fn fixes(&self, wanted: lsp::Range, only: Option<&[CodeActionKind]>) -> Vec<Fix> {
        // The empty kind includes all other kinds.
        let allows = |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
        let (document, lines) = (self.document, wanted.start.line..=wanted.end.line);
        let is_wanted = |diagnostic: &&Diagnostic| {
            only.is_none_or(|kinds| kinds.iter().any(allows))
                && lines.contains(&(document.row(diagnostic.span.start) as u32))
        };
        document.diagnostics.iter().filter(is_wanted).filter_map(|diagnostic| self.fix(diagnostic)).collect()
    }

    fn fix(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        let (title, fix) = self.document.fix(diagnostic)?;
        let edit = self.changes(vec![(diagnostic.span.clone(), fix)]);
        if !self.client.supports_fixes_as_edits {
            let arguments = Some(vec![serde_json::to_value(&edit).ok()?]);
            let command = lsp::Command { title, command: APPLY_FIX.into(), arguments, tooltip: None };
            return Some(Fix::Command { command: command.into(), edit: edit.into() });
        }
        Some(Fix::Action(Box::new(lsp::CodeAction {
            title,
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(vec![describe(self.document, diagnostic)]),
            edit: Some(edit),
            ..Default::default()
        })))
    }
}
