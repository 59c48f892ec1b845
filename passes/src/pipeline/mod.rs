//! Running passes over a program, and reporting what they did.

mod report;
mod table;
mod verify;

pub use report::{Counts, Report};
pub use table::{Level, PASSES, Pass, Run};
pub use verify::verify;

use crate::graph::Cfg;
use crate::ir::{FuncId, Function, Names, Program, VectorSupport};
use crate::transform::{Context, Log, Verdict, remove_unreachable_blocks};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Below this many instructions, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 1500;
/// Solving nested loops takes time quadratic in their depth, so deeper nests are left as they are.
const DEEPEST_NEST: usize = 64;

#[derive(Clone, Default)]
pub struct Pipeline {
    pub passes: Vec<&'static Pass>,
    /// Whether to record remarks.
    pub remarks: bool,
    /// Whether to verify the IR after each pass, and panic if it is broken.
    pub verify: bool,
    /// Whether a large program may use every core.
    pub parallel: bool,
    pub vectors: VectorSupport,
}

/// Lets a pass skip a function that has not changed since the pass last found nothing to do in it.
#[derive(Clone, Default)]
struct History {
    /// The passes that have run, without effect, on the function as it is now.
    settled: Vec<&'static str>,
    is_too_deep: Option<bool>,
}

impl Pipeline {
    /// Optimises a prepared program. `observe` sees it after each pass that changed it.
    pub fn run(&self, program: &mut Program, mut observe: impl FnMut(&Pass, &Program)) -> Report {
        let mut report: Report = Report::new(program);
        let mut histories: FxHashMap<FuncId, History> = FxHashMap::default();
        for &pass in &self.passes {
            let logs: Vec<Log> = match pass.run {
                Run::Function(run) => self.run_on_functions(pass, run, program, &mut histories),
                Run::Program(run) => {
                    let mut log: Log = Log::new(pass.name, self.remarks);
                    run(program, &mut log);
                    if log.changes > 0 {
                        program.functions.values_mut().for_each(remove_unreachable_blocks);
                        histories.clear();
                    }
                    vec![log]
                }
            };
            if self.verify
                && let Err(fault) = verify(program)
            {
                panic!("the IR is broken after `{}`: {fault}", pass.name);
            }
            if logs.iter().any(|log| log.changes > 0) {
                observe(pass, program);
            }
            report.add(pass.name, logs);
        }
        report.finish(program, self.remarks);
        report
    }

    fn run_on_functions(
        &self,
        pass: &Pass,
        run: fn(&mut Function, Context, &mut Log),
        program: &mut Program,
        histories: &mut FxHashMap<FuncId, History>,
    ) -> Vec<Log> {
        let names: Names = Names::new(program);
        let is_large: bool = self.parallel && program.functions.len() > 1 && program.size() >= PARALLEL_FROM;
        let Program { functions, summaries, source, .. } = program;
        let mut jobs: Vec<(FuncId, &mut Function, History)> = functions
            .iter_mut()
            .map(|(id, function)| (id, function, histories.remove(&id).unwrap_or_default()))
            .collect();
        let work = |(id, function, history): &mut (FuncId, &mut Function, History)| {
            let mut log: Log = Log::new(pass.name, self.remarks);
            if *history
                .is_too_deep
                .get_or_insert_with(|| Cfg::new(function).loops.iter().any(|each| each.depth > DEEPEST_NEST))
            {
                log.remark(Verdict::Skipped, function.span, || {
                    format!("`{}` is skipped: its loops nest deeper than the limit of {DEEPEST_NEST}", function.name)
                });
            } else if !history.settled.contains(&pass.name) {
                let blocks: usize = function.blocks.len();
                run(function, Context { id: *id, summaries, names: &names, source, vectors: self.vectors }, &mut log);
                if log.changes > 0 || function.blocks.len() != blocks {
                    remove_unreachable_blocks(function);
                }
                if log.changes > 0 { history.settled.clear() } else { history.settled.push(pass.name) }
            }
            log
        };
        let logs: Vec<Log> =
            if is_large { jobs.par_iter_mut().map(work).collect() } else { jobs.iter_mut().map(work).collect() };
        histories.extend(jobs.into_iter().map(|(id, _, history)| (id, history)));
        logs
    }
}
