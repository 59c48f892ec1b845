//! Hoisting: a very busy expression is computed once, before the branch or the loop that needs it.
//!
//! The pass only inserts the early computation. That makes the later ones available, and `cse`'s
//! machinery removes them. Sound because every path would compute the same value anyway, and the
//! cautious analysis lets nothing that can fail, or that relies on a check, move past an output, an
//! input, another failure or a loop. Checks in different places report different positions, so they
//! are never merged.

use super::cse::{holder_for, reuse};
use crate::analysis::available::Available;
use crate::analysis::expressions::{ExprId, Expressions, Purpose};
use crate::analysis::very_busy::VeryBusy;
use crate::ir::{Block, Function, Instruction, Location, Op, Operand, Span, Var};
use crate::lattice::Set;
use crate::transform::tools::edit::add_preheaders;
use crate::transform::{Context, Log};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

/// Hoisting a check frees what it guards, and hoisting out of one branch may allow the next.
const ROUNDS: usize = 3;

/// A computation to add at the end of a block. Its operands may be those added there before it.
struct Insertion {
    block: Block,
    op: Op,
    /// An instruction that computes the same, and the variable that stands for it in later operands.
    model: Location,
    stand_in: Var,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    for _ in 0..ROUNDS {
        let insertions: Vec<Insertion> = plan(function, context, log);
        if insertions.is_empty() {
            return;
        }
        let inserted: Vec<Location> = insert(function, insertions);
        reuse(function, context, Some(&inserted), |_, _| {});
    }
}

fn plan(function: &mut Function, context: Context, log: &mut Log) -> Vec<Insertion> {
    let (cfg, preheaders) = add_preheaders(function);
    let subject = context.subject(function, &cfg);
    let expressions = Expressions::new(subject, Purpose::Hoist);
    let busy = subject.solve(VeryBusy { subject, expressions: &expressions, cautious: true });
    let busy_in = |blocks: &[Block], after: Block| -> Set<ExprId> {
        let computed = blocks
            .iter()
            .flat_map(|&block| function.instructions_in(block))
            .filter_map(|(at, _)| expressions.computed_at(at));
        computed.filter(|&id| busy.at_end(after).is_some_and(|busy| busy.0.contains(id))).collect()
    };

    let mut candidates: Vec<(Block, Set<ExprId>, &str)> = Vec::new();
    for each in &cfg.loops {
        let mut invariant: Set<ExprId> = busy_in(cfg.blocks(each), preheaders[each.header]);
        for (at, instruction) in cfg.blocks(each).iter().flat_map(|&block| function.instructions_in(block)) {
            expressions.kill(&mut invariant, &instruction.op, at);
        }
        candidates.push((preheaders[each.header], invariant, "loop"));
    }
    for &block in cfg.order.iter().filter(|&&block| function.blocks[block].successors().len() > 1) {
        let mut arms = function.blocks[block].successors();
        // At a loop's exit, what comes after the loop would be computed in each round.
        if arms.iter().any(|&arm| cfg.depth(arm) < cfg.depth(block)) {
            continue;
        }
        arms.retain(|arm| cfg.predecessors(*arm).len() == 1);
        candidates.push((block, busy_in(&arms, block), "branch"));
    }
    candidates.retain(|(_, ids, _)| !ids.is_empty());
    if candidates.is_empty() {
        return Vec::new();
    }

    let available = subject.solve(Available(&expressions));
    let mut insertions: Vec<Insertion> = Vec::new();
    for (block, ids, place) in candidates {
        let mut planned: Set<ExprId> = Set::default();
        for id in ids.iter().filter(|&id| available.at_end(block).is_some_and(|available| !available.0.contains(id))) {
            let Instruction { ref op, span } = function[expressions.all[id].first];
            log.applied(span, || match *op {
                Op::Check(check, _) => format!(
                    "{} check hoisted out of the {place}: it is the first thing that can be seen to happen",
                    check.name()
                ),
                _ => format!(
                    "`{}` hoisted out of the {place}: it is very busy before it",
                    context.describe_result(function, expressions.all[id].first)
                ),
            });
            plan_tree(&expressions, id, block, function.vars.len(), &mut planned, &mut insertions);
        }
    }
    insertions
}

/// Plans an expression after those nested in it.
fn plan_tree(
    expressions: &Expressions,
    id: ExprId,
    block: Block,
    vars: usize,
    planned: &mut Set<ExprId>,
    insertions: &mut Vec<Insertion>,
) {
    if planned.contains(id) {
        return;
    }
    planned.insert(id);
    let op: Op = expressions.all[id].op.clone();
    for nested in op.uses().into_iter().filter_map(|var| expressions.nested(var.into())) {
        plan_tree(expressions, nested, block, vars, planned, insertions);
    }
    insertions.push(Insertion { block, op, model: expressions.all[id].first, stand_in: Var::new(vars + id.index()) });
}

fn insert(function: &mut Function, insertions: Vec<Insertion>) -> Vec<Location> {
    let mut temporaries: FxHashMap<Var, Operand> = FxHashMap::default();
    let mut inserted: Vec<Location> = Vec::new();
    for Insertion { block, mut op, model, stand_in } in insertions {
        let span: Span = function[model].span;
        op.map_uses(|var| temporaries.get(&var).copied());
        if let [dest] = op.defs_mut() {
            *dest = holder_for(function, model);
            temporaries.insert(stand_in, (*dest).into());
        }
        inserted.push(function.terminator_at(block));
        function.blocks[block].append([op.at(span)]);
    }
    inserted
}
