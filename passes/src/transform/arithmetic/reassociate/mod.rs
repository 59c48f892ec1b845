//! Regroups the sums and the products in an innermost loop, so that a round has less to wait for and less to do.
//!
//! Sound because wrapping `+` and `*` are associative and commutative, and because nothing else reads the partial
//! results that change.

mod products;
mod sums;

use crate::analysis::live::Liveness;
use crate::ir::{Block, Function, Location, Var};
use crate::lattice::Set;
use crate::transform::{Context, Log};
use rustc_hash::FxHashMap;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    products::run(function, context, log);
    sums::run(function, context, log);
}

/// For each instruction of a block, the variables whose values it is the last to read.
fn last_reads(liveness: &Liveness, block: Block) -> FxHashMap<Location, Set<Var>> {
    let mut dying: FxHashMap<Location, Set<Var>> = FxHashMap::default();
    liveness.replay_block(block, |at, op, live_after| {
        let dies = |var: &Var| !live_after.contains(*var) || op.defs().contains(var);
        dying.insert(at, op.uses().into_iter().filter(dies).collect());
    });
    dying
}
