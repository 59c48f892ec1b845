//! Takes the statements that cannot be parsed out of the parser's way, so that each gets only one error.
//!
//! Those are the statements whose brackets do not match, and those with a character that the lexer has refused. Each
//! is replaced by the one token [`Token::Spoilt`], which the grammar accepts. The braces are known to match.

use super::token::{Lexeme, Token, opens_value, span_of};
use crate::front::source::{Diagnostic, Fix, Span};

/// So many `;` may stand between a pair of parentheses, as in a `for` loop of C.
const SEMICOLONS_IN_FOR: usize = 2;

pub fn isolate_mistakes(tokens: &[Lexeme], diagnostics: &mut Vec<Diagnostic>) -> Vec<Lexeme> {
    let mut kept: Vec<Lexeme> = Vec::with_capacity(tokens.len());
    let mut rest: &[Lexeme] = tokens;
    while !rest.is_empty() {
        let stretch: &[Lexeme] = rest.split_off(..stretch_length(rest)).expect("it lies within the tokens");
        let is_spoilt: bool = stretch.iter().any(|lexeme| lexeme.0 == Token::Spoilt)
            || check(stretch).map_err(|error| diagnostics.push(error)).is_err();
        if is_spoilt {
            let start: usize = usize::from(stretch[0].0 == Token::Else);
            kept.extend(&stretch[..start]);
            kept.push((Token::Spoilt, (stretch[start].1.start..stretch[stretch.len() - 1].1.end).into()));
        } else {
            kept.extend(stretch);
        }
        kept.extend(rest.split_off_first());
    }
    kept
}

/// The number of tokens before the `;` that ends a statement, or before the next brace of a block.
fn stretch_length(tokens: &[Lexeme]) -> usize {
    // The braces of records and arrays that are open, and the other brackets.
    let (mut values, mut others): (usize, isize) = (0, 0);
    for (position, &(token, _)) in tokens.iter().enumerate() {
        match token {
            Token::OpenBrace if values > 0 || opens_value(tokens, position) => values += 1,
            Token::CloseBrace if values > 0 => values -= 1,
            Token::OpenBrace | Token::CloseBrace => return position,
            Token::Semicolon if values == 0 && !(others > 0 && is_closed_soon(&tokens[position + 1..])) => {
                return position;
            }
            _ => others += token.nesting(),
        }
    }
    tokens.len()
}

/// Whether these tokens, which follow a `;`, go on to close a bracket from before it.
fn is_closed_soon(tokens: &[Lexeme]) -> bool {
    let (mut depth, mut semicolons): (isize, usize) = (0, 1);
    for &(token, _) in tokens {
        semicolons += usize::from(token == Token::Semicolon);
        if semicolons > SEMICOLONS_IN_FOR
            || token.starts_statement()
            || matches!(token, Token::OpenBrace | Token::CloseBrace)
        {
            return false;
        }
        depth += token.nesting();
        if depth < 0 {
            return true;
        }
    }
    false
}

/// Reports the first bracket that has no partner.
fn check(stretch: &[Lexeme]) -> Result<(), Diagnostic> {
    let mut open: Vec<usize> = Vec::new();
    for (position, &(token, span)) in stretch.iter().enumerate() {
        let closes = |opener: &usize| stretch[*opener].0.closer() == Some(token);
        match (token, open.last()) {
            (Token::Semicolon, Some(&opener)) if opener > 0 && stretch[opener - 1].0 == Token::For => {
                let error =
                    Diagnostic::error("syntax", span_of(span), "a `for` loop has no `;` between its parentheses");
                return Err(error.help("write `for (i : 0 .. n)` or `for (x : array)`"));
            }
            _ if token.closer().is_some() => open.push(position),
            _ if !token.is_closer() => {}
            (_, Some(opener)) if closes(opener) => _ = open.pop(),
            (_, Some(&opener)) if open.iter().any(closes) => return Err(unclosed(&stretch[opener..position])),
            (_, Some(&opener)) => return Err(mismatched(stretch[opener], stretch[position])),
            (_, None) => {
                let message = format!("this {} closes nothing", token.describe());
                return Err(Diagnostic::error("syntax", span_of(span), message).fix(Fix::replacing(span_of(span), "")));
            }
        }
    }
    open.last().map_or(Ok(()), |&opener| Err(unclosed(&stretch[opener..])))
}

fn mismatched((opener, start): Lexeme, (found, span): Lexeme) -> Diagnostic {
    let closer: &str = opener.closer().expect("it opens").describe();
    Diagnostic::error("syntax", span_of(span), format!("expected {closer}, found {}", found.describe()))
        .label(span_of(start), format!("this {} is still open", opener.describe()))
        .fix(Fix::replacing(span_of(span), closer.trim_matches('`')))
}

/// The error for the first of these tokens. Its partner belongs where the expression after it cannot go on.
fn unclosed(tokens: &[Lexeme]) -> Diagnostic {
    let (opener, span): Lexeme = tokens[0];
    let mut depth: isize = 0;
    let ends_expression = |pair: &&[Lexeme]| {
        depth += pair[0].0.nesting();
        let (last, next): (Token, Token) = (pair[0].0, pair[1].0);
        let is_new_operand: bool = last.ends_operand() && matches!(next, Token::Name | Token::Number);
        depth == 1 && (is_new_operand || next.starts_statement() || next == Token::Assign)
    };
    let last: Lexeme = tokens.windows(2).find(ends_expression).map_or(tokens[tokens.len() - 1], |pair| pair[0]);
    let (gap, closer): (Span, &str) = (span_of(last.1).after(), opener.closer().expect("it opens").describe());
    Diagnostic::error("syntax", span_of(span), format!("this {} is never closed", opener.describe()))
        .label(gap, format!("expected {closer} here"))
        .fix(Fix::replacing(gap, closer.trim_matches('`')))
}
