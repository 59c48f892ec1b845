//! Refuses nesting beyond the limit, from the tokens alone, before the parser would recurse into it.

use super::token::{Lexeme, Token, span_of};
use crate::front::limits;
use crate::front::source::Diagnostic;

/// A construct that has begun and not ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    Bracket,
    Block,
    If,
    /// A loop, or an `if` that has had its `else`.
    Statement,
    Prefix,
    Alloc,
    Question,
}

/// Each open construct, with the depth inside it.
#[derive(Default)]
struct Nest(Vec<(Open, usize)>);

impl Nest {
    fn depth(&self) -> usize {
        self.0.last().map_or(0, |innermost| innermost.1)
    }

    fn open(&mut self, construct: Open, is_a_level: bool) {
        self.0.push((construct, self.depth() + usize::from(is_a_level)));
    }

    fn innermost_is(&self, construct: Open) -> bool {
        self.0.last().is_some_and(|innermost| innermost.0 == construct)
    }

    /// Ends the constructs within the innermost bracket, up to one that is `kept`.
    fn close_until(&mut self, kept: Option<Open>) {
        while self
            .0
            .pop_if(|&mut (open, _)| !matches!(open, Open::Bracket | Open::Block) && Some(open) != kept)
            .is_some()
        {}
    }
}

pub fn check(tokens: &[Lexeme]) -> Result<(), Diagnostic> {
    let mut nest = Nest::default();
    let mut previous = Token::Semicolon;
    for (position, &(token, span)) in tokens.iter().enumerate() {
        let next: Option<Token> = tokens.get(position + 1).map(|lexeme| lexeme.0);
        let mut ends_statement: bool = token == Token::Semicolon;
        match token {
            // The braces of a body and the parentheses of a condition are no further level.
            Token::OpenBrace if matches!(previous, Token::CloseParen | Token::Else | Token::Poly) => {
                nest.open(Open::Block, false)
            }
            Token::OpenParen if matches!(previous, Token::If | Token::While | Token::For) => {
                nest.open(Open::Bracket, false)
            }
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => nest.open(Open::Bracket, true),
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                nest.close_until(None);
                ends_statement = nest.0.pop().is_some_and(|(open, _)| open == Open::Block);
            }
            Token::If => nest.open(Open::If, true),
            Token::While | Token::For if next == Some(Token::OpenParen) => nest.open(Open::Statement, true),
            Token::Else if nest.innermost_is(Open::If) => {
                nest.0.pop();
                if next != Some(Token::If) {
                    nest.open(Open::Statement, true);
                }
            }
            Token::Minus | Token::Star | Token::Ampersand | Token::Hash | Token::Bang | Token::Not
                if !previous.ends_operand() && next != Some(Token::Semicolon) =>
            {
                nest.open(Open::Prefix, true)
            }
            Token::Alloc => nest.open(Open::Alloc, true),
            Token::Question => nest.open(Open::Question, true),
            Token::Colon => {
                nest.close_until(Some(Open::Question));
                nest.0.pop_if(|innermost| innermost.0 == Open::Question);
            }
            Token::Comma => nest.close_until(None),
            _ => {}
        }
        if nest.depth() > limits::NESTING {
            let error = Diagnostic::error(
                "limit",
                span_of(span),
                format!("this is nested deeper than the limit of {} levels", limits::NESTING),
            );
            return Err(error.help("name the inner parts with variables or functions"));
        }
        if ends_statement {
            nest.close_until((next == Some(Token::Else)).then_some(Open::If));
        }
        while (token.ends_operand() || (token.is_soft() && token != Token::Not)) && nest.innermost_is(Open::Prefix) {
            nest.0.pop();
        }
        previous = token;
    }
    Ok(())
}
