//! The one account of a whole program's integers: [`Ranges`](super::ranges), across calls and through the heap.
//!
//! ```text
//! X = *P:      X is described by the summary of P's region
//! *P = E:      the summary of P's region covers E
//! X = f(E…):   the summary of f's parameters covers E…, and X is described by that of f's results
//! ```
//!
//! An array stands for its length, so the summary of `[n of [m of 0]]` says how long its rows are.
//! The account is drawn up in two steps. First every summary gets an interval (`intervals`). Then those that bear
//! on a check that is still open (`plan`) get relations too (`across`): `hi < #a` between two parameters, or
//! `v < n` for all that a region holds. A variable means nothing in another function, but an integer that a
//! run computes only once does. Those are the *symbols*, to which any summary may refer.

mod across;
mod intervals;
mod outline;
mod plan;
mod symbols;

pub use across::Across;

use super::Subject;
use super::pointers::PointsTo;
use crate::budget;
use crate::ir::{FuncId, Function, Summaries, Var};
use crate::solver::Solution;
use across::Ledger;
use cranelift_entity::PrimaryMap;
use intervals::Intervals;
use outline::Outline;
use plan::Plan;
use std::collections::BTreeMap;

/// Each function may be solved many times, so a program of more instructions gets no account.
pub const LARGEST_PROGRAM: usize = 8000;

pub struct Account<'a> {
    /// The program's summaries, with the intervals that have been found.
    pub summaries: Summaries,
    /// The facts in each function for which the rest of the program has relations to offer, or to ask for.
    pub solutions: BTreeMap<FuncId, Solution<'a, Across<'a>>>,
}

impl Account<'_> {
    /// Runs `work` on the account of a prepared program. It also has the relations of the `asked` variables.
    pub fn with<T>(points_to: &PointsTo, main: FuncId, asked: &[(FuncId, Var)], work: impl FnOnce(Account) -> T) -> T {
        let outline = Outline::new(points_to, main);
        let mut intervals = Intervals::new(&outline);
        let summaries: Summaries = intervals.summaries();
        let subjects: PrimaryMap<FuncId, Subject> =
            outline.program.functions.keys().map(|id| outline.subject(id, &summaries)).collect();

        let (plan, ledger) = (Plan::new(&outline, &subjects, &intervals, asked), Ledger::default());
        let steps: usize = budget::steps_for(outline.program.functions.values().map(Function::weight).sum());
        let solutions: BTreeMap<FuncId, Solution<Across>> =
            budget::within(steps, || ledger.settle(&outline, &plan, &subjects)).unwrap_or_default();
        solutions.iter().for_each(|(&id, solution)| intervals.refine(id, solution));
        work(Account { summaries: intervals.summaries(), solutions })
    }
}
