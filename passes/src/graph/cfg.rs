//! Predecessors, loops, and the order in which to visit blocks.

use crate::budget;
use crate::ir::{Block, Function, Op};
use cranelift_entity::{EntityRef, SecondaryMap};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

const UNREACHABLE: usize = usize::MAX;
const MOST_RECENT: usize = 12;

thread_local! {
    static RECENT: RefCell<VecDeque<(Edges, Arc<Cfg>)>> = const { RefCell::new(VecDeque::new()) };
}

/// The targets of each block, and then a mark. A graph depends on nothing else.
#[derive(PartialEq)]
struct Edges(Vec<u32>);

impl Edges {
    fn of(function: &Function) -> Self {
        const END: u32 = u32::MAX;
        let mut edges: Vec<u32> = Vec::with_capacity(3 * function.blocks.len());
        for block in function.blocks.values() {
            match block.terminator().op {
                Op::Jump(target) => edges.extend_from_slice(&[target.as_u32(), END]),
                Op::Branch { then, otherwise, .. } => {
                    edges.extend_from_slice(&[then.as_u32(), otherwise.as_u32(), END])
                }
                ref op => edges.extend(op.targets().iter().map(|target| target.as_u32()).chain([END])),
            }
        }
        budget::spend(edges.len());
        Self(edges)
    }
}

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

/// Describes the blocks that the entry reaches. The others appear nowhere, and nor do those that are made later.
pub struct Cfg {
    /// Each block comes before its successors, back edges aside, and each loop is contiguous.
    /// Visited so, a loop settles before anything after it is looked at.
    pub order: Vec<Block>,
    /// Inner loops come before the loops around them.
    pub loops: Vec<Loop>,
    nodes: Vec<Node>,
    /// The successors of all blocks, and then their predecessors.
    neighbours: Vec<Block>,
}

/// What is known of one block.
#[derive(Clone)]
struct Node {
    rank: usize,
    depth: usize,
    is_header: bool,
    /// The smallest loop around it, by its place in [`Cfg::loops`].
    within: Option<u32>,
    /// These two are ranges of [`Cfg::neighbours`].
    successors: Range<usize>,
    predecessors: Range<usize>,
}

impl Cfg {
    /// Most passes leave the edges alone, so the graph is usually one of the last few that were asked for.
    pub fn new(function: &Function) -> Arc<Self> {
        let edges: Edges = Edges::of(function);
        RECENT.with_borrow_mut(|recent| {
            let known: Option<usize> = recent.iter().position(|(theirs, _)| *theirs == edges);
            let entry: (Edges, Arc<Self>) = match known.and_then(|position| recent.remove(position)) {
                Some(entry) => entry,
                None => {
                    let cfg: Option<Self> = budget::within(usize::MAX, || Self::work_out(function));
                    (edges, Arc::new(cfg.expect("it has no limit")))
                }
            };
            recent.truncate(MOST_RECENT - 1);
            recent.push_front(entry);
            recent[0].1.clone()
        })
    }

    fn work_out(function: &Function) -> Self {
        let blank =
            Node { rank: UNREACHABLE, depth: 0, is_header: false, within: None, successors: 0..0, predecessors: 0..0 };
        let count: usize = function.blocks.len();
        let mut cfg = Self {
            order: Vec::with_capacity(count),
            loops: Vec::new(),
            nodes: vec![blank; count],
            neighbours: Vec::with_capacity(4 * count),
        };
        cfg.walk_depth_first(function);
        cfg.link_predecessors();
        if cfg.nodes.iter().any(|node| node.is_header) {
            cfg.gather_loops();
        }
        cfg
    }

    /// A table with the same entry for every block.
    pub fn table<T: Clone>(&self, entry: T) -> SecondaryMap<Block, T> {
        let mut table: SecondaryMap<Block, T> = SecondaryMap::with_default(entry);
        table.resize(self.nodes.len());
        table
    }

    /// Each block that may come next, once.
    pub fn successors(&self, block: Block) -> &[Block] {
        budget::spend(1);
        &self.neighbours[self.nodes[block.index()].successors.clone()]
    }

    pub fn predecessors(&self, block: Block) -> &[Block] {
        budget::spend(1);
        self.nodes.get(block.index()).map_or(&[], |node| &self.neighbours[node.predecessors.clone()])
    }

    /// The block's position in [`Self::order`].
    pub fn rank(&self, block: Block) -> usize {
        self.nodes.get(block.index()).map_or(UNREACHABLE, |node| node.rank)
    }

    pub fn is_reachable(&self, block: Block) -> bool {
        self.rank(block) != UNREACHABLE
    }

    pub fn is_back_edge(&self, from: Block, to: Block) -> bool {
        self.rank(to) <= self.rank(from)
    }

    pub fn is_header(&self, block: Block) -> bool {
        self.nodes.get(block.index()).is_some_and(|node| node.is_header)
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
        self.nodes.get(block.index()).map_or(0, |node| node.depth)
    }

    /// The blocks of a loop, its header first.
    pub fn blocks(&self, of: &Loop) -> &[Block] {
        &self.order[of.ranks.clone()]
    }

    /// The smallest loop that holds a block.
    pub fn loop_around(&self, block: Block) -> Option<&Loop> {
        Some(&self.loops[self.nodes.get(block.index())?.within? as usize])
    }

    pub fn contains(&self, of: &Loop, block: Block) -> bool {
        of.ranks.contains(&self.rank(block))
    }

