//! Where a function needs both `a / b` and `a % b`, computes the second as `a - a / b * b`, so that one
//! division serves both.
//!
//! Sound because that is the definition of the remainder, with wrapping too.

use crate::ir::{BinOp, Expr, Function, Instruction, Location, Op, Operand};
use crate::transform::classic::cse::reuse;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};
use rustc_hash::FxHashSet;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let is_quotient =
        |expr: &Expr| matches!(*expr, Expr::Binary(operator, ..) if operator.quotient() == Some(operator));
    let computed = |op: &Op| if let Op::Assign(_, expr) = *op { Some(expr) } else { None };
    let quotients: FxHashSet<Expr> = function.ops().filter_map(computed).filter(is_quotient).collect();
    if quotients.is_empty() {
        return;
    }
    let mut added: Vec<Location> = Vec::new();
    for block in function.blocks.keys() {
        let old: Vec<Instruction> = std::mem::take(&mut function.blocks[block].instructions);
        let mut emitter = Emitter::new(function, old[0].span);
        for Instruction { mut op, span } in old {
            emitter.span = span;
            if let Op::Assign(dest, Expr::Binary(operator, dividend, divisor)) = op
                && let Some(divide) = operator.quotient().filter(|&divide| divide != operator)
                && quotients.contains(&Expr::Binary(divide, dividend, divisor))
                && !is_a_mask(operator, divisor)
            {
                log.applied(span, || format!("`{}` shares the division of its quotient", context.text(span)));
                added.push(Location { block, index: emitter.code.len() });
                let quotient: Operand = emitter.compute_int(Expr::Binary(divide, dividend, divisor));
                op =
                    Op::Assign(dest, Expr::binary(dividend, BinOp::Sub, emitter.binary(quotient, BinOp::Mul, divisor)));
            }
            emitter.emit(op);
        }
        function.blocks[block].instructions = emitter.code;
    }
    if !added.is_empty() {
        reuse(function, context, Some(&added), |_, _| {});
    }
}

/// Such a remainder needs no division anyway.
fn is_a_mask(operator: BinOp, divisor: Operand) -> bool {
    operator != BinOp::Rem && divisor.int().is_some_and(|divisor| divisor.count_ones() == 1)
}
