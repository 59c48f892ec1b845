//! The optimiser's solver: the propagation algorithm (section 5.10) on blocks, with a [`Queue`].
//!
//! ```text
//! inflow(b)  = boundary(b) ⊔ ⨆ { edge(outflow(s), s, b) | s ∈ sources(b) }
//! outflow(b) = transfer(inflow(b), b)
//! ```
//!
//! It always takes the earliest block in flow order, and so settles each loop before it goes on. Only
//! what comes round a loop is widened. A [`Solution`] keeps one state for each end of a block, and
//! replays the transfer functions to find those within.

use super::queue::Queue;
use super::{Analysis, Direction};
use crate::graph::Cfg;
use crate::ir::{Block, Function, Location, Op};
use crate::lattice::Lattice;
use cranelift_entity::{EntityRef, SecondaryMap};

/// The rounds after which a loop's state is [hastened](Analysis::hasten). A fact that passes along a
/// chain of variables gets one further in each round, which would take quadratic time.
const PATIENCE: usize = 16;

/// Solves an analysis over a lattice of finite height.
pub fn solve<'f, A: Analysis>(analysis: A, function: &'f Function, cfg: &Cfg) -> Solution<'f, A> {
    solve_narrowing(analysis, function, cfg, 0)
}

/// Solves an analysis, with at most so many rounds of narrowing.
pub fn solve_narrowing<'f, A: Analysis>(
    analysis: A,
    function: &'f Function,
    cfg: &Cfg,
    narrowing: usize,
) -> Solution<'f, A> {
    let unknowns = || for_each_block(function);
    let solution = Solution { analysis, function, inflow: unknowns(), outflow: unknowns() };
    let mut solver = Solver { solution, cfg, rounds: for_each_block(function), is_boundary: for_each_block(function) };
    let boundary: Vec<Block> = if Solver::<A>::FORWARD { vec![Block::ENTRY] } else { exits(cfg) };
    boundary.into_iter().for_each(|block| solver.is_boundary[block] = true);

    solver.propagate();
    for _ in 0..narrowing {
        if cfg.loops.is_empty() || !solver.narrow() {
            break;
        }
    }
    solver.solution
}

fn for_each_block<T: Clone + Default>(function: &Function) -> SecondaryMap<Block, T> {
    let mut table: SecondaryMap<Block, T> = SecondaryMap::new();
    table.resize(function.blocks.len());
    table
}

struct Solver<'f, 'c, A: Analysis> {
    solution: Solution<'f, A>,
    cfg: &'c Cfg,
    is_boundary: SecondaryMap<Block, bool>,
    /// In how many rounds in a row each block's inflow has grown by what came round a loop.
    rounds: SecondaryMap<Block, usize>,
}

impl<'c, A: Analysis> Solver<'_, 'c, A> {
    const FORWARD: bool = matches!(A::DIRECTION, Direction::Forward);

    fn neighbours(&self, block: Block, later: bool) -> &'c [Block] {
        if later { self.cfg.successors(block) } else { self.cfg.predecessors(block) }
    }

    /// What one source sends to a block now, and whether that comes round a loop.
    fn arrival(&self, source: Block, block: Block) -> (Option<A::State>, bool) {
        let (from, to): (Block, Block) = if Self::FORWARD { (source, block) } else { (block, source) };
        let Solution { analysis, outflow, .. } = &self.solution;
        let sent: Option<&A::State> = outflow[source].as_ref().filter(|_| analysis.covers(block));
        (sent.cloned().and_then(|state| analysis.edge(state, from, to)), self.cfg.is_back_edge(from, to))
    }

    fn update_outflow(&mut self, block: Block) {
        let Solution { analysis, function, inflow, outflow } = &mut self.solution;
        outflow[block] = inflow[block].clone().and_then(|state| analysis.transfer_block(state, function, block));
    }

    fn propagate(&mut self) {
        let mut queue = Queue::new(self.cfg, A::DIRECTION);
        for &block in self.cfg.order.iter().filter(|&&block| self.is_boundary[block]) {
            self.solution.inflow[block] = Some(self.solution.analysis.boundary());
            queue.push(block, false);
        }
        while let Some(block) = queue.pop() {
            self.update_outflow(block);
            for &next in self.neighbours(block, Self::FORWARD) {
                if let Some(has_looped) = self.raise(block, next, queue.holds(next)) {
                    queue.push(next, has_looped);
                }
            }
        }
    }

    /// Raises a block's inflow to cover what a source sends. If that changes it, tells whether it came round a loop.
    fn raise(&mut self, source: Block, block: Block, is_pending: bool) -> Option<bool> {
        let (arrived, has_looped): (Option<A::State>, bool) = self.arrival(source, block);
        let is_merge: bool = self.is_boundary[block] || self.neighbours(block, !Self::FORWARD).len() > 1;
        let round: usize = if has_looped { self.rounds[block] + usize::from(!is_pending) } else { 0 };
        let Solution { analysis, inflow, .. } = &mut self.solution;
        let mut new: A::State = match (&inflow[block], arrived?) {
            (Some(old), arrived) if has_looped && round <= 1 => analysis.widen_at_first(old, old.join(&arrived)),
            (Some(old), arrived) if has_looped => analysis.widen(old, old.join(&arrived)),
            (Some(old), arrived) if is_merge => old.join(&arrived),
            (_, arrived) => arrived,
        };
        if inflow[block].as_ref() == Some(&new) {
            return None;
        }

        self.rounds[block] = round;
        if round > PATIENCE
            && let Some(of) = self.cfg.loop_around(block)
        {
            new = analysis.hasten(new, of);
        }
        inflow[block] = Some(new);
        Some(has_looped)
    }

    /// Applies the equations again, without widening (section 6.2). Tells whether anything changed.
    fn narrow(&mut self) -> bool {
        let mut changed = false;
        for &block in &self.cfg.order {
            let boundary: Option<A::State> = self.is_boundary[block].then(|| self.solution.analysis.boundary());
            let sources = self.neighbours(block, !Self::FORWARD).iter().copied();
            let arrived: Option<A::State> =
                sources.fold(boundary, |all, source| all.join(&self.arrival(source, block).0));
            if arrived != self.solution.inflow[block] {
                self.solution.inflow[block] = arrived;
                self.update_outflow(block);
                changed = true;
            }
        }
        changed
    }
}

