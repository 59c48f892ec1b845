//! What the value analyses need of an abstract value.
//!
//! A domain only says how it relates to intervals: [`Domain::abstraction`] and [`Domain::range`] are
//! the `α` and `γ` of chapter 12. Its operators are then `α ∘ op ∘ γ`, which gives the book's tables
//! for signs and constants, and stays sound when integers wrap.
//!
//! Words that are not integers are abstracted by a number too: an array by its length, a pointer
//! or function by its address, of which only zero or not zero is ever known.

use super::{Interval, Lattice, Thresholds};
use crate::ir::{BinOp, FuncId, Kind};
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

pub trait Domain: Lattice + Copy + Eq + Hash + Debug + Display {
    const TOP: Self;
    /// The rounds of narrowing that the optimiser spends on this domain.
    const NARROWING: usize = 0;
    /// The least value, if the lattice has one of its own and so needs no `⊥` below it.
    const LEAST: Option<Self> = None;

    /// The least value that covers an interval.
    fn abstraction(range: Interval) -> Self;

    /// The least interval that covers this value.
    fn range(self) -> Interval;

    /// Whether variables of a kind are worth a place in the state.
    fn tracks(_kind: Kind) -> bool {
        true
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
