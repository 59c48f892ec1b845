//! The values of the constraint variables while an algorithm runs, and the step that all algorithms share.

use super::algorithms::Unknowns;
use super::{Cases, Fixpoint, MOST_CHANGES, Solver, Step, System, Value, Widening, Worklist};
use crate::graph::{Link, Way};
use crate::lattice::Lattice;
use crate::solver::Analysis;

/// A node that keeps changing for this long, and has become enormous, is taken to diverge.
const CHANGES_OF_A_GIANT: usize = 5;

/// The right side of an equation, evaluated.
pub struct Evaluation<A: Analysis> {
    pub whole: Value<A>,
    /// At a loop head that [spares](Solver::spares_entries) it, the part that has not come round the loop.
    spared: Value<A>,
}

pub struct Iteration<'s, A: Analysis> {
    pub system: &'s System<'s, A>,
    pub solver: Solver,
    /// The nodes that have an equation, in the order of the text.
    pub nodes: Vec<usize>,
    pub values: Vec<Value<A>>,
    pub round: Option<usize>,
    pub narrowing: bool,
    pub has_widened: bool,
    pub diverges: Option<usize>,
    changes: Vec<usize>,
    steps: Vec<Step<A>>,
}

impl<'s, A: Analysis> Iteration<'s, A> {
    /// `(x₁, …, xₙ) := (⊥, …, ⊥)`
    pub fn new(system: &'s System<'s, A>, solver: Solver) -> Self {
        let count: usize = system.graph.node_count();
        Self {
            system,
            solver,
            nodes: system.graph.reached().collect(),
            values: system.bottoms(),
            round: None,
            narrowing: false,
            has_widened: false,
            diverges: None,
            changes: vec![0; count],
            steps: Vec::new(),
        }
    }

    pub fn finish(self, inflow: Vec<Value<A>>) -> Fixpoint<A> {
        Fixpoint { inflow, outflow: self.values, steps: self.steps, diverges: self.diverges, violated: None }
    }

    /// The first node whose equation does not hold in the end. Only an analysis that nobody has vouched for is tested.
    pub fn first_violation(&self) -> Option<usize> {
        let is_violated = |&node: &usize| {
            let (result, value): (Value<A>, &Value<A>) = (self.evaluate(node).whole, &self.values[node]);
            // Widening leaves a value above its right side, and so does a call whose context has changed.
            let must_be_equal: bool = !self.has_widened && !self.system.graph.is_linked_return(node);
            let is_higher = |(result, value): (&Cases<A::State>, &Cases<A::State>)| {
                result.0.iter().any(|(context, state)| value.0.get(context) != Some(state))
            };
            !result.is_below(value) || (must_be_equal && result.as_ref().zip(value.as_ref()).is_some_and(is_higher))
        };
        let doubtful = self.nodes.iter().copied().filter(|&node| !self.system.surely_converges(node));
        doubtful.filter(|_| self.diverges.is_none()).find(is_violated)
    }

    /// What one node sends to another now.
    pub fn flow(&self, from: usize, to: usize, way: Way) -> Value<A> {
        self.system.flow(self.values[from].as_ref()?, from, Link { node: to, way }, &self.values)
    }

    fn join_of(&self, node: usize, is_wanted: fn(Way) -> bool) -> Value<A> {
        let sources = self.system.sources(node).iter().filter(|source| is_wanted(source.way));
        sources.fold(self.system.boundary(node), |all, source| all.join(&self.flow(source.node, node, source.way)))
    }

    /// `JOIN(v)`. An after-call node hears of its callees by way of its call node.
    pub fn join(&self, node: usize) -> Value<A> {
        self.join_of(node, |way| way != Way::Leave)
    }

    fn is_loop_head(&self, node: usize) -> bool {
        self.system.sources(node).iter().any(|source| source.way == Way::Back)
    }

    /// `t_v(JOIN(v))`
    pub fn evaluate(&self, node: usize) -> Evaluation<A> {
        self.evaluate_on(self.join(node), node)
    }

    pub fn evaluate_on(&self, inflow: Value<A>, node: usize) -> Evaluation<A> {
        let spares: bool =
            self.solver.spares_entries && self.solver.widening == Widening::LoopHeads && self.is_loop_head(node);
        let entering: Value<A> = spares.then(|| self.join_of(node, |way| way == Way::Onward)).flatten();
        let [whole, spared] = [inflow, entering].map(|inflow| self.system.transfer(inflow?, node));
        Evaluation { whole, spared }
    }

    /// `xᵢ := fᵢ(x₁, …, xₙ)`, with any widening. Tells whether that changed anything.
    pub fn raise(&mut self, node: usize, Evaluation { whole, spared }: Evaluation<A>) -> bool {
        let old: &Value<A> = &self.values[node];
        let joined: Value<A> = old.join(&whole);
        let widened: Value<A> = joined.clone().map(|new| match (self.solver.widening, old.join(&spared)) {
            (Widening::Simple, _) => self.system.coarsen(new, node),
            (Widening::Everywhere, Some(old)) => self.system.widen(&old, new, node),
            (Widening::LoopHeads, Some(old)) if self.is_loop_head(node) => self.system.widen(&old, new, node),
            (Widening::LoopHeads, Some(old)) => self.system.widen_across_calls(&old, new, node),
            _ => new,
        });
        let unwidened: Value<A> = joined.filter(|joined| widened.as_ref() != Some(joined));
        self.has_widened |= unwidened.is_some();

        let changed: bool = self.set(node, widened);
        self.amend(|step| step.unwidened = unwidened);
        if changed && (self.solver.widening == Widening::None || !self.system.surely_converges(node)) {
            self.changes[node] += 1;
            let is_giant: bool =
                self.changes[node] >= CHANGES_OF_A_GIANT && self.system.is_enormous(&self.values[node], node);
            self.diverges = self.diverges.or((is_giant || self.changes[node] > MOST_CHANGES).then_some(node));
        }
        changed
    }

    /// Gives a variable a value, as one step, and tells whether that changed it.
    pub fn set(&mut self, node: usize, value: Value<A>) -> bool {
        let changed: bool = value != self.values[node];
        if self.solver.trace {
            self.steps.push(Step {
                node,
                value: value.clone(),
                changed,
                unwidened: None,
                narrowing: self.narrowing,
                round: self.round,
                worklist: None,
                edges: Vec::new(),
                raised: Vec::new(),
                path: Vec::new(),
            });
        }
        if changed {
            self.values[node] = value;
        }
        changed
    }

    /// Adds to the record of the last step, if steps are recorded.
    pub fn amend(&mut self, add: impl FnOnce(&mut Step<A>)) {
        self.steps.last_mut().map(add);
    }
}

impl<A: Analysis> Unknowns for Iteration<'_, A> {
    fn all(&self) -> Vec<usize> {
        self.nodes.clone()
    }

    fn dependents(&self, node: usize) -> Vec<usize> {
        self.system.dependents(node).iter().map(|link| link.node).collect()
    }

    fn update(&mut self, nodes: &[usize]) -> bool {
        let evaluations: Vec<Evaluation<A>> = nodes.iter().map(|&node| self.evaluate(node)).collect();
        nodes.iter().zip(evaluations).fold(false, |changed, (&node, evaluation)| self.raise(node, evaluation) | changed)
    }

    fn has_given_up(&self) -> bool {
        self.diverges.is_some()
    }

    fn begin_round(&mut self) {
        self.round = Some(self.round.unwrap_or(0) + 1);
    }

    fn note_worklist(&mut self, work: &Worklist) {
        self.amend(|step| step.worklist = Some(work.front()));
    }
}
