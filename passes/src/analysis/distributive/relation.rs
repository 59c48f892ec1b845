//! The compact representation of distributive functions (section 9.3).

use crate::ir::Var;
use crate::lattice::{Lattice, SharedMap};
use crate::solver::cubic::Node;
use std::collections::{BTreeMap, BTreeSet};

/// That a place has the property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fact(pub u32);

#[derive(Clone, Copy)]
pub enum Place {
    /// A variable of the running call. Its results come after its variables.
    Local(Var),
    /// A word of the heap, or a variable of another call.
    Memory(Node),
}

impl Fact {
    /// The fact that always holds.
    pub const ZERO: Self = Self(0);

    pub fn local(var: Var) -> Self {
        Self(2 * var.as_u32() + 1)
    }

    pub fn memory(word: Node) -> Self {
        Self(2 * word.as_u32() + 2)
    }

    pub fn place(self) -> Option<Place> {
        let number: u32 = self.0.checked_sub(1)?;
        Some(if number.is_multiple_of(2) {
            Place::Local(Var::from_u32(number / 2))
        } else {
            Place::Memory(Node::from_u32(number / 2))
        })
    }
}

/// A state: the value of each fact that holds.
pub type Facts<P> = SharedMap<P>;

/// A fact's new value: the join of those of its sources, and of one that is born here.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule<P> {
    pub sources: BTreeSet<Fact>,
    pub born: Option<P>,
}

impl<P: Lattice> Rule<P> {
    pub fn born(born: Option<P>) -> Self {
        Self { sources: BTreeSet::new(), born }
    }

    pub fn and(mut self, sources: impl IntoIterator<Item = Fact>) -> Self {
        self.sources.extend(sources);
        self
    }
}

#[derive(Clone, Debug)]
pub struct Relation<P> {
    pub rules: BTreeMap<Fact, Rule<P>>,
    /// Whether a fact without a rule stays as it is, or is dropped.
    pub keeps_others: bool,
}

impl<P: Lattice> Relation<P> {
    pub fn identity() -> Self {
        Self { rules: BTreeMap::new(), keeps_others: true }
    }

    pub fn empty() -> Self {
        Self { rules: BTreeMap::new(), keeps_others: false }
    }

    pub fn killing(facts: impl Iterator<Item = Fact>) -> Self {
        Self { rules: facts.map(|fact| (fact, Rule::born(None))).collect(), keeps_others: true }
    }

    /// The composition: this and then `next`.
    pub fn then(mut self, next: Self) -> Self {
        let substitute = |(fact, rule): (Fact, Rule<P>)| {
            let mut composed = Rule::born(rule.born);
            for source in rule.sources {
                match self.rules.get(&source) {
                    Some(earlier) => {
                        composed.sources.extend(&earlier.sources);
                        composed.born = composed.born.join(&earlier.born);
                    }
                    None => composed.sources.extend(self.keeps_others.then_some(source)),
                }
            }
            (fact, composed)
        };
        let later: Vec<(Fact, Rule<P>)> = next.rules.into_iter().map(substitute).collect();
        if !next.keeps_others {
            self = Self::empty();
        }
        self.rules.extend(later);
        self
    }

    pub fn apply(&self, facts: &Facts<P>) -> Facts<P> {
        let mut after: Facts<P> = if self.keeps_others { facts.clone() } else { Facts::default() };
        for (fact, rule) in &self.rules {
            let value =
                rule.sources.iter().fold(rule.born.clone(), |all, source| all.join(&facts.get(source.0).cloned()));
            after.set(fact.0, value);
        }
        after
    }
}
