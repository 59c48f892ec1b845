//! Puts the parser's failures into words.

use super::token::{KEYWORDS, Lexeme, Token, TokenSpan, span_of};
use crate::source::{Diagnostic, Source, Span, did_you_mean};
use chumsky::error::{Rich, RichPattern, RichReason};

pub type Failure<'a> = Rich<'a, Token, TokenSpan>;

/// A mistake that the grammar recognises. The help travels as a second line of the message.
pub fn mistake<'a>(span: Span, message: &str, help: &str) -> Failure<'a> {
    Rich::custom((span.start..span.end).into(), format!("{message}\n{help}"))
}

pub fn explain(source: &Source, tokens: &[Lexeme], failure: &Failure) -> Diagnostic {
    let span: Span = span_of(*failure.span());
    if let RichReason::Custom(text) = failure.reason() {
        let (message, help): (&str, &str) = text.split_once('\n').unwrap_or((text, ""));
        return Diagnostic::error("syntax", span, message).help(help);
    }
    let position: usize = if failure.found().is_some() {
        tokens.partition_point(|lexeme| lexeme.1.start < span.start)
    } else {
        tokens.len()
    };
    let (before, after): (&[Lexeme], &[Lexeme]) = tokens.split_at(position);
    let found: String = after.first().map_or("the end of the file".into(), |&(token, span)| match token {
        Token::Name | Token::Number => {
            format!("`{}`", source.slice(span_of(span)).chars().take(40).collect::<String>())
        }
        _ => token.describe().into(),
    });
    let expected: Vec<String> = expectations(failure);
    let previous_end: u32 = before.last().map_or(0, |last| last.1.end);
    let gap = Span { start: previous_end, end: previous_end };
    let ends_line: bool = after
        .first()
        .is_none_or(|next| next.0 == Token::CloseBrace || source.line(next.1.start) > source.line(previous_end));
    let error: Diagnostic = match &expected[..] {
        _ if ends_line
            && expected.iter().any(|wanted| wanted == "`;`")
            && !expected.iter().any(|wanted| wanted == "`=`") =>
        {
            Diagnostic::error("syntax", gap, format!("expected `;`, found {found}")).label(gap, "add `;` here")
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
    error.maybe_help(hint(source, before, after, &expected))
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

/// The likely cause, from the tokens around the failure.
fn hint(source: &Source, before: &[Lexeme], after: &[Lexeme], expected: &[String]) -> Option<String> {
    let text = |lexeme: &Lexeme| source.slice(span_of(lexeme.1));
    let next: &Lexeme = after.first()?;
    let help: &str = match (before, next.0, after.get(1).map(|lexeme| lexeme.0)) {
        (_, Token::Plus | Token::Minus | Token::Star | Token::Slash, Some(Token::Assign))
        | ([.., (Token::Plus | Token::Minus | Token::Star | Token::Slash, _)], Token::Assign, _) => {
            "there is no compound assignment; write `x = x + e`"
        }
        ([.., (Token::Colon, _)], Token::Assign, _) | (_, Token::Colon, Some(Token::Assign)) => "assignment is `=`",
        ([.., (Token::Var | Token::Comma, _), (Token::Name, _)], Token::Assign, _) => {
            "a declaration takes no value; assign it in a statement after the last `var`"
        }
        ([.., (Token::Number, _)], Token::Number, _) if text(next).len() == 3 => "write a number without separators",
        ([.., (Token::Dot, _)], Token::Number, _) => "TIP has only integers",
        (_, Token::Else, _) => "this `else` follows no `if`; look for a stray `;` or missing braces before it",
        (_, Token::Name, _) if Token::word(text(next)).is_soft() => {
            return Some(format!("`{}` is an ordinary name here, because this program declares it", text(next)));
        }
        (_, token, _) if token.is_reserved() && expected.iter().any(|wanted| wanted == "a name") => {
            return Some(format!("{} is a reserved word", token.describe()));
        }
        _ => {
            let start: usize = before
                .iter()
                .rposition(|lexeme| matches!(lexeme.0, Token::Semicolon | Token::OpenBrace | Token::CloseBrace))
                .map_or(0, |end| end + 1);
            let word: &str =
                before.get(start).filter(|first| first.0 == Token::Name).map(text).filter(|word| word.len() > 2)?;
            return match word {
                "int" | "let" | "long" => Some("declare variables with `var`; types are inferred".into()),
                "print" => Some("print a value with `output`".into()),
                _ => did_you_mean(word, KEYWORDS.iter().copied()),
            };
        }
    };
    Some(help.into())
}
