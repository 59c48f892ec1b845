//! Dead-store elimination: removes a store whose word is stored to again before anything can read it.
//! A new cell's first value counts as such a store, so `p = alloc 0; *p = x` becomes `p = alloc x`.
//! So does the first value of a new array's elements, as `fills` explains.
//!
//! Sound even if the program fails in between, because memory cannot be seen after a failure. Safe
//! for space because an allocation counts as a read of every reference.

mod fills;

use crate::analysis::overwritten::Overwritten;
use crate::graph::Cfg;
use crate::ir::{BlockData, Check, Function, Instruction, Op, Operand, Packing};
use crate::solver::Solution;
use crate::transform::{Context, Edits, Log};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    function.blocks.values_mut().for_each(|block| fill_new_cells(block, log));
    fills::run(function, context, log);
    let cfg = Cfg::new(function);
    let subject = context.subject(function, &cfg);
    let analysis = Overwritten::new(subject);
    if analysis.words.is_empty() {
        return;
    }
    let solution: Solution<Overwritten> = subject.solve(analysis);
    let mut edits = Edits::default();
    solution.replay(|at, op, overwritten| {
        if let Op::Store(address, _) = op
            && solution.analysis.words.get(address).is_some_and(|&word| overwritten.0.contains(word))
        {
            log.applied(function[at].span, || "store removed: the word is stored to again before it is read".into());
            edits.remove(at);
        }
    });
    edits.apply(function);
}

/// Moves the stores that directly follow an allocation into it. The checks between them cannot fail.
fn fill_new_cells(block: &mut BlockData, log: &mut Log) {
    if !block.instructions.iter().any(|each| matches!(each.op, Op::Alloc { .. })) {
        return;
    }
    block.instructions.dedup_by(|next: &mut Instruction, made: &mut Instruction| {
        let Op::Alloc { dest, ref mut words, ref packing, .. } = made.op else { return false };
        let cell: Operand = dest.into();
        match next.op {
            Op::Check(Check::Null, condition) if condition.left == cell => {
                log.applied(next.span, || "null check removed: the cell is new".into())
            }
            Op::Store(address, value) if address.base == cell && value != cell && *packing == Packing::default() => {
                log.applied(next.span, || "store removed: the new cell starts with this value".into());
                words[address.offset as usize] = value;
            }
            _ => return false,
        }
        true
    });
}
