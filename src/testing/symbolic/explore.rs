//! A verdict on each place at which a program might fail: proofs come first, and a search takes on the rest.

use super::Instant;
use super::aim::prospects;
use super::endless::Suspects;
use super::shrink::{shrink, size};
use super::{Ending, Endless, Executor, Run, Search, SolverCommand, Summary};
use crate::back::{Place, Proofs, places};
use crate::front::Checked;
use crate::front::interpret::{Recorder, interpret_with_callers};
use crate::front::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::time::Duration;
use tipc_passes::ir::Op;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// By analysis, or by a complete search.
    Proved,
    Fails,
    Unknown,
}

pub struct Exploration {
    /// Every place that can fail for all that its text shows.
    pub verdicts: BTreeMap<Place, Verdict>,
    pub endless: Vec<Endless>,
    /// In the order of the source.
    pub findings: Vec<Finding>,
    /// Runs that together go every way that any has gone.
    pub suite: Vec<Run>,
    /// The ways out of the program's branches that have been taken, and all of them.
    pub branches: (usize, usize),
    pub summary: Summary,
}

impl Exploration {
    pub fn count(&self, verdict: Verdict) -> usize {
        self.verdicts.values().filter(|&&each| each == verdict).count()
    }

    /// Whether some input is known to make the program fail or run for ever.
    pub fn shows_a_fault(&self) -> bool {
        !self.findings.is_empty() || self.endless.iter().any(|endless| endless.is_certain)
    }

    pub fn is_safe(&self) -> bool {
        self.count(Verdict::Proved) == self.verdicts.len()
    }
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
    let (start, proofs): (Instant, Proofs) = (Instant::now(), Proofs::new(checked.program()));
    // The search gets all of its time.
    let deadline: Instant = deadline + start.elapsed();
    let mut search =
        Search::new(&executor, None, seed, solver, deadline).aimed(prospects(&executor, |place| proofs.holds(place)));
    let mut suspects = Suspects::new(&executor);
    let mut failing: BTreeMap<Place, (Vec<i64>, u64)> = BTreeMap::new();
    let (mut suite, mut tested): (Vec<Run>, BTreeSet<usize>) = Default::default();
    let mut ended: usize = 0;
    for path in search.by_ref() {
        ended += usize::from(path.run.has_ended());
        if let Ending::Failed(span, check, _) = path.run.ending {
            let known = failing.entry((span, check)).or_insert_with(|| (path.run.input.clone(), path.run.steps));
            if size(&path.run.input) < size(&known.0) {
                *known = (path.run.input.clone(), path.run.steps);
            }
        }
        if !path.run.has_ended() {
            suspects.consider(&path.run, deadline);
        } else if path.run.edges.iter().filter(|way| tested.insert(way.edge)).count() > 0 || suite.is_empty() {
            suite.push(path.run);
        }
        progress(ended, failing.len());
    }

    let (mut summary, last_moment): (Summary, Instant) = (search.summary(), Instant::now() + ALL_SHRINKING_TIME);
    let mut findings: Vec<Finding> = Vec::new();
    let mut verdicts: BTreeMap<Place, Verdict> = BTreeMap::new();
    for (place, (input, steps)) in failing {
        let until: Instant = last_moment.min(Instant::now() + SHRINKING_TIME);
        let input: Vec<i64> = shrink(input, until, |input| {
            let run: Run = executor.run_concretely(input, 2 * steps + 1000, until);
            matches!(run.ending, Ending::Failed(span, check, _) if (span, check) == place).then_some(run.input)
        });
        let finding: Option<Finding> = replay(checked, place.0, input);
        summary.is_complete &= finding.is_some();
        verdicts.insert(place, if finding.is_some() { Verdict::Fails } else { Verdict::Unknown });
        findings.extend(finding);
    }
    for place in places(&checked.lowered.program) {
        verdicts.entry(place).or_insert(if summary.is_complete || proofs.holds(place) {
            Verdict::Proved
        } else {
            Verdict::Unknown
        });
    }

    let last_moment: Instant = Instant::now() + ALL_SHRINKING_TIME;
    let mut endless: Vec<Endless> = suspects.conclude(last_moment, || last_moment.min(Instant::now() + SHRINKING_TIME));
    // A longer look may have seen the run fail after all.
    endless.retain(|suspect| findings.iter().all(|finding| finding.input != suspect.input));
    Exploration { verdicts, endless, findings, suite, branches: branches(&executor, &search.is_covered), summary }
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
