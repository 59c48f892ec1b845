//! The cubic algorithm (section 10.2): the least solution of `t ∈ x`, `x ⊆ y` and conditional constraints.
//!
//! Tokens are themselves nodes, since a location that is pointed to also has contents. A
//! conditional constraint is a *watcher* on a node: the caller is told of each token that arrives
//! there, once, and answers with further constraints.
//!
//! The nodes on a cycle of edges all get the same tokens, so the book merges them into one. That is done here only
//! when the steps are recorded, since looking for cycles costs more than it saves on real programs.

use crate::lattice::Set;
use cranelift_entity::{EntityRef, SecondaryMap, entity_impl};
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::mem::take;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);
entity_impl!(Node, "n");

impl Node {
    pub fn plus(self, offset: u32) -> Self {
        Self(self.0 + offset)
    }
}

/// The tokens at each node.
pub type Tokens = SecondaryMap<Node, Set<Node>>;

/// One thing that the solver does.
pub enum Step {
    /// The node is taken from the worklist, to pass on what is new in it.
    Take(Node),
    /// The condition of the constraint with this number holds for the token.
    Fire(usize, Node),
    /// A new edge, for `from ⊆ to`.
    Edge { from: Node, to: Node },
    /// The nodes of a cycle have become one, which goes by the first.
    Merge(Vec<Node>),
    /// The node now has these tokens.
    Grow(Node, Set<Node>),
}

#[derive(Default)]
pub struct Cubic {
    tokens: Tokens,
    /// The tokens that a node's watchers have been told of.
    announced: SecondaryMap<Node, Set<Node>>,
    supersets: SecondaryMap<Node, Vec<Node>>,
    edges: FxHashSet<(Node, Node)>,
    watchers: SecondaryMap<Node, Vec<usize>>,
    /// The nodes with tokens to pass on, by their rank.
    pending: BTreeSet<(usize, Node)>,
    ranks: SecondaryMap<Node, usize>,
    /// The node that each has been merged into.
    merged: FxHashMap<Node, Node>,
    steps: Option<Vec<Step>>,
}

impl Cubic {
    pub fn new(records_steps: bool) -> Self {
        Self { steps: records_steps.then(Vec::new), ..Self::default() }
    }

    fn record(&mut self, step: impl FnOnce(&Self) -> Step) {
        if let Some(step) = self.steps.is_some().then(|| step(self)) {
            self.steps.get_or_insert_default().push(step);
        }
    }

    fn has_grown(&mut self, node: Node) {
        self.pending.insert((self.ranks[node], node));
        self.record(|solver| Step::Grow(node, solver.tokens[node].clone()));
    }

    /// `token ∈ node`
    pub fn insert(&mut self, token: Node, node: Node) {
        let node: Node = self.standing_for(node);
        if !self.tokens[node].contains(token) {
            self.tokens[node].insert(token);
            self.has_grown(node);
        }
    }

    /// `from ⊆ to`
    pub fn include(&mut self, from: Node, to: Node) {
        let (from, to): (Node, Node) = (self.standing_for(from), self.standing_for(to));
        if from != to && self.edges.insert((from, to)) {
            self.supersets[from].push(to);
            self.record(|_| Step::Edge { from, to });
            match self.steps.is_some().then(|| self.way_between(to, from)).flatten() {
                Some(cycle) => self.merge(cycle),
                None => self.pass_on(from, to),
            }
        }
    }

    fn standing_for(&self, mut node: Node) -> Node {
        while let Some(&other) = self.merged.get(&node) {
            node = other;
        }
        node
    }

    /// The nodes along some path of edges, from its end back to its start.
    fn way_between(&self, start: Node, end: Node) -> Option<Vec<Node>> {
        let mut came_from: FxHashMap<Node, Node> = FxHashMap::default();
        let mut pending: Vec<Node> = vec![start];
        while let Some(node) = pending.pop() {
            if node == end {
                return Some(std::iter::successors(Some(end), |node| came_from.get(node).copied()).collect());
            }
            for next in self.supersets[node].iter().map(|&next| self.standing_for(next)).filter(|&next| next != start) {
                came_from.entry(next).or_insert_with(|| {
                    pending.push(next);
                    node
                });
            }
        }
        None
    }

    fn merge(&mut self, cycle: Vec<Node>) {
        let first: Node = cycle[0];
        for &other in &cycle[1..] {
            self.merged.insert(other, first);
            self.tokens[first] = self.tokens[first].union(&self.tokens[other]);
            self.announced[first] = self.announced[first].intersection(&self.announced[other]);
            let (supersets, watchers) = (take(&mut self.supersets[other]), take(&mut self.watchers[other]));
            self.supersets[first].extend(supersets);
            self.watchers[first].extend(watchers);
            self.pending.remove(&(self.ranks[other], other));
        }
        self.record(|_| Step::Merge(cycle));
        if !self.tokens[first].is_empty() {
            self.has_grown(first);
        }
    }

    /// Asks to hear of the tokens in `node`, under the caller's number `watcher`.
    pub fn watch(&mut self, node: Node, watcher: usize) {
        let node: Node = self.standing_for(node);
        self.watchers[node].push(watcher);
    }

    fn pass_on(&mut self, from: Node, to: Node) {
        let to: Node = self.standing_for(to);
        let grown: Set<Node> = self.tokens[to].union(&self.tokens[from]);
        if grown != self.tokens[to] {
            self.tokens[to] = grown;
            self.has_grown(to);
        }
    }

    /// Sorts the nodes along the edges known so far, so that a chain is passed along only once.
    fn rank_nodes(&mut self) {
        let edges = self.supersets.iter().flat_map(|(from, supersets)| supersets.iter().map(move |to| (from.0, to.0)));
        let graph: DiGraph<(), ()> = DiGraph::from_edges(edges);
        for (rank, node) in petgraph::algo::kosaraju_scc(&graph).into_iter().flatten().rev().enumerate() {
            self.ranks[Node::new(node.index())] = rank;
        }
        self.pending = self.pending.iter().map(|&(_, node)| (self.ranks[node], node)).collect();
    }

    /// Calls `react(self, watcher, token)` for each token at a watched node until nothing changes.
    /// Gives up after `budget` steps.
    pub fn solve(
        mut self,
        mut budget: usize,
        mut react: impl FnMut(&mut Self, usize, Node),
    ) -> Option<(Tokens, Vec<Step>)> {
        self.rank_nodes();

        while let Some((_, node)) = self.pending.pop_first() {
            self.record(|_| Step::Take(node));
            if !self.watchers[node].is_empty() {
                let news: Set<Node> = self.tokens[node].difference(&self.announced[node]);
                self.announced[node] = self.tokens[node].clone();
                for watcher in self.watchers[node].clone() {
                    for token in news.iter() {
                        budget = budget.checked_sub(1)?;
                        self.record(|_| Step::Fire(watcher, token));
                        react(&mut self, watcher, token);
                    }
                }
            }
            budget = budget.checked_sub(self.supersets[node].len())?;
            for position in 0..self.supersets[node].len() {
                self.pass_on(node, self.supersets[node][position]);
            }
        }
        for &node in self.merged.keys() {
            self.tokens[node] = self.tokens[self.standing_for(node)].clone();
        }
        Some((self.tokens, self.steps.unwrap_or_default()))
    }
}
