//! Settles the tokens whose meaning depends on other tokens.

use super::Dialect;
use super::token::{Lexeme, Token, span_of};
use crate::front::source::{Diagnostic, Source};

pub fn settle(source: &Source, tokens: &mut Vec<Lexeme>, dialect: Dialect, diagnostics: &mut Vec<Diagnostic>) {
    release_declared_words(tokens, dialect);
    join_increments(tokens);
    check_literals(source, tokens, diagnostics);
}

/// A soft keyword is a name throughout a program that declares it, except for `poly` before a body.
fn release_declared_words(tokens: &mut [Lexeme], dialect: Dialect) {
    let mut declared: Vec<Token> = Vec::new();
    let mut markers: Vec<usize> = Vec::new();
    let (mut depth, mut in_declaration): (usize, bool) = (0, false);
    // Outside the bodies, a program has nothing but headers.
    let mut header_end: usize = if dialect == Dialect::Program { usize::MAX } else { 0 };
    for (position, &(token, _)) in tokens.iter().enumerate() {
        if depth == 0 && position >= header_end {
            header_end = position + header_length(&tokens[position..]);
        }
        let in_header: bool = depth == 0 && position < header_end;
        let is_declared: bool = in_declaration && matches!(tokens[position - 1].0, Token::Var | Token::Comma);
        in_declaration = token == Token::Var || is_declared || (in_declaration && token == Token::Comma);
        match token {
            Token::OpenBrace => depth += 1,
            Token::CloseBrace => depth -= 1,
            Token::Poly if depth == 0 && tokens.get(position + 1).is_some_and(|next| next.0 == Token::OpenBrace) => {
                markers.push(position)
            }
            _ if token.is_soft() && (in_header || is_declared) && !declared.contains(&token) => declared.push(token),
            _ => {}
        }
    }
    tokens.iter_mut().filter(|lexeme| declared.contains(&lexeme.0)).for_each(|lexeme| lexeme.0 = Token::Name);
    markers.into_iter().for_each(|position| tokens[position].0 = Token::Poly);
}

/// The number of tokens in the function's header with which these start, or 0 if they do not.
pub fn header_length(tokens: &[Lexeme]) -> usize {
    let is_word = |token: Token| token == Token::Name || token.is_soft();
    let [(name, _), (Token::OpenParen, _), rest @ ..] = tokens else { return 0 };
    let params: usize = rest.iter().take_while(|lexeme| is_word(lexeme.0) || lexeme.0 == Token::Comma).count();
    let has_body = matches!(rest[params..], [(Token::CloseParen, _), (Token::OpenBrace | Token::Poly, _), ..]);
    if is_word(*name) && has_body { params + 3 } else { 0 }
}

/// `--` is a decrement only directly before `;`, so that `x--1` stays a subtraction.
fn join_increments(tokens: &mut Vec<Lexeme>) {
    let mut joined: Vec<Lexeme> = Vec::with_capacity(tokens.len());
    for &lexeme in tokens.iter() {
        if let ([.., (first @ (Token::Plus | Token::Minus), start), (second, end)], Token::Semicolon) =
            (&joined[..], lexeme.0)
            && first == second
        {
            let step: Lexeme = (
                if *first == Token::Plus { Token::PlusPlus } else { Token::MinusMinus },
                (start.start..end.end).into(),
            );
            joined.truncate(joined.len() - 2);
            joined.push(step);
        }
        joined.push(lexeme);
    }
    *tokens = joined;
}

/// 2^63 is in range only directly after a negation.
fn check_literals(source: &Source, tokens: &[Lexeme], diagnostics: &mut Vec<Diagnostic>) {
    for (position, &(_, span)) in tokens.iter().enumerate().filter(|(_, lexeme)| lexeme.0 == Token::Number) {
        let is_negated = matches!(tokens[..position], [.., (before, _), (Token::Minus, _)] if !before.ends_operand());
        let largest: u64 = i64::MAX as u64 + u64::from(is_negated);
        if source.slice(span_of(span)).parse::<u64>().map_or(true, |value| value > largest) {
            let error = Diagnostic::error("syntax", span_of(span), "this integer does not fit in 64 bits");
            diagnostics.push(error.help(format!("integers range from {} to {}", i64::MIN, i64::MAX)));
        }
    }
}

/// Refuses a reserved word that is declared as a variable. Each of its uses would be another error.
pub fn check_declared_names(tokens: &[Lexeme]) -> Result<(), Diagnostic> {
    let declarations = tokens.split(|lexeme| lexeme.0 == Token::Semicolon).filter_map(|statement| {
        let start: usize = statement.iter().position(|lexeme| lexeme.0 == Token::Var)?;
        Some(&statement[start + 1..])
    });
    let mut names = declarations
        .flat_map(|names| names.split(|lexeme| lexeme.0 == Token::Comma).take_while(|name| name.len() == 1));
    let Some(&[(word, span)]) = names.find(|name| name[0].0.is_reserved()) else { return Ok(()) };
    let error = Diagnostic::error("syntax", span_of(span), format!("{} is a reserved word", word.describe()));
    Err(error.help("choose another name for this variable"))
}
