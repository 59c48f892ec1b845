//! Unrolls a short loop completely when the number of its rounds is a constant.
//!
//! The pass only puts that many copies of the loop's body before it, tests included, which is sound
//! whatever the number. `constprop` then decides the tests and removes the loop.

use crate::analysis::induction::{Counted, LoopFacts};
use crate::analysis::live::Live;
use crate::analysis::values::{State, Values};
use crate::graph::{Dominators, Loop};
use crate::ir::{Block, Function, Operand};
use crate::lattice::{Constant, Domain};
use crate::solver::Solution;
use crate::transform::tools::edit::{add_preheaders, copy_round};
use crate::transform::{Context, Log};

const MOST_ROUNDS: usize = 16;
/// The most instructions in all copies of one loop, and of all loops of a function.
const LARGEST_RESULT: usize = 200;
const ALLOWANCE: usize = 1500;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    let has_constant_limit = |each: &&Loop| {
        let mut found = false;
        function.blocks[each.header].terminator().op.for_each_operand(|operand| found |= operand.int().is_some());
        found && each.is_innermost && !function.blocks[each.header].fallback
    };
    let loops: Vec<&Loop> = cfg.loops.iter().filter(has_constant_limit).collect();
    if loops.is_empty() {
        return;
    }
    let subject = context.subject(function, &cfg);
    let (liveness, dominators) = (subject.solve(Live::new(subject)), Dominators::new(&cfg));
    let constants: Solution<Values<Constant>> = Values::machine(subject).solve();
    let mut allowance: usize = ALLOWANCE;
    let plan = |each| {
        let facts = LoopFacts::new(subject, each);
        let rounds: usize =
            rounds(facts.counted(subject, each, &liveness, &dominators)?, constants.at_end(preheaders[each.header])?)?;
        allowance =
            allowance.checked_sub(Some(rounds * facts.size).filter(|size| (1..=LARGEST_RESULT).contains(size))?)?;
        Some((each, rounds))
    };
    let plans: Vec<(&Loop, usize)> = loops.into_iter().filter_map(plan).collect();
    drop(constants);
    for (each, rounds) in plans {
        log.applied(function.blocks[each.header].terminator().span, || {
            format!("loop unrolled completely: it runs {rounds} times")
        });
        let first: Block = (0..rounds).fold(each.header, |next, _| copy_round(function, cfg.blocks(each), next));
        function.blocks[preheaders[each.header]].terminator_mut().op.retarget(each.header, first);
    }
}

fn rounds(Counted { counter, comparison, limit, step, .. }: Counted, on_entry: &State<Constant>) -> Option<usize> {
    let (first, Operand::Int(limit), Operand::Int(step)) =
        (on_entry.get(counter).range().single()? as i64, limit, step)
    else {
        return None;
    };
    (0..=MOST_ROUNDS).find(|&round| !comparison.holds(first.wrapping_add(round as i64 * step), limit))
}
