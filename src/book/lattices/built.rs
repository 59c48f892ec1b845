//! The lattices of section 4.3, which are built from sets and from other lattices.

use super::{Datum, MOST_ELEMENTS, Order, Shared};
use crate::book::notation;
use crate::book::text::{normal, split, split_once, within};
use std::collections::BTreeSet;
use std::rc::Rc;
use tipc_passes::ir::{BinOp, Comparison};

/// So many are drawn from a lattice that is too large to be listed.
const SAMPLES: usize = 24;

/// `L₁ × … × Lₙ`. With a key for each factor it is a map lattice.
pub struct Product {
    pub factors: Vec<Shared>,
    /// Ascending.
    pub keys: Option<Vec<String>>,
}

impl Product {
    fn element(&self, parts: Vec<Datum>) -> Datum {
        match &self.keys {
            Some(keys) => Datum::Map(Rc::new(keys.iter().cloned().zip(parts).collect())),
            None => Datum::Tuple(parts.into()),
        }
    }

    /// Applies an operation to each factor, with its part of each of the elements.
    fn pointwise<const N: usize>(
        &self,
        elements: [&Datum; N],
        operation: impl Fn(&dyn Order, [&Datum; N]) -> Option<Datum>,
    ) -> Option<Datum> {
        let parts: [Vec<&Datum>; N] = elements.map(Datum::parts);
        if parts.iter().any(|parts| parts.len() != self.factors.len()) {
            return None;
        }
        let each = self
            .factors
            .iter()
            .enumerate()
            .map(|(at, factor)| operation(&**factor, parts.each_ref().map(|own| own[at])));
        Some(self.element(each.collect::<Option<_>>()?))
    }
}

impl Order for Product {
    fn elements(&self) -> Option<Vec<Datum>> {
        let mut tuples: Vec<Vec<Datum>> = vec![Vec::new()];
        for factor in &self.factors {
            let choices: Vec<Datum> = factor.elements().filter(|own| own.len() * tuples.len() <= MOST_ELEMENTS)?;
            let extended = |tuple: &Vec<Datum>| {
                choices.iter().map(|last| [&tuple[..], std::slice::from_ref(last)].concat()).collect::<Vec<_>>()
            };
            tuples = tuples.iter().flat_map(extended).collect();
        }
        Some(tuples.into_iter().map(|parts| self.element(parts)).collect())
    }

    fn samples(&self) -> Vec<Datum> {
        let (choices, mut random) = (
            self.factors.iter().map(|factor| factor.samples()).collect::<Vec<Vec<Datum>>>(),
            fastrand::Rng::with_seed(0),
        );
        let drawn =
            (0..SAMPLES).map(|_| self.element(choices.iter().filter_map(|own| random.choice(own).cloned()).collect()));
        let constants = [0, 1, -1, 2].into_iter().filter_map(|number| self.constant(number));
        self.elements().unwrap_or_else(|| {
            without_repeats(self.bottom().into_iter().chain(constants).chain(drawn).chain(self.top()))
        })
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        self.factors
            .iter()
            .zip(one.parts().into_iter().zip(other.parts()))
            .all(|(factor, (one, other))| factor.leq(one, other))
    }

    fn join(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        self.pointwise([one, other], |factor, [one, other]| factor.join(one, other))
    }

    fn meet(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        self.pointwise([one, other], |factor, [one, other]| factor.meet(one, other))
    }

    fn bottom(&self) -> Option<Datum> {
        self.pointwise([], |factor, []| factor.bottom())
    }

    fn top(&self) -> Option<Datum> {
        self.pointwise([], |factor, []| factor.top())
    }

    fn height(&self) -> Option<usize> {
        self.factors.iter().map(|factor| factor.height()).sum()
    }

    fn name(&self, element: &Datum) -> String {
        let names = self.factors.iter().zip(element.parts()).map(|(factor, part)| factor.name(part));
        match &self.keys {
            Some(keys) => notation::map(keys.iter().zip(names)),
            None => format!("({})", notation::list(names)),
        }
    }

