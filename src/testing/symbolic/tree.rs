//! The paths that have been taken, as a tree whose edges are their guards.
//!
//! A node is closed when no input can get to it and then take none of its edges. Once all are, every input takes a known path.

use super::terms::{Term, TermId, Terms};
use super::trail::{Edge, Guard};
use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// No run has been followed beyond it.
    Cut,
    Open,
    /// The solver has been asked, and has not said.
    Undecided,
    Closed,
}

pub struct Node {
    parent: Option<(NodeId, TermId)>,
    pub children: SmallVec<[(TermId, NodeId); 2]>,
    pub state: State,
    /// An input that gets here.
    pub witness: Rc<[i64]>,
    /// The way that the first run has not gone from here.
    pub alternative: Edge,
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, Node>,
}

impl Tree {
    fn add(&mut self, parent: Option<(NodeId, TermId)>, witness: &Rc<[i64]>) -> NodeId {
        self.nodes.push(Node {
            parent,
            children: SmallVec::new(),
            state: State::Cut,
            witness: witness.clone(),
            alternative: 0,
        })
    }

    /// Adds a path. Returns its last node, and those that it has opened.
    pub fn insert(&mut self, guards: &[Guard], input: &[i64], terms: &Terms) -> (NodeId, Vec<NodeId>) {
        let (witness, mut opened): (Rc<[i64]>, Vec<NodeId>) = (input.into(), Vec::new());
        let mut id: NodeId = self.nodes.keys().next().unwrap_or_else(|| self.add(None, &witness));
        for &Guard { term, alternative } in guards {
            if let Some(&(_, child)) = self.nodes[id].children.iter().find(|child| child.0 == term) {
                id = child;
                continue;
            }
            let child: NodeId = self.add(Some((id, term)), &witness);
            let node: &mut Node = &mut self.nodes[id];
            let is_opposite =
                |&(other, _): &(TermId, NodeId)| terms[other] == Term::Not(term) || terms[term] == Term::Not(other);
            if terms[term] == Term::True || node.children.iter().any(is_opposite) {
                node.state = State::Closed;
            } else if node.state == State::Cut {
                node.state = State::Open;
                opened.push(id);
            }
            if node.children.is_empty() {
                node.alternative = alternative;
            }
            node.children.push((term, child));
            id = child;
        }
        (id, opened)
    }

    /// What an input has to satisfy to get to a node, and to leave it by a new edge. Guards on unrelated parts of
    /// the input are left out: the witness satisfies them.
    pub fn question(&self, id: NodeId, terms: &mut Terms) -> (Vec<TermId>, Vec<TermId>) {
        let exits: Vec<TermId> = self.nodes[id].children.iter().map(|child| terms.not(child.0)).collect();
        let guards: Vec<TermId> =
            std::iter::successors(self.nodes[id].parent, |&(parent, _)| self.nodes[parent].parent)
                .map(|step| step.1)
                .collect();
        let (mut related, mut before): (u64, u64) =
            (exits.iter().fold(0, |inputs, &exit| inputs | terms.inputs(exit)), 0);
        while related != std::mem::replace(&mut before, related) {
            related = guards
                .iter()
                .map(|&guard| terms.inputs(guard))
                .fold(related, |all, own| if all & own == 0 { all } else { all | own });
        }
        (guards.into_iter().filter(|&guard| terms.inputs(guard) & related != 0).collect(), exits)
    }
}
