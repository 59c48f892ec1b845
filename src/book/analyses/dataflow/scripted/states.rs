//! A script's analysis of whole states: its direction, its boundary, and its transfer function for the book's nodes.

use crate::book::analyses::dataflow::values::thresholds;
use crate::book::analyses::dataflow::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::{Charts, Findings, Options, Paths};
use crate::book::lattices::{Datum, Order};
use crate::book::notation;
use crate::book::script::nodes::Nodes;
use crate::book::script::{Script, ScriptLattice, to_script};
use crate::front::Study;
use crate::front::source::Span;
use rhai::Dynamic;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::cell::RefCell;
use std::rc::Rc;
use tipc_passes::graph::Vertex;
use tipc_passes::ir::{Function, Location, Op};
use tipc_passes::lattice::Lattice;
use tipc_passes::solver::{Analysis, Direction};

/// The nodes whose `transfer` the constraints mention, by their names there.
#[derive(Default)]
pub struct Transfers(RefCell<FxHashMap<String, Dynamic>>);

impl Transfers {
    pub fn apply(&self, script: &Script, node: &str, state: &Datum) -> Option<Datum> {
        let node: Dynamic = self.0.borrow().get(node)?.clone();
        transfer(script, node, state)
    }
}

fn transfer(script: &Script, node: Dynamic, state: &Datum) -> Option<Datum> {
    script.call_with("transfer", vec![node, to_script(state)]).filter(|after| *after != "unreachable".into())
}

pub fn is_backward(script: &Script) -> bool {
    let direction: Option<String> = script.call("direction", &[]).map(|direction| direction.to_string());
    if direction.as_deref().is_some_and(|direction| !["forward", "backward"].contains(&direction)) {
        script.blame("direction", "`direction` has to return \"forward\" or \"backward\"");
    }
    direction.as_deref() == Some("backward")
}

pub fn states(
    study: &Study,
    options: &Options,
    lattice: &Rc<ScriptLattice>,
    transfers: &Transfers,
) -> Result<Findings, String> {
    fn run<const BACKWARD: bool>(
        study: &Study,
        options: &Options,
        lattice: &Rc<ScriptLattice>,
        transfers: &Transfers,
    ) -> Result<Findings, String> {
        let (charts, thresholds) = (Charts::new(study, options.paths != Paths::Ignored), thresholds(study, options));
        present(study, options, |subject| Scripted::<BACKWARD> {
            lattice,
            nodes: Nodes::new(study, &charts, subject, false),
            thresholds: thresholds(subject.function).bounds().iter().map(|&bound| bound as i64).collect(),
            transfers,
        })
    }
    (if is_backward(&lattice.script) { run::<true> } else { run::<false> })(study, options, lattice, transfers)
}

#[derive(Clone)]
struct State {
    datum: Datum,
    lattice: Rc<ScriptLattice>,
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.datum == other.datum
    }
}

impl State {
    /// A script that has failed gives nothing. The state then stays as it is, so that the solver comes to an end.
    fn becoming(&self, datum: Option<Datum>) -> Self {
        Self { datum: datum.unwrap_or_else(|| self.datum.clone()), lattice: Rc::clone(&self.lattice) }
    }
}

impl Lattice for State {
    fn join(&self, other: &Self) -> Self {
        let join: Option<Datum> = self.lattice.join(&self.datum, &other.datum);
        if join.is_none() {
            self.lattice.script.blame(
                "leq",
                format!("`{}` and `{}` have no least upper bound, so this is no lattice", self.datum, other.datum),
            );
        }
        self.becoming(join)
    }
}

struct Scripted<'a, const BACKWARD: bool> {
    lattice: &'a Rc<ScriptLattice>,
    nodes: Nodes<'a>,
    thresholds: Vec<i64>,
    transfers: &'a Transfers,
}

impl<const BACKWARD: bool> Scripted<'_, BACKWARD> {
    fn state(&self, datum: Datum) -> State {
        State { datum, lattice: Rc::clone(self.lattice) }
    }

    fn of_function(&self, name: &str) -> Option<State> {
        self.lattice.script.call_with(name, vec![self.nodes.function()]).map(|datum| self.state(datum))
    }
}

impl<const BACKWARD: bool> Analysis for Scripted<'_, BACKWARD> {
    type State = State;
    const DIRECTION: Direction = if BACKWARD { Direction::Backward } else { Direction::Forward };

    fn boundary(&self) -> State {
        self.of_function("boundary").unwrap_or_else(|| self.state(Datum::Nothing))
    }

    fn bottom(&self) -> Option<State> {
        self.of_function("bottom")
    }

    fn transfer(&self, _state: State, _op: &Op, _at: Location) -> Option<State> {
        unreachable!("a script sees whole nodes")
    }

    fn transfer_node(&self, state: State, vertex: &Vertex, _function: &Function) -> Option<State> {
        transfer(&self.lattice.script, self.nodes.node(vertex, None)?, &state.datum).map(|datum| self.state(datum))
    }

    fn widen(&self, old: &State, new: State) -> State {
        new.becoming(self.lattice.widen(&old.datum, &new.datum, &self.thresholds))
    }

    fn coarsen(&self, state: State) -> State {
        state.becoming(self.lattice.coarsen(&state.datum, &self.thresholds))
    }

    fn surely_converges(&self) -> bool {
        false
    }
}

impl<const BACKWARD: bool> View for Scripted<'_, BACKWARD> {
    type Analysis = Self;
    const JOIN: &'static str = "⊔";

    fn analysis(&self) -> &Self {
        self
    }

    fn json(&self, state: &State, _spot: Spot) -> Value {
        self.lattice
            .script
            .call("summary", &[&state.datum])
            .map_or_else(|| self.lattice.state_json(&state.datum), |summary| summary.to_json())
    }

    fn show(&self, state: &State, _vertex: &Vertex) -> String {
        notation::state(&self.lattice.state_json(&state.datum), &str::to_string)
    }

    fn equation(&self, Equation { vertex, name, join, .. }: Equation<State>) -> Sides {
        self.transfers.0.borrow_mut().extend(self.nodes.node(vertex, None).map(|node| (name.into(), node)));
        undivided(format!("transfer({}, {name})", join.text).into())
    }

    fn reports(&self, state: &State, vertex: &Vertex) -> Vec<(Span, String)> {
        let node: Option<Dynamic> = self.lattice.script.has("report").then(|| self.nodes.node(vertex, None)).flatten();
        let messages = node.into_iter().flat_map(|node| self.lattice.script.reports(node, to_script(&state.datum)));
        messages.map(|message| (self.nodes.span(vertex), message)).collect()
    }
}
