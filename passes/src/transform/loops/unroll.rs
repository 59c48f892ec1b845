//! Unrolls small counted loops: while several rounds remain they run together, with one test. The
//! loop as it was then does the rest.
//!
//! Sound because the test before the rounds implies those that are left out, and a test before the
//! loop rules out that the limit wraps when it is brought nearer.

use crate::analysis::cost::{self, Profile};
use crate::analysis::induction::{Counted, Induction, LARGEST_STEP, LoopFacts};
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Comparison, Condition, Function, Instruction, Op, Operand, Span};
use crate::transform::tools::edit::{add_preheaders, copy_round};
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};

const ROUNDS: i64 = 4;
/// The cycles that each round saves, and the share of its time that this has to be.
const SAVING: f32 = cost::BRANCH;
const LEAST_SAVING: f32 = 0.12;
const LARGEST_LOOP: usize = 16;
/// For each function, so that a long one does not take much longer to compile.
const MOST_LOOPS: usize = 12;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    // Only a body without branches: one with them gains little, and would spread its predictions thin.
    let mut loops: Vec<&Loop> =
        cfg.loops.iter().filter(|each| each.ranks.len() == 2 && !function.blocks[each.header].fallback).collect();
    // A vector loop leaves only a few rounds, and a loop that fills a new array waits for memory.
    let has_vectors =
        |&block: &Block| function.instructions_in(block).any(|(_, each)| matches!(each.op, Op::Lanes { .. }));
    let fills = |each: &Loop| {
        let made = function.blocks[preheaders[each.header]]
            .body()
            .iter()
            .filter(|each| matches!(each.op, Op::NewArray { .. }));
        let mut accesses = function.blocks[cfg.blocks(each)[1]].body().iter().filter_map(|each| each.op.access());
        accesses.next().is_some_and(|address| made.clone().any(|made| address.base == made.op.defs()[0].into()))
    };
    loops.retain(|each| {
        !fills(each)
            && !cfg.predecessors(preheaders[each.header]).iter().chain([&preheaders[each.header]]).any(has_vectors)
    });
    if loops.is_empty() {
        return;
    }
    let induction = Induction::new(context.subject(function, &cfg));
    let profile = Profile::new(induction.subject);
    loops.sort_by(|one, other| profile.frequency(other.header).total_cmp(&profile.frequency(one.header)));
    let plan = |each: &Loop| {
        let facts = LoopFacts::new(induction.subject, each);
        let round: f32 = induction.subject.instructions_of(each).map(|(_, each)| cost::cycles(&each.op)).sum();
        let size: usize = cost::size(induction.subject.instructions_of(each).map(|(_, each)| each));
        let pays: bool = SAVING >= LEAST_SAVING * round && profile.pays(each.header, SAVING, ROUNDS as usize * size);
        induction.counted(each, &facts).filter(|_| pays && size <= LARGEST_LOOP && !facts.has_call)
    };
    let plans: Vec<(&Loop, Counted)> =
        loops.into_iter().filter_map(|each| Some((each, plan(each)?))).take(MOST_LOOPS).collect();
    for (each, counted) in plans {
        let span: Span = function.blocks[each.header].terminator().span;
        log.applied(span, || format!("loop unrolled: {ROUNDS} rounds share one test"));
        let start: Block = unroll(function, cfg.blocks(each), counted, span);
        function.blocks[preheaders[each.header]].terminator_mut().op = Op::Jump(start);
    }
}

/// Builds the unrolled loop, which ends in the original one, and returns the block to enter it by.
fn unroll(function: &mut Function, blocks: &[Block], counted: Counted, span: Span) -> Block {
    let (Counted { counter, comparison, limit, step, body }, rest): (Counted, Block) = (counted, blocks[0]);
    let mut emitter = Emitter::new(function, span);
    let reach: Operand = emitter.binary(step, BinOp::Mul, ROUNDS - 1);
    let nearer_limit: Operand = emitter.binary(limit, BinOp::Sub, reach);
    let mut setup: Vec<Instruction> = emitter.code;

    let header = function.new_block(Vec::new());
    let position: usize = function.blocks[rest]
        .terminator()
        .op
        .targets()
        .iter()
        .position(|&target| target == body)
        .expect("the header leads to the body");
    let then: Block = (0..ROUNDS).fold(header, |next, _| {
        let round: Block = copy_round(function, blocks, next);
        let test: &mut Op = &mut function.blocks[round].terminator_mut().op;
        *test = Op::Jump(test.targets()[position]);
        round
    });
    let branch = |condition: Condition, then: Block| Op::Branch { condition, then, otherwise: rest }.at(span);
    function.blocks[header].instructions.push(branch(Condition::new(counter, comparison, nearer_limit), then));

    setup.push(branch(Condition::new(nearer_limit, comparison, limit), header));
    let start = function.new_block(setup);
    if step.int().is_some() {
        start
    } else {
        function.new_block(vec![branch(Condition::new(step, Comparison::Below, LARGEST_STEP), start)])
    }
}
