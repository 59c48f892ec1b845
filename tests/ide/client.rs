//! A small client of the language server.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub const URI: &str = "file:///p.tip";

pub fn everywhere() -> Value {
    json!({"start": {"line": 0, "character": 0}, "end": {"line": 999, "character": 0}})
}

/// The text after edits, which do not overlap.
pub fn edited<'a>(marked: &str, edits: impl IntoIterator<Item = &'a Value>) -> String {
    let mut units: Vec<u16> = marked.replace('‸', "").encode_utf16().collect();
    let ending = if units.contains(&10) { 10 } else { 13 };
    let line_start =
        |line: u64| units.split_inclusive(|&unit| unit == ending).take(line as usize).map(<[u16]>::len).sum::<usize>();
    let offset = |position: &Value| {
        line_start(position["line"].as_u64().unwrap()) + position["character"].as_u64().unwrap() as usize
    };
    let mut edits: Vec<_> = edits
        .into_iter()
        .map(|edit| (offset(&edit["range"]["start"]), offset(&edit["range"]["end"]), edit["newText"].as_str().unwrap()))
        .collect();
    edits.sort();
    edits.into_iter().rev().for_each(|(start, end, new)| _ = units.splice(start..end, new.encode_utf16()));
    String::from_utf16(&units).unwrap()
}

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    version: u64,
    /// What has been published for the present version.
    published: Vec<Value>,
    /// The server's own requests that no test has looked at yet.
    questions: Vec<Value>,
}

impl Client {
    /// A client that can do what an editor of today can.
    pub fn start(options: Value) -> Self {
        let capabilities = json!({"textDocument": {
            "hover": {"contentFormat": ["markdown"]},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "publishDiagnostics": {"relatedInformation": true, "tagSupport": {"valueSet": [1]}},
        }});
        Self::able_to(capabilities, options)
    }

    pub fn able_to(capabilities: Value, options: Value) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tipc"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client = Self {
            replies: BufReader::new(server.stdout.take().unwrap()),
            server,
            version: 0,
            published: Vec::new(),
            questions: Vec::new(),
        };
        client.request("initialize", json!({"capabilities": capabilities, "initializationOptions": options}));
        client
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, message: impl ToString) {
        let body = message.to_string();
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert_ne!(self.replies.read_line(&mut header).unwrap(), 0, "the server has ended");
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
        let message: Value = serde_json::from_reader(self.replies.by_ref().take(length)).unwrap();
        if message["params"]["version"] == self.version {
            self.published.push(message["params"]["diagnostics"].clone());
        }
        if message["method"].is_string() && !message["id"].is_null() {
            self.questions.push(message.clone());
        }
        message
    }

    /// The server's next request, which has to have this method.
    pub fn asked(&mut self, method: &str) -> Value {
        while self.questions.is_empty() {
            self.receive();
        }
        assert_eq!(self.questions[0]["method"], method);
        self.questions.remove(0)
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"jsonrpc": "2.0", "id": "own", "method": method, "params": params}));
        std::iter::repeat_with(|| self.receive()).find(|message| message["id"] == "own").unwrap()
    }

    /// The response to a request about the document.
    pub fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": URI});
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn change(&mut self, change: Value) {
        (self.version, self.published) = (self.version + 1, Vec::new());
        let document = json!({"uri": URI, "version": self.version, "text": change["text"]});
        let method = if self.version == 1 { "textDocument/didOpen" } else { "textDocument/didChange" };
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": {"textDocument": document, "contentChanges": [change]}}));
    }

    /// Sets the text, and returns the position of the `‸` in it.
    pub fn show(&mut self, marked: &str) -> Value {
        self.change(json!({"text": marked.replace('‸', "")}));
        let before = marked.split('‸').next().unwrap();
        json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count()})
    }

    pub fn diagnostics(&mut self) -> Value {
        self.published(1)
    }

    /// The so-manyth list of diagnostics for the present text.
    pub fn published(&mut self, number: usize) -> Value {
        while self.published.len() < number {
            self.receive();
        }
        self.published[number - 1].clone()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.request("shutdown", Value::Null);
            self.send(json!({"jsonrpc": "2.0", "method": "exit"}));
            assert!(self.server.wait().unwrap().success());
        }
    }
}
