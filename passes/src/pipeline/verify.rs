//! Checks the invariants of prepared IR, so that a faulty pass is caught where it goes wrong.

use super::typing::Typing;
use crate::analysis::Subject;
use crate::analysis::live::Live;
use crate::graph::{Cfg, Dominators};
use crate::ir::{Address, Block, FuncId, Function, Op, Operand, Program, Region, Type, Var};
use cranelift_entity::SecondaryMap;

/// The first broken invariant, if any.
pub fn verify(program: &Program) -> Result<(), String> {
    let mut regions: SecondaryMap<Region, Option<Type>> = SecondaryMap::new();
    for &Address { region, holds, .. } in program.functions.values().flat_map(Function::ops).filter_map(Op::access) {
        require(*regions[region].get_or_insert(holds) == holds, || format!("{region} holds words of two types"))?;
    }
    program.functions.iter().try_for_each(|(id, function)| {
        verify_function(program, id).map_err(|fault| format!("in `{}`: {fault}", function.name))
    })
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

fn verify_function(program: &Program, id: FuncId) -> Result<(), String> {
    let function: &Function = &program.functions[id];
    for (block, data) in &function.blocks {
        let terminator: Option<usize> = data.instructions.iter().position(|instruction| instruction.op.is_terminator());
        require(terminator.is_some_and(|index| index + 1 == data.instructions.len()), || {
            format!("{block} does not end in its only terminator")
        })?;
        let is_target = |&target: &Block| function.blocks.is_valid(target) && target != Block::ENTRY;
        require(data.successors().iter().all(is_target), || format!("{block} jumps to the entry or to no block"))?;
    }
    for op in function.ops() {
        let mut all_exist: bool = op.defs().iter().all(|&dest| function.vars.is_valid(dest));
        op.for_each_operand(|operand| match operand {
            Operand::Var(var) => all_exist &= function.vars.is_valid(var),
            Operand::Function(callee) => all_exist &= program.functions.is_valid(callee),
            _ => {}
        });
        require(all_exist && Typing { program, function }.accepts(op), || format!("{op:?} is not well typed"))?;
    }

    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    for &header in &cfg.order {
        require(cfg.latches(header).all(|latch| dominators.dominates(header, latch)), || {
            format!("the loop at {header} has a second entry")
        })?;
    }
    let subject = Subject::prepared(id, function, &cfg, &program.summaries);
    let liveness = subject.solve(Live::new(subject));
    let unset: Option<Var> =
        liveness.at_start(Block::ENTRY).and_then(|live| live.iter().find(|var| !function.params.contains(var)));
    unset.map_or(Ok(()), |var| Err(format!("{var} may be read before it is assigned")))
}
