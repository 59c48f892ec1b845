//! The working for a WHILE program, as Noll's slides write it.
//!
//! The slides have no nodes for the entry and the exit. Their unknown `AI_l` is the book's `JOIN(l)`: the state that
//! flows into the block `l`, before its transfer function `φ_l` is applied.

use super::scribe::Scribe;
use super::{Equation, State, View, trace};
use crate::book::analyses::Node;
use crate::book::analyses::findings::Step;
use crate::book::analyses::{Charts, Paths, Trace};
use crate::book::document::Table;
use crate::book::notation::{self, Definitions, Formula};
use crate::front::Study;
use crate::front::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::gather::Gather;
use tipc_passes::graph::Role;
use tipc_passes::ir::FuncId;
use tipc_passes::solver::fixpoint::{Fixpoint, Strategy, Value};
use tipc_passes::solver::{Analysis, Direction};

pub struct Labelled {
    pub init: u32,
    pub finals: BTreeSet<u32>,
    pub flow: BTreeSet<(u32, u32)>,
    /// The name of the unknowns, and whether they are the states before their blocks.
    pub unknowns: Option<(&'static str, bool)>,
    /// `kill` and `gen` of each block, if the analysis has such sets.
    pub sets: BTreeMap<u32, [Vec<String>; 2]>,
}

fn main_of(study: &Study) -> FuncId {
    study.program.main.expect("a WHILE program is the body of `main`")
}

impl Labelled {
    pub fn new(study: &Study) -> Self {
        let (charts, main) = (Charts::new(study, false), main_of(study));
        let labels: Vec<Option<u32>> = charts.labels(study, main).iter().map(|label| label.number).collect();
        let edges = || charts.0[main].edges.iter().map(|edge| (labels[edge.from], labels[edge.to]));
        Self {
            init: edges().find_map(|(from, to)| to.filter(|_| from.is_none())).unwrap_or_default(),
            finals: edges().filter_map(|(from, to)| from.filter(|_| to.is_none())).collect(),
            flow: edges().filter_map(|(from, to)| from.zip(to)).collect(),
            unknowns: None,
            sets: BTreeMap::new(),
        }
    }
}

/// The nodes of a WHILE program that are blocks.
pub struct Blocks<'a, V: View> {
    scribe: &'a Scribe<'a, V>,
    /// The node of each label.
    nodes: BTreeMap<u32, usize>,
    labels: BTreeMap<usize, u32>,
}

impl<'a, V: View> Blocks<'a, V> {
    /// There are none for a TIP program, or if paths or contexts call for the book's notation.
    pub fn new(scribe: &'a Scribe<'a, V>) -> Option<Self> {
        let (study, options) = (scribe.study, scribe.options);
        if !study.ast().is_labelled() || options.paths != Paths::Ignored || options.follows_calls() {
            return None;
        }
        let map = study.map(main_of(study));
        let label = |node: usize| {
            let span: Span = map.points[map.starts[scribe.graph.vertex(node).block]?].span;
            Some((node, *study.ast().labels.get(&span)?))
        };
        let labels: BTreeMap<usize, u32> = scribe
            .graph
            .reached()
            .filter(|&node| scribe.graph.vertex(node).role == Role::Statement)
            .filter_map(label)
            .gather();
        Some(Self { scribe, nodes: labels.iter().map(|(&node, &label)| (label, node)).gather(), labels })
    }

    fn unknown(&self, node: usize) -> String {
        format!("{}_{}", self.scribe.view(node).abbreviation(), self.labels[&node])
    }

    fn kill_and_gen(&self, node: usize) -> Option<[Vec<String>; 2]> {
        let transfer = |state: State<V>| self.scribe.system.transfer_state(state, node);
        self.scribe.view(node).kill_and_gen(self.scribe.graph.vertex(node), &transfer)
    }

    pub fn labelled(&self) -> Labelled {
        Labelled {
            unknowns: Some((self.scribe.view(0).abbreviation(), V::Analysis::DIRECTION == Direction::Forward)),
            sets: self.nodes.iter().filter_map(|(&label, &node)| Some((label, self.kill_and_gen(node)?))).gather(),
            ..Labelled::new(self.scribe.study)
        }
    }

    /// `φ_l(AI_l)`
    fn result_of(&self, node: usize, definitions: &mut Definitions) -> Option<Formula> {
        let (scribe, join): (&Scribe<V>, Formula) = (self.scribe, self.unknown(node).into());
        if let Some([killed, generated]) = self.kill_and_gen(node) {
            return Some(join.with_set("\\", killed).with_set("∪", generated));
        }
        let transfer = |state: State<V>| scribe.system.transfer_state(state, node);
        let (vertex, name) = (scribe.graph.vertex(node), scribe.name(node));
        let equation = Equation { vertex, name, join, path: Path::default(), transfer: &transfer, definitions };
        scribe.view(node).equation(equation).pop().map(|side| side.1)
    }

