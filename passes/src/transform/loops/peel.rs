//! Unrolls a short loop completely when the number of its rounds is a constant, and then the loop
//! around it, for as long as the result stays small.
//!
//! The pass only puts that many copies of the loop's body before it, tests included, which is sound
//! whatever the number. It then folds the constants, which decides the tests and removes the loop.

use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::analysis::induction::{Induction, LoopFacts};
use crate::graph::Loop;
use crate::ir::{Block, Function, Instruction, Op, Var};
use crate::lattice::Set;
use crate::transform::classic::fold_quietly;
use crate::transform::tools::edit::copy_round;
use crate::transform::{Context, Log, add_preheaders};
use std::cell::LazyCell;

const MOST_LEVELS: usize = 3;
/// The most [size](cost::size) of all copies of one loop.
const LARGEST_RESULT: usize = 140;
/// The most instructions that are copied in one function.
const ALLOWANCE: usize = 1500;
/// A result of this size is worth having wherever it is, since a small array may then become variables.
const SMALL_RESULT: usize = 20;
/// The share of a loop's time that has to be saved.
const LEAST_SAVING: f32 = 0.15;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let mut allowance: usize = ALLOWANCE;
    for _ in 0..MOST_LEVELS {
        let before: usize = log.changes;
        let is_nested: bool = peel_innermost(function, context, &mut allowance, log);
        if log.changes > before {
            fold_quietly(function, context);
        }
        if !is_nested {
            return;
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
    let profile = LazyCell::new(|| Profile::new(induction.subject));
    let mut plan = |each: &Loop| {
        let rounds: usize = induction.rounds(each).filter(|rounds| (1..=cost::MOST_SHORT_ROUNDS).contains(rounds))?;
        let Round { saved, size } = Round::new(induction.subject, each);
        let size: usize = rounds * size;
        let pays = || {
            let round: f32 = profile.time(function, cfg.blocks(each)) / profile.frequency(each.header);
            saved >= LEAST_SAVING * round && profile.pays(each.header, saved, size)
        };
        (size <= SMALL_RESULT || (size <= LARGEST_RESULT && pays())).then_some(())?;
        *allowance = allowance.checked_sub(rounds * induction.subject.instructions_of(each).count())?;
        Some(rounds)
    };
    let plans: Vec<(&Loop, usize)> = loops.into_iter().filter_map(|each| Some((each, plan(each)?))).collect();
    for &(each, rounds) in &plans {
        log.applied(function.blocks[each.header].terminator().span, || {
            format!("loop unrolled completely: it runs {rounds} times")
        });
        let first: Block = (0..rounds).fold(each.header, |next, _| copy_round(function, cfg.blocks(each), next));
        function.blocks[preheaders[each.header]].terminator_mut().op.retarget(each.header, first);
    }
    plans.iter().any(|(each, _)| each.depth > 1)
}

/// What a round will be once its counter is a constant.
#[derive(Default)]
struct Round {
    /// The cycles that it saves.
    saved: f32,
    size: usize,
}

impl Round {
    /// What is computed from constants alone goes, and what is invariant is shared. What uses a constant gets
    /// cheaper: an index becomes an offset, and an element of a table may become a constant too.
    fn new(subject: Subject, of: &Loop) -> Self {
        let mut constants: Set<Var> = subject.function.blocks[of.header].terminator().op.uses().into_iter().collect();
        let (mut facts, mut round) = (LoopFacts::new(subject, of), Self::default());
        for (_, instruction @ Instruction { op, .. }) in subject.instructions_of(of) {
            let known: usize = op.uses().into_iter().filter(|&var| constants.contains(var)).count();
            match *op {
                Op::Assign(..) | Op::Check(..) | Op::Branch { .. } if known == op.uses().len() => {
                    round.saved += cost::cycles(op);
                    constants.extend(op.defs().iter().copied().filter(|&dest| facts.only_assignment(dest).is_some()));
                }
                Op::Assign(dest, _) if facts.has_invariant_operands(op) && facts.only_assignment(dest).is_some() => {
                    facts.hoisted(dest)
                }
                _ => {
                    round.saved += if known > 0 { cost::SIMPLE } else { 0.0 };
                    round.size += cost::size([instruction]);
                }
            }
        }
        round
    }
}
