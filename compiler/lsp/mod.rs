//! The language server: one request at a time, over any pair of streams.
//!
//! A document's URI is only a key, and is never parsed: editors differ in what they escape.

mod completion;
mod document;
mod fix;
mod formatting;
mod highlight;
mod positions;
mod settings;
mod transport;
mod variables;

use std::{
    collections::HashMap,
    io::{self, BufRead, Write},
};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{MarkupKind, TextDocumentSyncKind};
use serde::de::DeserializeOwned;
use serde_json::{Value, from_value, json};
use whilec_language::syntax::Layout;

use self::{
    document::Document,
    settings::Settings,
    variables::{Occurrence, Variables},
};

const URI: &str = "/textDocument/uri";
const VERSION: &str = "/textDocument/version";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Uninitialized,
    Serving,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    /// What the editor says that it can do.
    capabilities: Value,
    documents: HashMap<String, Document>,
    settings: Settings,
    requests_sent: i32,
    outbox: Vec<Message>,
}

/// Why a request has no result.
struct Refusal(ErrorCode, String);

/// Serves until the editor says `exit` or goes away. Returns whether it asked to shut down first.
pub fn serve(mut input: impl BufRead, mut output: impl Write) -> io::Result<bool> {
    let mut server = Server::default();
    while let Some(body) = transport::read(&mut input)? {
        match serde_json::from_slice(&body) {
            Ok(Message::Request(Request { id, method, params })) => {
                let response = match server.respond(&method, params) {
                    Ok(result) => Response::new_ok(id, result),
                    Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
                };
                server.outbox.push(response.into());
            }
            Ok(Message::Notification(note)) if note.method == "exit" => break,
            Ok(_) if server.phase != Phase::Serving => {}
            // The protocol has no way to refuse a notification.
            Ok(Message::Notification(note)) => _ = server.notice(note),
            // Of all that the server asks, only the request for settings has a list for an answer.
            Ok(Message::Response(Response {
                response_result: Ok(Value::Array(sections)), ..
            })) => {
                server.settings.pulled = sections.into_iter().next().unwrap_or_default();
                server.reanalyse();
            }
            Ok(Message::Response(_)) => {}
            Err(error) => transport::refuse(&mut output, &body, &error)?,
        }
        server.outbox.drain(..).try_for_each(|message| message.write(&mut output))?;
    }
    Ok(server.phase == Phase::ShutDown)
}

/// Takes the parameter at a JSON pointer. One that is absent counts as null.
fn take<T: DeserializeOwned>(params: &mut Value, pointer: &str) -> Result<T, Refusal> {
    from_value(params.pointer_mut(pointer).map(Value::take).unwrap_or_default())
        .map_err(|error| Refusal(ErrorCode::InvalidParams, format!("{pointer}: {error}")))
}

