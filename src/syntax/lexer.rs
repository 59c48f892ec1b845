//! From text to tokens.

use super::token::{Lexeme, Token};
use crate::source::{Diagnostic, Source, Span};
use chumsky::input::MapExtra;
use chumsky::prelude::*;
use std::borrow::Cow;

/// A file with more stray characters than this is no program at all.
const MOST_STRAYS: usize = 20;

/// What typesetting makes of ASCII. These are read as the original, with a warning.
const LOOK_ALIKES: [(char, &str); 9] = [
    ('\u{2212}', "-"),
    ('\u{2013}', "-"),
    ('\u{2217}', "*"),
    ('\u{d7}', "*"),
    ('\u{fb00}', "ff"),
    ('\u{fb01}', "fi"),
    ('\u{fb02}', "fl"),
    ('\u{fb03}', "ffi"),
    ('\u{fb04}', "ffl"),
];

/// Characters that are refused, and what was probably meant.
const REPLACEMENTS: [(char, &str); 12] = [
    ('\u{2264}', "<="),
    ('\u{2265}', ">="),
    ('\u{2260}', "!="),
    ('\u{f7}', "/"),
    ('\u{2215}', "/"),
    ('\u{2014}', "--"),
    ('\u{2010}', "-"),
    ('\u{2011}', "-"),
    ('\u{2026}', ".."),
    ('\u{37e}', ";"),
    ('\u{ac}', "!"),
    ('|', "||"),
];

fn lookup(table: &[(char, &'static str)], character: char) -> Option<&'static str> {
    table.iter().find(|entry| entry.0 == character).map(|entry| entry.1)
}

/// A token's text with its look-alikes replaced.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    text.chars().map(|character| lookup(&LOOK_ALIKES, character).map_or(character.to_string(), String::from)).collect()
}

#[derive(Clone, Copy)]
enum Piece {
    Token(Token),
    /// A comment whose stars are look-alikes.
    TypesetComment,
    UnclosedComment,
    ConflictMarker,
    Stray,
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}')
}

fn pieces<'a>() -> impl Parser<'a, &'a str, Vec<(Piece, Span)>> {
    let rest_of_line = none_of('\n').repeated();
    let comment = |open: &'static str, close: &'static str| {
        just(open).then(any().and_is(just(close).not()).repeated()).then(just(close))
    };
    let blank = choice((
        any().filter(|&character| is_blank(character)).ignored(),
        just("//").then(rest_of_line).ignored(),
        comment("/*", "*/").ignored(),
    ));

    let in_word = any().filter(|&character| unicode_ident::is_xid_continue(character));
    let word =
        any().filter(|&character| character == '_' || unicode_ident::is_xid_start(character)).then(in_word.repeated());
    let marker = choice((just("<<<<<<<"), just("======="), just(">>>>>>>"), just("|||||||"))).then(rest_of_line);
    let pair = choice((just(".."), just("=="), just("!="), just("<="), just(">="), just("&&"), just("||")));
    let piece = choice((
        word.to_slice().map(|word: &str| Piece::Token(Token::word(&plain(word)))),
        any().filter(char::is_ascii_digit).repeated().at_least(1).to(Piece::Token(Token::Number)),
        just("/*").then(any().repeated()).to(Piece::UnclosedComment),
        comment("/\u{2217}", "\u{2217}/").to(Piece::TypesetComment),
        marker.to(Piece::ConflictMarker),
        pair.or(any().to_slice()).map(|text: &str| Token::symbol(&plain(text)).map_or(Piece::Stray, Piece::Token)),
    ));
    let located = piece
        .map_with(|piece, extra: &mut MapExtra<'a, '_, &'a str, _>| (piece, Span::from(extra.span().into_range())));
    blank.repeated().ignore_then(located.then_ignore(blank.repeated()).repeated().collect())
}

/// The tokens, unless the text is beyond repair.
pub fn tokenize(source: &Source, diagnostics: &mut Vec<Diagnostic>) -> Option<Vec<Lexeme>> {
    let pieces: Vec<(Piece, Span)> =
        pieces().parse(source.text()).into_output().expect("every character is some piece");
    if pieces.is_empty() {
        let error = Diagnostic::error("syntax", Span::default(), "the file is empty: it defines no function");
        diagnostics.push(error.help("the smallest program is `main() { return 0; }`"));
        return None;
    }
    let mut tokens: Vec<Lexeme> = Vec::with_capacity(pieces.len());
    let mut strays: usize = 0;
    let mut warned: Vec<char> = Vec::new();
    for (piece, span) in pieces {
        let fatal: Diagnostic = match piece {
            Piece::Token(_) | Piece::TypesetComment => {
                if let Piece::Token(token) = piece {
                    tokens.push((token, (span.start..span.end).into()));
                }
                diagnostics.extend(look_alike(source, span, &mut warned));
                continue;
            }
            Piece::Stray if strays < MOST_STRAYS => {
                strays += 1;
                diagnostics.push(stray(source, span));
                continue;
            }
            Piece::Stray => Diagnostic::error(
                "syntax",
                span,
                "too many unexpected characters: this does not look like a TIP program",
            ),
            Piece::UnclosedComment => {
                Diagnostic::error("syntax", Span { end: span.start + 2, ..span }, "unclosed comment")
                    .help("end it with `*/`")
            }
            Piece::ConflictMarker => Diagnostic::error("syntax", span, "merge-conflict marker")
                .help("keep one of the conflicting versions, and delete the marker lines"),
        };
        diagnostics.push(fatal);
        return None;
    }
    Some(tokens)
}

/// Warns of each look-alike once, where it first occurs.
fn look_alike(source: &Source, span: Span, warned: &mut Vec<char>) -> Option<Diagnostic> {
    let mut unusual =
        source.slice(span).chars().filter(|character| !character.is_ascii() && !warned.contains(character));
    let (character, original): (char, &str) =
        unusual.find_map(|character| Some((character, lookup(&LOOK_ALIKES, character)?)))?;
    warned.push(character);
    let message = format!("`{character}` (U+{:04X}) is read as `{original}`", u32::from(character));
    Some(
        Diagnostic::warning("look-alike", span, message)
            .help(format!("text copied from a PDF often has these; replace each by `{original}`")),
    )
}

fn stray(source: &Source, span: Span) -> Diagnostic {
    let character: char = source.slice(span).chars().next().unwrap_or_default();
    let full_width: Option<char> =
        u32::from(character).checked_sub(0xfee0).and_then(char::from_u32).filter(char::is_ascii_graphic);
    let help: Option<String> = match character {
        '"' | '\'' | '\u{201c}' | '\u{201d}' => Some("TIP has no strings or characters".into()),
        _ => lookup(&REPLACEMENTS, character)
            .map(String::from)
            .or(full_width.map(String::from))
            .map(|meant| format!("write `{meant}` instead")),
    };
    let shown: String = if character.is_control() { String::new() } else { format!("`{character}` ") };
    Diagnostic::error("syntax", span, format!("unexpected character {shown}(U+{:04X})", u32::from(character)))
        .maybe_help(help)
}
