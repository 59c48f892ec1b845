//! Divides without sign where intervals show that both operands are non-negative. That saves the
//! corrections for negative dividends and the test for -1, and makes a power of two one shift.

use crate::analysis::values::Values;
use crate::graph::Cfg;
use crate::ir::{BinOp, Expr, Function, Op, Span};
use crate::lattice::Interval;
use crate::solver::Solution;
use crate::transform::{Context, Edits, Log};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    if !function.ops().any(|op| matches!(op, Op::Assign(_, Expr::Binary(BinOp::Div | BinOp::Rem, ..)))) {
        return;
    }
    let cfg = Cfg::new(function);
    let solution: Solution<Values<Interval>> = Values::machine(context.subject(function, &cfg)).solve();
    let mut edits = Edits::default();
    solution.replay(|at, op, state| {
        if let Op::Assign(dest, Expr::Binary(operator @ (BinOp::Div | BinOp::Rem), left, right)) = *op
            && [left, right].into_iter().all(|operand| solution.analysis.range(state, operand).low >= 0)
        {
            let span: Span = function[at].span;
            log.applied(span, || {
                format!("`{}` is divided without sign: neither operand is negative", context.text(span))
            });
            let unsigned: BinOp = if operator == BinOp::Div { BinOp::DivUnsigned } else { BinOp::RemUnsigned };
            edits.replace(at, Op::Assign(dest, Expr::Binary(unsigned, left, right)));
        }
    });
    drop(solution);
    edits.apply(function);
}
