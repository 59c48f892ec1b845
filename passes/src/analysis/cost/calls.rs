//! How often each function is called in a run of the program.

use super::profile::MOST_RUNS;
use super::{Profile, ROUNDS};
use crate::graph::CallGraph;
use crate::ir::{FuncId, Op, Operand, Program};
use cranelift_entity::{PrimaryMap, SecondaryMap};

/// The calls that one call of a recursive function leads to.
const RECURSION: f32 = ROUNDS * ROUNDS;
/// A program that takes any time at all has a block that runs this often, even if that lies in just one loop.
const HOTTEST_AT_LEAST: f32 = 8.0 * ROUNDS * ROUNDS;

pub fn expected_calls(
    program: &Program,
    graph: &CallGraph,
    profiles: &PrimaryMap<FuncId, Profile>,
) -> SecondaryMap<FuncId, f32> {
    let mut calls: SecondaryMap<FuncId, f32> = SecondaryMap::new();
    program.main.into_iter().for_each(|main| calls[main] = 1.0);
    // Nothing says how often a function value is called, so it counts as called often.
    for op in program.functions.values().flat_map(|function| function.ops()) {
        let mut as_value = |operand: Operand| operand.function().into_iter().for_each(|id| calls[id] = RECURSION);
        match op {
            Op::Call { arguments, .. } => arguments.iter().copied().for_each(as_value),
            _ => op.for_each_operand(&mut as_value),
        }
    }

    let mut hottest: f32 = 1.0;
    for group in graph.groups.iter().rev() {
        let from_outside: f32 = group.iter().map(|&id| calls[id]).sum::<f32>().max(1.0);
        let each: f32 = (from_outside * if graph.is_recursive(group[0]) { RECURSION } else { 1.0 }).min(MOST_RUNS);
        for &id in group {
            for (at, instruction) in program.functions[id].instructions() {
                let runs: f32 = each * profiles[id].frequency(at.block);
                hottest = hottest.max(runs);
                instruction.op.direct_callee().into_iter().for_each(|callee| calls[callee] += runs);
            }
        }
        group.iter().for_each(|&id| calls[id] = each);
    }
    calls.values_mut().for_each(|count| *count *= (HOTTEST_AT_LEAST / hottest).max(1.0));
    calls
}
