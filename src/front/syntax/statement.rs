//! The grammar of statements and functions, with recovery from errors.
//!
//! It accepts more than the language does, such as a `return` anywhere, in order to say what is wrong.

use super::Dialect;
use super::ast::{ExprId, ExprKind, Function, Ident, Stmt, StmtKind};
use super::errors::{Failure, mistake};
use super::expression::{Builder, Parsed, Rule, expression, located, name, within};
use super::token::{Token, TokenSpan};
use crate::front::source::Span;
use chumsky::input::Emitter;
use chumsky::prelude::*;

/// What may stand in a function's body.
#[derive(Clone)]
enum Item {
    Declaration(Vec<Ident>),
    Statement(StmtKind),
    Return(ExprId),
    /// Skipped after an error.
    Broken,
}

/// A bracket and everything up to its partner.
fn group<'a>() -> Rule<'a, ()> {
    let group = recursive(|group| {
        let plain = any().filter(|token: &Token| token.closer().is_none() && !token.is_closer()).ignored();
        any().filter(|token: &Token| token.closer().is_some()).then(plain.or(group).repeated()).then(any()).ignored()
    });
    group.boxed()
}

/// A missing `;` at the end of a line is reported, and taken as read.
fn semicolon<'a>(builder: &'a Builder) -> Rule<'a, ()> {
    let starts_line =
        |span: TokenSpan| builder.source.text()[..span.start as usize].trim_end_matches([' ', '\t']).ends_with('\n');
    let fresh_start = any()
        .map_with(|token, extra| (token, extra.span()))
        .filter(move |&(token, span)| token == Token::CloseBrace || starts_line(span));
    just(Token::Semicolon).ignored().recover_with(via_parser(fresh_start.rewind().ignored())).boxed()
}

fn condition<'a>(builder: &'a Builder, expression: Rule<'a, Parsed>) -> Rule<'a, ExprId> {
    let assignment = located(just(Token::Assign)).then_ignore(expression.clone());
    let test = expression.then(assignment.or_not()).validate(|(test, assignment), _, errors| {
        if let Some((_, span)) = assignment {
            errors.emit(mistake(span, "`=` assigns, and cannot stand in a condition", "to compare, write `==`"));
        }
        test.0
    });
    let skipped = just(Token::OpenParen)
        .rewind()
        .ignore_then(located(group()))
        .map(|((), span)| builder.add(ExprKind::Input, span).0);
    within(Token::OpenParen, test).recover_with(via_parser(skipped)).boxed()
}

/// The items that end in `;`.
fn simple<'a>(builder: &'a Builder, expression: Rule<'a, Parsed>) -> Rule<'a, (Item, Span)> {
    let operand: Rule<ExprId> = expression.clone().map(|parsed| parsed.0).boxed();
    let after = |keyword: Token, build: fn(ExprId) -> Item| just(keyword).ignore_then(operand.clone()).map(build);
    let action = choice((
        just(Token::Assign).ignore_then(operand.clone()).map(|value| Some(Ok(value))),
        just(Token::PlusPlus).to(Some(Err(1))),
        just(Token::MinusMinus).to(Some(Err(-1))),
        select! { Token::Semicolon => None }.rewind(),
    ));
    let change = expression.then(action).validate(|((place, span), action), _, errors| match action {
        Some(Ok(value)) => Item::Statement(StmtKind::Assign { place, value }),
        Some(Err(amount)) => Item::Statement(StmtKind::Increment { place, amount }),
        None if builder.dialect == Dialect::Fragment && builder.is_call(place) => {
            Item::Statement(StmtKind::Call(place))
        }
        None if builder.dialect == Dialect::Fragment && builder.source.slice(span) == "skip" => {
            Item::Statement(StmtKind::Skip)
        }
        None => {
            let message: &str = if builder.is_call(place) {
                "a call cannot be used as a statement"
            } else {
                "an expression cannot be used as a statement"
            };
            errors.emit(mistake(span, message, "assign its value to a variable, as in `x = f();`"));
            Item::Broken
        }
    });
    let item = choice((
        change,
        after(Token::Output, |value| Item::Statement(StmtKind::Output(value))),
        after(Token::Error, |code| Item::Statement(StmtKind::Error(code))),
        after(Token::Assert, |test| Item::Statement(StmtKind::Assert(test))),
        after(Token::Return, Item::Return),
        just(Token::Var)
            .ignore_then(name(builder).separated_by(just(Token::Comma)).at_least(1).collect())
            .map(Item::Declaration),
    ));
    let ended = located(item).then_ignore(semicolon(builder));
    if builder.dialect == Dialect::Program {
        return ended.boxed();
    }
    let dots = just(Token::DotDot).or(just(Token::Dot).then_ignore(just(Token::Dot))).then(just(Token::Dot));
    ended.or(located(dots.to(Item::Statement(StmtKind::Skip))).then_ignore(just(Token::Semicolon).or_not())).boxed()
}

