//! What a client has said that it can do. It is sent nothing else.

use serde_json::Value;

#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub markdown_in_hover: bool,
    pub nested_symbols: bool,
    pub prepare_rename: bool,
    /// Whether a quick fix has to be a command, for which the server then sends the edit.
    pub fixes_by_command: bool,
    pub diagnostic_tags: bool,
    pub related_information: bool,
    /// Whether a signature may name its parameters by their columns.
    pub parameter_offsets: bool,
    pub hint_refresh: bool,
    /// Whether it answers questions about its settings.
    pub configuration: bool,
}

impl Abilities {
    pub fn new(capabilities: &Value) -> Self {
        let (document, workspace): (&Value, &Value) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let lists = |list: &Value, item: Value| list.as_array().is_some_and(|list| list.contains(&item));
        Self {
            markdown_in_hover: lists(&document["hover"]["contentFormat"], "markdown".into()),
            nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            prepare_rename: document["rename"]["prepareSupport"] == true,
            fixes_by_command: document["codeAction"]["codeActionLiteralSupport"].is_null()
                && workspace["applyEdit"] == true,
            diagnostic_tags: lists(&document["publishDiagnostics"]["tagSupport"]["valueSet"], 1.into()),
            related_information: document["publishDiagnostics"]["relatedInformation"] == true,
            parameter_offsets: document["signatureHelp"]["signatureInformation"]["parameterInformation"]["labelOffsetSupport"]
                == true,
            hint_refresh: workspace["inlayHint"]["refreshSupport"] == true,
            configuration: workspace["configuration"] == true,
        }
    }
}
