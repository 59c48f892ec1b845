//! The grammar of statements and functions, with recovery from errors.
//!
//! It accepts more than the language does, such as a `return` anywhere, so that [`super::structure`] can say
//! what is wrong.

use super::Dialect;
use super::ast::{ExprId, ExprKind, Function, Ident, Infix, Stmt, StmtKind};
use super::errors::mistake;
use super::expression::{Builder, Parsed, Rule, expression, located, name, within};
use super::token::{Token, TokenSpan};
use crate::front::source::Span;
use chumsky::prelude::*;

/// A variable in a `var` statement, and the value that it is wrongly given there.
pub type Declared = (Ident, Option<Parsed>);

/// What may stand in a function's body.
#[derive(Clone)]
pub enum Item {
    Declaration(Vec<Declared>),
    Statement(StmtKind),
    Return(ExprId),
    /// `place += value`, or the same with another operator.
    Compound {
        place: Parsed,
        operator: (Infix, Span),
        value: Parsed,
    },
    /// An expression with nothing to use its value.
    Value(Parsed),
    /// Skipped after an error.
    Broken,
}

/// What follows the expression with which a statement starts.
#[derive(Clone)]
enum Action {
    Assign(ExprId),
    Add(i64),
    Compound((Infix, Span), Parsed),
    Nothing,
}

/// A function's name, its parameters with their span, and whether it is `poly`.
type Header = (Ident, (Vec<Ident>, Span), bool);

/// A bracket and everything up to its partner.
fn group<'a>() -> Rule<'a, ()> {
    let group = recursive(|group| {
        let plain = any().filter(|token: &Token| token.closer().is_none() && !token.is_closer()).ignored();
        any().filter(|token: &Token| token.closer().is_some()).then(plain.or(group).repeated()).then(any()).ignored()
    });
    group.boxed()
}

/// A missing `;` is reported, and taken as read if a statement starts on the next line.
fn semicolon<'a>(builder: &'a Builder) -> Rule<'a, ()> {
    let starts_line =
        any().map_with(|_, extra| extra.span()).filter(|span: &TokenSpan| builder.source.starts_line(span.start));
    let keyword = any().filter(|token: &Token| token.starts_statement() || matches!(token, Token::For | Token::Assert));
    let changes = one_of([Token::Assign, Token::PlusPlus, Token::MinusMinus]);
    let place =
        none_of([Token::Semicolon, Token::OpenBrace, Token::CloseBrace]).and_is(changes.not()).repeated().at_least(1);
    let statement = starts_line.rewind().then(keyword.or(place.ignore_then(changes))).ignored();
    let fresh_start = statement.or(just(Token::CloseBrace).ignored());
    just(Token::Semicolon).ignored().recover_with(via_parser(fresh_start.rewind())).boxed()
}

