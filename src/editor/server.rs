//! The language server's answers. The transport is in `cli::lsp`.

use std::collections::HashMap;

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::document::{Document, TOKEN_TYPES};
use super::format::format;
use crate::diagnostic::Diagnostic;
use crate::text::{Form, Span};

/// The protocol's numbers for kinds of completion.
const VARIABLE: u8 = 6;
const KEYWORD: u8 = 14;

pub fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": 1 },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "completionProvider": {},
        "codeActionProvider": true,
        "documentFormattingProvider": true,
        "semanticTokensProvider": { "legend": { "tokenTypes": TOKEN_TYPES, "tokenModifiers": [] }, "full": true },
    })
}

#[derive(Default)]
pub struct Server {
    documents: HashMap<String, Document>,
}

fn describe(document: &Document, diagnostic: &Diagnostic) -> Value {
    let help = diagnostic.help().map(|help| format!("\n{help}")).unwrap_or_default();
    let severity = if diagnostic.is_error() { 1 } else { 2 };
    json!({ "range": document.range(&diagnostic.span), "severity": severity, "source": "mixlab", "message": diagnostic.message.clone() + &help })
}

impl Server {
    /// Takes a notification. Returns the diagnostics to publish, if a document changed.
    pub fn notice(&mut self, method: &str, params: &Value) -> Option<Value> {
        let uri = params["textDocument"]["uri"].as_str()?;
        let text = match method {
            "textDocument/didOpen" => &params["textDocument"]["text"],
            "textDocument/didChange" => &params["contentChanges"].as_array()?.last()?["text"],
            "textDocument/didClose" => {
                return self.documents.remove(uri).map(|_| json!({ "uri": uri, "diagnostics": [] }));
            }
            _ => return None,
        };
        let document = Document::new(text.as_str()?);
        let diagnostics: Value =
            document.diagnostics.iter().map(|diagnostic| describe(&document, diagnostic)).collect();
        self.documents.insert(uri.to_owned(), document);
        Some(json!({ "uri": uri, "diagnostics": diagnostics }))
    }

    pub fn answer(&self, method: &str, params: &Value) -> Result<Value, (ErrorCode, String)> {
        let unknown = || (ErrorCode::MethodNotFound, format!("mixlab does not answer {method}"));
        let method = method.strip_prefix("textDocument/").ok_or_else(unknown)?;
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let document = self
            .documents
            .get(uri)
            .ok_or_else(|| (ErrorCode::InvalidParams, format!("the document `{uri}` is not open")))?;
        let at = document.locate(&params["position"]);
        let symbol = at.and_then(|at| document.symbol_at(at)).map(|(_, id)| id);
        let mentions = || symbol.into_iter().flat_map(|id| document.mentions(id));
        let location = |(span, _): (Span, bool)| json!({ "uri": uri, "range": document.range(&span) });
        let edit = |span: &Span, text: &str| json!({ "range": document.range(span), "newText": text });
        Ok(match method {
            "hover" => at.and_then(|at| document.hover(at)).map(|(span, text)| json!({ "contents": { "kind": "markdown", "value": text }, "range": document.range(&span) })).into(),
            "definition" => mentions().find(|&(_, is_label)| is_label).map(location).into(),
            "references" => mentions().filter(|&(_, is_label)| !is_label || params["context"]["includeDeclaration"] != false).map(location).collect(),
            "rename" => {
                let edits = symbol.ok_or("there is no symbol here".to_owned()).and_then(|id| document.rename(id, params["newName"].as_str().unwrap_or_default()));
                let edits = edits.map_err(|why| (ErrorCode::RequestFailed, why))?;
                json!({ "changes": { uri: edits.iter().map(|(span, text)| edit(span, text)).collect::<Value>() } })
            }
            "completion" => {
                let item = |(label, is_operation, detail): (String, bool, String)| json!({ "label": label, "kind": if is_operation { KEYWORD } else { VARIABLE }, "detail": detail });
                document.completions(at).into_iter().map(item).collect()
            }
            "codeAction" => {
                let [first, last] = ["start", "end"].map(|side| params["range"][side]["line"].as_u64().unwrap_or(0) as usize + 1);
                let action = |diagnostic: &Diagnostic| {
                    let fix = diagnostic.fix.as_ref().filter(|_| (first..=last).contains(&diagnostic.line()))?;
                    let title = format!("Change `{}` to `{fix}`", document.program.text(&diagnostic.span).trim());
                    Some(json!({ "title": title, "kind": "quickfix", "diagnostics": [describe(document, diagnostic)], "edit": { "changes": { uri: [edit(&diagnostic.span, fix)] } } }))
                };
                document.diagnostics.iter().filter_map(action).collect()
            }
            "formatting" => {
                let source = &document.program.source;
                format(source, Form::PLAIN).into_iter().map(|(text, _)| text).filter(|text| text != source).map(|text| edit(&(0..source.len()), &text)).collect()
            }
            "semanticTokens/full" => json!({ "data": document.semantic_tokens() }),
            _ => return Err(unknown()),
        })
    }
}
