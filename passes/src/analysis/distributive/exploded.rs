//! A distributive analysis as a problem for IFDS and IDE: the edges of the exploded supergraph.

use super::{Fact, Property, Relation, Spreading};
use crate::graph::{Supergraph, Vertex};
use crate::ir::{FuncId, Op};
use crate::lattice::Lattice;
use crate::solver::exploded::ide::EdgeFunction;
use crate::solver::exploded::{Passage, Problem};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The edge functions: `λx. x`, `λx. c`, and their joins `λx. x ⊔ c`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relay<P> {
    pub keeps: bool,
    pub adds: Option<P>,
}

impl<P: Property> Lattice for Relay<P> {
    fn join(&self, other: &Self) -> Self {
        Self { keeps: self.keeps || other.keeps, adds: self.adds.join(&other.adds) }
    }
}

impl<P: Property> EdgeFunction for Relay<P> {
    type Value = P;
    const IDENTITY: Self = Self { keeps: true, adds: None };

    fn then(&self, next: &Self) -> Self {
        Self { keeps: self.keeps && next.keeps, adds: next.apply(&self.adds) }
    }

    fn apply(&self, value: &Option<P>) -> Option<P> {
        value.filter(|_| self.keeps).join(&self.adds)
    }
}

/// A relation, by the sources of its edges.
struct Edges<P> {
    from: FxHashMap<Fact, Vec<(Fact, Relay<P>)>>,
    keeps_others: bool,
}

pub struct Exploded<'a, P> {
    graph: &'a Supergraph<'a>,
    analyses: FxHashMap<FuncId, &'a Spreading<'a, P>>,
    known: RefCell<FxHashMap<Passage, Edges<P>>>,
}

impl<'a, P: Property> Exploded<'a, P> {
    /// `analyses` has one for each function of the graph.
    pub fn new<'s: 'a>(graph: &'a Supergraph<'a>, analyses: impl IntoIterator<Item = &'a Spreading<'s, P>>) -> Self {
        let analyses = analyses.into_iter().map(|analysis| -> &'a Spreading<'a, P> { analysis });
        Self { graph, analyses: graph.functions.iter().copied().zip(analyses).collect(), known: RefCell::default() }
    }

    pub fn relation(&self, passage: Passage) -> Relation<P> {
        let at = |node: usize| (self.analyses[&self.graph.owner(node)], self.graph.vertex(node));
        match passage {
            Passage::Start(root) => self.analyses[&root].start(),
            Passage::Through(node) => {
                let (analysis, vertex) = at(node);
                analysis.through_node(vertex, self.graph.is_linked_return(node))
            }
            Passage::Enter(call, callee) => {
                let (caller, after) = at(call + 1);
                caller.arguments(after).then(caller.entering(caller.call(after), self.analyses[&callee]))
            }
            Passage::Leave(call, callee) => {
                let (caller, after) = at(call + 1);
                caller.leaving(caller.call(after), self.analyses[&callee])
            }
            Passage::Bypass(call) => {
                let (caller, after) = at(call + 1);
                caller.arguments(after).then(caller.bypassing(caller.call(after)))
            }
        }
    }

    fn index(&self, passage: Passage) -> Edges<P> {
        let Relation { rules, keeps_others } = self.relation(passage);
        let mut from: FxHashMap<Fact, Vec<(Fact, Relay<P>)>> = rules.keys().map(|&fact| (fact, Vec::new())).collect();
        from.insert(Fact::ZERO, vec![(Fact::ZERO, Relay::IDENTITY)]);
        for (&fact, rule) in &rules {
            from.entry(Fact::ZERO)
                .or_default()
                .extend(rule.born.map(|born| (fact, Relay { keeps: false, adds: Some(born) })));
            for &source in &rule.sources {
                let itself = || Vec::from_iter(keeps_others.then_some((source, Relay::IDENTITY)));
                from.entry(source).or_insert_with(itself).push((fact, Relay::IDENTITY));
            }
        }
        Edges { from, keeps_others }
    }
}

impl<P: Property> Problem for Exploded<'_, P> {
    type Fact = Fact;
    type Label = Relay<P>;
    const ZERO: Fact = Fact::ZERO;

    fn edges(&self, passage: Passage, fact: Fact) -> Vec<(Fact, Relay<P>)> {
        let mut known = self.known.borrow_mut();
        let edges: &Edges<P> = known.entry(passage).or_insert_with(|| self.index(passage));
        edges
            .from
            .get(&fact)
            .cloned()
            .unwrap_or_else(|| Vec::from_iter(edges.keeps_others.then_some((fact, Relay::IDENTITY))))
    }
}

/// The relations of whole nodes.
impl<'a, P: Property> Spreading<'a, P> {
    pub fn call(&self, after_call: &Vertex) -> &'a Op {
        &self.subject.function[after_call.last()].op
    }

    fn first_instructions(&self, vertex: &Vertex, count: usize) -> Relation<P> {
        let instructions = vertex.instructions(self.subject.function).take(count);
        instructions.fold(Relation::identity(), |all, (at, op)| all.then(self.through(op, at)))
    }

    /// What comes before the call in an after-call node.
    pub fn arguments(&self, after_call: &Vertex) -> Relation<P> {
        self.first_instructions(after_call, after_call.range.len() - 1)
    }

    /// `is_done` says that the node's call has been followed, so that only its temporaries are left to drop.
    pub fn through_node(&self, vertex: &Vertex, is_done: bool) -> Relation<P> {
        let own: Relation<P> = self.first_instructions(vertex, if is_done { 0 } else { vertex.range.len() });
        own.then(Relation::killing(vertex.spent.iter().map(|&var| Fact::local(var))))
    }
}
