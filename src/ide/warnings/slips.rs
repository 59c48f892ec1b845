//! What is legal, but hardly ever meant.

use super::callees::Conduct;
use crate::front::source::{Diagnostic, Span};
use crate::front::stack::with_stack;
use crate::front::syntax::ast::{Ast, Expr, ExprId, ExprKind, Function, Ident, Infix, Prefix, Stmt, StmtKind};
use crate::front::typed::Typed;
use rustc_hash::{FxHashMap, FxHashSet};

/// A `not` is looked for behind so many operators.
const LONGEST_OPERAND: usize = 8;

pub fn find(Typed { ast, .. }: &Typed) -> Vec<Diagnostic> {
    let statements = ast.functions.values().flat_map(|function| function.statements());
    let assignments = statements.filter_map(|Stmt { kind, span }| match *kind {
        StmtKind::Assign { place, value } if is_same_place(ast, place, value) => {
            Some(Diagnostic::warning("self-assignment", *span, format!("`{}` is assigned to itself", ast.show(place))))
        }
        _ => None,
    });

    let factors =
        ast.exprs.values().filter(|expr| matches!(expr.kind, ExprKind::Infix(Infix::Mul, ..))).flat_map(Expr::children);
    let factors: FxHashSet<ExprId> = factors.collect();
    let operation = |expr: ExprId| {
        let (&ExprKind::Infix(operator, left, right), span): (&ExprKind, Span) = (&ast[expr].kind, ast[expr].span)
        else {
            return None;
        };
        // `a == b == true` means what it seems to.
        let is_truth: bool = operator.level() == Infix::Eq.level() && matches!(ast[right].kind, ExprKind::Int(0 | 1));
        let is_chain = |first: Infix| operator.is_comparison() && first.level() == operator.level() && !is_truth;
        match ast[left].kind {
            ExprKind::Int(dividend @ 1..)
                if operator == Infix::Div
                    && matches!(ast[right].kind, ExprKind::Int(divisor) if divisor > dividend) =>
            {
                let warning = Diagnostic::warning("zero-fraction", span, "this is 0, because `/` drops the fraction");
                factors.contains(&expr).then(|| warning.help("multiply first and divide last, as in `x * 5 / 9`"))
            }
            // A left operand in parentheses starts later than the whole.
            ExprKind::Infix(first, ..) if is_chain(first) && ast[left].span.start == span.start => {
                let warning = Diagnostic::warning("chained-comparison", span, "comparisons do not chain");
                let warning: Diagnostic = warning.label(ast[left].span, "this is 0 or 1, and that is compared next");
                Some(warning.help("join two comparisons with `&&`, as in `0 < x && x < 10`"))
            }
            _ if let Some(negation) = leading_negation(ast, expr)
                .filter(|_| operator.is_comparison() && leading_negation(ast, right).is_none()) =>
            {
                let warning = Diagnostic::warning(
                    "negated-operand",
                    span,
                    "only the first operand is negated here, not the comparison",
                );
                Some(
                    warning
                        .label(ast[negation].span, "this is 0 or 1")
                        .help("to negate the comparison, write `not (a < b)`"),
                )
            }
            _ if operator.is_comparison() && is_same_place(ast, left, right) => {
                Some(self_comparison(ast, operator, left, span))
            }
            _ => None,
        }
    };
    let operations = ast.walk(ast.functions.values().flat_map(|function| function.roots())).filter_map(operation);
    assignments.chain(operations).chain(misspelt_main(ast)).collect()
}

/// A file needs no `main` to be checked, but one with a `Main` or a `mian` was meant to have one.
fn misspelt_main(ast: &Ast) -> Option<Diagnostic> {
    let is_near =
        |function: &&Function| matches!(&*function.name.name.to_lowercase(), "main" | "mian" | "amin" | "mani");
    let name: &Ident = &ast.functions.values().find(is_near).filter(|_| ast.main().is_none())?.name;
    let warning = Diagnostic::warning("no-main", name.span, "the program has no `main` function, so it cannot be run");
    Some(warning.help("did you mean to call this one `main`?"))
}

/// The `not x` with which an expression starts, unless that is in parentheses.
fn leading_negation(ast: &Ast, whole: ExprId) -> Option<ExprId> {
    let left_operand =
        |&part: &ExprId| if let ExprKind::Infix(_, left, _) = ast[part].kind { Some(left) } else { None };
    let first: ExprId = std::iter::successors(Some(whole), left_operand).take(LONGEST_OPERAND).last()?;
    (matches!(ast[first].kind, ExprKind::Prefix(Prefix::Not, _)) && ast[first].span.start == ast[whole].span.start)
        .then_some(first)
}

fn self_comparison(ast: &Ast, operator: Infix, operand: ExprId, span: Span) -> Diagnostic {
    let outcome: bool = matches!(operator, Infix::Eq | Infix::Le | Infix::Ge);
    let message = format!("`{}` is compared with itself, so this is always {outcome}", ast.show(operand));
    Diagnostic::warning("self-comparison", span, message)
}

/// `f(x) < f(x)`, where `f` has no effect.
pub fn calls_compared_with_themselves(
    ast: &Ast,
    function: &Function,
    calls: &FxHashMap<Span, Conduct>,
) -> Vec<Diagnostic> {
    let warning = |expr: ExprId| {
        let ExprKind::Infix(operator, left, right) = ast[expr].kind else { return None };
        let has_no_effect: bool = !calls.get(&ast[left].span)?.has_effect;
        let mut operands = ast[left].children().into_iter().zip(ast[right].children());
        let is_repeated: bool =
            calls.contains_key(&ast[right].span) && operands.all(|(one, other)| is_same(ast, one, other));
        (operator.is_comparison() && has_no_effect && is_repeated)
            .then(|| self_comparison(ast, operator, left, ast[expr].span))
    };
    ast.walk(function.roots()).filter_map(warning).collect()
}

/// Whether two expressions name a place, and certainly the same one.
pub fn is_same_place(ast: &Ast, one: ExprId, other: ExprId) -> bool {
    let is_place = matches!(
        ast[one].kind,
        ExprKind::Name(_) | ExprKind::Field { .. } | ExprKind::Index { .. } | ExprKind::Prefix(Prefix::Deref, _)
    );
    is_place && is_same(ast, one, other)
}

/// Whether two expressions are written alike and only read.
pub fn is_same(ast: &Ast, one: ExprId, other: ExprId) -> bool {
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
