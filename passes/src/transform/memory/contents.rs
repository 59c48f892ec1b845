//! Lets the other passes see through the heap: records the range of what each region holds, and of
//! each parameter and result. It also uses the symbolic bounds, which have no meaning outside this
//! analysis: it removes the checks that they prove, and reads a row's length from a variable that equals it.
//!
//! Sound because every store, every new cell and every call is in sight, and a load finds a word
//! only after one of them has set it.

use crate::analysis::pointers::{Constraints, andersen};
use crate::analysis::values::extents::{Extent, Extents, Facts, Known, Outline, Relation, Relative};
use crate::graph::Dominators;
use crate::ir::{BinOp, Check, Expr, FuncId, Function, Kind, Location, Op, Program, Region, Summaries, Var};
use crate::lattice::{Interval, Lattice, Model, Set};
use crate::solver::Solution;
use crate::transform::tools::context::excerpt;
use crate::transform::{Edits, Log, Verdict, pointer_budget};
use rustc_hash::FxHashMap;

/// Each function may be solved many times, so a program of more instructions is left to `interproc`.
const LARGEST_PROGRAM: usize = 8000;

pub fn run(program: &mut Program, log: &mut Log) {
    let ops = || program.functions.values().flat_map(Function::ops);
    // What a vector loop stores is no operand that could be looked at.
    let Some(main) = program
        .main
        .filter(|_| ops().any(|op| op.access().is_some()) && !ops().any(|op| matches!(op, Op::Lanes { .. })))
    else {
        return;
    };
    if program.size() > LARGEST_PROGRAM {
        return log.remark(Verdict::Skipped, program.functions[main].span, || {
            format!("skipped: the program has over {LARGEST_PROGRAM} instructions")
        });
    }
    let constraints = Constraints::new(program);
    let Some(points_to) = pointer_budget(program, log, |budget| andersen(&constraints, budget)) else { return };
    let outline = Outline::new(&points_to, main);
    let known = Known::new(&outline, main);

    let reached = program.functions.keys().filter(|&id| known.params[id].is_some());
    let edits: Vec<(FuncId, Edits)> = reached.map(|id| (id, use_symbols(&known, &outline, id, log))).collect();
    program.summaries = record(&known, program, log);
    edits.into_iter().for_each(|(id, edits)| edits.apply(&mut program.functions[id]));
}

fn record(known: &Known, program: &Program, log: &mut Log) -> Summaries {
    let mut summaries: Summaries = program.summaries.clone();
    for (id, function) in &program.functions {
        let ranges = |extents: &Vec<Extent>| extents.iter().map(|extent| extent.range.to_words()).collect();
        let summary = &mut summaries[id];
        known.params[id].iter().for_each(|params| summary.params = ranges(params));
        known.results[id].iter().for_each(|results| summary.results = ranges(results));
        log.tidied((*summary != program.summaries[id]).into());

        for (_, instruction) in function.instructions() {
            let Op::Assign(dest, Expr::Load(address)) = instruction.op else { continue };
            let (region, kind): (Region, Kind) = (address.region, function.vars[dest].kind());
            let Some(range) = known.contents[region].as_ref().map(|extent| extent.range) else { continue };
            summaries.contents[region] = Some(range.to_words());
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
    summaries
}

fn use_symbols(known: &Known, outline: &Outline, id: FuncId, log: &mut Log) -> Edits {
    let (function, mut edits): (&Function, Edits) = (&outline.program.functions[id], Edits::default());
    if !function.ops().any(|op| matches!(op, Op::Check(Check::Bounds, _))) {
        return edits;
    }
    let loads = function.ops().filter(|op| matches!(op, Op::Assign(_, Expr::Load(_))));
    let loaded: Set<Var> = loads.map(|op| op.defs()[0]).collect();
    let solution: Solution<Extents> = known.solve(outline, id);
    // The analysis ignores the paths that cannot be taken, but a variable has to be set on those too.
    let dominators = Dominators::new(&outline.cfgs[id]);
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
        Op::Check(Check::Bounds, condition) if solution.analysis.is_within(facts, condition.left, condition.right) => {
            log.applied(function[at].span, || {
                "bounds check removed: the index is below the length that the array was made with".into()
            });
            edits.remove(at);
        }
        Op::Assign(dest, Expr::Length(array)) if array.var().is_some_and(|array| loaded.contains(array)) => {
            let is_usable = |var: Var| function.vars[var].kind() == Kind::Int && is_set(var, at);
            if let Some((witness, difference)) =
                witness(facts, solution.analysis.extent(facts, array).relative, is_usable)
            {
                note_length(outline.program, function, at, witness, log);
                edits.replace(at, Op::Assign(dest, Expr::binary(witness, BinOp::Add, difference)));
            }
        }
        _ => {}
    });
    edits
}

/// An integer variable that differs from a length by a constant, and that constant.
fn witness(facts: &Facts, length: Option<Relative>, is_usable: impl Fn(Var) -> bool) -> Option<(Var, i64)> {
    let length: Relative = length.filter(|length| length.relation != Relation::AtMost)?;
    let alike = facts.exact().filter(|(var, own)| own.symbol == length.symbol && is_usable(*var));
    alike.map(|(var, own)| (var, length.offset - own.offset)).min_by_key(|&(var, difference)| (difference != 0, var))
}

fn note_length(program: &Program, function: &Function, at: Location, witness: Var, log: &mut Log) {
    log.applied(function[at].span, || {
        let source: String = function.vars[witness]
            .name()
            .map_or_else(|| excerpt(&program.source, function.vars[witness].span), String::from);
        format!("the length is not loaded: every array here was made with one that follows from `{source}`")
    });
}
