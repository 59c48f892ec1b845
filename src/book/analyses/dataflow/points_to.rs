//! Flow-sensitive points-to analysis, with the book's `assign`, `load` and `store`.
//!
//! These take one more argument, the offset, for a field that is not the first. A function's name points
//! to the function, and `add(σ, c, y)` lets the cell `c` also point to what `y` does.

use super::variables::{Lazy, lazy};
use super::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::findings::sorted;
use crate::book::analyses::names::node_names;
use crate::book::analyses::whole_program::facts::{target_names, variable_words};
use crate::book::analyses::{Findings, Options};
use crate::book::notation::{self, Definitions, Formula};
use crate::front::Study;
use crate::front::source::Span;
use cranelift_entity::SecondaryMap;
use serde_json::Value;
use std::collections::BTreeMap;
use std::ops::Deref;
use tipc_passes::analysis::pointers::{Cell, Constraints, FlowSensitive, Graph, Site};
use tipc_passes::graph::Vertex;
use tipc_passes::ir::{Address, Expr, Kind, Location, Op, Operand, Var};
use tipc_passes::lattice::Set;
use tipc_passes::solver::Analysis;
use tipc_passes::solver::cubic::Node;

pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    present_graphs(study, options, false)
}

/// Flow-sensitive control-flow analysis is the part of the same graphs that leads to functions.
pub fn functions(study: &Study, options: &Options) -> Result<Findings, String> {
    present_graphs(study, options, true)
}

fn present_graphs(study: &Study, options: &Options, only_functions: bool) -> Result<Findings, String> {
    let names: Lazy<SecondaryMap<Node, String>> = lazy(|| node_names::<()>(study, study.andersen.constraints, None));
    present(study, options, |subject| Graphs {
        analysis: FlowSensitive { subject, andersen: study.andersen, model: options.model },
        study,
        options,
        names: &names,
        only_functions,
    })
}

struct Graphs<'a> {
    analysis: FlowSensitive<'a>,
    study: &'a Study<'a>,
    options: &'a Options,
    names: &'a dyn Deref<Target = SecondaryMap<Node, String>>,
    only_functions: bool,
}

impl Graphs<'_> {
    fn name(&self, var: Var) -> &str {
        &self.names[self.analysis.node(var)]
    }

    /// The name of an operand that can point to something.
    fn operand(&self, operand: Operand) -> Option<&str> {
        self.study.andersen.constraints.operand(self.analysis.subject.id, operand).map(|node| &*self.names[node])
    }

    fn pair(&self, source: Node, target: Node) -> String {
        format!("({}, {})", self.names[source], self.names[target])
    }

    fn pairs(&self, graph: &Graph) -> Vec<String> {
        graph
            .sources()
            .flat_map(|source| {
                graph.targets(source).iter().map(|target| self.pair(source, target)).collect::<Vec<String>>()
            })
            .collect()
    }

    /// `function(σ, x, y)`, or without a `y` that can point to anything, `σ ↓ x`.
    fn replace(&self, function: &str, state: Formula, dest: Var, source: Operand, offset: u32) -> Formula {
        match self.operand(source) {
            Some(source) => call(function, &state, [self.name(dest), source], offset),
            None => state.with("↓", self.name(dest)),
        }
    }

    fn load(&self, state: Formula, dest: Var, address: Address, definitions: &mut Definitions) -> Formula {
        let (andersen, id) = (self.study.andersen, self.analysis.subject.id);
        let word = |target: Node| Some((target, andersen.constraints.word(target, address.offset)?));
        let targets: Set<Node> = andersen.of_operand(id, address.base);
        let ambiguous: Vec<(Node, Node)> =
            targets.iter().filter_map(word).filter(|&(_, word)| self.analysis.is_ambiguous(word)).collect();
        let state: Formula = if ambiguous.is_empty() { state } else { definitions.name(&state) };
        // The variable of another call may hold all that Andersen's analysis allows.
        let further = ambiguous.into_iter().filter_map(|(target, word)| {
            let edges: Vec<String> =
                andersen.of(word).iter().map(|held| self.pair(self.analysis.node(dest), held)).collect();
            Some(state.triggers(&[self.pair(self.analysis.node(address.base.var()?), target)], &edges))
        });
        further.fold(self.replace("load", state.clone(), dest, address.base, address.offset), |all, part| {
            all.with("∪", part)
        })
    }

    fn step(&self, state: Formula, op: &Op, at: Location, definitions: &mut Definitions) -> Formula {
        let subject = self.analysis.subject;
        let is_pointer = |operand: Operand| subject.function.kind(operand) != Kind::Int;
        // What the instruction adds whatever the state.
        let renewed = |state: Formula| {
            let kept = op
                .defs()
                .iter()
                .filter(|&&dest| is_pointer(dest.into()))
                .fold(state, |state, &dest| state.with("↓", self.name(dest)));
            kept.with_set(
                "∪",
                self.analysis.transfer(Graph::default(), op, at).map(|graph| self.pairs(&graph)).unwrap_or_default(),
            )
        };
        match *op {
            Op::Assign(dest, expr) if is_pointer(dest.into()) => match expr {
                Expr::Declared(_) if !subject.aliases.is_ambiguous(dest) => state,
                Expr::Copy(source) => self.replace("assign", state, dest, source, 0),
                Expr::Interior(Address { base, offset, .. }) => self.replace("assign", state, dest, base, offset),
                Expr::Load(address) => self.load(state, dest, address, definitions),
                _ => renewed(state),
            },
            Op::Store(address, value) if is_pointer(value) => {
                match (self.analysis.overwritten(op, at), self.operand(address.base), self.operand(value)) {
                    (Some(var), ..) => self.replace("assign", state, var, value, 0),
                    (_, Some(pointer), Some(value)) => call("store", &state, [pointer, value], address.offset),
                    _ => state,
                }
            }
            Op::Alloc { ref words, .. } => {
                let cell: Node = self.study.andersen.constraints.allocated_at(subject.id, at);
                let filled = words
                    .iter()
                    .zip(0..)
                    .filter_map(|(&word, offset)| Some([&*self.names[cell.plus(offset)], self.operand(word)?]));
                renewed(filled.fold(state, |state, arguments| call("add", &state, arguments, 0)))
            }
            Op::NewArray { .. } | Op::Call { .. } => renewed(state),
            _ => state,
        }
    }
}

