//! The fixed-point algorithms. Without widening they all find the least solution.

use super::Analysis;
use super::equations::{Arrivals, Equations};
use crate::ir::Block;
use cranelift_entity::SecondaryMap;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// Section 4.4: every equation at once, on the values of the round before.
pub fn naive<A: Analysis>(equations: &mut Equations<A>) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let round: Vec<Arrivals<A::State>> =
            equations.blocks().iter().map(|&block| equations.arrivals(block)).collect();
        for (&block, arrivals) in equations.blocks().iter().zip(round) {
            let raised: bool = equations.raise(block, arrivals);
            changed |= equations.finish_step(block, raised, false);
        }
    }
}

/// Section 5.3: the equations in turn, each on the latest values.
pub fn round_robin<A: Analysis>(equations: &mut Equations<A>) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in equations.blocks() {
            changed |= equations.evaluate(block);
        }
    }
}

/// Section 5.3: the equations in any order, until each has been seen to hold. The seed is fixed,
/// so that a trace can be repeated.
pub fn chaotic<A: Analysis>(equations: &mut Equations<A>) {
    let mut random = fastrand::Rng::with_seed(0);
    let mut blocks: Vec<Block> = equations.blocks().to_vec();
    // The first `holding` blocks have been evaluated since the last change.
    let mut holding: usize = 0;
    while holding < blocks.len() {
        let choice: usize = random.usize(holding..blocks.len());
        blocks.swap(holding, choice);
        holding = if equations.evaluate(blocks[holding]) { 0 } else { holding + 1 };
    }
}

/// Section 5.3: an equation is evaluated again only when something that it mentions has changed.
pub fn worklist<A: Analysis>(equations: &mut Equations<A>) {
    let mut pending: VecDeque<Block> = equations.blocks().iter().copied().collect();
    let mut is_pending: SecondaryMap<Block, bool> = SecondaryMap::with_default(true);
    while let Some(block) = pending.pop_front() {
        is_pending[block] = false;
        if equations.evaluate(block) {
            let dependents = equations.dependents(block).into_iter();
            pending.extend(dependents.filter(|&next| !std::mem::replace(&mut is_pending[next], true)));
        }
    }
}

/// Section 5.10: a block pushes its result to its dependents, so no join is computed twice.
pub fn propagation<A: Analysis>(equations: &mut Equations<A>) {
    propagate(equations, VecDeque::new(), VecDeque::push_back, VecDeque::pop_front);
}

/// Propagation with a priority queue, which settles each loop before it goes on.
pub fn priority<A: Analysis>(equations: &mut Equations<A>) {
    let push = |heap: &mut BinaryHeap<Reverse<usize>>, rank: usize| heap.push(Reverse(rank));
    propagate(equations, BinaryHeap::new(), push, |heap| heap.pop().map(|Reverse(rank)| rank));
}

/// The queue holds positions in flow order.
fn propagate<A: Analysis, Q>(
    equations: &mut Equations<A>,
    mut queue: Q,
    push: impl Fn(&mut Q, usize),
    pop: impl Fn(&mut Q) -> Option<usize>,
) {
    let mut is_pending: SecondaryMap<Block, bool> = SecondaryMap::with_capacity(equations.blocks().len());
    for (rank, &block) in equations.blocks().iter().enumerate() {
        if equations.seed(block) {
            is_pending[block] = true;
            push(&mut queue, equations.flow_rank(rank));
        }
    }
    while let Some(rank) = pop(&mut queue) {
        let block: Block = equations.blocks()[equations.flow_rank(rank)];
        is_pending[block] = false;
        equations.finish_step(block, true, false);
        for next in equations.dependents(block) {
            if equations.raise(next, equations.arrival(block, next)) && !std::mem::replace(&mut is_pending[next], true)
            {
                push(&mut queue, equations.flow_rank(equations.cfg.rank(next)));
            }
        }
    }
}

/// Section 5.12: applying the equations again, without widening, keeps a solution sound and may improve it.
pub fn narrow<A: Analysis>(equations: &mut Equations<A>, rounds: usize) {
    for _ in 0..rounds {
        let mut changed = false;
        for &block in equations.blocks() {
            let lowered: bool = equations.lower(block);
            changed |= equations.finish_step(block, lowered, true);
        }
        if !changed {
            break;
        }
    }
}
