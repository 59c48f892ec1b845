//! Loop versioning: tests once, before a whole nest of loops, what its checks would test in every round.
//!
//! If the tests pass, a copy of the nest runs without those checks and with its invariant loads moved
//! out. If not, the nest runs as it was, so a failure comes at exactly the same moment. The tests go
//! before the outermost loop at which no check is lost that an inner loop could have done without.

mod plan;
mod requirements;

use crate::analysis::cost::{self, Profile};
use crate::analysis::induction::{Induction, LoopFacts};
use crate::analysis::ranges::Focus;
use crate::analysis::speculation::{Landing, LazyRanges, is_safe_anywhere};
use crate::graph::{Cfg, Loop};
use crate::ir::{Block, Expr, Function, Location, Op, Var};
use crate::lattice::Set;
use crate::transform::tools::edit::copy_blocks;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Edits, Log, Verdict, add_preheaders};
use plan::Plan;
use std::cell::LazyCell;

/// The cycles that a check is worth, with the vectors that a loop without checks may get.
const SAVING: f32 = 1.0;
/// In a larger function, finding relations takes longer than the few tests that they would spare.
const LARGEST_RELATED: usize = 200;
const LARGEST_LOOP: usize = 300;
/// The copies may add this many instructions to a function.
const ALLOWANCE: usize = 3000;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    if cfg.loops.is_empty() {
        return;
    }
    let original: Function = function.clone();
    let subject = context.subject(&original, &cfg);
    let profile = LazyCell::new(|| Profile::new(subject));
    let is_candidate = |each: &&Loop| {
        let facts = LoopFacts::new(subject, each);
        let may_move = |op: &Op| {
            matches!(op, Op::Assign(_, Expr::Load(_))) && each.is_innermost && facts.has_invariant_operands(op)
        };
        let removable = subject.instructions_of(each).filter(|(at, each)| {
            !original.blocks[at.block].fallback && (matches!(each.op, Op::Check(..)) || may_move(&each.op))
        });
        let at_best: f32 = removable.map(|(at, _)| profile.heat(at.block) * SAVING).sum();
        !original.blocks[each.header].fallback && at_best > 0.0 && cost::pays(at_best, facts.size)
    };
    let loops: Vec<&Loop> = cfg.loops.iter().filter(is_candidate).collect();
    if loops.is_empty() {
        return;
    }
    let induction = Induction::new(subject);
    let mut plans: Vec<Plan> = choose(&induction, loops, log);
    if plans.is_empty() {
        return;
    }

    // Relations that hold before a nest anyway spare it some tests.
    let compared: Vec<Var> =
        plans.iter().filter(|_| original.size() <= LARGEST_RELATED).flat_map(Plan::compared_variables).collect();
    let places: Vec<Block> = plans.iter().map(|plan| preheaders[plan.of.header]).collect();
    let ranges = LazyRanges::new(subject, Focus::on(subject, compared, Set::default()).up_to(&cfg, places));
    let mut allowance: usize = ALLOWANCE;
    plans.sort_by_key(|plan| std::cmp::Reverse(plan.removed().map(|at| cfg.depth(at.block)).max()));
    for plan in plans {
        let (preheader, span) = (preheaders[plan.of.header], original.blocks[plan.of.header].terminator().span);
        let landing = Landing::before_loop(&ranges, &induction, (plan.of, &plan.facts), preheader);
        let Some(left) = allowance.checked_sub(plan.facts.size).filter(|_| landing.ranges().is_some()) else {
            continue;
        };
        allowance = left;
        plan.removed().for_each(|at| note(&original, &cfg, plan.of, at, context, log));
        let mut emitter = Emitter::new(function, span);
        plan.emit_tests(&mut emitter, landing);
        let start: Block = apply(emitter, &cfg, &plan);
        function.blocks[preheader].terminator_mut().op = Op::Jump(start);
    }
}

/// The plans to carry out, no two within each other. Inner loops come first in `loops`.
fn choose<'a>(induction: &'a Induction<'a>, loops: Vec<&'a Loop>, log: &mut Log) -> Vec<Plan<'a>> {
    let (function, cfg): (&Function, &Cfg) = (induction.subject.function, induction.subject.cfg);
    let mut chosen: Vec<Plan> = Vec::new();
    for each in loops {
        let facts = LoopFacts::new(induction.subject, each);
        if facts.size > LARGEST_LOOP {
            if each.is_innermost {
                log.remark(Verdict::Skipped, function.blocks[each.header].terminator().span, || {
                    "the loop is not versioned: that would add too much code".into()
                });
            }
            continue;
        }
        let plan = Plan::new(induction, each, facts);
        let within: usize =
            chosen.iter().rposition(|inner| !cfg.contains(each, inner.of.header)).map_or(0, |last| last + 1);
        let is_check = |at: &Location| matches!(function[*at].op, Op::Check(..));
        let covers = |inner: &Plan| inner.removed().filter(is_check).all(|at| plan.removed().any(|own| own == at));
        let is_worthwhile: bool = if each.is_innermost {
            plan.removed().next().is_some()
        } else {
            plan.removed().any(|at| is_check(&at) && cfg.depth(at.block) > each.depth)
        };
        if is_worthwhile && chosen[within..].iter().all(covers) {
            chosen.truncate(within);
            chosen.push(plan);
        }
    }
    chosen
}

fn note(function: &Function, cfg: &Cfg, of: &Loop, at: Location, context: Context, log: &mut Log) {
    match function[at].op {
        Op::Check(check, _) => log.applied(function[at].span, || match cfg.depth(at.block) - of.depth {
            0 => format!("{} check moved out of the loop: it is tested once for all rounds", check.name()),
            inner => {
                format!("{} check moved out of {} loops: it is tested once for the whole nest", check.name(), inner + 1)
            }
        }),
        ref op if !is_safe_anywhere(op) => log.applied(function[at].span, || {
            format!("`{}` moved out of the loop: it is invariant", context.describe_result(function, at))
        }),
        _ => log.tidied(1),
    }
}

/// Makes the two copies, and returns the first block of the tests.
fn apply(emitter: Emitter, cfg: &Cfg, plan: &Plan) -> Block {
    let mut checked: Block = plan.of.header;
    if emitter.has_tests() {
        let copies: Vec<Block> = copy_blocks(emitter.function, cfg.blocks(plan.of));
        copies.iter().for_each(|&block| emitter.function.blocks[block].fallback = true);
        checked = copies[0];
    }
    let mut edits = Edits::default();
    plan.removed().for_each(|at| edits.remove(at));
    edits.apply(emitter.function);
    emitter.into_chain(plan.of.header, checked)
}
