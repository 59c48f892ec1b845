//! Where static single assignment form needs a φ: at the iterated dominance frontier of a
//! variable's assignments, where the variable is live.

use super::Subject;
use super::live::Liveness;
use crate::graph::Dominators;
use crate::ir::{Block, Var};
use crate::lattice::Set;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// For each block, the variables whose values merge at its start.
pub fn merges(
    subject: Subject,
    liveness: &Liveness,
    dominators: &Dominators,
    left_out: &Set<Var>,
) -> SecondaryMap<Block, Vec<Var>> {
    let frontiers: SecondaryMap<Block, SmallVec<[Block; 2]>> = dominators.frontiers(subject.cfg);
    let mut assigned_in: SecondaryMap<Var, SmallVec<[Block; 2]>> = SecondaryMap::new();
    for (at, instruction) in subject.function.instructions() {
        instruction.op.defs().iter().for_each(|&dest| assigned_in[dest].push(at.block));
    }
    let mut merges: SecondaryMap<Block, Vec<Var>> = SecondaryMap::new();
    for (var, pending) in assigned_in.iter_mut().filter(|(var, _)| !left_out.contains(*var)) {
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block] {
                if merges[join].last() != Some(&var) && liveness.is_live_in(var, join) {
                    merges[join].push(var);
                    pending.push(join);
                }
            }
        }
    }
    merges
}
