//! The book's `W`.

use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// So much of a worklist is recorded at each step.
pub(super) const WORKLIST_SHOWN: usize = 40;

/// First in, first out, unless the nodes have ranks.
pub struct Worklist {
    waiting: BTreeSet<(usize, usize)>,
    members: FxHashSet<usize>,
    ranks: Option<Vec<usize>>,
    added: usize,
}

impl Worklist {
    pub(super) fn of(nodes: &[usize], ranks: Option<Vec<usize>>) -> Self {
        let mut work = Self { waiting: BTreeSet::new(), members: FxHashSet::default(), ranks, added: 0 };
        nodes.iter().for_each(|&node| work.add(node));
        work
    }

    pub(super) fn add(&mut self, node: usize) {
        if self.members.insert(node) {
            self.added += 1;
            self.waiting.insert((self.ranks.as_ref().map_or(self.added, |ranks| ranks[node]), node));
        }
    }

    pub(super) fn remove_next(&mut self) -> Option<usize> {
        let (_, node) = self.waiting.pop_first()?;
        self.members.remove(&node);
        Some(node)
    }

    /// Its first nodes, and its length.
    pub fn front(&self) -> (Vec<usize>, usize) {
        (self.waiting.iter().take(WORKLIST_SHOWN).map(|&(_, node)| node).collect(), self.waiting.len())
    }
}
