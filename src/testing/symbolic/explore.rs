//! The places at which a program can fail, each with a small input.

use super::{Ending, Executor, Run, Search, SolverCommand, Summary};
use crate::front::Checked;
use crate::front::interpret::{Recorder, interpret_with_callers};
use crate::front::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};
use tipc_passes::ir::{Check, Op};
use tipc_runtime::{Chain, Fault, Settings, Stop, Streams};

/// The time for making one input smaller, and all of them.
const SHRINKING_TIME: Duration = Duration::from_millis(100);
const ALL_SHRINKING_TIME: Duration = Duration::from_millis(500);

/// A failure, as the interpreter has had it.
pub struct Finding {
    pub span: Span,
    pub fault: Fault,
    pub input: Vec<i64>,
    pub callers: Chain,
}

pub struct Exploration {
    /// In the order of the source.
    pub findings: Vec<Finding>,
    /// Runs that together go every way that any has gone.
    pub suite: Vec<Run>,
    /// The ways out of the program's branches that have been taken, and all of them.
    pub branches: (usize, usize),
    pub summary: Summary,
}

/// `progress` hears of the number of paths and of failures so far.
pub fn explore(
    checked: &Checked,
    seed: &[i64],
    solver: Option<&SolverCommand>,
    deadline: Instant,
    mut progress: impl FnMut(usize, usize),
) -> Exploration {
    let executor = Executor::reference(checked.program());
    let mut search = Search::new(&executor, None, seed, solver, deadline);
    let mut failing: BTreeMap<(Span, Option<Check>), (Vec<i64>, u64)> = BTreeMap::new();
    let (mut suite, mut tested): (Vec<Run>, BTreeSet<usize>) = Default::default();
    for (number, path) in search.by_ref().enumerate() {
        if let Ending::Failed(span, check, _) = path.run.ending {
            let known = failing.entry((span, check)).or_insert_with(|| (path.run.input.clone(), path.run.steps));
            if size(&path.run.input) < size(&known.0) {
                *known = (path.run.input.clone(), path.run.steps);
            }
        }
        if path.run.has_ended()
            && (path.run.edges.iter().filter(|edge| tested.insert(edge.0)).count() > 0 || suite.is_empty())
        {
            suite.push(path.run);
        }
        progress(number + 1, failing.len());
    }

    let (mut summary, last_moment): (Summary, Instant) = (search.summary(), Instant::now() + ALL_SHRINKING_TIME);
    let mut findings: Vec<Finding> = Vec::new();
    for ((span, check), (input, steps)) in failing {
        let input: Vec<i64> =
            shrink(&executor, input, (span, check), 2 * steps + 1000, last_moment.min(Instant::now() + SHRINKING_TIME));
        match replay(checked, span, input) {
            Some(finding) => findings.push(finding),
            None => summary.is_complete = false,
        }
    }
    Exploration { findings, suite, branches: branches(&executor, &search.is_covered), summary }
}

fn size(input: &[i64]) -> (usize, u128) {
    (input.len(), input.iter().map(|value| u128::from(value.unsigned_abs())).sum())
}

/// Drops each integer, or moves it towards zero, for as long as the run fails in the same place.
fn shrink(
    executor: &Executor,
    mut input: Vec<i64>,
    place: (Span, Option<Check>),
    most_steps: u64,
    deadline: Instant,
) -> Vec<i64> {
    let mut position: usize = 0;
    while position < input.len() && Instant::now() < deadline {
        let old: i64 = input[position];
        let nearer = [0, 1, -1]
            .into_iter()
            .chain((1..64).map(|shift| old - old / (1 << (shift - 1)) / 2))
            .chain([old - old.signum()]);
        let attempt = |new: Option<i64>| {
            let changed: Vec<i64> = [&input[..position], new.as_slice(), &input[position + 1..]].concat();
            let run: Run = executor.run_concretely(&changed, most_steps, deadline);
            (matches!(run.ending, Ending::Failed(span, check, _) if (span, check) == place)
                && size(&run.input) < size(&input))
            .then_some(run.input)
        };
        let nearer = nearer.filter(|new| new.unsigned_abs() < old.unsigned_abs() && Instant::now() < deadline);
        match [None].into_iter().chain(nearer.map(Some)).find_map(attempt) {
            Some(smaller) => input = smaller,
            None => position += 1,
        }
    }
    input
}

/// Nothing if the interpreter does not fail there, as when it runs out of memory before.
fn replay(checked: &Checked, span: Span, input: Vec<i64>) -> Option<Finding> {
    let (mut console, mut callers) = (Recorder::default(), Chain::default());
    let mut streams = Streams::new(&mut console, &input, false);
    match interpret_with_callers(
        &checked.typed,
        &mut streams,
        Settings::default(),
        &mut |_| ControlFlow::Continue(()),
        &mut callers,
    )? {
        Err(Stop::Failed(fault, position)) if position == checked.typed.source.position(span) => {
            Some(Finding { span, fault, input, callers })
        }
        _ => None,
    }
}

/// The instances of a `poly` function count as one.
fn branches(executor: &Executor, is_covered: &[bool]) -> (usize, usize) {
    let mut ways: BTreeMap<(Span, usize), bool> = BTreeMap::new();
    for (edge, instruction) in executor.instructions().filter(|(_, each)| matches!(each.op, Op::Branch { .. })) {
        (0..2).for_each(|way| *ways.entry((instruction.span, way)).or_default() |= is_covered[edge + way]);
    }
    (ways.values().filter(|&&is_taken| is_taken).count(), ways.len())
}
