//! The IDE framework (section 9.6), by the algorithm of Sagiv, Reps and Horwitz (1996).
//!
//! Each fact has a value, and each edge a function on values. The first phase is that of
//! [IFDS](super::ifds), but keeps for each path edge a *jump function*: the join over its paths of
//! their edges' functions. The second finds the values at the entries, from which all others follow.

use super::{Passage, PathEdge, Problem, onward};
use crate::graph::Supergraph;
use crate::ir::FuncId;
use crate::lattice::Lattice;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A distributive function on `lift(Value)`. They form a lattice of finite height.
pub trait EdgeFunction: Lattice {
    type Value: Lattice;
    const IDENTITY: Self;

    /// This function and then `next`.
    fn then(&self, next: &Self) -> Self;

    fn apply(&self, value: &Option<Self::Value>) -> Option<Self::Value>;
}

type Value<P> = Option<<<P as Problem>::Label as EdgeFunction>::Value>;
/// A function, and a fact at its entry.
type Entrance<P> = (FuncId, Option<<P as Problem>::Fact>);
type ByEntrance<P, T> = FxHashMap<Entrance<P>, T>;
/// An edge function for each of some path edges.
type Labelled<P> = FxHashMap<PathEdge<<P as Problem>::Fact>, <P as Problem>::Label>;

pub struct Solution<P: Problem<Label: EdgeFunction>> {
    /// The value of each fact that reaches each node.
    pub before: Vec<FxHashMap<P::Fact, Value<P>>>,
    /// The first phase: each jump function, whenever it has grown.
    pub jumps: Vec<(PathEdge<P::Fact>, P::Label)>,
    /// The second phase: each value at an entry, whenever it has grown.
    pub entries: Vec<(FuncId, P::Fact, Value<P>)>,
}

struct Jumps<'a, P: Problem> {
    problem: &'a P,
    graph: &'a Supergraph<'a>,
    functions: Labelled<P>,
    /// Those not yet extended are the worklist.
    grown: Vec<(PathEdge<P::Fact>, P::Label)>,
    /// The path edges to the calls that enter so, each with the function of the edge by which it does.
    callers: ByEntrance<P, Labelled<P>>,
    /// The jump functions to the facts behind the exit.
    summaries: ByEntrance<P, FxHashMap<P::Fact, P::Label>>,
}

pub fn solve<P: Problem<Label: EdgeFunction>>(problem: &P, graph: &Supergraph) -> Solution<P> {
    let mut jumps = Jumps {
        problem,
        graph,
        functions: FxHashMap::default(),
        grown: Vec::new(),
        callers: FxHashMap::default(),
        summaries: FxHashMap::default(),
    };
    for &root in &graph.roots {
        jumps.follow(None, P::ZERO, &P::Label::IDENTITY, Passage::Start(root), graph.entry(root));
    }
    let mut extended: usize = 0;
    while let Some((edge, function)) = jumps.grown.get(extended).cloned() {
        extended += 1;
        jumps.extend(edge, &function);
    }
    jumps.into_values()
}

impl<P: Problem<Label: EdgeFunction>> Jumps<'_, P> {
    fn propagate(&mut self, edge: PathEdge<P::Fact>, function: P::Label) {
        let old: Option<&P::Label> = self.functions.get(&edge);
        let new: P::Label = old.map_or_else(|| function.clone(), |old| old.join(&function));
        if self.graph.is_reached[edge.node] && old != Some(&new) {
            self.functions.insert(edge, new.clone());
            self.grown.push((edge, new));
        }
    }

    fn follow(&mut self, source: Option<P::Fact>, fact: P::Fact, so_far: &P::Label, passage: Passage, node: usize) {
        for (fact, label) in self.problem.edges(passage, fact) {
            self.propagate(PathEdge { source, node, fact }, so_far.then(&label));
        }
    }

    /// `within` is the function from the fact at the call to the one behind the callee's exit.
    fn come_back(&mut self, call: PathEdge<P::Fact>, callee: FuncId, at_exit: P::Fact, within: &P::Label) {
        let so_far: P::Label = self.functions[&call].then(within);
        self.follow(call.source, at_exit, &so_far, Passage::Leave(call.node, callee), call.node + 1);
    }

    fn extend(&mut self, edge: PathEdge<P::Fact>, so_far: &P::Label) {
        let (graph, function) = (self.graph, self.graph.owner(edge.node));
        for (passage, next) in onward(graph, edge.node) {
            self.follow(edge.source, edge.fact, so_far, passage, next);
        }

        for callee in graph.callees(edge.node) {
            for (fact, entering) in self.problem.edges(Passage::Enter(edge.node, callee), edge.fact) {
                self.propagate(PathEdge { source: Some(fact), node: graph.entry(callee), fact }, P::Label::IDENTITY);
                for (at_exit, summary) in self.summaries.get(&(callee, Some(fact))).cloned().unwrap_or_default() {
                    self.come_back(edge, callee, at_exit, &entering.then(&summary));
                }
                self.callers.entry((callee, Some(fact))).or_default().insert(edge, entering);
            }
        }

        if edge.node == graph.exit(function) {
            let entrance: Entrance<P> = (function, edge.source);
            for (at_exit, label) in self.problem.edges(Passage::Through(edge.node), edge.fact) {
                let summary: P::Label = so_far.then(&label);
                let known = self.summaries.entry(entrance).or_default().entry(at_exit);
                known.and_modify(|known| *known = known.join(&summary)).or_insert_with(|| summary.clone());
                for (call, entering) in self.callers.get(&entrance).cloned().unwrap_or_default() {
                    self.come_back(call, function, at_exit, &entering.then(&summary));
                }
            }
        }
    }

    fn into_values(self) -> Solution<P> {
        // From each entrance to those of its callees.
        let mut calls = ByEntrance::<P, Vec<(Entrance<P>, P::Label)>>::default();
        for (&callee, callers) in &self.callers {
            for (call, entering) in callers {
                let caller: Entrance<P> = (self.graph.owner(call.node), call.source);
                calls.entry(caller).or_default().push((callee, self.functions[call].then(entering)));
            }
        }

        let mut at_entry: FxHashMap<Entrance<P>, Value<P>> = FxHashMap::default();
        let mut entries: Vec<(FuncId, P::Fact, Value<P>)> = Vec::new();
        let mut pending: VecDeque<Entrance<P>> = self.graph.roots.iter().map(|&root| (root, None)).collect();
        while let Some(caller) = pending.pop_front() {
            let value: Value<P> = at_entry.get(&caller).cloned().flatten();
            for (callee, function) in calls.get(&caller).into_iter().flatten() {
                let old: Option<&Value<P>> = at_entry.get(callee);
                let new: Value<P> = function.apply(&value).join(old.unwrap_or(&None));
                if old != Some(&new) {
                    entries.extend(callee.1.map(|fact| (callee.0, fact, new.clone())));
                    at_entry.insert(*callee, new);
                    pending.push_back(*callee);
                }
            }
        }

        let mut before: Vec<FxHashMap<P::Fact, Value<P>>> = vec![FxHashMap::default(); self.graph.node_count()];
        for (edge, function) in &self.functions {
            let start: &Value<P> = at_entry.get(&(self.graph.owner(edge.node), edge.source)).unwrap_or(&None);
            let known: &mut Value<P> = before[edge.node].entry(edge.fact).or_default();
            *known = known.join(&function.apply(start));
        }
        Solution { before, jumps: self.grown, entries }
    }
}
