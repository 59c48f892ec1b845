//! Loop rotation: `while (c) s` becomes `if (c) do s while (c)`, which saves a jump in each round.
//!
//! Sound because the preheader only gets its own copy of the block that it jumped to.

use crate::graph::Cfg;
use crate::ir::{Block, BlockData, Condition, Function, Op};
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
            let passed: Option<Block> = already_passed(function, &cfg, preheaders[each.header], &header);
            let preheader: &mut BlockData = &mut function.blocks[preheaders[each.header]];
            preheader.instructions.pop();
            match passed {
                Some(target) => preheader.instructions.push(Op::Jump(target).at(header.terminator().span)),
                None => preheader.instructions.extend(header.instructions),
            }
        }
    }
}

/// Where a header that is only a test would go, if the way into its preheader has just decided the same test.
fn already_passed(function: &Function, cfg: &Cfg, preheader: Block, header: &BlockData) -> Option<Block> {
    let (&[above], [test]) = (cfg.predecessors(preheader), &header.instructions[..]) else { return None };
    let before: &Op = &function.blocks[above].terminator().op;
    let known: Condition = before.condition_towards(preheader).filter(|_| before.targets().contains(&preheader))?;
    let is_intact: bool = function.blocks[preheader]
        .body()
        .iter()
        .flat_map(|each| each.op.defs())
        .all(|dest| !test.op.uses().contains(dest));
    header.successors().into_iter().find(|&target| is_intact && test.op.condition_towards(target) == Some(known))
}
