//! Code that is indented as if it had braces that it lacks.

use super::tree::sequences;
use crate::front::source::{Diagnostic, Source, Span};
use crate::front::syntax::ast::{Function, Stmt, StmtKind};

pub fn find(source: &Source, function: &Function) -> Vec<Diagnostic> {
    let pairs = sequences(function).flat_map(|run| run.windows(2));
    let outside = pairs.filter_map(|pair| outside_of_body(source, &pair[0], &pair[1]));
    outside.chain(function.statements().filter_map(|statement| dangling_else(source, statement))).collect()
}

/// The blanks before a position, if it is the first thing on its line.
fn indentation(source: &Source, position: u32) -> Option<&str> {
    source
        .starts_line(position)
        .then(|| source.slice(Span::new(source.line_span(source.line(position)).start, position)))
}

fn is_deeper(inner: &str, outer: &str) -> bool {
    inner.len() > outer.len() && inner.starts_with(outer)
}

/// A statement that is indented like the one-statement body before it.
fn outside_of_body(source: &Source, first: &Stmt, next: &Stmt) -> Option<Diagnostic> {
    let body: &Stmt = first.children().pop().filter(|_| !matches!(first.kind, StmtKind::Block(_)))?;
    let [outer, inner, own] = [first, body, next].map(|statement| indentation(source, statement.span.start));
    let what: &str = if first.body().is_some() { "loop" } else { "`if`" };
    let is_misleading: bool = !matches!(body.kind, StmtKind::Block(_)) && is_deeper(inner?, outer?) && own == inner;
    let first_line = |span: Span| Span { end: span.end.min(source.line_span(source.line(span.start)).end), ..span };
    is_misleading.then(|| {
        let message = format!("this is indented as if it were in the {what}, but it comes after it");
        Diagnostic::warning("misleading-indentation", first_line(next.span), message)
            .label(first_line(body.span), format!("only this statement is in the {what}"))
            .help("put a body of several statements between `{` and `}`")
    })
}

/// An `else` that stands under an outer `if`, but belongs to an inner one.
fn dangling_else(source: &Source, outer: &Stmt) -> Option<Diagnostic> {
    let StmtKind::If { arms, otherwise: None } = &outer.kind else { return None };
    let inner: &Stmt = &arms.last()?.1;
    let (StmtKind::If { .. }, [first, second, ..]) = (&inner.kind, &inner.children()[..]) else { return None };
    let between: &str = source.slice(first.span.after().to(second.span.before()));
    let start: u32 = first.span.end + between.find("else").filter(|_| !between.contains('/'))? as u32;
    let [above, nearest, own] =
        [outer.span.start, inner.span.start, start].map(|position| indentation(source, position));
    (is_deeper(nearest?, above?) && own == above).then(|| {
        let message: &str = "this `else` stands under the outer `if`, but belongs to the inner one";
        Diagnostic::warning("misleading-indentation", Span::new(start, start + "else".len() as u32), message)
            .help("put the inner `if` between `{` and `}`")
    })
}
