//! The states before and after each statement, read off a solution on the book's graph.

use super::scribe::Scribe;
use super::{Spot, State, View};
use crate::book::analyses::{Case, FunctionFindings, PointFindings};
use crate::front::lower::{Exit, Point};
use crate::front::source::Span;
use serde_json::Value as Json;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::gather::Gather;
use tipc_passes::graph::{Flowchart, Role};
use tipc_passes::ir::{Block, FuncId, Op};
use tipc_passes::lattice::Lattice;
use tipc_passes::solver::fixpoint::{Fixpoint, Value};
use tipc_passes::solver::{Analysis, Direction};

/// With its names in JSON and in the book's notation.
type NamedPath = (Path, [String; 2]);

/// Before and after, in the order of execution.
type Around<T> = [T; 2];

pub fn tell<V: View>(scribe: &Scribe<V>, fixpoint: &Fixpoint<V::Analysis>) -> Vec<FunctionFindings> {
    let shown = scribe.graph.functions.iter().copied().filter(|&id| scribe.shows(id));
    shown.map(|id| Lister::new(scribe, fixpoint, id).function()).collect()
}

/// What the views have to say of each node, in any context and on any path.
pub fn reports<V: View>(scribe: &Scribe<V>, fixpoint: &Fixpoint<V::Analysis>) -> Vec<(Span, String)> {
    let mut reports: Vec<(Span, String)> = Vec::new();
    for node in
        scribe.graph.reached().filter(|&node| scribe.shows(scribe.graph.owner(node)) && fixpoint.diverges.is_none())
    {
        let (view, known): (&V, usize) = (scribe.view(node), reports.len());
        for (_, state) in
            fixpoint.inflow[node].iter().flat_map(|cases| cases.0.values()).flat_map(|state| view.paths(state))
        {
            for report in view.reports(&state, scribe.graph.vertex(node)) {
                reports.extend((!reports[known..].contains(&report)).then_some(report));
            }
        }
    }
    reports
}

struct Lister<'a, V: View> {
    scribe: &'a Scribe<'a, V>,
    id: FuncId,
    chart: &'a Flowchart,
    /// The states on either side of each of the function's nodes.
    sides: Around<&'a [Value<V::Analysis>]>,
    contexts: Vec<(usize, [String; 2])>,
}

impl<'a, V: View> Lister<'a, V> {
    const FORWARD: bool = matches!(V::Analysis::DIRECTION, Direction::Forward);

    fn new(scribe: &'a Scribe<'a, V>, Fixpoint { inflow, outflow, .. }: &'a Fixpoint<V::Analysis>, id: FuncId) -> Self {
        let entry: usize = scribe.graph.entry(id);
        let sides =
            if Self::FORWARD { [&inflow[entry..], &outflow[entry..]] } else { [&outflow[entry..], &inflow[entry..]] };
        let numbers = outflow[entry].iter().flat_map(|cases| cases.0.keys().copied());
        let contexts =
            numbers.filter_map(|number| scribe.context_names(id, number).map(|names| (number, names))).collect();
        Self { scribe, id, chart: &scribe.graph.charts[id], sides, contexts }
    }

    fn function(&self) -> FunctionFindings {
        let points = self.scribe.study.map(self.id).points.iter().map(|point| self.point(point));
        let nodes = (0..self.chart.nodes.len()).filter(|_| self.scribe.options.draws).map(|node| self.node(node));
        // `[[exit]]` may be above what flows into it, if narrowing has stopped early.
        let own_state = |exit: PointFindings| if Self::FORWARD { exit.after } else { exit.before };
        let exit: Option<Json> =
            (!self.scribe.study.syntax(self.id).has_return()).then(|| own_state(self.node(self.chart.exit())));
        FunctionFindings { id: self.id, points: points.collect(), exit, nodes: nodes.collect() }
    }

    fn node(&self, node: usize) -> PointFindings {
        let (block, role): (Block, Role) = (self.chart.nodes[node].block, self.chart.nodes[node].role);
        let is_behind_return: bool =
            self.scribe.study.syntax(self.id).has_return() && self.returns(block) && self.chart.last[block] <= node;
        let spots =
            [is_behind_return && role == Role::Exit, is_behind_return].map(|has_result| Spot { block, has_result });
        self.tell(Span::default(), &self.sides.map(|side| side[node].clone()), spots)
    }

    fn returns(&self, block: Block) -> bool {
        matches!(self.scribe.study.program.functions[self.id].blocks[block].terminator().op, Op::Return(_))
    }

    fn point(&self, point: &Point) -> PointFindings {
        let [before, after] = self.sides;
        let (end, has_result): (Value<V::Analysis>, bool) = match point.exit {
            Exit::End(block) => (after[self.chart.last[block]].clone(), self.returns(block)),
            Exit::Test { then, otherwise } if Self::FORWARD => {
                let cfg = self.scribe.study.subjects[self.id].cfg;
                let tests: BTreeSet<Block> =
                    [then, otherwise].iter().flat_map(|&side| cfg.predecessors(side)).copied().gather();
                (tests.into_iter().fold(None, |all, test| all.join(&after[self.chart.last[test]])), false)
            }
            Exit::Test { then, otherwise } => {
                (before[self.chart.first[then]].join(&before[self.chart.first[otherwise]]), false)
            }
        };
        let spots = [false, has_result].map(|has_result| Spot { block: point.start, has_result });
        self.tell(point.span, &[before[self.chart.first[point.start]].clone(), end], spots)
    }

    fn tell(&self, span: Span, values: &Around<Value<V::Analysis>>, spots: Around<Spot>) -> PointFindings {
        let in_context = |number: usize| {
            values.each_ref().map(|value| value.as_ref()?.0.get(&number).map(|state| (**state).clone()))
        };
        let contexts = self.contexts.iter().map(|(number, names)| Case {
            names: names.clone(),
            states: self.with_paths(span, &in_context(*number), spots),
        });
        PointFindings {
            contexts: contexts.collect(),
            ..self.with_paths(span, &values.each_ref().map(joined::<V::Analysis>), spots)
        }
    }

    fn with_paths(&self, span: Span, states: &Around<Option<State<V>>>, spots: Around<Spot>) -> PointFindings {
        let view: &V = self.scribe.view_of(self.id);
        let told = |states: &Around<Option<State<V>>>| {
            let [before, after] =
                [0, 1].map(|side| states[side].as_ref().map_or(Json::Null, |state| view.json(state, spots[side])));
            PointFindings { span, before, after, ..PointFindings::default() }
        };
        let mut paths: BTreeMap<NamedPath, Around<Option<State<V>>>> = BTreeMap::new();
        for (side, state) in states.iter().enumerate() {
            for (path, name, part) in state.iter().flat_map(|state| view.listed_paths(state)) {
                paths.entry((path, name)).or_default()[side] = Some(part);
            }
        }
        PointFindings {
            paths: paths.into_iter().map(|((_, names), parts)| Case { names, states: told(&parts) }).collect(),
            ..told(states)
        }
    }
}

/// What holds whatever the context.
pub fn joined<A: Analysis>(value: &Value<A>) -> Option<A::State> {
    value.as_ref()?.0.values().map(|state| (**state).clone()).reduce(|one, other| one.join(&other))
}
