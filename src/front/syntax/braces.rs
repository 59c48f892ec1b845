//! Finds the brace that is missing, or is one too many.
//!
//! Counting shows only that there is such a brace, and notices it far too late. The indentation shows which one it is.

use super::token::{Lexeme, Token, opens_value, span_of};
use crate::front::source::{Diagnostic, Fix, Source, Span};
use std::ops::RangeInclusive;

/// A `{` and what is known of its `}`.
#[derive(Clone)]
struct Opener {
    position: usize,
    /// Whether it starts a record or an array, not a block.
    is_value: bool,
    /// A block's `}` is indented like its `{`, or like the start of its statement.
    indentations: RangeInclusive<usize>,
}

struct Search<'a> {
    source: &'a Source,
    tokens: &'a [Lexeme],
}

pub fn check(source: &Source, tokens: &[Lexeme]) -> Result<(), Diagnostic> {
    let depth: Option<usize> = tokens.iter().try_fold(0, |depth: usize, (token, _)| match token {
        Token::OpenBrace => Some(depth + 1),
        Token::CloseBrace => depth.checked_sub(1),
        _ => Some(depth),
    });
    if depth == Some(0) { Ok(()) } else { Err(Search { source, tokens }.blame()) }
}

impl Search<'_> {
    fn token(&self, position: usize) -> Option<Token> {
        self.tokens.get(position).map(|lexeme| lexeme.0)
    }

    fn span(&self, position: usize) -> Span {
        span_of(self.tokens[position].1)
    }

    fn line(&self, position: usize) -> u32 {
        self.source.line(self.span(position).start)
    }

    fn indentation(&self, position: usize) -> usize {
        self.source.indentation(self.span(position).start).len()
    }

    fn starts_line(&self, position: usize) -> bool {
        position == 0 || self.line(position - 1) != self.line(position)
    }

    /// Pairs the braces as they come. The first pair of a function that looks wrong gets the blame.
    fn blame(&self) -> Diagnostic {
        let mut open: Vec<Opener> = Vec::new();
        let (mut unclosed, mut surplus): (Option<Opener>, Option<usize>) = (None, None);
        let mut statement: usize = 0;
        for (position, &(token, _)) in self.tokens.iter().enumerate() {
            match token {
                Token::OpenBrace => open.push(self.opener(position, statement)),
                Token::Semicolon => unclosed = unclosed.or(open.last().filter(|opener| opener.is_value).cloned()),
                Token::CloseBrace => {
                    let Some(opener) = open.pop() else { return self.surplus(surplus.unwrap_or(position)) };
                    if self.closes_too_early(&opener, position) {
                        surplus = surplus.or(Some(position));
                    } else if self.starts_line(position) && self.indentation(position) < *opener.indentations.start() {
                        unclosed = unclosed.or(Some(opener));
                    }
                    if open.is_empty() && super::words::header_length(&self.tokens[position + 1..]) > 0 {
                        (unclosed, surplus) = (None, None);
                    }
                }
                _ => continue,
            }
            statement = position + 1;
        }
        self.unclosed(&unclosed.or(open.pop()).expect("the braces do not match"))
    }

    fn opener(&self, position: usize, statement: usize) -> Opener {
        let [one, other] = [position, statement].map(|each| self.indentation(each));
        let is_value: bool = opens_value(self.tokens, position);
        Opener { position, is_value, indentations: one.min(other)..=one.max(other) }
    }

    /// Whether a `}` seems to belong to a later `{` than the one that it closes.
    fn closes_too_early(&self, opener: &Opener, closer: usize) -> bool {
        let ends_value: bool =
            self.token(closer - 1).is_some_and(|last| last.ends_operand() && last != Token::CloseBrace);
        let is_misplaced: bool = if self.starts_line(closer) {
            self.indentation(closer) > *opener.indentations.end()
        } else {
            self.line(closer) != self.line(opener.position)
        };
        !opener.is_value && (ends_value || is_misplaced)
    }

    fn surplus(&self, closer: usize) -> Diagnostic {
        let error = Diagnostic::error("syntax", self.span(closer), "this `}` closes nothing");
        let removal = Fix::new("Remove this `}`", [self.source.removal(self.span(closer))]);
        let Some(gap) = self.head_without_brace(closer) else { return error.fix(removal) };
        error.label(gap, "by the indentation, a `{` is missing here").fix(Fix::replacing(gap, " {")).fix(removal)
    }

    /// The end of the last line before a `}` that is indented like it, if a block could start there.
    fn head_without_brace(&self, closer: usize) -> Option<Span> {
        let is_level = |&each: &usize| self.starts_line(each) && self.indentation(each) <= self.indentation(closer);
        let first: usize = (0..closer).rev().find(is_level).filter(|_| self.starts_line(closer))?;
        let last: usize = (first..closer).find(|&each| self.starts_line(each + 1))?;
        matches!(self.tokens[last].0, Token::CloseParen | Token::Else | Token::Poly).then(|| self.span(last).after())
    }

    fn unclosed(&self, opener: &Opener) -> Diagnostic {
        let error = Diagnostic::error("syntax", self.span(opener.position), "this `{` is never closed");
        let is_beyond = |&each: &usize| match opener.is_value {
            true => self.tokens[each].0 == Token::Semicolon,
            false => self.starts_line(each) && self.indentation(each) <= *opener.indentations.start(),
        };
        let beyond: usize = (opener.position + 1..self.tokens.len()).find(is_beyond).unwrap_or(self.tokens.len());
        if opener.is_value {
            let gap: Span = self.span(beyond - 1).after();
            return error.label(gap, "expected `}` here").fix(Fix::replacing(gap, "}"));
        }
        // A block that is not indented does not show where it ends.
        if beyond == opener.position + 1 && beyond < self.tokens.len() && self.indentation(beyond - 1) == 0 {
            return error;
        }
        let gap: Span = self.source.line_span(self.line(beyond - 1)).after();
        let closer = format!("\n{}}}", self.source.indentation(self.span(opener.position).start));
        error.label(gap, "by the indentation, its `}` belongs after this line").fix(Fix::replacing(gap, closer))
    }
}
