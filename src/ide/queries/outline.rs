//! What each name in a text refers to, found from its tokens alone, so that it holds in broken statements too.

use crate::front::source::{Source, Span};
use crate::front::syntax::plain;
use crate::front::syntax::token::{Lexeme, Token, span_of};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Function,
    Parameter,
    Variable,
    Field,
    Keyword,
    Number,
    Operator,
    Comment,
}

/// A function or a variable.
pub struct Definition {
    pub name: Span,
    pub whole: Span,
    /// A function's parameters, and then its variables.
    pub locals: Vec<Definition>,
    parameters: usize,
}

impl Definition {
    pub fn is_parameter(&self, local: usize) -> bool {
        local < self.parameters
    }
}

/// The numbers are positions in [`Outline::functions`] and [`Definition::locals`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symbol {
    Function(usize),
    Local(usize, usize),
    /// Records have no declarations, so all fields of one name count as one.
    Field(String),
    Undeclared,
}

pub struct Outline {
    /// Their brackets match.
    pub tokens: Vec<Lexeme>,
    pub functions: Vec<Definition>,
    /// In the order of the text.
    pub names: Vec<(Span, Symbol)>,
}

/// The tokens of each function.
fn bodies(tokens: &[Lexeme]) -> impl Iterator<Item = &[Lexeme]> {
    let mut depth: usize = 0;
    let mut start: usize = 0;
    (0..tokens.len()).filter_map(move |position| {
        depth = depth + usize::from(tokens[position].0 == Token::OpenBrace)
            - usize::from(tokens[position].0 == Token::CloseBrace);
        (depth == 0 && tokens[position].0 == Token::CloseBrace)
            .then(|| &tokens[std::mem::replace(&mut start, position + 1)..=position])
    })
}

fn define(tokens: &[Lexeme]) -> Definition {
    let mut locals: Vec<Definition> = Vec::new();
    let mut declares: bool = true;
    for pair in tokens.windows(2) {
        match (pair[0].0, pair[1]) {
            (Token::OpenParen | Token::Comma | Token::Var, (Token::Name, span)) if declares => {
                locals.push(Definition {
                    name: span_of(span),
                    whole: span_of(span),
                    locals: Vec::new(),
                    parameters: 0,
                });
            }
            (_, (Token::Comma, _)) => {}
            (_, (token, _)) => {
                declares = token == Token::Var || (token == Token::OpenParen && pair[0].1 == tokens[0].1)
            }
        }
    }
    Definition {
        name: span_of(tokens[0].1),
        whole: span_of(tokens[0].1).to(span_of(tokens[tokens.len() - 1].1)),
        parameters: tokens[1..]
            .iter()
            .take_while(|token| !token.0.is_closer())
            .filter(|token| token.0 == Token::Name)
            .count(),
        locals,
    }
}

/// The position of the first definition of each name.
fn scope<'a>(source: &'a Source, definitions: &[Definition]) -> FxHashMap<Cow<'a, str>, usize> {
    definitions.iter().enumerate().rev().map(|(position, each)| (plain(source.slice(each.name)), position)).collect()
}

impl Outline {
    pub fn new(source: &Source, tokens: Vec<Lexeme>) -> Self {
        let functions: Vec<Definition> = bodies(&tokens).map(define).collect();
        let globals: FxHashMap<Cow<str>, usize> = scope(source, &functions);
        let mut names: Vec<(Span, Symbol)> = Vec::new();
        for (number, body) in bodies(&tokens).enumerate() {
            let locals: FxHashMap<Cow<str>, usize> = scope(source, &functions[number].locals);
            names.push((functions[number].name, Symbol::Function(number)));
            for three in body.windows(3).filter(|three| three[1].0 == Token::Name || three[1].0.is_soft()) {
                let (span, name): (Span, Cow<str>) = (span_of(three[1].1), plain(source.slice(span_of(three[1].1))));
                let symbol: Symbol = match (three[0].0, three[1].0, three[2].0) {
                    (Token::Dot, ..) | (Token::OpenBrace | Token::Comma, _, Token::Colon) => Symbol::Field(name.into()),
                    (_, Token::Name, _) => {
                        let local = locals.get(&name).map(|&local| Symbol::Local(number, local));
                        local.or(globals.get(&name).copied().map(Symbol::Function)).unwrap_or(Symbol::Undeclared)
                    }
                    _ => continue,
                };
                names.push((span, symbol));
            }
        }
        Self { tokens, functions, names }
    }

    /// The name that an offset is in, or at the end of.
    pub fn name_at(&self, offset: u32) -> Option<&(Span, Symbol)> {
        self.names.get(self.names.partition_point(|name| name.0.end < offset)).filter(|name| name.0.start <= offset)
    }

    pub fn function_around(&self, offset: u32) -> Option<usize> {
        self.functions.partition_point(|function| function.whole.start <= offset).checked_sub(1)
    }
}
