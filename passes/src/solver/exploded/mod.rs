//! Solvers for distributive problems (chapter 9), by reachability in the exploded supergraph.
//!
//! That graph has a node for each pair of a node of the [`Supergraph`] and a fact. A distributive
//! function is told by what it makes of each single fact, and of the special fact that always holds.
//! Both solvers match each return with its call, and so are as precise as the functional approach.

pub mod ide;
pub mod ifds;

use crate::graph::{Role, Supergraph, Way};
use crate::ir::FuncId;
use std::hash::Hash;

/// The functions of a problem. Facts are those that hold before a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passage {
    /// From outside to the entry of a root.
    Start(FuncId),
    /// Through a node. An after-call node with callees has its work done by the other passages.
    Through(usize),
    /// From a call node to the entry of a callee.
    Enter(usize, FuncId),
    /// From behind the exit of a callee to the after-call node of this call node.
    Leave(usize, FuncId),
    /// From a call node straight to its after-call node.
    Bypass(usize),
}

pub trait Problem {
    type Fact: Copy + Eq + Hash;
    /// What an edge does to a value. IFDS ignores it.
    type Label;
    /// The fact that always holds.
    const ZERO: Self::Fact;

    /// The edges from one fact.
    fn edges(&self, passage: Passage, fact: Self::Fact) -> Vec<(Self::Fact, Self::Label)>;
}

/// There is a valid path from `source`, at the entry of the node's function, to `fact` at `node`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PathEdge<F> {
    /// None where the function has been called from outside.
    pub source: Option<F>,
    pub node: usize,
    pub fact: F,
}

/// The passages that lead on from a node within its function, each with the node that it leads to.
pub fn onward(graph: &Supergraph, node: usize) -> impl Iterator<Item = (Passage, usize)> {
    let is_call: bool = graph.vertex(node).role == Role::Call && graph.callees(node).next().is_some();
    let passage: Passage = if is_call { Passage::Bypass(node) } else { Passage::Through(node) };
    let links = graph.successors[node].iter().filter(|link| matches!(link.way, Way::Onward | Way::Back));
    links.map(move |link| (passage, link.node))
}
