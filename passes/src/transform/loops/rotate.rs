//! Loop rotation: `while (c) s` becomes `if (c) do s while (c)`, which saves a jump in each round.
//!
//! Sound because the preheader only gets its own copy of the block that it jumped to.

use crate::ir::{Block, BlockData, Function, Op};
use crate::transform::tools::edit::add_preheaders;
use crate::transform::{Context, Log};

const LARGEST_HEADER: usize = 16;

pub fn run(function: &mut Function, _: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    // Outer loops first: each block that a loop looks at is then still as the graph describes it.
    for each in cfg.loops.iter().rev() {
        let exits =
            |block: Block| function.blocks[block].successors().iter().any(|&target| !cfg.contains(each, target));
        let header: BlockData = function.blocks[each.header].clone();
        let is_tested_at_top = matches!(header.terminator().op, Op::Branch { .. })
            && exits(each.header)
            && !cfg.latches(each.header).any(exits);
        if is_tested_at_top && header.instructions.len() <= LARGEST_HEADER && !header.fallback {
            log.applied(header.terminator().span, || {
                "loop rotated: its test now comes at the end of each round".into()
            });
            let preheader: &mut BlockData = &mut function.blocks[preheaders[each.header]];
            preheader.instructions.pop();
            preheader.instructions.extend(header.instructions);
        }
    }
}
