//! Settles the tokens whose meaning depends on other tokens.

use super::token::{Lexeme, Token, span_of};
use crate::source::{Diagnostic, Source};

pub fn settle(source: &Source, tokens: &mut Vec<Lexeme>, diagnostics: &mut Vec<Diagnostic>) {
    release_declared_words(tokens);
    join_increments(tokens);
    check_literals(source, tokens, diagnostics);
}

/// A soft keyword is a name throughout a program that declares it, except for `poly` before a body.
fn release_declared_words(tokens: &mut [Lexeme]) {
    let mut declared: Vec<Token> = Vec::new();
    let mut markers: Vec<usize> = Vec::new();
    let (mut depth, mut in_declaration): (usize, bool) = (0, false);
    for (position, &(token, _)) in tokens.iter().enumerate() {
        match token {
            Token::OpenBrace => depth += 1,
            Token::CloseBrace => depth -= 1,
            Token::Var | Token::Semicolon => in_declaration = token == Token::Var,
            Token::Poly if depth == 0 && tokens.get(position + 1).is_some_and(|next| next.0 == Token::OpenBrace) => {
                markers.push(position)
            }
            _ if token.is_soft() && (depth == 0 || in_declaration) && !declared.contains(&token) => {
                declared.push(token)
            }
            _ => {}
        }
    }
    tokens.iter_mut().filter(|lexeme| declared.contains(&lexeme.0)).for_each(|lexeme| lexeme.0 = Token::Name);
    markers.into_iter().for_each(|position| tokens[position].0 = Token::Poly);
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
