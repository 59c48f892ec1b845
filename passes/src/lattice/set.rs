//! Powerset lattices, ordered by `⊆` for may analyses and by `⊇` for must analyses.

use super::{Lattice, SharedMap};
use crate::budget;
use cranelift_entity::EntityRef;
use std::marker::PhantomData;

/// So many words of a set need no allocation, which is enough for most functions.
const INLINE_WORDS: usize = 6;

/// A bit set. As a lattice, its join is the union.
#[derive(Clone, Debug, PartialEq)]
pub struct Set<T> {
    first_words: [u64; INLINE_WORDS],
    /// Those that are not zero. Copies of a large set share them.
    later_words: SharedMap<u64>,
    element: PhantomData<T>,
}

impl<T> Default for Set<T> {
    fn default() -> Self {
        Self { first_words: [0; INLINE_WORDS], later_words: SharedMap::default(), element: PhantomData }
    }
}

fn unless_empty(word: u64) -> Option<u64> {
    (word != 0).then_some(word)
}

/// The position of an element's word, and its bit in that.
fn locate(element: impl EntityRef) -> (usize, u64) {
    (element.index() / 64, 1 << (element.index() % 64))
}

impl<T: EntityRef> Set<T> {
    #[inline]
    fn word(&self, position: usize) -> u64 {
        self.first_words.get(position).or_else(|| self.later_words.get(position as u32)).copied().unwrap_or(0)
    }

    #[inline]
    fn set_word(&mut self, position: usize, word: u64) {
        match self.first_words.get_mut(position) {
            Some(inline) => *inline = word,
            None => self.later_words.set(position as u32, unless_empty(word)),
        }
    }

    fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        let later = self.later_words.iter().map(|(position, &word)| (position as usize, word));
        self.first_words.iter().copied().enumerate().filter(|word| word.1 != 0).chain(later)
    }

    #[inline]
    fn combined(&self, other: &Self, both: impl Fn(u64, u64) -> u64, later_words: SharedMap<u64>) -> Self {
        let first_words = std::array::from_fn(|position| both(self.first_words[position], other.first_words[position]));
        Self { first_words, later_words, element: PhantomData }
    }

    pub fn is_empty(&self) -> bool {
        self.first_words.iter().all(|&word| word == 0) && self.later_words.is_empty()
    }

    pub fn has_more_than(&self, count: usize) -> bool {
        self.words().try_fold(count, |left, (_, word)| left.checked_sub(word.count_ones() as usize)).is_none()
    }

    #[inline]
    pub fn contains(&self, element: T) -> bool {
        let (position, bit) = locate(element);
        self.word(position) & bit != 0
    }

    #[inline]
    pub fn insert(&mut self, element: T) {
        let (position, bit) = locate(element);
        self.set_word(position, self.word(position) | bit);
    }

    #[inline]
    pub fn remove(&mut self, element: T) {
        let (position, bit) = locate(element);
        self.set_word(position, self.word(position) & !bit);
    }

    pub fn union(&self, other: &Self) -> Self {
        let later = self.later_words.union(&other.later_words, |one, other| one | other);
        self.combined(other, |one, other| one | other, later)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let later = self.later_words.intersection(&other.later_words, |one, other| unless_empty(one & other));
        self.combined(other, |one, other| one & other, later)
    }

    pub fn difference(&self, other: &Self) -> Self {
        let later = self.later_words.difference(&other.later_words, |one, other| unless_empty(one & !other));
        self.combined(other, |one, other| one & !other, later)
    }

    #[inline]
    pub fn remove_all(&mut self, other: &Self) {
        self.first_words.iter_mut().zip(other.first_words).for_each(|(own, removed)| *own &= !removed);
        if !other.later_words.is_empty() {
            self.later_words = self.difference(other).later_words;
        }
    }

    /// The elements, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = T> {
        let (mut words, mut position, mut rest) = (self.words(), 0, 0u64);
        std::iter::from_fn(move || {
            if rest == 0 {
                (position, rest) = words.next()?;
            }
            budget::spend(1);
            let lowest = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            Some(T::new(position * 64 + lowest))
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
