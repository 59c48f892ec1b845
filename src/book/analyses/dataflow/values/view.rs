//! The states of a value analysis as text and as JSON, by their paths and contexts.

use super::evaluation::Evaluation;
use super::slots::{Valued, is_listed};
use crate::book::analyses::dataflow::predicates::path_names;
use crate::book::analyses::dataflow::{Equation, Sides, Spot, View};
use crate::book::notation::{self, Formula};
use crate::front::source::Span;
use serde_json::Value;
use std::collections::BTreeSet;
use tipc_passes::analysis::values::environments::Environment;
use tipc_passes::analysis::values::paths::{Correlated, PathStates};
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{Function, Op, Var};
use tipc_passes::lattice::{Domain, Model};
use tipc_passes::solver::Analysis;

impl<'a, D: Domain> View for Valued<'a, D> {
    type Analysis = Correlated<'a, D>;
    const JOIN: &'static str = "⊔";

    fn analysis(&self) -> &Correlated<'a, D> {
        &self.analysis
    }

    fn json(&self, states: &PathStates<D>, spot: Spot) -> Value {
        let (state, function): (Environment<D>, &Function) = (states.joined(), self.function());
        // Of too many variables, those of the point's first block are the most telling.
        let few = || {
            let ops = function.blocks[spot.block].instructions.iter().map(|instruction| &instruction.op);
            let mentioned = ops.flat_map(|op| op.uses().into_iter().chain(op.defs().iter().copied()));
            let listed: BTreeSet<Var> = mentioned.filter(|var| self.listed.binary_search(var).is_ok()).collect();
            listed.into_iter().take(self.options.most_entries).collect()
        };
        let vars: Vec<Var> = if self.listed.len() > self.options.most_entries { few() } else { self.listed.clone() };
        let variables = vars.into_iter().map(|var| (function.vars[var].name().unwrap_or_default().to_string(), var));

        let shows_result: bool = spot.has_result && self.options.model == Model::Book;
        let results = self.inner().results().filter(|&slot| shows_result && is_listed::<D>(self.inner().kind(slot)));
        let cells = self
            .inner()
            .cells()
            .map(|(at, slot)| (format!("alloc@{}", self.study.source.position(function[at].span)), slot));
        let slots = variables.chain(results.map(|slot| (self.name(slot), slot))).chain(cells);
        slots.map(|(name, slot)| (name, self.listed_value(state.get(slot)))).collect()
    }

    fn show(&self, states: &PathStates<D>, vertex: &Vertex) -> String {
        let returns: bool = vertex.role == Role::Exit
            || vertex.instructions(self.function()).any(|(_, op)| matches!(op, Op::Return(_)));
        let variables = self.function().named_vars().chain(vertex.held.iter().copied());
        let slots = variables.chain(self.inner().results().filter(|_| returns)).chain(self.sites.keys().copied());
        notation::map(self.entries(&states.joined(), slots))
    }

    fn start(&self, _vertex: &Vertex) -> Formula {
        Formula::from("⊥").updated(self.entries(&self.inner().boundary(), self.given()))
    }

    fn reports(&self, states: &PathStates<D>, vertex: &Vertex) -> Vec<(Span, String)> {
        self.reporter.iter().flat_map(|report| report(&states.joined(), vertex)).collect()
    }

    fn equation(&self, equation: Equation<PathStates<D>>) -> Sides {
        Evaluation::of_node(self, equation, None)
    }

    fn paths(&self, states: &PathStates<D>) -> Vec<(Path, PathStates<D>)> {
        states.0.iter().map(|(&path, state)| (path, PathStates([(path, state.clone())].into()))).collect()
    }

    fn path_name(&self, path: Path) -> Option<String> {
        (path != Path::default()).then(|| path_names(&self.analysis.predicates, path, self.function())[1].clone())
    }

    fn listed_paths(&self, states: &PathStates<D>) -> Vec<(Path, [String; 2], PathStates<D>)> {
        let name = |path: Path| {
            if path == Path::default() {
                [if self.options.predicates.is_empty() { "no flag is assigned" } else { "nothing is decided" }; 2]
                    .map(String::from)
            } else {
                path_names(&self.analysis.predicates, path, self.function())
            }
        };
        let is_split: bool = states.0.keys().any(|&path| path != Path::default());
        self.paths(states).into_iter().filter(|_| is_split).map(|(path, part)| (path, name(path), part)).collect()
    }

    fn context_names(&self, entry: &PathStates<D>) -> [String; 2] {
        let state: Environment<D> = entry.joined();
        let params = self.function().params.iter().filter(|param| self.listed.contains(param));
        let listed = params.map(|&param| format!("{}: {}", self.name(param), self.listed_value(state.get(param))));
        [format!("({})", notation::list(listed)), Formula::from("⊥").updated(self.entries(&state, self.given())).text]
    }

    fn enter(&self, caller: &Self, equation: Equation<PathStates<D>>) -> Option<Formula> {
        Evaluation::of_entry(caller, equation, self)
    }

    fn resume(&self, equation: Equation<PathStates<D>>, callee: &Self, exit: &Formula) -> Sides {
        Evaluation::of_node(self, equation, Some((callee, exit)))
    }
}
