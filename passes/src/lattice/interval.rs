//! Intervals (section 6.1), with their widenings (6.2) and refinement by conditions (7.1).

use super::{Domain, Lattice, Model};
use crate::ir::{BinOp, Comparison, Kind, LENGTH_LIMIT};
use std::fmt;
use std::ops::RangeInclusive;

/// Stands for `∞`. It is far above any 64-bit result that could still matter, and far below overflow.
const INFINITY: i128 = 1 << 120;

/// The integers from `low` to `high`; never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

fn sum(one: i128, other: i128) -> i128 {
    let is_infinite = |bound: i128| bound == INFINITY || bound == -INFINITY;
    match (is_infinite(one), is_infinite(other)) {
        (true, _) => one,
        (_, true) => other,
        _ => one + other,
    }
}

fn quotient(dividend: i128, divisor: i128) -> i128 {
    match (dividend.abs(), divisor.abs()) {
        (_, INFINITY) => 0,
        (INFINITY, _) => dividend * divisor.signum(),
        _ => dividend / divisor,
    }
}

impl Interval {
    pub const ALL: Self = Self { low: -INFINITY, high: INFINITY };
    pub const WORD: Self = Self { low: i64::MIN as i128, high: i64::MAX as i128 };
    pub const POSITIVE: Self = Self { low: 1, high: INFINITY };
    pub const NEGATIVE: Self = Self { low: -INFINITY, high: -1 };
    pub const NOT_NULL: Self = Self { low: 1, high: i64::MAX as i128 };
    pub const HALF: Self = Self { low: 0, high: u32::MAX as i128 };
    pub const TRUTH: Self = Self { low: 0, high: 1 };

    /// The interval between two bounds, unless it is empty. Bounds beyond `∞` are cut outwards.
    pub fn new(low: i128, high: i128) -> Option<Self> {
        (low <= high).then(|| Self::between(low, high))
    }

    fn between(low: i128, high: i128) -> Self {
        Self { low: low.clamp(-INFINITY, INFINITY - 1), high: high.clamp(1 - INFINITY, INFINITY) }
    }

    pub fn point(value: impl Into<i128>) -> Self {
        let value: i128 = value.into();
        Self { low: value, high: value }
    }

    /// All that a word of this kind can be.
    pub fn of_kind(kind: Kind, model: Model) -> Self {
        match (kind, model) {
            (Kind::Int, Model::Book) => Self::ALL,
            (Kind::Int, Model::Machine) => Self::WORD,
            (Kind::Array, _) => Self { low: 0, high: i128::from(LENGTH_LIMIT) - 1 },
            (Kind::Pointer | Kind::Function, _) => Self { low: 0, ..Self::NOT_NULL },
        }
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: impl Into<i128>) -> bool {
        (self.low..=self.high).contains(&value.into())
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn at_most(self, high: i128) -> Option<Self> {
        Self::new(self.low, self.high.min(high))
    }

    pub fn at_least(self, low: i128) -> Option<Self> {
        Self::new(self.low.max(low), self.high)
    }

    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    /// The sums, without wrapping.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self::between(sum(self.low, other.low), sum(self.high, other.high))
    }

    /// The multiples, without wrapping.
    #[inline]
    pub fn times(self, factor: i64) -> Self {
        let scale = |bound: i128| bound.saturating_mul(factor.unsigned_abs().into());
        let Self { low, high } = if factor < 0 { self.negated() } else { self };
        if factor.unsigned_abs() == 1 { Self { low, high } } else { Self::between(scale(low), scale(high)) }
    }

    /// The integers whose multiples by a factor, which is not 0, lie in here.
    pub fn divided(self, factor: i64) -> Option<Self> {
        let floor = |bound: i128| match factor.unsigned_abs() {
            factor if factor == 1 || bound == INFINITY => bound,
            factor => bound.div_euclid(factor.into()),
        };
        let Self { low, high } = if factor < 0 { self.negated() } else { self };
        Self::new(-floor(-low), floor(high))
    }

