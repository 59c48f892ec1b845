//! Cutting a file into its constraints.

use crate::book::text::{nesting, split_once};
use crate::front::source::{Cursor, Diagnostic, Reading, Source, Span};

/// The constraints of a file. One goes on in the next line if a bracket is open, or if that line is indented further and
/// has no `=` of its own. Comments start with `//` or `# `, and a line such as `Solution:` is a heading.
pub struct Lines {
    /// The file with blanks in place of its comments and headings.
    pub source: Source,
    pub spans: Vec<Span>,
}

impl Lines {
    pub fn new(file: &Source) -> Reading<Self> {
        Cursor::new(file)?;
        let blanked = |line: &str| {
            let is_remark: bool = line.trim_start().starts_with("# ") || line.trim_end().ends_with(':');
            let end: usize = if is_remark { 0 } else { line.find("//").unwrap_or(line.len()) };
            format!("{}{}", &line[..end], " ".repeat(line.len() - end))
        };
        let source =
            Source::from_text(file.name(), file.text().split('\n').map(blanked).collect::<Vec<String>>().join("\n"));

        let mut spans: Vec<Span> = Vec::new();
        let (mut depth, mut margin): (isize, usize) = (0, 0);
        for line in (1..=source.line_count())
            .map(|line| source.slice(source.line_span(line)))
            .filter(|line| !line.trim().is_empty())
        {
            let indent: usize = line.len() - line.trim_start().len();
            let is_more: bool = indent > margin
                && (line.trim_start().starts_with(['=', '∧', '⇒', 'σ'])
                    || split_once(line, &["=", "∈", "⊆", "⊑", "⊒", "⊇", "in"]).is_none());
            match spans.last_mut() {
                Some(last)
                    if depth > 0
                        || is_more
                        || source.slice(*last).ends_with(['∧', '⇒'])
                        || line.trim_start().starts_with("where ") =>
                {
                    *last = last.to(span_of(&source, line.trim()))
                }
                _ => {
                    spans.push(span_of(&source, line.trim()));
                    margin = indent;
                }
            }
            for (at, character) in line.char_indices() {
                depth += nesting(character);
                if !(0..=DEEPEST).contains(&depth) {
                    let message: String = if depth < 0 {
                        "this bracket closes nothing".into()
                    } else {
                        format!("this is nested deeper than the limit of {DEEPEST}")
                    };
                    return Err(Diagnostic::error(
                        "syntax",
                        span_of(&source, &line[at..at + character.len_utf8()]),
                        message,
                    ));
                }
            }
        }
        match spans.last() {
            Some(&last) if depth > 0 => Err(Diagnostic::error("syntax", last, "a bracket in here is never closed")),
            _ => Ok(Self { source, spans }),
        }
    }

    /// The lines that `tipc` has printed. Each is one constraint.
    pub fn of_printed(lines: &[String]) -> Self {
        let source = Source::from_text("", lines.join("\n"));
        Self { spans: (1..=lines.len() as u32).map(|line| source.line_span(line)).collect(), source }
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.spans.iter().map(|&span| self.source.slice(span))
    }
}

const DEEPEST: isize = 100;

/// Where a part of a source's text is.
pub fn span_of(source: &Source, part: &str) -> Span {
    let start: usize = part.as_ptr().addr() - source.text().as_ptr().addr();
    Span::from(start..start + part.len())
}
