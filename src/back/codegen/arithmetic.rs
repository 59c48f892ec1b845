//! The operators on words as Cranelift IR.
//!
//! Multiplication and division by constants are reduced here, since these sequences have shorter
//! chains of dependencies than Cranelift's own. In a wide multiplication the constant is the first operand, since
//! x86-64 overwrites that one.

use super::translate::Translator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use tipc_passes::ir::{BinOp, Condition, Operand};
use tipc_runtime::abi::Routine;

/// For a divisor that is no power of two: `m` and `s` with `x / divisor = x * m >> (64 + s)` for `0 ≤ x ≤ 2^63`.
fn reciprocal(divisor: u64) -> (u64, i64) {
    let divisor: u128 = divisor.into();
    let attempt = |shift: i64| {
        let power: u128 = 1 << (64 + shift);
        let multiplier: u128 = power / divisor + 1;
        // The excess of `multiplier * divisor`, times any dividend, must stay below one unit.
        (multiplier * divisor - power < 2 << shift).then_some((multiplier as u64, shift))
    };
    (0..63).find_map(attempt).expect("the shift one below the divisor's width is enough")
}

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
            (BinOp::Div | BinOp::Rem, Some(divisor @ (..=-1 | 1..)))
            | (BinOp::DivUnsigned | BinOp::RemUnsigned | BinOp::DivHalf | BinOp::RemHalf, Some(divisor @ 1..)) => {
                self.divide_by_constant(operator, first, divisor)
            }
            (BinOp::DivHalf | BinOp::RemHalf, _) => {
                let [dividend, divisor] = [first, second].map(|word| self.builder.ins().ireduce(I32, word));
                let half: Value = if operator == BinOp::DivHalf {
                    self.builder.ins().udiv(dividend, divisor)
                } else {
                    self.builder.ins().urem(dividend, divisor)
                };
                self.builder.ins().uextend(I64, half)
            }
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
            (BinOp::Div, _) => self.divide(first, second),
            (BinOp::Rem, _) => self.builder.ins().srem(first, second),
            (BinOp::DivUnsigned, _) => self.builder.ins().udiv(first, second),
            (BinOp::RemUnsigned, _) => self.builder.ins().urem(first, second),
            (BinOp::Compare(_), _) => unreachable!("comparisons are done above"),
        }
    }

    /// The bytes that `count` things of a size take.
    pub fn scale(&mut self, count: Value, bytes: i64) -> Value {
        if bytes == 1 { count } else { self.multiply(count, bytes) }
    }

    /// A shift, and at most one addition, where that does it.
    fn multiply(&mut self, value: Value, factor: i64) -> Value {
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

    fn divide_by_constant(&mut self, operator: BinOp, dividend: Value, divisor: i64) -> Value {
        let size: u64 = divisor.unsigned_abs();
        if matches!(operator, BinOp::RemUnsigned | BinOp::RemHalf) && size.is_power_of_two() {
            return self.builder.ins().band_imm_s(dividend, divisor - 1);
        }
        let quotient: Value = match operator {
            BinOp::Div | BinOp::Rem => self.signed_quotient(dividend, size),
            BinOp::DivHalf | BinOp::RemHalf if !size.is_power_of_two() => self.small_quotient(dividend, size),
            _ => self.unsigned_quotient(dividend, size),
        };
        match operator {
            BinOp::Rem | BinOp::RemUnsigned | BinOp::RemHalf => {
                let rounded: Value = self.multiply(quotient, size as i64);
                self.builder.ins().isub(dividend, rounded)
            }
            _ if divisor < 0 => self.builder.ins().ineg(quotient),
            _ => quotient,
        }
    }

    fn unsigned_quotient(&mut self, dividend: Value, divisor: u64) -> Value {
        if divisor.is_power_of_two() {
            return self.builder.ins().ushr_imm_u(dividend, i64::from(divisor.trailing_zeros()));
        }
        let (multiplier, shift): (u64, i64) = reciprocal(divisor);
        let multiplier: Value = self.constant(multiplier as i64);
        let high: Value = self.builder.ins().umulhi(multiplier, dividend);
        if shift == 0 { high } else { self.builder.ins().ushr_imm_u(high, shift) }
    }

    /// If both operands are below 2^32, the rounded-up `2^64 / divisor` is exact enough, and needs no shift after it.
    fn small_quotient(&mut self, dividend: Value, divisor: u64) -> Value {
        let multiplier: Value = self.constant((u64::MAX / divisor + 1) as i64);
        self.builder.ins().umulhi(multiplier, dividend)
    }

    /// Shifts round down, so a negative dividend needs a correction towards zero.
    fn signed_quotient(&mut self, dividend: Value, divisor: u64) -> Value {
        if divisor == 2 {
            let sign: Value = self.builder.ins().ushr_imm_u(dividend, 63);
            let raised: Value = self.builder.ins().iadd(dividend, sign);
            return self.builder.ins().sshr_imm_u(raised, 1);
        }
        if divisor.is_power_of_two() {
            let raised: Value = self.builder.ins().iadd_imm_s(dividend, (divisor - 1) as i64);
            let is_natural: Value = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, dividend, 0);
            let corrected: Value = self.builder.ins().select(is_natural, dividend, raised);
            return self.builder.ins().sshr_imm_u(corrected, i64::from(divisor.trailing_zeros()));
        }
        let (multiplier, shift): (u64, i64) = reciprocal(divisor);
        let signed_multiplier: Value = self.constant(multiplier as i64);
        let mut high: Value = self.builder.ins().smulhi(signed_multiplier, dividend);
        if (multiplier as i64) < 0 {
            high = self.builder.ins().iadd(high, dividend);
        }
        let rounded_down: Value = if shift == 0 { high } else { self.builder.ins().sshr_imm_u(high, shift) };
        let sign: Value = self.builder.ins().sshr_imm_u(dividend, 63);
        self.builder.ins().isub(rounded_down, sign)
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
