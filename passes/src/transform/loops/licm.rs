//! Loop-invariant code motion: computes before a loop what is the same in every round.
//!
//! Unlike `hoist` it also moves what a loop might not have computed at all. That is sound where
//! [`speculation`](crate::analysis::speculation) finds that it needs no test. Other instructions, and checks, move
//! only from the opening of a round, and then run only if there is a first round.

use crate::analysis::induction::{Induction, LoopFacts};
use crate::analysis::ranges::Focus;
use crate::analysis::speculation::{Landing, LazyRanges};
use crate::graph::{Cfg, Loop};
use crate::ir::{Block, Expr, Function, Instruction, Location, Op};
use crate::transform::tools::edit::enter_with;
use crate::transform::{Context, Edits, Log, add_preheaders};
use std::sync::Arc;

/// Each value that moves needs a register throughout the loop. So only a few move that a round may
/// not need, and none where a call would take the registers away.
const MOST_GUESSES: usize = 6;

/// What leaves one loop: for its preheader, and for behind a test that it runs.
#[derive(Default)]
struct Motion {
    free: Vec<Location>,
    guarded: Vec<Location>,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (mut cfg, mut preheaders) = add_preheaders(function);
    if cfg.loops.is_empty() {
        return;
    }
    // What leaves an inner loop changes nothing that is live before an outer one, so these ranges serve all depths.
    let (original, original_cfg): (Function, Arc<Cfg>) = (function.clone(), cfg.clone());
    let ranges = LazyRanges::new(context.subject(&original, &original_cfg), Focus::default());
    // The loops at one depth are apart from each other. The deepest go first, so that code can move on outwards.
    for depth in (1..=cfg.loops.iter().map(|each| each.depth).max().unwrap_or(0)).rev() {
        let subject = context.subject(function, &cfg);
        let induction = Induction::new(subject);
        let loops = cfg.loops.iter().filter(|each| each.depth == depth && !function.blocks[each.header].fallback);
        let motions: Vec<(&Loop, Motion)> =
            loops.map(|each| (each, plan(&induction, each, preheaders[each.header], &ranges))).collect();

        let (mut edits, mut entrances) = (Edits::default(), Vec::new());
        for (each, Motion { free, guarded }) in motions {
            for &at in free.iter().chain(&guarded) {
                note(function, at, context, log);
                edits.remove(at);
            }
            free.iter().for_each(|&at| {
                edits.insert_before(function.terminator_at(preheaders[each.header]), function[at].clone())
            });
            if !guarded.is_empty() {
                let code: Vec<Instruction> = guarded.iter().map(|&at| function[at].clone()).collect();
                entrances.push((
                    preheaders[each.header],
                    function.blocks[each.header].clone(),
                    cfg.blocks(each)[1],
                    code,
                ));
            }
        }
        edits.apply(function);
        if !entrances.is_empty() {
            entrances
                .into_iter()
                .for_each(|(preheader, header, body, code)| enter_with(function, preheader, header, body, code));
            (cfg, preheaders) = add_preheaders(function);
        }
    }
}

fn plan(induction: &Induction, of: &Loop, preheader: Block, ranges: &LazyRanges) -> Motion {
    let (mut facts, mut motion) = (LoopFacts::new(induction.subject, of), Motion::default());
    let mut landing = Landing::before_loop(ranges, induction, (of, &facts), preheader);
    let is_invariant = |facts: &LoopFacts, op: &Op| {
        facts.has_invariant_operands(op)
            && op.defs().iter().all(|&dest| induction.is_private(dest, of, facts))
            && !op.access().is_some_and(|address| facts.effects.writes.overlaps(address.region))
    };

    let mut guesses: usize = 0;
    for (at, Instruction { op, .. }) in induction.subject.instructions_of(of) {
        let Op::Assign(dest, expr) = *op else { continue };
        let is_certain: bool = induction.is_in_each_round(at.block, of);
        let has_room: bool = is_certain || (guesses < MOST_GUESSES && !facts.has_call);
        if has_room && is_invariant(&facts, op) && landing.safety(op, None).is_some_and(|safety| safety.needs_no_test())
        {
            guesses += usize::from(!is_certain && !matches!(expr, Expr::Copy(_)));
            facts.hoisted(dest);
            landing.receive(op, at);
            motion.free.push(at);
        }
    }

    for (at, Instruction { op, .. }) in induction.subject.instructions_of(of) {
        if is_invariant(&facts, op) && landing.safety(op, Some(at)).is_some_and(|safety| safety.comes_first) {
            op.defs().iter().for_each(|&dest| facts.hoisted(dest));
            landing.receive(op, at);
            motion.guarded.push(at);
        }
    }
    motion
}

fn note(function: &Function, at: Location, context: Context, log: &mut Log) {
    match function[at].op {
        Op::Assign(_, Expr::Copy(_)) => log.tidied(1),
        Op::Check(check, _) => {
            log.applied(function[at].span, || format!("{} check moved out of the loop: it is invariant", check.name()))
        }
        _ => log.applied(function[at].span, || {
            format!("`{}` moved out of the loop: it is invariant", context.describe_result(function, at))
        }),
    }
}
