//! A map that is cheap to copy, and cheap to combine with a near copy of itself.
//!
//! A solver keeps a state for each block, and neighbouring states differ in a few entries. This
//! is a Patricia tree whose copies share their unchanged subtrees. Combining two maps skips what
//! they share, so both time and memory follow the differences and not the number of variables.

use crate::budget;
use std::rc::Rc;

#[derive(Clone, Debug)]
enum Content<V> {
    Leaf(V),
    /// The keys with the node's bit clear, and those with it set.
    Fork([Rc<Node<V>>; 2]),
}

#[derive(Clone, Debug)]
struct Node<V> {
    /// A leaf's key, or what all keys in a fork have in common above its bit.
    prefix: u32,
    /// The highest bit in which the keys differ; 0 in a leaf.
    bit: u32,
    content: Content<V>,
}

type Tree<V> = Option<Rc<Node<V>>>;

fn above(key: u32, bit: u32) -> u32 {
    if bit == 0 { key } else { key & !(bit | (bit - 1)) }
}

impl<V> Node<V> {
    fn leaf(key: u32, value: V) -> Rc<Self> {
        Rc::new(Self { prefix: key, bit: 0, content: Content::Leaf(value) })
    }

    fn covers(&self, key: u32) -> bool {
        above(key, self.bit) == self.prefix
    }

    fn side(&self, key: u32) -> usize {
        usize::from(key & self.bit != 0)
    }

    /// One tree of two that lie apart.
    fn link(one: Tree<V>, other: Tree<V>) -> Tree<V> {
        let (one, other) = match (one, other) {
            (Some(one), Some(other)) => (one, other),
            (only, None) | (None, only) => return only,
        };
        let bit: u32 = 1 << (one.prefix ^ other.prefix).ilog2();
        let prefix: u32 = above(one.prefix, bit);
        let children: [Rc<Self>; 2] = if one.prefix & bit == 0 { [one, other] } else { [other, one] };
        Some(Rc::new(Self { prefix, bit, content: Content::Fork(children) }))
    }

    /// Like `link`, but gives back one of the `originals` if it has just these children.
    fn relink(children: [Tree<V>; 2], originals: [&Rc<Self>; 2]) -> Tree<V> {
        let has_children = |node: &&Rc<Self>| match (&node.content, &children) {
            (Content::Fork([zero, one]), [Some(first), Some(second)]) => {
                Rc::ptr_eq(zero, first) && Rc::ptr_eq(one, second)
            }
            _ => false,
        };
        let reused: Tree<V> = originals.into_iter().find(has_children).cloned();
        let [first, second] = children;
        reused.or_else(|| Self::link(first, second))
    }
}

/// How two maps are combined.
struct Rule<F> {
    keeps_left_only: bool,
    keeps_right_only: bool,
    /// Whether a subtree that both share is kept, or dropped.
    keeps_shared: bool,
    /// The value for a key that both have.
    both: F,
}

impl<F> Rule<F> {
    fn combine<V: PartialEq>(&self, left: &Rc<Node<V>>, right: &Rc<Node<V>>) -> Tree<V>
    where
        F: Fn(&V, &V) -> Option<V>,
    {
        budget::spend(1);
        if Rc::ptr_eq(left, right) {
            return self.keeps_shared.then(|| left.clone());
        }
        let aligned: bool = (left.prefix, left.bit) == (right.prefix, right.bit);
        let children: [Tree<V>; 2] = match (&left.content, &right.content) {
            (Content::Leaf(one), Content::Leaf(other)) if aligned => {
                return (self.both)(one, other).map(|value| match value {
                    _ if value == *one => left.clone(),
                    _ if value == *other => right.clone(),
                    _ => Node::leaf(left.prefix, value),
                });
            }
            (Content::Fork(ones), Content::Fork(others)) if aligned => {
                [0, 1].map(|side| self.combine(&ones[side], &others[side]))
            }
            (Content::Fork(halves), _) if left.bit > right.bit && left.covers(right.prefix) => [0, 1].map(|side| {
                if side == left.side(right.prefix) {
                    self.combine(&halves[side], right)
                } else {
                    self.keeps_left_only.then(|| halves[side].clone())
                }
            }),
            (_, Content::Fork(halves)) if right.bit > left.bit && right.covers(left.prefix) => [0, 1].map(|side| {
                if side == right.side(left.prefix) {
                    self.combine(left, &halves[side])
                } else {
                    self.keeps_right_only.then(|| halves[side].clone())
                }
            }),
            _ => [self.keeps_left_only.then(|| left.clone()), self.keeps_right_only.then(|| right.clone())],
        };
        Node::relink(children, [left, right])
    }
}

