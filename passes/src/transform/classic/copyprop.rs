//! Copy propagation: after `x = y`, reads of `x` become reads of `y`, which leaves the copy to `dce`.
//!
//! Sound because the copy is available: every path has made it, and changed neither variable since.

use crate::analysis::copies::Copies;
use crate::graph::Cfg;
use crate::ir::{Function, Op, Operand, Var};
use crate::solver::{self, Solution};
use crate::transform::{Context, Edits, Log};

/// A longer chain of copies is left to the next run, so that the work stays linear.
const LONGEST_CHAIN: usize = 16;

pub fn run(function: &mut Function, _: Context, log: &mut Log) {
    let copies = Copies::new(function);
    if copies.is_empty() {
        return;
    }
    let solution: Solution<Copies> = solver::solve(copies, function, &Cfg::new(function));
    let mut edits = Edits::default();
    solution.replay(|at, op, available| {
        let source = |var: &Var| solution.analysis.source(available, *var);
        if !op.uses().iter().any(|var| source(var).is_some()) {
            return;
        }
        let mut new: Op = op.clone();
        new.map_uses(|var| std::iter::successors(source(&var), source).take(LONGEST_CHAIN).last().map(Operand::Var));
        log.tidied(1);
        if matches!(*new.defs(), [dest] if new == Op::copy(dest, dest)) {
            edits.remove(at)
        } else {
            edits.replace(at, new)
        }
    });
    edits.apply(function);
}
