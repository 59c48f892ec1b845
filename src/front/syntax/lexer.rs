//! From text to tokens.

use super::token::{Lexeme, Token};
use crate::front::source::{Diagnostic, Fix, Source, Span};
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
    Comment,
    /// A comment whose stars are look-alikes.
    TypesetComment,
    UnclosedComment,
    ConflictMarker,
    /// An escape sequence for a terminal.
    Colour,
    /// A string or a character in quotes.
    Quoted,
    Stray,
}

/// Whether a character only parts tokens.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}')
}

fn pieces<'a>() -> impl Parser<'a, &'a str, Vec<(Piece, Span)>> {
    let rest_of_line = none_of('\n').repeated();
    let comment = |open: &'static str, close: &'static str| {
        just(open).then(any().and_is(just(close).not()).repeated()).then(just(close))
    };
    let blank = any().filter(|&character| is_blank(character));
    let escape = choice((just("\u{1b}"), just("\u{241b}"), just("^["), just("\\e"), just("\\033"), just("\\x1b")));
    let colour =
        escape.then(just('[')).then(one_of("0123456789;").repeated()).then(any().filter(char::is_ascii_alphabetic));

    let in_word = any().filter(|&character| unicode_ident::is_xid_continue(character));
    let word =
        any().filter(|&character| character == '_' || unicode_ident::is_xid_start(character)).then(in_word.repeated());
    let marker = choice((just("<<<<<<<"), just("======="), just(">>>>>>>"), just("|||||||"))).then(rest_of_line);
    let quoted = |open: &'static str, close: &'static str| {
        let inside = just('\\').then(none_of('\n')).ignored().or(none_of('\n').and_is(one_of(close).not()).ignored());
        one_of(open).then(inside.repeated()).then(one_of(close))
    };
    let pair = choice((just(".."), just("=="), just("!="), just("<="), just(">="), just("&&"), just("||")));
    let piece = choice((
        word.to_slice().map(|word: &str| Piece::Token(Token::word(&plain(word)))),
        any().filter(char::is_ascii_digit).repeated().at_least(1).to(Piece::Token(Token::Number)),
        just("//").then(rest_of_line).to(Piece::Comment),
        comment("/*", "*/").to(Piece::Comment),
        just("/*").then(any().repeated()).to(Piece::UnclosedComment),
        comment("/\u{2217}", "\u{2217}/").to(Piece::TypesetComment),
        marker.to(Piece::ConflictMarker),
        colour.to(Piece::Colour),
        quoted("\"\u{201c}", "\"\u{201d}").or(quoted("'\u{2018}", "'\u{2019}")).to(Piece::Quoted),
        pair.or(any().to_slice()).map(|text: &str| Token::symbol(&plain(text)).map_or(Piece::Stray, Piece::Token)),
    ));
    let located = piece
        .map_with(|piece, extra: &mut MapExtra<'a, '_, &'a str, _>| (piece, Span::from(extra.span().into_range())));
    blank.repeated().ignore_then(located.then_ignore(blank.repeated()).repeated().collect())
}

fn pieces_of(source: &Source) -> Vec<(Piece, Span)> {
    pieces().parse(source.text()).into_output().expect("every character is some piece")
}

/// The tokens and the comments, without all that is wrong.
pub fn scan(source: &Source) -> (Vec<Lexeme>, Vec<Span>) {
    let (mut tokens, mut comments): (Vec<Lexeme>, Vec<Span>) = Default::default();
    for (piece, span) in pieces_of(source) {
        match piece {
            Piece::Token(token) => tokens.push((token, (span.start..span.end).into())),
            Piece::Comment | Piece::TypesetComment => comments.push(span),
            _ => {}
        }
    }
    (tokens, comments)
}

