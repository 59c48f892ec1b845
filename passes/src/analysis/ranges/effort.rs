//! Which of the checks that intervals leave open are worth the work of relations.

use crate::analysis::Subject;
use crate::analysis::cost::Profile;
use crate::ir::{BinOp, Check, Condition, Expr, Location, Op, Operand};
use std::cell::LazyCell;

/// A product is looked for behind so many additions.
const DEEPEST_SUM: usize = 3;

/// Leaves out the places that hardly ever run, and the indices such as `i * n + j`, which no linear relation bounds.
pub fn worth_relating(subject: Subject, open: &[Location]) -> Vec<Location> {
    let (profile, least_heat) = (LazyCell::new(|| Profile::new(subject)), subject.summaries.least_heat);
    let is_hot = |at: &Location| least_heat == 0.0 || profile.heat(at.block) >= least_heat;
    let is_linear = |&at: &Location| match subject.function[at].op {
        Op::Check(Check::Bounds, Condition { left, right: Operand::Var(_), .. }) => {
            !has_product(subject, left, at, DEEPEST_SUM)
        }
        _ => true,
    };
    open.iter().copied().filter(is_hot).filter(is_linear).collect()
}

fn has_product(subject: Subject, operand: Operand, at: Location, depth: usize) -> bool {
    let Some(definition) = subject.origin(operand, at) else { return false };
    match subject.function[definition].op {
        Op::Assign(_, Expr::Binary(BinOp::Mul, Operand::Var(_), Operand::Var(_))) => true,
        Op::Assign(_, Expr::Binary(BinOp::Add | BinOp::Sub, left, right)) if depth > 0 => {
            [left, right].into_iter().any(|term| has_product(subject, term, definition, depth - 1))
        }
        _ => false,
    }
}
