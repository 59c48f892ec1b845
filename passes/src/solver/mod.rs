//! The monotone framework (chapter 5), and the cubic solver for set constraints (section 8.2).
//!
//! An [`Analysis`] gives a lattice, a direction and transfer functions. That makes one equation
//! for each block, which any [`Strategy`] can solve. A [`Solution`] keeps one state for each block
//! and replays the transfer functions to find the states within it.

pub mod cubic;
mod equations;
mod paths;
mod strategies;

pub use paths::Refusal;

use crate::graph::{Cfg, Loop};
use crate::ir::{Block, Function, Location, Op};
use crate::lattice::Lattice;
use cranelift_entity::SecondaryMap;
use equations::Equations;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// A dataflow analysis of one function. Where a method returns `None`, no execution gets further.
pub trait Analysis {
    type State: Lattice;
    const DIRECTION: Direction;

    /// The state at the function's entry, or for a backward analysis at its exits.
    fn boundary(&self) -> Self::State;

    /// The state on the other side of an instruction.
    fn transfer(&self, state: Self::State, op: &Op, at: Location) -> Option<Self::State>;

    /// The state on the other side of the control-flow edge `from → to`.
    fn edge(&self, state: Self::State, _from: Block, _to: Block) -> Option<Self::State> {
        Some(state)
    }

    /// `old ∇ new`, where `new` is above `old`. Needed only if the lattice has infinite height.
    fn widen(&self, _old: &Self::State, new: Self::State) -> Self::State {
        new
    }

    /// A state above this one that needs no further round of a loop. See [`Solver::patience`].
    fn hasten(&self, state: Self::State, _of: &Loop) -> Self::State {
        state
    }

    /// `ω(state)`, for [`Widening::Simple`].
    fn coarsen(&self, state: Self::State) -> Self::State {
        state
    }
}

/// The fixed-point algorithms of sections 4.4, 5.3 and 5.10, and the meet over all paths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Propagation that always takes the earliest block in flow order.
    #[default]
    Priority,
    Naive,
    RoundRobin,
    Chaotic,
    Worklist,
    Propagation,
    MeetOverPaths,
}

/// Where and how to widen (section 5.12).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Widening {
    /// `∇` on what comes round a loop to its head.
    #[default]
    LoopHeads,
    /// `∇` at every block.
    Everywhere,
    /// `ω` at every block.
    Simple,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Solver {
    pub strategy: Strategy,
    pub widening: Widening,
    /// The most rounds of narrowing.
    pub narrowing: usize,
    /// The rounds after which a loop's state is [hastened](Analysis::hasten). A fact that passes
    /// along a chain of variables gets one further in each round, which would take quadratic time.
    pub patience: Option<usize>,
    /// Whether to record each step.
    pub trace: bool,
}

/// One evaluation of a block's equation.
#[derive(Clone)]
pub struct Step<S> {
    pub block: Block,
    /// The state that flows out of the block after this step.
    pub state: Option<S>,
    pub changed: bool,
    pub narrowing: bool,
}

impl Solver {
    /// The solver that the optimiser uses, with so many rounds of narrowing.
    pub fn for_optimiser(narrowing: usize) -> Self {
        Self { narrowing, patience: Some(16), ..Self::default() }
    }

    /// Only [`Strategy::MeetOverPaths`] can refuse.
    pub fn solve<'f, A: Analysis>(
        &self,
        analysis: A,
        function: &'f Function,
        cfg: &Cfg,
    ) -> Result<Solution<'f, A>, Refusal> {
        let mut equations = Equations::new(&analysis, function, cfg, *self);
        match self.strategy {
            Strategy::Priority => strategies::priority(&mut equations),
            Strategy::Naive => strategies::naive(&mut equations),
            Strategy::RoundRobin => strategies::round_robin(&mut equations),
            Strategy::Chaotic => strategies::chaotic(&mut equations),
            Strategy::Worklist => strategies::worklist(&mut equations),
            Strategy::Propagation => strategies::propagation(&mut equations),
            Strategy::MeetOverPaths => paths::meet_over_paths(&mut equations)?,
        }
        let overshot: bool = !cfg.loops.is_empty() || self.widening != Widening::LoopHeads;
        if overshot && self.strategy != Strategy::MeetOverPaths {
            strategies::narrow(&mut equations, self.narrowing);
        }
        let Equations { inflow, outflow, steps, .. } = equations;
        Ok(Solution { analysis, function, inflow, outflow, steps })
    }
}

/// Solves an analysis as the optimiser does, with `narrowing` rounds of narrowing.
pub fn solve_narrowing<'f, A: Analysis>(
    analysis: A,
    function: &'f Function,
    cfg: &Cfg,
    narrowing: usize,
) -> Solution<'f, A> {
    Solver::for_optimiser(narrowing).solve(analysis, function, cfg).expect("the priority solver refuses nothing")
}

/// Solves an analysis over a lattice of finite height as the optimiser does.
pub fn solve<'f, A: Analysis>(analysis: A, function: &'f Function, cfg: &Cfg) -> Solution<'f, A> {
    solve_narrowing(analysis, function, cfg, 0)
}

pub struct Solution<'f, A: Analysis> {
    pub analysis: A,
    function: &'f Function,
    /// The states that flow into and out of each block, in the analysis's direction.
    inflow: SecondaryMap<Block, Option<A::State>>,
    outflow: SecondaryMap<Block, Option<A::State>>,
    /// The steps taken, if the solver was asked to trace.
    pub steps: Vec<Step<A::State>>,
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
fn run_block<A: Analysis>(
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
