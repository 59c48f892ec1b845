//! Removes the functions that nothing reachable from `main` names.

use crate::ir::{FuncId, Operand, Program, Summary};
use crate::transform::Log;
use cranelift_entity::{PrimaryMap, SecondaryMap};

pub fn run(program: &mut Program, log: &mut Log) {
    let Some(main) = program.main else { return };
    let mut is_used: SecondaryMap<FuncId, bool> = SecondaryMap::new();
    let mut pending: Vec<FuncId> = vec![main];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_used[id], true) {
            pending.extend(program.functions[id].named_functions());
        }
    }
    if program.functions.keys().all(|id| is_used[id]) {
        return;
    }

    let mut new_ids: SecondaryMap<FuncId, FuncId> = SecondaryMap::with_default(main);
    let old_summaries: SecondaryMap<FuncId, Summary> = std::mem::take(&mut program.summaries.functions);
    for (id, function) in std::mem::replace(&mut program.functions, PrimaryMap::new()) {
        if is_used[id] {
            new_ids[id] = program.functions.push(function);
            program.summaries[new_ids[id]] = old_summaries[id].clone();
        } else {
            log.applied(function.span, || format!("`{}` removed: nothing calls it any more", function.name));
        }
    }
    program.main = Some(new_ids[main]);
    for op in program.functions.values_mut().flat_map(|function| function.ops_mut()) {
        op.map_operands(
            |operand| if let Operand::Function(id) = operand { Operand::Function(new_ids[id]) } else { operand },
        );
    }
}
