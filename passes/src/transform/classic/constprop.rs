//! Conditional constant propagation: replaces what is constant by its value, decides branches and
//! checks, and removes the code that can then not run.
//!
//! Sound because the analysis computes as the machine does, wrapping included. A check that must
//! fail stays, and a division is folded only behind a check that has passed.

use crate::analysis::values::Values;
use crate::graph::Cfg;
use crate::ir::{Expr, Function, Kind, Op, Operand, Origin, Span, Var};
use crate::lattice::Constant;
use crate::solver::Solution;
use crate::transform::{Context, Edits, Log, Verdict};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let solution: Solution<Values<Constant>> = Values::machine(context.subject(function, &cfg)).solve();
    let values: &Values<Constant> = &solution.analysis;
    let literal = |var: Var, value: Constant| as_operand(function.vars[var].kind(), value);
    let mut edits = Edits::default();
    solution.replay(|at, op, state| {
        let span: Span = function[at].span;
        let mut new: Op = match *op {
            Op::Check(check, condition) if values.proves(state, condition) => {
                log.applied(span, || {
                    format!("{} check removed: it passes on the constants that reach it", check.name())
                });
                return edits.remove(at);
            }
            Op::Assign(_, Expr::Copy(source)) if source.var().is_none() => return,
            Op::Assign(dest, expr)
                if let Some(value) = values.eval_expr(state, expr, at).and_then(|value| literal(dest, value)) =>
            {
                if function.vars[dest].origin == Origin::Internal {
                    log.tidied(1);
                    return edits.replace(at, Op::copy(dest, value));
                }
                log.applied(span, || {
                    format!(
                        "`{}` is always {}",
                        context.describe(function, dest.into()),
                        context.describe(function, value)
                    )
                });
                return edits.replace(at, Op::copy(dest, value));
            }
            Op::Assign(dest, Expr::Select(condition, then, _)) if values.proves(state, condition) => {
                Op::copy(dest, then)
            }
            Op::Assign(dest, Expr::Select(condition, _, otherwise)) if values.proves(state, condition.negated()) => {
                Op::copy(dest, otherwise)
            }
            _ if op.uses().iter().all(|&var| literal(var, state.get(var)).is_none()) => return,
            _ => op.clone(),
        };
        new.map_uses(|var| {
            let value: Operand = literal(var, state.get(var))?;
            if let Some(name) = function.vars[var].name() {
                log.remark(Verdict::Applied, span, || {
                    format!("`{name}` is always {} here", context.describe(function, value))
                });
            }
            Some(value)
        });
        log.tidied(1);
        edits.replace(at, new);
    });
    edits.cut_dead_ends(function, &solution, function.blocks.keys(), |at, holding| {
        log.applied(function[at].span, || {
            format!("branch removed: {} always holds", context.describe_condition(function, holding))
        });
    });
    drop(solution);
    edits.apply(function);
}

/// A constant length or address names a value only if it is zero.
fn as_operand(kind: Kind, value: Constant) -> Option<Operand> {
    match (kind, value) {
        (Kind::Int, Constant::Number(number)) => i64::try_from(number).ok().map(Operand::Int),
        (_, Constant::Number(0)) => Some(kind.zero()),
        (_, Constant::Function(function)) => Some(Operand::Function(function)),
        _ => None,
    }
}
