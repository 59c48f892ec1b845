//! Records how often each function is expected to be called, so that other passes add no code, and spend no
//! costly analysis, where it would hardly run.
//! Without this pass, every function counts as called often.

use super::trial::survey;
use crate::graph::CallGraph;
use crate::ir::Program;
use crate::transform::Log;

/// Every analysis is quick on a program of so many instructions.
const SMALL_PROGRAM: usize = 150;
/// In a larger one, code counts as cold if it runs at most this share as often as the hottest.
const NEGLIGIBLE: f32 = 0.01;

pub fn run(program: &mut Program, log: &mut Log) {
    let (profiles, calls) = survey(program, &CallGraph::direct(program));
    let heats =
        program.functions.iter().flat_map(|(id, function)| function.blocks.keys().map(move |block| (id, block)));
    let hottest: f32 = heats.map(|(id, block)| calls[id] * profiles[id].frequency(block)).fold(0.0, f32::max);
    program.summaries.least_heat = if program.size() > SMALL_PROGRAM { NEGLIGIBLE * hottest } else { 0.0 };
    for (id, function) in &program.functions {
        if program.summaries[id].expected_calls.replace(calls[id]) != Some(calls[id]) {
            match calls[id] < 2.0 && Some(id) != program.main {
                true => {
                    log.applied(function.span, || format!("`{}` is expected to be called only once", function.name))
                }
                false => log.tidied(1),
            }
        }
    }
}
