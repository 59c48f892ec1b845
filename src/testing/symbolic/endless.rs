//! The loops and recursions that do not end, each with a small input.
//!
//! A run that has been cut off is certain not to end if a [state comes again](super::repetition). Otherwise it is
//! only suspect, and is reported if a long stretch of it shows no progress: one loop or recursion goes on and on, no
//! input is read, and none of the tests that always go one way gets nearer to going the other.

use super::Instant;
use super::repetition::{Stations, Watch, stations};
use super::shrink::{shrink, size};
use super::{Executor, Run};
use crate::front::source::Span;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::time::Duration;
use tipc_passes::ir::{BinOp, Block, Expr, FuncId, Op};

/// The steps of a first look at a run, and of a close one.
const FEW_STEPS: u64 = 200_000;
const MANY_STEPS: u64 = 4_000_000;
/// The smallest suspect gets so much more time, so that a slow machine can finish its close look too.
const FIRST_SUSPECT_TIME: Duration = Duration::from_secs(5);
/// Of the runs that go the same ways, so many get a first look, and after those only the smaller ones.
const MOST_LOOKS: usize = 16;
/// A suspect goes round, or deeper, at least so often in the second half of a close look.
const FEWEST_ROUNDS: u64 = 1000;

pub struct Endless {
    /// The test of the loop, or the call that recurses.
    pub span: Span,
    pub is_recursion: bool,
    pub input: Vec<i64>,
    /// Whether a state has come again.
    pub is_certain: bool,
}

pub struct Suspects<'a> {
    executor: &'a Executor,
    stations: OnceCell<Stations>,
    certain: BTreeMap<Span, Endless>,
    /// For each set of ways that cut runs have gone, the smallest input and the number of looks.
    others: FxHashMap<u64, (Vec<i64>, usize)>,
}

impl<'a> Suspects<'a> {
    pub fn new(executor: &'a Executor) -> Self {
        Self { executor, stations: OnceCell::new(), certain: BTreeMap::new(), others: FxHashMap::default() }
    }

    fn watch(&self, input: &[i64], most_steps: u64, deadline: Instant) -> (Run, Watch<'_>) {
        let mut watch = Watch::new(self.stations.get_or_init(|| stations(&self.executor.program)));
        (self.executor.run_observed(input, &mut watch, most_steps, deadline), watch)
    }

    /// Takes a first look at a run that has been cut off.
    pub fn consider(&mut self, run: &Run, deadline: Instant) {
        let ways: u64 = run.edges.iter().fold(0, |all, way| all ^ FxBuildHasher.hash_one(way.edge));
        let (smallest, looks) = self.others.entry(ways).or_insert_with(|| (run.input.clone(), 0));
        *looks += 1;
        if size(&run.input) < size(smallest) {
            smallest.clone_from(&run.input);
        } else if *looks > MOST_LOOKS {
            return;
        }
        let (run, watch): (Run, Watch) = self.watch(&run.input, FEW_STEPS, deadline);
        if let Some(found) = repetition(&run, &watch)
            && self.certain.get(&found.span).is_none_or(|known| size(&found.input) < size(&known.input))
        {
            self.certain.insert(found.span, found);
        }
    }

    /// In the order of the source. `allowance` gives the deadline for making one input smaller.
    pub fn conclude(mut self, deadline: Instant, allowance: impl Fn() -> Instant) -> Vec<Endless> {
        let mut found: BTreeMap<Span, Endless> = std::mem::take(&mut self.certain);
        for endless in found.values_mut() {
            let (span, until): (Span, Instant) = (endless.span, allowance());
            endless.input = shrink(std::mem::take(&mut endless.input), until, |input| {
                let (run, watch): (Run, Watch) = self.watch(input, FEW_STEPS, until);
                repetition(&run, &watch).filter(|again| again.span == span).map(|again| again.input)
            });
        }

        let mut inputs: Vec<&Vec<i64>> = self.others.values().map(|other| &other.0).collect();
        inputs.sort_by_key(|&input| (size(input), input));
        for (number, input) in inputs.into_iter().enumerate() {
            let deadline: Instant = if number == 0 { deadline + FIRST_SUSPECT_TIME } else { deadline };
            if Instant::now() >= deadline {
                break;
            }
            // The least input for which a run is merely long takes only just too many steps, and ends on a close look.
            let until: Instant = allowance();
            let input: Vec<i64> = shrink(input.clone(), until, |input| {
                let run: Run = self.executor.run_concretely(input, FEW_STEPS, deadline);
                (!run.has_ended() && Instant::now() < deadline).then_some(run.input)
            });
            if let Some(endless) = self.look_closely(&input, deadline) {
                found.entry(endless.span).or_insert(endless);
            }
        }
        found.into_values().collect()
    }

