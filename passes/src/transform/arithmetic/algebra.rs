//! Algebraic simplification along paths without joins: `x + 0`, `(x + 1) + 2`, `a - a / b * b`, a branch on a
//! comparison's result, an access through a pointer just taken.
//!
//! Sound because each rule is an identity of wrapping arithmetic, and an earlier instruction is
//! looked into only while its operands are unchanged. A remainder appears only where the same
//! division has been done, so its divisor is not zero. Safe for space because a comparison of references
//! is not repeated after anything that may allocate.

use crate::graph::Cfg;
use crate::ir::{
    Address, BinOp, Block, BlockData, Check, Comparison, Condition, Expr, Function, Instruction, Op, Operand, Span, Var,
};
use crate::transform::tools::emit::{Emitter, folded};
use crate::transform::{Context, Log};
use cranelift_entity::SecondaryMap;

/// When a variable was last assigned, and by what.
type Definition = (usize, Option<Expr>);

struct Simplifier<'a> {
    emitter: Emitter<'a>,
    /// The assignments since the last join.
    definitions: SecondaryMap<Var, Definition>,
    /// What they have replaced, for the walk back to another successor.
    undo: Vec<(Var, Definition)>,
    /// When the collector may last have run.
    last_collection: usize,
    /// The rule that has just been applied, if it is worth a remark.
    notable: Option<&'static str>,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let continues = |block: &Block| cfg.predecessors(*block).len() == 1;
    let mut pending: Vec<(Block, usize, usize)> =
        cfg.order.iter().filter(|block| !continues(block)).map(|&block| (block, 0, 0)).collect();
    let mut simplifier = Simplifier {
        emitter: Emitter::new(function, Span::default()),
        definitions: SecondaryMap::new(),
        undo: Vec::new(),
        last_collection: 0,
        notable: None,
    };
    while let Some((block, inherited, last_collection)) = pending.pop() {
        simplifier.last_collection = last_collection;
        simplifier.undo.drain(inherited..).rev().for_each(|(var, earlier)| simplifier.definitions[var] = earlier);
        for Instruction { mut op, span } in std::mem::take(&mut simplifier.emitter.function.blocks[block].instructions)
        {
            simplifier.emitter.span = span;
            match (simplifier.simplify(&mut op), simplifier.notable.take()) {
                (_, Some(rule)) => log.applied(span, || format!("`{}` {rule}", context.text(span))),
                (changed, None) => log.tidied(changed.into()),
            }
            if op.effects(context.summaries).allocates {
                simplifier.last_collection = simplifier.undo.len();
            }
            for &dest in op.defs() {
                let definition: Definition =
                    (simplifier.undo.len() + 1, if let Op::Assign(_, expr) = op { Some(expr) } else { None });
                simplifier.undo.push((dest, std::mem::replace(&mut simplifier.definitions[dest], definition)));
            }
            simplifier.emitter.emit(op);
        }
        let data: &mut BlockData = &mut simplifier.emitter.function.blocks[block];
        data.instructions = std::mem::take(&mut simplifier.emitter.code);
        let successors = data.successors().into_iter().filter(continues);
        pending.extend(successors.map(|next| (next, simplifier.undo.len(), simplifier.last_collection)));
    }
}

fn replace<T: PartialEq>(old: &mut T, new: T) -> bool {
    std::mem::replace(old, new) != *old
}

