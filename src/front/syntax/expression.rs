//! The grammar of expressions.

use super::ast::{Ambiguity, Ast, Expr, ExprId, ExprKind, Function, Ident, Infix, Prefix};
use super::errors::Failure;
use super::structure::Strays;
use super::token::{Token, Tokens, span_of};
use super::{Dialect, Reading, lexer};
use crate::front::source::{Source, Span};
use chumsky::pratt::{infix, left};
use chumsky::prelude::*;
use cranelift_entity::PrimaryMap;
use std::cell::RefCell;

pub type Extra<'a> = extra::Err<Failure<'a>>;
pub type Rule<'a, T> = Boxed<'a, 'a, Tokens<'a>, T, Extra<'a>>;

/// An expression, and its span with any parentheses around it.
pub type Parsed = (ExprId, Span);

#[derive(Clone)]
enum Postfix {
    Call(Vec<ExprId>),
    Index(ExprId),
    Field(Ident),
}

/// Holds the tree while the parser builds it.
pub struct Builder<'a> {
    pub source: &'a Source,
    reading: Reading,
    pub dialect: Dialect,
    exprs: RefCell<PrimaryMap<ExprId, Expr>>,
    ambiguities: RefCell<Vec<Ambiguity>>,
    pub strays: RefCell<Strays>,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Source, reading: Reading, dialect: Dialect) -> Self {
        Self {
            source,
            reading,
            dialect,
            exprs: RefCell::default(),
            ambiguities: RefCell::default(),
            strays: RefCell::default(),
        }
    }

    pub fn finish(&self, functions: Vec<Function>) -> Ast {
        Ast {
            functions: functions.into_iter().collect(),
            exprs: self.exprs.take(),
            ambiguities: self.ambiguities.take(),
            unknown_functions: Vec::new(),
            labels: Default::default(),
        }
    }

    pub fn add(&self, kind: ExprKind, span: Span) -> Parsed {
        (self.exprs.borrow_mut().push(Expr { kind, span }), span)
    }

    pub fn is_call(&self, id: ExprId) -> bool {
        matches!(self.exprs.borrow()[id].kind, ExprKind::Call { .. })
    }

    fn ident(&self, span: Span) -> Ident {
        Ident { name: lexer::plain(self.source.slice(span)).into(), span }
    }

    fn prefixed(&self, (operator, start): (Prefix, Span), (operand, end): Parsed) -> Parsed {
        let kind: ExprKind = match (operator, &self.exprs.borrow()[operand].kind) {
            (Prefix::Negate, ExprKind::Int(value)) => ExprKind::Int(value.wrapping_neg()),
            _ => ExprKind::Prefix(operator, operand),
        };
        self.add(kind, start.to(end))
    }

    /// Postfix operators bind more tightly than prefix ones, except for `*r.f` under [`Reading::StarFirst`].
    fn unary(&self, mut prefixes: Vec<(Prefix, Span)>, mut operand: Parsed, postfixes: Vec<(Postfix, Span)>) -> Parsed {
        let mut outer_star: Option<Span> =
            prefixes.iter().rev().take_while(|prefix| prefix.0 == Prefix::Deref).last().map(|star| star.1);
        for (postfix, end) in postfixes {
            if let Some(star) = outer_star.take_if(|_| matches!(postfix, Postfix::Field(_))) {
                self.ambiguities.borrow_mut().push(Ambiguity { pointer: star.to(operand.1), whole: star.to(end) });
                while let Some(star) =
                    prefixes.pop_if(|prefix| self.reading == Reading::StarFirst && prefix.0 == Prefix::Deref)
                {
                    operand = self.prefixed(star, operand);
                }
            }
            let kind: ExprKind = match postfix {
                Postfix::Call(arguments) => ExprKind::Call { callee: operand.0, arguments },
                Postfix::Index(index) => ExprKind::Index { array: operand.0, index },
                Postfix::Field(field) => ExprKind::Field { record: operand.0, field },
            };
            operand = self.add(kind, operand.1.to(end));
        }
        prefixes.into_iter().rfold(operand, |operand, prefix| self.prefixed(prefix, operand))
    }

    /// `a ? b : c ? d : e`, given as `a` and then the pairs `(b, c)` and `(d, e)`.
    fn conditional(&self, first: Parsed, rest: Vec<(Parsed, Parsed)>) -> Parsed {
        let Some(&(_, last)) = rest.last() else { return first };
        (0..rest.len()).rfold(last, |otherwise, position| {
            let test: Parsed = if position == 0 { first } else { rest[position - 1].1 };
            self.add(
                ExprKind::Conditional { test: test.0, then: rest[position].0.0, otherwise: otherwise.0 },
                test.1.to(last.1),
            )
        })
    }
}

/// Pairs what a rule yields with its span.
pub fn located<'a, T: 'a>(rule: impl Parser<'a, Tokens<'a>, T, Extra<'a>> + 'a) -> Rule<'a, (T, Span)> {
    rule.map_with(|value, extra| (value, span_of(extra.span()))).boxed()
}

/// The token `open`, the rule, and the token that closes `open`.
pub fn within<'a, T: 'a>(open: Token, rule: impl Parser<'a, Tokens<'a>, T, Extra<'a>> + 'a) -> Rule<'a, T> {
    rule.delimited_by(just(open), just(open.closer().expect("an opening bracket"))).boxed()
}

pub fn name<'a>(builder: &'a Builder) -> Rule<'a, Ident> {
    just(Token::Name).map_with(|_, extra| builder.ident(span_of(extra.span()))).boxed()
}

