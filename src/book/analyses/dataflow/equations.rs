//! The system of equations and its solution, as text.
//!
//! Where an analysis has contexts or paths, each that is reached gets an equation of its own.

use super::scribe::Scribe;
use super::{Equation, Sides, State, View};
use crate::book::analyses::Paths;
use crate::book::notation::{Definitions, Formula};
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::gather::Gather;
use tipc_passes::graph::Way;
use tipc_passes::ir::FuncId;
use tipc_passes::solver::fixpoint::{Fixpoint, Value};

pub fn equations<V: View>(scribe: &Scribe<V>, fixpoint: &Fixpoint<V::Analysis>) -> Vec<String> {
    for_each_node(scribe, |node| Writer { scribe, values: &fixpoint.outflow }.equations(node))
}

pub fn solution<V: View>(scribe: &Scribe<V>, fixpoint: &Fixpoint<V::Analysis>) -> Vec<String> {
    for_each_node(scribe, |node| Writer { scribe, values: &fixpoint.outflow }.solution(node))
}

fn for_each_node<V: View>(scribe: &Scribe<V>, lines_of: impl Fn(usize) -> Vec<String>) -> Vec<String> {
    let lines = |node: usize| match lines_of(node) {
        none if none.is_empty() => vec![format!("[[{}]] = unreachable", scribe.name(node))],
        lines => lines,
    };
    scribe.graph.reached().filter(|&node| scribe.shows(scribe.graph.owner(node))).flat_map(lines).collect()
}

struct Writer<'a, V: View> {
    scribe: &'a Scribe<'a, V>,
    values: &'a [Value<V::Analysis>],
}

