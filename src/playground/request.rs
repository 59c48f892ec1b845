//! What the page asks for.

use crate::front::source::Source;
use serde_json::Value;

/// The request for `tipc analyze live p.tip --solver naive --trace` is:
///
/// ```json
/// {"command": "analyze", "operands": ["live", "p.tip"], "options": {"solver": "naive", "trace": true},
///  "files": {"p.tip": "x = 1;"}}
/// ```
pub struct Request(pub Value);

impl Request {
    pub fn command(&self) -> &str {
        self.0["command"].as_str().unwrap_or_default()
    }

    pub fn operands(&self) -> Vec<&str> {
        self.0["operands"].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    /// The options that have a value, by their names without dashes.
    pub fn options(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0["options"].as_object().into_iter().flatten().filter_map(|(name, value)| Some((&**name, value.as_str()?)))
    }

    pub fn option(&self, name: &str) -> Option<&str> {
        self.0["options"][name].as_str()
    }

    pub fn has_flag(&self, name: &str) -> bool {
        self.0["options"][name] == true
    }

    /// The text is kept exactly, so that positions in it are those of the editor.
    pub fn file(&self, name: &str) -> Option<Source> {
        self.0["files"][name].as_str().map(|text| Source::from_text(name, text.into()))
    }

    /// The file that the first operand names.
    pub fn program(&self) -> Source {
        self.operands().first().and_then(|name| self.file(name)).expect("the page sends the program")
    }
}
