//! Which function may call which.

use crate::ir::{FuncId, Location, Op, Operand, Program};
use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graph::{DiGraph, NodeIndex};

pub struct CallGraph {
    callees: SecondaryMap<FuncId, Vec<FuncId>>,
    /// The groups of functions that call each other; callees come before their callers.
    pub groups: Vec<Vec<FuncId>>,
    recursive: SecondaryMap<FuncId, bool>,
    group_numbers: SecondaryMap<FuncId, usize>,
}

impl CallGraph {
    /// `resolve` names the targets of each indirect call.
    pub fn new(program: &Program, mut resolve: impl FnMut(FuncId, Location) -> Vec<FuncId>) -> Self {
        let mut callees: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        program.functions.keys().for_each(|_| _ = graph.add_node(()));
        for (caller, function) in &program.functions {
            for (at, instruction) in function.instructions() {
                match instruction.op {
                    Op::Call { callee: Operand::Function(callee), .. } => callees[caller].push(callee),
                    Op::Call { .. } => callees[caller].extend(resolve(caller, at)),
                    _ => {}
                }
            }
            callees[caller].sort_unstable();
            callees[caller].dedup();
            graph.extend_with_edges(callees[caller].iter().map(|callee| (caller.as_u32(), callee.as_u32())));
        }
        let to_ids = |group: Vec<NodeIndex>| group.into_iter().map(|node| FuncId::new(node.index())).collect();
        let groups: Vec<Vec<FuncId>> = petgraph::algo::kosaraju_scc(&graph).into_iter().map(to_ids).collect();
        let mut recursive: SecondaryMap<FuncId, bool> = SecondaryMap::new();
        for group in &groups {
            group.iter().for_each(|&id| recursive[id] = group.len() > 1 || callees[id].contains(&id));
        }
        let numbered = groups.iter().enumerate().flat_map(|(number, group)| group.iter().map(move |&id| (id, number)));
        Self { callees, recursive, group_numbers: numbered.collect(), groups }
    }

    /// The graph of the direct calls alone.
    pub fn direct(program: &Program) -> Self {
        Self::new(program, |_, _| Vec::new())
    }

    pub fn callees(&self, caller: FuncId) -> &[FuncId] {
        &self.callees[caller]
    }

    pub fn is_recursive(&self, function: FuncId) -> bool {
        self.recursive[function]
    }

    pub fn are_in_one_group(&self, one: FuncId, other: FuncId) -> bool {
        self.group_numbers[one] == self.group_numbers[other]
    }

    /// Every function, callees before callers.
    pub fn bottom_up(&self) -> impl DoubleEndedIterator<Item = FuncId> {
        self.groups.iter().flatten().copied()
    }

    /// Whether a chain of calls leads from `root` to each function.
    pub fn reachable_from(&self, root: Option<FuncId>) -> SecondaryMap<FuncId, bool> {
        let mut reached: SecondaryMap<FuncId, bool> = SecondaryMap::new();
        let mut pending: Vec<FuncId> = Vec::from_iter(root);
        while let Some(function) = pending.pop() {
            if !std::mem::replace(&mut reached[function], true) {
                pending.extend(self.callees(function));
            }
        }
        reached
    }
}
