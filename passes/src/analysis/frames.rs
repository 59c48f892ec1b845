//! What the stack may look like: which functions may be on it several times, and during which
//! instructions the collector may run.
//!
//! The back end needs both at every level, so this uses no pointer analysis. An indirect call may
//! call any function that is used as a value.

use crate::ir::{FuncId, Op, Operand, Program, Storage};
use cranelift_entity::EntityRef;
use petgraph::graph::{DiGraph, NodeIndex};

/// Indexed by function. One more entry stands for the unknown callee of an indirect call.
pub struct Frames {
    recurs: Vec<bool>,
    collects: Vec<bool>,
}

fn allocates_on_heap(op: &Op) -> bool {
    matches!(op, Op::Alloc { storage: Storage::Heap, .. } | Op::NewArray { storage: Storage::Heap, .. })
}

impl Frames {
    pub fn new(program: &Program) -> Self {
        let unknown = program.functions.len() as u32;
        let mut calls: DiGraph<bool, ()> = DiGraph::new();
        program.functions.values().for_each(|function| _ = calls.add_node(function.ops().any(allocates_on_heap)));
        calls.add_node(false);
        for (id, function) in &program.functions {
            for op in function.ops() {
                let mut as_value = |operand: Operand| {
                    calls.extend_with_edges(operand.function().map(|value| (unknown, value.as_u32())))
                };
                if let Op::Call { callee, arguments, .. } = op {
                    arguments.iter().copied().for_each(as_value);
                    calls.extend_with_edges([(id.as_u32(), callee.function().map_or(unknown, FuncId::as_u32))]);
                } else {
                    op.for_each_operand(&mut as_value);
                }
            }
        }

        let mut frames = Self { recurs: vec![false; calls.node_count()], collects: vec![false; calls.node_count()] };
        // Callees come before their callers.
        for group in petgraph::algo::kosaraju_scc(&calls) {
            let recurs: bool = group.len() > 1 || calls.contains_edge(group[0], group[0]);
            let collects: bool = group.iter().any(|&member: &NodeIndex| {
                calls[member] || calls.neighbors(member).any(|callee| frames.collects[callee.index()])
            });
            for member in group {
                (frames.recurs[member.index()], frames.collects[member.index()]) = (recurs, collects);
            }
        }
        frames
    }

    pub fn may_recur(&self, function: FuncId) -> bool {
        self.recurs[function.index()]
    }

    pub fn may_collect(&self, op: &Op) -> bool {
        match op {
            Op::Call { callee, .. } => self.collects[callee.function().map_or(self.collects.len() - 1, FuncId::index)],
            _ => allocates_on_heap(op),
        }
    }
}
