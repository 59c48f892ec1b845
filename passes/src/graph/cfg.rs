//! Predecessors, loops, and the order in which to visit blocks.

use crate::budget;
use crate::ir::{Block, Function};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use std::ops::Range;

const UNREACHABLE: usize = usize::MAX;

/// A natural loop. All back edges to one header make one loop.
#[derive(Clone, Debug)]
pub struct Loop {
    pub header: Block,
    /// Where its blocks, those of inner loops included, lie in [`Cfg::order`].
    pub ranks: Range<usize>,
    /// 1 for an outermost loop.
    pub depth: usize,
    pub is_innermost: bool,
}

/// Describes the blocks that the entry reaches; the others appear nowhere.
pub struct Cfg {
    /// Each block comes before its successors, back edges aside, and each loop is contiguous.
    /// Visited so, a loop settles before anything after it is looked at.
    pub order: Vec<Block>,
    /// Inner loops come before the loops around them.
    pub loops: Vec<Loop>,
    ranks: SecondaryMap<Block, usize>,
    depths: SecondaryMap<Block, usize>,
    predecessors: SecondaryMap<Block, SmallVec<[Block; 2]>>,
}

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let mut cfg = Self {
            order: reverse_postorder(function),
            loops: Vec::new(),
            ranks: SecondaryMap::with_default(UNREACHABLE),
            depths: SecondaryMap::new(),
            predecessors: SecondaryMap::new(),
        };
        cfg.ranks.resize(function.blocks.len());
        cfg.predecessors.resize(function.blocks.len());
        for (rank, &block) in cfg.order.iter().enumerate() {
            cfg.ranks[block] = rank;
            for successor in function.blocks[block].successors() {
                cfg.predecessors[successor].push(block);
            }
        }
        if cfg.order.iter().any(|&block| cfg.is_header(block)) {
            cfg.gather_loops();
        }
        cfg
    }

    pub fn predecessors(&self, block: Block) -> &[Block] {
        budget::spend(1);
        &self.predecessors[block]
    }

    /// The block's position in [`Self::order`].
    pub fn rank(&self, block: Block) -> usize {
        self.ranks[block]
    }

    pub fn is_reachable(&self, block: Block) -> bool {
        self.ranks[block] != UNREACHABLE
    }

    pub fn is_back_edge(&self, from: Block, to: Block) -> bool {
        self.ranks[to] <= self.ranks[from]
    }

    pub fn is_header(&self, block: Block) -> bool {
        self.latches(block).next().is_some()
    }

    /// The blocks that jump back to `header`.
    pub fn latches(&self, header: Block) -> impl Iterator<Item = Block> {
        self.predecessors(header).iter().copied().filter(move |&from| self.is_back_edge(from, header))
    }

    /// The blocks that enter the loop at `header`.
    pub fn entries(&self, header: Block) -> impl Iterator<Item = Block> {
        self.predecessors(header).iter().copied().filter(move |&from| !self.is_back_edge(from, header))
    }

    /// The number of loops around a block.
    pub fn depth(&self, block: Block) -> usize {
        self.depths[block]
    }

    /// The blocks of a loop, its header first.
    pub fn blocks(&self, of: &Loop) -> &[Block] {
        &self.order[of.ranks.clone()]
    }

    /// The smallest loop that holds a block.
    pub fn loop_around(&self, block: Block) -> Option<&Loop> {
        // A loop is listed when it closes, so those that end before the block come first.
        let first: usize = self.loops.partition_point(|each| each.ranks.end <= self.ranks[block]);
        self.loops[first..].iter().inspect(|_| budget::spend(1)).find(|each| self.contains(each, block))
    }

    pub fn contains(&self, of: &Loop, block: Block) -> bool {
        of.ranks.contains(&self.ranks[block])
    }

    /// For each block, the header of the smallest loop around it that it does not head itself.
    fn enclosing_headers(&self) -> SecondaryMap<Block, Option<Block>> {
        let mut enclosing: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
        // Inner headers come first, so a loop that is met on the way back counts as its header alone.
        let mut pending: Vec<Block> = Vec::new();
        for &header in self.order.iter().rev() {
            pending.extend(self.latches(header));
            while let Some(mut block) = pending.pop() {
                while let Some(outer) = enclosing[block] {
                    block = outer;
                }
                if self.ranks[block] > self.ranks[header] {
                    enclosing[block] = Some(header);
                    pending.extend(self.entries(block));
                }
            }
        }
        enclosing
    }

    /// Finds the loops and reorders the blocks to keep each together.
    fn gather_loops(&mut self) {
        enum Step {
            Place(Block),
            Close(Block),
        }
        let enclosing: SecondaryMap<Block, Option<Block>> = self.enclosing_headers();
        let mut members: SecondaryMap<Block, SmallVec<[Block; 4]>> = SecondaryMap::new();
        let mut is_header: SecondaryMap<Block, bool> = SecondaryMap::new();
        let mut steps: Vec<Step> = Vec::with_capacity(self.order.len());
        for block in std::mem::take(&mut self.order).into_iter().rev() {
            is_header[block] = self.is_header(block);
            match enclosing[block] {
                Some(header) => members[header].push(block),
                None => steps.push(Step::Place(block)),
            }
        }
        while let Some(step) = steps.pop() {
            match step {
                Step::Place(block) => {
                    self.ranks[block] = self.order.len();
                    self.depths[block] =
                        enclosing[block].map_or(0, |header| self.depths[header]) + usize::from(is_header[block]);
                    self.order.push(block);
                    if is_header[block] {
                        steps.push(Step::Close(block));
                        steps.extend(members[block].iter().map(|&member| Step::Place(member)));
                    }
                }
                Step::Close(header) => self.loops.push(Loop {
                    header,
                    ranks: self.ranks[header]..self.order.len(),
                    depth: self.depths[header],
                    is_innermost: !members[header].iter().any(|&member| is_header[member]),
                }),
            }
        }
    }
}

fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut order: Vec<Block> = Vec::with_capacity(function.blocks.len());
    let mut seen: SecondaryMap<Block, bool> = SecondaryMap::new();
    seen.resize(function.blocks.len());
    let mut path: Vec<(Block, SmallVec<[Block; 2]>)> = vec![(Block::ENTRY, function.blocks[Block::ENTRY].successors())];
    seen[Block::ENTRY] = true;
    while let Some((block, unvisited)) = path.last_mut() {
        match unvisited.pop() {
            Some(next) if std::mem::replace(&mut seen[next], true) => {}
            Some(next) => path.push((next, function.blocks[next].successors())),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
