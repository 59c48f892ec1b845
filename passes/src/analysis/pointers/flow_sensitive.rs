//! Flow-sensitive points-to analysis (section 11.6): a points-to graph at each point. Forward, may.
//!
//! ```text
//! [[X = &Y]] = JOIN(v) ↓ X ∪ {(X, Y)}
//! [[X = Y]]  = JOIN(v) ↓ X ∪ {(X, t) | (Y, t) ∈ JOIN(v)}
//! [[X = *Y]] = JOIN(v) ↓ X ∪ {(X, t) | (Y, s), (s, t) ∈ JOIN(v)}
//! [[*X = Y]] = JOIN(v) ∪ {(s, t) | (X, s), (Y, t) ∈ JOIN(v)}
//! ```
//!
//! In the machine's model a store overwrites a variable that is its only target. What callers and
//! callees do is taken from Andersen's analysis.

use super::PointsTo;
use super::constraints::Site;
use crate::analysis::Subject;
use crate::ir::{Address, Expr, Kind, Location, Op, Operand, Var};
use crate::lattice::{Lattice, Model, Set, SharedMap};
use crate::solver::cubic::Node;
use crate::solver::{Analysis, Direction};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph(SharedMap<Set<Node>>);

impl Graph {
    pub fn targets(&self, node: Node) -> Set<Node> {
        self.0.get(node.as_u32()).cloned().unwrap_or_default()
    }

    /// The nodes that point to something.
    pub fn sources(&self) -> impl Iterator<Item = Node> {
        self.0.iter().map(|(node, _)| Node::from_u32(node))
    }

    fn replace(&mut self, node: Node, targets: Set<Node>) {
        self.0.set(node.as_u32(), Some(targets).filter(|targets| !targets.is_empty()));
    }

    fn add(&mut self, node: Node, targets: &Set<Node>) {
        self.replace(node, self.targets(node).union(targets));
    }
}

impl Lattice for Graph {
    fn join(&self, other: &Self) -> Self {
        Self(self.0.union(&other.0, Set::union))
    }
}

pub struct FlowSensitive<'a> {
    pub subject: Subject<'a>,
    pub andersen: &'a PointsTo<'a>,
    pub model: Model,
}

impl FlowSensitive<'_> {
    pub fn node(&self, var: Var) -> Node {
        self.andersen.constraints.var(self.subject.id, var)
    }

    fn eval(&self, graph: &Graph, operand: Operand) -> Set<Node> {
        operand
            .var()
            .map_or_else(|| self.andersen.of_operand(self.subject.id, operand), |var| graph.targets(self.node(var)))
    }

    fn words(&self, graph: &Graph, address: Address) -> Set<Node> {
        self.eval(graph, address.base)
            .iter()
            .filter_map(|target| self.andersen.constraints.word(target, address.offset))
            .collect()
    }

    /// The variable that a store overwrites.
    pub fn overwritten(&self, op: &Op, at: Location) -> Option<Var> {
        self.subject.aliases.must_write(op, at).filter(|_| self.model == Model::Machine)
    }

    /// The graph follows only this call's variables, but a pointer to this word may mean that of another call.
    pub fn is_ambiguous(&self, word: Node) -> bool {
        let own = self.andersen.constraints.cell_of(word).filter(|cell| cell.function == self.subject.id);
        own.is_some_and(|cell| matches!(cell.site, Site::Variable(var) if self.subject.aliases.is_ambiguous(var)))
    }

    fn contents(&self, graph: &Graph, word: Node) -> Set<Node> {
        if self.is_ambiguous(word) { self.andersen.of(word).clone() } else { graph.targets(word) }
    }

    /// Assumes that other functions may have done anything with what `operands` lead to.
    fn expose(&self, graph: &mut Graph, operands: impl Iterator<Item = Operand>) {
        self.andersen
            .reachable_from(self.subject.id, operands)
            .iter()
            .for_each(|word| graph.add(word, self.andersen.of(word)));
    }

    fn receive(&self, graph: &mut Graph, vars: &[Var]) {
        vars.iter().for_each(|&var| graph.replace(self.node(var), self.andersen.of(self.node(var)).clone()));
        self.expose(graph, vars.iter().map(|&var| var.into()));
    }
}

impl Analysis for FlowSensitive<'_> {
    type State = Graph;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Graph {
        let mut graph = Graph::default();
        self.receive(&mut graph, &self.subject.function.params);
        graph
    }

    fn bottom(&self) -> Option<Graph> {
        Some(Graph::default())
    }

    fn forget(&self, mut graph: Graph, temporaries: &[Var]) -> Graph {
        temporaries.iter().for_each(|&var| graph.replace(self.node(var), Set::default()));
        graph
    }

    fn transfer(&self, mut graph: Graph, op: &Op, at: Location) -> Option<Graph> {
        let is_integer = |operand: Operand| self.subject.function.kind(operand) == Kind::Int;
        match *op {
            Op::Assign(dest, expr) if !is_integer(dest.into()) => {
                let targets: Set<Node> = match expr {
                    Expr::Copy(source) => self.eval(&graph, source),
                    Expr::Select(_, then, otherwise) => self.eval(&graph, then).union(&self.eval(&graph, otherwise)),
                    Expr::AddressOf(var) => Set::from_iter([self.node(var)]),
                    Expr::Interior(address) => self.words(&graph, address),
                    Expr::Load(address) => self
                        .words(&graph, address)
                        .iter()
                        .fold(Set::default(), |all, word| all.union(&self.contents(&graph, word))),
                    Expr::Binary(..) | Expr::Length(_) | Expr::Declared(_) => Set::default(),
                };
                graph.replace(self.node(dest), targets);
            }
            Op::Store(address, value) if !is_integer(value) => {
                let targets: Set<Node> = self.eval(&graph, value);
                match self.overwritten(op, at) {
                    Some(var) => graph.replace(self.node(var), targets),
                    None => self.words(&graph, address).iter().for_each(|word| graph.add(word, &targets)),
                }
            }
            Op::Alloc { dest, .. } | Op::NewArray { dest, .. } => {
                let cell: Node = self.andersen.constraints.allocated_at(self.subject.id, at);
                if let Op::Alloc { words, .. } = op {
                    words
                        .iter()
                        .zip(0..)
                        .for_each(|(&word, offset)| graph.add(cell.plus(offset), &self.eval(&graph, word)));
                }
                graph.replace(self.node(dest), Set::from_iter([cell]));
            }
            Op::Call { ref arguments, ref results, .. } => {
                self.expose(&mut graph, arguments.iter().copied().filter(|_| !op.calls_unknown()));
                self.receive(&mut graph, results);
            }
            _ => {}
        }
        Some(graph)
    }
}
