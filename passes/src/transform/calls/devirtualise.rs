//! Makes indirect calls direct where control-flow analysis leaves one callee, or a few to test for.
//!
//! Sound because the analysis covers every function that the variable can hold, and the check
//! before the call has ruled out null.
//!
//! A direct call that never runs still lets its arguments flow into its callee, whose code may later be lifted out
//! of it. So the callees are those of Andersen's analysis, on which regions, packings and constant arrays rest as
//! well. The new calls add no flow that it has not seen, and all of its flows are well typed.

use crate::analysis::pointers::{Constraints, andersen};
use crate::ir::{Block, Comparison, Condition, FuncId, Function, Instruction, Location, Op, Operand, Program};
use crate::transform::tools::edit::split_block;
use crate::transform::{Log, pointer_budget};

const MOST_TARGETS: usize = 4;

pub fn run(program: &mut Program, log: &mut Log) {
    for (id, at, targets) in resolve(program, log).into_iter().rev() {
        let names: Vec<String> =
            targets.iter().map(|&target| format!("`{}`", program.functions[target].name)).collect();
        let function: &mut Function = &mut program.functions[id];
        log.applied(function[at].span, || {
            format!("call made direct: control-flow analysis shows that it calls {}", names.join(" or "))
        });
        dispatch(function, at, &targets);
    }
}

fn resolve(program: &Program, log: &mut Log) -> Vec<(FuncId, Location, Vec<FuncId>)> {
    let is_indirect = |op: &Op| matches!(op, Op::Call { callee: Operand::Var(_), .. });
    if !program.functions.values().flat_map(Function::ops).any(is_indirect) {
        return Vec::new();
    }
    let constraints = Constraints::new(program);
    let Some(flow) = pointer_budget(program, log, |budget| andersen(&constraints, budget)) else {
        return Vec::new();
    };
    let mut resolved: Vec<(FuncId, Location, Vec<FuncId>)> = Vec::new();
    for (id, function) in &program.functions {
        for (at, _) in function.instructions().filter(|(_, instruction)| is_indirect(&instruction.op)) {
            let targets: Vec<FuncId> = flow.callees(id, at);
            if (1..=MOST_TARGETS).contains(&targets.len()) {
                resolved.push((id, at, targets));
            }
        }
    }
    resolved
}

fn dispatch(function: &mut Function, at: Location, targets: &[FuncId]) {
    let Instruction { op: Op::Call { results, callee, arguments }, span } = function[at].clone() else {
        unreachable!("only calls are resolved")
    };
    let rest: Block = split_block(function, at);
    let mut next: Option<Block> = None;
    for &target in targets.iter().rev() {
        let call =
            Op::Call { results: results.clone(), callee: Operand::Function(target), arguments: arguments.clone() };
        let then = function.new_block(vec![call.at(span), Op::Jump(rest).at(span)]);
        let condition = Condition::new(callee, Comparison::Eq, Operand::Function(target));
        next =
            Some(next.map_or(then, |otherwise| {
                function.new_block(vec![Op::Branch { condition, then, otherwise }.at(span)])
            }));
    }
    function[at].op = Op::Jump(next.expect("there is a target"));
}
