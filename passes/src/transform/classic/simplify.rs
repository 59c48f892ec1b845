//! Tidies the control-flow graph: skips blocks that only jump, and merges blocks that always run together.
//!
//! Sound because every execution passes the same instructions in the same order.

use crate::graph::Cfg;
use crate::ir::{Block, Function, Instruction, Op};
use crate::transform::{Context, Log};
use cranelift_entity::SecondaryMap;

pub fn run(function: &mut Function, _: Context, log: &mut Log) {
    log.tidied(skip_empty_blocks(function) + merge_blocks(function));
}

fn skip_empty_blocks(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let mut shortcuts: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
    let mut changes: usize = 0;
    // Backwards, so that a chain of empty blocks is skipped at once.
    for &block in cfg.order.iter().rev() {
        let Instruction { op, .. } = function.blocks[block].terminator_mut();
        op.map_targets(|target| shortcuts[target].inspect(|_| changes += 1).unwrap_or(target));
        if matches!(op, Op::Branch { then, otherwise, .. } if then == otherwise) {
            *op = Op::Jump(op.targets()[0]);
            changes += 1;
        }
        // A loop keeps its header, or it would be confused with the loop within.
        if let [Instruction { op: Op::Jump(target), .. }] = function.blocks[block].instructions[..]
            && !cfg.is_header(block)
        {
            shortcuts[block] = Some(target);
        }
    }
    changes
}

/// Appends to each block the successor that only it leads to. That one is left behind, unreachable.
pub(crate) fn merge_blocks(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let mut changes: usize = 0;
    for &block in &cfg.order {
        while let Instruction { op: Op::Jump(next), span } = *function.blocks[block].terminator()
            && cfg.predecessors(next).len() == 1
        {
            let moved: Vec<Instruction> =
                std::mem::replace(&mut function.blocks[next].instructions, vec![Op::Unreachable.at(span)]);
            function.blocks[block].instructions.pop();
            function.blocks[block].instructions.extend(moved);
            changes += 1;
        }
    }
    changes
}