    fn read(&self, written: &str) -> Option<Datum> {
        let name: String = normal(written);
        let parts: Option<Vec<&str>> = match &self.keys {
            Some(keys) => within(&name, ["[", "]"]).and_then(|inner| {
                let entries: Vec<(&str, &str)> =
                    split(inner, &[","]).into_iter().filter_map(|entry| split_once(entry, &["↦"])).collect();
                keys.iter().map(|key| Some(entries.iter().find(|entry| entry.0 == normal(key))?.1)).collect()
            }),
            None => within(&name, ["(", ")"]).map(|inner| split(inner, &[","])),
        };
        let Some(parts) = parts.filter(|parts| parts.len() == self.factors.len()) else {
            return self.extreme_named(&name);
        };
        Some(
            self.element(
                self.factors.iter().zip(parts).map(|(factor, part)| factor.read(part)).collect::<Option<_>>()?,
            ),
        )
    }

    /// A tuple stands for the integers that all of its parts stand for. A map is a state, and stands for none.
    fn constant(&self, number: i64) -> Option<Datum> {
        self.pointwise([], |factor, []| factor.constant(number).filter(|_| self.keys.is_none()))
    }

    fn stands_for(&self, element: &Datum, number: i64) -> bool {
        self.keys.is_none()
            && self.factors.iter().zip(element.parts()).all(|(factor, part)| factor.stands_for(part, number))
    }

    fn apply(&self, operator: BinOp, left: &Datum, right: &Datum) -> Option<Datum> {
        self.pointwise([left, right], |factor, [left, right]| factor.apply(operator, left, right))
    }

    fn refine(&self, comparison: Comparison, left: &Datum, right: &Datum) -> Option<Datum> {
        self.pointwise([left, right], |factor, [left, right]| {
            factor.refine(comparison, left, right).or_else(|| Some(left.clone()))
        })
    }

    fn widen(&self, old: &Datum, new: &Datum, thresholds: &[i64]) -> Option<Datum> {
        self.pointwise([old, new], |factor, [old, new]| {
            factor.widen(old, new, thresholds).or_else(|| Some(new.clone()))
        })
    }
}

pub fn without_repeats(elements: impl Iterator<Item = Datum>) -> Vec<Datum> {
    let mut seen: BTreeSet<Datum> = BTreeSet::new();
    elements.filter(|element| seen.insert(element.clone())).collect()
}

/// The subsets of a set, ordered by inclusion.
pub struct Powerset(pub BTreeSet<Datum>);

impl Powerset {
    fn subset(&self, mut is_member: impl FnMut(usize, &Datum) -> bool) -> Datum {
        Datum::set(self.0.iter().enumerate().filter(|&(at, each)| is_member(at, each)).map(|(_, each)| each.clone()))
    }
}

impl Order for Powerset {
    fn elements(&self) -> Option<Vec<Datum>> {
        let count: usize = (self.0.len() <= MOST_ELEMENTS.ilog2() as usize).then(|| 1 << self.0.len())?;
        let mut subsets: Vec<Datum> = (0..count).map(|bits| self.subset(|at, _| bits >> at & 1 == 1)).collect();
        subsets.sort_by_key(|subset| (subset.parts().len(), subset.clone()));
        Some(subsets)
    }

    fn samples(&self) -> Vec<Datum> {
        let mut random = fastrand::Rng::with_seed(0);
        let drawn = (0..SAMPLES).map(|_| self.subset(|_, _| random.bool()));
        self.elements().unwrap_or_else(|| without_repeats(self.bottom().into_iter().chain(drawn).chain(self.top())))
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        matches!((one, other), (Datum::Set(one), Datum::Set(other)) if one.is_subset(other))
    }

    fn join(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        Some(Datum::set(one.parts().into_iter().chain(other.parts()).cloned()))
    }

    fn meet(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        let others: Vec<&Datum> = other.parts();
        Some(Datum::set(one.parts().into_iter().filter(|member| others.contains(member)).cloned()))
    }

