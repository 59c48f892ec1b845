//! The blocks that the optimiser's solver has yet to visit, earliest in flow order first.
//!
//! Going forward, a header that something has come round to waits for the rest of its loop.

use super::Direction;
use crate::graph::Cfg;
use crate::ir::Block;

pub struct Queue<'a> {
    cfg: &'a Cfg,
    direction: Direction,
    /// Whether the block at each place in flow order is in the queue.
    is_pending: Vec<bool>,
    /// No block before this place is due, but headers there may be waiting.
    next: usize,
    /// The places of the waiting headers, each with the end of its loop. Inner loops come last.
    waiting: Vec<(usize, usize)>,
}

impl<'a> Queue<'a> {
    pub fn new(cfg: &'a Cfg, direction: Direction) -> Self {
        Self { cfg, direction, is_pending: vec![false; cfg.order.len()], next: cfg.order.len(), waiting: Vec::new() }
    }

    /// Converts between a position in [`Cfg::order`] and a place in flow order, either way.
    fn turned(&self, rank: usize) -> usize {
        if self.direction == Direction::Forward { rank } else { self.cfg.order.len() - 1 - rank }
    }

    pub fn holds(&self, block: Block) -> bool {
        self.is_pending[self.turned(self.cfg.rank(block))]
    }

    /// Adds a block, unless it is there already.
    pub fn push(&mut self, block: Block, has_looped: bool) {
        let place: usize = self.turned(self.cfg.rank(block));
        if std::mem::replace(&mut self.is_pending[place], true) {
            return;
        }
        match self.cfg.loop_around(block) {
            Some(of) if has_looped && self.direction == Direction::Forward => {
                let position: usize = self.waiting.partition_point(|other| other.0 < place);
                self.waiting.insert(position, (place, of.ranks.end));
            }
            _ => self.next = self.next.min(place),
        }
    }

    pub fn pop(&mut self) -> Option<Block> {
        let end: usize = self.waiting.last().map_or(self.is_pending.len(), |header| header.1);
        let due: Option<usize> = (self.next..end).find(|&place| self.is_pending[place]);
        let place: usize = due.or_else(|| Some(self.waiting.pop()?.0))?;
        (self.is_pending[place], self.next) = (false, place + 1);
        Some(self.cfg.order[self.turned(place)])
    }
}
