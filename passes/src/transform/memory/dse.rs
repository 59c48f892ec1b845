//! Dead-store elimination: removes a store whose word is stored to again before anything can read it.
//!
//! Sound even if the program fails in between, because memory cannot be seen after a failure. Safe
//! for space because an allocation counts as a read of every reference.

use crate::analysis::overwritten::Overwritten;
use crate::graph::Cfg;
use crate::ir::{Function, Op};
use crate::solver::Solution;
use crate::transform::{Context, Edits, Log};

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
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