    fn bottom(&self) -> Option<Datum> {
        Some(Datum::set([]))
    }

    fn top(&self) -> Option<Datum> {
        Some(self.subset(|_, _| true))
    }

    fn height(&self) -> Option<usize> {
        Some(self.0.len())
    }

    fn read(&self, written: &str) -> Option<Datum> {
        let name: String = normal(written);
        let Some(inner) = within(&name, ["{", "}"]).or((name == "∅").then_some("")) else {
            return self.extreme_named(&name);
        };
        let member = |text: &str| self.0.iter().find(|each| normal(&each.to_string()) == text).cloned();
        Some(Datum::set(split(inner, &[","]).into_iter().map(member).collect::<Option<Vec<Datum>>>()?))
    }
}

/// Some incomparable elements, between `bot` and `top`.
pub struct Flat(pub Vec<Datum>);

impl Order for Flat {
    fn elements(&self) -> Option<Vec<Datum>> {
        Some(without_repeats(["bot".into()].into_iter().chain(self.0.iter().cloned()).chain(["top".into()])))
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        one == other || *one == "bot".into() || *other == "top".into()
    }
}

/// A lattice with a new least element.
pub struct Lift {
    inner: Shared,
    bottom: Datum,
}

impl Lift {
    pub fn new(inner: Shared) -> Self {
        let lifted: Option<String> =
            inner.bottom().map(|old| old.to_string()).filter(|old| old.starts_with("unreachable"));
        Self { bottom: lifted.map_or("unreachable".into(), |old| old + "'").as_str().into(), inner }
    }

    fn are_inner(&self, one: &Datum, other: &Datum) -> bool {
        ![one, other].contains(&&self.bottom)
    }
}

impl Order for Lift {
    fn elements(&self) -> Option<Vec<Datum>> {
        Some([vec![self.bottom.clone()], self.inner.elements()?].concat())
    }

    fn samples(&self) -> Vec<Datum> {
        [vec![self.bottom.clone()], self.inner.samples()].concat()
    }

    fn leq(&self, one: &Datum, other: &Datum) -> bool {
        if self.are_inner(one, other) { self.inner.leq(one, other) } else { *one == self.bottom }
    }

    fn join(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        let higher: &Datum = if *one == self.bottom { other } else { one };
        if self.are_inner(one, other) { self.inner.join(one, other) } else { Some(higher.clone()) }
    }

    fn meet(&self, one: &Datum, other: &Datum) -> Option<Datum> {
        if self.are_inner(one, other) { self.inner.meet(one, other) } else { self.bottom() }
    }

    fn bottom(&self) -> Option<Datum> {
        Some(self.bottom.clone())
    }

    fn top(&self) -> Option<Datum> {
        self.inner.top()
    }

    fn height(&self) -> Option<usize> {
        Some(self.inner.height()? + 1)
    }

    fn name(&self, element: &Datum) -> String {
        if *element == self.bottom { element.to_string() } else { self.inner.name(element) }
    }

    fn read(&self, text: &str) -> Option<Datum> {
        self.bottom().filter(|bottom| bottom.to_string() == text).or_else(|| self.inner.read(text))
    }

    fn constant(&self, number: i64) -> Option<Datum> {
        self.inner.constant(number)
    }

    fn stands_for(&self, element: &Datum, number: i64) -> bool {
        *element != self.bottom && self.inner.stands_for(element, number)
    }

    fn apply(&self, operator: BinOp, left: &Datum, right: &Datum) -> Option<Datum> {
        if self.are_inner(left, right) { self.inner.apply(operator, left, right) } else { self.bottom() }
    }

    fn refine(&self, comparison: Comparison, left: &Datum, right: &Datum) -> Option<Datum> {
        if self.are_inner(left, right) { self.inner.refine(comparison, left, right) } else { self.bottom() }
    }

    fn widen(&self, old: &Datum, new: &Datum, thresholds: &[i64]) -> Option<Datum> {
        if self.are_inner(old, new) { self.inner.widen(old, new, thresholds) } else { self.join(old, new) }
    }
}
