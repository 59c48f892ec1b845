//! The requests about a document.

use super::abilities::Abilities;
use super::coordinates::{self, location, position, range};
use super::structure::TOKEN_TYPES;
use super::text::Text;
use super::{Refusal, Server, diagnostics};
use crate::front::source::{Diagnostic, Edit, Fix, Source, Span};
use crate::ide::queries::{Completion, Document, Hint, Hover, Role, Signature};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

/// The command that applies the edit which is its argument.
pub const APPLY_FIX: &str = "tipc.applyFix";

pub fn capabilities(abilities: Abilities) -> Value {
    let legend: Value = json!({"tokenTypes": TOKEN_TYPES.map(|each| each.1), "tokenModifiers": []});
    let mut capabilities: Value = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": if abilities.prepare_rename { json!({"prepareProvider": true}) } else { json!(true) },
        "documentSymbolProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
        "codeActionProvider": true,
        "documentFormattingProvider": true,
        "inlayHintProvider": true,
        "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
        "semanticTokensProvider": {"legend": legend, "full": true, "range": true},
        "foldingRangeProvider": true,
        "callHierarchyProvider": true,
    });
    if abilities.fixes_by_command {
        capabilities["executeCommandProvider"] = json!({"commands": [APPLY_FIX]});
    }
    capabilities
}

/// A request about an open document.
pub struct Inquiry<'a> {
    server: &'a Server,
    text: &'a Text,
    pub abilities: Abilities,
    pub document: &'a Document,
    pub source: &'a Source,
    pub params: &'a Value,
}

pub type Answer = Result<Value, Refusal>;

pub fn lacks(what: &str) -> Refusal {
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
            Some("signatureHelp") => |each| each.signature(),
            Some("semanticTokens/full" | "semanticTokens/range") => |each| each.colours(),
            Some("foldingRange") => |each| each.folds(),
            Some("prepareCallHierarchy") => |each| each.prepare_calls(),
            _ if method == "callHierarchy/incomingCalls" => |each| each.calls(true),
            _ if method == "callHierarchy/outgoingCalls" => |each| each.calls(false),
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        let uri: &str = params["textDocument"]["uri"]
            .as_str()
            .or(params["item"]["uri"].as_str())
            .ok_or_else(|| lacks("textDocument"))?;
        let Some(text) = self.texts.get(uri) else { return Ok(Value::Null) };
        answer(&Inquiry {
            server: self,
            text,
            abilities: self.abilities,
            document: &text.document,
            source: &text.document.source,
            params,
        })
    }
}

impl Inquiry<'_> {
    pub(super) fn offset(&self) -> Result<u32, Refusal> {
        coordinates::offset(self.source, &self.params["position"]).ok_or_else(|| lacks("position"))
    }

    pub(super) fn span(&self) -> Result<Span, Refusal> {
        coordinates::span(self.source, &self.params["range"]).ok_or_else(|| lacks("range"))
    }

    fn hover(&self) -> Answer {
        let describe = |Hover { span, declaration, paragraphs }: Hover| {
            let (kind, heading): (&str, String) = match self.abilities.markdown_in_hover {
                true => ("markdown", format!("```tip\n{declaration}\n```")),
                false => ("plaintext", declaration),
            };
            let text: String = [vec![heading], paragraphs].concat().join("\n\n");
            json!({"contents": {"kind": kind, "value": text}, "range": range(self.source, span)})
        };
        Ok(self.document.hover(self.offset()?).map(describe).into())
    }

    fn signature(&self) -> Answer {
        let describe = |Signature { name, parameters, result, active, comment }: Signature| {
            let mut start: usize = name.encode_utf16().count() + "(".len();
            let parameter = |text: &String| {
                let columns: [usize; 2] = [start, start + text.encode_utf16().count()];
                start = columns[1] + ", ".len();
                json!({"label": if self.abilities.parameter_offsets { json!(columns) } else { json!(text) }})
            };
            let label = format!("{name}({}) -> {result}", parameters.join(", "));
            let mut signature: Value =
                json!({"label": label, "parameters": parameters.iter().map(parameter).collect::<Value>()});
            if let Some(comment) = comment {
                signature["documentation"] = comment.into();
            }
            json!({"signatures": [signature], "activeSignature": 0, "activeParameter": active})
        };
        Ok(self.document.signature(self.offset()?).map(describe).into())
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
        Ok(self.text.workspace_edit(&places.into_iter().map(|span| (span, name.into())).collect::<Vec<Edit>>()))
    }

    fn completions(&self) -> Answer {
        let item = |Completion { name, role, of }: Completion| {
            let kind: u8 = match role {
                Role::Function => 3,
                Role::Field => 5,
                Role::Variable | Role::Parameter => 6,
                _ => 14,
            };
            json!({"label": name, "kind": kind, "detail": of.unwrap_or_default()})
        };
        Ok(self.document.completions(self.offset()?).into_iter().map(item).collect())
    }

    fn fixes(&self) -> Answer {
        let asked: Span = self.span()?;
        let action = |(diagnostic, Fix { title, edits }): (Diagnostic, Fix)| {
            let edit: Value = self.text.workspace_edit(&edits);
            if self.abilities.fixes_by_command {
                return json!({"title": title, "command": APPLY_FIX, "arguments": [edit]});
            }
            let diagnostic: Value = diagnostics::describe(self.source, &diagnostic, self.abilities);
            json!({"title": title, "kind": "quickfix", "diagnostics": [diagnostic], "edit": edit})
        };
        let kinds: Option<&Vec<Value>> = self.params["context"]["only"].as_array();
        if kinds.is_some_and(|kinds| !kinds.iter().any(|kind| kind == "quickfix" || kind == "")) {
            return Ok(json!([]));
        }
        Ok(self
            .document
            .fixes(self.source.line(asked.start)..=self.source.line(asked.end))
            .into_iter()
            .map(action)
            .collect())
    }

    fn formatting(&self) -> Answer {
        Ok(self.document.formatting().map(|edits| self.text.edits(&edits)).into())
    }

    fn hints(&self) -> Answer {
        let asked: Span = self.span()?;
        let types: Vec<Hint> = if self.server.hints_types { self.document.type_hints() } else { Vec::new() };
        let checks: &[Hint] = if self.server.hints_checks { self.document.check_hints() } else { &[] };
        let hint = |(Hint { offset, text, legend }, is_type): (&Hint, bool)| {
            let mut hint: Value = json!({"position": position(self.source, *offset), "label": text});
            if is_type {
                hint["kind"] = 1.into();
            }
            if !legend.is_empty() {
                hint["tooltip"] = legend.join("\n").into();
            }
            hint
        };
        let all = types.iter().map(|each| (each, true)).chain(checks.iter().map(|each| (each, false)));
        Ok(all.filter(|(each, _)| (asked.start..=asked.end).contains(&each.offset)).map(hint).collect())
    }
}
