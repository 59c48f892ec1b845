//! Errors and warnings.

use super::{Fix, Source, Span};
use serde_json::{Value, json};
use tipc_runtime::Position;

/// Whether a diagnostic rejects the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is rejected.
    Error,
    /// The program is valid, but probably not what was meant.
    Warning,
}

/// An error or a warning about a [`Source`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(super) severity: Severity,
    pub(super) code: &'static str,
    pub(super) message: String,
    pub(crate) span: Span,
    /// A label on `span` itself is the primary one.
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) help: Option<String>,
    /// The ways to mend it, the likeliest first.
    pub(crate) fixes: Vec<Fix>,
}

impl Diagnostic {
    /// So many further places of one mistake are shown.
    pub(crate) const MOST_LABELS: usize = 8;

    pub(crate) fn error(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            span,
            labels: Vec::new(),
            help: None,
            fixes: Vec::new(),
        }
    }

    pub(crate) fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, span, message) }
    }

    pub(crate) fn as_warning(&self) -> Self {
        Self { severity: Severity::Warning, ..self.clone() }
    }

    pub(crate) fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub(crate) fn help(self, text: impl Into<String>) -> Self {
        self.maybe_help(Some(text.into()))
    }

    pub(crate) fn maybe_help(self, help: Option<String>) -> Self {
        Self { help: help.or(self.help), ..self }
    }

    pub(crate) fn fix(self, fix: Fix) -> Self {
        self.maybe_fix(Some(fix))
    }

    pub(crate) fn maybe_fix(mut self, fix: Option<Fix>) -> Self {
        self.fixes.extend(fix);
        self
    }

    pub(crate) fn with_first_fix(mut self, fix: Fix) -> Self {
        self.fixes.insert(0, fix);
        self
    }

    /// Proposes another word for the one at `span`, if there is one.
    pub(crate) fn suggest(self, span: Span, word: Option<&str>) -> Self {
        let Some(word) = word else { return self };
        self.help(format!("did you mean `{word}`?")).with_first_fix(Fix::replacing(span, word))
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The kind of problem, such as `syntax`, `type` or `dead-assignment`.
    pub fn code(&self) -> &str {
        self.code
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is in the source that it is about.
    pub fn position(&self, source: &Source) -> Position {
        source.position(self.span)
    }

    pub(crate) fn to_json(&self, source: &Source) -> Value {
        let Position { line, column } = self.position(source);
        let end: Position = source.position(Span { start: self.span.end, ..self.span });
        let label = |(span, text): &(Span, String)| json!({"line": source.position(*span).line, "column": source.position(*span).column, "message": text});
        json!({
            "file": source.name(),
            "severity": if self.is_error() { "error" } else { "warning" },
            "code": self.code,
            "message": self.message,
            "line": line,
            "column": column,
            "end_line": end.line,
            "end_column": end.column,
            "labels": self.labels.iter().map(label).collect::<Value>(),
            "help": self.help,
        })
    }
}

/// Among shorter names, each is near to all the others.
pub const SHORTEST_MISSPELLING: usize = 3;

/// A suggestion for a misspelt word, if one of the candidates is near enough.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(word, candidates).map(|nearest| format!("did you mean `{nearest}`?"))
}

/// The candidate that a word is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_WORD: usize = 100;
    let tolerance: usize = (word.chars().count() / 3).max(1);
    let plausible = candidates
        .into_iter()
        .filter(|candidate| word.len() <= LONGEST_WORD && candidate.len().abs_diff(word.len()) <= 2 * tolerance);
    let distances =
        plausible.map(|candidate| (strsim::osa_distance(&word.to_lowercase(), &candidate.to_lowercase()), candidate));
    distances.min().filter(|&(distance, _)| distance <= tolerance).map(|(_, nearest)| nearest)
}
