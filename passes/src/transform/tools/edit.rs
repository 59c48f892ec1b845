//! The ways in which passes change a function.

use crate::graph::Cfg;
use crate::ir::{Block, BlockData, Condition, Function, Instruction, Location, Op, Span};
use crate::solver::{Analysis, Solution};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

enum Edit {
    Before(Instruction),
    Replace(Op),
    Remove,
    After(Instruction),
}

/// Changes that are gathered while an analysis still looks at the function, and then made at once.
#[derive(Default)]
pub struct Edits(Vec<(Location, Edit)>);

impl Edits {
    pub fn insert_before(&mut self, at: Location, instruction: Instruction) {
        self.0.push((at, Edit::Before(instruction)));
    }

    /// Of several replacements or removals of one instruction, the last counts. A terminator drops the rest of the block.
    pub fn replace(&mut self, at: Location, op: Op) {
        self.0.push((at, Edit::Replace(op)));
    }

    pub fn remove(&mut self, at: Location) {
        self.0.push((at, Edit::Remove));
    }

    /// Inserting a terminator drops the rest of the block.
    pub fn insert_after(&mut self, at: Location, instruction: Instruction) {
        self.0.push((at, Edit::After(instruction)));
    }

    pub fn apply(mut self, function: &mut Function) {
        self.0.sort_by_key(|edit| edit.0);
        let mut edits = self.0.into_iter().peekable();
        while let Some(&(Location { block, .. }, _)) = edits.peek() {
            let old: Vec<Instruction> = std::mem::take(&mut function.blocks[block].instructions);
            let mut new: Vec<Instruction> = Vec::with_capacity(old.len());
            for (index, instruction) in old.into_iter().enumerate() {
                let span: Span = instruction.span;
                let (mut kept, mut after): (Option<Instruction>, Vec<Instruction>) = (Some(instruction), Vec::new());
                while let Some((_, edit)) = edits.next_if(|edit| edit.0 == Location { block, index }) {
                    match edit {
                        Edit::Before(inserted) => new.push(inserted),
                        Edit::Replace(op) => kept = Some(op.at(span)),
                        Edit::Remove => kept = None,
                        Edit::After(inserted) => after.push(inserted),
                    }
                }
                new.extend(kept.into_iter().chain(after));
            }
            new.truncate(
                new.iter().position(|instruction| instruction.op.is_terminator()).map_or(usize::MAX, |end| end + 1),
            );
            function.blocks[block].instructions = new;
        }
    }

