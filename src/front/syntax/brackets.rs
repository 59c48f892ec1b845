//! Reports brackets that do not match, and mends them so that the parser can find further mistakes.

use super::token::{Lexeme, Token, span_of};
use crate::front::source::{Diagnostic, Source, Span};

/// The tokens with every bracket matched, unless the braces are wrong: then nothing can be trusted.
pub fn balance(source: &Source, tokens: Vec<Lexeme>, diagnostics: &mut Vec<Diagnostic>) -> Option<Vec<Lexeme>> {
    let mut balanced: Vec<Lexeme> = Vec::with_capacity(tokens.len());
    // Each open bracket's position in `balanced`, and its closer.
    let mut open: Vec<(usize, Token)> = Vec::new();
    let mut misaligned: Option<Span> = None;
    for (token, span) in tokens {
        let after_header: bool = token == Token::OpenBrace && balanced.last().is_some_and(|last| last.0.ends_operand());
        if (token.is_closer() && open.iter().any(|bracket| bracket.1 == token))
            || token == Token::Semicolon
            || after_header
        {
            while let Some((position, closer)) =
                open.pop_if(|&mut (_, closer)| closer != token && closer != Token::CloseBrace)
            {
                if token == Token::Semicolon && position > 0 && balanced[position - 1].0 == Token::For {
                    let error =
                        Diagnostic::error("syntax", span_of(span), "a `for` loop has no `;` between its parentheses");
                    diagnostics.push(error.help("write `for (i : 0 .. n)` or `for (x : array)`"));
                    return None;
                }
                diagnostics.push(
                    unclosed(balanced[position])
                        .label(span_of(span), format!("expected {} before this", closer.describe())),
                );
                balanced.push((closer, (span.start..span.start).into()));
            }
        }
        if let Some(closer) = token.closer() {
            open.push((balanced.len(), closer));
        } else if token.is_closer() {
            let Some((position, _)) = open.pop_if(|bracket| bracket.1 == token) else {
                diagnostics.push(Diagnostic::error(
                    "syntax",
                    span_of(span),
                    format!("this {} closes nothing", token.describe()),
                ));
                if token == Token::CloseBrace {
                    return None;
                }
                continue;
            };
            let opener: Span = span_of(balanced[position].1);
            if token == Token::CloseBrace
                && misaligned.is_none()
                && source.line(opener.start) != source.line(span.start)
                && indentation(source, opener) > indentation(source, span_of(span))
            {
                misaligned = Some(opener);
            }
        }
        balanced.push((token, span));
    }
    let Some(&(position, _)) = open.last() else { return Some(balanced) };
    let error: Diagnostic = unclosed(balanced[position]);
    diagnostics.push(
        misaligned
            .into_iter()
            .fold(error, |error, span| error.label(span, "by its indentation, this one lacks its `}`")),
    );
    None
}

fn unclosed((token, span): Lexeme) -> Diagnostic {
    Diagnostic::error("syntax", span_of(span), format!("this {} is never closed", token.describe()))
}

fn indentation(source: &Source, span: Span) -> usize {
    source
        .slice(source.line_span(source.line(span.start)))
        .chars()
        .take_while(|character| character.is_whitespace())
        .count()
}
