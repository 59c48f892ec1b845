//! Records how often each function is expected to be called, so that other passes add no code where it would hardly run.
//! Without this pass, every function counts as called often.

use super::trial::survey;
use crate::graph::CallGraph;
use crate::ir::Program;
use crate::transform::Log;

pub fn run(program: &mut Program, log: &mut Log) {
    let (_, calls) = survey(program, &CallGraph::direct(program));
    for (id, function) in &program.functions {
        if program.summaries[id].expected_calls.replace(calls[id]) != Some(calls[id]) {
            match calls[id] < 2.0 && Some(id) != program.main {
                true => log.applied(function.span, || format!("`{}` is expected to be called only once", function.name)),
                false => log.tidied(1),
            }
        }
    }
}
