//! The equations of one analysis on one function, and the current values of their unknowns:
//!
//! ```text
//! inflow(b)  = boundary(b) ⊔ ⨆ { edge(outflow(s), s, b) | s ∈ sources(b) }
//! outflow(b) = transfer(inflow(b), b)
//! ```
//!
//! The direction is dealt with here, so that the strategies need not know it.

use super::{Analysis, Direction, Solver, Step, Widening, run_block};
use crate::graph::Cfg;
use crate::ir::{Block, Function};
use crate::lattice::Lattice;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// What flows into a block, kept apart by the way it came: only a loop can make a state grow forever.
pub struct Arrivals<S> {
    direct: Option<S>,
    looped: Option<S>,
}

pub struct Equations<'a, A: Analysis> {
    analysis: &'a A,
    function: &'a Function,
    pub cfg: &'a Cfg,
    solver: Solver,
    is_boundary: SecondaryMap<Block, bool>,
    /// How often in a row each block's inflow has grown by what came round a loop.
    rounds: SecondaryMap<Block, usize>,
    pub inflow: SecondaryMap<Block, Option<A::State>>,
    pub outflow: SecondaryMap<Block, Option<A::State>>,
    pub steps: Vec<Step<A::State>>,
}

impl<'a, A: Analysis> Equations<'a, A> {
    const FORWARD: bool = matches!(A::DIRECTION, Direction::Forward);

    pub fn new(analysis: &'a A, function: &'a Function, cfg: &'a Cfg, solver: Solver) -> Self {
        let mut is_boundary: SecondaryMap<Block, bool> = SecondaryMap::new();
        if Self::FORWARD {
            is_boundary[Block::ENTRY] = true;
        } else {
            exits(function, cfg).into_iter().for_each(|block| is_boundary[block] = true);
        }
        let unknowns = || SecondaryMap::with_capacity(function.blocks.len());
        Self {
            analysis,
            function,
            cfg,
            solver,
            is_boundary,
            rounds: SecondaryMap::new(),
            inflow: unknowns(),
            outflow: unknowns(),
            steps: Vec::new(),
        }
    }

