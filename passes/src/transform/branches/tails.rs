//! Tail duplication: where several blocks jump to one that does little but branch, each gets a copy.
//! That saves a jump, and gives each path its own branch for the processor to predict.
//!
//! Sound because a copy does the same. A loop's header is left alone, so every loop keeps its single entry.

use crate::graph::Cfg;
use crate::ir::{BlockData, Function, Op};
use crate::transform::{Context, Log};

const LARGEST_BLOCK: usize = 2;

pub fn run(function: &mut Function, _: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    for &join in cfg.order.iter().filter(|&&block| cfg.predecessors(block).len() > 1 && !cfg.is_header(block)) {
        let tail: BlockData = function.blocks[join].clone();
        let ends_round: bool = tail.successors().iter().any(|&target| cfg.is_back_edge(join, target));
        if !ends_round || tail.instructions.len() > LARGEST_BLOCK || tail.fallback {
            continue;
        }
        for &from in cfg.predecessors(join) {
            let block: &mut BlockData = &mut function.blocks[from];
            if block.instructions.pop_if(|last| last.op == Op::Jump(join)).is_some() {
                log.applied(tail.terminator().span, || {
                    "the loop's test is repeated at the end of each path through its body".into()
                });
                block.instructions.extend_from_slice(&tail.instructions);
            }
        }
    }
}
