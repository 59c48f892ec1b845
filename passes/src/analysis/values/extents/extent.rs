//! The abstract value: an interval, and a relation to one symbol.

use crate::analysis::values::State;
use crate::ir::Var;
use crate::lattice::{Domain, Interval, Lattice, Thresholds};
use cranelift_entity::entity_impl;

/// A bound that is further above its symbol than this proves no check.
const LARGEST_OFFSET: i128 = 1 << 10;

/// An integer that a run computes at most once, such as a parameter of `main`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Symbol(u32);
entity_impl!(Symbol, "s");

/// The range of each symbol.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbols(State<Interval>);

impl Symbols {
    pub fn unknown() -> Self {
        Self(State(Default::default()))
    }

    pub fn get(&self, symbol: Symbol) -> Interval {
        self.0.get(Var::from_u32(symbol.0)).meet(Interval::WORD).unwrap_or(Interval::WORD)
    }

    pub fn restrict(&mut self, symbol: Symbol, range: Interval) -> Option<()> {
        let new: Interval = self.get(symbol).meet(range)?;
        self.0.0.set(symbol.0, Some(new).filter(|&new| new != Interval::WORD));
        Some(())
    }

    pub fn join(&self, other: &Self) -> Self {
        Self(self.0.join(&other.0))
    }

    pub fn widen(&self, new: &Self, thresholds: &Thresholds) -> Self {
        Self(self.0.pointwise(&new.0, |old, new| old.widen(new, thresholds)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    /// Equal with wrapping, which may have happened.
    Congruent,
    AtMost,
}

/// How a value compares with `symbol + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relative {
    pub relation: Relation,
    pub symbol: Symbol,
    pub offset: i64,
}

impl Relative {
    pub fn new(relation: Relation, symbol: Symbol, offset: i128) -> Option<Self> {
        (offset.abs() <= LARGEST_OFFSET).then_some(Self { relation, symbol, offset: offset as i64 })
    }

    /// The bound on a value that is at most `amount` above this one.
    pub fn plus_at_most(self, amount: i128) -> Option<Self> {
        let offset: i128 = (i128::from(self.offset) + amount).max(-LARGEST_OFFSET);
        Self::new(Relation::AtMost, self.symbol, offset).filter(|_| self.relation != Relation::Congruent)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Extent {
    pub range: Interval,
    pub relative: Option<Relative>,
    /// What was known of the symbols where the value was seen. By that, 0 is below `n` in `[n of 0]`.
    pub symbols: Symbols,
}

impl Extent {
    /// The least `c` known with `value ≤ symbol + c`.
    pub fn above(&self, symbol: Symbol) -> i128 {
        let by_ranges: i128 = self.range.high - self.symbols.get(symbol).low;
        let own = self.relative.filter(|own| own.symbol == symbol && own.relation != Relation::Congruent);
        own.map_or(by_ranges, |own| by_ranges.min(own.offset.into()))
    }

    pub fn join_relative(&self, other: &Self) -> Option<Relative> {
        match (self.relative, other.relative) {
            (Some(one), Some(two)) if one == two => Some(one),
            (Some(one), Some(two))
                if (one.symbol, one.offset) == (two.symbol, two.offset)
                    && ![one.relation, two.relation].contains(&Relation::AtMost) =>
            {
                Some(Relative { relation: Relation::Congruent, ..one })
            }
            (one, two) => {
                let symbol: Symbol = one.or(two)?.symbol;
                Relative::new(
                    Relation::AtMost,
                    symbol,
                    self.above(symbol).max(other.above(symbol)).max(-LARGEST_OFFSET),
                )
            }
        }
    }

    /// A bound that grows goes to `<`, then to `≤`, and is then given up.
    pub fn widen_relative(&self, new: Relative) -> Option<Relative> {
        match new.relation {
            Relation::AtMost if i128::from(new.offset) > self.above(new.symbol) => {
                (new.offset <= 0).then_some(Relative { offset: new.offset.max(-1), ..new })
            }
            _ => Some(new),
        }
    }

    pub fn widen(&self, new: Self, thresholds: &Thresholds) -> Self {
        Self {
            range: self.range.widen(new.range, thresholds),
            relative: new.relative.and_then(|relative| self.widen_relative(relative)),
            symbols: self.symbols.widen(&new.symbols, thresholds),
        }
    }
}

impl Lattice for Extent {
    fn join(&self, other: &Self) -> Self {
        Self {
            range: self.range.join(&other.range),
            relative: self.join_relative(other),
            symbols: self.symbols.join(&other.symbols),
        }
    }
}
