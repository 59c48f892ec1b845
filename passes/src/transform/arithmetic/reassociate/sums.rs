//! Reorders a sum in a loop so that the value which comes from the round before is added last. In
//! `s = s + a[i] + b[i]`, each round then waits for one addition of the round before, and not for two.

use super::last_reads;
use crate::analysis::Subject;
use crate::analysis::induction::{Induction, LoopFacts};
use crate::graph::{Cfg, Loop};
use crate::ir::{BinOp, Expr, Function, Instruction, Location, Op, Operand, Span, Var};
use crate::lattice::Set;
use crate::transform::{Context, Edits, Log};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;

/// A chain of additions in one block, of which only the first has a late operand.
#[derive(Clone, Copy)]
struct Chain {
    first: Location,
    last: Location,
    late: Operand,
    /// The other operand of the first.
    early: Operand,
    subtracts_early: bool,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let subject: Subject = context.subject(function, &cfg);
    let induction = LazyCell::new(|| Induction::new(subject));
    let is_candidate = |of: &&Loop| {
        let sums = subject.instructions_of(of).filter(|(_, each)| {
            matches!(each.op, Op::Assign(_, Expr::Binary(BinOp::Add | BinOp::Sub, _, Operand::Var(_))))
        });
        of.is_innermost && !function.blocks[of.header].fallback && sums.count() > 1
    };
    let chains: Vec<Chain> = cfg.loops.iter().filter(is_candidate).flat_map(|of| chains(&induction, of)).collect();
    drop(induction);

    let mut edits = Edits::default();
    for Chain { first, last, late, early, subtracts_early } in chains {
        let span: Span = function[last].span;
        log.applied(span, || format!("`{}` adds last what comes from the round before", context.text(span)));
        let [start, sum] = [first, last].map(|at| function[at].op.defs()[0]);
        let [kept, partial] = [start, sum].map(|var| function.new_var(function.vars[var].holds, span));
        edits.insert_before(first, Op::copy(kept, late).at(span));
        edits.replace(
            first,
            Op::Assign(start, if subtracts_early { Expr::binary(0, BinOp::Sub, early) } else { Expr::Copy(early) }),
        );
        let mut rest: Op = function[last].op.clone();
        rest.defs_mut()[0] = partial;
        edits.replace(last, rest);
        edits.insert_after(last, Op::Assign(sum, Expr::binary(partial, BinOp::Add, kept)).at(span));
    }
    edits.apply(function);
}

fn chains(induction: &Induction, of: &Loop) -> Vec<Chain> {
    let (subject, facts) = (induction.subject, LoopFacts::new(induction.subject, of));
    let is_carried =
        |&var: &Var| induction.liveness.is_live_in(var, of.header) && induction.step(var, of, &facts).is_none();
    let mut late: Set<Var> = facts.changed().filter(is_carried).collect();
    let mut chains: Vec<Chain> = Vec::new();
    for &block in subject.cfg.blocks(of) {
        let dying: FxHashMap<Location, Set<Var>> = last_reads(&induction.liveness, block);
        // The chain that ends in each variable, for as long as nothing has read that.
        let mut open: FxHashMap<Var, Chain> = FxHashMap::default();
        for (at, Instruction { op, .. }) in subject.function.instructions_in(block) {
            let is_late = |operand: Operand| operand.var().is_some_and(|var| late.contains(var));
            let link: Option<(Operand, Operand, bool)> = match *op {
                Op::Assign(_, Expr::Binary(operator @ (BinOp::Add | BinOp::Sub), left, right))
                    if is_late(left) && !is_late(right) =>
                {
                    Some((left, right, operator == BinOp::Sub))
                }
                Op::Assign(_, Expr::Binary(BinOp::Add, left, right)) if is_late(right) && !is_late(left) => {
                    Some((right, left, false))
                }
                _ => None,
            };
            let extended: Option<Chain> = link.map(|(late, early, subtracts_early)| {
                let before: Option<Chain> =
                    late.var().filter(|&var| dying[&at].contains(var)).and_then(|var| open.remove(&var));
                before.map_or(Chain { first: at, last: at, late, early, subtracts_early }, |chain| Chain {
                    last: at,
                    ..chain
                })
            });
            chains.extend(op.uses().iter().chain(op.defs()).filter_map(|var| open.remove(var)));
            let is_result_late: bool = op.uses().into_iter().any(|var| late.contains(var));
            for &dest in op.defs() {
                if is_result_late {
                    late.insert(dest)
                } else {
                    late.remove(dest)
                }
                open.extend(extended.map(|chain| (dest, chain)));
            }
        }
        chains.extend(open.into_values());
    }
    chains.retain(|chain| chain.first != chain.last);
    chains.sort_by_key(|chain| chain.first);
    chains
}
