//! Changes to a source that would mend a mistake.

use super::{Source, Span};

/// A part of the source, and the text that is to take its place.
pub type Edit = (Span, String);

/// One way to mend what a diagnostic reports. It is a guess, which is tried out before an editor offers it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// In the order of the text. Edits that touch are one edit.
    pub edits: Vec<Edit>,
}

impl Fix {
    pub fn new(title: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Self {
        let mut edits: Vec<Edit> = edits.into_iter().collect();
        edits.sort_by_key(|edit| edit.0);
        edits.dedup_by(|later, earlier| {
            let touches: bool = earlier.0.end == later.0.start;
            if touches {
                *earlier = (earlier.0.to(later.0), format!("{}{}", earlier.1, later.1));
            }
            touches
        });
        Self { title: title.into(), edits }
    }

    /// A single edit, which is its own title.
    pub fn replacing(span: Span, new: impl Into<String>) -> Self {
        let new: String = new.into();
        let title: String = match new.trim() {
            "" => "Remove this".into(),
            text if span.range().is_empty() => format!("Insert `{text}`"),
            text => format!("Change to `{text}`"),
        };
        Self::new(title, [(span, new)])
    }

    /// The text of the source after the edits, unless they overlap.
    pub fn applied_to(&self, source: &Source) -> Option<String> {
        let (mut text, mut copied_to): (String, u32) = (String::new(), 0);
        for (span, new) in &self.edits {
            text.extend([source.text().get(copied_to as usize..span.start as usize)?, new]);
            copied_to = span.end;
        }
        Some(text + &source.text()[copied_to as usize..])
    }
}

impl Source {
    /// The white space with which the line of an offset starts.
    pub(crate) fn indentation(&self, offset: u32) -> &str {
        let line: &str = self.slice(self.line_span(self.line(offset)));
        &line[..line.len() - line.trim_start().len()]
    }

    /// Whether only white space comes before an offset on its line.
    pub(crate) fn starts_line(&self, offset: u32) -> bool {
        let before: Span = Span { end: offset, ..self.line_span(self.line(offset)) };
        self.slice(before).trim_end().is_empty()
    }

    /// What parts the statement at a span from a new one beside it: a line break, if it has a line of its own.
    pub(crate) fn separator(&self, statement: Span) -> String {
        if self.starts_line(statement.start) { format!("\n{}", self.indentation(statement.start)) } else { " ".into() }
    }

    /// The edit that removes a span, and its line too if nothing else is on that.
    pub(crate) fn removal(&self, span: Span) -> Edit {
        let (first, last): (u32, u32) = (self.line(span.start), self.line(span.end));
        let rest_of_line: &str = self.slice(Span { start: span.end, ..self.line_span(last) });
        if self.starts_line(span.start) && rest_of_line.trim().is_empty() && last < self.line_count() {
            return (Span::new(self.line_span(first).start, self.line_span(last + 1).start), String::new());
        }
        let spaces: usize = rest_of_line.len() - rest_of_line.trim_start().len();
        (Span { end: span.end + spaces as u32, ..span }, String::new())
    }
}