/// The items that hold statements.
fn compound<'a>(builder: &'a Builder, expression: Rule<'a, Parsed>, statement: Rule<'a, Stmt>) -> Rule<'a, StmtKind> {
    let operand: Rule<ExprId> = expression.clone().map(|parsed| parsed.0).boxed();
    let condition: Rule<ExprId> = condition(builder, expression);
    let body: Rule<Box<Stmt>> = statement.clone().map(Box::new).boxed();
    let arm = just(Token::If).ignore_then(condition.clone()).then(statement.clone());
    let last_arm = just(Token::Else).ignore_then(just(Token::If).not()).ignore_then(body.clone());
    let ladder = arm.separated_by(just(Token::Else)).at_least(1).collect().then(last_arm.or_not());
    let range =
        just(Token::DotDot).ignore_then(operand.clone()).then(just(Token::By).ignore_then(operand.clone()).or_not());
    let head = located(operand.clone().then_ignore(just(Token::Colon)).then(operand).then(range.or_not()));
    choice((
        within(Token::OpenBrace, statement.repeated().collect()).map(StmtKind::Block),
        ladder.map(|(arms, otherwise)| StmtKind::If { arms, otherwise }),
        just(Token::While).ignore_then(condition).then(body.clone()).map(|(test, body)| StmtKind::While { test, body }),
        just(Token::For).ignore_then(within(Token::OpenParen, head)).then(body).map(
            |((((place, first), range), head), body)| match range {
                Some((limit, step)) => StmtKind::ForRange { head, place, first, limit, step, body },
                None => StmtKind::ForEach { head, place, array: first, body },
            },
        ),
    ))
    .boxed()
}

fn item<'a>(builder: &'a Builder) -> Rule<'a, (Item, Span)> {
    let expression: Rule<Parsed> = expression(builder);
    // After an error, parsing goes on behind the next `;`, or behind a body in braces.
    let body =
        just(Token::OpenParen).rewind().then(group()).then(just(Token::OpenBrace).rewind()).then(group()).ignored();
    let stop = just(Token::Semicolon).ignored().or(body);
    let junk = group().or(any().filter(|token: &Token| !token.is_closer()).ignored()).and_is(stop.clone().not());
    let skipped = stop.clone().or(junk.repeated().at_least(1).then(stop.or_not()).ignored());
    let item = recursive(|item| {
        let statement: Rule<Stmt> = item.validate(|(item, span), _, errors| as_statement(item, span, errors)).boxed();
        let compound = located(compound(builder, expression.clone(), statement).map(Item::Statement));
        let simple = just(Token::OpenBrace).not().ignore_then(simple(builder, expression));
        compound.or(simple).labelled("a statement").recover_with(via_parser(located(skipped.to(Item::Broken))))
    });
    item.boxed()
}

fn as_statement(item: Item, span: Span, errors: &mut Emitter<Failure>) -> Stmt {
    match item {
        Item::Statement(kind) => return Stmt { kind, span },
        Item::Declaration(_) => errors.emit(mistake(
            span,
            "`var` must come before the function's first statement",
            "move this declaration to the top of the function",
        )),
        Item::Return(_) => errors.emit(mistake(
            span,
            "early `return`: it must be the last statement of its function",
            "assign the result to a variable, and return that at the end",
        )),
        Item::Broken => {}
    }
    Stmt { kind: StmtKind::Block(Vec::new()), span }
}