    /// For showing a machine interval: a bound at the limit of a word says nothing, and reads better as `∞`.
    pub fn open_at_word_limits(self) -> Self {
        match self.single() {
            Some(_) => self,
            None => Self {
                low: if self.low <= Self::WORD.low { -INFINITY } else { self.low },
                high: if self.high >= Self::WORD.high { INFINITY } else { self.high },
            },
        }
    }

    /// For a message: `[0,2^40-1]` instead of thirteen digits.
    pub fn in_brief(self) -> String {
        let Self { low, high } = self.open_at_word_limits();
        let [low, high] = [low, high].map(|bound| match (bound.abs() + 99).ilog2() {
            _ if bound.abs() == INFINITY => if bound < 0 { "-inf" } else { "inf" }.into(),
            power @ 20.. if bound > 0 && bound == 1 << power => format!("2^{power}"),
            power @ 20.. if (bound - (1 << power)).abs() < 100 => format!("2^{power}{:+}", bound - (1 << power)),
            _ => bound.to_string(),
        });
        format!("[{low},{high}]")
    }

    /// The part that a machine word can hold.
    pub fn to_words(self) -> RangeInclusive<i64> {
        let [low, high] = [self.low, self.high].map(|bound| bound.clamp(Self::WORD.low, Self::WORD.high) as i64);
        low..=high
    }

    /// The abstract operator. There is no result when dividing by zero.
    pub fn compute(operator: BinOp, left: Self, right: Self, model: Model) -> Option<Self> {
        if let (Model::Machine, Some(left), Some(right)) = (model, left.single(), right.single()) {
            return operator.apply(left as i64, right as i64).map(Self::point);
        }
        let exact = Self::unbounded(operator, left, right)?;
        // A result that may wrap may be anything.
        Some(if model == Model::Machine && !exact.is_below(&Self::WORD) { Self::WORD } else { exact })
    }

    /// The abstract operator on the book's integers.
    pub fn unbounded(operator: BinOp, left: Self, right: Self) -> Option<Self> {
        let corners = |right: Self, apply: fn(i128, i128) -> i128| {
            let [a, b, c, d] =
                [(left.low, right.low), (left.low, right.high), (left.high, right.low), (left.high, right.high)]
                    .map(|(x, y)| apply(x, y));
            Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
        };
        match operator {
            BinOp::Add => Some(left.plus(right)),
            BinOp::Sub => Self::unbounded(BinOp::Add, left, right.negated()),
            BinOp::Mul => corners(right, i128::saturating_mul),
            BinOp::DivUnsigned | BinOp::RemUnsigned if left.low < 0 || right.low < 0 => Some(Self::WORD),
            BinOp::DivHalf | BinOp::RemHalf if !left.join(&right).is_below(&Self::HALF) => Some(Self::WORD),
            BinOp::MulHigh | BinOp::MulHighUnsigned | BinOp::Log | BinOp::Reciprocal => Some(Self::WORD),
            BinOp::ShiftRight | BinOp::ShiftRightUnsigned => Some(Self::WORD),
            BinOp::Div | BinOp::DivUnsigned | BinOp::DivHalf => {
                let by = |sign: Self| corners(right.meet(sign)?, quotient);
                by(Self::NEGATIVE).join(&by(Self::POSITIVE))
            }
            BinOp::Rem | BinOp::RemUnsigned | BinOp::RemHalf => Self::remainder(left, right),
            BinOp::And => {
                let limit: Option<i128> =
                    [left, right].into_iter().filter(|side| side.low >= 0).map(|side| side.high).min();
                limit.map_or(Some(Self::WORD), |high| Self::new(0, high))
            }
            BinOp::Compare(comparison) => {
                let possible = |comparison: Comparison| i128::from(Self::assume(comparison, left, right).is_some());
                Self::new(1 - possible(comparison.negated()), possible(comparison))
            }
        }
    }

