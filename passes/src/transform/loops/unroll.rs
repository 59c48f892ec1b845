//! Unrolls small counted loops: while several rounds remain they run together, with one test. The
//! loop as it was then does the rest.
//!
//! Sound because the test before the rounds implies those that are left out, and a test before the
//! loop rules out that the limit wraps when it is brought nearer.

use crate::analysis::induction::{Counted, LARGEST_STEP, LoopFacts};
use crate::analysis::live::Live;
use crate::graph::{Dominators, Loop};
use crate::ir::{BinOp, Block, Comparison, Condition, Function, Instruction, Op, Operand, Span};
use crate::transform::tools::edit::{add_preheaders, copy_round};
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log};

const ROUNDS: i64 = 4;
/// In a larger loop the test is too small a part to matter.
const LARGEST_LOOP: usize = 20;
/// For each function, so that a long one does not take much longer to compile.
const MOST_LOOPS: usize = 12;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    // Only a body without branches: one with them gains little, and would spread its predictions thin.
    let mut loops: Vec<&Loop> =
        cfg.loops.iter().filter(|each| each.ranks.len() == 2 && !function.blocks[each.header].fallback).collect();
    if loops.is_empty() {
        return;
    }
    loops.sort_by_key(|each| std::cmp::Reverse(each.depth));
    let subject = context.subject(function, &cfg);
    let (liveness, dominators) = (subject.solve(Live::new(subject)), Dominators::new(&cfg));
    let plan = |each| {
        let facts = LoopFacts::new(subject, each);
        let is_light: bool = facts.size <= LARGEST_LOOP && !facts.has_call && !facts.effects.allocates;
        facts.counted(subject, each, &liveness, &dominators).filter(|_| is_light).map(|counted| (each, counted))
    };
    let plans: Vec<(&Loop, Counted)> = loops.into_iter().filter_map(plan).take(MOST_LOOPS).collect();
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
