//! What is legal, but hardly ever meant.

use crate::front::source::{Diagnostic, Span};
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Infix, Prefix, Stmt, StmtKind};
use crate::front::typed::Typed;

pub fn find(Typed { ast, .. }: &Typed) -> Vec<Diagnostic> {
    let statements = ast.functions.values().flat_map(|function| function.statements());
    let assignments = statements.filter_map(|Stmt { kind, span }| match *kind {
        StmtKind::Assign { place, value } if is_same_place(ast, place, value) => {
            Some(Diagnostic::warning("self-assignment", *span, format!("`{}` is assigned to itself", ast.show(place))))
        }
        _ => None,
    });

    let comparison = |expr: ExprId| {
        let (&ExprKind::Infix(operator, left, right), span): (&ExprKind, Span) = (&ast[expr].kind, ast[expr].span)
        else {
            return None;
        };
        let is_ordering = |operator: Infix| operator.level() == Infix::Lt.level();
        match ast[left].kind {
            // A left operand in parentheses starts later than the whole.
            ExprKind::Infix(first, _, middle)
                if is_ordering(operator) && is_ordering(first) && ast[left].span.start == span.start =>
            {
                let warning = Diagnostic::warning("chained-comparison", span, "comparisons do not chain");
                let warning: Diagnostic = warning.label(ast[left].span, "this is 0 or 1, and that is compared next");
                let warning: Diagnostic = warning.help("join two comparisons with `&&`, as in `0 < x && x < 10`");
                // Only what merely reads may be written twice.
                Some(if is_same(ast, middle, middle) {
                    warning.fix(ast[left].span.after(), format!(" && {}", ast.show_operand(middle)))
                } else {
                    warning
                })
            }
            _ if (is_ordering(operator) || operator.level() == Infix::Eq.level())
                && is_same_place(ast, left, right) =>
            {
                let outcome: bool = matches!(operator, Infix::Eq | Infix::Le | Infix::Ge);
                let message = format!("`{}` is compared with itself, so this is always {outcome}", ast.show(left));
                Some(Diagnostic::warning("self-comparison", span, message))
            }
            _ => None,
        }
    };
    let comparisons = ast.walk(ast.functions.values().flat_map(|function| function.roots())).filter_map(comparison);
    assignments.chain(comparisons).collect()
}

/// Whether two expressions name a place, and certainly the same one.
fn is_same_place(ast: &Ast, one: ExprId, other: ExprId) -> bool {
    let is_place = matches!(
        ast[one].kind,
        ExprKind::Name(_) | ExprKind::Field { .. } | ExprKind::Index { .. } | ExprKind::Prefix(Prefix::Deref, _)
    );
    is_place && is_same(ast, one, other)
}

/// Whether two expressions are written alike and only read.
fn is_same(ast: &Ast, one: ExprId, other: ExprId) -> bool {
    let has_same_top: bool = match (&ast[one].kind, &ast[other].kind) {
        (ExprKind::Name(one), ExprKind::Name(other)) => one == other,
        (ExprKind::Int(one), ExprKind::Int(other)) => one == other,
        (ExprKind::Field { field: one, .. }, ExprKind::Field { field: other, .. }) => one.name == other.name,
        (ExprKind::Prefix(one, _), ExprKind::Prefix(other, _)) => one == other && *one != Prefix::Alloc,
        (ExprKind::Infix(one, ..), ExprKind::Infix(other, ..)) => one == other,
        (ExprKind::Index { .. }, ExprKind::Index { .. }) => true,
        _ => false,
    };
    has_same_top
        && ast[one]
            .children()
            .into_iter()
            .zip(ast[other].children())
            .all(|(one, other)| with_stack(|| is_same(ast, one, other)))
}
