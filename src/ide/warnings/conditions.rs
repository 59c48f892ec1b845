//! Conditions that cannot do what they were written for.

use super::logic::{Formula, Logic, Sum, is_small};
use super::tree::sequences;
use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Prefix, Stmt, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};

/// So many cases of an `else if` ladder are compared with each other.
const MOST_CASES: usize = 12;

/// The values that each variable is assigned. One that is changed in another way has an entry without a value.
type Assignments<'a> = FxHashMap<&'a str, Vec<Option<ExprId>>>;

pub fn find(ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let assignments: Assignments = assignments(ast, function);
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

    let pairs = sequences(function).flat_map(|block| block.windows(2));
    warnings.extend(pairs.filter_map(|pair| guard_in_next_statement(ast, &pair[0], &pair[1], &assignments)));
    warnings.extend(function.statements().filter_map(|statement| covered_case(ast, statement)));
    warnings
}

/// An `else if` that can only hold where an earlier case does.
fn covered_case(ast: &Ast, statement: &Stmt) -> Option<Diagnostic> {
    let StmtKind::If { arms, .. } = &statement.kind else { return None };
    let is_plain =
        |test: &ExprId| is_small(ast, *test) && ast.only_reads(*test) && !matches!(ast[*test].kind, ExprKind::Int(_));
    let tests: Vec<ExprId> = arms.iter().map(|arm| arm.0).take(MOST_CASES).take_while(is_plain).collect();
    let covers = |&(earlier, later): &(ExprId, ExprId)| {
        let mut logic = Logic::exact(ast);
        let both: [Formula; 2] = [logic.formula(later, true), logic.formula(earlier, false)];
        logic.can_hold(&both[..1]) == Some(true) && logic.can_hold(&both) == Some(false)
    };
    let mut pairs = (1..tests.len())
        .flat_map(|later| tests[..later].iter().map(move |&earlier| (earlier, later)))
        .map(|(earlier, later)| (earlier, tests[later]));
    let (earlier, later): (ExprId, ExprId) = pairs.find(covers)?;
    let warning = Diagnostic::warning("constant-condition", ast[later].span, "this condition is always false here");
    Some(
        warning
            .label(ast[earlier].span, "this holds too in every such case, and comes first")
            .help("put the narrower case first"),
    )
}

/// `q = a / b; if (b == 0) ...`
fn guard_in_next_statement(ast: &Ast, first: &Stmt, next: &Stmt, assignments: &Assignments) -> Option<Diagnostic> {
    let (StmtKind::If { arms, .. }, true) = (&next.kind, first.children().is_empty()) else { return None };
    let guard: ExprId = arms[0].0;
    if !first.exprs().into_iter().chain([guard]).all(|expr| is_small(ast, expr) && ast.only_reads(expr)) {
        return None;
    }
    let is_changed =
        |part: ExprId| match (first.place().map(|place| &ast[ast.without_fields(place)].kind), &ast[part].kind) {
            (Some(ExprKind::Name(assigned)), ExprKind::Name(name)) => assigned == name,
            (Some(ExprKind::Name(_)) | None, _) => false,
            (_, kind) => matches!(kind, ExprKind::Index { .. } | ExprKind::Prefix(Prefix::Deref, _)),
        };
    let mut risks = first
        .exprs()
        .into_iter()
        .flat_map(|expr| always_evaluated(ast, expr))
        .filter(|_| !ast.walk([guard]).any(is_changed));
    let risk: ExprId = risks
        .find(|&risk| [true, false].into_iter().any(|outcome| is_settled_by(ast, risk, guard, outcome, assignments)))?;
    Some(too_late(ast, risk, guard).help("make the test first, and run this statement only if it is safe"))
}

/// Whether `guard` must have this outcome once `risk` has not failed, and need not otherwise.
fn is_settled_by(ast: &Ast, risk: ExprId, guard: ExprId, outcome: bool, assignments: &Assignments) -> bool {
    let mut logic = Logic::ignoring_overflow(ast);
    let Some(safety) = safety(ast, &mut logic, risk) else { return false };
    let mut formulas: Vec<Formula> = vec![safety, logic.formula(guard, !outcome)];
    formulas.extend(known_length(ast, &mut logic, risk, guard, assignments));
    logic.can_hold(&formulas[1..]) == Some(true) && logic.can_hold(&formulas) == Some(false)
}

fn too_late(ast: &Ast, risk: ExprId, guard: ExprId) -> Diagnostic {
    let message = format!("`{}` is evaluated before the test that guards it", ast.show(risk));
    Diagnostic::warning("late-guard", ast[risk].span, message)
        .label(ast[guard].span, "this comes too late to prevent a failure")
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
    let guards = |risk: ExprId, guard: ExprId| is_settled_by(ast, risk, guard, operator == Infix::And, assignments);
    let (risk, guard): (ExprId, ExprId) =
        (1..operands.len()).filter(|&later| ast.only_reads(operands[later])).find_map(|later| {
            let mut risks = operands[..later].iter().flat_map(|&earlier| always_evaluated(ast, earlier));
            Some((risks.find(|&risk| guards(risk, operands[later]))?, operands[later]))
        })?;
    Some(too_late(ast, risk, guard).help("conditions are evaluated from left to right, so put the test first"))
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