    /// The blocks, in the order of the program's text whatever the direction.
    pub fn blocks(&self) -> &'a [Block] {
        &self.cfg.order
    }

    /// Converts between a position in [`Self::blocks`] and one in flow order, either way.
    pub fn flow_rank(&self, rank: usize) -> usize {
        if Self::FORWARD { rank } else { self.cfg.order.len() - 1 - rank }
    }

    fn neighbours(&self, block: Block, later: bool) -> SmallVec<[Block; 2]> {
        if later { self.function.blocks[block].successors() } else { self.cfg.predecessors(block).into() }
    }

    /// The book's `dep`: the blocks whose equations mention this one.
    pub fn dependents(&self, block: Block) -> SmallVec<[Block; 2]> {
        self.neighbours(block, Self::FORWARD)
    }

    pub fn boundary(&self, block: Block) -> Option<A::State> {
        self.is_boundary[block].then(|| self.analysis.boundary())
    }

    pub fn through_block(&self, state: Option<A::State>, block: Block) -> Option<A::State> {
        run_block(self.analysis, self.function, block, state?, |_, _, _| {})
    }

    pub fn through_edge(&self, state: Option<A::State>, source: Block, block: Block) -> Option<A::State> {
        let (from, to) = if Self::FORWARD { (source, block) } else { (block, source) };
        self.analysis.edge(state?, from, to)
    }

    /// What one source sends to a block now.
    pub fn arrival(&self, source: Block, block: Block) -> Arrivals<A::State> {
        let state: Option<A::State> = self.through_edge(self.outflow[source].clone(), source, block);
        let (from, to) = if Self::FORWARD { (source, block) } else { (block, source) };
        if self.cfg.is_back_edge(from, to) {
            Arrivals { direct: None, looped: state }
        } else {
            Arrivals { direct: state, looped: None }
        }
    }

    /// The right-hand side of a block's equation, on the current values.
    pub fn arrivals(&self, block: Block) -> Arrivals<A::State> {
        let start = Arrivals { direct: self.boundary(block), looped: None };
        self.neighbours(block, !Self::FORWARD).into_iter().fold(start, |all, source| {
            let one: Arrivals<A::State> = self.arrival(source, block);
            Arrivals { direct: all.direct.join(&one.direct), looped: all.looped.join(&one.looped) }
        })
    }

    /// Raises a block's inflow to cover what arrives, and tells whether it changed.
    pub fn raise(&mut self, block: Block, arrivals: Arrivals<A::State>) -> bool {
        let old: &Option<A::State> = &self.inflow[block];
        let widen = |old: &Option<A::State>, arrived: &Option<A::State>| match (old, arrived) {
            (Some(old), Some(arrived)) => Some(self.analysis.widen(old, old.join(arrived))),
            _ => old.join(arrived),
        };
        let Arrivals { direct, looped } = arrivals;
        let new: Option<A::State> = match self.solver.widening {
            Widening::LoopHeads => widen(&old.join(&direct), &looped),
            Widening::Everywhere => widen(old, &direct.join(&looped)),
            Widening::Simple => old.join(&direct).join(&looped).map(|state| self.analysis.coarsen(state)),
        };
        let changed: bool = self.set_inflow(block, new);
        if changed {
            self.count_round(block, looped.is_some());
        }
        changed
    }

    fn count_round(&mut self, block: Block, has_looped: bool) {
        // Most blocks never loop, and need no entry.
        if has_looped || self.rounds.get(block).is_some() {
            self.rounds[block] = if has_looped { self.rounds[block] + 1 } else { 0 };
        }
        if has_looped
            && self.solver.patience.is_some_and(|patience| self.rounds[block] > patience)
            && let Some(of) = self.cfg.loop_around(block)
        {
            self.inflow[block] = self.inflow[block].take().map(|state| self.analysis.hasten(state, of));
        }
    }

    /// Sets a block's inflow to just what arrives, and tells whether it changed.
    pub fn lower(&mut self, block: Block) -> bool {
        let Arrivals { direct, looped } = self.arrivals(block);
        self.set_inflow(block, direct.join(&looped))
    }

    fn set_inflow(&mut self, block: Block, state: Option<A::State>) -> bool {
        let changed: bool = state != self.inflow[block];
        if changed {
            self.inflow[block] = state;
        }
        changed
    }

    /// Ends one step of a solver: brings a block's outflow up to date if its inflow has `changed`.
    pub fn finish_step(&mut self, block: Block, changed: bool, narrowing: bool) -> bool {
        if changed {
            self.outflow[block] = self.through_block(self.inflow[block].clone(), block);
        }
        self.record(block, changed, narrowing);
        changed
    }

    pub fn record(&mut self, block: Block, changed: bool, narrowing: bool) {
        if self.solver.trace {
            self.steps.push(Step { block, state: self.outflow[block].clone(), changed, narrowing });
        }
    }

    /// `xᵢ := fᵢ(x₁, …, xₙ)`. Tells whether anything changed.
    pub fn evaluate(&mut self, block: Block) -> bool {
        let changed: bool = self.raise(block, self.arrivals(block));
        self.finish_step(block, changed, false)
    }

    /// The boundary state alone, for a solver that pushes states instead of fetching them.
    pub fn seed(&mut self, block: Block) -> bool {
        self.is_boundary[block] && self.raise(block, Arrivals { direct: self.boundary(block), looped: None })
    }
}

/// The blocks that leave the function, and those that never can: no state would reach these otherwise.
fn exits(function: &Function, cfg: &Cfg) -> Vec<Block> {
    let mut exits: Vec<Block> =
        cfg.order.iter().copied().filter(|&block| function.blocks[block].successors().is_empty()).collect();
    let mut leads_out: SecondaryMap<Block, bool> = SecondaryMap::with_capacity(function.blocks.len());
    let mut pending: Vec<Block> = exits.clone();
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut leads_out[block], true) {
            pending.extend(cfg.predecessors(block));
        }
    }
    exits.extend(cfg.order.iter().filter(|&&block| !leads_out[block]));
    exits
}
