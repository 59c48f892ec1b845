//! Unroll-and-jam: several rounds of an outer loop share one run of the inner loop. In `w[i] = w[i] + a[i][j] * x[j]`
//! four rows then share each `x[j]`, and four columns of a matrix share each line of the cache.
//!
//! Each of those rounds gets variables of its own. Sound as [the module](super) explains, and because a test before
//! them shows that there are so many rounds left. The nest as it was then does the rest.

use super::{Nest, pairs};
use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::analysis::induction::{Atom, Induction, LoopFacts, Polynomial, Subscripts};
use crate::ir::{BinOp, Block, Comparison, Condition, Expr, Function, Instruction, Location, Op, Operand, Span, Var};
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Log, add_preheaders};
use rustc_hash::FxHashMap;

/// The registers that the copies may take together.
const REGISTERS: usize = 8;
const LARGEST_BODY: usize = 16;
/// The cycles that an access saves when it shares its line of the cache.
const SAVING_BY_LINE: f32 = 1.5;
/// The share of the inner loop's time that has to be saved.
const LEAST_SAVING: f32 = 0.15;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    if pairs(context.subject(function, &cfg)).is_empty() {
        return;
    }
    let original: Function = function.clone();
    let subject: Subject = context.subject(&original, &cfg);
    let induction = Induction::new(subject);
    for nest in pairs(subject).into_iter().filter_map(|(outer, inner)| Nest::new(&induction, outer, inner)) {
        if let Some((rounds, step)) = rounds_that_pay(&nest, &induction).zip(shared_step(&nest)) {
            let span: Span = original.blocks[nest.outer.header].terminator().span;
            log.applied(span, || format!("{rounds} rounds of the loop share one run of the loop within"));
            let start: Block = jam(function, &nest, rounds, step, span);
            function.blocks[preheaders[nest.outer.header]].terminator_mut().op = Op::Jump(start);
        }
    }
}

/// The step of the inner counter, if all rounds can share that, and nothing else ties them together.
fn shared_step(nest: &Nest) -> Option<Location> {
    let (subject, counter): (Subject, Var) = (nest.subject, nest.along.counter);
    let mentions = |op: &Op, var: Var| op.uses().contains(&var) || op.defs().contains(&var);
    let stays_within = |var: Var, part: &[Location]| {
        subject.instructions_of(nest.outer).all(|(at, each)| !mentions(&each.op, var) || part.contains(&at))
    };
    let is_orderly = |&var: &Var| var != counter && (stays_within(var, &nest.before) || stays_within(var, &nest.after));
    let is_kept = |&at: &Location| !subject.function[at].op.defs().contains(&counter);
    let settings = nest.before.iter().filter(|at| !is_kept(at));
    (nest.carried.iter().all(is_orderly) && nest.after.iter().all(is_kept) && settings.count() == 1).then_some(())?;
    let (last, instruction) =
        subject.instructions_of(nest.inner).filter(|(_, each)| mentions(&each.op, counter)).last()?;
    instruction.op.defs().contains(&counter).then_some(last)
}

