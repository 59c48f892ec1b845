//! Does this change pay? Every pass that trades one cost for another asks here, and so does the back end.
//!
//! | Question | Answer |
//! |---|---|
//! | How long does an instruction take, and how much code is it? | [`cycles`], [`latency`], [`size`] |
//! | Which way does a branch go, and can the processor foresee that? | [`Odds`] |
//! | How often does a block run in one call of its function? | [`Profile`] |
//! | How often is a function called? | [`expected_calls`] |
//! | Is the time that a change saves worth the code that it adds? | [`Profile::pays`] |
//!
//! All answers are guesses from the code alone. A wrong guess costs time, but never makes a result wrong.

mod calls;
mod odds;
mod profile;
mod sources;

pub use calls::expected_calls;
pub use odds::Odds;
pub use profile::Profile;

use super::Subject;
use crate::ir::{BinOp, Expr, Instruction, Location, Op, Operand, Storage};

/// The cycles that a simple instruction takes, since a processor does about four at once.
pub const SIMPLE: f32 = 0.25;
/// The cycles of a branch that is foreseen, with its comparison.
pub const BRANCH: f32 = 0.5;
/// The cycles that are lost when it is not foreseen.
pub const MISPREDICTION: f32 = 18.0;
/// The cycles of a call and its return, without the callee's own work.
const CALL: f32 = 4.0;
/// The rounds that a loop is taken to have, unless it is known to have fewer.
const ROUNDS: f32 = 32.0;
/// A loop of at most so many rounds is short, and may be unrolled completely.
pub const MOST_SHORT_ROUNDS: usize = 16;
/// The cycles that one more instruction has to save in an estimated run, to be worth compiling.
const PRICE: f32 = 2.0;

/// The time that an instruction takes while others overlap with it.
pub fn cycles(op: &Op) -> f32 {
    match *op {
        Op::Assign(_, Expr::Copy(_)) | Op::Jump(_) | Op::Return(_) | Op::Unreachable => 0.0,
        Op::Assign(_, Expr::Binary(operator, ..)) if operator.divides() => latency(op) / 2.0,
        Op::Assign(_, Expr::Select(..) | Expr::Binary(BinOp::Compare(_), ..)) | Op::Store(..) => 2.0 * SIMPLE,
        Op::Assign(_, Expr::Binary(BinOp::MulHigh | BinOp::MulHighUnsigned, ..)) => 1.0,
        Op::Assign(_, Expr::Binary(BinOp::Mul, _, Operand::Var(_))) => 2.0 * SIMPLE,
        Op::Assign(..) | Op::Check(..) | Op::NewArray { storage: Storage::Table(_), .. } => SIMPLE,
        Op::Branch { .. } => BRANCH,
        Op::Call { ref arguments, .. } => CALL + SIMPLE * arguments.len() as f32,
        Op::Alloc { .. } | Op::Switch { .. } | Op::Error(_) => CALL,
        Op::NewArray { .. } | Op::Lanes { .. } | Op::Input(_) | Op::Output(_) => 4.0 * CALL,
    }
}

/// The cycles from an instruction's operands to its result.
pub fn latency(op: &Op) -> f32 {
    match *op {
        Op::Assign(_, Expr::Copy(_)) => 0.0,
        Op::Assign(_, Expr::Binary(operator, _, divisor)) if operator.divides() => match divisor.int() {
            Some(constant) if constant.count_ones() == 1 => 1.0,
            Some(_) => 6.0,
            None => 14.0,
        },
        Op::Assign(_, Expr::Binary(BinOp::Mul | BinOp::MulHigh | BinOp::MulHighUnsigned, ..)) => 3.0,
        Op::Assign(_, Expr::Load(_) | Expr::Length(_)) => 5.0,
        Op::Assign(_, Expr::Select(..) | Expr::Binary(BinOp::Compare(_), ..)) => 2.0,
        _ => cycles(op).max(1.0),
    }
}

/// Whether an instruction is a remainder like `(i + 1) % n`, which counts round a ring. Its dividend is mostly below
/// its divisor, so a test saves the division.
pub fn counts_round(subject: Subject, at: Location) -> bool {
    let Op::Assign(_, Expr::Binary(operator, dividend, Operand::Var(_))) = subject.function[at].op else {
        return false;
    };
    let is_step = |definition: Location| {
        matches!(subject.function[definition].op, Op::Assign(_, Expr::Binary(BinOp::Add, _, Operand::Int(1))))
    };
    operator.quotient().is_some_and(|quotient| quotient != operator)
        && subject.origin(dividend, at).is_some_and(is_step)
}

/// About the machine instructions that some code will be in the end. Copies and jumps vanish, and most checks are proved.
pub fn size<'a>(code: impl IntoIterator<Item = &'a Instruction>) -> usize {
    let of_one = |instruction: &Instruction| match instruction.op {
        Op::Assign(_, Expr::Copy(_) | Expr::Length(_)) | Op::Jump(_) | Op::Check(..) => 0,
        Op::Call { arguments: ref words, .. } | Op::Alloc { ref words, .. } => 3 + words.len(),
        _ => 1,
    };
    code.into_iter().map(of_one).sum()
}

/// Whether saving so many cycles in an estimated run is worth so much more code.
pub fn pays(saved: f32, added: usize) -> bool {
    saved >= PRICE * added as f32
}
