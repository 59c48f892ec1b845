//! Check elision by intervals and relations: removes the bounds, divisor, length and step checks and the
//! assertions that cannot fail, and the branches that cannot be taken. Intervals go first, and relations
//! are worked out only for the checks that they leave open.
//!
//! Sound because the ranges cover every execution, wrapping included. A removed check adds no fact
//! that was not known without it, so checks cannot justify each other's removal.

mod reasons;

use crate::analysis::Subject;
use crate::analysis::ranges::{Facts, Focus, Ranges, is_question, variables_of_question, worth_relating};
use crate::budget;
use crate::graph::Cfg;
use crate::ir::{Block, Function, Instruction, Location, Op, Span, Var};
use crate::lattice::Set;
use crate::solver::{Analysis, Solution};
use crate::transform::{Context, Edits, Log, Verdict};
use reasons::Reasons;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let edits: Edits = plan(context.subject(function, &cfg), context, log);
    edits.apply(function);
}

fn plan(subject @ Subject { function, .. }: Subject, context: Context, log: &mut Log) -> Edits {
    let (mut edits, mut open): (Edits, Vec<Location>) = Default::default();

    let intervals: Solution<Ranges> = Ranges::new(subject, Focus::default()).solve();
    intervals.replay(|at, op, facts| {
        if is_question(op) && !remove_if_proved(&intervals.analysis, facts, at, context, &mut edits, log) {
            open.push(at);
        }
    });

    let asked: Vec<Location> = worth_relating(subject, &open);
    let relations: Option<Solution<Ranges>> = relate(subject, &asked);
    if let Some(relations) = &relations {
        at_each(relations, &asked, |at, facts| {
            _ = remove_if_proved(&relations.analysis, facts, at, context, &mut edits, log)
        });
        let blocks = function.blocks.keys().filter(|&block| relations.analysis.covers(block));
        cut_branches(function, relations, blocks, context, &mut edits, log);
    }
    let is_left = |block: &Block| relations.as_ref().is_none_or(|solution| !solution.analysis.covers(*block));
    cut_branches(function, &intervals, function.blocks.keys().filter(is_left), context, &mut edits, log);

    if log.remarks.is_some() {
        // Asking for remarks must not change what the pass gets done.
        budget::within(usize::MAX, || {
            let (related, rest): (Vec<Location>, Vec<Location>) =
                open.iter().partition(|at| relations.is_some() && asked.binary_search(at).is_ok());
            for (solution, places) in relations.iter().zip([&related]).chain([(&intervals, &rest)]) {
                at_each(solution, places, |at, facts| explain_if_kept(&solution.analysis, facts, at, context, log));
            }
        });
    }
    edits
}

/// The relations at some places, unless there are no places or it would take too long.
fn relate<'a>(subject: Subject<'a>, places: &[Location]) -> Option<Solution<'a, Ranges<'a>>> {
    places.first()?;
    budget::within(budget::steps_for(subject.function.weight()), || {
        let asked: Vec<Var> = places.iter().flat_map(|&at| variables_of_question(subject, at)).collect();
        let focus = Focus::on(subject, asked, Set::default());
        Ranges::new(subject, focus.up_to(subject.cfg, places.iter().map(|at| at.block).collect())).solve()
    })
}

/// Shows `visit` the facts at those of some places that are reached. The places are sorted.
fn at_each(solution: &Solution<Ranges>, places: &[Location], mut visit: impl FnMut(Location, &Facts)) {
    for in_block in places.chunk_by(|one, other| one.block == other.block) {
        solution.replay_block(in_block[0].block, |at, _, facts| {
            if in_block.binary_search(&at).is_ok() {
                visit(at, facts);
            }
        });
    }
}

/// Says why an instruction has to stay, if it is a check that the facts do not prove.
pub(crate) fn explain_if_kept(ranges: &Ranges, facts: &Facts, at: Location, context: Context, log: &mut Log) {
    if let Instruction { op: Op::Check(check, condition), span } = ranges.subject().function[at]
        && !ranges.proves(facts, condition)
    {
        let reasons = Reasons { context, ranges, facts, condition };
        log.remark(Verdict::Kept(check), span, || {
            format!("{} check kept: {}", check.name(), reasons.for_keeping(check))
        });
    }
}

/// Removes from some blocks the branches that a solution decides.
pub(crate) fn cut_branches<A: Analysis>(
    function: &Function,
    solution: &Solution<A>,
    blocks: impl Iterator<Item = Block>,
    context: Context,
    edits: &mut Edits,
    log: &mut Log,
) {
    edits.cut_dead_ends(function, solution, blocks, |at, holding| {
        log.applied(function[at].span, || {
            format!(
                "branch removed: the ranges show that {} always holds",
                context.describe_condition(function, holding)
            )
        });
    });
}

/// Removes an instruction if it is a check that the facts prove, and tells whether it is.
pub(crate) fn remove_if_proved(
    ranges: &Ranges,
    facts: &Facts,
    at: Location,
    context: Context,
    edits: &mut Edits,
    log: &mut Log,
) -> bool {
    let (op, span): (&Op, Span) = (&ranges.subject().function[at].op, ranges.subject().function[at].span);
    let Op::Check(check, condition) = *op else { return false };
    let is_proved: bool = ranges.proves(facts, condition);
    if is_proved {
        let reasons = Reasons { context, ranges, facts, condition };
        log.applied(span, || {
            format!("{} check removed: {}{}", check.name(), reasons.for_removing(check), reasons.invariant())
        });
        edits.remove(at);
    }
    is_proved
}
