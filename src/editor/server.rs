//! The language server's answers. The transport is in `cli::lsp`.

use std::collections::HashMap;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::document::{Document, TOKEN_TYPES};
use super::format::format;
use super::rename::rename;
use crate::diagnostic::Diagnostic;
use crate::text::{Form, Span};

/// The protocol's numbers for kinds of completion.
const VARIABLE: u8 = 6;
const KEYWORD: u8 = 14;

/// A quick fix as a command, for a client that cannot take it as an edit.
const APPLY_FIX: &str = "mixlab.applyFix";
/// The most uses of a symbol in an answer, and the most tokens. As JSON, each takes up to a kilobyte.
const MOST_PLACES: usize = 200_000;

type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    New,
    Serving,
    ShutDown,
}

#[derive(Default)]
pub struct Server {
    stage: Stage,
    /// What the client said that it can do with text documents.
    client: Value,
    documents: HashMap<String, Document>,
    requests_sent: i32,
}

fn describe(document: &Document, diagnostic: &Diagnostic) -> Value {
    let help = diagnostic.help().map(|help| format!("\n{help}")).unwrap_or_default();
    json!({
        "range": document.range(&diagnostic.span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "source": "mixlab",
        "message": diagnostic.message.clone() + &help,
    })
}

fn edit(document: &Document, span: &Span, text: &str) -> Value {
    json!({ "range": document.range(span), "newText": text })
}

/// Whether a list from the client has an entry; `None` if it sent no list.
fn lists(list: &Value, entry: &str) -> Option<bool> {
    list.as_array().map(|list| list.iter().any(|listed| listed == entry))
}

impl Server {
    pub fn has_started(&self) -> bool {
        self.stage != Stage::New
    }

    pub fn is_shut_down(&self) -> bool {
        self.stage == Stage::ShutDown
    }

    /// The messages to send in return. `exit` is the caller's to heed.
    pub fn receive(&mut self, message: Message) -> Vec<Message> {
        let Request { id, method, params } = match message {
            Message::Request(request) => request,
            Message::Notification(Notification { method, params }) if self.stage == Stage::Serving => {
                let publish = |params: Value| {
                    Notification::new("textDocument/publishDiagnostics".into(), params).into()
                };
                return self.notice(&method, &params).map(publish).into_iter().collect();
            }
            _ => return Vec::new(),
        };
        let mut replies = Vec::new();
        let answer = match (self.stage, method.as_str()) {
            (Stage::New, "initialize") => {
                (self.stage, self.client) = (Stage::Serving, params["capabilities"]["textDocument"].clone());
                Ok(json!({ "capabilities": self.capabilities() }))
            }
            (Stage::New, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into())),
            (Stage::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has been shut down".into())),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server is already initialised".into())),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (_, "workspace/executeCommand") if params["command"] == APPLY_FIX => {
                self.requests_sent += 1;
                let edit = json!({ "edit": params["arguments"][0] });
                replies
                    .push(Request::new(self.requests_sent.into(), "workspace/applyEdit".into(), edit).into());
                Ok(Value::Null)
            }
            _ => self.answer(&method, &params),
        };
        replies.push(Message::Response(match answer {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }));
        replies
    }

    fn takes_fixes_as_edits(&self) -> bool {
        self.client["codeAction"]["codeActionLiteralSupport"].is_object()
    }

    fn capabilities(&self) -> Value {
        let legend = json!({ "tokenTypes": TOKEN_TYPES, "tokenModifiers": [] });
        json!({
            "textDocumentSync": { "openClose": true, "change": 1 },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": true,
            "completionProvider": {},
            "codeActionProvider": true,
            "executeCommandProvider": { "commands": [APPLY_FIX] },
            "documentFormattingProvider": true,
            "semanticTokensProvider": { "legend": legend, "full": true },
        })
    }

    /// Takes a notification. Returns the diagnostics to publish, if a document changed.
    pub(super) fn notice(&mut self, method: &str, params: &Value) -> Option<Value> {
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

    pub(super) fn answer(&self, method: &str, params: &Value) -> Answer {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let document = || {
            let closed = || (ErrorCode::InvalidParams, format!("the document `{uri}` is not open"));
            self.documents.get(uri).ok_or_else(closed)
        };
        let at = document().ok().and_then(|document| document.locate(&params["position"]));
        let symbol = at.and_then(|at| document().ok()?.symbol_at(at)).map(|(_, id)| id);
        let locations = |is_wanted: &dyn Fn(bool) -> bool| {
            let document = document()?;
            let mentions = symbol.into_iter().flat_map(|id| document.mentions(id));
            let wanted = mentions.filter(|&(_, is_label)| is_wanted(is_label));
            Ok(wanted
                .map(|(span, _)| json!({ "uri": uri, "range": document.range(&span) }))
                .collect::<Vec<_>>())
        };
        let is_everywhere = || {
            symbol
                .zip(document().ok())
                .is_some_and(|(id, document)| document.mentions(id).len() > MOST_PLACES)
        };
        Ok(match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => self.hover(document()?, at).into(),
            "definition" => locations(&|is_label| is_label)?.pop().into(),
            "references" | "rename" if is_everywhere() => {
                let why = format!("the symbol has more than the limit of {MOST_PLACES} uses");
                return Err((ErrorCode::RequestFailed, why));
            }
            "references" => {
                locations(&|is_label| !is_label || params["context"]["includeDeclaration"] != false)?.into()
            }
            "rename" => {
                let (document, name) = (document()?, params["newName"].as_str().unwrap_or_default());
                let edits = symbol
                    .ok_or("there is no symbol here".to_owned())
                    .and_then(|id| rename(document, id, name));
                let edits = edits.map_err(|why| (ErrorCode::RequestFailed, why))?;
                let edits: Value = edits.iter().map(|(span, text)| edit(document, span, text)).collect();
                json!({ "changes": { uri: edits } })
            }
            "completion" => {
                let item = |(label, is_operation, detail): (String, bool, String)| {
                    let kind = if is_operation { KEYWORD } else { VARIABLE };
                    json!({ "label": label, "kind": kind, "detail": detail })
                };
                document()?.completions(at).into_iter().map(item).collect()
            }
            "codeAction" => self.fixes(document()?, uri, params).into(),
            "formatting" => {
                let document = document()?;
                let source = &document.program.source;
                let formatted = format(source, Form::PLAIN).into_iter().filter(|(text, _)| text != source);
                formatted.map(|(text, _)| edit(document, &(0..source.len()), &text)).collect()
            }
            "semanticTokens/full" => {
                let is_known =
                    |kind: &str| lists(&self.client["semanticTokens"]["tokenTypes"], kind) != Some(false);
                let numbers = document()?.semantic_tokens(is_known);
                json!({ "data": numbers[..numbers.len().min(5 * MOST_PLACES)] })
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("mixlab does not answer {method}"))),
        })
    }

    fn hover(&self, document: &Document, at: Option<(usize, usize)>) -> Option<Value> {
        let (span, text) = document.hover(at?)?;
        let (kind, text) = match lists(&self.client["hover"]["contentFormat"], "markdown") {
            Some(true) => ("markdown", text),
            _ => ("plaintext", text.replace('`', "")),
        };
        Some(json!({ "contents": { "kind": kind, "value": text }, "range": document.range(&span) }))
    }

    fn fixes(&self, document: &Document, uri: &str, params: &Value) -> Vec<Value> {
        // The empty kind is above all others.
        if ["quickfix", ""].iter().all(|kind| lists(&params["context"]["only"], kind) == Some(false)) {
            return Vec::new();
        }
        let [first, last] =
            ["start", "end"].map(|side| params["range"][side]["line"].as_u64().unwrap_or(0) as usize);
        let action = |diagnostic: &Diagnostic| {
            let fix = diagnostic
                .fix
                .as_ref()
                .filter(|_| (first..=last).contains(&document.row(diagnostic.span.start)))?;
            let title = format!("Change `{}` to `{fix}`", document.program.text(&diagnostic.span).trim());
            let change = json!({ "changes": { uri: [edit(document, &diagnostic.span, fix)] } });
            let diagnostics = [describe(document, diagnostic)];
            Some(match self.takes_fixes_as_edits() {
                true => {
                    json!({ "title": title, "kind": "quickfix", "diagnostics": diagnostics, "edit": change })
                }
                // `edit` is for clients that take one without saying so; the others pass over it.
                false => {
                    json!({ "title": title, "command": APPLY_FIX, "arguments": [&change], "edit": &change })
                }
            })
        };
        document.diagnostics.iter().filter_map(action).collect()
    }
}
