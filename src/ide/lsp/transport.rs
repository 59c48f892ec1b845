//! Messages on standard input and output. The library's own reader gives up at the first that is malformed.

use crate::front::limits;
use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};

/// JSON may take six bytes for one of the source.
const LONGEST_MESSAGE: u64 = 6 * limits::SOURCE_BYTES as u64;
const LONGEST_HEADER: u64 = 4096;

/// A client that has left shows by the end of the input, so errors are of no interest.
pub fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

/// Reads on a thread of its own, so that what is waiting can be seen.
pub fn listen() -> Receiver<Message> {
    let (sender, receiver) = mpsc::channel::<Message>();
    std::thread::spawn(move || {
        while let Some(body) = next_body(&mut io::stdin().lock()) {
            match serde_json::from_str::<Value>(&without_lone_surrogates(&body))
                .map(|value| (value["id"].clone(), serde_json::from_value::<Message>(value)))
            {
                Ok((_, Ok(message))) => _ = sender.send(message),
                Ok((id, Err(error))) => refuse(&id, ErrorCode::InvalidRequest, &error),
                Err(error) => refuse(&Value::Null, ErrorCode::ParseError, &error),
            }
        }
    });
    receiver
}

/// An editor's text may hold half of a UTF-16 pair, which no Rust string can. U+FFFD takes its place, and its column.
fn without_lone_surrogates(body: &[u8]) -> String {
    let escaped =
        |text: &[u8]| u16::from_str_radix(str::from_utf8(text.strip_prefix(b"\\u")?.get(..4)?).ok()?, 16).ok();
    let (mut mended, mut rest): (Vec<u8>, &[u8]) = (Vec::with_capacity(body.len()), body);
    while !rest.is_empty() {
        let (length, is_lone): (usize, bool) = match (rest, escaped(rest)) {
            (_, Some(0xd800..0xdc00)) if matches!(escaped(&rest[6..]), Some(0xdc00..0xe000)) => (12, false),
            (_, Some(0xd800..0xe000)) => (6, true),
            ([0xed, 0xa0..=0xbf, 0x80..=0xbf, ..], _) => (3, true),
            ([b'\\', _, ..], _) => (2, false),
            _ => (1, false),
        };
        mended.extend(if is_lone { "\u{fffd}".as_bytes() } else { &rest[..length] });
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&mended).into_owned()
}

/// The library has no response without a valid id.
fn refuse(id: &Value, code: ErrorCode, error: &serde_json::Error) {
    let body: String =
        json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": error.to_string()}}).to_string();
    let mut output = io::stdout().lock();
    _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}

/// Skips all up to the next header with a sensible length, even in the middle of a line.
fn next_body(reader: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line: Vec<u8> = Vec::new();
        reader.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let header: String = String::from_utf8_lossy(&line).to_lowercase();
        match (header.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => length = number.trim().parse().ok().filter(|&length| length <= LONGEST_MESSAGE),
            (None, Some(length)) if header.trim().is_empty() => {
                let mut body: Vec<u8> = Vec::new();
                return reader.take(length).read_to_end(&mut body).ok().map(|_| body);
            }
            _ => {}
        }
    }
}
