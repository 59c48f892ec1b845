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
use cranelift_entity::SecondaryMap;
use rayon::prelude::*;
use report::{SpanCounts, count_spans};

/// Below this many instructions, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 1500;
/// Solving nested loops takes time quadratic in their depth, so deeper nests are left as they are.
pub const DEEPEST_NEST: usize = 64;
/// A function of more instructions gets only the passes of -O1, once each.
const HUGE: usize = 60_000;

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

/// What decides whether a pass is worth running on a function.
#[derive(Clone, Default)]
struct History {
    /// The passes that have run without effect since the function last changed.
    settled: Vec<&'static str>,
    is_too_deep: bool,
}

impl History {
    fn of_each(program: &Program) -> SecondaryMap<FuncId, Self> {
        let is_too_deep = |function: &Function| {
            function.blocks.len() > DEEPEST_NEST
                && Cfg::new(function).loops.iter().any(|each| each.depth > DEEPEST_NEST)
        };
        program
            .functions
            .iter()
            .map(|(id, function)| (id, Self { settled: Vec::new(), is_too_deep: is_too_deep(function) }))
            .collect()
    }
}

impl Pipeline {
    /// Optimises a prepared program. `observe` sees it after each pass that changed it.
    pub fn run(&self, program: &mut Program, mut observe: impl FnMut(&Pass, &Program)) -> Report {
        let mut report: Report = Report::new(program);
        let mut histories: SecondaryMap<FuncId, History> = History::of_each(program);
        let classic: Vec<&Pass> = Level::O1.passes();
        for (position, &pass) in self.passes.iter().enumerate() {
            let is_among = |passes: &[&Pass]| passes.iter().any(|other| other.name == pass.name);
            let is_essential: bool = is_among(&classic) && !is_among(&self.passes[..position]);
            let copies_before: Option<SpanCounts> = (self.remarks && pass.copies_code()).then(|| count_spans(program));
            let logs: Vec<Log> = match pass.run {
                Run::Function(run) => self.run_on_functions(pass, run, is_essential, program, &mut histories),
                Run::Program(_) if histories.values().any(|history| history.is_too_deep) => Vec::new(),
                Run::Program(run) => {
                    let mut log: Log = Log::new(pass.name, self.remarks);
                    run(program, &mut log);
                    if log.changes > 0 {
                        program.functions.values_mut().for_each(remove_unreachable_blocks);
                        histories = History::of_each(program);
                    }
                    vec![log]
                }
            };
            if logs.iter().any(|log| log.changes > 0) {
                if self.verify
                    && let Err(fault) = verify(program)
                {
                    panic!("the IR is broken after `{}`: {fault}", pass.name);
                }
                observe(pass, program);
            }
            report.add(pass.name, logs);
            copies_before.into_iter().for_each(|before| report.note_copies(&before, program));
        }
        report.finish(program, self.remarks);
        report
    }

    fn run_on_functions(
        &self,
        pass: &Pass,
        run: fn(&mut Function, Context, &mut Log),
        is_essential: bool,
        program: &mut Program,
        histories: &mut SecondaryMap<FuncId, History>,
    ) -> Vec<Log> {
        let names: Names = Names::new(program);
        let is_large: bool = self.parallel && program.functions.len() > 1 && program.size() >= PARALLEL_FROM;
        let Program { functions, summaries, source, .. } = program;
        let jobs = functions.iter_mut().zip(histories.values_mut());
        let work = |((id, function), history): ((FuncId, &mut Function), &mut History)| {
            let mut log: Log = Log::new(pass.name, self.remarks);
            if history.is_too_deep {
                log.remark(Verdict::Skipped, function.span, || {
                    format!("`{}` is skipped: its loops nest deeper than the limit of {DEEPEST_NEST}", function.name)
                });
            } else if !is_essential && function.size() > HUGE {
                log.remark(Verdict::Skipped, function.span, || {
                    format!(
                        "`{}` has over {HUGE} instructions, so it gets only the classic passes, once",
                        function.name
                    )
                });
            } else if !history.settled.contains(&pass.name) {
                let blocks: usize = function.blocks.len();
                run(function, Context { id, summaries, names: &names, source, vectors: self.vectors }, &mut log);
                if log.changes > 0 || function.blocks.len() != blocks {
                    remove_unreachable_blocks(function);
                }
                if log.changes > 0 { history.settled.clear() } else { history.settled.push(pass.name) }
            }
            log
        };
        if is_large { jobs.collect::<Vec<_>>().into_par_iter().map(work).collect() } else { jobs.map(work).collect() }
    }
}