impl Simplifier<'_> {
    /// Tells whether the instruction has changed.
    fn simplify(&mut self, op: &mut Op) -> bool {
        match op {
            Op::Assign(_, expr) => replace(expr, self.expr(*expr)),
            Op::Store(address, _) => replace(address, self.address(*address)),
            Op::Branch { condition, .. } | Op::Check(Check::Assertion, condition) => {
                replace(condition, self.condition(*condition))
            }
            _ => false,
        }
    }

    /// The expression that gave an operand its value, if it would give the same again and keep nothing alive.
    fn definition(&self, operand: Operand) -> Option<Expr> {
        let var: Var = operand.var()?;
        let (time, expr): Definition = self.definitions[var];
        let is_reference = |var: Var| self.emitter.function.vars[var].kind().is_reference();
        // A pointer into an object keeps it alive anyway.
        let keeps_alive = |used: Var| time <= self.last_collection && is_reference(used) && !is_reference(var);
        let is_usable = |used: Var| self.definitions[used].0 < time && !keeps_alive(used);
        expr.filter(|&expr| Op::Assign(var, expr).uses().into_iter().all(is_usable))
    }

    /// The `b` for which an operand is `dividend / b * b`.
    fn rounding(&self, operand: Operand, dividend: Operand) -> Option<Operand> {
        let Expr::Binary(BinOp::Mul, first, second) = self.definition(operand)? else { return None };
        let divides = |&(quotient, divisor): &(Operand, Operand)| {
            self.definition(quotient) == Some(Expr::Binary(BinOp::Div, dividend, divisor))
        };
        [(first, second), (second, first)].into_iter().find(divides).map(|(_, divisor)| divisor)
    }

    fn expr(&mut self, expr: Expr) -> Expr {
        match expr {
            Expr::Binary(operator, left, right) if let Some(result) = folded(operator, left, right) => {
                Expr::Copy(result)
            }
            Expr::Binary(BinOp::Compare(comparison), left, right) => {
                self.condition(Condition { comparison, left, right }).value()
            }
            Expr::Binary(operator, left @ Operand::Int(_), right @ Operand::Var(_)) if operator.commutes() => {
                self.expr(Expr::Binary(operator, right, left))
            }
            Expr::Binary(BinOp::Sub, left, Operand::Int(amount)) => {
                self.expr(Expr::binary(left, BinOp::Add, amount.wrapping_neg()))
            }
            Expr::Binary(BinOp::Add, left, Operand::Int(second))
                if let Some(Expr::Binary(BinOp::Add, base, Operand::Int(first))) = self.definition(left) =>
            {
                self.expr(Expr::binary(base, BinOp::Add, first.wrapping_add(second)))
            }
            Expr::Binary(BinOp::Mul, left, Operand::Int(second))
                if let Some(Expr::Binary(BinOp::Mul, base, Operand::Int(first))) = self.definition(left) =>
            {
                self.expr(Expr::binary(base, BinOp::Mul, first.wrapping_mul(second)))
            }
            Expr::Binary(BinOp::Mul, negated, Operand::Int(-1)) => Expr::binary(0, BinOp::Sub, negated),
            Expr::Binary(BinOp::Sub, Operand::Int(1), truth)
                if let Some(Expr::Binary(BinOp::Compare(comparison), left, right)) = self.definition(truth) =>
            {
                Condition { comparison, left, right }.negated().value()
            }
            Expr::Binary(BinOp::Sub, kept, negated)
                if let Some(Expr::Binary(BinOp::Sub, Operand::Int(0), added)) = self.definition(negated) =>
            {
                self.expr(Expr::Binary(BinOp::Add, kept, added))
            }
            Expr::Binary(BinOp::Sub, sum, part)
                if let Some(Expr::Binary(BinOp::Add, left, right)) = self.definition(sum)
                    && [left, right].contains(&part) =>
            {
                Expr::Copy(if part == left { right } else { left })
            }
            Expr::Binary(BinOp::Rem, rest, Operand::Int(modulus @ 1..))
                if let Some(Expr::Binary(BinOp::Rem, _, Operand::Int(inner @ 1..))) = self.definition(rest)
                    && inner <= modulus =>
            {
                Expr::Copy(rest)
            }
            Expr::Binary(BinOp::Sub, dividend, rounded) if let Some(divisor) = self.rounding(rounded, dividend) => {
                self.notable = Some("is a remainder");
                Expr::Binary(BinOp::Rem, dividend, divisor)
            }
            Expr::Binary(BinOp::Div, dividend, Operand::Int(divisor @ ..0)) if divisor != i64::MIN => {
                Expr::binary(0, BinOp::Sub, self.emitter.binary(dividend, BinOp::Div, -divisor))
            }
            Expr::Binary(BinOp::Add, kept, negated) | Expr::Binary(BinOp::Add, negated, kept)
                if let Some(Expr::Binary(BinOp::Sub, Operand::Int(0), subtracted)) = self.definition(negated) =>
            {
                Expr::Binary(BinOp::Sub, kept, subtracted)
            }
            Expr::Select(_, then, otherwise) if then == otherwise => Expr::Copy(then),
            Expr::Select(condition, Operand::Int(1), Operand::Int(0)) => self.condition(condition).value(),
            Expr::Select(condition, Operand::Int(0), Operand::Int(1)) => self.condition(condition.negated()).value(),
            Expr::Select(condition, then, otherwise) => Expr::Select(self.condition(condition), then, otherwise),
            Expr::Load(address) => Expr::Load(self.address(address)),
            Expr::Interior(address) => Expr::Interior(self.address(address)),
            _ => expr,
        }
    }

    fn address(&self, address: Address) -> Address {
        match self.definition(address.base) {
            Some(Expr::Interior(outer)) => {
                Address { region: address.region, ..outer.plus(address.offset as usize, address.holds) }
            }
            _ => address,
        }
    }

    fn condition(&mut self, condition: Condition) -> Condition {
        let condition: Condition = condition
            .mirrored()
            .filter(|_| condition.left.var().is_none() && condition.right.var().is_some())
            .unwrap_or(condition);
        let Condition { comparison: comparison @ (Comparison::Eq | Comparison::Ne), left, right } = condition else {
            return self.ordering(condition).unwrap_or(condition);
        };
        let (dividend, divisor): (Operand, Operand) = match (self.definition(left), right) {
            (Some(Expr::Binary(BinOp::Compare(inner), first, second)), Operand::Int(truth @ (0 | 1))) => {
                let inner = Condition::new(first, inner, second);
                return if (comparison == Comparison::Eq) == (truth == 1) { inner } else { inner.negated() };
            }
            (Some(Expr::Binary(BinOp::Sub, first, second)), Operand::Int(0)) => {
                return Condition::new(first, comparison, second);
            }
            (Some(Expr::Binary(BinOp::Rem, dividend, divisor)), Operand::Int(rest @ 1..))
                if let Some(mask) = low_bits(divisor).filter(|&mask| rest <= mask) =>
            {
                // Only a dividend without the sign bit has a positive remainder.
                return Condition::new(self.emitter.binary(dividend, BinOp::And, mask | i64::MIN), comparison, rest);
            }
            (Some(Expr::Binary(BinOp::Rem, dividend, divisor)), Operand::Int(0)) if low_bits(divisor).is_some() => {
                (dividend, divisor)
            }
            _ if let Some(divisor) = self.rounding(left, right) => (right, divisor),
            _ if let Some(divisor) = self.rounding(right, left) => (left, divisor),
            _ => return condition,
        };
        self.notable = Some("is a test of divisibility, which needs no quotient");
        let rest: Operand = match low_bits(divisor) {
            Some(mask) => self.emitter.binary(dividend, BinOp::And, mask),
            None => self.emitter.binary(dividend, BinOp::Rem, divisor),
        };
        Condition::new(rest, comparison, 0)
    }

    /// A simpler form of a comparison by `<`, `<=`, `>` or `>=` with a constant.
    fn ordering(&mut self, Condition { comparison, left, right }: Condition) -> Option<Condition> {
        let bound: i64 = right.int().filter(|_| comparison.mirrored().is_some())?;
        match self.definition(left)? {
            Expr::Binary(BinOp::Compare(inner), first, second) => {
                match [0, 1].map(|truth| comparison.holds(truth, bound)) {
                    [false, true] => Some(Condition::new(first, inner, second)),
                    [true, false] => Some(Condition::new(first, inner, second).negated()),
                    _ => None,
                }
            }
            Expr::Binary(BinOp::Div, dividend, Operand::Int(divisor @ 2..)) => {
                // The dividends with this quotient reach from its multiple away from zero, and for 0 to both sides.
                let spare: i64 = match comparison {
                    Comparison::Le | Comparison::Gt if bound >= 0 => divisor - 1,
                    Comparison::Lt | Comparison::Ge if bound <= 0 => 1 - divisor,
                    _ => 0,
                };
                let limit: i64 = bound.checked_mul(divisor)?.checked_add(spare)?;
                self.notable = Some("compares the dividend, and needs no quotient");
                Some(Condition::new(dividend, comparison, limit))
            }
            _ => None,
        }
    }
}

/// For a power of two or its negation, the bits that are zero in all of its multiples.
fn low_bits(divisor: Operand) -> Option<i64> {
    divisor.int().map(i64::unsigned_abs).filter(|size| size.is_power_of_two()).map(|size| (size - 1) as i64)
}
