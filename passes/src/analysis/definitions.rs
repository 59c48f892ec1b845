//! The assignments that one read may see. This answers a single question by a short walk backwards, where
//! [`reaching`](super::reaching) answers all of them at once.

use super::Subject;
use crate::ir::{Block, Expr, Location, Op, Operand, Var};
use smallvec::SmallVec;

/// The walk gives up after so many blocks.
const MOST_BLOCKS: usize = 48;
/// It follows so many copies.
const MOST_COPIES: usize = 8;

impl Subject<'_> {
    /// The one assignment that the instruction at `at` can find in a variable. It dominates that instruction, and has
    /// run in the present round of each loop around both.
    pub fn only_definition(self, var: Var, at: Location) -> Option<Location> {
        let last_among = |block: Block, count: usize| {
            let earlier = self.function.instructions_in(block).rev().skip_while(|(at, _)| at.index >= count);
            earlier.into_iter().find(|(_, each)| each.op.defs().contains(&var)).map(|(at, _)| at)
        };
        if let Some(near) = last_among(at.block, at.index) {
            return Some(near);
        }
        let mut blocks: SmallVec<[Block; 8]> = SmallVec::from_slice(self.cfg.predecessors(at.block));
        let (mut found, mut next): (Option<Location>, usize) = (None, 0);
        while let Some(&block) = blocks.get(next) {
            next += 1;
            match last_among(block, usize::MAX) {
                Some(definition) if found.replace(definition).is_some() => return None,
                Some(_) => {}
                None if block == Block::ENTRY || blocks.len() > MOST_BLOCKS => return None,
                None => {
                    for &earlier in self.cfg.predecessors(block) {
                        blocks.extend((!blocks.contains(&earlier)).then_some(earlier));
                    }
                }
            }
        }
        found
    }

    /// The same, but through copies of other variables.
    pub fn origin(self, operand: Operand, at: Location) -> Option<Location> {
        let mut definition: Location = self.only_definition(operand.var()?, at)?;
        for _ in 0..MOST_COPIES {
            let Op::Assign(_, Expr::Copy(Operand::Var(source))) = self.function[definition].op else { break };
            definition = self.only_definition(source, definition)?;
        }
        Some(definition)
    }
}
