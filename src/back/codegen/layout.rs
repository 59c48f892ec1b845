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
        is_aside[block] =
            function.blocks[block].fallback || fails || (!cfg.is_header(block) && cfg.entries(block).all(is_unlikely));
    }

    // However unlikely it is, the way into a loop stays beside that loop.
    let mut leads_to_loop: SecondaryMap<Block, bool> = SecondaryMap::new();
    for &block in cfg.order.iter().rev().filter(|&&block| !function.blocks[block].fallback) {
        let is_entrance = |&next: &Block| {
            !cfg.is_back_edge(block, next)
                && !function.blocks[next].fallback
                && (cfg.is_header(next) || leads_to_loop[next])
        };
        leads_to_loop[block] = is_aside[block] && cfg.successors(block).iter().any(is_entrance);
        is_aside[block] &= !leads_to_loop[block];
    }
    // But a loop of one block that seldom begins and seldom goes on is out of the way itself.
    for of in cfg.loops.iter().filter(|of| of.ranks.len() == 1 && profile.rounds(of) < 1.0 / (1.0 - UNLIKELY)) {
        for from in cfg.entries(of.header).filter(|&from| cfg.successors(from).len() == 1 && from != Block::ENTRY) {
            let is_seldom: bool =
                cfg.predecessors(from).iter().all(|&test| profile.chance(function, test, from) < UNLIKELY);
            [from, of.header].into_iter().for_each(|block| is_aside[block] |= is_seldom);
        }
    }
    is_aside
}
