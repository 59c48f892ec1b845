//! As much of a tree as can be had from a text with any mistakes, for an editor.

use super::ast::Ast;
use super::expression::Builder;
use super::token::{Lexeme, Token};
use super::{Dialect, Reading, lexer, nesting, parse_tokens, words};
use crate::front::source::Source;

/// The tokens, with every bracket matched, and the tree without the statements that are wrong.
pub fn salvage(source: &Source) -> (Vec<Lexeme>, Ast) {
    let scanned: Vec<Lexeme> = lexer::scan(source).0;
    // No valid body holds what looks like a header, so one mistake spoils no other function.
    let is_header =
        |position: usize| scanned[position].0 != Token::For && words::header_length(&scanned[position..]) > 0;
    let starts: Vec<usize> =
        (0..scanned.len()).filter(|&position| is_header(position)).chain([scanned.len()]).collect();
    let functions = starts.windows(2).map(|pair| mend(&scanned[pair[0]..pair[1]]));
    let mut tokens: Vec<Lexeme> = functions.filter(|function| nesting::check(function).is_ok()).flatten().collect();
    words::settle(source, &mut tokens, Dialect::Program, &mut Vec::new());

    let builder = Builder::new(source, Reading::FieldFirst, Dialect::Program);
    let ast: Ast = builder.finish(parse_tokens(&builder, &tokens).0.unwrap_or_default());
    (tokens, ast)
}

/// Makes the tokens from one header to the next into one function, by dropping and adding closing brackets.
fn mend(tokens: &[Lexeme]) -> Vec<Lexeme> {
    let (mut mended, mut open): (Vec<Lexeme>, Vec<Token>) = Default::default();
    for &(token, span) in tokens {
        let is_matched: bool = token.is_closer() && open.iter().rev().take(8).any(|&closer| closer == token);
        while let Some(closer) = open.pop_if(|&mut closer| {
            closer != token && closer != Token::CloseBrace && (is_matched || token == Token::Semicolon)
        }) {
            mended.push((closer, (span.start..span.start).into()));
        }
        open.extend(token.closer());
        // The body stays open to the end.
        let closes_body: bool = token == Token::CloseBrace && open.len() == 1;
        if !token.is_closer() || (!closes_body && open.pop_if(|closer| *closer == token).is_some()) {
            mended.push((token, span));
        }
    }
    let end: u32 = tokens.last().map_or(0, |last| last.1.end);
    mended.extend(open.into_iter().rev().map(|closer| (closer, (end..end).into())));
    mended
}
