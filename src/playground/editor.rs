//! The editor's questions, which the language server's queries answer.

use super::Request;
use crate::front::source::{Diagnostic, Edit, Source, Span};
use crate::front::typed;
use crate::ide::queries::{self, Completion, Document, Hover, Role};
use serde_json::{Value, json};
use std::ops::ControlFlow;

/// JavaScript counts the units of UTF-16 where we count bytes.
pub struct Offsets<'a> {
    source: &'a Source,
    /// The units before each byte, and before the end.
    units: Vec<u32>,
}

impl<'a> Offsets<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut units: Vec<u32> = vec![0];
        for character in source.text().chars() {
            let after: u32 = units[units.len() - 1] + character.len_utf16() as u32;
            units.extend(std::iter::repeat_n(after, character.len_utf8()));
        }
        Self { source, units }
    }

    pub fn of(&self, span: Span) -> [u32; 2] {
        [span.start, span.end].map(|byte| self.units[(byte as usize).min(self.units.len() - 1)])
    }

    /// The byte at which the request's cursor is.
    fn cursor(&self, request: &Request) -> u32 {
        let units: u64 = request.0["cursor"].as_u64().unwrap_or(0);
        self.units.partition_point(|&before| u64::from(before) <= units) as u32 - 1
    }

    fn edits(&self, edits: &[Edit]) -> Value {
        edits.iter().map(|(span, text)| json!({"range": self.of(*span), "text": text})).collect()
    }
}

pub fn describe(offsets: &Offsets, diagnostic: &Diagnostic) -> Value {
    json!({
        "file": offsets.source.name(),
        "range": offsets.of(diagnostic.span),
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "message": diagnostic.message(),
        "notes": diagnostic.notes(offsets.source).chain(diagnostic.help.iter().map(|help| format!("help: {help}"))).collect::<Value>(),
        "fixes": [],
    })
}

fn name(role: Role) -> String {
    format!("{role:?}").to_lowercase()
}

pub fn colours(request: &Request) -> Value {
    let document = Document::new(request.program());
    let offsets = Offsets::new(&document.source);
    document.colours().into_iter().map(|(span, role)| json!([offsets.of(span), name(role)])).collect()
}

/// With the flag `fragment`, it is no mistake if the text is not a whole program.
pub fn diagnose(request: &Request) -> Value {
    let document = Document::new(request.program());
    let (source, mut found): (&Source, Vec<Diagnostic>) = (&document.source, Vec::new());
    _ = queries::diagnose(source, |diagnostics, _| {
        found = diagnostics.into();
        ControlFlow::Continue(())
    });
    if request.has_flag("fragment") && found.iter().any(Diagnostic::is_error) {
        found = typed::check_fragment(source).map_or_else(|rejection| rejection.diagnostics, |typed| typed.warnings);
    }
    let has_fixes: bool = found.iter().any(|each| !each.fixes.is_empty());
    let fixes = if has_fixes { document.fixes(1..=source.line_count()) } else { Vec::new() };

    let offsets = Offsets::new(source);
    let with_fixes = |diagnostic: &Diagnostic| {
        let own = fixes.iter().filter(|(own, _)| (own.span, own.message()) == (diagnostic.span, diagnostic.message()));
        let mut described: Value = describe(&offsets, diagnostic);
        described["fixes"] =
            own.map(|(_, fix)| json!({"title": fix.title, "edits": offsets.edits(&fix.edits)})).collect();
        described
    };
    found.iter().take(Diagnostic::MOST_SHOWN).map(with_fixes).collect()
}

pub fn hover(request: &Request) -> Value {
    let document = Document::new(request.program());
    let offsets = Offsets::new(&document.source);
    let describe = |Hover { span, declaration, paragraphs }: Hover| json!({"range": offsets.of(span), "declaration": declaration, "paragraphs": paragraphs});
    document.hover(offsets.cursor(request)).map(describe).into()
}

pub fn complete(request: &Request) -> Value {
    let document = Document::new(request.program());
    let describe =
        |Completion { name: label, role, of }: Completion| json!({"label": label, "role": name(role), "type": of});
    document.completions(Offsets::new(&document.source).cursor(request)).into_iter().map(describe).collect()
}

pub fn format(request: &Request) -> Value {
    let document = Document::new(request.program());
    document.formatting().map(|edits| Offsets::new(&document.source).edits(&edits)).into()
}
