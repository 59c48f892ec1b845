//! The operators on words as Cranelift IR.

use super::translate::Translator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use tipc_passes::ir::{BinOp, Condition, Operand};

impl Translator<'_> {
    pub fn binary(&mut self, operator: BinOp, left: Operand, right: Operand) -> Value {
        if let BinOp::Compare(comparison) = operator {
            let holds: Value = self.condition(Condition { comparison, left, right });
            return self.builder.ins().uextend(I64, holds);
        }
        let (first, second): (Value, Value) = (self.operand(left), self.operand(right));
        match operator {
            BinOp::Add => self.builder.ins().iadd(first, second),
            BinOp::Sub => self.builder.ins().isub(first, second),
            BinOp::Mul => self.builder.ins().imul(first, second),
            BinOp::And => self.builder.ins().band(first, second),
            BinOp::Div if right.int().is_none_or(|divisor| divisor == -1) => self.divide(first, second),
            BinOp::Div => self.builder.ins().sdiv(first, second),
            BinOp::Rem => self.builder.ins().srem(first, second),
            BinOp::DivUnsigned => self.builder.ins().udiv(first, second),
            BinOp::RemUnsigned => self.builder.ins().urem(first, second),
            BinOp::Compare(_) => unreachable!("comparisons are done above"),
        }
    }

    /// The processor traps on `MIN / -1`, where TIP wraps.
    fn divide(&mut self, dividend: Value, divisor: Value) -> Value {
        let (usual, by_minus_one, done): (clif::Block, clif::Block, clif::Block) =
            (self.new_block(0), self.cold_block(0), self.new_block(1));
        let is_usual: Value = self.builder.ins().icmp_imm_s(IntCC::NotEqual, divisor, -1);
        self.builder.ins().brif(is_usual, usual, &[], by_minus_one, &[]);
        for block in [usual, by_minus_one] {
            self.builder.switch_to_block(block);
            let quotient: Value = if block == usual {
                self.builder.ins().sdiv(dividend, divisor)
            } else {
                self.builder.ins().ineg(dividend)
            };
            self.builder.ins().jump(done, &[quotient.into()]);
        }
        self.builder.switch_to_block(done);
        self.builder.block_params(done)[0]
    }
}