fn call(function: &str, state: &Formula, [first, second]: [&str; 2], offset: u32) -> Formula {
    format!(
        "{function}({}, {first}, {second}{})",
        state.text,
        if offset == 0 { String::new() } else { format!(", {offset}") }
    )
    .into()
}

impl<'a> View for Graphs<'a> {
    type Analysis = FlowSensitive<'a>;
    const JOIN: &'static str = "∪";

    fn analysis(&self) -> &FlowSensitive<'a> {
        &self.analysis
    }

    fn json(&self, graph: &Graph, _spot: Spot) -> Value {
        let (study, id) = (self.study, self.analysis.subject.id);
        let constraints: &Constraints = study.andersen.constraints;
        let variables =
            variable_words(constraints, id, |kind| kind != Kind::Int).map(|(name, word)| (name.to_string(), word));
        let is_foreign = |cell: &&Cell| matches!(cell.site, Site::Heap(_)) || cell.function != id;
        let cells = graph.sources().filter_map(|word| {
            Some((study.cell_name(study.program, constraints.cell_of(word).filter(is_foreign)?), word))
        });
        let mut edges: BTreeMap<String, Set<Node>> = BTreeMap::new();
        for (name, word) in variables.chain(cells).take(self.options.most_entries) {
            let targets: &mut Set<Node> = edges.entry(name).or_default();
            *targets = targets.union(&graph.targets(word));
        }
        if self.only_functions {
            let is_function = |target: &Node| constraints.function_of(*target).is_some();
            let holders: Vec<&str> =
                variable_words(constraints, id, |kind| kind == Kind::Function).map(|each| each.0).collect();
            edges.values_mut().for_each(|targets| *targets = targets.iter().filter(is_function).collect());
            edges.retain(|name, targets| !targets.is_empty() || holders.contains(&&**name));
        }
        edges
            .iter()
            .map(|(name, targets)| (name, sorted(target_names(study, constraints, targets), self.options)))
            .collect()
    }

    fn show(&self, graph: &Graph, _vertex: &Vertex) -> String {
        notation::set(self.pairs(graph))
    }

    fn reports(&self, graph: &Graph, vertex: &Vertex) -> Vec<(Span, String)> {
        let (function, mut graph): (_, Option<Graph>) = (self.analysis.subject.function, Some(graph.clone()));
        let report = |(at, op): (Location, &Op)| {
            let before: Graph = graph.take()?;
            graph = self.analysis.transfer(before.clone(), op, at);
            let Op::Call { callee: Operand::Var(callee), .. } = *op else { return None };
            let targets: Set<Node> = before.targets(self.analysis.node(callee));
            let callees: String = notation::set(target_names(self.study, self.study.andersen.constraints, &targets));
            Some((function[at].span, format!("{} may call {callees}", self.study.text(function[at].span))))
        };
        vertex.instructions(function).filter(|_| self.only_functions).filter_map(report).collect()
    }

    fn equation(&self, Equation { vertex, join, definitions, .. }: Equation<Graph>) -> Sides {
        let function = self.analysis.subject.function;
        let state: Formula =
            vertex.instructions(function).fold(join, |state, (at, op)| self.step(state, op, at, definitions));
        let spent = vertex.spent.iter().filter(|&&var| function.vars[var].kind() != Kind::Int);
        undivided(spent.fold(state, |state, &var| state.with("↓", self.name(var))))
    }
}
