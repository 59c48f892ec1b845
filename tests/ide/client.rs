//! A small client of the language server.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub const URI: &str = "file:///p.tip";

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    version: u64,
    /// What has been published for the present version.
    published: Vec<Value>,
}

impl Client {
    pub fn start(options: Value) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tipc"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client =
            Self { replies: BufReader::new(server.stdout.take().unwrap()), server, version: 0, published: Vec::new() };
        client.request("initialize", json!({"capabilities": {}, "initializationOptions": options}));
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
        message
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