/// The blocks that leave the function, and those that never can: no state would reach these otherwise.
fn exits(cfg: &Cfg) -> Vec<Block> {
    let mut exits: Vec<Block> = cfg.order.iter().copied().filter(|&block| cfg.successors(block).is_empty()).collect();
    if cfg.loops.iter().any(|of| cfg.exits(of).next().is_none()) {
        let leads_out: Vec<bool> = cfg.leading_to(exits.clone());
        exits.extend(cfg.order.iter().filter(|block| !leads_out[block.index()]));
    }
    exits
}

pub struct Solution<'f, A: Analysis> {
    pub analysis: A,
    function: &'f Function,
    /// The states that flow into and out of each block, in the analysis's direction.
    inflow: SecondaryMap<Block, Option<A::State>>,
    outflow: SecondaryMap<Block, Option<A::State>>,
}

impl<A: Analysis> Solution<'_, A> {
    /// The state before the block's first instruction, in execution order.
    pub fn at_start(&self, block: Block) -> Option<&A::State> {
        if A::DIRECTION == Direction::Forward { &self.inflow[block] } else { &self.outflow[block] }.as_ref()
    }

    /// The state after the block's last instruction, in execution order.
    pub fn at_end(&self, block: Block) -> Option<&A::State> {
        if A::DIRECTION == Direction::Forward { &self.outflow[block] } else { &self.inflow[block] }.as_ref()
    }

    /// Shows `visit` each instruction of a block that is reached, with the state that flows into
    /// it: the one before it in a forward analysis, the one after it in a backward analysis.
    pub fn replay_block(&self, block: Block, visit: impl FnMut(Location, &Op, &A::State)) {
        if let Some(state) = &self.inflow[block] {
            run_block(&self.analysis, self.function, block, state.clone(), visit);
        }
    }

    /// [`Self::replay_block`] for every block.
    pub fn replay(&self, mut visit: impl FnMut(Location, &Op, &A::State)) {
        self.function.blocks.keys().for_each(|block| self.replay_block(block, &mut visit));
    }
}

/// A block's transfer function: those of its instructions, one after the other.
pub(super) fn run_block<A: Analysis>(
    analysis: &A,
    function: &Function,
    block: Block,
    state: A::State,
    mut visit: impl FnMut(Location, &Op, &A::State),
) -> Option<A::State> {
    let step = |state: A::State, (at, instruction): (Location, &crate::ir::Instruction)| {
        visit(at, &instruction.op, &state);
        analysis.transfer(state, &instruction.op, at)
    };
    match A::DIRECTION {
        Direction::Forward => function.instructions_in(block).try_fold(state, step),
        Direction::Backward => function.instructions_in(block).try_rfold(state, step),
    }
}