impl<V: View> Writer<'_, V> {
    fn solution(&self, node: usize) -> Vec<String> {
        let (view, vertex) = (self.scribe.view(node), self.scribe.graph.vertex(node));
        let cases = self.values[node].iter().flat_map(|cases| &cases.0);
        let parts = cases.flat_map(|(&context, state)| view.paths(state).into_iter().map(move |part| (context, part)));
        parts
            .map(|(context, (path, state))| {
                format!("{} = {}", self.scribe.unknown(node, context, path), view.show(&state, vertex))
            })
            .collect()
    }

    /// The constraint variables of a node in one context.
    fn unknowns(&self, node: usize, context: usize) -> Sides {
        let is_itemised: bool = self.scribe.options.follows_calls() || self.scribe.options.paths == Paths::Correlated;
        let paths: Vec<Path> = match self.values[node].as_ref().and_then(|cases| cases.0.get(&context)) {
            Some(state) => self.scribe.view(node).paths(state).into_iter().map(|part| part.0).collect(),
            None => Vec::from_iter((!is_itemised).then(Path::default)),
        };
        paths.into_iter().map(|path| (path, self.scribe.unknown(node, context, path).into())).collect()
    }

    fn callees(&self, call: usize, context: usize) -> Vec<(FuncId, usize)> {
        let state = self.values[call].as_ref().and_then(|cases| cases.0.get(&context));
        state.map(|state| self.scribe.system.callees(call, context, state)).unwrap_or_default()
    }

    fn contexts(&self, node: usize) -> BTreeSet<usize> {
        let of = |node: usize| self.values[node].iter().flat_map(|cases| cases.0.keys().copied());
        if self.scribe.options.follows_calls() {
            of(self.scribe.graph.entry(self.scribe.graph.owner(node))).gather()
        } else {
            [0].into()
        }
    }

    fn equations(&self, node: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for context in self.contexts(node) {
            // Each equation gets only the definitions that it needs, so the sides are found once for each.
            let paths: BTreeSet<Path> =
                self.sides(node, context, None, &mut Definitions::default()).iter().map(|side| side.0).gather();
            for path in paths {
                let mut definitions = Definitions::default();
                let sides = self.sides(node, context, Some(path), &mut definitions).into_iter().map(|side| side.1);
                let right: Formula = Formula::join(V::JOIN, sides).expect("this path has a side");
                lines.push(format!(
                    "{} = {}{}",
                    self.scribe.unknown(node, context, path),
                    right.text,
                    definitions.clause()
                ));
            }
        }
        lines
    }

    /// Lets a view write the equation of `node`, for one path into it.
    fn write<T>(
        &self,
        node: usize,
        (path, join): (Path, Formula),
        definitions: &mut Definitions,
        write: impl Fn(Equation<State<V>>) -> T,
    ) -> T {
        let transfer = |state: State<V>| self.scribe.system.transfer_state(state, node);
        write(Equation {
            vertex: self.scribe.graph.vertex(node),
            name: self.scribe.name(node),
            join,
            path,
            transfer: &transfer,
            definitions,
        })
    }

    /// The formulas whose join is a node's value, each with its path. With `only`, just those of that path.
    fn sides(&self, node: usize, context: usize, only: Option<Path>, definitions: &mut Definitions) -> Sides {
        let (graph, view) = (self.scribe.graph, self.scribe.view(node));
        let mut sides: Sides = Vec::new();
        let mut add =
            |input: (Path, Formula), definitions: &mut Definitions, write: &dyn Fn(Equation<State<V>>) -> Sides| {
                let is_wanted = |side: &(Path, Formula)| only.is_none_or(|path| side.0 == path);
                if self.write(node, input.clone(), &mut Definitions::default(), write).iter().any(is_wanted) {
                    sides.extend(self.write(node, input, definitions, write).into_iter().filter(is_wanted));
                }
            };
        if graph.is_linked_return(node) {
            for (callee, inner) in self.callees(node - 1, context) {
                let exits = self.unknowns(graph.exit(callee), inner).into_iter().map(|side| side.1);
                let Some(exit) = Formula::join(V::JOIN, exits) else { continue };
                for input in self.unknowns(node - 1, context) {
                    add(input, definitions, &|equation| view.resume(equation, self.scribe.view_of(callee), &exit));
                }
            }
        } else {
            for input in self.joins(node, context, definitions) {
                add(input, definitions, &|equation| view.equation(equation));
            }
        }
        sides
    }

    /// `JOIN(v)` on each path.
    fn joins(&self, node: usize, context: usize, definitions: &mut Definitions) -> Sides {
        let Scribe { graph, system, .. } = self.scribe;
        let view: &V = self.scribe.view(node);
        let mut arrivals: Sides = Vec::new();
        if system.boundary(node).is_some_and(|cases| cases.0.contains_key(&context)) {
            arrivals.push((Path::default(), view.start(graph.vertex(node))));
        }
        for source in system.sources(node) {
            if source.way != Way::Enter {
                arrivals.extend(self.unknowns(source.node, context));
                continue;
            }
            let (call, caller): (usize, &V) = (source.node, self.scribe.view(source.node));
            let enters = |&outer: &usize| self.callees(call, outer).contains(&(graph.owner(node), context));
            for input in self.contexts(call).into_iter().filter(enters).flat_map(|outer| self.unknowns(call, outer)) {
                let entry: Option<Formula> =
                    self.write(call + 1, input, definitions, |equation| view.enter(caller, equation));
                arrivals.extend(entry.map(|entry| (Path::default(), entry)));
            }
        }

        let mut by_path: BTreeMap<Path, Vec<Formula>> = BTreeMap::new();
        arrivals.into_iter().for_each(|(path, formula)| by_path.entry(path).or_default().push(formula));
        // The book brackets the join of a loop's condition.
        let is_loop_head: bool = graph.predecessors[node].iter().any(|link| link.way == Way::Back);
        let join = |parts: Vec<Formula>| {
            Formula::join(V::JOIN, parts).map(|join| if is_loop_head { join.set_apart() } else { join })
        };
        by_path.into_iter().filter_map(|(path, parts)| Some((path, join(parts)?))).collect()
    }
}
