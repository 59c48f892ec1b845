//! Unrolls a short loop completely when the number of its rounds is a constant, and then the loop
//! around it, for as long as the result stays small.
//!
//! The pass only puts that many copies of the loop's body before it, tests included, which is sound
//! whatever the number. `constprop` then decides the tests and removes the loop.

use crate::analysis::induction::{Counted, Induction, LoopFacts};
use crate::analysis::values::{State, Values};
use crate::graph::Loop;
use crate::ir::{Block, Function, Operand};
use crate::lattice::{Constant, Domain};
use crate::solver::Solution;
use crate::transform::classic::{constprop, dce, simplify};
use crate::transform::tools::edit::copy_round;
use crate::transform::{Context, Log, add_preheaders, remove_unreachable_blocks};

const MOST_ROUNDS: usize = 16;
const MOST_LEVELS: usize = 3;
/// The most instructions in all copies of one loop, and of all loops of a function.
const LARGEST_RESULT: usize = 200;
const ALLOWANCE: usize = 1500;
const LARGEST_HEAVY_RESULT: usize = 40;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let mut allowance: usize = ALLOWANCE;
    for _ in 0..MOST_LEVELS {
        if !peel_innermost(function, context, &mut allowance, log) {
            return;
        }
        for clean_up in [constprop::run, dce::run, simplify::run] {
            clean_up(function, context, &mut Log::new("", false));
            remove_unreachable_blocks(function);
        }
    }
}

/// Tells whether a loop within another has been unrolled.
fn peel_innermost(function: &mut Function, context: Context, allowance: &mut usize, log: &mut Log) -> bool {
    let (cfg, preheaders) = add_preheaders(function);
    let has_constant_limit = |each: &&Loop| {
        let mut found = false;
        function.blocks[each.header].terminator().op.for_each_operand(|operand| found |= operand.int().is_some());
        found && each.is_innermost && !function.blocks[each.header].fallback
    };
    let loops: Vec<&Loop> = cfg.loops.iter().filter(has_constant_limit).collect();
    if loops.is_empty() {
        return false;
    }
    let induction = Induction::new(context.subject(function, &cfg));
    let constants: Solution<Values<Constant>> = Values::machine(induction.subject).solve();
    let plan = |each| {
        let facts = LoopFacts::new(induction.subject, each);
        let rounds: usize = rounds(induction.counted(each, &facts)?, constants.at_end(preheaders[each.header])?)?;
        // Beside a call or an allocation, the loop's own test hardly counts.
        let largest: usize =
            if facts.has_call || facts.effects.allocates { LARGEST_HEAVY_RESULT } else { LARGEST_RESULT };
        let size: usize = Some(rounds * facts.size).filter(|size| (1..=largest).contains(size))?;
        *allowance = allowance.checked_sub(size)?;
        Some((each, rounds))
    };
    let plans: Vec<(&Loop, usize)> = loops.into_iter().filter_map(plan).collect();
    drop(constants);
    for &(each, rounds) in &plans {
        log.applied(function.blocks[each.header].terminator().span, || {
            format!("loop unrolled completely: it runs {rounds} times")
        });
        let first: Block = (0..rounds).fold(each.header, |next, _| copy_round(function, cfg.blocks(each), next));
        function.blocks[preheaders[each.header]].terminator_mut().op.retarget(each.header, first);
    }
    plans.iter().any(|(each, _)| each.depth > 1)
}

fn rounds(Counted { counter, comparison, limit, step, .. }: Counted, on_entry: &State<Constant>) -> Option<usize> {
    let (first, Operand::Int(limit), Operand::Int(step)) =
        (on_entry.get(counter).range().single()? as i64, limit, step)
    else {
        return None;
    };
    (0..=MOST_ROUNDS).find(|&round| !comparison.holds(first.wrapping_add(round as i64 * step), limit))
}
