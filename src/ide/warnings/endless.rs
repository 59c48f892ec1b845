//! Loops and recursions that cannot end as they were meant to.

use super::callees::Callees;
use super::counting::step_of;
use crate::front::Study;
use crate::front::lower::FunctionMap;
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Infix, Prefix, Stmt, StmtKind};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tipc_passes::analysis::Subject;
use tipc_passes::graph::Loop;
use tipc_passes::ir::{Block, FuncId, Function, Location, Op};

/// A counter with larger steps may be meant to wrap round.
const LARGEST_STEP: i64 = 1 << 20;

/// What a loop may change.
struct Changes<'a> {
    ast: &'a Ast,
    variables: FxHashSet<&'a str>,
    /// The variables whose address is taken anywhere.
    addressed: FxHashSet<&'a str>,
    memory: bool,
}

impl<'a> Changes<'a> {
    fn new(ast: &'a Ast, subject: Subject<'a>, of: &Loop) -> Self {
        let name = |var| subject.function.vars[var].root_name();
        let variables: FxHashSet<&str> = subject.changed_in(of).iter().filter_map(name).collect();
        let addressed: FxHashSet<&str> = subject.function.addressed.iter().filter_map(|words| name(words[0])).collect();
        let writes: bool =
            subject.instructions_of(of).any(|(_, each)| matches!(each.op, Op::Store(..) | Op::Call { .. }));
        Self { ast, memory: writes || !variables.is_disjoint(&addressed), variables, addressed }
    }

    fn leave_alone(&self, expr: ExprId) -> bool {
        self.ast.walk([expr]).all(|part| match &self.ast[part].kind {
            ExprKind::Name(name) => !self.variables.contains(&**name),
            ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. } => !self.memory,
            ExprKind::Input | ExprKind::Call { .. } | ExprKind::Prefix(Prefix::Alloc, _) | ExprKind::ZeroedCell => {
                false
            }
            _ => true,
        })
    }
}

pub fn loops(study: &Study, callees: &Callees, subject: Subject) -> Vec<Diagnostic> {
    let (ast, map): (&Ast, &FunctionMap) = (&study.checked.typed.ast, study.map(subject.id));
    let test_of = |of: &'_ Loop| Some(map.points[map.starts[of.header]?].span);
    let by_test: FxHashMap<Span, &Loop> = subject.cfg.loops.iter().filter_map(|of| Some((test_of(of)?, of))).collect();
    let warning = |statement: &Stmt| {
        let StmtKind::While { test, ref body } = statement.kind else { return None };
        let of: &Loop = by_test.get(&ast[test].span)?;
        let changes = Changes::new(ast, subject, of);
        // `while (1)` is meant to be endless, and an `error` is a way out, also one in a callee.
        let may_stop: bool = body.with_all_within().any(|inner| matches!(inner.kind, StmtKind::Error(_)))
            || subject.instructions_of(of).any(|(at, _)| callees.of_instruction(subject.id, at).may_stop);
        let is_literal: bool = !ast.walk([test]).any(|part| matches!(ast[part].kind, ExprKind::Name(_)));
        if is_literal || may_stop {
            return None;
        }
        if changes.leave_alone(test) {
            let warning =
                Diagnostic::warning("endless-loop", ast[test].span, "this condition never changes in the loop");
            return Some(warning.help("once the loop is entered, only a failure can end it; is an assignment missing, or made to the wrong variable?"));
        }
        wrong_direction(&changes, test, body)
    };
    study.syntax(subject.id).statements().filter_map(warning).collect()
}