    /// The edges that leave a loop.
    pub fn exits(&self, of: &Loop) -> impl Iterator<Item = (Block, Block)> {
        let edges = self.blocks(of).iter().flat_map(|&from| self.successors(from).iter().map(move |&to| (from, to)));
        edges.filter(|&(_, to)| !self.contains(of, to))
    }

    /// Whether a block has an edge to one outside a loop.
    pub fn leaves(&self, of: &Loop, block: Block) -> bool {
        self.successors(block).iter().any(|&next| !self.contains(of, next))
    }

    /// For each block, by its index, whether a path leads from it to one of these.
    pub fn leading_to(&self, mut pending: Vec<Block>) -> Vec<bool> {
        let mut leads: Vec<bool> = vec![false; self.nodes.len()];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut leads[block.index()], true) {
                pending.extend_from_slice(self.predecessors(block));
            }
        }
        leads
    }

    /// Finds the successors of the blocks that the entry reaches, and puts those in reverse postorder.
    fn walk_depth_first(&mut self, function: &Function) {
        const SEEN: usize = 0;
        // Each block on the way, with its successors that are still to be visited.
        let mut path: Vec<(Block, Range<usize>)> = Vec::with_capacity(self.nodes.len());
        let mut next: Option<Block> = Some(Block::ENTRY);
        loop {
            if let Some(block) = next.filter(|block| self.nodes[block.index()].rank == UNREACHABLE) {
                let first: usize = self.neighbours.len();
                function.blocks[block].successors().iter().for_each(|&target| self.neighbours.push(target));
                let node: &mut Node = &mut self.nodes[block.index()];
                (node.rank, node.successors) = (SEEN, first..self.neighbours.len());
                path.push((block, node.successors.clone()));
            }
            let Some((block, unvisited)) = path.last_mut() else { break };
            next = unvisited.next_back().map(|edge| self.neighbours[edge]);
            if next.is_none() {
                self.order.push(*block);
                path.pop();
            }
        }
        self.order.reverse();
        self.order.iter().enumerate().for_each(|(rank, block)| self.nodes[block.index()].rank = rank);
    }

    fn link_predecessors(&mut self) {
        self.neighbours.iter().for_each(|target| self.nodes[target.index()].predecessors.end += 1);
        let mut end: usize = self.neighbours.len();
        for node in &mut self.nodes {
            (node.predecessors, end) = (end..end, end + node.predecessors.len());
        }
        self.neighbours.resize(end, Block::ENTRY);
        for (rank, &block) in self.order.iter().enumerate() {
            for edge in self.nodes[block.index()].successors.clone() {
                let target: &mut Node = &mut self.nodes[self.neighbours[edge].index()];
                self.neighbours[target.predecessors.end] = block;
                target.predecessors.end += 1;
                target.is_header |= target.rank <= rank;
            }
        }
    }

    /// For each block, the header of the smallest loop around it that it does not head itself.
    fn enclosing_headers(&self) -> Vec<Option<Block>> {
        let mut enclosing: Vec<Option<Block>> = vec![None; self.nodes.len()];
        // Inner headers come first, so a loop that is met on the way back counts as its header alone.
        let mut pending: Vec<Block> = Vec::with_capacity(self.nodes.len());
        for &header in self.order.iter().rev().filter(|&&block| self.is_header(block)) {
            self.latches(header).for_each(|latch| pending.push(latch));
            while let Some(mut block) = pending.pop() {
                while let Some(outer) = enclosing[block.index()] {
                    block = outer;
                }
                if self.rank(block) > self.rank(header) {
                    enclosing[block.index()] = Some(header);
                    self.entries(block).for_each(|entry| pending.push(entry));
                }
            }
        }
        enclosing
    }

    /// Finds the loops and reorders the blocks to keep each together.
    fn gather_loops(&mut self) {
        let enclosing: Vec<Option<Block>> = self.enclosing_headers();
        let mut sizes: Vec<usize> = vec![1; self.nodes.len()];
        for block in self.order.iter().rev() {
            enclosing[block.index()].inspect(|header| sizes[header.index()] += sizes[block.index()]);
        }

        // Each block takes the next free ranks of the loop around it: one, or as a header enough for its own loop.
        let (mut free, mut free_outside): (Vec<usize>, usize) = (vec![0; self.nodes.len()], 0);
        for block in self.order.clone() {
            let (outer, size): (Option<Block>, usize) = (enclosing[block.index()], sizes[block.index()]);
            let next: &mut usize = outer.map_or(&mut free_outside, |header| &mut free[header.index()]);
            let rank: usize = std::mem::replace(next, *next + size);
            let depth: usize = outer.map_or(0, |header| self.depth(header)) + usize::from(self.is_header(block));
            let node: &mut Node = &mut self.nodes[block.index()];
            (node.rank, node.depth, free[block.index()], self.order[rank]) = (rank, depth, rank + 1, block);
            if node.is_header {
                self.loops.push(Loop { header: block, ranks: rank..rank + size, depth, is_innermost: true });
            }
        }

        self.loops.sort_unstable_by_key(|each| (each.ranks.end, each.ranks.len()));
        (0..).zip(&self.loops).for_each(|(number, each)| self.nodes[each.header.index()].within = Some(number));
        for block in &self.order {
            let Some(outer) = enclosing[block.index()].and_then(|header| self.nodes[header.index()].within) else {
                continue;
            };
            let node: &mut Node = &mut self.nodes[block.index()];
            self.loops[outer as usize].is_innermost &= !node.is_header;
            node.within.get_or_insert(outer);
        }
    }
}
