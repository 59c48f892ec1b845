//! Integers and truth values as functions of the input. Equal terms are stored once, so their numbers can be compared.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::ops::Index;
use tipc_passes::ir::{BinOp, Comparison, Width};

/// A term's number is greater than those of its parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);
entity_impl!(TermId, "t");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Term {
    /// The integer at this position in the input.
    Input(usize),
    Constant(i64),
    /// Any operator but a comparison.
    Binary(BinOp, TermId, TermId),
    /// The low bits, with their sign.
    Narrow(Width, TermId),
    Choice(TermId, TermId, TermId),

    True,
    /// `==`, `<` or `<u`.
    Compare(Comparison, TermId, TermId),
    Not(TermId),
    Both(TermId, TermId),
}

impl Term {
    pub fn parts(self) -> SmallVec<[TermId; 3]> {
        match self {
            Self::Input(_) | Self::Constant(_) | Self::True => SmallVec::new(),
            Self::Narrow(_, only) | Self::Not(only) => smallvec![only],
            Self::Binary(_, left, right) | Self::Compare(_, left, right) | Self::Both(left, right) => {
                smallvec![left, right]
            }
            Self::Choice(test, then, otherwise) => smallvec![test, then, otherwise],
        }
    }

    pub fn is_truth(self) -> bool {
        matches!(self, Self::True | Self::Compare(..) | Self::Not(_) | Self::Both(..))
    }
}

#[derive(Default)]
pub struct Terms {
    /// Each with a bit for every position in the input that it depends on, modulo 64.
    all: PrimaryMap<TermId, (Term, u64)>,
    ids: FxHashMap<Term, TermId>,
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.all[id].0
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Terms whose bits differ depend on different inputs.
    pub fn inputs(&self, id: TermId) -> u64 {
        self.all[id].1
    }

    pub fn add(&mut self, term: Term) -> TermId {
        *self.ids.entry(term).or_insert_with(|| {
            let own: u64 = if let Term::Input(position) = term { 1 << (position % 64) } else { 0 };
            let inputs: u64 = term.parts().into_iter().fold(own, |inputs, part| inputs | self.all[part].1);
            self.all.push((term, inputs))
        })
    }

    fn constant(&self, id: TermId) -> Option<i64> {
        if let Term::Constant(value) = self[id] { Some(value) } else { None }
    }

    /// A constant comes second, and otherwise the older term first.
    fn ordered(&self, one: TermId, other: TermId) -> (TermId, TermId) {
        let rank = |id: TermId| (self.constant(id).is_some(), id);
        if rank(one) <= rank(other) { (one, other) } else { (other, one) }
    }

    /// The few rules here keep a counter's term short, and undo what passes do to a division.
    pub fn binary(&mut self, operator: BinOp, left: TermId, right: TermId) -> TermId {
        let (left, right): (TermId, TermId) =
            if operator.commutes() { self.ordered(left, right) } else { (left, right) };
        match (operator, self[left], self.constant(right)) {
            (BinOp::Add, _, Some(0)) | (BinOp::Mul | BinOp::Div, _, Some(1)) => left,
            (BinOp::Sub, _, Some(amount)) => {
                let negated: TermId = self.add(Term::Constant(amount.wrapping_neg()));
                self.binary(BinOp::Add, left, negated)
            }
            (BinOp::Add, Term::Binary(BinOp::Add, base, earlier), Some(amount))
                if let Some(earlier) = self.constant(earlier) =>
            {
                let sum: TermId = self.add(Term::Constant(earlier.wrapping_add(amount)));
                self.binary(BinOp::Add, base, sum)
            }
            (BinOp::Sub, ..) if let Some(divisor) = self.rounding_divisor(right, left) => {
                self.add(Term::Binary(BinOp::Rem, left, divisor))
            }
            _ => self.add(Term::Binary(operator, left, right)),
        }
    }

    /// The `d` for which a term is `dividend / d * d`.
    fn rounding_divisor(&self, id: TermId, dividend: TermId) -> Option<TermId> {
        let Term::Binary(BinOp::Mul, one, other) = self[id] else { return None };
        [(one, other), (other, one)]
            .into_iter()
            .find(|&(quotient, divisor)| self[quotient] == Term::Binary(BinOp::Div, dividend, divisor))
            .map(|pair| pair.1)
    }

    pub fn compare(&mut self, comparison: Comparison, left: TermId, right: TermId) -> TermId {
        match comparison {
            Comparison::Ne | Comparison::Ge | Comparison::Le | Comparison::NotBelow => {
                let opposite: TermId = self.compare(comparison.negated(), left, right);
                self.not(opposite)
            }
            Comparison::Gt => self.compare(Comparison::Lt, right, left),
            Comparison::Eq if left == right => self.add(Term::True),
            Comparison::Eq => match self.ordered(left, right) {
                // A comparison that has been made into an integer is tested again.
                (left, right)
                    if let Term::Choice(test, then, otherwise) = self[left]
                        && otherwise == right
                        && self.constant(then).and(self.constant(otherwise)).is_some() =>
                {
                    self.not(test)
                }
                (left, right) => self.add(Term::Compare(Comparison::Eq, left, right)),
            },
            Comparison::Lt | Comparison::Below => self.add(Term::Compare(comparison, left, right)),
        }
    }

    pub fn not(&mut self, id: TermId) -> TermId {
        if let Term::Not(opposite) = self[id] { opposite } else { self.add(Term::Not(id)) }
    }

    pub fn both(&mut self, one: TermId, other: TermId) -> TermId {
        match (self[one], self[other]) {
            (Term::True, _) => other,
            (_, Term::True) => one,
            _ => self.add(Term::Both(one, other)),
        }
    }

    pub fn choice(&mut self, test: TermId, then: TermId, otherwise: TermId) -> TermId {
        if then == otherwise { then } else { self.add(Term::Choice(test, then, otherwise)) }
    }
}
