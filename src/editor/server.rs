//! The language server's answers. The transport is in `cli::commands::lsp`.

use std::collections::HashMap;

use gen_lsp_types::{
    self as lsp, LspNotificationMethod as NotificationMethod, LspRequestMethod as Method, Uri,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::counts::LineCounts;
use super::document::{Document, TOKEN_TYPES};
use super::protocol::{self, APPLY_FIX, COUNT, ClientFeatures, Query};

type RequestResult = Result<Value, protocol::Error>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum ServerState {
    #[default]
    New,
    Serving,
    ShutDown,
}

/// A notification with the counts of a run that the server did not make. Without counts, it hides all counts.
const SHOW_COUNTS: &str = "mixlab/counts";
const MAX_RUNS: usize = 32;

/// A function that runs a source with flags. The caller supplies it, because only `cli` can parse the flags.
pub type SourceRunner = fn(&str, &[String]) -> Result<EditorRun, String>;

pub struct EditorRun {
    pub counts: LineCounts,
    pub is_finished: bool,
    /// The last lines that the run printed, and how it ended.
    pub text: String,
}

pub struct Server {
    runner: SourceRunner,
    state: ServerState,
    client: ClientFeatures,
    documents: HashMap<String, Document>,
    /// The counts of recent runs, latest first, each with its document's URI if that is known.
    runs: Vec<(Option<String>, LineCounts)>,
    requests_sent: i32,
}

/// The parameters of every message that the server handles. The protocol's own types would reject a message
/// that omits fields which this server does not need.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Params {
    text_document: DocumentText,
    content_changes: Vec<DocumentText>,
    position: Option<lsp::Position>,
    range: lsp::Range,
    new_name: String,
    context: Option<Context>,
    arguments: Vec<lsp::WorkspaceEdit>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct DocumentText {
    uri: String,
    text: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Context {
    include_declaration: Option<bool>,
    only: Option<Vec<lsp::CodeActionKind>>,
}

fn read(params: &Value) -> Result<Params, protocol::Error> {
    let params =
        Option::deserialize(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    Ok(params.unwrap_or_default())
}

fn reply(result: impl Serialize) -> RequestResult {
    serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

fn capabilities() -> lsp::ServerCapabilities {
    let sync = lsp::TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(lsp::TextDocumentSyncKind::Full),
        ..Default::default()
    };
    let legend = lsp::SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(String::from).into(),
        token_modifiers: Vec::new(),
    };
    let tokens = lsp::SemanticTokensOptions { legend, full: Some(true.into()), ..Default::default() };
    let commands =
        lsp::ExecuteCommandOptions { commands: vec![APPLY_FIX.into(), COUNT.into()], ..Default::default() };
    lsp::ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        inlay_hint_provider: Some(true.into()),
        code_lens_provider: Some(Default::default()),
        document_symbol_provider: Some(true.into()),
        rename_provider: Some(true.into()),
        completion_provider: Some(Default::default()),
        code_action_provider: Some(true.into()),
        execute_command_provider: Some(commands),
        document_formatting_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        ..Default::default()
    }
}

impl Server {
    pub fn new(runner: SourceRunner) -> Server {
        let (state, client, documents, runs) = Default::default();
        Server { runner, state, client, documents, runs, requests_sent: 0 }
    }

    pub fn has_started(&self) -> bool {
        self.state != ServerState::New
    }

    pub fn is_shut_down(&self) -> bool {
        self.state == ServerState::ShutDown
    }

    /// Handles a message, and returns the messages to send. The caller must handle `exit`.
    pub fn receive(&mut self, message: Message) -> Vec<Message> {
        let Request { id, method, params } = match message {
            Message::Request(request) => request,
            Message::Notification(Notification { method, params }) if self.state == ServerState::Serving => {
                if method == SHOW_COUNTS {
                    let counts = Option::deserialize(&params["counts"]).ok();
                    return counts.and_then(|counts| self.update_counts(None, counts)).into_iter().collect();
                }
                let publish = |params: lsp::PublishDiagnosticsParams| {
                    Notification::new(NotificationMethod::TextDocumentPublishDiagnostics.into(), params)
                        .into()
                };
                return self.handle_notification(&method, &params).map(publish).into_iter().collect();
            }
            _ => return Vec::new(),
        };
        let mut replies = Vec::new();
        let answer = match (self.state, method.as_str().into()) {
            (ServerState::New, Method::Initialize) => {
                (self.state, self.client) =
                    (ServerState::Serving, ClientFeatures::new(&params["capabilities"]));
                reply(lsp::InitializeResult { capabilities: capabilities(), server_info: None })
            }
            (ServerState::New, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into()))
            }
            (ServerState::ShutDown, _) => {
                Err((ErrorCode::InvalidRequest, "the server has been shut down".into()))
            }
            (_, Method::Initialize) => {
                Err((ErrorCode::InvalidRequest, "the server is already initialised".into()))
            }
            (_, Method::Shutdown) => {
                self.state = ServerState::ShutDown;
                reply(())
            }
            (_, Method::WorkspaceExecuteCommand) if params["command"] == APPLY_FIX => {
                read(&params).and_then(|params| {
                    replies.extend(params.arguments.into_iter().next().map(|edit| self.ask_to_apply(edit)));
                    reply(())
                })
            }
            (_, Method::WorkspaceExecuteCommand) if params["command"] == COUNT => {
                self.count(&params["arguments"], &mut replies)
            }
            _ => self.answer(&method, &params),
        };
        replies.push(Message::Response(match answer {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }));
        replies
    }

    fn ask_to_apply(&mut self, edit: lsp::WorkspaceEdit) -> Message {
        self.new_request(
            Method::WorkspaceApplyEdit,
            lsp::ApplyWorkspaceEditParams { edit, ..Default::default() },
        )
    }

    fn new_request(&mut self, method: Method, params: impl Serialize) -> Message {
        self.requests_sent += 1;
        Request::new(self.requests_sent.into(), method.into(), params).into()
    }

    fn document(&self, uri: &str) -> Result<&Document, protocol::Error> {
        self.documents
            .get(uri)
            .ok_or_else(|| (ErrorCode::InvalidParams, format!("the document `{uri}` is not open")))
    }

    fn count(&mut self, arguments: &Value, replies: &mut Vec<Message>) -> RequestResult {
        let arguments = Vec::<String>::deserialize(arguments).unwrap_or_default();
        let usage = || {
            (
                ErrorCode::InvalidParams,
                format!("{COUNT} takes a document's URI and then flags, all as strings"),
            )
        };
        let (uri, flags) = arguments.split_first().ok_or_else(usage)?;
        let run = (self.runner)(&self.document(uri)?.program.source, flags);
        let EditorRun { counts, is_finished, text } = run.map_err(|why| (ErrorCode::RequestFailed, why))?;
        let kind = if is_finished { lsp::MessageType::Info } else { lsp::MessageType::Warning };
        let message = lsp::ShowMessageParams { kind, message: text };
        replies.push(Notification::new(NotificationMethod::WindowShowMessage.into(), message).into());
        replies.extend(self.update_counts(Some(uri.clone()), Some(counts)));
        reply(())
    }

    /// Stores the counts of a run, or forgets all counts if `counts` is `None`. Returns the request that
    /// makes the client redraw its hints.
    fn update_counts(&mut self, uri: Option<String>, counts: Option<LineCounts>) -> Option<Message> {
        self.runs.retain(|(old_uri, old)| {
            counts.as_ref().is_some_and(|new| *old_uri != uri || !new.is_of_same_code(old))
        });
        self.runs.splice(0..0, counts.map(|counts| (uri, counts)));
        self.runs.truncate(MAX_RUNS);
        self.client.refreshes_hints.then(|| self.new_request(Method::WorkspaceInlayHintRefresh, ()))
    }

    /// Handles a notification. Returns the diagnostics to publish, if a document changed.
    pub(super) fn handle_notification(
        &mut self,
        method: &str,
        params: &Value,
    ) -> Option<lsp::PublishDiagnosticsParams> {
        let Params { text_document: DocumentText { uri, text }, mut content_changes, .. } =
            read(params).ok()?;
        let text = match method.into() {
            NotificationMethod::TextDocumentDidOpen => Some(text?),
            NotificationMethod::TextDocumentDidChange => Some(content_changes.pop()?.text?),
            NotificationMethod::TextDocumentDidClose => {
                self.documents.remove(&uri)?;
                None
            }
            _ => return None,
        };
        let document = text.map(|text| Document::new(&text));
        let diagnostics = document.iter().flat_map(protocol::diagnostics).collect();
        self.documents.extend(document.map(|document| (uri.clone(), document)));
        Some(lsp::PublishDiagnosticsParams { uri: Uri(uri), version: None, diagnostics })
    }

    pub(super) fn answer(&self, method: &str, params: &Value) -> RequestResult {
        let hints = |query: Query, params: &Params| {
            let is_for_document =
                |uri: &Option<String>| uri.as_ref().is_none_or(|uri| *uri == params.text_document.uri);
            let runs = self.runs.iter().filter(|(uri, _)| is_for_document(uri));
            reply(query.hints(params.range, runs.map(|(_, counts)| counts)))
        };
        let answer: &dyn Fn(Query, &Params) -> RequestResult =
            match method.into() {
                Method::TextDocumentHover => &|query, _| reply(query.hover()),
                Method::TextDocumentDefinition => &|query, _| reply(query.definition()),
                Method::TextDocumentReferences => &|query, params| {
                    let with_label = params.context.as_ref().and_then(|context| context.include_declaration);
                    reply(query.references(with_label.unwrap_or(true))?)
                },
                Method::TextDocumentRename => &|query, params| reply(query.rename(&params.new_name)?),
                Method::TextDocumentCompletion => &|query, _| reply(query.completions()),
                Method::TextDocumentCodeAction => &|query, params| {
                    reply(query.fixes(
                        params.range,
                        params.context.as_ref().and_then(|context| context.only.as_deref()),
                    ))
                },
                Method::TextDocumentDocumentSymbol => &|query, _| reply(query.outline()),
                Method::TextDocumentInlayHint => &hints,
                Method::TextDocumentCodeLens => &|query, _| reply(query.lens().as_slice()),
                Method::TextDocumentFormatting => &|query, _| reply(query.formatting()),
                Method::TextDocumentSemanticTokensFull => &|query, _| reply(query.tokens()),
                _ => return Err((ErrorCode::MethodNotFound, format!("mixlab does not support {method}"))),
            };
        let params = read(params)?;
        let uri = &params.text_document.uri;
        answer(Query::new(&self.client, uri, self.document(uri)?, params.position), &params)
    }
}
