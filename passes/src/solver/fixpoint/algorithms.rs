//! The fixed-point algorithms. Without widening they all find the least solution.

use super::iteration::{Evaluation, Iteration};
use super::{Strategy, Value};
use crate::lattice::Lattice;
use crate::solver::Analysis;
use std::collections::BTreeSet;

/// So much of the worklist is recorded at each step.
const WORKLIST_SHOWN: usize = 40;
/// The default rounds of narrowing, each of which goes through the whole program.
const NARROWING: usize = 5;

/// Section 4.4: every equation at once, on the values of the round before.
pub fn naive<A: Analysis>(x: &mut Iteration<A>) {
    let mut changed = true;
    while std::mem::take(&mut changed) && x.diverges.is_none() {
        x.begin_round();
        let round: Vec<(usize, Evaluation<A>)> = x.nodes.iter().map(|&node| (node, x.evaluate(node))).collect();
        for (node, evaluation) in round {
            changed |= x.raise(node, evaluation);
        }
    }
}

/// Section 5.3: the equations in turn, each on the latest values.
pub fn round_robin<A: Analysis>(x: &mut Iteration<A>) {
    let mut changed = true;
    while std::mem::take(&mut changed) && x.diverges.is_none() {
        x.begin_round();
        for node in x.nodes.clone() {
            changed |= x.raise(node, x.evaluate(node));
        }
    }
}

/// Section 5.3: the equations in any order, until each has been seen to hold. The seed is fixed,
/// so that a trace can be repeated.
pub fn chaotic<A: Analysis>(x: &mut Iteration<A>) {
    let mut random = fastrand::Rng::with_seed(0);
    let mut doubted: Vec<usize> = x.nodes.clone();
    let mut is_doubted: Vec<bool> = vec![true; x.values.len()];
    while !doubted.is_empty() && x.diverges.is_none() {
        let node: usize = doubted.swap_remove(random.usize(..doubted.len()));
        is_doubted[node] = false;
        if x.raise(node, x.evaluate(node)) {
            let dependents = x.system.dependents(node).iter().map(|link| link.node);
            doubted.extend(dependents.filter(|&next| !std::mem::replace(&mut is_doubted[next], true)));
        }
    }
}

/// Section 5.3: an equation is evaluated again only when something that it mentions has changed.
pub fn worklist<A: Analysis>(x: &mut Iteration<A>) {
    settle(x, Worklist::of(&x.nodes, x.values.len(), None));
}

fn settle<A: Analysis>(x: &mut Iteration<A>, mut work: Worklist) {
    while let Some(node) = work.remove_next().filter(|_| x.diverges.is_none()) {
        if x.raise(node, x.evaluate(node)) {
            x.system.dependents(node).iter().for_each(|link| work.add(link.node));
        }
        x.amend(|step| step.worklist = Some(work.front()));
    }
}

/// Section 5.10: a node pushes its result to its dependents, so no join is computed twice.
pub fn propagation<A: Analysis>(x: &mut Iteration<A>) {
    propagate(x, Worklist::of(&x.nodes, x.values.len(), None));
}

/// Propagation with a priority queue, which settles each loop before it goes on.
pub fn priority<A: Analysis>(x: &mut Iteration<A>) {
    propagate(x, Worklist::of(&x.nodes, x.values.len(), Some(x.system.flow_ranks())));
}

fn propagate<A: Analysis>(x: &mut Iteration<A>, mut work: Worklist) {
    let mut inflow: Vec<Value<A>> = x.values.clone();
    x.nodes.iter().for_each(|&node| inflow[node] = inflow[node].join(&x.system.boundary(node)));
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

/// Section 6.2: applying the equations again, without widening, keeps a solution sound and may improve it.
pub fn narrow<A: Analysis>(x: &mut Iteration<A>) {
    // A round of the naive algorithm takes a value only one node further.
    let is_naive: bool = x.solver.strategy == Strategy::Naive;
    let (batch, default): (usize, usize) =
        if is_naive { (x.nodes.len(), NARROWING * x.nodes.len()) } else { (1, NARROWING) };
    x.narrowing = true;
    for _ in 0..x.solver.narrowing.unwrap_or(default) {
        x.begin_round();
        let mut changed = false;
        for nodes in x.nodes.clone().chunks(batch) {
            let values: Vec<Value<A>> = nodes.iter().map(|&node| x.evaluate(node).whole).collect();
            let lowered: Vec<usize> =
                nodes.iter().zip(values).filter_map(|(&node, value)| x.set(node, value).then_some(node)).collect();
            changed |= !lowered.is_empty();
            solve_new_contexts(x, &lowered);
        }
        if !changed {
            break;
        }
    }
}

/// In the functional approach, a call whose state has been lowered may ask for a context that is not solved yet.
fn solve_new_contexts<A: Analysis>(x: &mut Iteration<A>, lowered: &[usize]) {
    let calls = lowered.iter().filter(|&&node| x.system.chooses_context(node));
    let dependents: Vec<usize> = calls.flat_map(|&call| x.system.dependents(call)).map(|link| link.node).collect();
    if !dependents.is_empty() {
        settle(x, Worklist::of(&dependents, x.values.len(), None));
    }
}

/// The book's `W`: first in, first out, unless the nodes have ranks.
struct Worklist {
    waiting: BTreeSet<(usize, usize)>,
    is_waiting: Vec<bool>,
    ranks: Option<Vec<usize>>,
    added: usize,
}

impl Worklist {
    fn of(nodes: &[usize], node_count: usize, ranks: Option<Vec<usize>>) -> Self {
        let mut work = Self { waiting: BTreeSet::new(), is_waiting: vec![false; node_count], ranks, added: 0 };
        nodes.iter().for_each(|&node| work.add(node));
        work
    }

    fn add(&mut self, node: usize) {
        if !std::mem::replace(&mut self.is_waiting[node], true) {
            self.added += 1;
            self.waiting.insert((self.ranks.as_ref().map_or(self.added, |ranks| ranks[node]), node));
        }
    }

    fn remove_next(&mut self) -> Option<usize> {
        let (_, node) = self.waiting.pop_first()?;
        self.is_waiting[node] = false;
        Some(node)
    }

    fn front(&self) -> (Vec<usize>, usize) {
        (self.waiting.iter().take(WORKLIST_SHOWN).map(|&(_, node)| node).collect(), self.waiting.len())
    }
}
