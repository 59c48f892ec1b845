//! Loop interchange: where the inner loop walks down a column, as in `x[i] = x[i] + a[j][i]`, the two loops change
//! places. The new inner loop then goes from each element to the next, which the cache and vectors prefer.
//!
//! What the outer loop did before the inner one is now done in each round, and only the counter's step comes after it.
//! Sound because that code only computes, from memory which the nest does not write, and because nothing but sums passes from one round to another.

use super::{Nest, pairs};
use crate::analysis::Subject;
use crate::analysis::cost::Profile;
use crate::analysis::induction::{Induction, LoopFacts};
use crate::ir::{BinOp, Block, Condition, Expr, Function, Instruction, Location, Op, Operand, Span, Var};
use crate::transform::tools::edit::copy_blocks;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log, add_preheaders};

/// The cycles that an access saves when it no longer needs a line of the cache to itself.
const SAVING: f32 = 2.0;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    if pairs(context.subject(function, &cfg)).is_empty() {
        return;
    }
    let original: Function = function.clone();
    let subject: Subject = context.subject(&original, &cfg);
    let induction = Induction::new(subject);
    for nest in pairs(subject).into_iter().filter_map(|(outer, inner)| Nest::new(&induction, outer, inner)) {
        let gained: usize = nest.strided(nest.outer, nest.inner).saturating_sub(nest.strided(nest.inner, nest.outer));
        let size: usize = subject.instructions_of(nest.outer).count();
        if gained > 0
            && is_perfect(&nest, &induction)
            && Profile::new(subject).pays(nest.inner.header, SAVING * gained as f32, size)
        {
            let span: Span = original.blocks[nest.outer.header].terminator().span;
            log.applied(span, || "the loop changes places with the one within, which walked down a column".into());
            let start: Block = interchange(function, &nest, span);
            function.blocks[preheaders[nest.outer.header]].terminator_mut().op = Op::Jump(start);
        }
    }
}

/// Whether all work is in the inner loop, and its rounds hand nothing on.
fn is_perfect(nest: &Nest, induction: &Induction) -> bool {
    let subject: Subject = nest.subject;
    let [facts, inner_facts] = [nest.outer, nest.inner].map(|of| LoopFacts::new(subject, of));
    let only_computes = |&at: &Location| match subject.function[at].op {
        ref op @ Op::Assign(dest, _) => {
            !nest.sums.contains(&dest) && !facts.effects.writes.overlaps(subject.effects(op).reads)
        }
        _ => false,
    };
    let is_handed_on = |var: Var| {
        var != nest.along.counter && !nest.sums.contains(&var) && induction.liveness.is_live_in(var, nest.inner.header)
    };
    nest.carried.is_empty()
        && nest.before.iter().chain(&nest.after).all(only_computes)
        && !inner_facts.changed().any(is_handed_on)
}

/// Builds the new nest, and returns the block to enter it by.
fn interchange(function: &mut Function, nest: &Nest, span: Span) -> Block {
    let (across, along, old): (_, _, Block) = (nest.across, nest.along, nest.outer.header);
    let [i, j]: [Var; 2] = [across, along].map(|counted| function.twin(counted.counter));
    let [outer, inner] = [(); 2].map(|()| function.new_block(Vec::new()));
    let mut emitter = Emitter::new(function, span);
    let [first_j, limit] = nest.emit_guards(&mut emitter);
    emitter.test(Condition::new(across.counter, across.comparison, across.limit));
    let first_i: Operand = emitter.freeze(across.counter.into());
    emitter.emit(Op::copy(j, first_j));
    emitter.emit(Op::copy(i, first_i));
    let (function, start): (&mut Function, Block) = emitter.finish_chain(outer, old);

    let code = |ops: &[Op]| ops.iter().map(|op| op.clone().at(span)).collect::<Vec<Instruction>>();
    let step = |counter: Var| Op::Assign(counter, Expr::binary(counter, BinOp::Add, 1));
    let next_i: Block = function.new_block(code(&[step(i), Op::Jump(inner)]));
    let body: Vec<Block> = copy_blocks(function, &nest.subject.cfg.blocks(nest.inner)[1..]);
    body.iter().for_each(|&block| function.blocks[block].terminator_mut().op.retarget(nest.inner.header, next_i));
    let mut round: Vec<Instruction> = code(&[Op::copy(across.counter, i)]);
    round.extend(nest.before.iter().map(|&at| nest.subject.function[at].clone()));
    round.extend(code(&[Op::copy(along.counter, j), Op::Jump(body[0])]));

    let [round, restart, next_j, done] = [
        round,
        code(&[Op::copy(i, first_i), Op::Jump(inner)]),
        code(&[step(j), Op::Jump(outer)]),
        code(&[
            Op::copy(across.counter, i),
            Op::Jump(nest.subject.cfg.exits(nest.outer).next().map_or(old, |exit| exit.1)),
        ]),
    ]
    .map(|instructions| function.new_block(instructions));
    let branch =
        |condition: Condition, then: Block, otherwise: Block| code(&[Op::Branch { condition, then, otherwise }]);
    function.blocks[outer].instructions = branch(Condition::new(j, along.comparison, limit), restart, done);
    function.blocks[inner].instructions = branch(Condition::new(i, across.comparison, across.limit), round, next_j);
    nest.subject.cfg.blocks(nest.outer).iter().for_each(|&block| function.blocks[block].fallback = true);
    start
}