    pub fn equations(&self, fixpoint: &Fixpoint<V::Analysis>) -> Vec<String> {
        let equation = |&node: &usize| {
            let mut definitions = Definitions::default();
            let sources: BTreeSet<(Option<&u32>, usize)> =
                self.scribe.system.sources(node).iter().map(|link| (self.labels.get(&link.node), link.node)).gather();
            let parts = sources.into_iter().filter_map(|(_, source)| match self.labels.contains_key(&source) {
                true => Some(self.result_of(source, &mut definitions)?.set_apart()),
                false => Some(self.scribe.show(&fixpoint.outflow[source], source).into()),
            });
            let right: String = Formula::join(V::JOIN, parts).map_or("unreachable".into(), |join| join.text);
            format!("{} = {right}{}", self.unknown(node), definitions.clause())
        };
        self.nodes.values().map(equation).collect()
    }

    pub fn solution(&self, fixpoint: &Fixpoint<V::Analysis>) -> Vec<String> {
        let line =
            |&node: &usize| format!("{} = {}", self.unknown(node), self.scribe.show(&fixpoint.inflow[node], node));
        self.nodes.values().map(line).collect()
    }

    /// The trace of an algorithm that the slides have.
    pub fn trace(&self, fixpoint: &Fixpoint<V::Analysis>) -> Option<Trace> {
        match self.scribe.options.strategy() {
            Strategy::Edges
                if fixpoint.diverges.is_none() && fixpoint.steps.iter().all(|step| step.unwidened.is_none()) =>
            {
                Some(self.edges(fixpoint))
            }
            Strategy::MeetOverPaths => Some(self.paths(fixpoint)),
            _ => None,
        }
    }

    fn paths(&self, fixpoint: &Fixpoint<V::Analysis>) -> Trace {
        let arrivals: BTreeSet<(u32, usize)> = fixpoint
            .steps
            .iter()
            .enumerate()
            .filter_map(|(number, step)| Some((*self.labels.get(&step.node)?, number)))
            .gather();
        let steps = arrivals.into_iter().filter_map(|(label, number)| {
            let step = &fixpoint.steps[number];
            let (_, before): &(usize, Value<V::Analysis>) = step.raised.first()?;
            let path =
                step.path[..step.path.len() - 1].iter().filter_map(|node| self.labels.get(node)).map(u32::to_string);
            let text =
                format!("[{}] ∈ Path({label}) gives {}", notation::list(path), self.scribe.show(before, step.node));
            Some(Step { text, ..trace::describe(self.scribe, step) })
        });
        Trace::of(steps.collect())
    }

    fn edges(&self, fixpoint: &Fixpoint<V::Analysis>) -> Trace {
        let edge = |(from, to): &(usize, usize)| Some(format!("({},{})", self.labels.get(from)?, self.labels.get(to)?));
        let header = ["W".into()].into_iter().chain(self.nodes.values().map(|&node| self.unknown(node)));
        let (mut steps, mut table): (Vec<Step>, Table) =
            (Vec::new(), Table { header: header.collect(), rows: Vec::new() });
        let mut inflow: Vec<Value<V::Analysis>> = self.scribe.system.bottoms();
        let mut start: Vec<(Node, String)> = Vec::new();
        for step in fixpoint.steps.iter().filter(|step| !step.edges.is_empty()) {
            step.raised.iter().for_each(|(node, value)| inflow[*node] = value.clone());
            let waiting: Vec<String> = step.edges[1..].iter().filter_map(edge).collect();
            let is_cut: bool = step.worklist.as_ref().is_some_and(|(_, length)| *length >= step.edges.len());
            let worklist: String =
                if waiting.is_empty() { "ε".into() } else { waiting.join(" ") + if is_cut { " ..." } else { "" } };
            let states = self.nodes.values().map(|&node| self.scribe.show(&inflow[node], node));
            let row: Vec<String> = [worklist.clone()].into_iter().chain(states).collect();
            match edge(&step.edges[0]) {
                Some(taken) => {
                    let change = |(node, value): &(usize, Value<V::Analysis>)| {
                        format!("{} = {}", self.unknown(*node), self.scribe.show(value, *node))
                    };
                    let text = format!("{taken}: {}", step.raised.first().map_or("nothing changes".into(), change));
                    let Step { mut record, mut visit, .. } = trace::describe(self.scribe, step);
                    if let Some(visit) = &mut visit {
                        visit.changes = self.scribe.drawn(step.raised.iter().map(|(node, value)| (*node, value)));
                    }
                    record.iter_mut().for_each(|(_, record)| record["worklist"] = waiting.clone().into());
                    steps.push(Step { heading: None, text, details: vec![format!("W = {worklist}")], record, visit });
                    table.rows.push(row);
                }
                // The edges from the entry or the exit come first, and set the extremal values.
                None if steps.is_empty() => {
                    (table.rows, start) =
                        (vec![row], self.scribe.drawn(self.nodes.values().map(|&node| (node, &inflow[node]))))
                }
                None => {}
            }
        }
        Trace { table: Some(table), start, ..Trace::of(steps) }
    }
}
