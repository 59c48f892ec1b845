//! An open text, and between the protocol's positions and offsets. Its columns count UTF-16 units.

use crate::front::source::{Source, Span};
use crate::ide::queries::Document;
use serde_json::{Value, json};

pub struct Text {
    /// Its name is the document's address.
    pub document: Document,
    pub line_ending: &'static str,
}

/// A [`Source`] has no byte-order mark and takes a NUL for a sign of UTF-16, either of which would move columns.
fn source_of(uri: &str, text: &str) -> Source {
    Source::new(
        uri,
        text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "\u{200b}").replace('\0', "\u{fffd}"),
    )
}

fn line_ending(text: &str) -> Option<&'static str> {
    let rest: &str = &text[text.find(['\r', '\n'])?..];
    ["\r\n", "\r", "\n"].into_iter().find(|ending| rest.starts_with(ending))
}

impl Text {
    pub fn new(uri: &str, text: &str) -> Self {
        Self { document: Document::new(source_of(uri, text)), line_ending: line_ending(text).unwrap_or("\n") }
    }

    pub fn changed(&self, changes: &[Value]) -> Option<Self> {
        let (mut source, mut ending): (Source, &str) = (self.document.source.clone(), self.line_ending);
        for change in changes {
            let new: &str = change["text"].as_str()?;
            if change["range"].is_null() {
                (source, ending) = (source_of(source.name(), new), line_ending(new).unwrap_or(ending));
            } else {
                let old = span(&source, &change["range"])?.range();
                source =
                    source_of(source.name(), &[&source.text()[..old.start], new, &source.text()[old.end..]].concat());
            }
        }
        Some(Self { document: Document::new(source), line_ending: ending })
    }

    pub fn edit(&self, span: Span, new: &str) -> Value {
        json!({"range": range(&self.document.source, span), "newText": new.replace('\n', self.line_ending)})
    }
}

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

pub fn position(source: &Source, offset: u32) -> Value {
    let line: u32 = source.line(offset);
    let before: &str = source.slice(Span { end: offset, ..source.line_span(line) });
    json!({"line": line - 1, "character": if before.is_ascii() { before.len() } else { before.encode_utf16().count() }})
}

pub fn range(source: &Source, span: Span) -> Value {
    json!({"start": position(source, span.start), "end": position(source, span.end)})
}

pub fn location(source: &Source, span: Span) -> Value {
    json!({"uri": source.name(), "range": range(source, span)})
}
