//! Questions about statements and variables that several warnings ask of the syntax tree.

use crate::front::source::Span;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Prefix, Stmt, StmtKind};

pub fn name(ast: &Ast, expr: ExprId) -> Option<&str> {
    if let ExprKind::Name(name) = &ast[expr].kind { Some(name) } else { None }
}

pub fn literal(ast: &Ast, expr: ExprId) -> Option<i64> {
    if let ExprKind::Int(value) = ast[expr].kind { Some(value) } else { None }
}

pub fn mentions(ast: &Ast, expr: ExprId, variable: &str) -> bool {
    ast.walk([expr]).any(|part| name(ast, part) == Some(variable))
}

/// Whether the statement itself assigns the variable, or a field of it.
pub fn assigns(ast: &Ast, statement: &Stmt, variable: &str) -> bool {
    statement.place().is_some_and(|place| name(ast, ast.without_fields(place)) == Some(variable))
}

/// The variable and the value of `x = e`.
pub fn assignment<'a>(ast: &'a Ast, statement: &Stmt) -> Option<(&'a str, ExprId)> {
    let StmtKind::Assign { place, value } = statement.kind else { return None };
    Some((name(ast, place)?, value))
}

/// The first place at which the statement itself reads the variable.
pub fn read(ast: &Ast, statement: &Stmt, variable: &str) -> Option<ExprId> {
    let only_written: Option<ExprId> =
        statement.place().filter(|_| !matches!(statement.kind, StmtKind::Increment { .. }));
    ast.walk(statement.exprs()).find(|&part| name(ast, part) == Some(variable) && Some(part) != only_written)
}

/// Whether the statement computes the variable from its old value, as `x++` and `x = x + e` do.
pub fn updates(ast: &Ast, statement: &Stmt, variable: &str) -> bool {
    assigns(ast, statement, variable) && read(ast, statement, variable).is_some()
}

/// Whether the function takes the address of the variable, which may then change anywhere.
pub fn is_addressed(ast: &Ast, function: &Function, variable: &str) -> bool {
    ast.walk(function.roots()).any(
        |part| matches!(ast[part].kind, ExprKind::Prefix(Prefix::Address, place) if mentions(ast, place, variable)),
    )
}

/// The value of a variable that is no parameter, and is assigned in just one place.
pub fn only_value(ast: &Ast, function: &Function, variable: &str) -> Option<ExprId> {
    let is_parameter: bool = function.locals[..function.param_count].iter().any(|local| &*local.name == variable);
    let mut assignments = function.statements().filter(|each| assigns(ast, each, variable));
    let (_, value): (&str, ExprId) = assignment(ast, assignments.next()?)?;
    (!is_parameter && assignments.next().is_none()).then_some(value)
}

/// The statements of a block, or the one that is no block.
pub fn sequence(statement: &Stmt) -> &[Stmt] {
    if let StmtKind::Block(inner) = &statement.kind { inner } else { std::slice::from_ref(statement) }
}

/// The runs of statements that follow each other: the function's body, each block, and each body that is no block.
pub fn sequences(function: &Function) -> impl Iterator<Item = &[Stmt]> {
    let is_block = |statement: &Stmt| matches!(statement.kind, StmtKind::Block(_));
    let blocks = function.statements().filter(move |each| is_block(each));
    let bodies = function.statements().filter(move |each| !is_block(each)).flat_map(Stmt::children);
    [&function.body[..]].into_iter().chain(blocks.chain(bodies.filter(move |each| !is_block(each))).map(sequence))
}

/// The first read of a variable in the code that follows a statement, unless an assignment comes before it.
pub fn read_after(ast: &Ast, function: &Function, statement: &Stmt, variable: &str) -> Option<ExprId> {
    let around = sequences(function).filter(|run| run.iter().any(|each| each.span.contains(statement.span)));
    let mut later: Vec<&Stmt> = around.flatten().filter(|each| each.span.start >= statement.span.end).collect();
    later.sort_by_key(|each| each.span);
    let concerns = |each: &&Stmt| assigns(ast, each, variable) || read(ast, each, variable).is_some();
    match later.into_iter().flat_map(Stmt::with_all_within).find(concerns) {
        Some(next) => read(ast, next, variable),
        None => ast.walk([function.result]).find(|&part| name(ast, part) == Some(variable)),
    }
}

/// The last statement before another one, in the same run, that assigns a variable. The assignment may lie within it.
pub fn assigned_before<'a>(ast: &Ast, earlier: &'a [Stmt], variable: &str) -> Option<&'a Stmt> {
    earlier.iter().rfind(|each| each.with_all_within().any(|inner| assigns(ast, inner, variable)))
}

/// What stands between the parentheses of a loop.
pub fn head(ast: &Ast, statement: &Stmt) -> Span {
    match statement.kind {
        StmtKind::While { test, .. } => ast[test].span,
        StmtKind::ForRange { head, .. } | StmtKind::ForEach { head, .. } => head,
        _ => statement.span,
    }
}
