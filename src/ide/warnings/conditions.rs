//! Chains of `and` or of `or` that cannot do what they were written for.

use super::logic::{Formula, Logic, Sum, is_small};
use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Prefix, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;

/// The values that each variable is assigned. One that is changed in another way has an entry without a value.
type Assignments<'a> = FxHashMap<&'a str, Vec<Option<ExprId>>>;

pub fn find(ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let assignments = LazyCell::new(|| assignments(ast, function));
    // An assertion is meant to be always true.
    let statements = function.statements().filter(|statement| !matches!(statement.kind, StmtKind::Assert(_)));
    let roots = statements.flat_map(|statement| statement.exprs()).chain([function.result]);
    let (mut warnings, mut done): (Vec<Diagnostic>, FxHashSet<ExprId>) = Default::default();
    for whole in ast.walk(roots) {
        let ExprKind::Infix(operator @ (Infix::And | Infix::Or), ..) = ast[whole].kind else { continue };
        if done.contains(&whole) || !is_small(ast, whole) {
            continue;
        }
        let (mut operands, mut rest): (Vec<ExprId>, ExprId) = (Vec::new(), whole);
        while let ExprKind::Infix(same, left, right) = ast[rest].kind
            && same == operator
        {
            done.insert(rest);
            operands.insert(0, right);
            rest = left;
        }
        operands.insert(0, rest);

        let warning = constant(ast, whole, operator).or_else(|| late_guard(ast, &operands, operator, &assignments));
        done.extend(warning.iter().flat_map(|_| ast.walk([whole])));
        warnings.extend(warning);
    }
    warnings
}

fn assignments<'a>(ast: &'a Ast, function: &Function) -> Assignments<'a> {
    let mut assignments = Assignments::default();
    for statement in function.statements() {
        if let Some(ExprKind::Name(name)) = statement.place().map(|place| &ast[place].kind) {
            let value: Option<ExprId> =
                if let StmtKind::Assign { value, .. } = statement.kind { Some(value) } else { None };
            assignments.entry(name).or_default().push(value);
        }
    }
    assignments
}

/// `x != 0 or x != 1`. One that starts with a literal, such as `false and x`, has been switched off on purpose.
fn constant(ast: &Ast, whole: ExprId, operator: Infix) -> Option<Diagnostic> {
    let leaves =
        ast.walk([whole]).filter(|&part| !matches!(ast[part].kind, ExprKind::Infix(..) | ExprKind::Prefix(..)));
    let mut leaves = leaves.map(|leaf| matches!(ast[leaf].kind, ExprKind::Int(_)));
    let is_switched_off: bool =
        ast[whole].children().iter().any(|&operand| matches!(ast[operand].kind, ExprKind::Int(0 | 1)));
    if leaves.all(|is_literal| is_literal) || is_switched_off || !ast.only_reads(whole) {
        return None;
    }
    let (mut logic, outcome): (Logic, bool) = (Logic::exact(ast), operator == Infix::Or);
    let opposite: Formula = logic.formula(whole, !outcome);
    let help: &str = match ast[whole].kind {
        ExprKind::Infix(_, _, last) if matches!(ast[last].kind, ExprKind::Int(_)) => {
            "compare each time, as in `x == 1 or x == 2`"
        }
        _ if outcome => "whatever the values are, one of its parts holds; did you mean `and`?",
        _ => "its parts contradict each other; did you mean `or`?",
    };
    let message = format!("this condition is always {outcome}");
    (!logic.can_hold(&[opposite])?)
        .then(|| Diagnostic::warning("constant-condition", ast[whole].span, message).help(help))
}