#[derive(Clone, Debug)]
pub struct SharedMap<V>(Tree<V>);

impl<V> Default for SharedMap<V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<V: Clone + PartialEq> SharedMap<V> {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn get(&self, key: u32) -> Option<&V> {
        let mut node: &Node<V> = self.0.as_ref()?;
        loop {
            match &node.content {
                Content::Leaf(value) => return (node.prefix == key).then_some(value),
                Content::Fork(children) => node = &children[node.side(key)],
            }
        }
    }

    /// Sets or removes the value of a key, copying only the nodes that another map shares.
    pub fn set(&mut self, key: u32, value: Option<V>) {
        budget::spend(1);
        if self.get(key) == value.as_ref() {
            return;
        }
        let Some(mut node) = self.0.as_mut() else {
            self.0 = value.map(|value| Node::leaf(key, value));
            return;
        };
        loop {
            let side: usize = node.side(key);
            let replacement: Tree<V> = match &node.content {
                _ if !node.covers(key) => Node::link(Some(node.clone()), value.map(|value| Node::leaf(key, value))),
                Content::Fork(children) if value.is_none() && children[side].bit == 0 => {
                    Some(children[1 - side].clone())
                }
                _ => match (&mut Rc::make_mut(node).content, value.as_ref()) {
                    (Content::Fork(children), _) => {
                        node = &mut children[side];
                        continue;
                    }
                    (Content::Leaf(old), Some(new)) => return old.clone_from(new),
                    (Content::Leaf(_), None) => break,
                },
            };
            *node = replacement.expect("the node or its sibling remains");
            return;
        }
        self.0 = None;
    }

    /// The entries, by ascending key.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &V)> {
        let (mut next, mut pending): (Option<&Node<V>>, Vec<&Node<V>>) = (self.0.as_deref(), Vec::new());
        std::iter::from_fn(move || {
            loop {
                let node: &Node<V> = next.take().or_else(|| pending.pop())?;
                match &node.content {
                    Content::Leaf(value) => return Some((node.prefix, value)),
                    Content::Fork([zero, one]) => {
                        next = Some(zero);
                        pending.push(one);
                    }
                }
            }
        })
    }

    #[inline]
    fn combine(&self, other: &Self, rule: &Rule<impl Fn(&V, &V) -> Option<V>>) -> Self {
        match (&self.0, &other.0) {
            (Some(left), Some(right)) => Self(rule.combine(left, right)),
            (left, None) => Self(left.clone().filter(|_| rule.keeps_left_only)),
            (None, right) => Self(right.clone().filter(|_| rule.keeps_right_only)),
        }
    }

    /// The keys of either map. `both` must map two equal values to that value.
    pub fn union(&self, other: &Self, both: impl Fn(&V, &V) -> V) -> Self {
        let both = |one: &V, other: &V| Some(both(one, other));
        self.combine(other, &Rule { keeps_left_only: true, keeps_right_only: true, keeps_shared: true, both })
    }

    /// The keys of both maps for which `both` gives a value. It must map two equal values to that value.
    pub fn intersection(&self, other: &Self, both: impl Fn(&V, &V) -> Option<V>) -> Self {
        self.combine(other, &Rule { keeps_left_only: false, keeps_right_only: false, keeps_shared: true, both })
    }

    /// This map, with `both` deciding on the keys that `other` has too. It must drop equal values.
    pub fn difference(&self, other: &Self, both: impl Fn(&V, &V) -> Option<V>) -> Self {
        self.combine(other, &Rule { keeps_left_only: true, keeps_right_only: false, keeps_shared: false, both })
    }
}

impl<V: PartialEq> PartialEq for SharedMap<V> {
    fn eq(&self, other: &Self) -> bool {
        fn same<V: PartialEq>(one: &Rc<Node<V>>, other: &Rc<Node<V>>) -> bool {
            Rc::ptr_eq(one, other)
                || match (&one.content, &other.content) {
                    (Content::Leaf(left), Content::Leaf(right)) => one.prefix == other.prefix && left == right,
                    (Content::Fork(left), Content::Fork(right)) => {
                        same(&left[0], &right[0]) && same(&left[1], &right[1])
                    }
                    _ => false,
                }
        }
        match (&self.0, &other.0) {
            (Some(one), Some(other)) => same(one, other),
            (one, other) => one.is_none() && other.is_none(),
        }
    }
}