fn wrong_direction(changes: &Changes, test: ExprId, body: &Stmt) -> Option<Diagnostic> {
    let ast: &Ast = changes.ast;
    let (lesser, greater): (ExprId, ExprId) = match ast[test].kind {
        ExprKind::Infix(Infix::Lt | Infix::Le, left, right) => (left, right),
        ExprKind::Infix(Infix::Gt | Infix::Ge, left, right) => (right, left),
        _ => return None,
    };
    let (counter, has_to_rise): (ExprId, bool) = if changes.leave_alone(greater) {
        (lesser, true)
    } else {
        changes.leave_alone(lesser).then_some((greater, false))?
    };
    let ExprKind::Name(name) = &ast[counter].kind else { return None };
    let is_counter = |expr: ExprId| matches!(&ast[expr].kind, ExprKind::Name(other) if other == name);
    let updates: Vec<&Stmt> = body.with_all_within().filter(|inner| inner.place().is_some_and(is_counter)).collect();
    let leads_away = |update: &&Stmt| {
        step_of(ast, update, name)
            .is_some_and(|step| (step < 0) == has_to_rise && (1..=LARGEST_STEP).contains(&step.saturating_abs()))
    };
    let first: &Stmt =
        updates.first().filter(|_| updates.iter().all(leads_away) && !changes.addressed.contains(&**name))?;
    let (does, should): (&str, &str) = if has_to_rise { ("falls", "rise") } else { ("rises", "fall") };
    let message = format!("`{name}` only {does}, but has to {should} for the loop to end");
    Some(Diagnostic::warning("endless-loop", ast[test].span, message).label(first.span, format!("it {does} here")))
}

/// The recursive functions in which every path leads to a call that does not end either.
pub fn recursions(study: &Study, callees: &Callees) -> Vec<(FuncId, Diagnostic)> {
    let mut found: Vec<(FuncId, Diagnostic)> = Vec::new();
    for group in study.calls.groups.iter().filter(|group| study.calls.is_recursive(group[0])) {
        // The greatest such set: whatever can get past the calls of its members is taken out.
        let mut endless: FxHashSet<FuncId> = group.iter().copied().collect();
        let unavoidable = |id: FuncId, endless: &FxHashSet<FuncId>| {
            unavoidable_calls(&study.program.functions[id], endless, |at| callees.of_instruction(id, at).may_stop)
        };
        let mut callers: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
        group.iter().for_each(|&id| study.calls.callees(id).iter().for_each(|&callee| callers[callee].push(id)));
        let mut pending: Vec<FuncId> = group.clone();
        while let Some(id) = pending.pop() {
            if endless.contains(&id) && unavoidable(id, &endless).is_empty() {
                endless.remove(&id);
                pending.extend(&callers[id]);
            }
        }
        for &id in group.iter().filter(|id| endless.contains(id)) {
            let function: &Function = &study.program.functions[id];
            let message = format!("`{}` has no base case, so its recursion never ends", function.name);
            let warning = Diagnostic::warning("endless-recursion", function.span, message);
            let calls = unavoidable(id, &endless).into_iter();
            found.push((id, calls.fold(warning, |warning, call| warning.label(call, "it recurses here"))));
        }
    }
    found
}

/// The first call of one of `callees` on each path, or none if some path ends or may stop without one.
fn unavoidable_calls(
    function: &Function,
    callees: &FxHashSet<FuncId>,
    may_stop: impl Fn(Location) -> bool,
) -> Vec<Span> {
    let (mut calls, mut pending): (Vec<Span>, Vec<Block>) = (Vec::new(), vec![Block::ENTRY]);
    let mut is_seen: SecondaryMap<Block, bool> = SecondaryMap::new();
    while let Some(block) = pending.pop() {
        let recurses = |op: &Op| op.direct_callee().is_some_and(|callee| callees.contains(&callee));
        match function.instructions_in(block).find(|&(at, each)| recurses(&each.op) || may_stop(at)) {
            Some((_, call)) if recurses(&call.op) => calls.push(call.span),
            Some(_) => return Vec::new(),
            None if function.blocks[block].successors().is_empty() => return Vec::new(),
            None => pending.extend(
                function.blocks[block]
                    .successors()
                    .into_iter()
                    .filter(|&next| !std::mem::replace(&mut is_seen[next], true)),
            ),
        }
    }
    calls
}
