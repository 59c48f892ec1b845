//! Common subexpression elimination: what is available is not computed again. That covers
//! arithmetic, loads, checks, and calls that are known only to compute.
//!
//! Every instruction that computes a reused expression also saves it in one variable. Sound
//! because "available" means that on every path such an instruction has run, and nothing that
//! the expression depends on has changed since. A repeated check has passed already.

use crate::analysis::available::Available;
use crate::analysis::expressions::{ExprId, Expressions, Purpose};
use crate::graph::Cfg;
use crate::ir::{Function, Location, Op, Operand, Origin, Span, Var};
use crate::lattice::Set;
use crate::transform::{Context, Edits, Log};
use rustc_hash::FxHashMap;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    reuse(function, context, None, |function, at| {
        let span: Span = function[at].span;
        match function[at].op {
            Op::Check(check, _) => {
                log.applied(span, || format!("{} check removed: the same check has passed on every path", check.name()))
            }
            _ => log.applied(span, || {
                format!("`{}` is available, and is not computed again", context.describe_result(function, at))
            }),
        }
    });
}

/// Removes redundant computations: all, or only of the expressions computed at `chosen`.
pub(crate) fn reuse(
    function: &mut Function,
    context: Context,
    chosen: Option<&[Location]>,
    mut report: impl FnMut(&Function, Location),
) {
    let cfg = Cfg::new(function);
    let subject = context.subject(function, &cfg);
    let expressions = Expressions::new(subject, Purpose::Reuse);
    let chosen: Option<Set<ExprId>> =
        chosen.map(|chosen| chosen.iter().filter_map(|&at| expressions.computed_at(at)).collect());
    let mut redundant: Vec<(Location, ExprId)> = Vec::new();
    let mut original: Vec<(Location, ExprId)> = Vec::new();
    subject.solve(Available(&expressions)).replay(|at, op, available| {
        if let Some(id) =
            expressions.computed_at(at).filter(|&id| chosen.as_ref().is_none_or(|chosen| chosen.contains(id)))
        {
            if available.0.contains(id) && !matches!(op, Op::Store(..)) { &mut redundant } else { &mut original }
                .push((at, id));
        }
    });

    let mut edits = Edits::default();
    let mut holders: FxHashMap<ExprId, Var> = FxHashMap::default();
    // A holder is named after the first instruction that computes its value.
    let models: FxHashMap<ExprId, Location> =
        original.iter().rev().filter(|(at, _)| !function[*at].op.defs().is_empty()).map(|&(at, id)| (id, at)).collect();
    for (at, id) in redundant {
        report(function, at);
        match *function[at].op.defs() {
            [dest] => edits.replace(
                at,
                Op::copy(
                    dest,
                    *holders.entry(id).or_insert_with(|| holder_for(function, *models.get(&id).unwrap_or(&at))),
                ),
            ),
            _ => edits.remove(at),
        }
    }
    for (at, id) in original {
        let Some(&holder) = holders.get(&id) else { continue };
        let mut op: Op = function[at].op.clone();
        if let Op::Store(_, value) = op {
            edits.insert_after(at, Op::copy(holder, value).at(function[at].span));
        } else {
            let dest: Var = std::mem::replace(&mut op.defs_mut()[0], holder);
            edits.replace(at, op);
            edits.insert_after(at, Op::copy(dest, Operand::Var(holder)).at(function[at].span));
        }
    }
    edits.apply(function);
}

/// A new temporary for the value that the instruction at `at` computes.
pub(crate) fn holder_for(function: &mut Function, at: Location) -> Var {
    let holder: Var = function.twin(function[at].op.defs()[0]);
    if function.vars[holder].name().is_some() {
        function.vars[holder].origin = Origin::Value;
        function.vars[holder].span = function[at].span;
    }
    holder
}
