//! Running instructions before a loop that cannot run just anywhere: loads and checks.

use crate::analysis::induction::{Induction, LoopFacts};
use crate::analysis::values::{State, Values};
use crate::graph::Loop;
use crate::ir::{Address, Block, BlockData, Function, Instruction, Location, Op};
use crate::lattice::Interval;

/// The instructions that a loop's first round is certain to get to once it has passed the header,
/// for as long as no check among them fails. There are none unless the header can be repeated,
/// and has just one way on into the loop.
pub fn opening<'a>(induction: &Induction<'a>, of: &Loop, facts: &LoopFacts) -> Vec<(Location, &'a Op)> {
    let (function, cfg) = (induction.subject.function, induction.subject.cfg);
    let is_repeatable = |instruction: &Instruction| match instruction.op {
        Op::Assign(dest, _) => induction.is_private(dest, of, facts),
        _ => matches!(instruction.op, Op::Check(..) | Op::Branch { .. } | Op::Jump(_)),
    };
    let mut opening: Vec<(Location, &Op)> = Vec::new();
    let header: &BlockData = &function.blocks[of.header];
    let ways_in: Vec<Block> = header.successors().into_iter().filter(|&target| cfg.contains(of, target)).collect();
    if !matches!(ways_in[..], [body] if body != of.header) || !header.instructions.iter().all(is_repeatable) {
        return opening;
    }
    for &block in cfg.blocks(of).iter().take_while(|&&block| cfg.depth(block) == of.depth) {
        let is_certain: bool = induction.is_in_each_round(block, of);
        for (at, Instruction { op, .. }) in function.instructions_in(block) {
            match op {
                Op::Assign(..) | Op::Store(..) | Op::Check(..) if is_certain => opening.push((at, op)),
                Op::Assign(..) | Op::Store(..) | Op::Jump(_) | Op::Branch { .. } => {}
                _ => return opening,
            }
        }
        let goes_on = |target: &Block| cfg.contains(of, *target) && *target != of.header;
        if block != of.header && !function.blocks[block].successors().iter().all(goes_on) {
            break;
        }
    }
    opening
}

/// Whether the intervals alone show that there is a word at an address.
pub fn exists(values: &Values<Interval>, state: &State<Interval>, Address { base, index, .. }: Address) -> bool {
    let least: i128 = values.range(state, base).low;
    index.map(|index| values.range(state, index)).map_or(least > 0, |index| index.low >= 0 && index.high < least)
}

/// Makes `code` run between a loop's preheader and its header, but only if the header would let a
/// round begin. `header` is that block as it was when [`opening`] looked at it.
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
