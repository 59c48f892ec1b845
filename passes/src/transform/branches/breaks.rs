//! TIP has no `break`, so programs set a flag and let the loop's test find it. This pass makes the
//! path that sets the flag leave the loop at once. The flag is then constant within, and its test goes.
//!
//! Sound because the path gets its own copy of the blocks on its way, without the edges that
//! constant propagation rules out. No copy leads back into the loop, so that keeps its single entry.

use crate::analysis::values::{State, Values};
use crate::graph::{Cfg, Loop};
use crate::ir::{Block, BlockData, Expr, Function, Op, Operand, Var};
use crate::lattice::{Constant, Set};
use crate::solver::{Analysis, Solution};
use crate::transform::{Context, Log, remove_unreachable_blocks};

/// The most instructions that one path may copy.
const LONGEST_WAY: usize = 24;
/// One flag may end several loops within each other.
const ROUNDS: usize = 3;

/// The copies for one path. A target is the position of a copy, counted from `first`, or a block outside the loop.
struct Way<'a, 'f> {
    values: &'a Values<'f, Constant>,
    of: &'a Loop,
    first: usize,
    copies: Vec<BlockData>,
    size: usize,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    for _ in 0..ROUNDS {
        let cfg = Cfg::new(function);
        let candidates: Vec<(Block, &Loop)> = candidates(function, &cfg);
        if candidates.is_empty() {
            return;
        }
        let (original, before): (Function, usize) = (function.clone(), log.changes);
        let solution: Solution<Values<Constant>> = Values::machine(context.subject(&original, &cfg)).solve();
        for (block, of) in candidates {
            let mut way =
                Way { values: &solution.analysis, of, first: function.blocks.len(), copies: Vec::new(), size: 0 };
            let next: Block = original.blocks[block].successors()[0];
            if let Some(start) = solution.at_end(block).and_then(|state| way.follow(next, state.clone())) {
                log.applied(original.blocks[block].instructions[0].span, || {
                    "the loop ends here: the flag decides its next test".into()
                });
                way.copies.into_iter().for_each(|copy| _ = function.blocks.push(copy));
                function.blocks[block].terminator_mut().op = Op::Jump(start);
            }
        }
        if log.changes == before {
            return;
        }
        remove_unreachable_blocks(function);
    }
}

/// The blocks that give a constant to a variable by which their loop may end.
fn candidates<'a>(function: &Function, cfg: &'a Cfg) -> Vec<(Block, &'a Loop)> {
    let leaves = |&block: &Block| {
        function.blocks[block]
            .successors()
            .iter()
            .any(|&target| !cfg.loop_around(block).is_some_and(|of| cfg.contains(of, target)))
    };
    let in_loops = || cfg.order.iter().copied().filter(|&block| cfg.depth(block) > 0);
    let flags: Set<Var> =
        in_loops().filter(leaves).flat_map(|block| function.blocks[block].terminator().op.uses()).collect();
    let sets_flag = |&block: &Block| {
        let sets = |op: &Op| matches!(*op, Op::Assign(dest, Expr::Copy(Operand::Int(_))) if flags.contains(dest));
        matches!(function.blocks[block].terminator().op, Op::Jump(target) if !cfg.is_header(target) || cfg.is_back_edge(block, target))
            && function.blocks[block].body().iter().any(|instruction| sets(&instruction.op))
    };
    in_loops().filter(sets_flag).filter_map(|block| Some((block, cfg.loop_around(block)?))).collect()
}

impl Way<'_, '_> {
    /// Where to go instead of `block` in this state, if every path from there soon leaves the loop.
    fn follow(&mut self, block: Block, state: State<Constant>) -> Option<Block> {
        let (function, cfg): (&Function, &Cfg) = (self.values.subject.function, self.values.subject.cfg);
        if !cfg.contains(self.of, block) {
            return Some(block);
        }
        let mut copy: BlockData = function.blocks[block].clone();
        self.size += copy.instructions.len();
        if self.size > LONGEST_WAY || cfg.depth(block) > self.of.depth {
            return None;
        }
        let state: State<Constant> = function
            .instructions_in(block)
            .try_fold(state, |state, (at, instruction)| self.values.transfer(state, &instruction.op, at))?;
        let mut possible: Vec<(Block, Block)> = Vec::new();
        for target in copy.successors() {
            if let Some(state) = self.values.edge(state.clone(), block, target) {
                possible.push((target, self.follow(target, state)?));
            }
        }
        let end: &mut Op = &mut copy.terminator_mut().op;
        match possible[..] {
            [] => return None,
            [(_, only)] => *end = Op::Jump(only),
            _ => end.map_targets(|target| possible.iter().find(|pair| pair.0 == target).map_or(target, |pair| pair.1)),
        }
        self.copies.push(copy);
        Some(Block::from_u32((self.first + self.copies.len() - 1) as u32))
    }
}
