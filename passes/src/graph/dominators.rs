//! The dominator tree: a block dominates another if every path from the entry to that one passes it.
//!
//! Loops have one entry, so back edges change no dominator and one pass in order finds them all.

use super::Cfg;
use crate::budget;
use crate::ir::Block;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use std::cmp::Reverse;

pub struct Dominators {
    parents: SecondaryMap<Block, Block>,
    /// Each block's number in a preorder walk of the tree, and the size of its subtree.
    numbers: SecondaryMap<Block, usize>,
    sizes: SecondaryMap<Block, usize>,
}

impl Dominators {
    pub fn new(cfg: &Cfg) -> Self {
        let mut parents: SecondaryMap<Block, Block> = cfg.table(Block::ENTRY);
        let mut depths: SecondaryMap<Block, usize> = cfg.table(0);
        for &block in &cfg.order[1..] {
            // Deepest first, so that the join of a long else-if ladder climbs the tree only once.
            let mut entries: SmallVec<[Block; 2]> = cfg.entries(block).collect();
            entries.sort_by_key(|&entry| Reverse(depths[entry]));
            let common = entries.into_iter().reduce(|mut one, mut other| {
                while one != other {
                    budget::spend(1);
                    if depths[one] > depths[other] { one = parents[one] } else { other = parents[other] }
                }
                one
            });
            parents[block] = common.expect("a reachable block has a forward edge into it");
            depths[block] = depths[parents[block]] + 1;
        }

        let mut sizes: SecondaryMap<Block, usize> = cfg.table(1);
        for &block in cfg.order[1..].iter().rev() {
            sizes[parents[block]] += sizes[block];
        }
        let mut numbers: SecondaryMap<Block, usize> = cfg.table(0);
        let mut taken: SecondaryMap<Block, usize> = cfg.table(1);
        for &block in &cfg.order[1..] {
            let parent: Block = parents[block];
            numbers[block] = numbers[parent] + taken[parent];
            taken[parent] += sizes[block];
        }
        Self { parents, numbers, sizes }
    }

    /// The immediate dominator; of the entry, itself.
    pub fn parent(&self, block: Block) -> Block {
        self.parents[block]
    }

    pub fn dominates(&self, above: Block, below: Block) -> bool {
        (self.numbers[above]..self.numbers[above] + self.sizes[above]).contains(&self.numbers[below])
    }

    /// The blocks in an order where each is directly followed by those that it dominates.
    pub fn preorder(&self, cfg: &Cfg) -> Vec<Block> {
        let mut order: Vec<Block> = cfg.order.clone();
        cfg.order.iter().for_each(|&block| order[self.numbers[block]] = block);
        order
    }

    /// For each block, the joins at which its dominance ends.
    pub fn frontiers(&self, cfg: &Cfg) -> SecondaryMap<Block, SmallVec<[Block; 2]>> {
        let mut frontiers: SecondaryMap<Block, SmallVec<[Block; 2]>> = SecondaryMap::new();
        for &join in &cfg.order {
            for mut block in cfg.predecessors(join).iter().copied() {
                while block != self.parent(join) && frontiers[block].last() != Some(&join) {
                    frontiers[block].push(join);
                    block = self.parent(block);
                }
            }
        }
        frontiers
    }
}