/// A function with this name and these parameters, from the items of its body.
fn assemble(
    builder: &Builder,
    (name, mut locals, is_poly): (Ident, Vec<Ident>, bool),
    mut items: Vec<(Item, Span)>,
    span: Span,
    errors: &mut Emitter<Failure>,
) -> Function {
    let param_count: usize = locals.len();
    let ending: Option<(Item, Span)> = items.pop_if(|last| matches!(last.0, Item::Return(_)));
    let is_explained: bool = items.last().is_some_and(|last| matches!(last.0, Item::Broken))
        || items.iter().any(|item| matches!(item.0, Item::Return(_)));
    let (mut declarations, mut body): (Vec<(Span, usize)>, Vec<Stmt>) = Default::default();
    for (item, span) in items {
        match item {
            Item::Declaration(names) if body.is_empty() => {
                declarations.push((span, names.len()));
                locals.extend(names);
            }
            Item::Broken => {}
            item => body.push(as_statement(item, span, errors)),
        }
    }

    let (result, return_span): Parsed = match ending {
        Some((Item::Return(result), return_span)) => (result, return_span),
        _ => {
            if builder.dialect == Dialect::Program && !is_explained {
                errors.emit(mistake(
                    Span { start: span.end - 1, ..span },
                    &format!("missing `return` at the end of `{}`", name.name),
                    "every function ends with one, such as `return 0;`",
                ));
            }
            // A function with mistakes is still of use to an editor, which should not take its result for an integer.
            let result: ExprKind =
                if builder.dialect == Dialect::Fragment { ExprKind::Int(0) } else { ExprKind::Name("".into()) };
            builder.add(result, span.after())
        }
    };
    Function { name, locals, param_count, declarations, is_poly, body, result, return_span, span }
}

fn function<'a>(builder: &'a Builder) -> Rule<'a, Option<Function>> {
    let params = within(Token::OpenParen, name(builder).separated_by(just(Token::Comma)).collect::<Vec<Ident>>());
    let header = name(builder).labelled("a function").then(params).then(just(Token::Poly).or_not());
    let body = within(Token::OpenBrace, item(builder).repeated().collect::<Vec<(Item, Span)>>());
    let function = located(header.then(body)).validate(|((((name, params), poly), items), span), _, errors| {
        Some(assemble(builder, (name, params, poly.is_some()), items, span, errors))
    });
    let opens_body = just(Token::OpenBrace).rewind();
    let before_body = none_of(Token::OpenBrace).repeated();
    let skipped = before_body.then(opens_body).then(group()).ignored().or(any().repeated().at_least(1));
    function.recover_with(via_parser(skipped.to(None))).boxed()
}

pub fn program<'a>(builder: &'a Builder) -> Rule<'a, Vec<Function>> {
    if builder.dialect == Dialect::Fragment {
        return fragment(builder);
    }
    let functions = function(builder).repeated().collect::<Vec<Option<Function>>>();
    functions.map(|functions| functions.into_iter().flatten().collect()).boxed()
}

/// Functions, and statements outside them, which are the body of `main`.
fn fragment<'a>(builder: &'a Builder) -> Rule<'a, Vec<Function>> {
    let header = just(Token::Name).then(just(Token::OpenParen).rewind()).then(group()).then(just(Token::Poly).or_not());
    let written = header.then(just(Token::OpenBrace)).rewind().ignore_then(function(builder));
    let parts =
        written.map(Ok).or(item(builder).map(Err)).repeated().collect::<Vec<Result<Option<Function>, (Item, Span)>>>();
    let whole = parts.validate(|parts, _, errors| {
        let (mut functions, mut items): (Vec<Function>, Vec<(Item, Span)>) = Default::default();
        parts
            .into_iter()
            .for_each(|part| part.map_or_else(|item| items.push(item), |function| functions.extend(function)));
        let Some(span) = items.first().zip(items.last()).map(|(first, last)| first.1.to(last.1)) else {
            return functions;
        };
        if functions.iter().any(|function| &*function.name.name == "main") {
            let message: &str = "this stands outside any function, though the program has a `main`";
            errors.emit(mistake(items[0].1, message, "move it into a function"));
        }
        let name = Ident { name: "main".into(), span: Span { end: span.start, ..span } };
        functions.push(assemble(builder, (name, Vec::new(), false), items, span, errors));
        functions
    });
    whole.boxed()
}
