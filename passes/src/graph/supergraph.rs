//! The interprocedural control-flow graph (section 8.1): flowcharts, glued together at their calls.

use super::{Flowchart, Role, Vertex};
use crate::ir::{FuncId, Location};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Way {
    /// Within a function, which includes from a call node to its after-call node.
    Onward,
    /// Round a loop.
    Back,
    /// From a call node to an entry.
    Enter,
    /// From an exit to an after-call node.
    Leave,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub node: usize,
    pub way: Way,
}

/// The nodes of all its functions are numbered in one row. Only those that a root leads to have links.
pub struct Supergraph<'a> {
    pub charts: &'a PrimaryMap<FuncId, Flowchart>,
    pub functions: Vec<FuncId>,
    /// The functions that are called from outside.
    pub roots: Vec<FuncId>,
    pub successors: Vec<SmallVec<[Link; 2]>>,
    pub predecessors: Vec<SmallVec<[Link; 2]>>,
    pub is_reached: Vec<bool>,
    owners: Vec<FuncId>,
    entries: FxHashMap<FuncId, usize>,
}

impl<'a> Supergraph<'a> {
    /// One function, whose calls lead nowhere.
    pub fn of_function(charts: &'a PrimaryMap<FuncId, Flowchart>, function: FuncId) -> Self {
        Self::new(charts, vec![function], vec![function], |_, _| Vec::new())
    }

    /// `targets` gives the functions that the call at a location may call.
    pub fn new(
        charts: &'a PrimaryMap<FuncId, Flowchart>,
        functions: Vec<FuncId>,
        roots: Vec<FuncId>,
        targets: impl Fn(FuncId, Location) -> Vec<FuncId>,
    ) -> Self {
        let mut owners: Vec<FuncId> = Vec::new();
        let mut entries: FxHashMap<FuncId, usize> = FxHashMap::default();
        for &id in &functions {
            entries.insert(id, owners.len());
            owners.resize(owners.len() + charts[id].nodes.len(), id);
        }
        let (links, is_reached) = (vec![SmallVec::new(); owners.len()], vec![false; owners.len()]);
        let mut graph = Self {
            charts,
            functions,
            roots,
            successors: links.clone(),
            predecessors: links,
            is_reached,
            owners,
            entries,
        };
        for id in graph.functions.clone() {
            let entry: usize = graph.entry(id);
            for edge in &charts[id].edges {
                let way: Way = if edge.to <= edge.from { Way::Back } else { Way::Onward };
                graph.link(entry + edge.from, entry + edge.to, way);
            }
            for (number, node) in charts[id].nodes.iter().enumerate().filter(|(_, node)| node.role == Role::AfterCall) {
                for callee in targets(id, node.last()) {
                    graph.link(entry + number - 1, graph.entry(callee), Way::Enter);
                    graph.link(graph.exit(callee), entry + number, Way::Leave);
                }
            }
        }
        graph.keep_what_is_reached();
        graph
    }

    fn link(&mut self, from: usize, to: usize, way: Way) {
        // Both sides of a branch may go to one node.
        if way == Way::Enter || way == Way::Leave || self.successors[from].iter().all(|link| link.node != to) {
            self.successors[from].push(Link { node: to, way });
            self.predecessors[to].push(Link { node: from, way });
        }
    }

    /// An after-call node is reached once its call node is, and the exit of one of its callees.
    fn keep_what_is_reached(&mut self) {
        let mut pending: Vec<usize> = self.roots.iter().map(|&root| self.entry(root)).collect();
        while let Some(node) = pending.pop() {
            let returns = || self.callees(node - 1).any(|callee| self.is_reached[self.exit(callee)]);
            let must_wait: bool = self.is_linked_return(node) && !(self.is_reached[node - 1] && returns());
            if !must_wait && !std::mem::replace(&mut self.is_reached[node], true) {
                pending.extend(self.successors[node].iter().map(|link| link.node));
            }
        }
        for links in [&mut self.successors, &mut self.predecessors] {
            for (node, links) in links.iter_mut().enumerate() {
                links.retain(|link| self.is_reached[node] && self.is_reached[link.node]);
            }
        }
    }

    pub fn node_count(&self) -> usize {
        self.owners.len()
    }

    pub fn reached(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.node_count()).filter(|&node| self.is_reached[node])
    }

    pub fn owner(&self, node: usize) -> FuncId {
        self.owners[node]
    }

    /// A node's number in its own flowchart.
    pub fn local(&self, node: usize) -> usize {
        node - self.entry(self.owners[node])
    }

    pub fn vertex(&self, node: usize) -> &'a Vertex {
        &self.charts[self.owners[node]].nodes[self.local(node)]
    }

    pub fn entry(&self, function: FuncId) -> usize {
        self.entries[&function]
    }

    pub fn exit(&self, function: FuncId) -> usize {
        self.entry(function) + self.charts[function].exit()
    }

    /// The functions that a call node leads to.
    pub fn callees(&self, call: usize) -> impl Iterator<Item = FuncId> {
        self.successors[call].iter().filter(|link| link.way == Way::Enter).map(|link| self.owners[link.node])
    }

    /// Whether this is the after-call node of a call that leads somewhere.
    pub fn is_linked_return(&self, node: usize) -> bool {
        self.vertex(node).role == Role::AfterCall && self.callees(node - 1).next().is_some()
    }
}
