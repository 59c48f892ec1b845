//! Graphs whose nodes are whole statements and conditions: control flow, for the page of `explain`, and def-use.

use crate::front::Study;
use crate::front::lower::{Exit, FunctionMap};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::reaching::Reaching;
use tipc_passes::ir::{Block, FuncId, Function, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FlowNode {
    Entry,
    /// A position among the function's points.
    Point(usize),
    Exit,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FlowEdge {
    pub from: FlowNode,
    pub to: FlowNode,
    pub label: String,
}

pub fn flow_edges(study: &Study, id: FuncId) -> Vec<FlowEdge> {
    let (function, map): (&Function, &FunctionMap) = (&study.program.functions[id], study.map(id));
    let mut edges: Vec<FlowEdge> = Vec::new();
    let mut connect = |from: FlowNode, start: Block, label: &str| {
        let (mut pending, mut seen): (Vec<Block>, FxHashSet<Block>) = (vec![start], FxHashSet::default());
        while let Some(block) = pending.pop() {
            match map.starts[block] {
                _ if !seen.insert(block) => {}
                Some(point) => edges.push(FlowEdge { from, to: FlowNode::Point(point), label: label.into() }),
                None => pending.extend(function.blocks[block].successors()),
            }
        }
    };
    connect(FlowNode::Entry, Block::ENTRY, "");
    for (number, point) in map.points.iter().enumerate() {
        match point.exit {
            Exit::End(block) => function.blocks[block]
                .successors()
                .into_iter()
                .for_each(|next| connect(FlowNode::Point(number), next, "")),
            Exit::Test { then, otherwise } => [(then, "true"), (otherwise, "false")]
                .into_iter()
                .for_each(|(next, label)| connect(FlowNode::Point(number), next, label)),
        }
    }
    let returns = map.points.iter().position(|point| matches!(point.exit, Exit::End(block) if matches!(function.blocks[block].terminator().op, Op::Return(_))));
    edges.extend(returns.map(|point| FlowEdge {
        from: FlowNode::Point(point),
        to: FlowNode::Exit,
        label: String::new(),
    }));
    edges
}

/// An edge from each assignment to each point that may read its value, labelled with the variable.
pub fn def_use<'a>(study: &Study<'a>, id: FuncId) -> BTreeSet<(usize, usize, &'a str)> {
    let (subject, map): (Subject, &FunctionMap) = (study.subjects[id], study.map(id));
    let solution = subject.solve(Reaching::new(subject));
    let mut edges: BTreeSet<(usize, usize, &str)> = BTreeSet::new();
    solution.replay(|at, op, reaching| {
        for var in op.uses().into_iter().chain(subject.aliases.may_read(op, at).iter().copied()) {
            let definitions = reaching.intersection(&solution.analysis.of[var]);
            let ends = definitions.iter().filter_map(|definition| {
                map.owners[solution.analysis.definitions[definition].0.block].zip(map.owners[at.block])
            });
            let label: &str = subject.function.vars[var].name().unwrap_or_default();
            edges.extend(ends.map(|(from, to)| (from, to, label)));
        }
    });
    edges
}
