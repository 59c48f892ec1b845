//! The extents of one function's variables, given those of the heap and of the other functions. Forward.

use super::extent::{Extent, Relation, Relative, Symbols};
use super::{Known, Outline};
use crate::analysis::values::{State, Values};
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Kind, Location, Op, Operand, Var};
use crate::lattice::{Interval, Lattice, SharedMap};
use crate::solver::{Analysis, Direction};

#[derive(Clone, Debug, PartialEq)]
pub struct Facts {
    intervals: State<Interval>,
    relatives: SharedMap<Relative>,
    symbols: Symbols,
}

impl Facts {
    fn raw(&self, key: u32) -> Extent {
        let range: Interval = self.intervals.get(Var::from_u32(key));
        Extent { range, relative: self.relatives.get(key).copied(), symbols: self.symbols.clone() }
    }

    /// The variables whose relations differ from those in `other`.
    fn differing(&self, other: &Self) -> Vec<u32> {
        let own = self.relatives.difference(&other.relatives, |one, two| (one != two).then_some(*one));
        own.iter().chain(other.relatives.difference(&self.relatives, |_, _| None).iter()).map(|(key, _)| key).collect()
    }

    /// Each variable that equals a symbol plus a constant.
    pub fn exact(&self) -> impl Iterator<Item = (Var, Relative)> {
        let exact = self.relatives.iter().filter(|(_, relative)| relative.relation != Relation::AtMost);
        exact.map(|(key, &relative)| (Var::from_u32(key), relative))
    }
}

impl Lattice for Facts {
    fn join(&self, other: &Self) -> Self {
        let mut relatives: SharedMap<Relative> = self.relatives.clone();
        self.differing(other)
            .into_iter()
            .for_each(|key| relatives.set(key, self.raw(key).join_relative(&other.raw(key))));
        Self { intervals: self.intervals.join(&other.intervals), relatives, symbols: self.symbols.join(&other.symbols) }
    }
}

pub struct Extents<'a> {
    pub(super) values: Values<'a, Interval>,
    pub(super) outline: &'a Outline<'a>,
    pub(super) known: &'a Known,
}

fn shifted(range: Interval, amount: i64) -> Interval {
    Interval { low: range.low + i128::from(amount), high: range.high + i128::from(amount) }
}

impl Extents<'_> {
    fn relative(&self, facts: &Facts, operand: Operand) -> Option<Relative> {
        let relative: Relative = *facts.relatives.get(operand.var()?.as_u32())?;
        let has_not_wrapped = || {
            shifted(self.values.range(&facts.intervals, operand), -relative.offset).is_below(&Interval::WORD)
                || shifted(facts.symbols.get(relative.symbol), relative.offset).is_below(&Interval::WORD)
        };
        let is_equal: bool = relative.relation == Relation::Congruent && has_not_wrapped();
        Some(if is_equal { Relative { relation: Relation::Equal, ..relative } } else { relative })
    }

    pub fn extent(&self, facts: &Facts, operand: Operand) -> Extent {
        let range: Interval = self.values.range(&facts.intervals, operand);
        Extent { range, relative: self.relative(facts, operand), symbols: facts.symbols.clone() }
    }

    /// Whether `0 ≤ index < length` is certain by their relations to a symbol.
    pub fn is_within(&self, facts: &Facts, index: Operand, length: Operand) -> bool {
        let (index, length): (Extent, Option<Relative>) = (self.extent(facts, index), self.relative(facts, length));
        let is_below =
            |length: Relative| length.relation == Relation::Equal && index.above(length.symbol) < length.offset.into();
        index.range.low >= 0 && length.is_some_and(is_below)
    }

    /// Lets a variable's range and its symbol's restrict each other.
    fn reconcile(&self, mut facts: Facts, operand: Operand) -> Option<Facts> {
        let Some((var, relative)) = operand.var().zip(self.relative(&facts, operand)) else { return Some(facts) };
        let by_symbol: Interval = shifted(facts.symbols.get(relative.symbol), relative.offset);
        let own: Interval = shifted(self.values.range(&facts.intervals, operand), -relative.offset);
        let (of_value, of_symbol): (Interval, Interval) = match relative.relation {
            Relation::Equal => (by_symbol, own),
            Relation::AtMost => {
                (Interval { high: by_symbol.high, ..Interval::ALL }, Interval { low: own.low, ..Interval::ALL })
            }
            Relation::Congruent => return Some(facts),
        };
        facts.relatives.set(var.as_u32(), Some(relative));
        facts.symbols.restrict(relative.symbol, of_symbol)?;
        facts.intervals = self.values.restrict(facts.intervals, operand, of_value)?;
        Some(facts)
    }

    fn assume(&self, mut facts: Facts, condition @ Condition { comparison, left, right }: Condition) -> Option<Facts> {
        facts.intervals = self.values.assume(facts.intervals, condition)?;
        let (lesser, greater, gap): (Operand, Operand, i128) = match comparison {
            _ if self.values.subject.function.kind(left) != Kind::Int => return Some(facts),
            Comparison::Below if self.values.range(&facts.intervals, right).low >= 0 => (left, right, 1),
            Comparison::Lt => (left, right, 1),
            Comparison::Le | Comparison::Eq => (left, right, 0),
            Comparison::Gt => (right, left, 1),
            Comparison::Ge => (right, left, 0),
            Comparison::Ne => match self.relative(&facts, right) {
                Some(Relative { relation: Relation::Equal, symbol, offset })
                    if self.extent(&facts, left).above(symbol) <= offset.into() =>
                {
                    (left, right, 1)
                }
                _ => return Some(facts),
            },
            Comparison::Below | Comparison::NotBelow => return Some(facts),
        };
        if let (Some(var), Some(bound)) =
            (lesser.var(), self.relative(&facts, greater).and_then(|above| above.plus_at_most(-gap)))
        {
            let is_better = |old: Relative| {
                old.relation == Relation::AtMost && (old.symbol != bound.symbol || bound.offset < old.offset)
            };
            if self.relative(&facts, lesser).is_none_or(is_better) {
                facts.relatives.set(var.as_u32(), Some(bound));
            }
        }
        [lesser, greater].into_iter().try_fold(facts, |facts, operand| self.reconcile(facts, operand))
    }

    fn relative_of_binary(&self, facts: &Facts, operator: BinOp, left: Operand, right: Operand) -> Option<Relative> {
        let [first, second] = [left, right].map(|operand| self.values.range(&facts.intervals, operand));
        let is_exact =
            || Interval::unbounded(operator, first, second).is_some_and(|result| result.is_below(&Interval::WORD));
        let sum = |operand: Operand, added: Interval| match (self.relative(facts, operand)?, added.single()) {
            (Relative { relation: Relation::Equal | Relation::Congruent, symbol, offset }, Some(amount)) => {
                Relative::new(Relation::Congruent, symbol, i128::from(offset) + amount)
            }
            (relative, _) => relative.plus_at_most(added.high).filter(|_| is_exact()),
        };
        let at_most = |operand: Operand, amount: i128| self.relative(facts, operand)?.plus_at_most(amount);
        match operator {
            BinOp::Add => sum(left, second).or_else(|| sum(right, first)),
            BinOp::Sub => sum(left, second.negated()),
            BinOp::Div if first.low >= 0 && second.low > 0 => {
                at_most(left, -i128::from(first.low > 0 && second.low > 1))
            }
            BinOp::Rem if second.low > 0 => at_most(right, -1),
            _ => None,
        }
    }

    fn assign(&self, facts: &mut Facts, dest: Var, extent: &Extent) {
        self.values.assign(&mut facts.intervals, dest, extent.range);
        facts.relatives.set(dest.as_u32(), extent.relative);
    }

    fn define(&self, mut facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        let relative: Option<Relative> = match *op {
            _ if let Some(symbol) = self.outline.symbol_at(self.values.subject.id, at) => {
                Relative::new(Relation::Equal, symbol, 0)
            }
            Op::Assign(_, Expr::Copy(source) | Expr::Length(source)) | Op::NewArray { length: source, .. } => {
                self.relative(&facts, source)
            }
            Op::Assign(_, Expr::Binary(operator, left, right)) => {
                self.relative_of_binary(&facts, operator, left, right)
            }
            _ => None,
        };
        facts.intervals = self.values.transfer(facts.intervals, op, at)?;
        op.defs().iter().for_each(|dest| facts.relatives.set(dest.as_u32(), relative));
        Some(facts)
    }
}

