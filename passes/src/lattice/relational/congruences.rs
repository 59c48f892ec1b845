//! Congruences (Granger): for each variable, the remainder that it leaves by some modulus.
//!
//! They sharpen the bounds of other domains: if `i < n` and both are even, then `i + 1 < n`.
//! Wrapping adds a multiple of 2^64, so only the part of a modulus that is a power of two survives it.

use super::{Constraint, Form, Relation, Relational, Vars, any_value, gcd};
use crate::ir::Var;
use crate::lattice::{Interval, Lattice, Model, SharedMap};

/// A variable's modulus stays below this, so that a form's cannot overflow.
const LARGEST_MODULUS: i128 = 1 << 32;

/// The integers `residue + k * modulus`. With the modulus 0, that is one integer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Congruence {
    residue: i128,
    modulus: i128,
}

impl Congruence {
    pub const ANY: Self = Self { residue: 0, modulus: 1 };

    pub fn new(value: i128, modulus: i128) -> Self {
        Self { residue: if modulus == 0 { value } else { value.rem_euclid(modulus) }, modulus }
    }

    fn plus(self, other: Self) -> Self {
        Self::new(self.residue + other.residue, gcd(self.modulus, other.modulus))
    }

    fn times(self, factor: i64) -> Self {
        Self::new(self.residue * i128::from(factor), self.modulus * i128::from(factor.abs()))
    }

    /// Covers the integers that both have, unless there are none: the finer of the two.
    fn meet(self, other: Self) -> Option<Self> {
        let common: i128 = gcd(self.modulus, other.modulus);
        let is_finer: bool = self.modulus != 0 && (other.modulus == 0 || other.modulus > self.modulus);
        (Self::new(self.residue - other.residue, common).residue == 0).then_some(if is_finer { other } else { self })
    }

    /// A range with its ends moved inwards to the nearest of these integers.
    pub fn trim(self, range: Interval) -> Option<Interval> {
        let Self { residue, modulus } = self;
        if modulus <= 1 {
            return if modulus == 0 { range.meet(Interval::point(residue)) } else { Some(range) };
        }
        let Interval { low, high } = range;
        Interval::new(
            if low == Interval::ALL.low { low } else { low + (residue - low).rem_euclid(modulus) },
            if high == Interval::ALL.high { high } else { high - (high - residue).rem_euclid(modulus) },
        )
    }

    /// The values of a form of which only this is known.
    pub fn range_of(self, form: &Form, model: Model) -> Interval {
        let any: Interval = any_value(form, model);
        self.trim(any).unwrap_or(any)
    }

    /// Itself, or a part of it where its numbers are too large to keep. None if that says nothing.
    fn worth_keeping(self) -> Option<Self> {
        let is_small: bool = self.modulus <= LARGEST_MODULUS && Interval::WORD.contains(self.residue);
        let kept: Self = if is_small { self } else { Self::new(self.residue, gcd(self.modulus, LARGEST_MODULUS)) };
        (kept != Self::ANY).then_some(kept)
    }
}

impl Lattice for Congruence {
    fn join(&self, other: &Self) -> Self {
        Self::new(self.residue, gcd(gcd(self.modulus, other.modulus), self.residue - other.residue))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Congruences {
    model: Model,
    known: SharedMap<Congruence>,
}

impl Congruences {
    fn get(&self, var: Var) -> Congruence {
        self.known.get(var.as_u32()).copied().unwrap_or(Congruence::ANY)
    }

    pub(super) fn congruence(&self, form: &Form) -> Congruence {
        if form.terms().iter().any(|&(var, times)| times.abs() == 1 && self.get(var) == Congruence::ANY) {
            return Congruence::ANY;
        }
        let terms = form.terms().iter().map(|&(var, times)| self.get(var).times(times));
        terms.fold(Congruence::new(form.constant(), 0), Congruence::plus)
    }

    /// Solves for each variable whose coefficient is 1 or -1.
    fn assume_congruent(&mut self, form: &Form, value: Congruence) -> Option<()> {
        self.congruence(form).meet(value)?;
        for &(var, sign) in form.terms().iter().filter(|term| term.1.abs() == 1) {
            let rest: Congruence = self.congruence(&form.without(var));
            if rest != Congruence::ANY {
                let solved: Congruence = value.plus(rest.times(-1)).times(sign);
                self.known.set(var.as_u32(), self.get(var).meet(solved)?.worth_keeping());
            }
        }
        Some(())
    }
}

impl Lattice for Congruences {
    fn join(&self, other: &Self) -> Self {
        Self {
            model: self.model,
            known: self.known.intersection(&other.known, |one, two| one.join(two).worth_keeping()),
        }
    }
}

impl Relational for Congruences {
    fn top(model: Model) -> Self {
        Self { model, known: SharedMap::default() }
    }

    fn model(&self) -> Model {
        self.model
    }

    fn range(&self, form: &Form) -> Interval {
        self.congruence(form).range_of(form, self.model)
    }

    fn assume(&mut self, form: &Form, range: Interval) -> Option<()> {
        match self.congruence(form).trim(range)?.single() {
            Some(value) => self.assume_congruent(form, Congruence::new(value, 0)),
            None => Some(()),
        }
    }

    fn assume_wrapped(&mut self, form: &Form) -> Option<()> {
        self.assume_congruent(form, Congruence::new(0, LARGEST_MODULUS))
    }

    fn forget(&mut self, var: Var) {
        self.known.set(var.as_u32(), None);
    }

    fn replace(&mut self, old: Var, new: Var, offset: i128) {
        let Some(&known) = self.known.get(old.as_u32()) else { return };
        self.forget(old);
        self.known.set(new.as_u32(), known.plus(Congruence::new(offset, 0)).worth_keeping());
    }

    fn variables(&self) -> Vars {
        self.known.iter().map(|(key, _)| Var::from_u32(key)).collect()
    }

    fn constraints(&self) -> Vec<Constraint> {
        let constraint = |(key, &Congruence { residue, modulus }): (u32, &Congruence)| Constraint {
            form: Form::from(Var::from_u32(key)).shifted(-residue),
            relation: if modulus == 0 { Relation::Zero } else { Relation::MultipleOf(modulus) },
        };
        self.known.iter().map(constraint).collect()
    }
}
