//! Which blocks are expected to run seldom, and so are laid out away from the rest.

use tipc_passes::graph::{Cfg, Loop};
use tipc_passes::ir::{Block, Comparison, Function, Op};

pub fn is_rare(function: &Function, cfg: &Cfg, block: Block) -> bool {
    let fails: bool = matches!(function.blocks[block].terminator().op, Op::Error(_) | Op::Unreachable);
    // The blocks on the way into a loop and out of it go with the loop.
    let beside = || match (cfg.predecessors(block), &function.blocks[block].successors()[..]) {
        (&[from], &[to]) => [from, to].into_iter().find(|&next| cfg.depth(next) > cfg.depth(block)),
        _ => None,
    };
    let is_skipped: bool = cfg.loop_around(beside().unwrap_or(block)).is_some_and(|of| seldom_runs(function, cfg, of));
    function.blocks[block].fallback || (block != Block::ENTRY && (fails || is_skipped))
}

/// A value seldom equals a given constant, so a loop that goes on only while it does mostly has no round.
fn seldom_runs(function: &Function, cfg: &Cfg, of: &Loop) -> bool {
    let needs_equality = |latch: Block| {
        let condition = function.blocks[latch].terminator().op.condition_towards(of.header);
        condition.is_some_and(|condition| condition.comparison == Comparison::Eq && condition.right.int().is_some())
    };
    of.ranks.len() == 1 && cfg.latches(of.header).all(needs_equality)
}
