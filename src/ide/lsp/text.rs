//! An open text. It is kept exactly as the client has it, so that the client's edits do the same to both copies.

use super::coordinates::range;
use crate::front::source::{Edit, Source};
use crate::ide::queries::Document;
use serde_json::{Value, json};

const CARRIAGE_RETURN: u16 = b'\r' as u16;
const LINE_FEED: u16 = b'\n' as u16;

pub struct Text {
    /// In UTF-16, which is what the protocol's columns count.
    units: Vec<u16>,
    /// Its name is the document's address. Its lines end in line feeds, and have the columns that the client's have.
    pub document: Document,
}

/// The length of the first line, and its line ending if it has one.
fn first_line(units: &[u16]) -> (usize, Option<&'static str>) {
    let length: usize =
        units.iter().position(|unit| [CARRIAGE_RETURN, LINE_FEED].contains(unit)).unwrap_or(units.len());
    let ending: Option<&str> = match units[length..] {
        [CARRIAGE_RETURN, LINE_FEED, ..] => Some("\r\n"),
        [CARRIAGE_RETURN, ..] => Some("\r"),
        [_, ..] => Some("\n"),
        [] => None,
    };
    (length, ending)
}

/// A position beyond the end of its line or of the text stands for that end.
fn index(units: &[u16], position: &Value) -> Option<usize> {
    let (line, column): (u64, u64) = (position["line"].as_u64()?, position["character"].as_u64()?);
    let mut start: usize = 0;
    for _ in 0..line {
        let (length, Some(ending)) = first_line(&units[start..]) else { return Some(units.len()) };
        start += length + ending.len();
    }
    Some(start + column.min(first_line(&units[start..]).0 as u64) as usize)
}

impl Text {
    pub fn new(uri: &str, units: Vec<u16>) -> Self {
        let text: String = String::from_utf16_lossy(&units).replace("\r\n", "\n").replace('\r', "\n");
        Self { units, document: Document::new(Source::from_text(uri, text)) }
    }

    pub fn changed(&self, changes: &[Value]) -> Option<Self> {
        let mut units: Vec<u16> = self.units.clone();
        for change in changes {
            let [start, end]: [usize; 2] = match &change["range"] {
                Value::Null => [0, units.len()],
                range => [index(&units, &range["start"])?, index(&units, &range["end"])?],
            };
            units.splice(start.min(end)..start.max(end), change["text"].as_str()?.encode_utf16());
        }
        Some(Self::new(self.document.source.name(), units))
    }

    /// The edits in the protocol's form. New lines end as the text's first line does.
    pub fn edits(&self, edits: &[Edit]) -> Value {
        let ending: &str = first_line(&self.units).1.unwrap_or("\n");
        let edit = |(span, new): &Edit| json!({"range": range(&self.document.source, *span), "newText": new.replace('\n', ending)});
        edits.iter().map(edit).collect()
    }

    pub fn workspace_edit(&self, edits: &[Edit]) -> Value {
        json!({"changes": {self.document.source.name(): self.edits(edits)}})
    }
}
