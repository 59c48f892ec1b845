//! The monotone framework (chapter 5), and the other solvers of the book.
//!
//! An [`Analysis`] gives a lattice, a direction and a transfer function for each instruction. The
//! optimiser [solves](solve) it on blocks, as fast as it can. `tipc analyze` solves the same analysis
//! on the book's graph, by any of the book's algorithms: that is [`fixpoint`].

mod blocks;
pub mod cubic;
pub mod exploded;
pub mod fixpoint;
mod queue;
pub mod unify;

pub use blocks::{Solution, solve, solve_narrowing};

use crate::graph::{Loop, Role, Vertex};
use crate::ir::{Block, Function, Location, Op, Var};
use crate::lattice::Lattice;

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

    /// The state on the other side of a whole block. An analysis may have a quicker way than [`Self::transfer`].
    fn transfer_block(&self, state: Self::State, function: &Function, block: Block) -> Option<Self::State>
    where
        Self: Sized,
    {
        blocks::run_block(self, function, block, state, |_, _, _| {})
    }

    /// The state on the other side of the control-flow edge `from → to`.
    fn edge(&self, state: Self::State, _from: Block, _to: Block) -> Option<Self::State> {
        Some(state)
    }

    /// Whether the optimiser's solver is to find a state for a block. If it is, so it is for all that flow into it.
    fn covers(&self, _block: Block) -> bool {
        true
    }

    // For lattices of infinite height.

    /// `old ∇ new`, where `new` is above `old`.
    fn widen(&self, _old: &Self::State, new: Self::State) -> Self::State {
        new
    }

    /// The same in the first round after a loop has been entered, when the optimiser solves it.
    fn widen_at_first(&self, old: &Self::State, new: Self::State) -> Self::State {
        self.widen(old, new)
    }

    /// `ω(state)`, the simple widening.
    fn coarsen(&self, state: Self::State) -> Self::State {
        state
    }

    /// A state above this one that needs no further round of a loop, for when the optimiser loses patience.
    fn hasten(&self, state: Self::State, _of: &Loop) -> Self::State {
        state
    }

    /// Whether a state nears the end of what can be represented, where a chain would only seem to converge.
    fn is_enormous(&self, _state: &Self::State) -> bool {
        false
    }

    /// False if nobody has shown that its chains end, as for a user's script. The solver then gives up in time.
    fn surely_converges(&self) -> bool {
        true
    }

    // For the book's graph.

    /// `t_v`: the state on the other side of a node.
    fn transfer_node(&self, state: Self::State, vertex: &Vertex, function: &Function) -> Option<Self::State> {
        let step = |state: Self::State, (at, op): (Location, &Op)| self.transfer(state, op, at);
        match (vertex.role, Self::DIRECTION) {
            (Role::Assumption(target), _) => self.edge(state, vertex.block, target),
            (_, Direction::Forward) => vertex.instructions(function).try_fold(state, step),
            (_, Direction::Backward) => vertex.instructions(function).try_rfold(state, step),
        }
    }

    /// `⊥`, from which the book's algorithms start. Without one they start from "unreachable".
    fn bottom(&self) -> Option<Self::State> {
        None
    }

    /// Drops what is known of temporaries that have had their last use, which the book does not have.
    fn forget(&self, state: Self::State, _temporaries: &[Var]) -> Self::State {
        state
    }

    /// The state at this function's entry, when `caller` makes the call `op` in `state`.
    fn enter(&self, _caller: &Self, _state: &Self::State, _op: &Op, _at: Location) -> Self::State {
        self.boundary()
    }

    /// The state after the call `op`, when it is made in `state` and the callee ends in the other.
    fn resume(&self, state: Self::State, op: &Op, at: Location, _end: (&Self, &Self::State)) -> Option<Self::State> {
        self.transfer(state, op, at)
    }
}
