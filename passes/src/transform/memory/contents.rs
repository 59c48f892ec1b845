//! Lets the other passes see across calls and through the heap, by the [`Account`] of the whole program. It records
//! the range of what each region holds, and of each parameter and result. Relations have no meaning outside the
//! account, so it uses those at once: it removes the checks that they prove, and reads a row's length from a
//! variable that equals it.
//!
//! Sound because every store, every new cell and every call is in sight, and a load finds a word
//! only after one of them has set it.

use crate::analysis::account::{Account, Across, LARGEST_PROGRAM};
use crate::analysis::pointers::{Constraints, andersen};
use crate::analysis::ranges::{Facts, Ranges, is_question};
use crate::analysis::relations::Ghost;
use crate::budget;
use crate::graph::Dominators;
use crate::ir::{BinOp, Expr, FuncId, Function, Kind, Location, Names, Op, Operand, Program, Region, Summaries, Var};
use crate::lattice::relational::Form;
use crate::lattice::{Interval, Lattice, Model, Set};
use crate::solver::Solution;
use crate::transform::classic::bounds::{cut_branches, explain_if_kept, remove_if_proved};
use crate::transform::tools::context::excerpt;
use crate::transform::{Context, Edits, Log, Verdict, pointer_budget};
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program, log: &mut Log) {
    let ops = || program.functions.values().flat_map(Function::ops);
    let has_work: bool = ops().any(|op| op.access().is_some() || (is_question(op) && program.functions.len() > 1));
    if !has_work {
        return;
    }
    let names = Names::new(program);
    let found = with_account(program, &[], log, |account, log| {
        let in_function = |(&id, solution): (&FuncId, &Solution<Across>)| {
            (id, use_relations(solution, Context::in_program(program, &names, id), log))
        };
        let edits: Vec<(FuncId, Edits)> = account.solutions.iter().map(in_function).collect();
        (account.summaries, edits)
    });
    let Some((summaries, edits)) = found else { return };
    note_news(&summaries, program, log);
    program.summaries = summaries;
    log.settled.extend(program.functions.keys().map(|id| (id, "interproc")));
    for (id, edits) in edits {
        log.settled.push((id, "bounds"));
        edits.apply(&mut program.functions[id]);
    }
}

/// Runs `work` on the account of a program, unless it cannot have one.
pub fn with_account<T>(
    program: &Program,
    asked: &[(FuncId, Var)],
    log: &mut Log,
    work: impl FnOnce(Account, &mut Log) -> T,
) -> Option<T> {
    // What a vector loop stores is no operand that could be looked at.
    let has_vectors: bool = program.functions.values().flat_map(Function::ops).any(|op| matches!(op, Op::Lanes { .. }));
    let main: FuncId = program.main.filter(|_| !has_vectors)?;
    if program.size() > LARGEST_PROGRAM {
        log.remark(Verdict::Skipped, program.functions[main].span, || {
            format!("skipped: the program has over {LARGEST_PROGRAM} instructions")
        });
        return None;
    }
    let constraints = Constraints::new(program);
    let points_to = pointer_budget(program, log, |budget| andersen(&constraints, budget))?;
    Some(Account::with(&points_to, main, asked, |account| work(account, log)))
}

fn note_news(summaries: &Summaries, program: &Program, log: &mut Log) {
    for (id, function) in &program.functions {
        log.tidied((summaries[id] != program.summaries[id]).into());
        for (_, instruction) in function.instructions() {
            let Op::Assign(dest, Expr::Load(address)) = instruction.op else { continue };
            let (region, kind): (Region, Kind) = (address.region, function.vars[dest].kind());
            let Some(range) = summaries.contents[region].as_ref().map(Interval::from) else { continue };
            let is_news: bool = summaries.contents[region] != program.summaries.contents[region];
            if is_news && !Interval::of_kind(kind, Model::Machine).is_below(&range) {
                log.applied(instruction.span, || {
                    let text: String = excerpt(&program.source, instruction.span);
                    match kind {
                        Kind::Int => format!("`{text}` is in {}, as is all that is stored there", range.in_brief()),
                        Kind::Array => {
                            format!("`{text}` has a length in {}, as has all that is stored there", range.in_brief())
                        }
                        _ => format!(
                            "`{text}` is {}null, like all that is stored there",
                            if range.contains(0) { "" } else { "not " }
                        ),
                    }
                });
            }
        }
    }
}

fn use_relations(solution: &Solution<Across>, context: Context, log: &mut Log) -> Edits {
    let (subject, mut edits) = (solution.analysis.ranges.subject(), Edits::default());
    let function: &Function = subject.function;
    let loads = function.ops().filter(|op| matches!(op, Op::Assign(_, Expr::Load(_))));
    let loaded: Set<Var> = loads.map(|op| op.defs()[0]).collect();
    // The analysis ignores the paths that cannot be taken, but a variable has to be set on those too.
    let dominators = Dominators::new(subject.cfg);
    let mut first_set: FxHashMap<Var, Location> = FxHashMap::default();
    for (at, instruction) in function.instructions() {
        instruction.op.defs().iter().for_each(|&dest| _ = first_set.entry(dest).or_insert(at));
    }
    let is_set = |var: Var, at: Location| {
        let precedes = |set: &Location| {
            if set.block == at.block { set.index < at.index } else { dominators.dominates(set.block, at.block) }
        };
        function.params.contains(&var) || first_set.get(&var).is_some_and(precedes)
    };

    solution.replay(|at, op, facts| match *op {
        Op::Check(..) if is_question(op) => {
            let ranges: &Ranges = &solution.analysis.ranges;
            if !remove_if_proved(ranges, facts, at, context, &mut edits, log) && log.remarks.is_some() {
                budget::within(usize::MAX, || explain_if_kept(ranges, facts, at, context, log));
            }
        }
        Op::Assign(dest, Expr::Length(Operand::Var(array)))
            if loaded.contains(array) && solution.analysis.follows_a_symbol(facts, array) =>
        {
            let is_usable = |var: Var| function.vars[var].kind() == Kind::Int && is_set(var, at);
            if let Some((witness, difference)) = witness(facts, array, is_usable) {
                log.applied(function[at].span, || {
                    let source: String = context.describe(function, witness.into());
                    format!("the length is not loaded: every array here was made with one that follows from `{source}`")
                });
                edits.replace(at, Op::Assign(dest, Expr::binary(witness, BinOp::Add, difference)));
            }
        }
        _ => {}
    });
    cut_branches(function, solution, function.blocks.keys(), context, &mut edits, log);
    edits
}

/// An integer variable that differs from an array's length by a constant, and that constant.
fn witness(facts: &Facts, array: Var, is_usable: impl Fn(Var) -> bool) -> Option<(Var, i64)> {
    let candidates = facts.related().into_iter().filter(|&var| Ghost::of(var).is_none() && is_usable(var));
    let difference = |var: Var| i64::try_from(facts.range_of(&Form::difference(array, var)).single()?).ok();
    candidates.filter_map(|var| Some((var, difference(var)?))).min_by_key(|&(var, difference)| (difference != 0, var))
}