    fn look_closely(&self, input: &[i64], deadline: Instant) -> Option<Endless> {
        let (late, at_end): (Run, Watch) = self.watch(input, MANY_STEPS, deadline);
        if late.has_ended() || at_end.repeats_at.is_some() {
            return repetition(&late, &at_end);
        }
        let (early, halfway): (Run, Watch) = self.watch(input, late.steps / 2, deadline);
        if Instant::now() >= deadline || early.input.len() < late.input.len() || self.gets_nearer(&early, &late) {
            return None;
        }

        let is_recursion: bool = at_end.calls.len() as u64 >= halfway.calls.len() as u64 + FEWEST_ROUNDS;
        let span: Span = if is_recursion {
            let mut counts: BTreeMap<Span, usize> = BTreeMap::new();
            at_end.calls.iter().for_each(|&call| *counts.entry(call).or_default() += 1);
            counts.into_iter().max_by_key(|entry| entry.1)?.0
        } else {
            self.loop_never_left(&halfway, &at_end)?
        };
        Some(Endless { span, is_recursion, input: late.input, is_certain: false })
    }

    /// Whether, between two moments of a run, the sides of a test that has gone only one way have come closer.
    fn gets_nearer(&self, early: &Run, late: &Run) -> bool {
        let is_taken = |edge: usize| early.way(edge).map(|way| way.count) != late.way(edge).map(|way| way.count);
        let distance = |run: &Run, edge: usize| run.way(edge).map(|way| way.compared[0].abs_diff(way.compared[1]));
        let tests = self.executor.instructions().filter(|(_, instruction)| {
            matches!(
                instruction.op,
                Op::Branch { .. } | Op::Check(..) | Op::Assign(_, Expr::Binary(BinOp::Compare(_), ..))
            )
        });
        let mut only_ways =
            tests.flat_map(|(edge, _)| [edge, edge + 1]).filter(|&edge| is_taken(edge) && !is_taken(edge ^ 1));
        only_ways.any(|edge| distance(late, edge) < distance(early, edge))
    }

    /// The test of the loop that has gone round and round between two moments of a run, with nothing entered after it.
    fn loop_never_left(&self, early: &Watch, late: &Watch) -> Option<Span> {
        let loops =
            self.stations.get()?.iter().filter_map(|(&place, station)| Some((place, station.of_loop.as_ref()?)));
        let entries = |id: FuncId, block: Block| late.entered[id][block] - early.entered[id][block];
        let going_on = loops.filter(|&((id, header), (blocks, _))| {
            let mut next =
                blocks.iter().flat_map(|block| self.executor.program.functions[id].blocks[block].successors());
            entries(id, header) >= FEWEST_ROUNDS && next.all(|block| blocks.contains(block) || entries(id, block) == 0)
        });
        going_on.map(|(_, &(_, test))| test).min()
    }
}

/// What a run has shown, if a state has come again in it.
fn repetition(run: &Run, watch: &Watch) -> Option<Endless> {
    let test: Option<Span> = watch.repeats_at?;
    let span: Span = test.or(watch.calls.last().copied())?;
    Some(Endless { span, is_recursion: test.is_none(), input: run.input.clone(), is_certain: true })
}
