//! Code that has been copied, where the copy was meant to be changed.

use super::slips::is_same;
use super::tree::name;
use crate::front::source::{Diagnostic, Source, Span};
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Stmt, StmtKind};

pub fn find(source: &Source, ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let statements = function.statements().filter_map(|statement| same_branches(source, statement));
    let choices = ast.walk(function.roots()).filter_map(|expr| match ast[expr].kind {
        ExprKind::Conditional { then, otherwise, .. } if is_same(ast, then, otherwise) => {
            Some(alike(ast[then].span, ast[otherwise].span))
        }
        _ => None,
    });
    statements.chain(choices).chain(same_child(ast, function)).collect()
}

fn same_branches(source: &Source, statement: &Stmt) -> Option<Diagnostic> {
    let StmtKind::If { arms, otherwise: Some(otherwise) } = &statement.kind else { return None };
    let [(_, then)] = &arms[..] else { return None };
    let words = |arm: &Stmt| source.slice(arm.span).split_whitespace();
    let does_something: bool = then.with_all_within().any(|each| !each.exprs().is_empty());
    (does_something && words(then).eq(words(otherwise))).then(|| alike(then.span, otherwise.span))
}

fn alike(then: Span, otherwise: Span) -> Diagnostic {
    Diagnostic::warning("repeated-code", otherwise, "both branches are the same, so the condition decides nothing")
        .label(then, "this is the other branch")
}

/// `height((*t).left)` twice, in a function that goes down no other field.
fn same_child(ast: &Ast, function: &Function) -> Option<Diagnostic> {
    let recursion = |expr: ExprId| match &ast[expr].kind {
        ExprKind::Call { callee, arguments } if name(ast, *callee) == Some(&function.name.name) => Some(arguments),
        _ => None,
    };
    let [ones, others] = ast.walk(function.roots()).filter_map(recursion).collect::<Vec<&Vec<ExprId>>>()[..] else {
        return None;
    };
    let mut pairs = ones.iter().copied().zip(others.iter().copied());
    pairs.clone().all(|(one, other)| is_same(ast, one, other)).then_some(())?;
    let (first, second, field) = pairs.find_map(|(first, second)| match &ast[first].kind {
        ExprKind::Field { field, .. } => Some((first, second, field)),
        _ => None,
    })?;

    // A list has one field to follow, and may do so in each of two cases.
    let both: Span = ast[first].span.to(ast[second].span);
    let parts = |case: Span| case.contains(ast[second].span) && !case.contains(both);
    let mut bodies =
        function.statements().filter(|each| !matches!(each.kind, StmtKind::Block(_))).flat_map(Stmt::children);
    let choices = ast.walk(function.roots()).filter(|&expr| matches!(ast[expr].kind, ExprKind::Conditional { .. }));
    let are_alternatives: bool = bodies.any(|body| parts(body.span))
        || choices.flat_map(|choice| ast[choice].children()).any(|case| parts(ast[case].span));
    (!are_alternatives).then(|| {
        let message = format!("both recursive calls follow `{}`; one seems meant for another field", field.name);
        Diagnostic::warning("repeated-code", ast[second].span, message).label(ast[first].span, "this is the other one")
    })
}
