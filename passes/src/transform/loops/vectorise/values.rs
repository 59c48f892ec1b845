//! What the variables of a round are in a kernel, and the operations on them.

use super::builder::{Builder, Obstacle};
use crate::analysis::induction::{Atom, Polynomial};
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Kind, LaneOp, Operand, Reduction, Var, Vector, Width};
use crate::lattice::{Interval, Lattice};
use std::collections::BTreeMap;

pub const CARRIED: Obstacle = "a round needs a value from the one before, which is no sum, minimum or maximum";

/// A vector with the range of its lanes, or none for zeros.
type Addend = Option<(Vector, Interval)>;

#[derive(Clone, PartialEq)]
pub enum Value {
    /// It follows the counter or is invariant, and becomes a vector only if it is needed as one.
    Form(Polynomial),
    Lanes(Vector),
    /// An accumulator as the round found it, plus something.
    Sum(Var, Addend),
    /// The lesser or the greater of an accumulator and a vector with this range.
    Extreme(Var, Reduction, Vector, Interval),
}

/// The values of the variables on a way through the body, and the mask of the lanes that take it, unless all do.
#[derive(Clone)]
pub struct Way {
    pub values: BTreeMap<Var, Value>,
    pub mask: Option<Vector>,
}

impl Builder<'_, '_> {
    pub fn push(&mut self, op: LaneOp) -> Vector {
        self.kernel.body.push(op)
    }

    pub fn splat(&mut self, operand: Operand) -> Vector {
        let known = self
            .kernel
            .body
            .iter()
            .find(|(_, op)| matches!(**op, LaneOp::Splat(position) if self.operands[position] == operand));
        known.map(|(vector, _)| vector).unwrap_or_else(|| {
            self.operands.push(operand);
            self.push(LaneOp::Splat(self.operands.len() - 1))
        })
    }

    fn range(&self, operand: Operand) -> Interval {
        self.state.as_ref().map_or(Interval::WORD, |state| self.ranges.analysis.range(state, operand))
    }

    /// Widens the lanes so that they hold such values exactly.
    pub fn make_room_for(&mut self, range: Interval) {
        self.kernel.width = self.kernel.width.max(Width::holding(&range.to_words()));
    }

    fn value(&mut self, way: &Way, operand: Operand) -> Result<Value, Obstacle> {
        if self.emitter.function.kind(operand) != Kind::Int {
            return Err("it works on pointers or arrays");
        }
        if let Some(value) = operand.var().and_then(|var| way.values.get(&var)) {
            return Ok(value.clone());
        }
        match self.facts.is_invariant(operand) {
            true => Ok(Value::Lanes(self.splat(operand))),
            false => self.evolution.form(self.at, operand).map(Value::Form).ok_or(CARRIED),
        }
    }

    fn vector(&mut self, value: Value) -> Result<Vector, Obstacle> {
        match value {
            Value::Lanes(vector) => Ok(vector),
            Value::Form(form) => {
                let (slope, rest) = form.linear_in(Atom::Counter(self.of.header)).ok_or(CARRIED)?;
                let [slope, rest] = [slope, rest].map(|part| self.emitter.invariant(&part));
                if slope == 0.into() {
                    return Ok(self.splat(rest));
                }
                self.rising.push(self.operands.len());
                self.operands.push(if slope == 1.into() { rest } else { 0.into() });
                let counter: Vector = self.push(LaneOp::Rising(self.operands.len() - 1));
                if slope == 1.into() {
                    return Ok(counter);
                }
                let [slope, rest] = [slope, rest].map(|operand| self.splat(operand));
                let scaled: Vector = self.push(LaneOp::Binary(BinOp::Mul, counter, slope));
                Ok(self.push(LaneOp::Binary(BinOp::Add, scaled, rest)))
            }
            Value::Sum(..) | Value::Extreme(..) => Err(CARRIED),
        }
    }

    pub fn lanes(&mut self, way: &Way, operand: Operand) -> Result<Vector, Obstacle> {
        self.value(way, operand).and_then(|value| self.vector(value))
    }

    pub fn compare(&mut self, way: &Way, Condition { comparison, left, right }: Condition) -> Result<Vector, Obstacle> {
        comparison.mirrored().ok_or("it compares without sign")?;
        self.make_room_for(self.range(left).join(&self.range(right)));
        let op = LaneOp::Compare(comparison, self.lanes(way, left)?, self.lanes(way, right)?);
        Ok(self.push(op))
    }

    pub fn compute(&mut self, way: &Way, expr: Expr) -> Result<Value, Obstacle> {
        let op: LaneOp = match expr {
            Expr::Copy(source) => return self.value(way, source),
            Expr::Binary(BinOp::Compare(comparison), left, right) => LaneOp::Binary(
                BinOp::And,
                self.compare(way, Condition { comparison, left, right })?,
                self.splat(1.into()),
            ),
            Expr::Binary(operator @ (BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::And), left, right) => {
                match (self.value(way, left)?, operator, self.value(way, right)?) {
                    (Value::Sum(var, so_far), BinOp::Add | BinOp::Sub, _) => {
                        return self.add_to(way, var, so_far, operator, right);
                    }
                    (_, BinOp::Add, Value::Sum(var, so_far)) => return self.add_to(way, var, so_far, operator, left),
                    (left, _, right) => LaneOp::Binary(operator, self.vector(left)?, self.vector(right)?),
                }
            }
            Expr::Binary(operator, dividend, Operand::Int(divisor @ 1..))
                if operator.divides() && divisor.count_ones() == 1 =>
            {
                self.divide(way, operator, dividend, divisor)?
            }
            Expr::Binary(..) => return Err("it divides by something other than a power of two"),
            Expr::Select(condition, then, otherwise) => {
                if let Some(extreme) = self.extreme(way, condition, then, otherwise) {
                    return extreme;
                }
                let (mask, then, otherwise) =
                    (self.compare(way, condition)?, self.value(way, then)?, self.value(way, otherwise)?);
                return self.choose(mask, then, otherwise);
            }
            _ => return Err("it works on pointers or arrays"),
        };
        Ok(Value::Lanes(self.push(op)))
    }