fn condition<'a>(builder: &'a Builder, expression: Rule<'a, Parsed>) -> Rule<'a, ExprId> {
    let assignment = located(select! { Token::Assign => () }).then_ignore(expression.clone());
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
    let operator = select! {
        Token::Plus => Infix::Add,
        Token::Minus => Infix::Sub,
        Token::Star => Infix::Mul,
        Token::Slash => Infix::Div,
        Token::Percent => Infix::Rem,
    };
    let action = choice((
        just(Token::Assign).ignore_then(operand.clone()).map(Action::Assign),
        just(Token::PlusPlus).to(Action::Add(1)),
        just(Token::MinusMinus).to(Action::Add(-1)),
        located(operator.then_ignore(select! { Token::Assign => () }))
            .then(expression.clone())
            .map(|(operator, value)| Action::Compound(operator, value)),
        select! { Token::Semicolon => Action::Nothing }.rewind(),
    ));
    let is_fragment: bool = builder.dialect == Dialect::Fragment;
    let change = expression.clone().then(action).map(move |((place, span), action)| match action {
        Action::Assign(value) => Item::Statement(StmtKind::Assign { place, value }),
        Action::Add(amount) => Item::Statement(StmtKind::Increment { place, amount }),
        Action::Compound(operator, value) => Item::Compound { place: (place, span), operator, value },
        Action::Nothing if is_fragment && builder.is_call(place) => Item::Statement(StmtKind::Call(place)),
        Action::Nothing if is_fragment && builder.source.slice(span) == "skip" => Item::Statement(StmtKind::Skip),
        Action::Nothing => Item::Value((place, span)),
    });
    // With `select!`, an error does not name these tokens among those that it expects.
    let declared = name(builder).then(select! { Token::Assign => () }.ignore_then(expression).or_not());
    let item = choice((
        change,
        after(Token::Output, |value| Item::Statement(StmtKind::Output(value))),
        after(Token::Error, |code| Item::Statement(StmtKind::Error(code))),
        after(Token::Assert, |test| Item::Statement(StmtKind::Assert(test))),
        after(Token::Return, Item::Return),
        just(Token::Var)
            .ignore_then(declared.separated_by(just(Token::Comma)).at_least(1).collect())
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
    let record_start = just(Token::OpenBrace).then(any()).then(just(Token::Colon));
    let head = located(operand.clone().then_ignore(just(Token::Colon)).then(operand).then(range.or_not()));
    choice((
        record_start.not().ignore_then(within(Token::OpenBrace, statement.repeated().collect())).map(StmtKind::Block),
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
    let body = any()
        .filter(|token: &Token| token.may_precede_block() && !token.is_closer() && token.closer().is_none())
        .ignored();
    let body = just(Token::OpenParen)
        .rewind()
        .ignore_then(group())
        .or(body)
        .then(just(Token::OpenBrace).rewind())
        .then(group())
        .ignored();
    let stop = just(Token::Semicolon).ignored().or(body);
    let junk = group().or(any().filter(|token: &Token| !token.is_closer()).ignored()).and_is(stop.clone().not());
    let skipped = stop.clone().or(junk.repeated().at_least(1).then(stop.or_not()).ignored());
    let item = recursive(|item| {
        let statement: Rule<Stmt> = item.map(|(item, span)| as_statement(builder, item, span)).boxed();
        let block = within(Token::OpenBrace, statement.clone().repeated());
        let spoilt =
            select! { Token::Spoilt => () }.then(just(Token::Semicolon).ignored().or(block.clone()).or_not()).ignored();
        // What is skipped may have been the start of an `if`, of a `do` loop, or of anything with a block.
        let repetition = just(Token::While).then(group()).then(just(Token::Semicolon)).ignored();
        let sequel: Rule<()> =
            just(Token::Else).then(statement.clone()).ignored().or(repetition).or(block).repeated().boxed();
        let compound = located(compound(builder, expression.clone(), statement).map(Item::Statement));
        let simple = just(Token::OpenBrace).not().ignore_then(simple(builder, expression));
        choice((compound, simple, located(spoilt.then(sequel.clone()).to(Item::Broken))))
            .labelled("a statement")
            .recover_with(via_parser(located(skipped.then(sequel).to(Item::Broken))))
    });
    item.boxed()
}

/// What is no statement is noted as a stray. In the tree it keeps what it says about types, for an editor.
fn as_statement(builder: &Builder, item: Item, span: Span) -> Stmt {
    let kind: StmtKind = match item {
        Item::Statement(kind) => return Stmt { kind, span },
        Item::Declaration(ref declared) => {
            let assignment = |(name, value): &Declared| {
                let (value, end): Parsed = (*value)?;
                let place: ExprId = builder.add(ExprKind::Name(name.name.clone()), name.span).0;
                Some(Stmt { kind: StmtKind::Assign { place, value }, span: name.span.to(end) })
            };
            StmtKind::Block(declared.iter().filter_map(assignment).collect())
        }
        Item::Compound { place, value, .. } => {
            StmtKind::Block([place, value].map(|(part, span)| Stmt { kind: StmtKind::Call(part), span }).into())
        }
        Item::Return(value) | Item::Value((value, _)) => StmtKind::Call(value),
        Item::Broken => StmtKind::Skip,
    };
    builder.strays.borrow_mut().insert(span, item);
    Stmt { kind, span }
}

/// A function from its header and the items of its body.
fn assemble(
    builder: &Builder,
    (name, (mut locals, params_span), is_poly): Header,
    mut items: Vec<(Item, Span)>,
    span: Span,
) -> Function {
    let param_count: usize = locals.len();
    let ending: Option<(Item, Span)> = items.pop_if(|last| matches!(last.0, Item::Return(_)));
    let (mut declarations, mut body): (Vec<(Span, usize)>, Vec<Stmt>) = Default::default();
    let mut is_at_top: bool = true;
    for (item, span) in items {
        match &item {
            Item::Declaration(declared) => {
                declarations.push((span, declared.len()));
                locals.extend(declared.iter().map(|each| each.0.clone()));
                is_at_top &= declared.iter().all(|each| each.1.is_none());
                if is_at_top {
                    continue;
                }
            }
            // Either may be a declaration that has lost its `var`.
            Item::Broken | Item::Value(_) => {}
            _ => is_at_top = false,
        }
        body.push(as_statement(builder, item, span));
    }

    let (result, return_span): Parsed = match ending {
        Some((Item::Return(result), return_span)) => (result, return_span),
        _ if builder.dialect == Dialect::Fragment => builder.add(ExprKind::Int(0), span.after()),
        // A function with mistakes is still of use to an editor, which should not take its result for an integer.
        _ => builder.add(ExprKind::Name("".into()), span.after()),
    };
    Function { name, locals, param_count, params_span, declarations, is_poly, body, result, return_span, span }
}

fn function<'a>(builder: &'a Builder) -> Rule<'a, Option<Function>> {
    let params = within(Token::OpenParen, name(builder).separated_by(just(Token::Comma)).collect::<Vec<Ident>>());
    let header = name(builder).labelled("a function").then(located(params)).then(just(Token::Poly).or_not());
    let body = within(Token::OpenBrace, item(builder).repeated().collect::<Vec<(Item, Span)>>());
    let function = located(header.then(body)).map(|((((name, params), poly), items), span)| {
        Some(assemble(builder, (name, params, poly.is_some()), items, span))
    });
    let opens_body = just(Token::OpenBrace).rewind();
    let before_body = none_of(Token::OpenBrace).repeated();
    let skipped = before_body.then(opens_body).then(group()).ignored().or(any().repeated().at_least(1));
    let skipped: Rule<Option<Function>> = skipped.then(just(Token::Semicolon).or_not()).to(None).boxed();
    let spoilt = select! { Token::Spoilt => () }.rewind().ignore_then(skipped.clone());
    spoilt.or(function).recover_with(via_parser(skipped)).boxed()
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
        let name = Ident { name: "main".into(), span: span.before() };
        functions.push(assemble(builder, (name, (Vec::new(), span.before()), false), items, span));
        functions
    });
    whole.boxed()
}
