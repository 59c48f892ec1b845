//! The variables that live in the frame, and so are no values that Cranelift has to follow between blocks.
//!
//! Register allocation takes time for each live value in each block, and a block can have only
//! 65,535 parameters. Where far more variables are live than there are registers, little is lost by this.

use cranelift_entity::SecondaryMap;
use std::cmp::Reverse;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::Liveness;
use tipc_passes::graph::Cfg;
use tipc_passes::ir::{Block, Op, Var};
use tipc_passes::lattice::Set;

/// The variables that are live at the end of one of Cranelift's blocks become residents if there are more than this.
const CROWD: usize = 100;
/// So many of them, the busiest, are spared.
const SPARED: usize = 32;

/// A guess at how often a block runs.
pub fn frequency(cfg: &Cfg, block: Block) -> usize {
    1 << (3 * cfg.depth(block).min(8))
}

pub fn residents(subject: Subject, liveness: &Liveness) -> Set<Var> {
    let mut crowd: Set<Var> = Set::default();
    if subject.function.vars.len() > CROWD {
        liveness.replay(|_, op, live_after| {
            let ends_a_block: bool =
                op.is_terminator() || matches!(op, Op::Check(..) | Op::Alloc { .. } | Op::NewArray { .. });
            if ends_a_block && live_after.has_more_than(CROWD) {
                crowd = crowd.union(live_after);
            }
        });
    }
    if crowd.is_empty() {
        return crowd;
    }
    let mut uses: SecondaryMap<Var, usize> = SecondaryMap::new();
    for (at, instruction) in subject.function.instructions() {
        instruction.op.uses().into_iter().for_each(|var| uses[var] += frequency(subject.cfg, at.block));
    }
    let mut busiest_first: Vec<Var> = crowd.iter().collect();
    busiest_first.sort_by_key(|&var| Reverse(uses[var]));
    busiest_first.into_iter().skip(SPARED).collect()
}
