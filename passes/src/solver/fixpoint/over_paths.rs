//! The meet over all paths: each path through a function is followed on its own, and states are joined
//! only to be reported, or to pass between functions. It equals the fixed point for distributive
//! analyses, and may be better for others.
//!
//! A loop makes infinitely many paths. If the analysis is distributive, a path can be dropped once its state adds
//! nothing at a node, since it can then add nothing further on either. So only finitely many are followed.

use super::iteration::Iteration;
use super::{Fixpoint, Value};
use crate::graph::{Link, Way};
use crate::ir::FuncId;
use crate::lattice::Lattice;
use crate::solver::Analysis;
use std::fmt;

const MOST_PATHS: u64 = 100_000;

/// Why the paths of a function cannot be listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub function: FuncId,
    has_loop: bool,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.has_loop {
            true => f.write_str("it has a loop, and so infinitely many paths, and the analysis is not distributive"),
            false => write!(f, "it has too many paths; the limit is {MOST_PATHS}"),
        }
    }
}

fn count_paths<A: Analysis>(x: &Iteration<A>) -> Result<(), Refusal> {
    let mut paths: Vec<u64> = vec![0; x.values.len()];
    for &node in &x.nodes {
        let sources: &[Link] = &x.system.graph.predecessors[node];
        let onward = sources.iter().filter(|source| source.way == Way::Onward);
        paths[node] = onward.map(|source| paths[source.node]).sum::<u64>().max(1);
        let has_loop: bool = sources.iter().any(|source| source.way == Way::Back);
        if has_loop || paths[node] > MOST_PATHS {
            return Err(Refusal { function: x.system.graph.owner(node), has_loop });
        }
    }
    Ok(())
}

pub fn solve<A: Analysis>(mut x: Iteration<A>) -> Result<Fixpoint<A>, Refusal> {
    let drops_paths: bool = match count_paths(&x) {
        Ok(()) => false,
        Err(_) if x.solver.is_distributive => true,
        Err(refusal) => return Err(refusal),
    };
    let is_start = |&node: &usize| !x.system.sources(node).iter().any(is_within_function);
    let starts: Vec<usize> = x.nodes.iter().copied().filter(is_start).collect();
    x.values.fill(None);
    let mut inflow: Vec<Value<A>> = x.values.clone();
    // Between functions, it takes a fixed point after all.
    let mut changed = true;
    while std::mem::take(&mut changed) && x.diverges.is_none() {
        let mut followed: Vec<Value<A>> = vec![None; if drops_paths { inflow.len() } else { 0 }];
        for &start in &starts {
            changed |= follow_paths(&mut x, start, &mut inflow, &mut followed) && x.system.is_interprocedural();
        }
    }
    Ok(x.finish(inflow))
}

fn is_within_function(link: &Link) -> bool {
    matches!(link.way, Way::Onward | Way::Back)
}

/// Tells whether any value has changed. If paths are dropped, `followed` has the join of those that were not.
fn follow_paths<A: Analysis>(
    x: &mut Iteration<A>,
    start: usize,
    inflow: &mut [Value<A>],
    followed: &mut [Value<A>],
) -> bool {
    let mut changed = false;
    let mut path: Vec<usize> = Vec::new();
    let mut pending: Vec<(usize, usize, Value<A>)> = vec![(start, 0, x.join(start))];
    while let Some((node, depth, before)) = pending.pop().filter(|_| x.diverges.is_none()) {
        match followed.get_mut(node) {
            Some(known) if before.is_below(known) => continue,
            Some(known) => *known = known.join(&before),
            None => {}
        }
        path.truncate(depth);
        path.push(node);
        inflow[node] = inflow[node].join(&before);
        let evaluation = x.evaluate_on(before.clone(), node);
        let own: Value<A> = evaluation.whole.clone();
        changed |= x.raise(node, evaluation);
        x.amend(|step| (step.path, step.raised, step.value) = (path.clone(), vec![(node, before)], own.clone()));

        // What widening has added to an entry must go down the paths too.
        let Some(after) = (if node == start { x.values[node].clone() } else { own }) else { continue };
        let onward = x.system.dependents(node).iter().rev().filter(|link| is_within_function(link));
        pending.extend(onward.map(|&link| (link.node, depth + 1, x.system.flow(&after, node, link, &x.values))));
    }
    changed
}