    /// A remainder has the dividend's sign, and is nearer to zero than both operands.
    fn remainder(dividend: Self, divisor: Self) -> Option<Self> {
        if let (Some(dividend), Some(divisor)) = (dividend.single(), divisor.single()) {
            return dividend.checked_rem(divisor).map(Self::point);
        }
        let largest: i128 = sum(divisor.high.max(-divisor.low), -1);
        (largest >= 0).then(|| Self { low: dividend.low.clamp(-largest, 0), high: dividend.high.clamp(0, largest) })
    }

    /// What is left of both operands where the comparison holds, unless it cannot.
    pub fn assume(comparison: Comparison, left: Self, right: Self) -> Option<(Self, Self)> {
        let ordered = |low: Self, gap: i128, high: Self| {
            Some((low.at_most(sum(high.high, -gap))?, high.at_least(sum(low.low, gap))?))
        };
        let exchanged = |(one, other): (Self, Self)| (other, one);
        match comparison {
            Comparison::Eq => left.meet(right).map(|both| (both, both)),
            Comparison::Ne => Some((left.without(right)?, right.without(left)?)),
            Comparison::Lt => ordered(left, 1, right),
            Comparison::Le => ordered(left, 0, right),
            Comparison::Gt => ordered(right, 1, left).map(exchanged),
            Comparison::Ge => ordered(right, 0, left).map(exchanged),
            Comparison::Below if right.low >= 0 => ordered(left.at_least(0)?, 1, right),
            Comparison::NotBelow if right.low >= 0 && left.low >= 0 => ordered(right, 0, left).map(exchanged),
            Comparison::Below | Comparison::NotBelow => Some((left, right)),
        }
    }

    /// Only a single value at one of the ends can be cut off.
    fn without(self, other: Self) -> Option<Self> {
        match other.single() {
            Some(value) if value == self.low => self.at_least(value + 1),
            Some(value) if value == self.high => self.at_most(value - 1),
            _ => Some(self),
        }
    }
}

impl From<&RangeInclusive<i64>> for Interval {
    fn from(range: &RangeInclusive<i64>) -> Self {
        Self { low: (*range.start()).into(), high: (*range.end()).into() }
    }
}

impl Lattice for Interval {
    fn join(&self, other: &Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn is_below(&self, other: &Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }
}

/// The book's set `B`: the bounds that widening may stop at, besides the infinities.
#[derive(Clone, Debug, Default)]
pub struct Thresholds(Vec<i128>);

impl Thresholds {
    /// Ascending.
    pub fn bounds(&self) -> &[i128] {
        &self.0
    }

    fn at_or_below(&self, bound: i128) -> i128 {
        self.0[..self.0.partition_point(|&threshold| threshold <= bound)].last().copied().unwrap_or(-INFINITY)
    }

    fn at_or_above(&self, bound: i128) -> i128 {
        self.0.get(self.0.partition_point(|&threshold| threshold < bound)).copied().unwrap_or(INFINITY)
    }
}

impl FromIterator<i64> for Thresholds {
    fn from_iter<I: IntoIterator<Item = i64>>(bounds: I) -> Self {
        let mut sorted: Vec<i128> = bounds.into_iter().map(i128::from).collect();
        sorted.sort_unstable();
        sorted.dedup();
        Self(sorted)
    }
}

impl Domain for Interval {
    const TOP: Self = Self::ALL;
    const NARROWING: usize = 2;

    fn abstraction(range: Interval) -> Self {
        range
    }

    fn range(self) -> Interval {
        self
    }

    fn widen(self, next: Self, thresholds: &Thresholds) -> Self {
        let coarse: Self = next.coarsen(thresholds);
        Self {
            low: if self.low <= next.low { self.low } else { coarse.low },
            high: if next.high <= self.high { self.high } else { coarse.high },
        }
    }

    fn coarsen(self, thresholds: &Thresholds) -> Self {
        Self { low: thresholds.at_or_below(self.low), high: thresholds.at_or_above(self.high) }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = [self.low, self.high].map(|bound| match bound {
            INFINITY => "inf".into(),
            _ if bound == -INFINITY => "-inf".into(),
            _ => bound.to_string(),
        });
        write!(f, "[{low},{high}]")
    }
}
