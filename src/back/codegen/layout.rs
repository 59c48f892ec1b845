//! How often blocks are expected to run. Those that seldom do are laid out away from the rest.

use cranelift_entity::SecondaryMap;
use tipc_passes::graph::{Cfg, Dominators, Loop};
use tipc_passes::ir::{Block, Comparison, Function, Op};

/// The rounds that a loop is taken to have, and the depth beyond which loops count for no more.
const ROUNDS: f32 = 8.0;
const DEEPEST: usize = 8;
/// A block behind any number of branches still runs in this share of its loop's rounds.
const LEAST_SHARE: f32 = 1.0 / 64.0;

/// A rare block runs this much less often than it otherwise would.
const RARITY: f32 = 1.0 / 4096.0;

/// The expected runs of each block in one call of its function.
pub struct Frequencies(SecondaryMap<Block, f32>);

impl Frequencies {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let dominators = Dominators::new(cfg);
        let (mut shares, mut frequencies): (SecondaryMap<Block, f32>, SecondaryMap<Block, f32>) = Default::default();
        shares[Block::ENTRY] = 1.0;
        for &block in &cfg.order {
            let share: f32 = shares[block].min(shares[dominators.parent(block)]).max(LEAST_SHARE);
            let rounds: f32 = ROUNDS.powi(cfg.depth(block).min(DEEPEST) as i32);
            (shares[block], frequencies[block]) =
                (share, share * rounds * if is_rare(function, cfg, block) { RARITY } else { 1.0 });

            // A branch divides its share among the ways that stay in its loop. The way out is taken in the end.
            let successors = function.blocks[block].successors();
            let stays = |&&next: &&Block| cfg.depth(next) >= cfg.depth(block) && !is_rare(function, cfg, next);
            let ways: usize = successors.iter().filter(stays).count().max(1);
            for &next in successors.iter().filter(|&&next| !cfg.is_back_edge(block, next)) {
                shares[next] += share / ways as f32;
            }
        }
        Self(frequencies)
    }

    pub fn of(&self, block: Block) -> f32 {
        self.0[block]
    }
}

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
