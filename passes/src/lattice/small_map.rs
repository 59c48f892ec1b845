//! A map that is a sorted list while it has few entries, and a [`SharedMap`] once it has many.
//!
//! Most states speak of a dozen variables, and a list of those is copied faster than a tree is searched.

use super::SharedMap;
use crate::budget;

const FEW: usize = 56;
/// A list is mostly copied in order to be changed, so a copy has room for so many more entries.
const SPARE: usize = 8;

#[derive(Debug)]
pub enum SmallMap<V> {
    Few(Vec<(u32, V)>),
    Many(SharedMap<V>),
}

impl<V> Default for SmallMap<V> {
    fn default() -> Self {
        Self::Few(Vec::new())
    }
}

impl<V: Copy + PartialEq> Clone for SmallMap<V> {
    fn clone(&self) -> Self {
        match self {
            Self::Few(entries) if entries.is_empty() => Self::default(),
            Self::Few(entries) => {
                let mut copy: Vec<(u32, V)> = Vec::with_capacity(entries.len() + SPARE);
                copy.extend_from_slice(entries);
                Self::Few(copy)
            }
            Self::Many(tree) => Self::Many(tree.clone()),
        }
    }
}

/// Where a key is in a sorted list, or else where it belongs.
fn search<V>(entries: &[(u32, V)], key: u32) -> Result<usize, usize> {
    // The latest temporaries come last, and are asked for most.
    let place: usize = entries.iter().rposition(|entry| entry.0 <= key).map_or(0, |before| before + 1);
    if place > 0 && entries[place - 1].0 == key { Ok(place - 1) } else { Err(place) }
}

impl<V: Copy + PartialEq> SmallMap<V> {
    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    pub fn get(&self, key: u32) -> Option<&V> {
        match self {
            Self::Few(entries) => search(entries, key).ok().map(|place| &entries[place].1),
            Self::Many(tree) => tree.get(key),
        }
    }

    /// Sets or removes the value of a key.
    pub fn set(&mut self, key: u32, value: Option<V>) {
        let entries: &mut Vec<(u32, V)> = match self {
            Self::Few(entries) => entries,
            Self::Many(tree) => return tree.set(key, value),
        };
        budget::spend(1);
        match (search(entries, key), value) {
            (Ok(place), Some(value)) => entries[place].1 = value,
            (Ok(place), None) => _ = entries.remove(place),
            (Err(place), Some(value)) => entries.insert(place, (key, value)),
            (Err(_), None) => {}
        }
        if entries.len() > FEW {
            *self = Self::Many(self.as_tree());
        }
    }

    /// Drops the keys that are not wanted. They are all among the `suspects`, which spares a large map the search.
    pub fn retain<I: Iterator<Item = u32>>(&mut self, is_wanted: impl Fn(u32) -> bool, suspects: impl FnOnce() -> I) {
        match self {
            Self::Few(entries) => entries.retain(|entry| is_wanted(entry.0)),
            Self::Many(tree) => {
                suspects().filter(|&key| !is_wanted(key)).for_each(|key| tree.set(key, None));
                if tree.iter().nth(FEW / 2).is_none() {
                    *self = Self::Few(tree.iter().map(|(key, &value)| (key, value)).collect());
                }
            }
        }
    }

    /// The entries, by ascending key.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &V)> {
        let (list, tree): (&[(u32, V)], Option<&SharedMap<V>>) = match self {
            Self::Few(entries) => (entries, None),
            Self::Many(tree) => (&[], Some(tree)),
        };
        list.iter().map(|(key, value)| (*key, value)).chain(tree.into_iter().flat_map(SharedMap::iter))
    }

    /// The keys of both maps for which `both` gives a value. A key with the same value in both keeps that.
    pub fn intersection(&self, other: &Self, both: impl Fn(u32, V, V) -> Option<V>) -> Self {
        let both = |key: u32, one: V, other: V| if one == other { Some(one) } else { both(key, one, other) };
        let mut common: Vec<(u32, V)> = Vec::with_capacity(if let Self::Few(ones) = self { ones.len() } else { 0 });
        let mut keep = |key: u32, one: V, other: V| {
            if let Some(value) = both(key, one, other) {
                common.push((key, value));
            }
        };
        match (self, other) {
            (Self::Many(ones), Self::Many(others)) => {
                let mut merged: SharedMap<V> = ones.intersection(others, |&one, _| Some(one));
                for (key, &one) in merged.difference(others, |one, other| (one != other).then_some(*one)).iter() {
                    merged.set(key, others.get(key).and_then(|&other| both(key, one, other)));
                }
                return Self::Many(merged);
            }
            (Self::Few(ones), Self::Few(others)) => {
                budget::spend(ones.len() / 4);
                let (mut own, mut theirs): (usize, usize) = (0, 0);
                while let (Some(one), Some(other)) = (ones.get(own), others.get(theirs)) {
                    if one.0 == other.0 {
                        keep(one.0, one.1, other.1);
                    }
                    own += usize::from(one.0 <= other.0);
                    theirs += usize::from(other.0 <= one.0);
                }
            }
            (Self::Few(ones), _) => {
                ones.iter().for_each(|&(key, one)| other.get(key).into_iter().for_each(|&other| keep(key, one, other)))
            }
            (_, Self::Few(others)) => {
                others.iter().for_each(|&(key, other)| self.get(key).into_iter().for_each(|&one| keep(key, one, other)))
            }
        }
        Self::Few(common)
    }

    fn as_tree(&self) -> SharedMap<V> {
        let mut tree: SharedMap<V> = SharedMap::default();
        self.iter().for_each(|(key, &value)| tree.set(key, Some(value)));
        tree
    }
}

impl<V: Copy + PartialEq> PartialEq for SmallMap<V> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Few(ones), Self::Few(others)) => ones == others,
            (Self::Many(ones), Self::Many(others)) => ones == others,
            _ => self.iter().eq(other.iter()),
        }
    }
}

#[test]
fn lists_and_trees_mix_like_ordinary_maps() {
    let multiples = |of: u32, count: u32| {
        let mut map = SmallMap::default();
        (0..count).rev().for_each(|key| map.set(key * of, Some(key % 7)));
        map
    };
    let sum = |_, one: u32, other: u32| (one + other != 5).then_some(one + other);
    for (first, second) in [(20, 20), (20, 200), (200, 20), (200, 200)] {
        let (one, other) = (multiples(2, first), multiples(3, second));
        let expected = one.iter().filter_map(|(key, &own)| {
            let theirs = *other.get(key)?;
            Some((key, if own == theirs { own } else { sum(key, own, theirs)? }))
        });
        assert!(one.intersection(&other, sum).iter().map(|(key, &value)| (key, value)).eq(expected));
    }
    for kept in [10, 40] {
        let mut shrunk = multiples(2, 200);
        shrunk.retain(|key| key < 2 * kept, || 0..400);
        assert_eq!(shrunk, multiples(2, kept));
    }
}
