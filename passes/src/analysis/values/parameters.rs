//! The intervals of each function's parameters and results, for the optimiser.
//!
//! ```text
//! [[entry of f]] ⊒ ⊥[params ↦ eval(s, arguments)]   for each call of f in a state s
//! ```
//!
//! This is half of section 8.1: arguments flow into callees, but results do not flow back, except as
//! earlier summaries tell. So each function is solved on its own, and one pass over the program nearly suffices.

use super::{Values, liveness_if_long, machine_thresholds, summarised_results};
use crate::analysis::Subject;
use crate::analysis::pointers::PointsTo;
use crate::graph::CallGraph;
use crate::ir::{FuncId, Location, Op, Operand};
use crate::lattice::{Domain, Interval, Lattice, Thresholds};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use std::collections::{BTreeSet, VecDeque};

/// How often parameters or results may grow before they are widened: in a recursive function, and in another.
const PATIENCE: [usize; 2] = [2, 16];

type Intervals = Option<Vec<Interval>>;

#[derive(Clone, Default)]
pub struct Signature {
    pub params: Intervals,
    /// None if it never returns.
    pub results: Intervals,
    growths: usize,
    /// The functions that it calls where it is reached.
    callees: Vec<FuncId>,
}

struct Descent<'a> {
    subjects: &'a PrimaryMap<FuncId, Subject<'a>>,
    flow: &'a PointsTo<'a>,
    calls: CallGraph,
    signatures: SecondaryMap<FuncId, Signature>,
}

/// The signature of each function that `main` leads to. `flow` tells what each call may call.
pub fn signatures(subjects: &PrimaryMap<FuncId, Subject>, flow: &PointsTo, main: FuncId) -> Vec<(FuncId, Signature)> {
    let mut descent = Descent { subjects, flow, calls: flow.call_graph(), signatures: SecondaryMap::new() };
    descent.signatures[main].params = Some(vec![Interval::TOP; subjects[main].function.params.len()]);

    // Callers go first, so that a function has mostly seen all of its arguments when its turn comes.
    let mut ranks: SecondaryMap<FuncId, usize> = SecondaryMap::new();
    descent.calls.bottom_up().rev().enumerate().for_each(|(rank, id)| ranks[id] = rank);
    let mut pending = BTreeSet::from([(ranks[main], main)]);
    while let Some((_, id)) = pending.pop_first() {
        pending.extend(descent.solve(id).into_iter().map(|stale| (ranks[stale], stale)));
    }

    let mut found: Vec<(FuncId, Signature)> = Vec::new();
    let mut queue = VecDeque::from([main]);
    while let Some(id) = queue.pop_front() {
        let signature: Signature = std::mem::take(&mut descent.signatures[id]);
        queue.extend(&signature.callees);
        found.extend(signature.params.is_some().then_some((id, signature)));
    }
    found
}

impl Descent<'_> {
    /// Solves a function, and returns the callees whose parameters have grown.
    fn solve(&mut self, id: FuncId) -> Vec<FuncId> {
        let (subject, flow): (Subject, &PointsTo) = (self.subjects[id], self.flow);
        let results_of = move |at: Location| {
            let summarised =
                flow.callees(id, at).into_iter().map(|callee| summarised_results(&subject.summaries[callee]));
            summarised.reduce(|one, other| one.join(&other)).unwrap_or_default()
        };
        let solution = Values {
            params: self.signatures[id].params.clone().unwrap_or_default(),
            calls: Some(Box::new(results_of)),
            liveness: liveness_if_long(subject),
            ..Values::plain(subject, machine_thresholds(subject.function))
        }
        .solve();

        let mut results: Intervals = None;
        let mut requests: Vec<(FuncId, Intervals)> = Vec::new();
        solution.replay(|at, op, state| {
            let eval = |operands: &[Operand]| {
                Some(operands.iter().map(|&operand| solution.analysis.eval(state, operand)).collect())
            };
            match op {
                Op::Return(values) => results = results.join(&eval(values)),
                Op::Call { arguments, .. } => {
                    requests.extend(flow.callees(id, at).into_iter().map(|callee| (callee, eval(arguments))))
                }
                _ => {}
            }
        });

        self.signatures[id].callees = requests.iter().map(|request| request.0).collect();
        requests.retain(|(callee, arguments)| self.grow(*callee, |signature| &mut signature.params, arguments));
        self.grow(id, |signature| &mut signature.results, &results);
        requests.into_iter().map(|request| request.0).collect()
    }

    /// Joins `values` into a function's parameters or results, and tells whether they grew.
    fn grow(&mut self, id: FuncId, part: fn(&mut Signature) -> &mut Intervals, values: &Intervals) -> bool {
        let signature: &mut Signature = &mut self.signatures[id];
        let old: Intervals = part(signature).clone();
        let mut new: Intervals = old.join(values);
        if new == old {
            return false;
        }
        if let (Some(old), Some(new)) = (&old, &mut new) {
            signature.growths += 1;
            if signature.growths > PATIENCE[usize::from(!self.calls.is_recursive(id))] {
                let thresholds: Thresholds = machine_thresholds(self.subjects[id].function);
                new.iter_mut().zip(old).for_each(|(new, old)| *new = old.widen(*new, &thresholds));
            }
        }
        *part(signature) = new;
        true
    }
}
