//! Loops whose counters go wrong: in the wrong direction, shared with an outer loop, never set back, or stopped too soon.

use super::tree::{assigns, head, is_addressed, literal, mentions, name, sequence};
use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Prefix, Stmt, StmtKind};

/// A larger loop is not compared with those within it, nor a larger function with its loops.
const MOST_STATEMENTS: usize = 200;

pub fn find(ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let is_short: bool = function.statements().nth(MOST_STATEMENTS).is_none();
    let of_loop = |statement: &Stmt| {
        let nested = statement.body().filter(|body| body.with_all_within().nth(MOST_STATEMENTS).is_none());
        let nested = nested
            .and_then(|body| shared(ast, statement, body).or_else(|| never_reset(ast, function, statement, body)));
        wrong_direction(ast, function, statement)
            .or(nested)
            .or_else(|| is_short.then(|| stops_before_root(ast, function, statement))?)
    };
    function.statements().filter_map(of_loop).collect()
}

/// `for (i : #a - 1 .. 0)` and `for (i : 0 .. n by -1)`.
fn wrong_direction(ast: &Ast, function: &Function, statement: &Stmt) -> Option<Diagnostic> {
    let StmtKind::ForRange { head, first, limit, step, .. } = statement.kind else { return None };
    let literal = |expr: ExprId| literal(ast, expr);
    let rises: bool = step.map_or(Some(1), literal).filter(|&step| step != 0)? > 0;
    let (low, high): (ExprId, ExprId) = if rises { (limit, first) } else { (first, limit) };
    let has_minus = |expr: ExprId| {
        ast.walk([expr]).any(|part| match ast[part].kind {
            ExprKind::Int(value) => value < 0,
            ExprKind::Infix(Infix::Sub, left, right) => literal(left).is_some() || literal(right).is_none(),
            ExprKind::Prefix(Prefix::Negate, _) => true,
            _ => false,
        })
    };
    let is_made_negative = |variable: &str| {
        function.statements().any(|each| assigns(ast, each, variable) && each.exprs().into_iter().any(has_minus))
    };
    // A parameter may well be negative, as in `for (degrees : lowest .. 0)`, but one that counts something is not.
    let is_parameter =
        |variable: &str| function.locals[..function.param_count].iter().any(|local| &*local.name == variable);
    let is_size = |variable: &str| {
        variable.len() == 1 || ["len", "size", "count", "num"].iter().any(|word| variable.contains(word))
    };
    if name(ast, high).is_some_and(|variable| is_parameter(variable) && !is_size(variable)) {
        return None;
    }
    let is_wrong: bool = match (literal(low)?, literal(high)) {
        (low, Some(high)) => high > low,
        (low, None) => {
            low <= 1 && !has_minus(high) && !ast.walk([high]).filter_map(|part| name(ast, part)).any(is_made_negative)
        }
    };
    let (message, help): (&str, &str) = if rises {
        (
            "this loop seems meant to count down, but lacks `by -1`",
            "add `by -1`; the limit is left out, so `for (i : 9 .. -1 by -1)` goes from 9 to 0",
        )
    } else {
        (
            "this loop seems meant to count up, but its step is negative",
            "to count down, start with the larger end, as in `for (i : 9 .. -1 by -1)`",
        )
    };
    is_wrong.then(|| Diagnostic::warning("wrong-direction", head, message).help(help))
}

/// A search for divisors with `while (d * d < n)`, which misses that of a square.
fn stops_before_root(ast: &Ast, function: &Function, statement: &Stmt) -> Option<Diagnostic> {
    let StmtKind::While { test, ref body } = statement.kind else { return None };
    let root_of = |square: ExprId| match ast[square].kind {
        ExprKind::Infix(Infix::Mul, root, other) if name(ast, root) == name(ast, other) => name(ast, root),
        _ => None,
    };
    let (bound, root, number): (ExprId, &str, &str) = ast.walk([test]).find_map(|part| match ast[part].kind {
        ExprKind::Infix(Infix::Lt, square, number) => Some((part, root_of(square)?, name(ast, number)?)),
        _ => None,
    })?;
    let divides = |part: ExprId| {
        matches!(ast[part].kind, ExprKind::Infix(Infix::Rem, left, right)
            if [name(ast, left), name(ast, right)] == [Some(number), Some(root)])
    };
    let is_search: bool = ast.walk(body.with_all_within().flat_map(Stmt::exprs).chain([test])).any(divides);
    // The root itself may be dealt with after the loop.
    (is_search && ast.walk(function.roots()).filter(|&part| root_of(part) == Some(root)).count() == 1).then(|| {
        let message = format!("this search for divisors seems to stop too soon: it never tries 3 when `{number}` is 9");
        Diagnostic::warning("skipped-element", ast[bound].span, message).help("compare with `<=`")
    })
}

