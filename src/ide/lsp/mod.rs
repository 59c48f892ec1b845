//! The language server: the protocol, around the functions of [`crate::ide::queries`].
//!
//! One thread answers requests in order. Diagnostics take longer, so another works them out, for the newest text only.

mod abilities;
mod coordinates;
mod diagnostics;
mod requests;
mod structure;
mod text;
mod transport;

use abilities::Abilities;
use diagnostics::Checker;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::sync::mpsc::Receiver;
use text::Text;

/// Runs some work, and gives the message for a panic in it, so that a fault of the compiler does not end the server.
pub type Guard = fn(&mut dyn FnMut()) -> Result<(), String>;

const CONFIGURATION: &str = "workspace/configuration";

/// Why a request has no result.
type Refusal = (ErrorCode, String);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    New,
    Running,
    ShutDown,
}

struct Server {
    guard: Guard,
    phase: Phase,
    abilities: Abilities,
    /// The number of requests that the server has sent. The id of each starts with its method.
    asked: u64,
    /// The open documents, by their addresses.
    texts: FxHashMap<String, Text>,
    checker: Checker,
    hints_types: bool,
    hints_checks: bool,
}

/// Serves until the client says `exit` or leaves. Returns false for an `exit` that no `shutdown` has announced.
pub fn serve(guard: Guard) -> bool {
    let mut server = Server {
        guard,
        phase: Phase::New,
        abilities: Abilities::default(),
        asked: 0,
        texts: FxHashMap::default(),
        checker: Checker::start(guard),
        hints_types: true,
        hints_checks: false,
    };
    let incoming: Receiver<Message> = transport::listen();
    let mut waiting: VecDeque<Message> = VecDeque::new();
    while let Some(message) = waiting.pop_front().or_else(|| incoming.recv().ok()) {
        waiting.extend(incoming.try_iter());
        match message {
            Message::Request(request) => {
                let answer = if is_cancelled(&request.id, &waiting) {
                    Err((ErrorCode::RequestCanceled, "cancelled".into()))
                } else {
                    server.answer(&request)
                };
                transport::send(match answer {
                    Ok(result) => Response::new_ok(request.id, result),
                    Err((code, message)) => Response::new_err(request.id, code as i32, message),
                });
            }
            Message::Notification(notice) if notice.method == "exit" => return server.phase == Phase::ShutDown,
            Message::Notification(notice) if server.phase == Phase::Running => {
                _ = guard(&mut || _ = server.take_note(&notice))
            }
            Message::Response(response) if response.id.to_string().contains(CONFIGURATION) => {
                server.reconfigure(&json!(response)["result"][0])
            }
            _ => {}
        }
    }
    server.checker.finish();
    true
}

fn is_cancelled(id: &RequestId, waiting: &VecDeque<Message>) -> bool {
    let cancels = |notice: &Notification| notice.method == "$/cancelRequest" && notice.params["id"] == json!(id);
    waiting.iter().any(|message| matches!(message, Message::Notification(notice) if cancels(notice)))
}

impl Server {
    fn answer(&mut self, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
        match (self.phase, method.as_str()) {
            (Phase::New, "initialize") => {
                (self.phase, self.abilities) = (Phase::Running, Abilities::new(&params["capabilities"]));
                self.configure(&params["initializationOptions"]);
                Ok(
                    json!({"capabilities": requests::capabilities(self.abilities), "serverInfo": {"name": "tipc", "version": env!("CARGO_PKG_VERSION")}}),
                )
            }
            (Phase::New, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` has to come first".into())),
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.checker.finish();
                Ok(Value::Null)
            }
            (_, "workspace/executeCommand") if params["command"] == requests::APPLY_FIX => {
                self.ask("workspace/applyEdit", json!({"edit": params["arguments"][0]}));
                Ok(Value::Null)
            }
            _ => {
                let mut answer: Result<Value, Refusal> = Ok(Value::Null);
                (self.guard)(&mut || answer = self.inquire(method, params))
                    .map_err(|message| (ErrorCode::InternalError, message))?;
                answer
            }
        }
    }

    fn ask(&mut self, method: &str, params: Value) {
        self.asked += 1;
        transport::send(Request::new(format!("{method} {}", self.asked).into(), method.into(), params));
    }

    fn reconfigure(&mut self, options: &Value) {
        let before: (bool, bool) = (self.hints_types, self.hints_checks);
        self.configure(options);
        if before != (self.hints_types, self.hints_checks) && self.abilities.hint_refresh {
            self.ask("workspace/inlayHint/refresh", Value::Null);
        }
    }

    fn configure(&mut self, options: &Value) {
        self.hints_types = options["inlayHints"]["types"].as_bool().unwrap_or(self.hints_types);
        self.hints_checks = options["inlayHints"]["checks"].as_bool().unwrap_or(self.hints_checks);
    }

    /// A notification that makes no sense is ignored, since it cannot be answered.
    fn take_note(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        match (method.as_str(), &params["settings"]["tip"]) {
            ("initialized" | "workspace/didChangeConfiguration", Value::Null) if self.abilities.configuration => {
                self.ask(CONFIGURATION, json!({"items": [{"section": "tip"}]}))
            }
            ("workspace/didChangeConfiguration", options) => self.reconfigure(options),
            _ => {}
        }
        let document: &Value = &params["textDocument"];
        let uri: &str = document["uri"].as_str()?;
        let text: Text = match method.as_str() {
            "textDocument/didOpen" => Text::new(uri, document["text"].as_str()?.encode_utf16().collect()),
            "textDocument/didChange" => self.texts.get(uri)?.changed(params["contentChanges"].as_array()?)?,
            "textDocument/didClose" => return self.texts.remove(uri).map(|_| self.checker.forget(uri)),
            _ => return None,
        };
        self.checker.check(text.document.source.clone(), document["version"].as_i64(), self.abilities);
        self.texts.insert(uri.into(), text);
        Some(())
    }
}
