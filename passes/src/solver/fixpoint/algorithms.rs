//! The fixed-point algorithms that work on any system of equations. Without widening they all find the least solution.

use super::worklist::Worklist;
use petgraph::graph::{DiGraph, NodeIndex};

/// The equations `xᵢ = fᵢ(x₁, …, xₙ)`, with the present value of each `xᵢ`.
pub trait Unknowns {
    /// The numbers of those that have an equation, ascending.
    fn all(&self) -> Vec<usize>;

    /// The book's `dep`: those whose equations mention this one.
    fn dependents(&self, unknown: usize) -> Vec<usize>;

    /// Evaluates some equations on the present values, and then assigns the results. Tells whether any has changed.
    fn update(&mut self, unknowns: &[usize]) -> bool;

    /// Whether there is no point in going on.
    fn has_given_up(&self) -> bool;

    // For the trace.

    fn begin_round(&mut self);

    fn note_worklist(&mut self, work: &Worklist);
}

/// Section 4.4: every equation at once, on the values of the round before.
pub fn naive(x: &mut dyn Unknowns) {
    let all: Vec<usize> = x.all();
    let mut changed = true;
    while changed && !x.has_given_up() {
        x.begin_round();
        changed = x.update(&all);
    }
}

/// Section 5.3: the equations in turn, each on the latest values.
pub fn round_robin(x: &mut dyn Unknowns) {
    let mut changed = true;
    while std::mem::take(&mut changed) && !x.has_given_up() {
        x.begin_round();
        for unknown in x.all() {
            changed |= x.update(&[unknown]);
        }
    }
}

/// Section 5.3: the equations in any order, until each has been seen to hold. The seed is fixed,
/// so that a trace can be repeated.
pub fn chaotic(x: &mut dyn Unknowns) {
    let mut random = fastrand::Rng::with_seed(0);
    let mut doubted: Vec<usize> = x.all();
    let mut is_doubted: Vec<bool> = vec![true; doubted.last().map_or(0, |last| last + 1)];
    while !doubted.is_empty() && !x.has_given_up() {
        let unknown: usize = doubted.swap_remove(random.usize(..doubted.len()));
        is_doubted[unknown] = false;
        if x.update(&[unknown]) {
            let dependents = x.dependents(unknown).into_iter();
            doubted.extend(dependents.filter(|&next| !std::mem::replace(&mut is_doubted[next], true)));
        }
    }
}

/// Section 5.3: an equation is evaluated again only when something that it mentions has changed.
pub fn worklist(x: &mut dyn Unknowns) {
    let all: Vec<usize> = x.all();
    settle(x, &all, |_| true);
}

/// Equations that depend on each other form a *strongly connected component*. Each component is solved once, after
/// all that it depends on. It counts as a round.
pub fn components(x: &mut dyn Unknowns) {
    let all: Vec<usize> = x.all();
    let mut graph: DiGraph<(), (), usize> = DiGraph::default();
    (0..all.last().map_or(0, |last| last + 1)).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(all.iter().flat_map(|&from| x.dependents(from).into_iter().map(move |to| (from, to))));

    for component in petgraph::algo::kosaraju_scc(&graph).into_iter().rev() {
        let mut members: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        if all.binary_search(&members[0]).is_ok() && !x.has_given_up() {
            x.begin_round();
            settle(x, &members, |unknown| members.binary_search(&unknown).is_ok());
        }
    }
}

/// Runs the worklist algorithm from `first`, on the unknowns that are wanted.
pub(super) fn settle(x: &mut dyn Unknowns, first: &[usize], is_wanted: impl Fn(usize) -> bool) {
    let mut work = Worklist::of(first, None);
    while let Some(unknown) = work.remove_next().filter(|_| !x.has_given_up()) {
        if x.update(&[unknown]) {
            x.dependents(unknown).into_iter().filter(|&next| is_wanted(next)).for_each(|next| work.add(next));
        }
        x.note_worklist(&work);
    }
}