fn rounds_that_pay(nest: &Nest, induction: &Induction) -> Option<usize> {
    let subject: Subject = nest.subject;
    let [facts, inner_facts] = [nest.outer, nest.inner].map(|of| LoopFacts::new(subject, of));
    let is_common = |form: &Polynomial| form.atoms().all(|atom| atom != Atom::Counter(nest.outer.header));
    let is_shared = |access: &&Subscripts| {
        let region = access.address.region;
        let is_undisturbed: bool = !facts.effects.writes.overlaps(region)
            || nest.inner_accesses().all(|other| other.address.region != region || other == *access);
        let has_common_array: bool = access.has_fixed_base || access.row.as_ref().is_some_and(|row| is_common(&row.1));
        has_common_array && is_undisturbed && access.index.as_ref().is_some_and(is_common)
    };
    let saved: f32 = 2.0 * cost::SIMPLE * nest.inner_accesses().filter(is_shared).count() as f32
        + SAVING_BY_LINE * nest.strided(nest.outer, nest.inner) as f32;

    let body = || subject.instructions_of(nest.inner).map(|(_, each)| each);
    let is_own = |&var: &Var| {
        let is_used: bool = body().any(|each| each.op.uses().contains(&var)) || !inner_facts.is_invariant(var.into());
        var != nest.along.counter && is_used && induction.liveness.is_live_in(var, nest.inner.header)
    };
    let registers: usize = facts.changed().filter(is_own).count();
    let rounds: usize = [4, 2].into_iter().find(|rounds| rounds * registers <= REGISTERS)?;
    let is_light: bool = cost::size(body()) <= LARGEST_BODY && nest.inner.ranks.len() == 2;
    let pays = || Profile::new(subject).pays(nest.inner.header, saved, rounds * facts.size);
    (is_light && saved >= LEAST_SAVING * body().map(|each| cost::cycles(&each.op)).sum::<f32>() && pays())
        .then_some(rounds)
}

/// Builds the new nest, which ends in the old one, and returns the block to enter it by.
fn jam(function: &mut Function, nest: &Nest, rounds: usize, step: Location, span: Span) -> Block {
    let (subject, across, old): (Subject, _, Block) = (nest.subject, nest.across, nest.outer.header);
    let [outer, inner] = [(); 2].map(|()| function.new_block(Vec::new()));
    let mut emitter = Emitter::new(function, span);
    let [_, limit] = nest.emit_guards(&mut emitter);
    let nearer_limit: Operand = emitter.binary(across.limit, BinOp::Sub, rounds as i64 - 1);
    emitter.test(Condition::new(nearer_limit, Comparison::Lt, across.limit));
    let (function, start): (&mut Function, Block) = emitter.finish_chain(outer, old);

    let is_own = |var: &Var| *var != nest.along.counter && !nest.carried.contains(var) && !nest.sums.contains(var);
    let mut own: Vec<Var> = LoopFacts::new(subject, nest.outer).changed().filter(is_own).collect();
    own.sort_unstable();
    let (mut before, mut body, mut after): (Vec<Instruction>, Vec<Instruction>, Vec<Instruction>) = Default::default();
    for round in 0..rounds {
        let twins: FxHashMap<Var, Var> = own.iter().map(|&var| (var, function.twin(var))).collect();
        let renamed = |at: Location| {
            let mut instruction: Instruction = subject.function[at].clone();
            instruction.op.map_uses(|var| twins.get(&var).map(|&twin| twin.into()));
            instruction.op.defs_mut().iter_mut().for_each(|dest| *dest = *twins.get(dest).unwrap_or(dest));
            instruction
        };
        before
            .push(Op::Assign(twins[&across.counter], Expr::binary(across.counter, BinOp::Add, round as i64)).at(span));
        before.extend(nest.before.iter().copied().map(renamed));
        let work = subject.instructions_of(nest.inner).filter(|(_, each)| !each.op.is_terminator()).map(|(at, _)| at);
        body.extend(work.filter(|&at| at != step || round + 1 == rounds).map(renamed));
        after.extend(nest.after.iter().copied().map(renamed));
    }
    after.push(Op::Assign(across.counter, Expr::binary(across.counter, BinOp::Add, rounds as i64)).at(span));

    let [before, body, after] = [(before, inner), (body, inner), (after, outer)].map(|(mut code, next)| {
        code.push(Op::Jump(next).at(span));
        function.new_block(code)
    });
    let branch =
        |condition: Condition, then: Block, otherwise: Block| vec![Op::Branch { condition, then, otherwise }.at(span)];
    function.blocks[outer].instructions =
        branch(Condition::new(across.counter, across.comparison, nearer_limit), before, old);
    function.blocks[inner].instructions =
        branch(Condition::new(nest.along.counter, nest.along.comparison, limit), body, after);
    subject.cfg.blocks(nest.outer).iter().for_each(|&block| function.blocks[block].fallback = true);
    start
}
