//! Diagnostics as people read them: a source excerpt with labels.

use super::{Diagnostic, Source, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

/// An excerpt of longer lines, or of a span over more text, would be slow to lay out and of no use.
const LONGEST_LINE: usize = 2_000;
const LONGEST_SPAN_IN_LINES: u32 = 4;

impl Diagnostic {
    /// The diagnostic with an excerpt of `source`, without colour.
    pub fn render(&self, source: &Source) -> String {
        self.render_with(source, &Renderer::plain())
    }

    pub(crate) fn render_with(&self, source: &Source, renderer: &Renderer) -> String {
        let mut marks: Vec<(Span, &str)> = self.labels.iter().map(|(span, text)| (*span, text.as_str())).collect();
        if !marks.iter().any(|mark| mark.0 == self.span) {
            marks.push((self.span, ""));
        }
        let level: Level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message).id(self.code));
        let lines = |span: Span| {
            source.line(span.start)..=source.line(span.end).min(source.line(span.start) + LONGEST_SPAN_IN_LINES)
        };
        let window: Span = marks
            .iter()
            .map(|mark| source.line_span(*lines(mark.0).start()).to(source.line_span(*lines(mark.0).end())))
            .reduce(|one, other| Span { start: one.start.min(other.start), end: one.end.max(other.end) })
            .unwrap_or_default();
        if window.start == window.end || source.slice(window).lines().any(|line| line.len() > LONGEST_LINE) {
            let position = self.position(source);
            group = group.element(
                Origin::path(source.name()).line(position.line as usize).char_column(position.column as usize),
            );
            let notes = marks
                .iter()
                .filter(|mark| !mark.1.is_empty())
                .map(|&(span, text)| Level::NOTE.message(format!("{}: {text}", source.position(span))));
            group = group.elements(notes);
        } else {
            let annotations = marks.iter().map(|&(span, text)| {
                let kind: AnnotationKind =
                    if span == self.span { AnnotationKind::Primary } else { AnnotationKind::Context };
                let end: u32 = span.end.min(source.line_span(*lines(span).end()).end);
                kind.span((span.start - window.start) as usize..(end - window.start) as usize)
                    .label((!text.is_empty()).then_some(text))
            });
            group = group.element(
                Snippet::source(source.slice(window))
                    .line_start(source.line(window.start) as usize)
                    .path(source.name())
                    .annotations(annotations),
            );
        }
        renderer.render(&[group.elements(self.help.iter().map(|help| Level::HELP.message(help)))])
    }
}
