//! Source text, positions in it, and messages about it.

mod cursor;
mod decode;
mod diagnostic;
mod fix;
mod render;

pub use cursor::{Cursor, Reading};
pub use decode::encode_like;
pub use diagnostic::{Diagnostic, SHORTEST_MISSPELLING, Severity, did_you_mean, nearest};
pub use fix::{Edit, Fix};
pub use tipc_passes::ir::Span;

use crate::front::limits;
use std::sync::Arc;
use tipc_runtime::Position;

/// The text of a program, and the name that messages call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: Arc<str>,
    line_starts: Vec<u32>,
    /// The offsets of the bytes that continue a character, so that a column is found without a scan.
    continuations: Vec<u32>,
    is_oversized: bool,
}

impl Source {
    /// A source from the bytes of a file, in any usual encoding and with any kind of line ending.
    pub fn new(name: impl Into<String>, bytes: impl AsRef<[u8]>) -> Self {
        let is_oversized: bool = bytes.as_ref().len() > limits::SOURCE_BYTES;
        let text: String = if is_oversized { String::new() } else { decode::decode(bytes.as_ref()) };
        Self { is_oversized, ..Self::from_text(name, text) }
    }

    /// A source with exactly this text, whose line endings are line feeds.
    pub(crate) fn from_text(name: impl Into<String>, text: String) -> Self {
        let offsets = |wanted: fn(u8) -> bool| {
            text.bytes().zip(0u32..).filter(move |&(byte, _)| wanted(byte)).map(|(_, offset)| offset)
        };
        Self {
            name: name.into(),
            line_starts: [0].into_iter().chain(offsets(|byte| byte == b'\n').map(|offset| offset + 1)).collect(),
            continuations: offsets(|byte| byte & 0xc0 == 0x80).collect(),
            is_oversized: text.len() > limits::SOURCE_BYTES,
            text: text.into(),
        }
    }

    /// The name given to [`Self::new`].
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, decoded, with line feeds as line endings.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the name ends in a dot and an extension, in small letters or in capitals.
    pub(crate) fn has_extension(&self, extension: &str) -> bool {
        self.name.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(extension))
    }

    pub(crate) fn shared_text(&self) -> Arc<str> {
        Arc::clone(&self.text)
    }

    pub(crate) fn is_oversized(&self) -> bool {
        self.is_oversized
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The line of an offset, counted from 1.
    pub(crate) fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub(crate) fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// A line without its line feed.
    pub(crate) fn line_span(&self, line: u32) -> Span {
        let end: u32 = self.line_starts.get(line as usize).map_or(self.text.len() as u32, |next| next - 1);
        Span::new(self.line_starts[line as usize - 1], end)
    }

    /// Where a span starts.
    pub(crate) fn position(&self, span: Span) -> Position {
        let characters_before = |offset: u32| offset - self.continuations.partition_point(|&byte| byte < offset) as u32;
        let line: u32 = self.line(span.start);
        Position { line, column: characters_before(span.start) - characters_before(self.line_span(line).start) + 1 }
    }
}
