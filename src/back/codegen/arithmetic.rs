//! The operators on words as Cranelift IR. Division has [a file of its own](super::division).
//!
//! Multiplication by constants is reduced here, since these sequences have shorter chains of dependencies than
//! Cranelift's own.

use super::translate::Translator;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use tipc_passes::ir::{BinOp, Condition, Operand};
use tipc_runtime::abi::Routine;

impl Translator<'_> {
    pub fn binary(&mut self, operator: BinOp, left: Operand, right: Operand) -> Value {
        if let BinOp::Compare(comparison) = operator {
            let holds: Value = self.condition(Condition { comparison, left, right });
            return self.builder.ins().uextend(I64, holds);
        }
        let (first, second): (Value, Value) = (self.operand(left), self.operand(right));
        match (operator, right.int()) {
            (BinOp::Add, Some(amount)) => self.add_constant(first, amount),
            (BinOp::Add, _) => self.builder.ins().iadd(first, second),
            (BinOp::Sub, _) => self.builder.ins().isub(first, second),
            (BinOp::Mul, Some(factor)) => self.multiply(first, factor),
            (BinOp::Mul, _) => self.builder.ins().imul(first, second),
            (BinOp::And, _) => self.builder.ins().band(first, second),
            (BinOp::MulHigh, _) => self.builder.ins().smulhi(first, second),
            (BinOp::MulHighUnsigned, _) => self.builder.ins().umulhi(first, second),
            (BinOp::ShiftRight, _) => self.builder.ins().sshr(first, second),
            (BinOp::ShiftRightUnsigned, _) => self.builder.ins().ushr(first, second),
            (BinOp::Log, _) => {
                let magnitude: Value = self.builder.ins().iabs(first);
                let below: Value = self.builder.ins().iadd_imm_s(magnitude, -1);
                let (zeros, all_bits): (Value, Value) = (self.builder.ins().clz(below), self.constant(64));
                let bits: Value = self.builder.ins().isub(all_bits, zeros);
                self.builder.ins().smax(bits, second)
            }
            (BinOp::Reciprocal, _) => self.routine(Routine::Reciprocal, &[first, second]),
            _ => self.divide(operator, [first, second], right.int(), false),
        }
    }

    /// The bytes that `count` things of a size take.
    pub fn scale(&mut self, count: Value, bytes: i64) -> Value {
        if bytes == 1 { count } else { self.multiply(count, bytes) }
    }

    /// A shift, and at most one addition, where that does it.
    pub fn multiply(&mut self, value: Value, factor: i64) -> Value {
        let shift = |near: i64| (near > 0 && near.count_ones() == 1).then(|| i64::from(near.trailing_zeros()));
        match [factor, factor.wrapping_sub(1), factor.wrapping_add(1)].map(shift) {
            [Some(shift), ..] => self.builder.ins().ishl_imm_u(value, shift),
            [_, Some(shift), _] => {
                let shifted: Value = self.builder.ins().ishl_imm_u(value, shift);
                self.builder.ins().iadd(value, shifted)
            }
            [.., Some(shift)] => {
                let shifted: Value = self.builder.ins().ishl_imm_u(value, shift);
                self.builder.ins().isub(shifted, value)
            }
            _ => self.builder.ins().imul_imm_s(value, factor),
        }
    }
}
