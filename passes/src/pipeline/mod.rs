//! Running passes over a program, and reporting what they did.

mod history;
mod report;
mod stages;
mod table;
mod typing;
mod verify;

pub use report::{Counts, Report};
pub use stages::{Level, Stage, Step};
pub use table::{PASSES, Pass, Run, Trait};
pub use verify::verify;

use crate::budget::{self, steps_for};
use crate::ir::{FuncId, Function, Names, Program, Restraint, VectorSupport};
use crate::parallel;
use crate::transform::{Context, Log, Verdict, remove_unreachable_blocks};
use cranelift_entity::SecondaryMap;
use history::History;
use report::{SpanCounts, count_spans};

/// Unless there are so many instructions beside those of the largest function, waking threads costs more than it saves.
const PARALLEL_FROM: usize = 1000;
/// Solving nested loops takes time quadratic in their depth, so deeper nests are left as they are.
pub const DEEPEST_NEST: usize = 64;
/// A function of more instructions gets, of the passes on single functions, only those of -O1, once each.
const HUGE: usize = 60_000;
const MOST_RUNS_OF_A_STAGE: usize = 3;

#[derive(Clone, Default)]
pub struct Pipeline {
    pub steps: Vec<Step>,
    /// Whether to record remarks.
    pub remarks: bool,
    /// Whether to verify the IR after each pass, and panic if it is broken.
    pub verify: bool,
    /// Whether a large program may use every core.
    pub parallel: bool,
    pub vectors: VectorSupport,
}

impl Pipeline {
    /// Optimises a prepared program. `observe` sees it after each pass that changed it.
    pub fn run(&self, program: &mut Program, mut observe: impl FnMut(Step, &Program)) -> Report {
        let mut report = Report::new(program);
        let mut histories: SecondaryMap<FuncId, History> = History::of_each(program);
        let mut has_run: Vec<&str> = Vec::new();
        for steps in
            self.steps.chunk_by(|one, other| one.stage.map(|stage| stage.name) == other.stage.map(|stage| stage.name))
        {
            for _ in 0..MOST_RUNS_OF_A_STAGE {
                let mut is_reopened: bool = false;
                for &step in steps {
                    let is_essential: bool = !has_run.contains(&step.pass.name) && Level::O1.has(step.pass);
                    has_run.push(step.pass.name);
                    if self.run_step(step.pass, is_essential, program, &mut histories, &mut report) {
                        is_reopened |= step.stage.and_then(|stage| stage.again_after) == Some(step.pass.name);
                        observe(step, program);
                    }
                }
                if !is_reopened {
                    break;
                }
            }
        }
        report.finish(program, self.remarks);
        report
    }

    /// Tells whether the pass has changed anything.
    fn run_step(
        &self,
        pass: &Pass,
        is_essential: bool,
        program: &mut Program,
        histories: &mut SecondaryMap<FuncId, History>,
        report: &mut Report,
    ) -> bool {
        let copies_before: Option<SpanCounts> =
            (self.remarks && pass.traits.contains(&Trait::CopiesCode)).then(|| count_spans(program));
        let logs: Vec<Log> = match pass.run {
            Run::Function(run) => self.run_on_functions(pass, run, is_essential, program, histories),
            Run::Program(_) if histories.values().any(|history| history.is_too_deep) => Vec::new(),
            Run::Program(_) if histories.values().all(|history| history.settled.contains(&pass.name)) => Vec::new(),
            Run::Program(run) => vec![self.run_on_program(pass, run, program, histories)],
        };
        let has_changed: bool = logs.iter().any(|log| log.changes > 0);
        if has_changed
            && self.verify
            && let Err(fault) = verify(program)
        {
            panic!("the IR is broken after `{}`: {fault}", pass.name);
        }
        report.add(pass.name, logs, program);
        copies_before.into_iter().for_each(|before| report.note_copies(&before, program));
        has_changed
    }

