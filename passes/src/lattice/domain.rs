//! What the value analyses need of an abstract value.
//!
//! A domain only says how it relates to intervals: [`Domain::abstraction`] and [`Domain::range`] are
//! the `α` and `γ` of chapter 12. Its operators are then `α ∘ op ∘ γ`, which gives the book's tables
//! for signs and constants, and stays sound when integers wrap.
//!
//! A domain whose values are no ranges, such as parity, gives its own operators and its own rule for conditions.
//!
//! Words that are not integers are abstracted by a number too: an array by its length, a pointer
//! or function by its address, of which only zero or not zero is ever known.

use super::{Interval, Lattice, Thresholds};
use crate::ir::{BinOp, Comparison, FuncId, Kind};
use std::fmt::{Debug, Display};
use std::hash::Hash;

/// Which semantics an analysis describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// The book's rules to the letter: integers are unbounded and variables start with unknown values.
    Book,
    /// Integers wrap at 64 bits and variables start as zero, as in a running program.
    Machine,
}

/// What is left of two values where a comparison of them holds, unless it cannot.
pub type Refinement<D> = fn(Comparison, D, D) -> Option<(D, D)>;

pub trait Domain: Lattice + Copy + Eq + Hash + Debug + Display {
    const TOP: Self;
    /// The rounds of narrowing that the optimiser spends on this domain.
    const NARROWING: usize = 0;
    /// The rule for conditions, if it is not that of the intervals.
    const REFINEMENT: Option<Refinement<Self>> = None;
    /// False if nobody has shown that its chains end.
    const SURELY_CONVERGES: bool = true;

    /// The least value that covers an interval.
    fn abstraction(range: Interval) -> Self;

    /// The least interval that covers this value.
    fn range(self) -> Interval;

    /// The least value, if the lattice has one of its own and so needs no `⊥` below it.
    fn least() -> Option<Self> {
        None
    }

    /// Whether variables of a kind are worth a place in the state.
    fn tracks(_kind: Kind) -> bool {
        true
    }

    /// Whether this value says more of a variable than that it lies in `whole`.
    fn says_more_than(self, whole: Interval) -> bool {
        let range: Interval = self.range();
        range.low > whole.low || range.high < whole.high
    }

    /// The value of `input`, and of the parameters of `main`.
    fn input() -> Self {
        Self::TOP
    }

    /// The value with which a variable starts in the book's model.
    fn declared() -> Self {
        Self::TOP
    }

    /// The name of a value, or of `⊥`. A bound at the limit of a word says nothing, and is not shown.
    fn name(value: Option<Self>, model: Model) -> String {
        match (value, model) {
            (None, _) => "bot".into(),
            (Some(value), Model::Book) => value.to_string(),
            (Some(value), Model::Machine) => Self::abstraction(value.range().open_at_word_limits()).to_string(),
        }
    }

    fn function(_function: FuncId) -> Self {
        Self::abstraction(Interval::NOT_NULL)
    }

    /// This value, now that it is known to lie in `range`, a part of its own.
    fn restricted(self, range: Interval) -> Self {
        Self::abstraction(range)
    }

    /// The abstract operator on integers. There is no result when dividing by zero.
    fn apply(operator: BinOp, left: Self, right: Self, model: Model) -> Option<Self> {
        if model == Model::Book && Self::book_gives_top(operator, left, right) {
            return Some(Self::TOP);
        }
        let [left, right] = [left, right].map(|value| value.range().meet(Interval::of_kind(Kind::Int, model)));
        Interval::compute(operator, left?, right?, model).map(Self::abstraction)
    }

    /// Where the book's operator is less precise than it could be.
    fn book_gives_top(_operator: BinOp, _left: Self, _right: Self) -> bool {
        false
    }

    /// `self ∇ next`, where `next` is above `self`. A lattice of finite height needs none.
    fn widen(self, next: Self, _thresholds: &Thresholds) -> Self {
        next
    }

    /// `ω(self)`: the simple widening, which needs no earlier value.
    fn coarsen(self, _thresholds: &Thresholds) -> Self {
        self
    }
}
