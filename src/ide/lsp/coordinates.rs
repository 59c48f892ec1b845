//! Between the protocol's positions and offsets. Its columns count UTF-16 units.

use crate::front::source::{Source, Span};
use serde_json::{Value, json};

/// A position beyond the end of its line or of the text stands for that end.
pub fn offset(source: &Source, position: &Value) -> Option<u32> {
    let (line, column): (u64, u64) = (position["line"].as_u64()?, position["character"].as_u64()?);
    if line >= source.line_count().into() {
        return Some(source.text().len() as u32);
    }
    let (whole, mut units): (Span, u64) = (source.line_span(line as u32 + 1), 0);
    let beyond = source.slice(whole).char_indices().find(|(_, character)| {
        units += character.len_utf16() as u64;
        units > column
    });
    Some(beyond.map_or(whole.end, |(index, _)| whole.start + index as u32))
}

pub fn span(source: &Source, range: &Value) -> Option<Span> {
    let (start, end): (u32, u32) = (offset(source, &range["start"])?, offset(source, &range["end"])?);
    Some(Span::new(start.min(end), start.max(end)))
}

/// The column of an offset.
pub fn units_before(source: &Source, offset: u32) -> usize {
    let before: &str = source.slice(Span { end: offset, ..source.line_span(source.line(offset)) });
    let is_ascii: bool = source.position(Span::new(offset, offset)).column as usize == before.len() + 1;
    if is_ascii { before.len() } else { before.encode_utf16().count() }
}

pub fn position(source: &Source, offset: u32) -> Value {
    json!({"line": source.line(offset) - 1, "character": units_before(source, offset)})
}

pub fn range(source: &Source, span: Span) -> Value {
    json!({"start": position(source, span.start), "end": position(source, span.end)})
}

pub fn location(source: &Source, span: Span) -> Value {
    json!({"uri": source.name(), "range": range(source, span)})
}
