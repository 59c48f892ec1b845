//! What a call of each function may do: the effects of its instructions and of all that it calls.

use crate::graph::{CallGraph, Cfg};
use crate::ir::{Effects, FuncId, Function, Program, Summaries};

/// The program's summaries with their effects worked out afresh.
pub fn summarise(program: &Program) -> Summaries {
    let calls = CallGraph::direct(program);
    let mut summaries: Summaries = program.summaries.clone();
    for group in &calls.groups {
        // A call within the group adds nothing that the group's own instructions do not.
        group.iter().for_each(|&id| summaries[id].effects = Effects::default());
        let of_function = |&id: &FuncId| {
            let function: &Function = &program.functions[id];
            let diverges: bool = calls.is_recursive(id) || !Cfg::new(function).loops.is_empty();
            function.ops().fold(Effects { diverges, ..Effects::default() }, |all, op| all | op.effects(&summaries))
        };
        let effects: Effects = group.iter().map(of_function).fold(Effects::default(), |all, one| all | one);
        group.iter().for_each(|&id| summaries[id].effects = effects);
    }
    summaries
}