    /// In some blocks, cuts the edges that a forward analysis found impossible, and the code after an instruction
    /// that never completes. `on_branch` hears of each branch that is decided, with the condition that holds.
    pub fn cut_dead_ends<A: Analysis>(
        &mut self,
        function: &Function,
        solution: &Solution<A>,
        blocks: impl Iterator<Item = Block>,
        mut on_branch: impl FnMut(Location, Condition),
    ) {
        for block in blocks.filter(|&block| solution.at_start(block).is_some()) {
            let end: Location = function.terminator_at(block);
            let Some(state) = solution.at_end(block) else {
                let mut last: Location = end;
                solution.replay_block(block, |at, _, _| last = at);
                if last.index + 1 != end.index || function[end].op != Op::Unreachable {
                    self.insert_after(last, Op::Unreachable.at(function[last].span));
                }
                continue;
            };
            if let Op::Branch { condition, then, otherwise } = function[end].op {
                let possible = [then, otherwise]
                    .into_iter()
                    .filter(|&to| solution.analysis.edge(state.clone(), block, to).is_some());
                match possible.collect::<SmallVec<[Block; 2]>>()[..] {
                    [] => self.replace(end, Op::Unreachable),
                    [only] => {
                        on_branch(end, if only == then { condition } else { condition.negated() });
                        self.replace(end, Op::Jump(only));
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Drops the blocks that nothing leads to, and numbers the rest in the order of [`Cfg::order`].
pub fn remove_unreachable_blocks(function: &mut Function) {
    let cfg = Cfg::new(function);
    if cfg.order.iter().copied().eq(function.blocks.keys()) {
        return;
    }
    let mut blocks: PrimaryMap<Block, BlockData> =
        cfg.order.iter().map(|&block| std::mem::take(&mut function.blocks[block])).collect();
    for block in blocks.values_mut() {
        block.terminator_mut().op.map_targets(|target| Block::from_u32(cfg.rank(target) as u32));
    }
    function.blocks = blocks;
}

/// Gives every loop a preheader: a block that does nothing but enter it, and is the only way in.
/// Returns the function's new graph, and each header's preheader.
pub fn add_preheaders(function: &mut Function) -> (Arc<Cfg>, SecondaryMap<Block, Block>) {
    let cfg = Cfg::new(function);
    let before: usize = function.blocks.len();
    let mut preheaders: SecondaryMap<Block, Block> = SecondaryMap::with_default(Block::ENTRY);
    for header in cfg.loops.iter().map(|each| each.header) {
        let entries: SmallVec<[Block; 2]> = cfg.entries(header).collect();
        preheaders[header] = match entries[..] {
            [only] if matches!(function.blocks[only].terminator().op, Op::Jump(_)) => only,
            _ => {
                let BlockData { ref instructions, fallback } = function.blocks[header];
                let preheader: Block = function
                    .blocks
                    .push(BlockData { instructions: vec![Op::Jump(header).at(instructions[0].span)], fallback });
                entries
                    .iter()
                    .for_each(|&entry| function.blocks[entry].terminator_mut().op.retarget(header, preheader));
                preheader
            }
        };
    }
    (if function.blocks.len() == before { cfg } else { Cfg::new(function) }, preheaders)
}

/// Makes `code` run between a loop's preheader and its header, but only if the header would let a round begin.
/// That is the test for an instruction that [comes first](crate::analysis::speculation::Safety::comes_first).
/// `header` is that block as it was before anything left it.
pub fn enter_with(
    function: &mut Function,
    preheader: Block,
    mut header: BlockData,
    body: Block,
    mut code: Vec<Instruction>,
) {
    let jump: Instruction = function.blocks[preheader].terminator().clone();
    code.push(jump);
    let entered: Block = function.blocks.push(BlockData { instructions: code, fallback: header.fallback });
    header.terminator_mut().op.retarget(body, entered);
    function.blocks[preheader].instructions.pop();
    function.blocks[preheader].instructions.extend(header.instructions);
}

/// Moves what follows the instruction at `at` to a new block, and returns that. The caller has to
/// replace the instruction by a terminator.
pub fn split_block(function: &mut Function, at: Location) -> Block {
    let block: &mut BlockData = &mut function.blocks[at.block];
    let rest = BlockData { instructions: block.instructions.split_off(at.index + 1), fallback: block.fallback };
    function.blocks.push(rest)
}

/// Copies blocks together with the edges between them, and returns the copies in the same order.
pub fn copy_blocks(function: &mut Function, blocks: &[Block]) -> Vec<Block> {
    let copies: Vec<Block> = blocks.iter().map(|&block| function.blocks.push(function.blocks[block].clone())).collect();
    let copy_by_original: FxHashMap<Block, Block> = blocks.iter().copied().zip(copies.iter().copied()).collect();
    let copy_of = |target: Block| copy_by_original.get(&target).copied().unwrap_or(target);
    copies.iter().for_each(|&copy| function.blocks[copy].terminator_mut().op.map_targets(copy_of));
    copies
}

/// Copies one round of a loop, which goes on to `next` instead of back. Returns the copy of the header.
pub fn copy_round(function: &mut Function, blocks: &[Block], next: Block) -> Block {
    let copies: Vec<Block> = copy_blocks(function, blocks);
    copies.iter().for_each(|&copy| function.blocks[copy].terminator_mut().op.retarget(copies[0], next));
    copies[0]
}
