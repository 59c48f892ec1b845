//! A value that is overwritten before it has been saved, as in a swap without a third variable: `a = b; b = a;`.

use super::slips::is_same_place;
use super::tree::sequences;
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Prefix, Stmt, StmtKind};

/// So many places are remembered to hold one value.
const MOST_COPIES: usize = 4;

/// `place = value`
#[derive(Clone, Copy)]
struct Assignment {
    place: ExprId,
    value: ExprId,
    span: Span,
}

pub fn find(ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let assignment = |statement: &Stmt| match statement.kind {
        StmtKind::Assign { place, value } => Some(Assignment { place, value, span: statement.span }),
        _ => None,
    };
    let runs = sequences(function).flat_map(|block| block.split(|statement| assignment(statement).is_none()));
    runs.flat_map(|run| in_run(ast, &run.iter().filter_map(assignment).collect::<Vec<Assignment>>())).collect()
}

/// The warnings for assignments that follow each other directly.
fn in_run(ast: &Ast, run: &[Assignment]) -> Vec<Diagnostic> {
    let same = |one: ExprId, other: ExprId| is_same_place(ast, one, other);
    let depends_on = |expr: ExprId, place: ExprId| ast.walk([expr]).skip(1).any(|part| same(part, place));
    let mut warnings: Vec<Diagnostic> = Vec::new();
    // The places that are known to hold one value.
    let mut copies: Vec<ExprId> = Vec::new();
    for (position, &Assignment { place, value, span }) in run.iter().enumerate() {
        let is_copy = |expr: ExprId| copies.iter().any(|&copy| same(copy, expr));
        let lost: Option<ExprId> = match (&ast[value].kind, &run[..position]) {
            _ if same(place, value) => None,
            _ if is_copy(place) && is_copy(value) => Some(value),
            // `a = b; b = a + b;`
            (&ExprKind::Infix(_, left, right), _)
                if is_copy(left) && is_copy(right) && same(left, place) != same(right, place) =>
            {
                Some(if same(left, place) { right } else { left })
            }
            // `(*p).next = node; (*node).next = (*p).next;`
            (ExprKind::Field { .. }, _) if is_copy(value) && pointer_in(ast, place, value).is_some_and(is_copy) => {
                Some(value)
            }
            // `(*node).next = last; last = node; node = (*node).next;`
            (_, [.., first, second])
                if same(first.place, value)
                    && same(second.place, first.value)
                    && same(second.value, place)
                    && depends_on(value, place) =>
            {
                Some(value)
            }
            _ => None,
        };
        let earlier = run[position.saturating_sub(MOST_COPIES)..position].iter();
        warnings.extend(
            lost.and_then(|lost| Some(warning(ast, span, lost, earlier.rev().find(|each| same(each.place, lost))?))),
        );

        if !is_copy(value) || copies.len() >= MOST_COPIES {
            copies = vec![value];
        }
        copies.push(place);
        copies.retain(|&copy| same(copy, copy) && !depends_on(copy, place));
    }
    warnings
}

/// `p`, if `place` is `(*p).f` and `other` is a field of the same name.
fn pointer_in(ast: &Ast, place: ExprId, other: ExprId) -> Option<ExprId> {
    let (ExprKind::Field { record, field }, ExprKind::Field { field: same, .. }) = (&ast[place].kind, &ast[other].kind)
    else {
        return None;
    };
    let ExprKind::Prefix(Prefix::Deref, pointer) = ast[*record].kind else { return None };
    (field.name == same.name).then_some(pointer)
}

fn warning(ast: &Ast, span: Span, lost: ExprId, overwriting: &Assignment) -> Diagnostic {
    let lost: String = ast.show(lost);
    Diagnostic::warning("overwritten", span, format!("this reads `{lost}` after its old value has been overwritten"))
        .label(overwriting.span, format!("from here on, `{lost}` equals `{}`", ast.show(overwriting.value)))
        .help(format!("if the old value is meant, save it first: `old = {lost};`"))
}
