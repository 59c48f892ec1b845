//! How often each block runs in one call of its function, by Wu and Larus's method.
//!
//! A block runs as often as the edges into it are taken. If a round of a loop leads to another with the chance `p`,
//! then its header runs `1 / (1 - p)` times whenever the loop is entered. Inner loops are worked out first.

use super::odds::{Odds, is_exceptional};
use super::sources::Sources;
use super::{MOST_SHORT_ROUNDS, ROUNDS, cycles};
use crate::analysis::Subject;
use crate::analysis::induction::Induction;
use crate::graph::{Cfg, Loop};
use crate::ir::{Block, Function, Op};
use cranelift_entity::SecondaryMap;
use std::cell::LazyCell;

/// A block behind any number of branches still runs in this share of its loop's rounds.
const LEAST_SHARE: f32 = 1.0 / 64.0;
/// No block runs more often than this, however deep it lies.
pub(super) const MOST_RUNS: f32 = 1e12;

#[derive(Clone, Copy)]
struct Estimate {
    odds: Odds,
    frequency: f32,
    /// Of a header: how often it runs each time that its loop is entered.
    repeats: f32,
}

pub struct Profile {
    blocks: SecondaryMap<Block, Estimate>,
    /// How often the function is called.
    calls: f32,
    /// Whether some loop's number of rounds is not a small constant.
    pub has_long_loop: bool,
}

impl Profile {
    pub fn new(subject @ Subject { function, cfg, .. }: Subject) -> Self {
        let mut profile = Self {
            blocks: SecondaryMap::with_default(Estimate { odds: Odds::EVEN, frequency: 0.0, repeats: 1.0 }),
            calls: subject.summaries[subject.id].expected_calls.unwrap_or(MOST_RUNS),
            has_long_loop: false,
        };
        profile.blocks.resize(function.blocks.len());
        let (sources, induction) = (LazyCell::new(|| Sources::new(subject)), LazyCell::new(|| Induction::new(subject)));
        for &block in &cfg.order {
            let end: &Op = &function.blocks[block].terminator().op;
            let own_loop: Option<&Loop> = cfg.loop_around(block).filter(|of| of.header == block);
            let rounds: Option<usize> = own_loop.filter(|_| end.uses().len() == 1).and_then(|of| induction.rounds(of));
            profile.has_long_loop |= own_loop.is_some() && rounds.is_none_or(|rounds| rounds > MOST_SHORT_ROUNDS);
            if let Op::Branch { .. } = end {
                profile.blocks[block].odds = Odds::new(subject, &sources, block, rounds);
            }
        }

        for of in &cfg.loops {
            profile.spread(function, cfg, cfg.blocks(of));
            let again: f32 = cfg.latches(of.header).map(|latch| profile.flow(function, latch, of.header)).sum();
            profile.blocks[of.header].repeats = 1.0 / (1.0 - again.min(ROUNDS / (ROUNDS + 1.0)));
        }
        profile.spread(function, cfg, &cfg.order);
        for &block in cfg.order.iter().filter(|&&block| !is_exceptional(&function.blocks[block])) {
            let round: f32 = cfg.loop_around(block).map_or(1.0, |of| profile.frequency(of.header));
            profile.blocks[block].frequency = profile.frequency(block).max(LEAST_SHARE * round);
        }
        profile
    }

    /// The runs of a block in one call.
    pub fn frequency(&self, block: Block) -> f32 {
        self.blocks[block].frequency
    }

    /// The runs of a block in a run of the program.
    pub fn heat(&self, block: Block) -> f32 {
        self.calls * self.frequency(block)
    }

    /// The rounds that a loop has each time that it is entered.
    pub fn rounds(&self, of: &Loop) -> f32 {
        self.blocks[of.header].repeats
    }

    /// The odds of the branch at the end of a block.
    pub fn odds(&self, block: Block) -> Odds {
        self.blocks[block].odds
    }

    /// The chance that a block goes on to one of its successors.
    pub fn chance(&self, function: &Function, from: Block, to: Block) -> f32 {
        match function.blocks[from].terminator().op {
            Op::Branch { then, otherwise, .. } if then != otherwise => {
                if to == then { self.odds(from) } else { self.odds(from).negated() }.holds
            }
            Op::Switch { ref cases, .. } => 1.0 / (1 + cases.len()) as f32,
            _ => 1.0,
        }
    }

    /// The cycles that some blocks take in one call, without those of their callees.
    pub fn time(&self, function: &Function, blocks: &[Block]) -> f32 {
        let of_one_run = |block: Block| function.instructions_in(block).map(|(_, each)| cycles(&each.op)).sum::<f32>();
        blocks.iter().map(|&block| self.frequency(block) * of_one_run(block)).sum()
    }

    /// Whether saving so many cycles each time that a block runs is worth so much more code.
    pub fn pays(&self, block: Block, saved: f32, added: usize) -> bool {
        super::pays(saved * self.heat(block), added)
    }

    /// How often an edge is taken in one call.
    pub fn flow(&self, function: &Function, from: Block, to: Block) -> f32 {
        self.frequency(from) * self.chance(function, from, to)
    }

    /// Works out the frequencies of some blocks, given that the first runs once.
    fn spread(&mut self, function: &Function, cfg: &Cfg, blocks: &[Block]) {
        self.blocks[blocks[0]].frequency = 1.0;
        for &block in &blocks[1..] {
            let arriving: f32 = cfg.entries(block).map(|from| self.forward_flow(function, cfg, from, block)).sum();
            self.blocks[block].frequency = (arriving * self.blocks[block].repeats).min(MOST_RUNS);
        }
    }

    /// A loop is left as often as it is entered, also where its rounds have been taken to be fewer than its odds say.
    fn forward_flow(&self, function: &Function, cfg: &Cfg, from: Block, to: Block) -> f32 {
        let flow: f32 = self.flow(function, from, to);
        match cfg.loop_around(from) {
            Some(of) if !cfg.contains(of, to) && !is_exceptional(&function.blocks[to]) => {
                flow.max(LEAST_SHARE * self.frequency(of.header) / self.rounds(of))
            }
            _ => flow,
        }
    }
}
