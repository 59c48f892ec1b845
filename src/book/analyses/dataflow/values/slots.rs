//! One function's value analysis, with the names of its slots and the text of their values.

use crate::book::analyses::Options;
use crate::book::analyses::dataflow::variables::{Lazy, lazy};
use crate::book::analyses::names::slot_names;
use crate::book::notation;
use crate::front::Study;
use crate::front::source::Span;
use cranelift_entity::{EntityRef, SecondaryMap};
use std::collections::BTreeMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::environments::{Environment, Environments};
use tipc_passes::analysis::values::paths::Correlated;
use tipc_passes::graph::Vertex;
use tipc_passes::ir::{Function, Kind, Var};
use tipc_passes::lattice::{Domain, Interval};
use tipc_passes::solver::cubic::Node;

/// Says something of a node, given the state before it.
pub type Reporter<'a, D> = Box<dyn Fn(&Environment<D>, &Vertex) -> Vec<(Span, String)> + 'a>;

pub struct Valued<'a, D: Domain> {
    pub analysis: Correlated<'a, D>,
    pub study: &'a Study<'a>,
    pub options: &'a Options,
    /// The variables of the listing.
    pub listed: Vec<Var>,
    /// The name of each variable and result.
    names: Lazy<'a, Vec<String>>,
    /// The names of heap cells, by the nodes of the pointer analysis.
    cells: &'a dyn std::ops::Deref<Target = SecondaryMap<Node, String>>,
    pub sites: BTreeMap<Var, Node>,
    pub reporter: Option<Reporter<'a, D>>,
}

impl<'a, D: Domain> Valued<'a, D> {
    pub fn new(
        study: &'a Study<'a>,
        options: &'a Options,
        analysis: Correlated<'a, D>,
        cells: &'a dyn std::ops::Deref<Target = SecondaryMap<Node, String>>,
        reporter: Option<Reporter<'a, D>>,
    ) -> Self {
        let Subject { id, function, .. } = analysis.inner.values.subject;
        let listed: Vec<Var> = function.named_vars().filter(|&var| is_listed::<D>(function.vars[var].kind())).collect();
        let sites =
            analysis.inner.cells().map(|(at, slot)| (slot, study.andersen.constraints.allocated_at(id, at))).collect();
        Self {
            analysis,
            study,
            options,
            listed,
            names: lazy(move || slot_names(study, function)),
            cells,
            sites,
            reporter,
        }
    }

    pub fn inner(&self) -> &Environments<'a, D> {
        &self.analysis.inner
    }

    pub fn function(&self) -> &'a Function {
        self.inner().values.subject.function
    }

    /// An array stands for its length, and in an analysis of integers a pointer for its address.
    pub fn name(&self, slot: Var) -> String {
        match (self.sites.get(&slot), self.inner().kind(slot)) {
            (Some(&cell), _) => self.cells[cell].clone(),
            (_, kind) if is_listed::<D>(kind) => self.names[slot.index()].clone(),
            (_, Kind::Array) => format!("#{}", self.names[slot.index()]),
            _ => format!("address of {}", self.names[slot.index()]),
        }
    }

    pub fn listed_value(&self, value: Option<D>) -> String {
        D::name(value, self.options.model)
    }

    /// A value of a kind, in the book's notation.
    pub fn value(&self, value: Option<D>, kind: Kind) -> String {
        let lengths = Interval::of_kind(Kind::Array, self.options.model);
        let within = |value: D| D::abstraction(value.range().meet(lengths).unwrap_or(lengths));
        notation::value(&self.listed_value(if kind == Kind::Array { value.map(within) } else { value }))
    }

    pub fn entries(&self, state: &Environment<D>, slots: impl Iterator<Item = Var>) -> Vec<(String, String)> {
        let tracked = slots.filter(|&slot| self.inner().tracks(slot));
        tracked.map(|slot| (self.name(slot), self.value(state.get(slot), self.inner().kind(slot)))).collect()
    }

    /// What is given at the entry.
    pub fn given(&self) -> impl Iterator<Item = Var> {
        self.function().params.iter().copied().chain(self.inner().inherited())
    }
}

/// A domain is about integers, unless it does not follow those.
pub fn is_listed<D: Domain>(kind: Kind) -> bool {
    D::tracks(kind) && (kind == Kind::Int || !D::tracks(Kind::Int))
}
