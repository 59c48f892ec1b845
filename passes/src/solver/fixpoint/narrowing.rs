//! Narrowing, which wins back some of what widening has lost.

use super::algorithms::{Unknowns, settle};
use super::iteration::Iteration;
use super::{Strategy, Value};
use crate::solver::Analysis;

/// The default rounds of narrowing, each of which goes through the whole program.
const NARROWING: usize = 5;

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
    settle(x, &dependents, |_| true);
}
