//! Puts the parser's failures into words.

use super::hints::{Surprise, missing_semicolon};
use super::names::MOST_SUGGESTIONS;
use super::token::{Lexeme, Token, TokenSpan, span_of};
use crate::front::source::{Diagnostic, Fix, Source, Span};
use chumsky::error::{Rich, RichPattern, RichReason};

pub type Failure<'a> = Rich<'a, Token, TokenSpan>;

/// A mistake that the grammar recognises. The help travels as a second line of the message.
pub fn mistake<'a>(span: Span, message: &str, help: &str) -> Failure<'a> {
    Rich::custom((span.start..span.end).into(), format!("{message}\n{help}"))
}

pub fn explain(source: &Source, tokens: &[Lexeme], failures: &[Failure]) -> Vec<Diagnostic> {
    failures
        .iter()
        .enumerate()
        .map(|(number, failure)| error(source, tokens, failure, number < MOST_SUGGESTIONS))
        .collect()
}

fn error(source: &Source, tokens: &[Lexeme], failure: &Failure, with_hint: bool) -> Diagnostic {
    let span: Span = span_of(*failure.span());
    let position: usize = if failure.found().is_some() {
        tokens.partition_point(|lexeme| lexeme.1.start < span.start)
    } else {
        tokens.len()
    };
    let (before, after): (&[Lexeme], &[Lexeme]) = tokens.split_at(position);
    if let RichReason::Custom(text) = failure.reason() {
        let (message, help): (&str, &str) = text.split_once('\n').unwrap_or((text, ""));
        let comparison: Option<Fix> = (source.slice(span) == "=").then(|| Fix::replacing(span, "=="));
        return Diagnostic::error("syntax", span, message).help(help).maybe_fix(comparison);
    }
    let found: String = after.first().map_or("the end of the file".into(), |&(token, span)| match token {
        Token::Name | Token::Number => {
            format!("`{}`", source.slice(span_of(span)).chars().take(40).collect::<String>())
        }
        _ => token.describe().into(),
    });
    let expected: Vec<String> = expectations(failure);
    let previous_end: u32 = before.last().map_or(0, |last| last.1.end);
    let gap = Span::new(previous_end, previous_end);
    let ends_line: bool = after
        .first()
        .is_none_or(|next| next.0 == Token::CloseBrace || source.line(next.1.start) > source.line(previous_end));
    let error: Diagnostic = match &expected[..] {
        _ if ends_line
            && expected.iter().any(|wanted| wanted == "`;`")
            && !expected.iter().any(|wanted| wanted == "`=`") =>
        {
            return division_as_comment(source, gap).unwrap_or_else(|| missing_semicolon(gap, &found));
        }
        [] => Diagnostic::error("syntax", span, format!("unexpected {found}")),
        [only] => Diagnostic::error(
            "syntax",
            if after.is_empty() { gap } else { span },
            format!("expected {only}, found {found}"),
        ),
        [most @ .., last] => Diagnostic::error(
            "syntax",
            if after.is_empty() { gap } else { span },
            format!("expected {} or {last}, found {found}", most.join(", ")),
        ),
    };
    if with_hint { Surprise { source, before, after, expected: &expected }.explain(error) } else { error }
}

/// In `x = n // 2;` the `;` is not missing, but in a comment.
fn division_as_comment(source: &Source, gap: Span) -> Option<Diagnostic> {
    let rest: &str = source.slice(gap.to(source.line_span(source.line(gap.start))));
    let start: u32 = gap.start + (rest.len() - rest.trim_start().len()) as u32;
    let slashes = Span::new(start, start + 2);
    (rest.trim().starts_with("//") && rest.trim().ends_with(';')).then(|| {
        Diagnostic::error("syntax", slashes, "`//` starts a comment, so this statement has no `;`")
            .help("to divide, write `/`; it drops the fraction")
            .fix(Fix::replacing(slashes, "/"))
    })
}

/// What could have come next. Anything that would only continue an expression is left out.
fn expectations(failure: &Failure) -> Vec<String> {
    let mut expected: Vec<String> = Vec::new();
    let continues =
        failure.expected().any(|pattern| matches!(pattern, RichPattern::Token(token) if **token == Token::Question));
    for pattern in failure.expected() {
        let text: String = match pattern {
            RichPattern::Token(token)
                if continues
                    && matches!(
                        **token,
                        Token::Question
                            | Token::Dot
                            | Token::OpenParen
                            | Token::OpenBracket
                            | Token::PlusPlus
                            | Token::MinusMinus
                    ) =>
            {
                continue;
            }
            RichPattern::Token(token) => token.describe().into(),
            RichPattern::Label(label) => label.to_string(),
            _ => continue,
        };
        if !expected.contains(&text) {
            expected.push(text);
        }
    }
    expected
}