impl Server {
    fn respond(&mut self, method: &str, mut params: Value) -> Result<Value, Refusal> {
        let params = &mut params;
        let refuse = |code, message: &str| Err(Refusal(code, message.into()));
        match (self.phase, method) {
            (Phase::Uninitialized, "initialize") => self.initialize(params),
            (Phase::Uninitialized, _) => {
                refuse(ErrorCode::ServerNotInitialized, "the server is not initialized")
            }
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "the server is initialized"),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                let (position, markup) = (take(params, "/position")?, self.hover_markup());
                let document = self.document(params)?;
                Ok(json!(document.and_then(|document| document.hover(position, markup))))
            }
            (_, "textDocument/inlayHint") => {
                let range = take(params, "/range")?;
                Ok(json!(self.document(params)?.map(|document| document.hints(range))))
            }
            (_, "textDocument/codeAction") => {
                let range = take(params, "/range")?;
                // A kind covers those below it, and the empty kind is the root.
                let covers_fixes = |kind: &String| kind.is_empty() || kind == "quickfix";
                let only: Option<Vec<String>> = take(params, "/context/only")?;
                if only.is_some_and(|kinds| !kinds.iter().any(covers_fixes)) {
                    return Ok(json!([]));
                }
                Ok(json!(self.document(params)?.map(|document| document.fixes(range))))
            }
            (_, "textDocument/semanticTokens/full") => {
                self.on_text(params, |text, layout| Ok(highlight::semantic_tokens(text, layout)))
            }
            (_, "textDocument/formatting") => self.on_text(params, formatting::edits),
            (_, "textDocument/completion") => {
                let position = take(params, "/position")?;
                self.on_text(params, |text, layout| Ok(completion::items(text, layout, position)))
            }
            (_, "textDocument/definition") => {
                self.on_variable(params, |variables, at| Ok(variables.definitions(at)))
            }
            (_, "textDocument/references") => {
                let declarations = params["context"]["includeDeclaration"] != false;
                self.on_variable(params, |variables, at| Ok(variables.references(at, declarations)))
            }
            (_, "textDocument/documentHighlight") => {
                self.on_variable(params, |variables, at| Ok(variables.highlights(at)))
            }
            (_, "textDocument/prepareRename") => {
                self.on_variable(params, |variables, at| Ok(variables.prepare_rename(at)))
            }
            (_, "textDocument/rename") => {
                let name: String = take(params, "/newName")?;
                match self.on_variable(params, |variables, at| variables.rename(at, &name))? {
                    Value::Null => refuse(
                        ErrorCode::RequestFailed,
                        "only a variable or a procedure can be renamed, and only in a program without errors",
                    ),
                    edit => Ok(edit),
                }
            }
            _ => refuse(ErrorCode::MethodNotFound, &format!("no method {method}")),
        }
    }

    fn initialize(&mut self, params: &mut Value) -> Result<Value, Refusal> {
        self.settings.initial = take(params, "/initializationOptions")?;
        self.capabilities = take(params, "/capabilities")?;
        self.phase = Phase::Serving;
        Ok(json!({
            "serverInfo": {"name": "whilec", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::FULL},
                "hoverProvider": true,
                "inlayHintProvider": true,
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
                "semanticTokensProvider": {"legend": highlight::legend(), "full": true},
                "documentFormattingProvider": true,
                "completionProvider": {},
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": {"prepareProvider": true},
            },
        }))
    }

    /// The form that the editor prefers. Every editor can show plain text.
    fn hover_markup(&self) -> MarkupKind {
        let kinds = self.capabilities["textDocument"]["hover"]["contentFormat"].as_array();
        let preferred = kinds.into_iter().flatten().find_map(|kind| from_value(kind.clone()).ok());
        preferred.unwrap_or(MarkupKind::PlainText)
    }

    fn notice(&mut self, mut note: Notification) -> Result<(), Refusal> {
        let params = &mut note.params;
        match note.method.as_str() {
            "textDocument/didOpen" => {
                let text = take(params, "/textDocument/text")?;
                self.open(take(params, URI)?, take(params, VERSION)?, text);
            }
            "textDocument/didChange" => {
                let (uri, version): (String, _) = (take(params, URI)?, take(params, VERSION)?);
                let changes: Vec<_> = take(params, "/contentChanges")?;
                let old = self.documents.remove(&uri).map(|document| document.text);
                let text = changes.into_iter().fold(old.unwrap_or_default(), positions::apply);
                self.open(uri, version, text);
            }
            "textDocument/didClose" => {
                let uri: String = take(params, URI)?;
                self.documents.remove(&uri);
                self.publish(json!({"uri": uri, "diagnostics": []}));
            }
            "initialized" => _ = self.pull_settings(),
            "workspace/didChangeConfiguration" => {
                self.settings.pushed = take(params, "/settings")?;
                // A change that comes without settings is an invitation to ask for them.
                if !(self.settings.pushed.is_null() && self.pull_settings()) {
                    self.settings.pulled = Value::Null;
                    self.reanalyse();
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Asks for the settings. Returns whether the editor can be asked.
    fn pull_settings(&mut self) -> bool {
        let can_ask = self.capabilities["workspace"]["configuration"] == true;
        if can_ask {
            self.ask("workspace/configuration", json!({"items": [{"section": "whilec"}]}));
        }
        can_ask
    }

    fn reanalyse(&mut self) {
        for Document { uri, version, text, .. } in std::mem::take(&mut self.documents).into_values()
        {
            self.open(uri, version, text);
        }
        let refreshes_hints = self.capabilities["workspace"]["inlayHint"]["refreshSupport"] == true;
        if refreshes_hints && !self.documents.is_empty() {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }

    fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.outbox.push(Request::new(self.requests_sent.into(), method.into(), params).into());
    }

    fn open(&mut self, uri: String, version: i32, text: String) {
        let document = Document::new(uri.clone(), version, text, &self.settings);
        self.publish(
            json!({"uri": uri, "version": version, "diagnostics": document.diagnostics()}),
        );
        self.documents.insert(uri, document);
    }

    fn publish(&mut self, params: Value) {
        self.outbox
            .push(Notification::new("textDocument/publishDiagnostics".into(), params).into());
    }

    /// Answers from the text of a document, or with null if it is not open.
    fn on_text(
        &self,
        params: &mut Value,
        answer: impl FnOnce(&str, Layout) -> Result<Value, String>,
    ) -> Result<Value, Refusal> {
        let Some(document) = self.document(params)? else { return Ok(Value::Null) };
        answer(&document.text, self.settings.layout())
            .map_err(|reason| Refusal(ErrorCode::RequestFailed, reason))
    }

    /// Answers about the variable or the procedure at a position, or with null if there is none.
    fn on_variable(
        &self,
        params: &mut Value,
        answer: impl FnOnce(&Variables, &Occurrence) -> Result<Value, String>,
    ) -> Result<Value, Refusal> {
        let position = take(params, "/position")?;
        let uri = params.pointer(URI).cloned().unwrap_or_default();
        self.on_text(params, |text, layout| {
            let variables = Variables::of(uri.as_str().unwrap_or_default(), text, layout);
            let found = variables.as_ref().and_then(|all| Some((all, all.at(position)?)));
            found.map_or(Ok(Value::Null), |(variables, at)| answer(variables, at))
        })
    }

    fn document(&self, params: &mut Value) -> Result<Option<&Document>, Refusal> {
        Ok(self.documents.get(&take::<String>(params, URI)?))
    }
}
