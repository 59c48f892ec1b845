//! Diagnostics as people read them: a source excerpt with labels.

use super::{Diagnostic, Source, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use tipc_runtime::Position;
use unicode_width::UnicodeWidthStr;

/// An excerpt of longer lines, or of a span over more text, would be slow to lay out and of no use.
const LONGEST_LINE: usize = 2_000;
const LONGEST_SPAN_IN_LINES: u32 = 4;

impl Source {
    /// The line of a position, with a mark under it. Of a long line, only the part around that.
    pub(crate) fn excerpt(&self, Position { line, column }: Position) -> String {
        const AROUND: usize = 60;
        let visible =
            |character: char| if character.is_control() || character.is_whitespace() { ' ' } else { character };
        let characters: Vec<char> = self.slice(self.line_span(line)).chars().map(visible).collect();
        let (before, after): (&[char], &[char]) = characters.split_at(characters.len().min(column as usize - 1));
        let dots = |part: &[char]| if part.len() > AROUND { "..." } else { "" };
        let start: String =
            dots(before).chars().chain(before[before.len().saturating_sub(AROUND)..].iter().copied()).collect();
        let end: String = after.iter().copied().take(AROUND).chain(dots(after).chars()).collect();
        let (margin, indent): (usize, usize) = (line.to_string().len(), start.width());
        format!("  {line} | {start}{}\n  {:margin$} | {:indent$}^\n", end.trim_end(), "", "")
    }
}

impl Diagnostic {
    /// More diagnostics than this are only counted.
    pub(crate) const MOST_SHOWN: usize = 100;

    /// Some diagnostics as a terminal shows them.
    pub(crate) fn render_all(diagnostics: &[Self], source: &Source, has_colour: bool) -> String {
        let renderer: Renderer = if has_colour { Renderer::styled() } else { Renderer::plain() };
        let shown = diagnostics.iter().take(Self::MOST_SHOWN).map(|each| each.render_with(source, &renderer) + "\n\n");
        let rest: usize = diagnostics.len().saturating_sub(Self::MOST_SHOWN);
        shown.chain((rest > 0).then(|| format!("... and {rest} more\n"))).collect()
    }

    /// The labels of its other places, for an editor that cannot point at those.
    pub(crate) fn notes(&self, source: &Source) -> impl Iterator<Item = String> {
        let others = self.labels.iter().filter(|label| label.0 != self.span);
        others.map(|(span, text)| format!("line {}: {text}", source.line(span.start)))
    }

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
            .reduce(|one, other| Span::new(one.start.min(other.start), one.end.max(other.end)))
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
