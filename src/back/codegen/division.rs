//! Division and remainder as Cranelift IR. They are the slowest operators by far, so each takes the cheapest way that
//! its operands allow.
//!
//! | Operands | Way |
//! |---|---|
//! | The divisor is a constant | A multiplication and shifts |
//! | Both turn out to fit in 32 bits | A short division, which many x86-64 processors do three times as fast |
//! | The dividend of `(i + 1) % n` turns out to be below `n` | None at all: it is the remainder |
//!
//! In a wide multiplication the constant is the first operand, since x86-64 overwrites that one.

use super::translate::Translator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use tipc_passes::ir::BinOp;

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
    /// `known` is the divisor, if that is a constant. `counts_round` says that the dividend is mostly below the divisor.
    pub fn divide(&mut self, operator: BinOp, operands: [Value; 2], known: Option<i64>, counts_round: bool) -> Value {
        let is_signed: bool = operator.quotient() == Some(BinOp::Div);
        if let Some(divisor) = known.filter(|&divisor| divisor > 0 || (is_signed && divisor < 0)) {
            return self.divide_by_constant(operator, operands[0], divisor);
        }
        if operator.quotient() == Some(BinOp::DivHalf) {
            return self.short_division(operator, operands, counts_round);
        }
        if self.is_cold || !(counts_round || self.unit.target.divides_words_slowly()) {
            return self.long_division(operator, operands);
        }

        let either: Value = self.builder.ins().bor(operands[0], operands[1]);
        let high_bits: Value = self.builder.ins().ushr_imm_u(either, 32);
        self.unless(
            high_bits,
            false,
            |this| this.short_division(operator, operands, counts_round),
            |this| this.long_division(operator, operands),
        )
    }

    /// For operands from 0 to 2^32 - 1, on which all kinds of division agree.
    fn short_division(
        &mut self,
        operator: BinOp,
        operands @ [dividend, divisor]: [Value; 2],
        counts_round: bool,
    ) -> Value {
        if counts_round {
            let has_come_round: Value = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, dividend, divisor);
            return self.unless(
                has_come_round,
                false,
                |_| dividend,
                |this| this.short_division(operator, operands, false),
            );
        }
        let [dividend, divisor] = operands.map(|word| self.builder.ins().ireduce(I32, word));
        let half: Value = if operator.quotient() == Some(operator) {
            self.builder.ins().udiv(dividend, divisor)
        } else {
            self.builder.ins().urem(dividend, divisor)
        };
        self.builder.ins().uextend(I64, half)
    }

    fn long_division(&mut self, operator: BinOp, [dividend, divisor]: [Value; 2]) -> Value {
        match operator {
            // The processor traps on `MIN / -1`, where TIP wraps.
            BinOp::Div => {
                let is_minus_one: Value = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
                self.unless(
                    is_minus_one,
                    true,
                    |this| this.builder.ins().sdiv(dividend, divisor),
                    |this| this.builder.ins().ineg(dividend),
                )
            }
            BinOp::Rem => self.builder.ins().srem(dividend, divisor),
            BinOp::DivUnsigned => self.builder.ins().udiv(dividend, divisor),
            BinOp::RemUnsigned => self.builder.ins().urem(dividend, divisor),
            _ => unreachable!("no other operator divides words"),
        }
    }

    /// The `usual` value if `exception` is 0, and else the other. Only the one that is needed is computed.
    fn unless(
        &mut self,
        exception: Value,
        is_rare: bool,
        usual: impl FnOnce(&mut Self) -> Value,
        exceptional: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (straight, done): (clif::Block, clif::Block) = (self.new_block(0), self.new_block(1));
        let aside: clif::Block = if is_rare { self.cold_block(0) } else { self.new_block(0) };
        self.builder.ins().brif(exception, aside, &[], straight, &[]);

        self.builder.switch_to_block(straight);
        let value: Value = usual(self);
        self.builder.ins().jump(done, &[value.into()]);

        self.builder.switch_to_block(aside);
        let value: Value = exceptional(self);
        self.builder.ins().jump(done, &[value.into()]);

        self.builder.switch_to_block(done);
        self.builder.block_params(done)[0]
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
}
