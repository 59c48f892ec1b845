//! Records what each function may do, so that other passes need not assume the worst of a call.

use crate::analysis::effects::summarise;
use crate::ir::{Effects, Program, Summaries};
use crate::transform::Log;

pub fn run(program: &mut Program, log: &mut Log) {
    let summaries: Summaries = summarise(program);
    for (id, function) in program.functions.iter().filter(|&(id, _)| summaries[id] != program.summaries[id]) {
        let effects: Effects = summaries[id].effects;
        match effects.are_repeatable() && Some(id) != program.main {
            true if effects.reads.is_empty() => log.applied(function.span, || {
                format!("`{}` is pure: its result depends on its arguments alone", function.name)
            }),
            true => log.applied(function.span, || format!("`{}` reads memory but changes none", function.name)),
            false => log.tidied(1),
        }
    }
    program.summaries = summaries;
}
