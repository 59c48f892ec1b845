//! The requests about a document.

use super::coordinates::{self, Text, location, position, range};
use super::{Refusal, Server, diagnostics};
use crate::front::source::{Diagnostic, Source, Span};
use crate::ide::queries::{Completion, Definition, Document, Hint, Role};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": {"prepareProvider": true},
        "documentSymbolProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        "documentFormattingProvider": true,
        "inlayHintProvider": true,
    })
}

/// A request about an open document.
struct Inquiry<'a> {
    server: &'a Server,
    text: &'a Text,
    document: &'a Document,
    source: &'a Source,
    params: &'a Value,
}

type Answer = Result<Value, Refusal>;

fn lacks(what: &str) -> Refusal {
    (ErrorCode::InvalidParams, format!("the request has no valid `{what}`"))
}

impl Server {
    pub(super) fn inquire(&self, method: &str, params: &Value) -> Answer {
        let answer: fn(&Inquiry) -> Answer = match method.strip_prefix("textDocument/") {
            Some("hover") => |each| each.hover(),
            Some("definition") => |each| each.definition(),
            Some("references") => |each| each.references(),
            Some("documentHighlight") => |each| each.highlights(),
            Some("prepareRename") => |each| each.prepare_rename(),
            Some("rename") => |each| each.rename(),
            Some("documentSymbol") => |each| each.symbols(),
            Some("completion") => |each| each.completions(),
            Some("codeAction") => |each| each.fixes(),
            Some("formatting") => |each| each.formatting(),
            Some("inlayHint") => |each| each.hints(),
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        let uri: &str = params["textDocument"]["uri"].as_str().ok_or_else(|| lacks("textDocument"))?;
        let Some(text) = self.texts.get(uri) else { return Ok(Value::Null) };
        answer(&Inquiry { server: self, text, document: &text.document, source: &text.document.source, params })
    }
}

impl Inquiry<'_> {
    fn offset(&self) -> Result<u32, Refusal> {
        coordinates::offset(self.source, &self.params["position"]).ok_or_else(|| lacks("position"))
    }

    fn span(&self) -> Result<Span, Refusal> {
        coordinates::span(self.source, &self.params["range"]).ok_or_else(|| lacks("range"))
    }

    fn workspace_edit<'a>(&self, edits: impl Iterator<Item = (Span, &'a str)>) -> Value {
        json!({"changes": {self.source.name(): edits.map(|(span, new)| self.text.edit(span, new)).collect::<Value>()}})
    }

    fn hover(&self) -> Answer {
        let describe = |(span, declaration, facts): (Span, String, Vec<String>)| {
            let text: String =
                facts.iter().fold(format!("```tip\n{declaration}\n```"), |text, fact| format!("{text}\n\n{fact}"));
            json!({"contents": {"kind": "markdown", "value": text}, "range": range(self.source, span)})
        };
        Ok(self.document.hover(self.offset()?).map(describe).into())
    }

    fn definition(&self) -> Answer {
        Ok(self.document.definition(self.offset()?).map(|span| location(self.source, span)).into())
    }

    fn references(&self) -> Answer {
        let unwanted: Option<Span> =
            self.document.definition(self.offset()?).filter(|_| self.params["context"]["includeDeclaration"] == false);
        let wanted = self.document.references(self.offset()?).into_iter().filter(|&span| Some(span) != unwanted);
        Ok(wanted.map(|span| location(self.source, span)).collect())
    }

    fn highlights(&self) -> Answer {
        Ok(self
            .document
            .references(self.offset()?)
            .into_iter()
            .map(|span| json!({"range": range(self.source, span)}))
            .collect())
    }

    fn prepare_rename(&self) -> Answer {
        Ok(self.document.name_at(self.offset()?).map(|span| range(self.source, span)).into())
    }

    fn rename(&self) -> Answer {
        let name: &str = self.params["newName"].as_str().ok_or_else(|| lacks("newName"))?;
        let places: Vec<Span> =
            self.document.rename(self.offset()?, name).map_err(|why| (ErrorCode::RequestFailed, why))?;
        Ok(self.workspace_edit(places.into_iter().map(|span| (span, name))))
    }

    fn symbols(&self) -> Answer {
        const FUNCTION: u8 = 12;
        const VARIABLE: u8 = 13;
        let symbol = |&Definition { name, whole, .. }: &Definition, kind: u8, children: Vec<Value>| json!({"name": self.source.slice(name), "kind": kind, "range": range(self.source, whole), "selectionRange": range(self.source, name), "children": children});
        let function = |function: &Definition| {
            symbol(
                function,
                FUNCTION,
                function.locals.iter().map(|local| symbol(local, VARIABLE, Vec::new())).collect(),
            )
        };
        Ok(self.document.functions().iter().map(function).collect())
    }

    fn completions(&self) -> Answer {
        let item = |Completion { name, role, of }: Completion| {
            let kind: u8 = match role {
                Role::Function => 3,
                Role::Field => 5,
                Role::Variable => 6,
                Role::Keyword => 14,
            };
            json!({"label": name, "kind": kind, "detail": of.unwrap_or_default()})
        };
        Ok(self.document.completions(self.offset()?).into_iter().map(item).collect())
    }

    fn fixes(&self) -> Answer {
        let asked: Span = self.span()?;
        let lines = self.source.line(asked.start)..=self.source.line(asked.end);
        let is_offered = |each: &&Diagnostic| {
            self.source.line(each.span.start) <= *lines.end() && *lines.start() <= self.source.line(each.span.end)
        };
        let action = |each: &Diagnostic| {
            let (old, new): (&str, &str) = (self.source.slice(each.fix[0].0).trim(), each.fix[0].1.trim());
            let title: String = match (old, new) {
                ("", _) => format!("Insert `{new}`"),
                (_, "") => format!("Remove `{}`", old.escape_debug()),
                _ => format!("Change `{old}` to `{new}`"),
            };
            let edit: Value = self.workspace_edit(each.fix.iter().map(|(span, new)| (*span, new.as_str())));
            json!({"title": title, "kind": "quickfix", "diagnostics": [diagnostics::describe(self.source, each)], "edit": edit})
        };
        Ok(self.document.fixable().iter().filter(is_offered).map(action).collect())
    }

    fn formatting(&self) -> Answer {
        // A byte-order mark stays.
        let start: usize = self.source.text().len() - self.source.text().trim_start_matches('\u{200b}').len();
        let whole = Span::from(start..self.source.text().len());
        let edits =
            |new: String| Vec::from_iter((new != self.source.slice(whole)).then(|| self.text.edit(whole, &new)));
        Ok(self.document.formatted().map(edits).into())
    }

    fn hints(&self) -> Answer {
        let asked: Span = self.span()?;
        let types: Vec<Hint> = if self.server.hints_types { self.document.type_hints() } else { Vec::new() };
        let checks: &[Hint] = if self.server.hints_checks { self.document.check_hints() } else { &[] };
        let hint = |(Hint { offset, text }, is_type): (&Hint, bool)| {
            let mut hint: Value = json!({"position": position(self.source, *offset), "label": text});
            if is_type {
                hint["kind"] = 1.into();
            }
            hint
        };
        let all = types.iter().map(|each| (each, true)).chain(checks.iter().map(|each| (each, false)));
        Ok(all.filter(|(each, _)| (asked.start..=asked.end).contains(&each.offset)).map(hint).collect())
    }
}
