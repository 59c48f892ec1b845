//! The likely cause of a syntax error, from the tokens around it. Most are habits from other languages.

use super::habits;
use super::token::{KEYWORDS, Lexeme, Token, operand_start, span_of};
use crate::front::source::{Diagnostic, Fix, Source, Span, nearest};

/// The place where the parser has failed.
pub struct Surprise<'a> {
    pub source: &'a Source,
    pub before: &'a [Lexeme],
    /// These start with the token that was not expected.
    pub after: &'a [Lexeme],
    pub expected: &'a [String],
}

/// The error for a `;` that belongs after a span.
pub fn missing_semicolon(last: Span, found: &str) -> Diagnostic {
    let gap: Span = last.after();
    Diagnostic::error("syntax", gap, format!("expected `;`, found {found}"))
        .label(gap, "add `;` here")
        .fix(Fix::replacing(gap, ";"))
}

/// The position of the bracket that closes the first of these tokens.
fn partner(tokens: &[Lexeme]) -> Option<usize> {
    let mut depth: isize = 0;
    tokens.iter().position(|lexeme| {
        depth += lexeme.0.nesting();
        depth <= 0
    })
}

impl Surprise<'_> {
    /// The plain error with a hint, or a better error.
    pub fn explain(&self, error: Diagnostic) -> Diagnostic {
        if self.after.is_empty() {
            return error;
        }
        let better = self.foreign_statement().or_else(|| self.foreign_expression()).or_else(|| self.joined_lines());
        better.or_else(|| self.advice(&error)).unwrap_or_else(|| self.misspelt_keyword(error))
    }

    fn text(&self, lexeme: &Lexeme) -> &str {
        self.source.slice(span_of(lexeme.1))
    }

    pub(super) fn expects(&self, what: &str) -> bool {
        self.expected.iter().any(|wanted| wanted == what)
    }

    /// The tokens of the statement up to the surprise, without any `if (...)` or the like before it.
    pub(super) fn statement(&self) -> &[Lexeme] {
        let is_boundary =
            |lexeme: &Lexeme| matches!(lexeme.0, Token::Semicolon | Token::OpenBrace | Token::CloseBrace | Token::Else);
        let mut tokens: &[Lexeme] =
            &self.before[self.before.iter().rposition(is_boundary).map_or(0, |last| last + 1)..];
        while let [(Token::If | Token::While | Token::For, _), head @ ..] = tokens
            && let Some(end) = partner(head)
        {
            tokens = &head[end + 1..];
        }
        tokens
    }

    /// The innermost bracket that is open, as a position in `before`.
    fn open_bracket(&self) -> Option<usize> {
        let mut depth: isize = 0;
        self.before.iter().rposition(|lexeme| {
            depth += lexeme.0.nesting();
            depth > 0
        })
    }

    fn foreign_statement(&self) -> Option<Diagnostic> {
        let (first, rest): (&Lexeme, &[Lexeme]) = self.statement().split_first()?;
        // Any of these words may also be a variable or a function.
        let is_own_name: bool = rest.iter().any(|lexeme| lexeme.0 == Token::Assign) || self.is_function_header();
        habits::statement(self.text(first), span_of(first.1)).filter(|_| !is_own_name)
    }

    /// Whether the surprise is in the header of a function, or is its name after a word such as `int`.
    pub(super) fn is_function_header(&self) -> bool {
        let is_outside: bool = self.before.iter().filter(|lexeme| lexeme.0 == Token::OpenBrace).count()
            == self.before.iter().filter(|lexeme| lexeme.0 == Token::CloseBrace).count();
        is_outside && (self.statement().len() > 1 || matches!(self.after, [_, (Token::OpenParen, _), ..]))
    }

    fn foreign_expression(&self) -> Option<Diagnostic> {
        let (next, span): (Token, Span) = (self.after[0].0, span_of(self.after[0].1));
        match (self.before, next) {
            ([earlier @ .., (Token::Minus, minus)], Token::Greater) => {
                Some(self.arrow(earlier, span_of(*minus).to(span)))
            }
            ([.., new @ (Token::Name, _)], Token::Name) if self.text(new) == "new" => {
                Some(self.new_object(span_of(new.1)))
            }
            (_, Token::Comma) if self.expects("`]`") && !self.expects("`,`") => {
                let opener: usize = self.open_bracket()?;
                let error = Diagnostic::error("syntax", span, "an array takes one index at a time");
                let fix = Fix::new(
                    "Give each index its own brackets",
                    [(Span { end: self.after.get(1)?.1.start, ..span }, "][".into())],
                );
                let is_index: bool = self.before[opener.checked_sub(1)?].0.ends_operand();
                is_index.then(|| error.help("to reach into an array of arrays, write `m[i][j]`").fix(fix))
            }
            _ => None,
        }
    }

    fn arrow(&self, before: &[Lexeme], arrow: Span) -> Diagnostic {
        let error = Diagnostic::error("syntax", arrow, "TIP has no `->`")
            .help("to reach a field through a pointer, write `(*p).field`");
        let edits = |start: u32| [(Span::new(start, start), "(*".into()), (arrow, ").".into())];
        error.maybe_fix(operand_start(before).map(|start| Fix::new("Follow the pointer with `*`", edits(start))))
    }

    fn new_object(&self, new: Span) -> Diagnostic {
        let error = Diagnostic::error("syntax", new, "TIP has no `new`");
        let [_, length @ ..] = self.after else { return error };
        let (Some((Token::OpenBracket, opener)), Some(end)) = (length.first(), partner(length)) else {
            return error.help("make a cell with `alloc`, as in `alloc {value: 1, next: null}`");
        };
        let edits =
            [(Span { end: opener.start, ..new }, String::new()), (span_of(length[end].1).before(), " of 0".into())];
        error.help("make an array of `n` zeros with `[n of 0]`").fix(Fix::new("Change to `[... of 0]`", edits))
    }

    /// Without its `;`, a line goes on into a next one that starts with `*` or `(`, as a product or a call.
    fn joined_lines(&self) -> Option<Diagnostic> {
        let is_assignment: bool = matches!(self.after[0].0, Token::Assign | Token::PlusPlus | Token::MinusMinus);
        let joins = |pair: &&[Lexeme]| {
            pair[0].0.ends_operand()
                && matches!(pair[1].0, Token::Star | Token::OpenParen)
                && self.source.starts_line(pair[1].1.start)
        };
        let statement = self.before.rsplit(|lexeme| lexeme.0 == Token::Semicolon).next()?;
        let pair: &[Lexeme] = statement.windows(2).rfind(joins).filter(|_| is_assignment && self.expects("`;`"))?;
        Some(missing_semicolon(span_of(pair[0].1), pair[1].0.describe()))
    }

    fn misspelt_keyword(&self, error: Diagnostic) -> Diagnostic {
        let Some(first @ (Token::Name, span)) = self.statement().first() else { return error };
        let word: &str = self.text(first);
        let is_assigned: bool = self.statement().iter().any(|lexeme| lexeme.0 == Token::Assign);
        let keywords = KEYWORDS
            .iter()
            .copied()
            .filter(|&keyword| Token::word(keyword).starts_statement() || ["for", "assert"].contains(&keyword));
        let meant: Option<&str> = nearest(word, keywords).filter(|_| word.len() > 1 && !is_assigned);
        match (meant, self.statement(), self.after[0].0) {
            (Some(_), ..) => Diagnostic::error("syntax", span_of(*span), format!("TIP has no `{word}`"))
                .suggest(span_of(*span), meant),
            (None, [_, (Token::OpenParen, _), .., (Token::CloseParen, _)], Token::OpenBrace) => {
                Diagnostic::error("syntax", span_of(*span), "a function cannot be defined inside another")
                    .help("move it before or after the function around it")
            }
            _ => error,
        }
    }
}
