//! What the proofs leave for a search to do.

use super::Executor;
use super::trail::Edge;
use crate::back::{Place, place_of};
use cranelift_entity::{EntityRef, SecondaryMap};
use tipc_passes::graph::{CallGraph, Cfg};
use tipc_passes::ir::{FuncId, Function, Instruction, Op};

/// What is worth knowing of one way out of an instruction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Prospect {
    /// It may lead to a failure.
    #[default]
    Open,
    /// Only proved places come after it.
    Harmless,
    /// It is the failure of a check that has been proved.
    Impossible,
}

/// The prospect of each edge.
pub fn prospects(executor: &Executor, is_proved: impl Fn(Place) -> bool) -> Vec<Prospect> {
    let program = &executor.program;
    let is_open = |instruction: &Instruction| place_of(instruction).is_some_and(|place| !is_proved(place));
    let mut may_fail: SecondaryMap<FuncId, bool> = SecondaryMap::new();
    let any_is_open: bool = program.functions.values().flat_map(Function::instructions).any(|(_, each)| is_open(each));
    // Where it is not known which code comes next, any may.
    let calls = CallGraph::direct(program);
    let leads_to_failure =
        |may_fail: &SecondaryMap<FuncId, bool>, id: FuncId, instruction: &Instruction| match instruction.op {
            Op::Call { .. } => instruction
                .op
                .direct_callee()
                .filter(|&callee| !calls.is_recursive(callee))
                .map_or(any_is_open, |callee| may_fail[callee]),
            Op::Return(_) => any_is_open && (Some(id) != program.main || calls.is_recursive(id)),
            _ => is_open(instruction),
        };
    for id in calls.bottom_up() {
        let mut body = program.functions[id].instructions().filter(|(_, each)| !matches!(each.op, Op::Return(_)));
        may_fail[id] = body.any(|(_, instruction)| leads_to_failure(&may_fail, id, instruction));
    }

    let mut prospects: Vec<Prospect> = vec![Prospect::Open; executor.edge_count];
    for (id, function) in &program.functions {
        let cfg = Cfg::new(function);
        let failing = function.instructions().filter(|(_, each)| leads_to_failure(&may_fail, id, each));
        let is_before_failure: Vec<bool> = cfg.leading_to(failing.map(|(at, _)| at.block).collect());

        for (at, instruction) in function.instructions() {
            let edge: Edge = executor.edge_at(id, at);
            match instruction.op {
                Op::Check(..) if !is_open(instruction) => prospects[edge] = Prospect::Impossible,
                Op::Branch { then, otherwise, .. } => {
                    let harmless = [(edge, otherwise), (edge + 1, then)]
                        .into_iter()
                        .filter(|way| !is_before_failure[way.1.index()]);
                    harmless.for_each(|(edge, _)| prospects[edge] = Prospect::Harmless);
                }
                _ => {}
            }
        }
    }
    prospects
}