impl Analysis for Extents<'_> {
    type State = Facts;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Facts {
        let (subject, intervals) = (self.values.subject, self.values.boundary());
        let params: &[Extent] = self.known.params[subject.id].as_deref().unwrap_or_default();
        let symbols: Symbols = params.first().map_or_else(Symbols::unknown, |first| first.symbols.clone());
        let mut facts = Facts { intervals, relatives: SharedMap::default(), symbols };
        subject.function.params.iter().zip(params).for_each(|(&param, extent)| self.assign(&mut facts, param, extent));
        facts
    }

    fn transfer(&self, mut facts: Facts, op: &Op, at: Location) -> Option<Facts> {
        match *op {
            Op::Check(_, condition) => return self.assume(facts, condition),
            Op::Assign(dest, Expr::Select(condition, then, otherwise)) => {
                let arm = |condition: Condition, value: Operand| {
                    self.define(self.assume(facts.clone(), condition)?, &Op::copy(dest, value), at)
                };
                return arm(condition, then).join(&arm(condition.negated(), otherwise));
            }
            Op::Assign(dest, Expr::Load(address)) => {
                self.assign(&mut facts, dest, self.known.contents[address.region].as_ref()?)
            }
            Op::Call { ref results, .. } => {
                let callees = self.outline.callees(self.values.subject.id, at).into_iter();
                let extents: Vec<Extent> = callees.fold(None, |all, callee| all.join(&self.known.results[callee]))?;
                results.iter().zip(&extents).for_each(|(&dest, extent)| self.assign(&mut facts, dest, extent));
            }
            Op::Assign(..) | Op::Alloc { .. } | Op::NewArray { .. } | Op::Input(_) => {
                facts = self.define(facts, op, at)?
            }
            _ => {}
        }
        op.defs().iter().try_fold(facts, |facts, &dest| self.reconcile(facts, dest.into()))
    }

    fn edge(&self, facts: Facts, from: Block, to: Block) -> Option<Facts> {
        match self.values.subject.function.blocks[from].terminator().op.condition_towards(to) {
            Some(condition) => self.assume(facts, condition),
            None => Some(facts),
        }
    }

    fn widen(&self, old: &Facts, new: Facts) -> Facts {
        let mut relatives: SharedMap<Relative> = new.relatives.clone();
        for key in old.differing(&new) {
            relatives.set(key, new.relatives.get(key).and_then(|&relative| old.raw(key).widen_relative(relative)));
        }
        let symbols: Symbols = old.symbols.widen(&new.symbols, &self.values.thresholds);
        Facts { intervals: self.values.widen(&old.intervals, new.intervals), relatives, symbols }
    }

    fn hasten(&self, mut facts: Facts, of: &Loop) -> Facts {
        self.values.subject.changed_in(of).iter().for_each(|var| facts.relatives.set(var.as_u32(), None));
        Facts { intervals: self.values.hasten(facts.intervals, of), ..facts }
    }
}
