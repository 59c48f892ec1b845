//! Divides by a loop-invariant divisor with a multiplication and a shift. The reciprocal is found once,
//! before the outermost loop that leaves the divisor alone.
//!
//! The method is Granlund and Montgomery's. With `|d| ≤ 2^s` and `m = ⌊2^(63+s) / |d|⌋ + 1`, the product
//! `m·|d|` exceeds `2^(63+s)` by at most `2^s`. Times a dividend of 63 bits, that error stays below one
//! unit of the quotient. A divisor of zero gives a reciprocal that no one uses, since its check stays.

use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Function, Instruction, Location, Op, Operand, Span, Var};
use crate::lattice::Set;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Edits, Log, add_preheaders};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;

/// Finding a reciprocal takes about as long as it saves in so many divisions.
const LEAST_USES: f32 = 6.0;

#[derive(Clone, Copy)]
struct Reciprocal {
    multiplier: Operand,
    shift: Operand,
    is_signed: bool,
    /// The divisor is the product of these two.
    sign: Operand,
    magnitude: Operand,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    if !function.ops().any(|op| variable_divisor(op).is_some()) {
        return;
    }
    let (cfg, preheaders) = add_preheaders(function);
    let homes: Vec<(Location, Block)> = homes(context.subject(function, &cfg), &preheaders);

    let mut edits = Edits::default();
    let mut made: FxHashMap<(Block, Operand, bool), Reciprocal> = FxHashMap::default();
    for (at, home) in homes {
        let Instruction { op: Op::Assign(dest, Expr::Binary(operator, dividend, divisor)), span } = function[at] else {
            continue;
        };
        log.applied(span, || format!("`{}` multiplies by a reciprocal: the divisor is invariant", context.text(span)));
        let is_signed: bool = operator.quotient() == Some(BinOp::Div);
        let reciprocal: Reciprocal = *made.entry((home, divisor, is_signed)).or_insert_with(|| {
            let (reciprocal, code) = prepare(function, divisor, is_signed, span);
            code.into_iter().for_each(|instruction| edits.insert_before(function.terminator_at(home), instruction));
            reciprocal
        });
        let mut emitter = Emitter::new(function, span);
        let by_magnitude: Operand = quotient(&mut emitter, dividend, reciprocal);
        let result: Operand = if operator.quotient() == Some(operator) {
            // The signs cancel in `a / d * d`, so a remainder need not wait for them.
            if let Some((at, product)) = product_with(emitter.function, at, divisor) {
                edits.replace(at, Op::Assign(product, Expr::binary(by_magnitude, BinOp::Mul, reciprocal.magnitude)));
            }
            emitter.binary(by_magnitude, BinOp::Mul, reciprocal.sign)
        } else {
            let rounded: Operand = emitter.binary(by_magnitude, BinOp::Mul, reciprocal.magnitude);
            emitter.binary(dividend, BinOp::Sub, rounded)
        };
        emitter.code.into_iter().for_each(|instruction| edits.insert_before(at, instruction));
        edits.replace(at, Op::copy(dest, result));
    }
    edits.apply(function);
}

fn variable_divisor(op: &Op) -> Option<Var> {
    match *op {
        Op::Assign(_, Expr::Binary(operator, _, divisor)) if operator.divides() => divisor.var(),
        _ => None,
    }
}

/// The divisions for which a reciprocal pays, each with the preheader in which that is found.
fn homes(
    subject @ Subject { function, cfg, .. }: Subject,
    preheaders: &SecondaryMap<Block, Block>,
) -> Vec<(Location, Block)> {
    let mut candidates: Vec<(Location, Block)> = Vec::new();
    let mut placed: FxHashSet<Location> = FxHashSet::default();
    for each in cfg.loops.iter().rev().filter(|each| !function.blocks[each.header].fallback) {
        let changed: Set<Var> = subject.changed_in(each);
        for (at, instruction) in subject.instructions_of(each).filter(|(at, _)| !function.blocks[at.block].fallback) {
            let is_invariant: bool =
                variable_divisor(&instruction.op).is_some_and(|divisor| !changed.contains(divisor));
            if is_invariant && placed.insert(at) && !cost::counts_round(subject, at) {
                candidates.push((at, preheaders[each.header]));
            }
        }
    }

    let profile = LazyCell::new(|| Profile::new(subject));
    let key = |&(at, home): &(Location, Block)| (home, variable_divisor(&function[at].op));
    let mut uses: FxHashMap<(Block, Option<Var>), f32> = FxHashMap::default();
    candidates.iter().for_each(|each| *uses.entry(key(each)).or_default() += profile.frequency(each.0.block));
    candidates.retain(|each| uses[&key(each)] >= LEAST_USES * profile.frequency(each.1));
    candidates
}

/// The instruction of the same block that next multiplies the result of the one `at` by an invariant, and its own result.
fn product_with(function: &Function, at: Location, factor: Operand) -> Option<(Location, Var)> {
    let mut holders: Vec<Var> = function[at].op.defs().to_vec();
    for (later, Instruction { op, .. }) in function.instructions_in(at.block).skip(at.index + 1) {
        let holds = |operand: Operand| operand.var().is_some_and(|var| holders.contains(&var));
        match *op {
            Op::Assign(dest, Expr::Binary(BinOp::Mul, left, right)) if holds(left) && right == factor => {
                return Some((later, dest));
            }
            Op::Assign(dest, Expr::Copy(source)) if holds(source) => holders.push(dest),
            _ => holders.retain(|holder| !op.defs().contains(holder)),
        }
    }
    None
}

fn prepare(function: &mut Function, divisor: Operand, is_signed: bool, span: Span) -> (Reciprocal, Vec<Instruction>) {
    let mut emitter = Emitter::new(function, span);
    let bits: Operand = emitter.binary(divisor, BinOp::Log, i64::from(is_signed));
    let multiplier: Operand = emitter.binary(divisor, BinOp::Reciprocal, bits);
    let shift: Operand = emitter.binary(bits, BinOp::Sub, i64::from(is_signed));
    let is_negative = Condition::new(divisor, Comparison::Lt, 0);
    let sign: Operand =
        if is_signed { emitter.compute_int(Expr::Select(is_negative, (-1).into(), 1.into())) } else { 1.into() };
    let magnitude: Operand = emitter.binary(divisor, BinOp::Mul, sign);
    (Reciprocal { multiplier, shift, is_signed, sign, magnitude }, emitter.code)
}

/// The quotient by the divisor's magnitude.
fn quotient(
    emitter: &mut Emitter,
    dividend: Operand,
    Reciprocal { multiplier, shift, is_signed, .. }: Reciprocal,
) -> Operand {
    if !is_signed {
        let doubled: Operand = emitter.binary(dividend, BinOp::Add, dividend);
        let high: Operand = emitter.binary(doubled, BinOp::MulHighUnsigned, multiplier);
        return emitter.binary(high, BinOp::ShiftRightUnsigned, shift);
    }
    // As a signed word the multiplier is 2^64 too small, and a shift rounds a negative quotient down.
    let high: Operand = emitter.binary(dividend, BinOp::MulHigh, multiplier);
    let product: Operand = emitter.binary(high, BinOp::Add, dividend);
    let rounded_down: Operand = emitter.binary(product, BinOp::ShiftRight, shift);
    let correction: Operand = emitter.binary(dividend, BinOp::ShiftRight, 63);
    emitter.binary(rounded_down, BinOp::Sub, correction)
}
