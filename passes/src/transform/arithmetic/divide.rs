//! Divides without sign where intervals show that both operands are non-negative, and in 32 bits where
//! both fit. That saves the corrections for negative dividends and the test for -1, and makes a power
//! of two one shift.
//!
//! Sound because all three kinds of division agree on such operands. The intervals hold only where
//! the division stands, so they become its [precondition](Op::precondition).

use crate::analysis::values::Values;
use crate::graph::Cfg;
use crate::ir::{BinOp, Expr, Function, Op, Span};
use crate::lattice::{Interval, Lattice};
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
        let Op::Assign(dest, Expr::Binary(operator @ (BinOp::Div | BinOp::Rem), left, right)) = *op else { return };
        let both: Interval = solution.analysis.range(state, left).join(&solution.analysis.range(state, right));
        let (quotient, remainder, how): (BinOp, BinOp, &str) = match () {
            // A power of two is one shift at any width.
            () if both.is_below(&Interval::HALF) && right.int().is_none_or(|divisor| divisor.count_ones() > 1) => {
                (BinOp::DivHalf, BinOp::RemHalf, "by a shorter method: both operands fit in 32 bits")
            }
            () if both.low >= 0 => {
                (BinOp::DivUnsigned, BinOp::RemUnsigned, "without sign: neither operand is negative")
            }
            () => return,
        };
        let span: Span = function[at].span;
        log.applied(span, || format!("`{}` is divided {how}", context.text(span)));
        edits.replace(
            at,
            Op::Assign(dest, Expr::Binary(if operator == BinOp::Div { quotient } else { remainder }, left, right)),
        );
    });
    drop(solution);
    edits.apply(function);
}
