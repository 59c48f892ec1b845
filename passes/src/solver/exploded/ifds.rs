//! The IFDS framework (section 9.4), by the tabulation algorithm of Reps, Horwitz and Sagiv (1995).
//!
//! It finds every path edge. One that reaches an exit is a summary of its function, which serves
//! every call that enters with the same fact.

use super::{Passage, PathEdge, Problem, onward};
use crate::graph::Supergraph;
use crate::ir::FuncId;
use rustc_hash::{FxHashMap, FxHashSet};

/// A function, and a fact at its entry.
type Entrance<P> = (FuncId, <P as Problem>::Fact);

struct Tabulation<'a, P: Problem> {
    problem: &'a P,
    graph: &'a Supergraph<'a>,
    /// In the order in which they were found. Those not yet extended are the worklist.
    edges: Vec<PathEdge<P::Fact>>,
    known: FxHashSet<PathEdge<P::Fact>>,
    /// The path edges to the calls that enter so.
    callers: FxHashMap<Entrance<P>, Vec<PathEdge<P::Fact>>>,
    /// The facts behind the exit.
    summaries: FxHashMap<Entrance<P>, Vec<P::Fact>>,
}

/// All path edges, in the order in which they are found. A fact may hold before a node if one ends there.
pub fn solve<P: Problem>(problem: &P, graph: &Supergraph) -> Vec<PathEdge<P::Fact>> {
    let mut table = Tabulation {
        problem,
        graph,
        edges: Vec::new(),
        known: FxHashSet::default(),
        callers: FxHashMap::default(),
        summaries: FxHashMap::default(),
    };
    for &root in &graph.roots {
        table.follow(None, P::ZERO, Passage::Start(root), graph.entry(root));
    }
    let mut extended: usize = 0;
    while let Some(&edge) = table.edges.get(extended) {
        extended += 1;
        table.extend(edge);
    }
    table.edges
}

impl<P: Problem> Tabulation<'_, P> {
    fn propagate(&mut self, edge: PathEdge<P::Fact>) {
        if self.graph.is_reached[edge.node] && self.known.insert(edge) {
            self.edges.push(edge);
        }
    }

    fn follow(&mut self, source: Option<P::Fact>, fact: P::Fact, passage: Passage, node: usize) {
        for (fact, _) in self.problem.edges(passage, fact) {
            self.propagate(PathEdge { source, node, fact });
        }
    }

    fn come_back(&mut self, call: PathEdge<P::Fact>, callee: FuncId, at_exit: P::Fact) {
        self.follow(call.source, at_exit, Passage::Leave(call.node, callee), call.node + 1);
    }

    fn extend(&mut self, edge: PathEdge<P::Fact>) {
        let (graph, function) = (self.graph, self.graph.owner(edge.node));
        for (passage, next) in onward(graph, edge.node) {
            self.follow(edge.source, edge.fact, passage, next);
        }

        for callee in graph.callees(edge.node) {
            for (fact, _) in self.problem.edges(Passage::Enter(edge.node, callee), edge.fact) {
                self.propagate(PathEdge { source: Some(fact), node: graph.entry(callee), fact });
                self.callers.entry((callee, fact)).or_default().push(edge);
                for at_exit in self.summaries.get(&(callee, fact)).cloned().unwrap_or_default() {
                    self.come_back(edge, callee, at_exit);
                }
            }
        }

        if let Some(source) = edge.source.filter(|_| edge.node == graph.exit(function)) {
            for (at_exit, _) in self.problem.edges(Passage::Through(edge.node), edge.fact) {
                self.summaries.entry((function, source)).or_default().push(at_exit);
                for call in self.callers.get(&(function, source)).cloned().unwrap_or_default() {
                    self.come_back(call, function, at_exit);
                }
            }
        }
    }
}
