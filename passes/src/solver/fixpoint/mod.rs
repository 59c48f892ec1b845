//! The book's fixed-point algorithms, on the book's graph.
//!
//! A [`System`] has an equation `[[v]] = t_v(JOIN(v))` for each node. A [`Solver`] says by which
//! algorithm and with what widening to solve it, and can record each step.

pub mod algorithms;
mod iteration;
mod narrowing;
mod over_paths;
mod propagation;
mod system;
mod worklist;

pub use over_paths::Refusal;
pub use system::{Cases, Context, Sensitivity, System};
pub use worklist::Worklist;

use super::Analysis;
use iteration::Iteration;

/// The algorithms of sections 4.4, 5.3 and 5.10, and the meet over all paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Propagation that always takes the earliest node in flow order.
    Priority,
    Naive,
    RoundRobin,
    Chaotic,
    Worklist,
    Propagation,
    /// One strongly connected component after another.
    Components,
    /// The worklist of edges from Noll's slides.
    Edges,
    MeetOverPaths,
}

/// Where and how to widen (section 6.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Widening {
    /// `∇` at the heads of loops.
    LoopHeads,
    /// `∇` at every node.
    Everywhere,
    /// `ω` at every node.
    Simple,
    /// The solver gives up once a node has changed [`MOST_CHANGES`] times.
    None,
}

pub const MOST_CHANGES: usize = 1_000;

#[derive(Clone, Copy, Debug)]
pub struct Solver {
    pub strategy: Strategy,
    pub widening: Widening,
    /// Whether a loop head widens only what comes round its loop, as in the optimiser.
    pub spares_entries: bool,
    /// The most rounds of narrowing, if not the default.
    pub narrowing: Option<usize>,
    /// Whether the transfer functions distribute over joins. The meet over all paths can then handle loops.
    pub is_distributive: bool,
    /// Whether to record each step.
    pub trace: bool,
}

/// The value of a constraint variable. `None` is "unreachable".
pub type Value<A> = Option<Cases<<A as Analysis>::State>>;

/// One evaluation of a node's equation.
pub struct Step<A: Analysis> {
    pub node: usize,
    /// `[[node]]` after this step.
    pub value: Value<A>,
    pub changed: bool,
    /// What the value would have been, if widening has acted.
    pub unwidened: Value<A>,
    pub narrowing: bool,
    /// Counted from 1, if the algorithm has rounds.
    pub round: Option<usize>,
    /// The front of the worklist after this step, and its length.
    pub worklist: Option<(Vec<usize>, usize)>,
    /// For a worklist of edges: the edge that has been taken, and then the front of those that wait.
    pub edges: Vec<(usize, usize)>,
    /// The nodes whose incoming state this step has raised, with that state. On a path, it is that path's own.
    pub raised: Vec<(usize, Value<A>)>,
    /// For the meet over all paths: the path, up to and with this node. `value` is then that path's alone.
    pub path: Vec<usize>,
}

pub struct Fixpoint<A: Analysis> {
    /// `JOIN(v)` for each node.
    pub inflow: Vec<Value<A>>,
    /// `[[v]]` for each node.
    pub outflow: Vec<Value<A>>,
    pub steps: Vec<Step<A>>,
    /// The node at which the solver gave up. The values are then no solution.
    pub diverges: Option<usize>,
    /// A node whose equation the values do not satisfy, because a user's analysis breaks a law.
    pub violated: Option<usize>,
}

impl Solver {
    /// Only [`Strategy::MeetOverPaths`] can refuse.
    pub fn solve<A: Analysis>(self, system: &System<A>) -> Result<Fixpoint<A>, Refusal> {
        let mut iteration = Iteration::new(system, self);
        match self.strategy {
            Strategy::Priority => propagation::priority(&mut iteration),
            Strategy::Naive => algorithms::naive(&mut iteration),
            Strategy::RoundRobin => algorithms::round_robin(&mut iteration),
            Strategy::Chaotic => algorithms::chaotic(&mut iteration),
            Strategy::Worklist => algorithms::worklist(&mut iteration),
            Strategy::Propagation => propagation::propagation(&mut iteration),
            Strategy::Components => algorithms::components(&mut iteration),
            Strategy::Edges => propagation::edges(&mut iteration),
            Strategy::MeetOverPaths => return over_paths::solve(iteration),
        }
        if iteration.has_widened {
            narrowing::narrow(&mut iteration);
        }
        let inflow: Vec<Value<A>> = (0..system.graph.node_count()).map(|node| iteration.join(node)).collect();
        Ok(Fixpoint { violated: iteration.first_violation(), ..iteration.finish(inflow) })
    }
}
