//! Dead-code elimination: removes instructions whose results nothing needs.
//!
//! By strong liveness, a variable that only feeds itself or other dead code is dead too. Sound
//! because an instruction with an effect always counts as needed, and checks are such instructions.

use crate::analysis::live::Live;
use crate::graph::Cfg;
use crate::ir::{Expr, Function, Op, Span};
use crate::transform::{Context, Edits, Log};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let subject = context.subject(function, &cfg);
    let liveness = subject.solve(Live::strong(subject));
    let mut edits = Edits::default();
    liveness.replay(|at, op, live_after| {
        let is_self_copy: bool = matches!(*op, Op::Assign(dest, Expr::Copy(source)) if source == dest.into());
        if !is_self_copy && !liveness.analysis.is_useless(op, live_after) {
            return;
        }
        edits.remove(at);
        let span: Span = function[at].span;
        match *op {
            // Declarations, and the copies that other passes leave behind, are not worth a remark.
            Op::Assign(_, Expr::Copy(_)) => log.tidied(1),
            Op::Assign(dest, _) if function.vars[dest].name().is_none() => log.tidied(1),
            Op::Assign(dest, _) => log.applied(span, || {
                format!("assignment removed: `{}` is not strongly live", context.describe(function, dest.into()))
            }),
            _ => log.applied(span, || {
                format!("`{}` removed: it has no effect and its value is not needed", context.text(span))
            }),
        }
    });
    edits.apply(function);
}