fn field_name<'a>(builder: &'a Builder) -> Rule<'a, Ident> {
    let word = any().filter(|&token: &Token| token == Token::Name || token.is_soft());
    word.map_with(|_, extra| builder.ident(span_of(extra.span()))).labelled("a field name").boxed()
}

fn atom<'a>(builder: &'a Builder, expression: Rule<'a, Parsed>) -> Rule<'a, Parsed> {
    let operand: Rule<ExprId> = expression.map(|parsed| parsed.0).boxed();
    let leaf = located(select! { token @ (Token::Name | Token::Number | Token::Input | Token::Malloc | Token::Null | Token::True | Token::False) => token }).map(|(token, span)| match token {
        Token::Name => ExprKind::Name(builder.ident(span).name),
        // The range has been checked. 2^63 wraps here, and its negation wraps back.
        Token::Number => ExprKind::Int(builder.source.slice(span).parse::<u64>().unwrap_or(0) as i64),
        Token::Input => ExprKind::Input,
        Token::Malloc => ExprKind::ZeroedCell,
        Token::Null => ExprKind::Null,
        _ => ExprKind::Int((token == Token::True).into()),
    });
    let elements = operand.clone().separated_by(just(Token::Comma)).collect::<Vec<ExprId>>();
    let field = field_name(builder).then_ignore(just(Token::Colon)).then(operand.clone());
    let record = field.separated_by(just(Token::Comma)).at_least(1).collect().map(ExprKind::Record);
    let starts_record = any().then(just(Token::Colon));
    let braces = within(
        Token::OpenBrace,
        starts_record.rewind().ignore_then(record).or(starts_record.not().ignore_then(elements.map(ExprKind::Array))),
    );
    let repeated = just(Token::Of).ignore_then(operand.clone()).map(Err);
    let listed = just(Token::Comma).ignore_then(operand.clone()).repeated().collect::<Vec<ExprId>>().map(Ok);
    let brackets =
        within(Token::OpenBracket, operand.clone().then(repeated.or(listed)).or_not()).map(|contents| match contents {
            None => ExprKind::Array(Vec::new()),
            Some((first, Ok(rest))) => ExprKind::Array([first].into_iter().chain(rest).collect()),
            Some((length, Err(element))) => ExprKind::Repeat { length, element },
        });
    let built = located(choice((leaf, braces, brackets))).map(|(kind, span)| builder.add(kind, span));
    built.or(located(within(Token::OpenParen, operand))).boxed()
}

fn unary<'a>(builder: &'a Builder, expression: Rule<'a, Parsed>) -> Rule<'a, Parsed> {
    let operand: Rule<ExprId> = expression.clone().map(|parsed| parsed.0).boxed();
    let prefix = located(select! {
        Token::Star => Prefix::Deref,
        Token::Ampersand => Prefix::Address,
        Token::Hash => Prefix::Length,
        Token::Minus => Prefix::Negate,
        Token::Bang | Token::Not => Prefix::Not,
    });
    let postfix = located(choice((
        within(Token::OpenParen, operand.clone().separated_by(just(Token::Comma)).collect()).map(Postfix::Call),
        within(Token::OpenBracket, operand).map(Postfix::Index),
        just(Token::Dot).ignore_then(field_name(builder)).map(Postfix::Field),
    )));
    let with_operand = located(just(Token::Alloc).to(Prefix::Alloc))
        .then(expression.clone())
        .map(|(alloc, value)| builder.prefixed(alloc, value));
    let ends_expression = any().filter(|next: &Token| next.ends_bare_alloc());
    let bare = located(just(Token::Alloc))
        .then_ignore(ends_expression.rewind())
        .map(|(_, span)| builder.add(ExprKind::ZeroedCell, span));
    let alloc = bare.or(with_operand).map(|cell| (cell, Vec::new()));
    let core = atom(builder, expression).then(postfix.repeated().collect()).or(alloc).labelled("an expression");
    prefix
        .repeated()
        .collect()
        .then(core)
        .map(|(prefixes, (operand, postfixes))| builder.unary(prefixes, operand, postfixes))
        .boxed()
}

pub fn infix_of(token: Token) -> Option<Infix> {
    Some(match token {
        Token::Star => Infix::Mul,
        Token::Slash => Infix::Div,
        Token::Percent => Infix::Rem,
        Token::Plus => Infix::Add,
        Token::Minus => Infix::Sub,
        Token::Less => Infix::Lt,
        Token::LessEqual => Infix::Le,
        Token::Greater => Infix::Gt,
        Token::GreaterEqual => Infix::Ge,
        Token::Equal => Infix::Eq,
        Token::NotEqual => Infix::Ne,
        Token::And | Token::AndAnd => Infix::And,
        Token::Or | Token::OrOr => Infix::Or,
        _ => return None,
    })
}

pub fn expression<'a>(builder: &'a Builder) -> Rule<'a, Parsed> {
    let whole = recursive(|expression| {
        let expression: Rule<Parsed> = expression.boxed();
        let level = |level: u16| {
            let operator = select! { token if infix_of(token).is_some_and(|operator| operator.level() == level) => infix_of(token).expect("just tested") };
            infix(left(level), operator, |first: Parsed, operator: Infix, second: Parsed, _| {
                builder.add(ExprKind::Infix(operator, first.0, second.0), first.1.to(second.1))
            })
        };
        let binary: Rule<Parsed> = unary(builder, expression.clone())
            .pratt((level(1), level(2), level(3), level(4), level(5), level(6)))
            .boxed();
        let arm = just(Token::Question).ignore_then(expression).then_ignore(just(Token::Colon)).then(binary.clone());
        binary.then(arm.repeated().collect()).map(|(first, rest)| builder.conditional(first, rest))
    });
    whole.boxed()
}
