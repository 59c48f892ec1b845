//! Steensgaard's points-to analysis (section 9.3): assignments work both ways, so unification solves it.
//!
//! ```text
//! X = &Y:   [[X]] = &[[Y]]
//! X = Y:    [[X]] = &α ∧ [[Y]] = &α
//! X = *Y:   [[Y]] = &α ∧ (X = α)
//! *X = Y:   [[X]] = &α ∧ (α = Y)
//! ```
//!
//! The fields of a cell are not kept apart. A function is a term over its parameters and results.

use super::PointsTo;
use super::constraints::{Cell, Constraint, Constraints};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use cranelift_entity::{EntityRef, SecondaryMap};
use ena::unify::{InPlaceUnificationTable, UnifyKey};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Term(u32);

impl UnifyKey for Term {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Term"
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Pointee,
    Param(usize),
    Result(usize),
}

#[derive(Default)]
struct Terms {
    classes: InPlaceUnificationTable<Term>,
    /// The sub-terms of each class, under its representative.
    parts: FxHashMap<Term, FxHashMap<Part, Term>>,
}

impl Terms {
    fn part(&mut self, term: Term, part: Part) -> Term {
        let parts: &mut FxHashMap<Part, Term> = self.parts.entry(self.classes.find(term)).or_default();
        *parts.entry(part).or_insert_with(|| self.classes.new_key(()))
    }

    fn pointee(&mut self, node: Node) -> Term {
        self.part(Term(node.as_u32()), Part::Pointee)
    }

    fn unify(&mut self, one: Term, other: Term) {
        let mut pending: Vec<(Term, Term)> = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let [mut kept, merged] =
                [one, other].map(|term| self.parts.remove(&self.classes.find(term)).unwrap_or_default());
            for (part, term) in merged {
                pending.push((*kept.entry(part).or_insert(term), term));
            }
            self.classes.union(one, other);
            self.parts.insert(self.classes.find(one), kept);
        }
    }

    /// Makes a node point to what the given part of `term` is.
    fn bind(&mut self, node: Node, term: Term, part: Part) {
        let (pointee, part): (Term, Term) = (self.pointee(node), self.part(term, part));
        self.unify(pointee, part);
    }

    fn bind_signature(
        &mut self,
        function: Term,
        params: impl Iterator<Item = Option<Node>>,
        results: impl Iterator<Item = Option<Node>>,
    ) {
        let parts = params.zip((0..).map(Part::Param)).chain(results.zip((0..).map(Part::Result)));
        parts.filter_map(|(node, part)| Some((node?, part))).for_each(|(node, part)| self.bind(node, function, part));
    }
}

pub fn steensgaard<'a>(constraints: &'a Constraints<'a>) -> PointsTo<'a> {
    let term = |node: Node| Term(node.as_u32());
    let mut terms = Terms::default();
    (0..constraints.node_count).for_each(|_| _ = terms.classes.new_key(()));
    for cell in &constraints.cells {
        cell.words().for_each(|word| terms.unify(term(cell.first), term(word)));
    }
    for id in constraints.program.functions.keys() {
        terms.bind_signature(Term(id.as_u32()), constraints.params(id).map(Some), constraints.results(id).map(Some));
    }
    for constraint in &constraints.list {
        match *constraint {
            Constraint::AddressOf { target, dest } => {
                let pointee: Term = terms.pointee(dest);
                terms.unify(pointee, term(target));
            }
            Constraint::Copy { source, dest } | Constraint::Interior { pointer: source, dest, .. } => {
                terms.bind(dest, term(source), Part::Pointee)
            }
            Constraint::Load { pointer, dest: value, .. } | Constraint::Store { pointer, source: value, .. } => {
                let cell: Term = terms.pointee(pointer);
                terms.bind(value, cell, Part::Pointee);
            }
            Constraint::Call { callee, ref arguments, ref results } => {
                let function: Term = terms.pointee(callee);
                terms.bind_signature(function, arguments.iter().copied(), results.iter().copied());
            }
        }
    }

    let mut members: FxHashMap<Term, Set<Node>> = FxHashMap::default();
    for target in
        (0..constraints.program.functions.len()).map(Node::new).chain(constraints.cells.iter().flat_map(Cell::words))
    {
        members.entry(terms.classes.find(term(target))).or_default().insert(target);
    }
    let mut sets: SecondaryMap<Node, Set<Node>> = SecondaryMap::new();
    for node in (0..constraints.node_count).map(Node::new) {
        let pointee: Term = terms.pointee(node);
        sets[node] = members.get(&terms.classes.find(pointee)).cloned().unwrap_or_default();
    }
    PointsTo { constraints, sets, steps: None }
}
