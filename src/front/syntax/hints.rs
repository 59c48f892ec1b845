//! The likely cause of a syntax error, from the tokens around it. Most are habits from other languages.

use super::token::{KEYWORDS, Lexeme, Token, span_of};
use crate::front::source::{Diagnostic, Source, Span, nearest};

/// The names that other languages have for statements of ours.
const FOREIGN_STATEMENTS: [(&str, &str); 7] = [
    ("print", "output"),
    ("println", "output"),
    ("printf", "output"),
    ("puts", "output"),
    ("write", "output"),
    ("exit", "error"),
    ("throw", "error"),
];

fn own_keyword(word: &str) -> Option<&'static str> {
    FOREIGN_STATEMENTS.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

fn keyword_help(keyword: &str) -> String {
    format!("{} with `{keyword}`", if keyword == "output" { "print a value" } else { "stop the program" })
}

/// Improves on a mistake that the grammar has recognised, at the start of `rest`.
pub fn for_mistake(error: Diagnostic, source: &Source, tokens: &[Lexeme], rest: &[Lexeme]) -> Diagnostic {
    let Some(&(first, span)) = rest.first() else { return error };
    let (span, word): (Span, &str) = (span_of(span), source.slice(span_of(span)));
    let is_function = || {
        let mut ends = tokens.windows(2).filter(|pair| pair[0].0 == Token::CloseBrace).map(|pair| pair[1]);
        let defines = |(_, name): Lexeme| name.start != span.start && source.slice(span_of(name)) == word;
        defines(tokens[0]) || ends.any(defines)
    };
    let absent = || Diagnostic::error("syntax", span, format!("TIP has no `{word}`"));
    match (first, rest.get(1).map(|second| second.0), word) {
        (Token::Assign, ..) => error.fix(span, "=="),
        (Token::Name, Some(Token::Semicolon), "break") => {
            absent().help("end the loop by its condition, with a flag if need be")
        }
        (Token::Name, Some(Token::Semicolon), "continue") => {
            absent().help("put the rest of the loop's body in an `if`")
        }
        (Token::Name, Some(Token::OpenParen), "free") if !is_function() => {
            absent().help("memory is collected; leave this out")
        }
        (Token::Name, Some(Token::OpenParen), _) => match own_keyword(word).filter(|_| !is_function()) {
            Some(keyword) => absent().help(keyword_help(keyword)).fix(span, keyword),
            None => error,
        },
        _ => error,
    }
}

/// Adds to the error for an unexpected token, which is the first of `after`.
pub fn for_surprise(
    error: Diagnostic,
    source: &Source,
    before: &[Lexeme],
    after: &[Lexeme],
    expected: &[String],
) -> Diagnostic {
    let Some(&(next, span)) = after.first() else { return error };
    let (span, word): (Span, &str) = (span_of(span), source.slice(span_of(span)));
    let expects = |what: &str| expected.iter().any(|wanted| wanted == what);
    match (before, next, after.get(1).map(|lexeme| lexeme.0)) {
        (_, Token::Plus | Token::Minus | Token::Star | Token::Slash, Some(Token::Assign))
        | ([.., (Token::Plus | Token::Minus | Token::Star | Token::Slash, _)], Token::Assign, _) => {
            error.help("there is no compound assignment; write `x = x + e`")
        }
        ([.., (Token::Colon, _)], Token::Assign, _) | (_, Token::Colon, Some(Token::Assign)) => {
            error.help("assignment is `=`")
        }
        ([.., (Token::Var | Token::Comma, _), (Token::Name, _)], Token::Assign, _) => {
            error.help("a declaration takes no value; assign it in a statement after the last `var`")
        }
        ([earlier @ .., (Token::Minus, minus)], Token::Greater, _) => arrow(source, earlier, span_of(*minus).to(span)),
        ([.., (Token::Number, _)], Token::Number, _) if word.len() == 3 => {
            error.help("write a number without separators")
        }
        ([.., (Token::Dot, _)], Token::Number, _) => error.help("TIP has only integers"),
        (_, Token::Else, _) => {
            error.help("this `else` follows no `if`; look for a stray `;` or missing braces before it")
        }
        (_, Token::Var, _) if expects("a function") => error
            .help("TIP has no global variables; declare it in `main`, and pass it or its address to other functions"),
        (
            [(Token::Name, first)] | [.., (Token::CloseBrace, _), (Token::Name, first)],
            Token::Name,
            Some(Token::OpenParen),
        ) if expects("`(`") => {
            let needless = Span::new(first.start, span.start);
            error
                .help(format!("a function starts with its name; remove `{}`", source.slice(span_of(*first))))
                .fix(needless, "")
        }
        (_, Token::Name, _) if Token::word(word).is_soft() => {
            error.help(format!("`{word}` is an ordinary name here, because this program declares it"))
        }
        (_, token, _) if token.is_reserved() && expects("a name") => {
            error.help(format!("{} is a reserved word", token.describe()))
        }
        _ => by_first_word(error, source, before),
    }
}

fn arrow(source: &Source, before: &[Lexeme], arrow: Span) -> Diagnostic {
    let error = Diagnostic::error("syntax", arrow, "TIP has no `->`")
        .help("to reach a field through a pointer, write `(*p).field`");
    match *before {
        [.., (earlier, _), (Token::Name, pointer)] if earlier != Token::Dot => {
            error.fix(span_of(pointer).to(arrow), format!("(*{}).", source.slice(span_of(pointer))))
        }
        _ => error,
    }
}

/// A statement may start with a keyword that is misspelt or foreign.
fn by_first_word(error: Diagnostic, source: &Source, before: &[Lexeme]) -> Diagnostic {
    let ends_statement = |lexeme: &Lexeme| matches!(lexeme.0, Token::Semicolon | Token::OpenBrace | Token::CloseBrace);
    let Some(&(Token::Name, span)) = before.get(before.iter().rposition(ends_statement).map_or(0, |end| end + 1))
    else {
        return error;
    };
    let (span, word): (Span, &str) = (span_of(span), source.slice(span_of(span)));
    match (word, own_keyword(word)) {
        ("int" | "let" | "long", _) => {
            error.without_fix().help("declare variables with `var`; types are inferred").fix(span, "var")
        }
        (_, Some(keyword)) => error.without_fix().help(keyword_help(keyword)).fix(span, keyword),
        _ => error.suggest(span, nearest(word, KEYWORDS.iter().copied()).filter(|_| word.len() > 2)),
    }
}
