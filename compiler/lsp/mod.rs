//! The language server: one request at a time, over any pair of streams.

mod document;
mod fix;
mod positions;
mod transport;

use std::{
    collections::HashMap,
    io::{self, BufRead, Write},
};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    CodeActionParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, HoverParams, InlayHintParams, TextDocumentSyncKind, Uri,
};
use serde_json::{Value, from_value, json};

use self::document::{Document, Settings};

#[derive(Default)]
struct Server {
    documents: HashMap<String, Document>,
    settings: Settings,
    /// Whether the editor can be asked to fetch its inlay hints again.
    refreshes_hints: bool,
    /// Whether the editor can be asked for the settings.
    has_settings: bool,
    requests_sent: i32,
    shut_down: bool,
    outbox: Vec<Message>,
}

/// Serves until the editor says `exit` or goes away. Returns whether it asked to shut down first.
pub fn serve(mut input: impl BufRead, mut output: impl Write) -> io::Result<bool> {
    let mut server = Server::default();
    while let Some(body) = transport::read(&mut input)? {
        match serde_json::from_slice(&body) {
            Ok(Message::Request(request)) => {
                let response = server.respond(request);
                server.outbox.push(response.into());
            }
            Ok(Message::Notification(note)) if note.method == "exit" => break,
            // The protocol has no way to refuse a notification.
            Ok(Message::Notification(note)) => _ = server.notice(note),
            // Of all that the server asks, only the request for settings has a list for an answer.
            Ok(Message::Response(Response {
                response_result: Ok(Value::Array(sections)), ..
            })) => {
                sections.iter().for_each(|settings| server.configure(settings));
            }
            Ok(Message::Response(_)) => {}
            Err(error) => transport::refuse(&mut output, &body, &error)?,
        }
        server.outbox.drain(..).try_for_each(|message| message.write(&mut output))?;
    }
    Ok(server.shut_down)
}

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let result = match method.as_str() {
            _ if self.shut_down => {
                return Response::new_err(
                    id,
                    ErrorCode::InvalidRequest as i32,
                    "the server is shut down".into(),
                );
            }
            "initialize" => Ok(self.initialize(&params)),
            "shutdown" => {
                self.shut_down = true;
                Ok(Value::Null)
            }
            "textDocument/hover" => from_value(params).map(
                |HoverParams { text_document_position_params: at, .. }| {
                    json!(
                        self.document(&at.text_document.uri)
                            .and_then(|document| document.hover(at.position))
                    )
                },
            ),
            "textDocument/inlayHint" => {
                from_value(params).map(|InlayHintParams { text_document, range, .. }| {
                    json!(self.document(&text_document.uri).map(|document| document.hints(range)))
                })
            }
            "textDocument/codeAction" => {
                from_value(params).map(|CodeActionParams { text_document, range, .. }| {
                    json!(self.document(&text_document.uri).map(|document| document.fixes(range)))
                })
            }
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("no method {method}"),
                );
            }
        };
        match result {
            Ok(result) => Response::new_ok(id, result),
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.settings.update(&params["initializationOptions"]);
        self.refreshes_hints =
            params["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true;
        self.has_settings = params["capabilities"]["workspace"]["configuration"] == true;
        json!({
            "serverInfo": {"name": "whilec", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::FULL},
                "hoverProvider": true,
                "inlayHintProvider": true,
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            },
        })
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        match method.as_str() {
            "textDocument/didOpen" => {
                let DidOpenTextDocumentParams { text_document: opened } = from_value(params)?;
                self.open(opened.uri, opened.version, opened.text);
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document: changed, content_changes } =
                    from_value(params)?;
                let old = self.documents.remove(changed.uri.as_str()).map(|document| document.text);
                let text =
                    content_changes.into_iter().fold(old.unwrap_or_default(), positions::apply);
                self.open(changed.uri, changed.version, text);
            }
            "textDocument/didClose" => {
                let DidCloseTextDocumentParams { text_document: closed } = from_value(params)?;
                self.documents.remove(closed.uri.as_str());
                self.publish(json!({"uri": closed.uri, "diagnostics": []}));
            }
            "initialized" | "workspace/didChangeConfiguration" => match &params["settings"] {
                Value::Null if self.has_settings => {
                    self.ask("workspace/configuration", json!({"items": [{"section": "whilec"}]}))
                }
                settings => self.configure(settings),
            },
            _ => {}
        }
        Ok(())
    }

    fn configure(&mut self, settings: &Value) {
        self.settings.update(settings);
        for Document { uri, version, text, .. } in std::mem::take(&mut self.documents).into_values()
        {
            self.open(uri, version, text);
        }
        if self.refreshes_hints && !self.documents.is_empty() {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }

    fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.outbox.push(Request::new(self.requests_sent.into(), method.into(), params).into());
    }

    fn open(&mut self, uri: Uri, version: i32, text: String) {
        let document = Document::new(uri, version, text, &self.settings);
        self.publish(
            json!({"uri": document.uri, "version": version, "diagnostics": document.diagnostics()}),
        );
        self.documents.insert(document.uri.as_str().into(), document);
    }

    fn publish(&mut self, params: Value) {
        self.outbox
            .push(Notification::new("textDocument/publishDiagnostics".into(), params).into());
    }

    fn document(&self, uri: &Uri) -> Option<&Document> {
        self.documents.get(uri.as_str())
    }
}
