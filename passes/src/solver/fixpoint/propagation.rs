//! The algorithms that push states along the edges of the graph, and keep `JOIN(v)` for each node.

use super::iteration::Iteration;
use super::worklist::{WORKLIST_SHOWN, Worklist};
use super::{Strategy, Value};
use crate::gather::Gather;
use crate::graph::Link;
use crate::lattice::Lattice;
use crate::solver::Analysis;
use rustc_hash::FxHashSet;
use std::collections::{BTreeSet, VecDeque};

/// Section 5.10: a node pushes its result to its dependents, so no join is computed twice.
pub fn propagation<A: Analysis>(x: &mut Iteration<A>) {
    propagate(x, Worklist::of(&x.nodes, None));
}

/// Propagation with a priority queue, which settles each loop before it goes on.
pub fn priority<A: Analysis>(x: &mut Iteration<A>) {
    propagate(x, Worklist::of(&x.nodes, Some(x.system.flow_ranks())));
}

fn propagate<A: Analysis>(x: &mut Iteration<A>, mut work: Worklist) {
    let mut inflow: Vec<Value<A>> = first_inflow(x);
    while let Some(node) = work.remove_next().filter(|_| x.diverges.is_none()) {
        let changed: bool = x.raise(node, x.evaluate_on(inflow[node].clone(), node));
        for link in x.system.dependents(node).iter().filter(|_| changed) {
            let raised: Value<A> = inflow[link.node].join(&x.flow(node, link.node, link.way));
            if raised != inflow[link.node] {
                if x.solver.strategy == Strategy::Propagation {
                    x.amend(|step| step.raised.push((link.node, raised.clone())));
                }
                inflow[link.node] = raised;
                work.add(link.node);
            }
        }
        x.amend(|step| step.worklist = Some(work.front()));
    }
}

/// `⊥` at each node but those at which the analysis starts.
fn first_inflow<A: Analysis>(x: &Iteration<A>) -> Vec<Value<A>> {
    let mut inflow: Vec<Value<A>> = x.values.clone();
    x.nodes.iter().for_each(|&node| inflow[node] = inflow[node].join(&x.system.boundary(node)));
    inflow
}

/// Noll's algorithm. The worklist starts with every edge. When a node's state grows, its edges go to the front.
pub fn edges<A: Analysis>(x: &mut Iteration<A>) {
    let mut inflow: Vec<Value<A>> = first_inflow(x);
    let (system, ranks) = (x.system, x.system.flow_ranks());
    let leaving = |from: usize| system.dependents(from).iter().map(move |&link| (from, link));
    let nodes: BTreeSet<(usize, usize)> = x.nodes.iter().map(|&node| (ranks[node], node)).gather();
    let mut work: VecDeque<(usize, Link)> = nodes.iter().flat_map(|&(_, node)| leaving(node)).collect();
    let mut waiting: FxHashSet<(usize, Link)> = work.iter().copied().collect();

    while let Some((from, link)) = work.pop_front().filter(|_| x.diverges.is_none()) {
        waiting.remove(&(from, link));
        x.raise(from, x.evaluate_on(inflow[from].clone(), from));
        let raised: Value<A> = inflow[link.node].join(&x.flow(from, link.node, link.way));
        if raised != inflow[link.node] {
            x.amend(|step| step.raised.push((link.node, raised.clone())));
            inflow[link.node] = raised;
            leaving(link.node).filter(|&edge| waiting.insert(edge)).for_each(|edge| work.push_front(edge));
        }
        x.amend(|step| {
            let front = work.iter().take(WORKLIST_SHOWN).map(|(from, link)| (*from, link.node));
            step.edges = [(from, link.node)].into_iter().chain(front).collect();
            step.worklist = Some((Vec::new(), work.len()));
        });
    }
    // No edge has asked for the result of a node that has none.
    for (_, node) in nodes.into_iter().filter(|&(_, node)| system.dependents(node).is_empty()) {
        x.raise(node, x.evaluate_on(inflow[node].clone(), node));
    }
}
