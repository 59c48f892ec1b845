//! Variables in which a loop gathers its result, and which start wrongly, start too often, or not often enough.

mod starts;

use super::counting::{Count, step_of};
use super::tree::{
    assigned_before, assignment, assigns, head, is_addressed, literal, mentions, name, read, read_after, sequence,
    sequences, updates,
};
use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Stmt, StmtKind};
use std::collections::BTreeSet;

/// A longer loop is left alone, since each of its variables would take a walk through it.
const MOST_STATEMENTS: usize = 60;

/// One variable that one loop assigns.
struct Gathering<'a> {
    ast: &'a Ast,
    function: &'a Function,
    counts: &'a [Count<'a>],
    /// The statements before the loop, in the same block.
    earlier: &'a [Stmt],
    statement: &'a Stmt,
    body: &'a Stmt,
    variable: &'a str,
}

pub fn find(ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let counts: &[Count] = &Count::all(ast, function);
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for (run, position) in sequences(function).flat_map(|run| (0..run.len()).map(move |position| (run, position))) {
        let (earlier, statement): (&[Stmt], &Stmt) = (&run[..position], &run[position]);
        let Some(body) = statement.body() else { continue };
        if body.with_all_within().nth(MOST_STATEMENTS).is_some() {
            continue;
        }
        let assigned: BTreeSet<&str> = body.with_all_within().filter_map(|each| name(ast, each.place()?)).collect();
        for variable in assigned.into_iter().filter(|name| !name.starts_with('_') && !is_addressed(ast, function, name))
        {
            let each = Gathering { ast, function, counts, earlier, statement, body, variable };
            let kinds = [
                Gathering::only_last_round,
                Gathering::never_reset,
                Gathering::wrong_start,
                Gathering::first_input_lost,
                Gathering::used_up,
                Gathering::unread,
            ];
            warnings.extend(kinds.into_iter().find_map(|kind| kind(&each)));
        }
    }
    // Nested loops may find the same mistake.
    warnings.sort_by_key(|warning| warning.span);
    warnings.dedup_by_key(|warning| warning.span);
    warnings
}

