//! Removes the null checks that null pointer analysis proves.
//!
//! Sound because a pointer counts as not null only where it is new, or has been tested or checked.

use crate::analysis::values::Values;
use crate::graph::Cfg;
use crate::ir::{Check, Function, Op, Span};
use crate::lattice::Nullness;
use crate::solver::Solution;
use crate::transform::{Context, Edits, Log, Verdict};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    if !function.ops().any(|op| matches!(op, Op::Check(Check::Null, _))) {
        return;
    }
    let cfg = Cfg::new(function);
    let solution: Solution<Values<Nullness>> = Values::machine(context.subject(function, &cfg)).solve();
    let mut edits = Edits::default();
    solution.replay(|at, op, state| {
        let Op::Check(Check::Null, condition) = *op else { return };
        let (span, pointer): (Span, _) = (function[at].span, || context.describe(function, condition.left));
        if solution.analysis.proves(state, condition) {
            log.applied(span, || format!("null check removed: `{}` is not null", pointer()));
            edits.remove(at);
        } else {
            log.remark(Verdict::Kept(Check::Null), span, || {
                format!("null check kept: nothing shows that `{}` is not null", pointer())
            });
        }
    });
    drop(solution);
    edits.apply(function);
}
