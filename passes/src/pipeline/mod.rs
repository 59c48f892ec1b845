//! Running passes over a program, and reporting what they did.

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
use crate::graph::Cfg;
use crate::ir::{FuncId, Function, Names, Program, Restraint, VectorSupport};
use crate::parallel;
use crate::transform::{Context, Log, Verdict, remove_unreachable_blocks};
use cranelift_entity::SecondaryMap;
use report::{SpanCounts, count_spans};

/// Below this many instructions, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 300;
/// Solving nested loops takes time quadratic in their depth, so deeper nests are left as they are.
pub const DEEPEST_NEST: usize = 64;
/// A function of more instructions gets only the passes of -O1, once each.
const HUGE: usize = 60_000;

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

/// What decides whether a pass is worth running on a function.
#[derive(Clone, Default)]
struct History {
    /// The passes that have run without effect since the function last changed.
    settled: Vec<&'static str>,
    /// The passes that have used up their budget on it, and would only do so again.
    exhausted: Vec<&'static str>,
    /// The function since it last changed, with its weight, for a pass that is cut short.
    backup: Option<(Function, usize)>,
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
            .map(|(id, function)| (id, Self { is_too_deep: is_too_deep(function), ..Self::default() }))
            .collect()
    }

    /// Makes sure of the backup, and returns the function's weight.
    fn back_up(&mut self, function: &Function) -> usize {
        self.backup.get_or_insert_with(|| (function.clone(), function.weight())).1
    }

    fn restore(&mut self) -> Function {
        self.backup.take().expect("a pass runs only with a backup").0
    }
}

impl Pipeline {
    /// Optimises a prepared program. `observe` sees it after each pass that changed it.
    pub fn run(&self, program: &mut Program, mut observe: impl FnMut(Step, &Program)) -> Report {
        let mut report = Report::new(program);
        let mut histories: SecondaryMap<FuncId, History> = History::of_each(program);
        let classic: Vec<Step> = Level::O1.steps();
        for (position, &step @ Step { pass, .. }) in self.steps.iter().enumerate() {
            let is_among = |steps: &[Step]| steps.iter().any(|other| other.pass.name == pass.name);
            let is_essential: bool = is_among(&classic) && !is_among(&self.steps[..position]);
            let copies_before: Option<SpanCounts> =
                (self.remarks && pass.traits.contains(&Trait::CopiesCode)).then(|| count_spans(program));
            let logs: Vec<Log> = match pass.run {
                Run::Function(run) => self.run_on_functions(pass, run, is_essential, program, &mut histories),
                Run::Program(_) if histories.values().any(|history| history.is_too_deep) => Vec::new(),
                Run::Program(run) => vec![self.run_on_program(pass, run, program, &mut histories)],
            };
            if logs.iter().any(|log| log.changes > 0) {
                if self.verify
                    && let Err(fault) = verify(program)
                {
                    panic!("the IR is broken after `{}`: {fault}", pass.name);
                }
                observe(step, program);
            }
            report.add(pass.name, logs);
            copies_before.into_iter().for_each(|before| report.note_copies(&before, program));
        }
        report.finish(program, self.remarks);
        report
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
            program.functions.values_mut().for_each(remove_unreachable_blocks);
            *histories = History::of_each(program);
        }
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
        let is_large: bool = self.parallel && program.functions.len() > 1 && program.size() >= PARALLEL_FROM;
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
                (history.settled, history.backup) = (Vec::new(), None);
            } else {
                if function.blocks.len() != blocks {
                    remove_unreachable_blocks(function);
                }
                history.settled.push(pass.name);
            }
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
