//! What goes wrong in the first round of a loop.

use super::Gathering;
use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Stmt, StmtKind};
use crate::ide::warnings::slips::is_same;
use crate::ide::warnings::tree::{assigned_before, assignment, assigns, literal, name, only_value, read, sequence};

/// An array is followed through so many variables and calls.
const MOST_STEPS: usize = 3;

impl Gathering<'_> {
    /// A product, a minimum or a maximum that starts at 0.
    pub(super) fn wrong_start(&self) -> Option<Diagnostic> {
        let Self { ast, variable, function, .. } = *self;
        let (start, _): (&Stmt, i64) = self.start().filter(|start| start.1 == 0)?;
        let multiplies = |each: &Stmt| {
            assignment(ast, each).is_some_and(|(_, value)| {
                matches!(ast[value].kind, ExprKind::Infix(Infix::Mul, left, right)
                    if [left, right].into_iter().any(|factor| name(ast, factor) == Some(variable)))
            })
        };
        let extreme = self.body.with_all_within().find_map(|each| self.extreme(each));
        let (problem, help): (&str, &str) = match extreme.filter(|_| self.assignments().count() == 1) {
            _ if self.assignments().all(multiplies) => {
                ("starts at 0 and is only multiplied, so it is always 0", "start a product at 1")
            }
            Some((value, false)) if is_data(ast, function, value) => {
                ("seems meant to be the least value, but stays 0 if all are positive", "start with the first value")
            }
            Some((value, true)) if is_any_input(ast, function, value) => {
                ("seems meant to be the greatest input, but stays 0 if all are negative", "start with the first value")
            }
            _ => return None,
        };
        let warning = Diagnostic::warning("wrong-start", start.span, format!("`{variable}` {problem}"));
        Some(warning.label(self.assignments().next()?.span, "it changes only here").help(help))
    }

    /// For `if (x > best) best = x;`: that `x`, and whether the greatest is kept and not the least.
    fn extreme(&self, statement: &Stmt) -> Option<(ExprId, bool)> {
        let (ast, StmtKind::If { arms, .. }) = (self.ast, &statement.kind) else { return None };
        let [(test, arm)] = &arms[..] else { return None };
        let (ExprKind::Infix(Infix::Lt | Infix::Le, lesser, greater)
        | ExprKind::Infix(Infix::Gt | Infix::Ge, greater, lesser)) = ast[*test].kind
        else {
            return None;
        };
        let keeps_greatest: bool = name(ast, lesser) == Some(self.variable);
        let (best, value): (ExprId, ExprId) = if keeps_greatest { (lesser, greater) } else { (greater, lesser) };
        let takes_it = |each: &Stmt| {
            assignment(ast, each).is_some_and(|(to, from)| to == self.variable && is_same(ast, from, value))
        };
        (name(ast, best) == Some(self.variable) && sequence(arm).iter().any(takes_it))
            .then_some((value, keeps_greatest))
    }

    /// `x = input; while (x != 0) { x = input; sum = sum + x; }`
    pub(super) fn first_input_lost(&self) -> Option<Diagnostic> {
        let Self { ast, variable, statement, .. } = *self;
        let first: &Stmt = assigned_before(ast, self.earlier, variable).filter(|first| reads_input(ast, first))?;
        let mut since =
            self.earlier.iter().filter(|each| each.span.start >= first.span.end).flat_map(Stmt::with_all_within);
        let is_only_tested: bool = read(ast, statement, variable).is_some()
            && self.read_after_loop().is_none()
            && !since.any(|each| self.uses(each));
        let mut mentions = self.body.with_all_within().filter(|each| self.uses(each) || assigns(ast, each, variable));
        let next: &Stmt = mentions.next().filter(|next| is_only_tested && reads_input(ast, next))?;
        mentions.any(|each| each.children().is_empty() && self.uses(each)).then(|| {
            Diagnostic::warning("skipped-element", first.span, "this first input is tested, but then seems to be lost")
                .label(next.span, "the next input replaces it before it has been used")
                .help("read the next input at the end of the loop's body")
        })
    }
}

fn reads_input(ast: &Ast, statement: &Stmt) -> bool {
    assignment(ast, statement).is_some_and(|(_, value)| matches!(ast[value].kind, ExprKind::Input))
}

/// Whether a value is an element, a field or an input, and not something that the function has computed.
fn is_data(ast: &Ast, function: &Function, value: ExprId) -> bool {
    match &ast[value].kind {
        ExprKind::Index { .. } | ExprKind::Field { .. } => true,
        ExprKind::Name(variable) => {
            let mut assignments = function.statements().filter(|each| assigns(ast, each, variable));
            assignments.all(|each| matches!(each.kind, StmtKind::ForEach { .. }) || reads_input(ast, each))
        }
        _ => false,
    }
}

/// Whether a value is an element of an array of inputs, and is compared with no constant that might keep it from being negative.
fn is_any_input(ast: &Ast, function: &Function, value: ExprId) -> bool {
    let is_tested = |part: ExprId| {
        matches!(ast[part].kind, ExprKind::Infix(operator, left, right)
            if operator.is_comparison() && is_same(ast, left, value) && literal(ast, right).is_some())
    };
    let array: Option<ExprId> = match &ast[value].kind {
        &ExprKind::Index { array, .. } => Some(array),
        ExprKind::Name(variable) => function.statements().find_map(|each| match each.kind {
            StmtKind::ForEach { array, .. } if each.span.contains(ast[value].span) && assigns(ast, each, variable) => {
                Some(array)
            }
            _ => None,
        }),
        _ => None,
    };
    array.is_some_and(|array| holds_inputs(ast, function, array, MOST_STEPS))
        && !ast.walk(function.roots()).any(is_tested)
}

/// Whether an array is `[n of input]`, with no element changed since.
fn holds_inputs(ast: &Ast, function: &Function, array: ExprId, steps: usize) -> bool {
    let ExprKind::Name(variable) = &ast[array].kind else {
        return matches!(ast[array].kind, ExprKind::Repeat { element, .. } if matches!(ast[element].kind, ExprKind::Input));
    };
    let is_element =
        |place: ExprId| matches!(ast[place].kind, ExprKind::Index { array, .. } if name(ast, array) == Some(variable));
    if steps == 0 || function.statements().filter_map(Stmt::place).any(is_element) {
        return false;
    }
    let Some(position) = function.locals[..function.param_count].iter().position(|local| local.name == *variable)
    else {
        return only_value(ast, function, variable).is_some_and(|value| holds_inputs(ast, function, value, steps - 1));
    };
    let passes_inputs = |caller: &Function, call: ExprId| match &ast[call].kind {
        ExprKind::Call { callee, arguments } if name(ast, *callee) == Some(&function.name.name) => {
            arguments.get(position).is_some_and(|&argument| holds_inputs(ast, caller, argument, steps - 1))
        }
        _ => false,
    };
    // Only `main` is searched for calls, so that this stays quick in a large program.
    let mut main = ast.main().into_iter().map(|id| &ast.functions[id]);
    main.any(|caller| ast.walk(caller.roots()).any(|call| passes_inputs(caller, call)))
}