/// The tokens, unless the text is beyond repair.
pub fn tokenize(source: &Source, diagnostics: &mut Vec<Diagnostic>) -> Option<Vec<Lexeme>> {
    let pieces: Vec<(Piece, Span)> = pieces_of(source);
    if pieces.iter().all(|piece| matches!(piece.0, Piece::Comment)) {
        let error = Diagnostic::error("syntax", Span::default(), "the file is empty: it defines no function");
        diagnostics.push(error.help("the smallest program is `main() { return 0; }`"));
        return None;
    }
    let mut tokens: Vec<Lexeme> = Vec::with_capacity(pieces.len());
    let mut strays: usize = 0;
    let mut warned: Vec<char> = Vec::new();
    diagnostics.extend(colour_codes(&pieces));
    let mut skipped_to: u32 = 0;
    for (piece, span) in pieces {
        let fatal: Diagnostic = match piece {
            Piece::Comment | Piece::Colour => continue,
            _ if span.start < skipped_to => continue,
            Piece::Token(Token::Hash) if awaits_statement(&tokens) => {
                skipped_to = source.line_span(source.line(span.start)).end;
                let line = Span { end: skipped_to, ..span };
                if ["#include", "#define", "#import"].iter().any(|directive| source.slice(line).starts_with(directive))
                {
                    let error = Diagnostic::error("syntax", line, "TIP has no preprocessor");
                    diagnostics.push(
                        error.help("a program is one file and needs no library; for a constant, write a function"),
                    );
                    continue;
                }
                let error = Diagnostic::error("syntax", span, "`#` starts no comment: it gives the length of an array");
                diagnostics.push(error.help("start a comment with `//`").fix(Fix::replacing(span, "//")));
                continue;
            }
            Piece::Token(_) | Piece::TypesetComment => {
                if let Piece::Token(token) = piece {
                    tokens.push((token, (span.start..span.end).into()));
                }
                diagnostics.extend(look_alike(source, span, &mut warned));
                continue;
            }
            Piece::Stray | Piece::Quoted if strays < MOST_STRAYS => {
                strays += 1;
                tokens.push((Token::Spoilt, (span.start..span.end).into()));
                let error: Diagnostic = stray(source, span);
                // Strings come in groups, and have no fix that would need an error for each.
                let repeats = |last: &Diagnostic| {
                    last.message() == error.message() && source.line(last.span.start) == source.line(span.start)
                };
                if !error.fixes.is_empty() || !diagnostics.last().is_some_and(repeats) {
                    diagnostics.push(error);
                }
                continue;
            }
            Piece::Stray | Piece::Quoted => Diagnostic::error(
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

/// Whether a statement or a function comes next, as far as the last tokens tell.
fn awaits_statement(tokens: &[Lexeme]) -> bool {
    matches!(
        tokens,
        [] | [.., (Token::Semicolon | Token::CloseBrace, _)]
            | [.., (Token::CloseParen | Token::Else | Token::Poly, _), (Token::OpenBrace, _)]
    )
}

/// One error for all of them.
fn colour_codes(pieces: &[(Piece, Span)]) -> Option<Diagnostic> {
    let mut codes = pieces.iter().filter(|piece| matches!(piece.0, Piece::Colour)).map(|piece| piece.1).peekable();
    let error = Diagnostic::error("syntax", *codes.peek()?, "this is a terminal's colour code");
    let error: Diagnostic =
        error.help("the text was copied from coloured output; remove each code, or copy it without colours");
    Some(error.fix(Fix::new("Remove the colour codes", codes.map(|code| (code, String::new())))))
}

/// Warns of each look-alike once, where it first occurs.
fn look_alike(source: &Source, span: Span, warned: &mut Vec<char>) -> Option<Diagnostic> {
    let mut unusual =
        source.slice(span).chars().filter(|character| !character.is_ascii() && !warned.contains(character));
    let (character, original): (char, &str) =
        unusual.find_map(|character| Some((character, lookup(&LOOK_ALIKES, character)?)))?;
    warned.push(character);
    let message = format!("`{character}` (U+{:04X}) is read as `{original}`", u32::from(character));
    let places = source.text().match_indices(character).map(|(start, found)| Span::from(start..start + found.len()));
    Some(
        Diagnostic::warning("look-alike", span, message)
            .help(format!("text copied from a PDF often has these; replace each by `{original}`"))
            .fix(Fix::new(
                format!("Change each `{character}` to `{original}`"),
                places.map(|place| (place, original.into())),
            )),
    )
}

fn stray(source: &Source, span: Span) -> Diagnostic {
    let character: char = source.slice(span).chars().next().unwrap_or_default();
    if matches!(character, '"' | '\'' | '\u{2018}' | '\u{201c}' | '\u{201d}') {
        let error = Diagnostic::error("syntax", span, "TIP has no strings or characters");
        return error.help(match source.text()[span.end as usize..].starts_with(':') {
            true => "write the name of a field without quotes",
            false => "a program reads and prints only integers, as in `output n;`",
        });
    }
    let full_width: Option<char> =
        u32::from(character).checked_sub(0xfee0).and_then(char::from_u32).filter(char::is_ascii_graphic);
    let shown: String = if character.is_control() { String::new() } else { format!("`{character}` ") };
    let error =
        Diagnostic::error("syntax", span, format!("unexpected character {shown}(U+{:04X})", u32::from(character)));
    match lookup(&REPLACEMENTS, character).map(String::from).or(full_width.map(String::from)) {
        Some(meant) => error.help(format!("write `{meant}` instead")).fix(Fix::replacing(span, meant)),
        None if character == '^' => error.help("TIP has no powers and no operations on bits"),
        None => error,
    }
}
