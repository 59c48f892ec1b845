//! From text to a syntax tree whose names are resolved.

mod advice;
pub mod ast;
mod braces;
mod brackets;
mod errors;
mod expression;
mod fragment;
mod habits;
mod hints;
mod labelled;
mod lexer;
pub mod names;
mod nesting;
mod print;
mod salvage;
mod statement;
mod structure;
pub mod token;
mod undeclared;
mod words;

pub use expression::infix_of;
pub use lexer::{is_blank, plain, scan};
pub use print::compact;
pub use salvage::salvage;

use crate::front::limits;
use crate::front::source::{Diagnostic, Source, Span};
use ast::Ast;
use chumsky::Parser as _;
use chumsky::input::Input as _;
use expression::Builder;
use token::Lexeme;

/// How to read `*r.f`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// `*(r.f)`, as in C.
    FieldFirst,
    /// `(*r).f`, as the Aarhus implementation does.
    StarFirst,
}

/// What counts as valid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Program,
    /// Also what the book prints: statements outside any function, names that are not declared, no `return`,
    /// and calls and `...` as statements.
    Fragment,
    /// The WHILE language of Noll's slides.
    Labelled,
}

/// The tree, unless the syntax is wrong. Errors and warnings go to `diagnostics`.
pub fn parse(source: &Source, reading: Reading, dialect: Dialect, diagnostics: &mut Vec<Diagnostic>) -> Option<Ast> {
    if source.is_oversized() {
        let message = format!("the source is larger than the limit of {} MiB", limits::SOURCE_BYTES >> 20);
        diagnostics.push(Diagnostic::error("limit", Span::default(), message));
        return None;
    } else if dialect == Dialect::Labelled {
        return labelled::parse(source).map_err(|error| diagnostics.push(error)).ok();
    }
    let tokens: Vec<Lexeme> = lexer::tokenize(source, diagnostics)?;
    nesting::check(&tokens).map_err(|error| diagnostics.push(error)).ok()?;
    braces::check(source, &tokens).map_err(|error| diagnostics.push(error)).ok()?;
    words::check_declared_names(&tokens).map_err(|error| diagnostics.push(error)).ok()?;
    let mut tokens: Vec<Lexeme> = brackets::isolate_mistakes(&tokens, diagnostics);
    words::settle(source, &mut tokens, dialect, diagnostics);

    let builder = Builder::new(source, reading, dialect);
    let (functions, failures) = parse_tokens(&builder, &tokens);
    diagnostics.extend(errors::explain(source, &tokens, &failures));
    drop(failures);
    let mut ast: Ast = builder.finish(functions?);
    diagnostics.extend(structure::errors(source, &tokens, &ast, &builder.strays.borrow(), dialect));
    if dialect == Dialect::Fragment {
        fragment::declare_missing_names(&mut ast, diagnostics);
    }
    (!diagnostics.iter().any(Diagnostic::is_error)).then_some(ast)
}

fn parse_tokens<'a>(
    builder: &'a Builder,
    tokens: &'a [Lexeme],
) -> (Option<Vec<ast::Function>>, Vec<errors::Failure<'a>>) {
    let end: u32 = tokens.last().map_or(0, |last| last.1.end);
    statement::program(builder).parse(tokens.map((end..end).into(), token::split as token::Split)).into_output_errors()
}

/// The tokens as the grammar sees them, and the comments, of a program whose syntax is right.
pub fn tokens_and_comments(source: &Source) -> (Vec<Lexeme>, Vec<Span>) {
    let (mut tokens, comments): (Vec<Lexeme>, Vec<Span>) = lexer::scan(source);
    words::settle(source, &mut tokens, Dialect::Program, &mut Vec::new());
    (tokens, comments)
}