impl<'a> Gathering<'a> {
    fn assignments(&self) -> impl Iterator<Item = &'a Stmt> {
        self.body.with_all_within().filter(|each| assigns(self.ast, each, self.variable))
    }

    /// Whether a statement reads the variable for something other than its next value.
    fn uses(&self, statement: &Stmt) -> bool {
        read(self.ast, statement, self.variable).is_some() && !assigns(self.ast, statement, self.variable)
    }

    fn sets_to_literal(&self, statement: &Stmt) -> bool {
        assignment(self.ast, statement).is_some_and(|(_, value)| literal(self.ast, value).is_some())
    }

    /// The statement before the loop that gives the variable a constant, and that constant.
    fn start(&self) -> Option<(&'a Stmt, i64)> {
        let start: &Stmt = assigned_before(self.ast, self.earlier, self.variable)?;
        Some((start, literal(self.ast, assignment(self.ast, start)?.1)?))
    }

    /// Whether a statement, or one within it, stores to an element or through a pointer.
    fn stores(&self, statement: &Stmt) -> bool {
        let mut places = statement.with_all_within().filter_map(Stmt::place);
        places.any(|place| name(self.ast, self.ast.without_fields(place)).is_none())
    }

    fn read_after_loop(&self) -> Option<ExprId> {
        read_after(self.ast, self.function, self.statement, self.variable)
    }

    /// An assignment that replaces the variable's value on every path through a statement, or one of several that do so together.
    fn replacement(&self, statement: &'a Stmt) -> Option<&'a Stmt> {
        match &statement.kind {
            StmtKind::Block(inner) => {
                let concerns = |each: &&Stmt| each.with_all_within().any(|each| assigns(self.ast, each, self.variable));
                self.replacement(inner.iter().find(concerns)?)
            }
            StmtKind::If { otherwise: Some(_), .. } => {
                statement.children().into_iter().map(|arm| self.replacement(arm)).reduce(Option::and)?
            }
            _ => assignment(self.ast, statement)
                .filter(|&(assigned, _)| assigned == self.variable && !updates(self.ast, statement, self.variable))
                .map(|_| statement),
        }
    }

    /// `for (x : a) sum = x;` and `for (x : a) if (x == key) found = true; else found = false;`
    fn only_last_round(&self) -> Option<Diagnostic> {
        let Self { ast, variable, .. } = *self;
        let count: Option<&Count> = self.counts.iter().find(|count| count.statement.span == self.statement.span);
        let round: &[Stmt] = match self.statement.kind {
            StmtKind::While { .. } => count?.body,
            _ => sequence(self.body),
        };
        let replacement: &Stmt = self.replacement(self.body)?;
        let only_gathers = |each: &Stmt| match each.kind {
            StmtKind::Block(_) | StmtKind::If { .. } | StmtKind::ForRange { .. } | StmtKind::ForEach { .. } => true,
            _ => assigns(ast, each, variable),
        };
        let statements = || round.iter().flat_map(Stmt::with_all_within);
        let does_nothing_else: bool =
            statements().all(only_gathers) && statements().flat_map(Stmt::exprs).all(|expr| ast.only_reads(expr));
        let is_reset: bool = self.assignments().all(|each| self.sets_to_literal(each) || updates(ast, each, variable))
            && self.assignments().count() > 1
            // A loop that changes memory may well ask whether its last round still did.
            && !self.stores(self.body);
        let is_counter =
            |(_, value): (&str, ExprId)| count.is_some_and(|count| name(ast, value) == Some(count.counter));
        let is_meant: bool = assignment(ast, replacement).is_some_and(is_counter)
            || variable.to_lowercase().contains("last")
            || self.statement.with_all_within().any(|each| self.uses(each));
        let read: ExprId = self.read_after_loop().filter(|_| !is_meant && (does_nothing_else || is_reset))?;

        let message = format!("each round replaces `{variable}`, so only the last round counts");
        let help: String = if is_reset {
            format!("give `{variable}` its first value once, before the loop")
        } else {
            format!("to take all rounds into account, build on the old value, as in `{variable} = {variable} + ...`")
        };
        let warning = Diagnostic::warning("last-round-only", replacement.span, message);
        Some(warning.label(ast[read].span, "it is read only here, after the loop").help(help))
    }

    /// 0 if a statement adds to a sum or a count, and 1 if it multiplies a product.
    fn neutral_start(&self, statement: &Stmt) -> Option<i64> {
        let Some((_, value)) = assignment(self.ast, statement) else {
            return matches!(statement.kind, StmtKind::Increment { .. }).then_some(0);
        };
        let ExprKind::Infix(operator @ (Infix::Add | Infix::Mul), left, right) = self.ast[value].kind else {
            return None;
        };
        let takes_in = |(old, new): (ExprId, ExprId)| {
            name(self.ast, old) == Some(self.variable) && !mentions(self.ast, new, self.variable)
        };
        [(left, right), (right, left)].into_iter().any(takes_in).then_some(i64::from(operator == Infix::Mul))
    }

    /// An inner loop gathers a result that each round of this loop uses, but that is never started afresh.
    fn never_reset(&self) -> Option<Diagnostic> {
        let Self { ast, variable, .. } = *self;
        let (start, first_value): (&Stmt, i64) = self.start()?;
        let holds_all =
            |inner: &&Stmt| inner.body().is_some() && self.assignments().all(|each| inner.span.contains(each.span));
        let inner: &Stmt =
            self.body.with_all_within().find(holds_all).filter(|inner| !assigns(ast, inner, variable))?;
        let is_flag: bool = self.assignments().all(|each| self.sets_to_literal(each));
        let is_total: bool = self.assignments().all(|each| self.neutral_start(each) == Some(first_value));
        let mut uses =
            self.statement.with_all_within().filter(|each| self.uses(each) && !(is_flag && each.span == inner.span));
        let first_use: &Stmt = uses.next().filter(|each| each.span.start >= inner.span.end)?;
        // A flag may end the outer loop, and `start[i + 1] = count` notes where the next row begins.
        let ends_loop = |each: &Stmt| {
            let tested = each.place().and_then(|place| name(ast, place));
            tested.is_some_and(|tested| self.statement.exprs().into_iter().any(|part| mentions(ast, part, tested)))
        };
        let is_offset = |place: ExprId| matches!(ast[place].kind, ExprKind::Index { index, .. } if matches!(ast[index].kind, ExprKind::Infix(Infix::Add, ..)));
        let is_meant: bool = first_use.with_all_within().any(ends_loop) || first_use.place().is_some_and(is_offset);
        ((is_flag || is_total) && !is_meant && self.read_after_loop().is_none()).then(|| {
            let message =
                format!("`{variable}` seems meant to start afresh in each round, but gets its first value only once");
            let read: ExprId = read(ast, first_use, variable).expect("the statement uses it");
            Diagnostic::warning("not-reset", start.span, message)
                .label(ast[read].span, "here it also holds what the earlier rounds have left")
                .help("move this assignment into the outer loop, just before the inner one")
        })
    }

    /// `while (n > 0) n = n / 10;` leaves nothing of `n`.
    fn used_up(&self) -> Option<Diagnostic> {
        let Self { ast, variable, .. } = *self;
        let StmtKind::While { test, .. } = self.statement.kind else { return None };
        let ExprKind::Infix(comparison, left, right) = ast[test].kind else { return None };
        let nears_zero = |each: &Stmt| {
            step_of(ast, each, variable) == Some(-1)
                || assignment(ast, each).is_some_and(|(_, value)| {
                    matches!(ast[value].kind, ExprKind::Infix(Infix::Div, old, by)
                        if name(ast, old) == Some(variable) && literal(ast, by).is_some_and(|by| by > 1))
                })
        };
        let end: &str = match (comparison, &ast[right].kind) {
            (Infix::Ne, ExprKind::Null) => "null",
            (Infix::Ne, ExprKind::Int(0)) => "0",
            (Infix::Gt, ExprKind::Int(0)) if self.assignments().count() == 1 && self.assignments().all(nears_zero) => {
                "0"
            }
            _ => return None,
        };
        let read: ExprId = self.read_after_loop().filter(|_| name(ast, left) == Some(variable))?;
        let is_check = |part: ExprId| {
            matches!(ast[part].kind, ExprKind::Infix(operator, left, right)
                if operator.is_comparison() && left == read && matches!(ast[right].kind, ExprKind::Int(_) | ExprKind::Null))
        };
        let is_index =
            |part: ExprId| matches!(ast[part].kind, ExprKind::Index { index, .. } if mentions(ast, index, variable));
        let is_built_on = |each: &Stmt| each.span.contains(ast[read].span) && assigns(ast, each, variable);
        let is_shown = |each: &Stmt| matches!(each.kind, StmtKind::Output(value) if value == read);
        // An empty stack or list, and the end of a countdown, may be just what is wanted.
        let is_end_wanted: bool = ast.walk(self.function.roots()).any(|part| is_check(part) || is_index(part))
            || self.function.statements().any(is_built_on)
            || (read == self.function.result && (end == "0" || !self.stores(self.body)))
            || (self.function.statements().any(is_shown)
                && self.assignments().all(|each| step_of(ast, each, variable).is_some()));
        (!is_end_wanted && sequence(self.body).len() > 1).then(|| {
            Diagnostic::warning(
                "used-up",
                ast[read].span,
                format!("`{variable}` seems to be needed here, but has been used up"),
            )
            .label(head(ast, self.statement), format!("this loop goes on until `{variable}` is {end}"))
            .help(format!("let the loop work on a copy of `{variable}`"))
        })
    }

    /// A total that nothing but its own next value depends on.
    fn unread(&self) -> Option<Diagnostic> {
        let Self { ast, variable, function, .. } = *self;
        let update: &Stmt = self.assignments().find(|each| each.body().is_none() && updates(ast, each, variable))?;
        let is_used: bool = function.statements().any(|each| self.uses(each))
            || ast.walk([function.result]).any(|part| name(ast, part) == Some(variable));
        let is_needed_for_effect: bool = !update.exprs().into_iter().all(|expr| ast.only_reads(expr));
        let message = format!("dead assignment: `{variable}` is only ever read to compute its own next value");
        (!is_used && !is_needed_for_effect).then(|| Diagnostic::warning("dead-assignment", update.span, message))
    }
}
