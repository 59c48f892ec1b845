//! A system of equations with the views of its functions: what the listing, the equations and the trace all write with.

use super::{State, View};
use crate::book::analyses::charts::Label;
use crate::book::analyses::names::{Namer, compact};
use crate::book::analyses::{Charts, Node, Options};
use crate::book::notation;
use crate::front::Study;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::graph::{Role, Supergraph};
use tipc_passes::ir::FuncId;
use tipc_passes::solver::fixpoint::{Context, Sensitivity, System, Value};

/// The names of the nodes of some functions. They are made only if the working needs them.
pub struct NodeNames<'a> {
    study: &'a Study<'a>,
    charts: &'a Charts,
    functions: Vec<FuncId>,
    names: OnceCell<SecondaryMap<FuncId, Vec<[String; 2]>>>,
}

impl<'a> NodeNames<'a> {
    pub fn new(study: &'a Study<'a>, charts: &'a Charts, functions: Vec<FuncId>) -> Self {
        Self { study, charts, functions, names: OnceCell::new() }
    }

    /// A node's short name, and its position with its text.
    fn get(&self, function: FuncId, node: usize) -> &[String; 2] {
        let names = self.names.get_or_init(|| {
            let study: &Study = self.study;
            let mut namer: Namer<()> = Namer::new(study.source);
            let mut name = |label: &Label| {
                let text: String =
                    label.number.map_or_else(|| label.text(|span| compact(study, span)), |number| number.to_string());
                let short: String = namer.name(text, label.span, None);
                [short, format!("{} {}", study.source.position(label.span), label.text(|span| study.text(span)))]
            };
            self.functions
                .iter()
                .map(|&id| (id, self.charts.labels(study, id).iter().map(&mut name).collect()))
                .collect()
        });
        &names[function][node]
    }
}

pub struct Scribe<'a, V: View> {
    pub study: &'a Study<'a>,
    pub options: &'a Options,
    pub system: &'a System<'a, V::Analysis>,
    pub graph: &'a Supergraph<'a>,
    views: FxHashMap<FuncId, &'a V>,
    names: &'a NodeNames<'a>,
    /// The call nodes, which call strings name by their numbers.
    calls: Vec<usize>,
}

impl<'a, V: View> Scribe<'a, V> {
    pub fn new(
        study: &'a Study<'a>,
        options: &'a Options,
        system: &'a System<'a, V::Analysis>,
        views: &'a [V],
        names: &'a NodeNames<'a>,
    ) -> Self {
        let graph: &Supergraph = system.graph;
        let calls: Vec<usize> = graph.reached().filter(|&node| graph.vertex(node).role == Role::Call).collect();
        Self {
            study,
            options,
            system,
            graph,
            views: graph.functions.iter().copied().zip(views).collect(),
            names,
            calls,
        }
    }

    pub fn view_of(&self, function: FuncId) -> &'a V {
        self.views[&function]
    }

    pub fn view(&self, node: usize) -> &'a V {
        self.view_of(self.graph.owner(node))
    }

    pub fn shows(&self, function: FuncId) -> bool {
        self.options.shows(&self.study.program.functions[function].name)
    }

    pub fn name(&self, node: usize) -> &'a str {
        &self.names.get(self.graph.owner(node), self.graph.local(node))[0]
    }

    pub fn node(&self, node: usize) -> Node {
        (self.graph.owner(node), self.graph.local(node))
    }

    /// Some nodes with their values, if a drawing is wanted.
    pub fn drawn<'v>(&self, values: impl Iterator<Item = (usize, &'v Value<V::Analysis>)>) -> Vec<(Node, String)>
    where
        V: 'v,
    {
        values.filter(|_| self.options.draws).map(|(node, value)| (self.node(node), self.show(value, node))).collect()
    }

    /// `LINE:COLUMN text`
    pub fn placed_name(&self, node: usize) -> &'a str {
        &self.names.get(self.graph.owner(node), self.graph.local(node))[1]
    }

    /// `[[v]]`, with any context and path.
    pub fn unknown(&self, node: usize, context: usize, path: Path) -> String {
        let cases = self.context_name(node, context).into_iter().chain(self.view(node).path_name(path));
        cases.fold(format!("[[{}]]", self.name(node)), |name, case| format!("{name}({case})"))
    }

    /// Without calls, there is no need to mention contexts.
    fn context_name(&self, node: usize, context: usize) -> Option<String> {
        self.context_names(self.graph.owner(node), context).filter(|_| !self.calls.is_empty()).map(|[_, name]| name)
    }

    /// A context's name in the listing, and in the book's notation. None if the function has but one.
    pub fn context_names(&self, function: FuncId, context: usize) -> Option<[String; 2]> {
        if matches!(self.options.sensitivity(), Sensitivity::Local | Sensitivity::Insensitive) {
            return None;
        }
        Some(match self.system.context(function, context) {
            Context::Any => ["all further contexts".into(), "further".into()],
            Context::Entry(state) => self.view_of(function).context_names(&state),
            Context::Calls(calls) if calls.is_empty() => ["()".into(), "ε".into()],
            Context::Calls(calls) => {
                let site = |&call: &usize| {
                    let span =
                        self.study.program.functions[self.graph.owner(call)][self.graph.vertex(call + 1).last()].span;
                    format!("call@{}", self.study.source.position(span))
                };
                let numbers: Vec<String> = calls.iter().map(|&call| self.call_name(call)).collect();
                [format!("({})", notation::list(calls.iter().map(site))), numbers.join(",")]
            }
        })
    }

    fn call_name(&self, call: usize) -> String {
        format!("c{}", self.calls.partition_point(|&other| other <= call))
    }

    pub fn legend(&self) -> impl Iterator<Item = String> {
        let calls = self.calls.iter().filter(|_| matches!(self.options.sensitivity(), Sensitivity::CallString(_)));
        calls.map(|&call| format!("{} is [[{}]]", self.call_name(call), self.name(call)))
    }

    /// The whole value of a node's constraint variable, with all of its contexts and paths.
    pub fn show(&self, value: &Value<V::Analysis>, node: usize) -> String {
        let Some(cases) = value else { return "unreachable".into() };
        let (view, vertex) = (self.view(node), self.graph.vertex(node));
        let by_name = |mut parts: Vec<(Option<String>, String)>| match &parts[..] {
            [(None, _)] => parts.remove(0).1,
            _ => notation::map(parts.into_iter().map(|(name, text)| (name.unwrap_or("ε".into()), text))),
        };
        let by_path = |state: &State<V>| {
            by_name(
                view.paths(state)
                    .iter()
                    .map(|(path, state)| (view.path_name(*path), view.show(state, vertex)))
                    .collect(),
            )
        };
        by_name(cases.0.iter().map(|(&number, state)| (self.context_name(node, number), by_path(state))).collect())
    }
}
