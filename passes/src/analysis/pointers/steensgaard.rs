//! Steensgaard's points-to analysis (section 11.3): assignments work both ways, so unification solves it.
//!
//! ```text
//! X = &Y:      [[X]] = &[[Y]]
//! X = Y:       [[X]] = [[Y]]
//! X = *Y:      [[Y]] = &α ∧ [[X]] = α
//! *X = Y:      [[X]] = &α ∧ [[Y]] = α
//! X = F(Y…):   [[F]] = ([[Y]]…) → [[X]]
//! ```
//!
//! `pt(X)` is the cells `c` with `[[X]] = &[[c]]`, where a variable is a cell only if its address is
//! taken. The fields of a cell are not kept apart. In the machine's model two pointers are not made
//! equal, but only what they point to, so that two cells stay apart though one is copied to the other.

use super::PointsTo;
use super::constraints::{Cell, Constraint, Constraints};
use crate::ir::Kind;
use crate::lattice::{Model, Set};
use crate::solver::cubic::Node;
use crate::solver::unify::{Term, Terms};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Constructor {
    Pointer,
    /// Its parts are so many parameters, and then the results.
    Function(usize),
}

pub struct Steensgaard<'a> {
    constraints: &'a Constraints<'a>,
    model: Model,
    /// The first terms are the variables of the nodes, by the same numbers.
    pub terms: Terms<Constructor>,
    /// A conjunction for each constraint.
    pub equations: Vec<Vec<(Term, Term)>>,
}

fn term(node: Node) -> Term {
    Term::new(node.index())
}

impl<'a> Steensgaard<'a> {
    pub fn new(constraints: &'a Constraints<'a>, model: Model) -> Self {
        let mut analysis = Self { constraints, model, terms: Terms::new(true), equations: Vec::new() };
        (0..constraints.node_count).for_each(|_| _ = analysis.terms.variable());
        for cell in &constraints.cells {
            analysis.equations.extend(cell.words().skip(1).map(|word| vec![(term(word), term(cell.first))]));
        }
        for constraint in &constraints.list {
            let conjunction: Vec<(Term, Term)> = analysis.generate(constraint);
            analysis.equations.push(conjunction);
        }
        analysis
    }

    fn generate(&mut self, constraint: &Constraint) -> Vec<(Term, Term)> {
        match *constraint {
            Constraint::AddressOf { target, dest } => match self.constraints.function_of(target) {
                Some(id) => {
                    let params: Vec<Option<Node>> = self.constraints.params(id).map(Some).collect();
                    let results: Vec<Option<Node>> = self.constraints.results(id).map(Some).collect();
                    vec![(term(dest), self.signature(&params, &results))]
                }
                None => vec![(term(dest), self.pointer_to(term(target)))],
            },
            Constraint::Copy { source, dest } | Constraint::Interior { pointer: source, dest, .. } => {
                self.equate(dest, term(source))
            }
            Constraint::Load { pointer, dest: value, .. } | Constraint::Store { pointer, source: value, .. } => {
                let contents: Term = self.terms.variable();
                [vec![(term(pointer), self.pointer_to(contents))], self.equate(value, contents)].concat()
            }
            Constraint::Call { callee, ref arguments, ref results } => {
                vec![(term(callee), self.signature(arguments, results))]
            }
        }
    }

    fn pointer_to(&mut self, target: Term) -> Term {
        self.terms.apply(Constructor::Pointer, vec![target])
    }

    fn signature(&mut self, params: &[Option<Node>], results: &[Option<Node>]) -> Term {
        let parts = params.iter().chain(results).map(|node| node.map_or_else(|| self.terms.variable(), term)).collect();
        self.terms.apply(Constructor::Function(params.len()), parts)
    }

    fn equate(&mut self, node: Node, other: Term) -> Vec<(Term, Term)> {
        if self.model == Model::Book || self.constraints.kind_of(node) == Kind::Function {
            return vec![(term(node), other)];
        }
        let target: Term = self.terms.variable();
        [term(node), other].map(|side| (side, self.pointer_to(target))).into()
    }

    /// `on_union` hears of each union, with the number of the conjunction that has caused it.
    pub fn solve(&mut self, mut on_union: impl FnMut(usize, Term, Term)) -> PointsTo<'a> {
        for (number, conjunction) in self.equations.iter().enumerate() {
            for &(left, right) in conjunction {
                self.terms
                    .unify(left, right, |child, root| on_union(number, child, root))
                    .expect("these terms are lenient");
            }
        }

        let constraints: &Constraints = self.constraints;
        let mut classes = |members: &mut dyn Iterator<Item = Node>| {
            let mut classes: FxHashMap<Term, Set<Node>> = FxHashMap::default();
            members.for_each(|member| classes.entry(self.terms.find(term(member))).or_default().insert(member));
            classes
        };
        let functions = classes(
            &mut constraints
                .list
                .iter()
                .filter_map(|constraint| constraints.function_token(constraint))
                .map(|id| Node::new(id.index())),
        );
        let cells = classes(&mut constraints.cells.iter().flat_map(Cell::words));
        let mut sets: SecondaryMap<Node, Set<Node>> = SecondaryMap::new();
        for node in (0..constraints.node_count).map(Node::new) {
            let target: Option<Term> = self.terms.parts_under(term(node), &Constructor::Pointer).map(|parts| parts[0]);
            let pointed_to = target.and_then(|target| cells.get(&self.terms.find(target)));
            let named = functions.get(&self.terms.find(term(node)));
            sets[node] = pointed_to.into_iter().chain(named).fold(Set::default(), |all, some| all.union(some));
        }
        PointsTo { constraints, sets, steps: Vec::new() }
    }
}