    /// A shift rounds down, so a negative dividend is first raised.
    fn divide(&mut self, way: &Way, operator: BinOp, dividend: Operand, divisor: i64) -> Result<LaneOp, Obstacle> {
        let (exact, is_quotient) = (self.lanes(way, dividend)?, operator.quotient() == Some(operator));
        let is_signed: bool = operator.quotient() == Some(BinOp::Div);
        if !is_quotient && !is_signed {
            return Ok(LaneOp::Binary(BinOp::And, exact, self.splat((divisor - 1).into())));
        }
        self.make_room_for(self.range(dividend).join(&Interval::point(divisor)));
        let mut raised: Vector = exact;
        if is_signed {
            let [zero, almost] = [0, divisor - 1].map(|constant| self.splat(constant.into()));
            let is_negative: Vector = self.push(LaneOp::Compare(Comparison::Lt, exact, zero));
            let rise: Vector = self.push(LaneOp::Binary(BinOp::And, is_negative, almost));
            raised = self.push(LaneOp::Binary(BinOp::Add, exact, rise));
        }
        if is_quotient {
            return Ok(LaneOp::ShiftRight(raised, divisor.ilog2()));
        }
        let high_bits: Vector = self.splat((-divisor).into());
        Ok(LaneOp::Binary(BinOp::Sub, exact, self.push(LaneOp::Binary(BinOp::And, raised, high_bits))))
    }

    fn addend(&mut self, addend: Addend) -> (Vector, Interval) {
        addend.unwrap_or_else(|| (self.splat(0.into()), Interval::point(0)))
    }

    fn add_to(
        &mut self,
        way: &Way,
        var: Var,
        so_far: Addend,
        operator: BinOp,
        operand: Operand,
    ) -> Result<Value, Obstacle> {
        let (mut vector, mut range): (Vector, Interval) = (self.lanes(way, operand)?, self.range(operand));
        if so_far.is_some() || operator == BinOp::Sub {
            let (before, before_range): (Vector, Interval) = self.addend(so_far);
            vector = self.push(LaneOp::Binary(operator, before, vector));
            range = Interval::unbounded(operator, before_range, range).unwrap_or(Interval::WORD);
        }
        Ok(Value::Sum(var, Some((vector, range))))
    }

    /// Recognises the choice between an accumulator and another value by comparing those two.
    fn extreme(
        &mut self,
        way: &Way,
        condition: Condition,
        then: Operand,
        otherwise: Operand,
    ) -> Option<Result<Value, Obstacle>> {
        let accumulator = |operand: Operand| {
            if let Value::Sum(var, None) = way.values.get(&operand.var()?)? { Some(*var) } else { None }
        };
        let (var, other): (Var, Operand) =
            accumulator(then).zip(Some(otherwise)).or(accumulator(otherwise).zip(Some(then)))?;
        let condition: Condition = [Some(condition), condition.mirrored()]
            .into_iter()
            .flatten()
            .find(|each| (each.left, each.right) == (then, otherwise))?;
        let reduction: Reduction = match condition.comparison {
            Comparison::Lt | Comparison::Le => Reduction::Least,
            Comparison::Gt | Comparison::Ge => Reduction::Greatest,
            _ => return None,
        };
        Some(self.lanes(way, other).map(|vector| Value::Extreme(var, reduction, vector, self.range(other))))
    }

    fn choose(&mut self, mask: Vector, then: Value, otherwise: Value) -> Result<Value, Obstacle> {
        Ok(match (then, otherwise) {
            (then, otherwise) if then == otherwise => then,
            (Value::Sum(var, then), Value::Sum(other, otherwise)) if var == other => {
                let [then, otherwise] = [then, otherwise].map(|addend| self.addend(addend));
                Value::Sum(var, Some((self.push(LaneOp::Select(mask, then.0, otherwise.0)), then.1.join(&otherwise.1))))
            }
            (then, otherwise) => {
                let op = LaneOp::Select(mask, self.vector(then)?, self.vector(otherwise)?);
                Value::Lanes(self.push(op))
            }
        })
    }

    /// The one way that several become at a block.
    pub fn merge(&mut self, ways: Vec<Way>, block: Block) -> Result<Way, Obstacle> {
        let mut ways = ways.into_iter();
        let first: Way = ways.next().ok_or(CARRIED)?;
        ways.try_fold(first, |one, other| {
            let (mask, other_mask): (Vector, Vector) = one.mask.zip(other.mask).ok_or(CARRIED)?;
            let mut values: BTreeMap<Var, Value> = BTreeMap::new();
            for (var, value) in
                one.values.into_iter().filter(|(var, _)| self.induction.liveness.is_live_in(*var, block))
            {
                values.insert(var, self.choose(mask, value, other.values.get(&var).ok_or(CARRIED)?.clone())?);
            }
            Ok(Way { values, mask: Some(self.push(LaneOp::Or(mask, other_mask))) })
        })
    }
}
