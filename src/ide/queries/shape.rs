//! What an editor colours, and what it can fold away.

use super::outline::Symbol;
use super::{Document, Role};
use crate::front::source::Span;
use crate::front::syntax;
use crate::front::syntax::token::{Lexeme, Token, span_of};

/// Some lines that can be hidden behind the first of them.
pub struct Fold {
    pub first_line: u32,
    pub last_line: u32,
    pub is_comment: bool,
}

impl Document {
    /// The words, numbers, operators and comments in the order of the text. Each lies within one line.
    pub fn colours(&self) -> Vec<(Span, Role)> {
        let (tokens, comments): (Vec<Lexeme>, Vec<Span>) = syntax::scan(&self.source);
        let coloured =
            tokens.into_iter().filter_map(|(token, span)| Some((span_of(span), self.role(token, span_of(span))?)));
        let lines = |comment: Span| {
            let lines = (self.source.line(comment.start)..=self.source.line(comment.end))
                .map(|line| self.source.line_span(line));
            lines.map(move |line| (Span::new(line.start.max(comment.start), line.end.min(comment.end)), Role::Comment))
        };
        let mut all: Vec<(Span, Role)> = coloured.chain(comments.into_iter().flat_map(lines)).collect();
        all.retain(|(span, _)| !span.range().is_empty());
        all.sort_by_key(|each| each.0);
        all
    }

    fn role(&self, token: Token, span: Span) -> Option<Role> {
        let symbol: Option<&Symbol> =
            self.outline().name_at(span.end).filter(|name| name.0 == span).map(|name| &name.1);
        Some(match (symbol, token) {
            (Some(Symbol::Function(_)), _) => Role::Function,
            (Some(&Symbol::Local(function, local)), _) if self.functions()[function].is_parameter(local) => {
                Role::Parameter
            }
            (Some(Symbol::Field(_)), _) => Role::Field,
            (Some(_), _) | (_, Token::Name) => Role::Variable,
            (_, Token::Number) => Role::Number,
            _ if token.is_reserved() || token.is_soft() => Role::Keyword,
            (_, Token::Comma | Token::Semicolon | Token::Dot) => return None,
            _ if token.nesting() != 0 => return None,
            _ => Role::Operator,
        })
    }

    /// What stands between brackets, and comments of several lines. A closing bracket stays in sight.
    pub fn folds(&self) -> Vec<Fold> {
        let (mut folds, mut open): (Vec<Fold>, Vec<u32>) = Default::default();
        for &(token, span) in &self.outline().tokens {
            let line: u32 = self.source.line(span.start);
            match token.nesting() {
                1 => open.push(line),
                -1 => folds.extend(open.pop().map(|first_line| Fold {
                    first_line,
                    last_line: line - 1,
                    is_comment: false,
                })),
                _ => {}
            }
        }
        let comment = |span: Span| Fold {
            first_line: self.source.line(span.start),
            last_line: self.source.line(span.end),
            is_comment: true,
        };
        folds.extend(self.comment_blocks().into_iter().map(comment));
        folds.retain(|fold| fold.last_line > fold.first_line);
        folds.sort_by_key(|fold| (fold.first_line, std::cmp::Reverse(fold.last_line)));
        folds.dedup_by_key(|fold| fold.first_line);
        folds
    }

    /// The comments that start their lines. Those on adjacent lines count as one.
    pub(super) fn comment_blocks(&self) -> Vec<Span> {
        let mut comments: Vec<Span> = syntax::scan(&self.source).1;
        comments.retain(|comment| self.source.starts_line(comment.start));
        let is_adjacent = |one: &Span, next: &Span| {
            self.source.line(next.start) == self.source.line(one.end) + 1
                && self.source.slice(one.after().to(next.before())).trim().is_empty()
        };
        comments.chunk_by(is_adjacent).map(|block| block[0].to(block[block.len() - 1])).collect()
    }
}