    fn run_on_program(
        &self,
        pass: &Pass,
        run: fn(&mut Program, &mut Log),
        program: &mut Program,
        histories: &mut SecondaryMap<FuncId, History>,
    ) -> Log {
        let weight: usize = program.functions.iter().map(|(id, function)| histories[id].back_up(function)).sum();
        let (count, main, summaries) = (program.functions.len(), program.main, program.summaries.clone());
        let mut log = Log::new(pass.name, self.remarks);
        let done = budget::within(steps_for(weight), || run(program, &mut log));
        if done.is_none() {
            program.functions = histories.values_mut().take(count).map(History::restore).collect();
            (program.main, program.summaries) = (main, summaries);
            log = Log::new(pass.name, self.remarks);
            let span = main.map(|main| program.functions[main].span).unwrap_or_default();
            log.remark(Verdict::Skipped, span, || "skipped: on this program the pass would take too long".into());
        } else if log.changes > 0 {
            History::carry_over(histories, program, &summaries);
        }
        log.settled.iter().for_each(|&(id, name)| histories[id].settled.push(name));
        log
    }

    fn run_on_functions(
        &self,
        pass: &Pass,
        run: fn(&mut Function, Context, &mut Log),
        is_essential: bool,
        program: &mut Program,
        histories: &mut SecondaryMap<FuncId, History>,
    ) -> Vec<Log> {
        let names = Names::new(program);
        let largest: usize = program.functions.values().map(Function::size).max().unwrap_or(0);
        let is_large: bool = self.parallel && program.size() - largest >= PARALLEL_FROM;
        let Program { functions, summaries, source, .. } = program;
        let jobs = functions.iter_mut().zip(histories.values_mut());
        let work = |((id, function), history): ((FuncId, &mut Function), &mut History)| {
            let mut log = Log::new(pass.name, self.remarks);
            if !is_due(pass, is_essential, function, history, &mut log) {
                return log;
            }
            let context = Context { id, summaries, names: &names, source, vectors: self.vectors };
            let blocks: usize = function.blocks.len();
            let done = budget::within(steps_for(history.back_up(function)), || run(function, context, &mut log));
            if done.is_none() {
                (*function, log) = (history.restore(), Log::new(pass.name, self.remarks));
                history.exhausted.push(pass.name);
                log.remark(Verdict::Skipped, function.span, || {
                    format!("`{}` is skipped: the pass would take too long on it", function.name)
                });
            } else if log.changes > 0 {
                remove_unreachable_blocks(function);
                history.note_change(pass.name);
            } else {
                // A loop pass leaves preheaders behind even where it finds nothing to do.
                if function.blocks.len() != blocks {
                    remove_unreachable_blocks(function);
                    history.settled.retain(|&name| name != "simplify");
                }
                history.settled.push(pass.name);
            }
            log.function = Some(id);
            log
        };
        if is_large { parallel::map(jobs.collect(), work) } else { jobs.map(work).collect() }
    }
}

/// Whether a pass is to run on a function. If a limit is the reason why not, the log is told.
fn is_due(pass: &Pass, is_essential: bool, function: &Function, history: &History, log: &mut Log) -> bool {
    let least_restraint: Restraint =
        if pass.traits.contains(&Trait::FillsFrames) { Restraint::Lean } else { Restraint::Untouched };
    if history.is_too_deep {
        log.remark(Verdict::Skipped, function.span, || {
            format!("`{}` is skipped: its loops nest deeper than the limit of {DEEPEST_NEST}", function.name)
        });
    } else if !is_essential && function.size() > HUGE {
        log.remark(Verdict::Skipped, function.span, || {
            format!("`{}` has over {HUGE} instructions, so it gets only the classic passes, once", function.name)
        });
    } else if function.lineage.restraint >= least_restraint {
        log.restrained(function);
    } else {
        return !history.settled.contains(&pass.name) && !history.exhausted.contains(&pass.name);
    }
    false
}
