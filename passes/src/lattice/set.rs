//! Powerset lattices, ordered by `⊆` for may analyses and by `⊇` for must analyses.

use super::{Lattice, SharedMap};
use crate::budget;
use cranelift_entity::EntityRef;
use std::marker::PhantomData;

/// A sparse bit set whose copies share memory. As a lattice, its join is the union.
#[derive(Clone, Debug, PartialEq)]
pub struct Set<T> {
    words: SharedMap<u64>,
    element: PhantomData<T>,
}

impl<T> Default for Set<T> {
    fn default() -> Self {
        Self::of(SharedMap::default())
    }
}

impl<T> Set<T> {
    fn of(words: SharedMap<u64>) -> Self {
        Self { words, element: PhantomData }
    }
}

fn unless_empty(word: u64) -> Option<u64> {
    (word != 0).then_some(word)
}

impl<T: EntityRef> Set<T> {
    /// The key of the element's word, that word, and the element's bit.
    fn locate(&self, element: T) -> (u32, u64, u64) {
        let key = (element.index() / 64) as u32;
        (key, self.words.get(key).copied().unwrap_or(0), 1 << (element.index() % 64))
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn has_more_than(&self, count: usize) -> bool {
        self.words.iter().try_fold(count, |left, (_, word)| left.checked_sub(word.count_ones() as usize)).is_none()
    }

    pub fn contains(&self, element: T) -> bool {
        let (_, word, bit) = self.locate(element);
        word & bit != 0
    }

    pub fn insert(&mut self, element: T) {
        let (key, word, bit) = self.locate(element);
        if word & bit == 0 {
            self.words.set(key, Some(word | bit));
        }
    }

    pub fn remove(&mut self, element: T) {
        let (key, word, bit) = self.locate(element);
        if word & bit != 0 {
            self.words.set(key, unless_empty(word & !bit));
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::of(self.words.union(&other.words, |one, other| one | other))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self::of(self.words.intersection(&other.words, |one, other| unless_empty(one & other)))
    }

    pub fn difference(&self, other: &Self) -> Self {
        Self::of(self.words.difference(&other.words, |one, other| unless_empty(one & !other)))
    }

    pub fn remove_all(&mut self, other: &Self) {
        if !other.is_empty() {
            *self = self.difference(other);
        }
    }

    /// The elements, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = T> {
        self.words.iter().flat_map(|(key, &word)| {
            budget::spend(word.count_ones() as usize);
            let rests = std::iter::successors(Some(word), |rest| unless_empty(rest & (rest - 1)));
            rests.map(move |rest| T::new(key as usize * 64 + rest.trailing_zeros() as usize))
        })
    }
}

impl<T: EntityRef> Extend<T> for Set<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, elements: I) {
        elements.into_iter().for_each(|element| self.insert(element));
    }
}

impl<T: EntityRef> FromIterator<T> for Set<T> {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        let mut set = Self::default();
        set.extend(elements);
        set
    }
}

impl<T: EntityRef> Lattice for Set<T> {
    fn join(&self, other: &Self) -> Self {
        self.union(other)
    }
}

/// What holds on every path. As a lattice, its join is the intersection.
#[derive(Clone, Debug, PartialEq)]
pub struct Must<T>(pub Set<T>);

impl<T> Default for Must<T> {
    fn default() -> Self {
        Self(Set::default())
    }
}

impl<T: EntityRef> Lattice for Must<T> {
    fn join(&self, other: &Self) -> Self {
        Self(self.0.intersection(&other.0))
    }
}
