//! Which blocks are laid out away from the rest, so that the likely way through a function takes few jumps.

use cranelift_entity::SecondaryMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::cost::Profile;
use tipc_passes::ir::{Block, Op};

/// A way that is set aside takes two jumps and saves the other way one, which pays below a chance of one in three.
const UNLIKELY: f32 = 0.3;

/// The blocks that fail, the checked copies of loops, and the unlikely ways through a loop's body.
pub fn set_aside(Subject { function, cfg, .. }: Subject, profile: &Profile) -> SecondaryMap<Block, bool> {
    let mut is_aside: SecondaryMap<Block, bool> = SecondaryMap::new();
    for &block in &cfg.order[1..] {
        let is_unlikely = |from: Block| {
            let stays: bool = cfg.loop_around(from).is_some_and(|of| !cfg.leaves(of, from));
            let is_branch: bool = matches!(function.blocks[from].terminator().op, Op::Branch { .. });
            is_aside[from] || (stays && is_branch && profile.chance(function, from, block) < UNLIKELY)
        };
        let fails: bool = matches!(function.blocks[block].terminator().op, Op::Error(_) | Op::Unreachable);
        is_aside[block] = function.blocks[block].fallback || fails || (!cfg.is_header(block) && cfg.entries(block).all(is_unlikely));
    }
    is_aside
}