/// The variables that a loop tests and steps on by itself.
fn counters<'a>(ast: &'a Ast, statement: &Stmt) -> Vec<&'a str> {
    match statement.kind {
        StmtKind::ForRange { place, .. } => Vec::from_iter(name(ast, place)),
        StmtKind::While { test, ref body } => {
            let stepped = |each: &Stmt| match each.kind {
                StmtKind::Increment { place, .. } => name(ast, place),
                StmtKind::Assign { place, value } => name(ast, place).filter(|variable| mentions(ast, value, variable)),
                _ => None,
            };
            sequence(body).iter().filter_map(stepped).filter(|variable| mentions(ast, test, variable)).collect()
        }
        _ => Vec::new(),
    }
}

/// An inner loop that starts the counter of the outer one afresh.
fn shared(ast: &Ast, outer: &Stmt, body: &Stmt) -> Option<Diagnostic> {
    let restarts = |earlier: &[Stmt], inner: &Stmt, counter: &str| {
        let start: Option<ExprId> = match (&inner.kind, earlier.iter().rfind(|each| assigns(ast, each, counter))) {
            (&StmtKind::ForRange { first, .. }, _) => Some(first),
            (_, Some(&Stmt { kind: StmtKind::Assign { value, .. }, .. })) => {
                Some(value).filter(|&value| ast[value].children().is_empty())
            }
            _ => None,
        };
        counters(ast, inner).contains(&counter) && start.is_some_and(|start| !mentions(ast, start, counter))
    };
    // The counter may have been saved, and be restored afterwards.
    let is_restored = |inner: &Stmt, counter: &str| {
        let sets = |each: &Stmt| matches!(each.kind, StmtKind::Assign { value, .. } if !mentions(ast, value, counter));
        body.with_all_within()
            .any(|each| each.span.start >= inner.span.end && assigns(ast, each, counter) && sets(each))
    };
    let blocks = body.with_all_within().map(sequence);
    let mut places =
        blocks.flat_map(|block| (0..block.len()).map(move |position| (&block[..position], &block[position])));
    let outer_counters: Vec<&str> = counters(ast, outer);
    places.find_map(|(earlier, inner)| {
        let counter: &str =
            outer_counters.iter().find(|counter| restarts(earlier, inner, counter) && !is_restored(inner, counter))?;
        let message = format!("this loop counts with `{counter}`, as the loop around it does");
        let warning = Diagnostic::warning("shared-counter", head(ast, inner), message);
        Some(
            warning
                .label(head(ast, outer), "this loop loses its count")
                .help("give the inner loop a variable of its own"),
        )
    })
}

/// An inner `while` whose condition, once it is false, stays so in all later rounds of the outer loop.
fn never_reset(ast: &Ast, function: &Function, outer: &Stmt, body: &Stmt) -> Option<Diagnostic> {
    sequence(body).iter().find_map(|inner| {
        let StmtKind::While { test, .. } = inner.kind else { return None };
        let others = || outer.with_all_within().filter(|each| !inner.span.contains(each.span));
        let stays = |part: ExprId| match &ast[part].kind {
            ExprKind::Name(variable) => !others().any(|each| assigns(ast, each, variable)),
            ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. } => false,
            _ => true,
        };
        let counter: &str = counters(ast, inner).into_iter().next()?;
        let is_spent: bool = ast.only_reads(test)
            && ast.walk([test]).all(stays)
            && !ast.walk([test]).filter_map(|part| name(ast, part)).any(|each| is_addressed(ast, function, each));
        is_spent.then(|| {
            Diagnostic::warning(
                "spent-counter",
                ast[test].span,
                "this loop runs only in the first round of the loop around it",
            )
            .label(head(ast, outer), format!("this loop never sets `{counter}` back"))
            .help(format!("give `{counter}` its first value just before the inner loop"))
        })
    })
}