/// `a[i] > 0 and i < #a`: an operand that is bound to let the chain go on, if an earlier one has not failed.
fn late_guard(ast: &Ast, operands: &[ExprId], operator: Infix, assignments: &Assignments) -> Option<Diagnostic> {
    let goes_on: bool = operator == Infix::And;
    let guards = |risk: ExprId, guard: ExprId| {
        let mut logic = Logic::ignoring_overflow(ast);
        let known: Vec<Formula> = known_length(ast, &mut logic, risk, guard, assignments).into_iter().collect();
        let stops: Vec<Formula> = [known, vec![logic.formula(guard, !goes_on)]].concat();
        let despite_safety: Vec<Formula> = [stops.clone(), vec![safety(ast, &mut logic, risk)?]].concat();
        Some(logic.can_hold(&stops)? && !logic.can_hold(&despite_safety)?)
    };
    let (risk, guard): (ExprId, ExprId) =
        (1..operands.len()).filter(|&later| ast.only_reads(operands[later])).find_map(|later| {
            let mut risks = operands[..later].iter().flat_map(|&earlier| always_evaluated(ast, earlier));
            Some((risks.find(|&risk| guards(risk, operands[later]) == Some(true))?, operands[later]))
        })?;
    let message = format!("`{}` is evaluated before the test that guards it", ast.show(risk));
    Some(
        Diagnostic::warning("late-guard", ast[risk].span, message)
            .label(ast[guard].span, "this comes too late to prevent a failure")
            .help("conditions are evaluated from left to right, so put the test first"),
    )
}

/// The parts of an expression that no `and`, `or` or `?:` can skip.
fn always_evaluated(ast: &Ast, expr: ExprId) -> Vec<ExprId> {
    let operands: Vec<ExprId> = match ast[expr].kind {
        ExprKind::Infix(Infix::And | Infix::Or, first, _) | ExprKind::Conditional { test: first, .. } => vec![first],
        _ => ast[expr].children().to_vec(),
    };
    operands.into_iter().flat_map(|operand| always_evaluated(ast, operand)).chain([expr]).collect()
}

/// What has to hold for an expression not to fail, if it is one that can.
fn safety(ast: &Ast, logic: &mut Logic, expr: ExprId) -> Option<Formula> {
    match ast[expr].kind {
        ExprKind::Index { array, index } => {
            let index: Sum = logic.value(index);
            let below_length = Formula::comparison(index, Infix::Lt, logic.length_of(array), true);
            Some(Formula::All(vec![Formula::AtMost(Sum::ZERO, index), below_length]))
        }
        ExprKind::Prefix(Prefix::Deref, operand) | ExprKind::Infix(Infix::Div | Infix::Rem, _, operand) => {
            Some(Formula::comparison(logic.value(operand), Infix::Ne, Sum::ZERO, true))
        }
        _ => None,
    }
}

/// That the array in `risk` has the length `n`, where the function says `a = [n of 0]`, or `n = #a` for an `n` in `guard`.
fn known_length(
    ast: &Ast,
    logic: &mut Logic,
    risk: ExprId,
    guard: ExprId,
    assignments: &Assignments,
) -> Option<Formula> {
    let values = |expr: ExprId| match &ast[expr].kind {
        ExprKind::Name(name) => assignments.get(&**name).map_or(&[][..], Vec::as_slice),
        _ => &[],
    };
    let ExprKind::Index { array, .. } = ast[risk].kind else { return None };
    let is_fixed = |expr: ExprId| {
        is_small(ast, expr) && ast.only_reads(expr) && ast.walk([expr]).all(|part| values(part).len() <= 1)
    };
    let [left, right]: [Sum; 2] = match *values(array) {
        [Some(value)]
            if let ExprKind::Repeat { length, .. } = ast[value].kind
                && is_fixed(length) =>
        {
            [logic.length_of(array), logic.value(length)]
        }
        _ => ast.walk([guard]).find_map(|part| match *values(part) {
            [Some(value)] if matches!(ast[value].kind, ExprKind::Prefix(Prefix::Length, _)) && is_fixed(value) => {
                Some([logic.value(part), logic.value(value)])
            }
            _ => None,
        })?,
    };
    Some(Formula::comparison(left, Infix::Eq, right, true))
}
