//! The first step of the account: an interval for each value of each summary.
//!
//! All summaries start at `⊥`, and a function is solved again whenever one that it reads has grown.

use super::Across;
use super::outline::{Outline, Topic};
use crate::analysis::ranges::is_question;
use crate::analysis::values::{State, Values};
use crate::graph::Loop;
use crate::ir::{Block, FuncId, LENGTH_LIMIT, Location, Op, Operand, Summaries, Width};
use crate::lattice::{Domain, Interval, Lattice, Thresholds};
use crate::solver::{self, Analysis, Direction, Solution};
use cranelift_entity::SecondaryMap;
use std::collections::{BTreeMap, BTreeSet};

/// How often a summary may grow before it is widened.
const PATIENCE: usize = 2;

/// A topic that is missing is at `⊥`: the region holds nothing, or the function is not called or does not return.
type Table = BTreeMap<Topic, Vec<Interval>>;

pub struct Intervals<'a> {
    outline: &'a Outline<'a>,
    known: Table,
    /// What each function stores, passes and returns.
    contributions: SecondaryMap<FuncId, Table>,
    /// The places of each function that may fail, for all that the intervals show.
    pub open: SecondaryMap<FuncId, Vec<Location>>,
}

impl<'a> Intervals<'a> {
    pub fn new(outline: &'a Outline<'a>) -> Self {
        let arguments: Vec<Interval> = vec![Interval::WORD; outline.program.functions[outline.main].params.len()];
        let known: Table = Table::from([(Topic::Params(outline.main), arguments)]);
        let mut intervals = Self { outline, known, contributions: SecondaryMap::new(), open: SecondaryMap::new() };

        // Widening stops at the limits of each width, since that is what `narrow` asks about.
        let limits = Width::ALL.into_iter().flat_map(|width| [*width.range().start(), *width.range().end()]);
        let thresholds: Thresholds = limits.chain([-1, 0, 2 * LENGTH_LIMIT]).collect();
        let readers: BTreeMap<Topic, BTreeSet<FuncId>> = outline.readers();
        let mut growths: BTreeMap<Topic, usize> = BTreeMap::new();
        let mut pending: BTreeSet<FuncId> = BTreeSet::from([outline.main]);
        // In rounds, so that a function sees what several others have changed at once.
        while !pending.is_empty() {
            for &id in &outline.callers_first {
                if !pending.remove(&id) || !intervals.is_called(id) {
                    continue;
                }
                intervals.solve(id);
                for (topic, ranges) in intervals.contributions[id].clone() {
                    let count: &mut usize = growths.entry(topic).or_default();
                    if intervals.grow(topic, ranges, (*count >= PATIENCE).then_some(&thresholds)) {
                        *count += 1;
                        pending.extend(readers.get(&topic).into_iter().flatten());
                    }
                }
            }
        }
        intervals
    }

    pub fn is_called(&self, id: FuncId) -> bool {
        self.known.contains_key(&Topic::Params(id))
    }

    fn solve(&mut self, id: FuncId) {
        let subject = self.outline.subject(id, &self.outline.program.summaries);
        let values = Values { params: self.known[&Topic::Params(id)].clone(), ..Values::hasty(subject) };
        let reading = Reading { values, outline: self.outline, known: &self.known };
        let solution: Solution<Reading> = solver::solve_narrowing(reading, subject.function, subject.cfg, 1);

        let (values, mut contributions, mut open) = (&solution.analysis.values, Table::new(), Vec::new());
        solution.replay(|at, op, state| {
            self.contribute(&mut contributions, (id, at, op), |operand| values.range(state, operand));
            let is_proved = || matches!(*op, Op::Check(_, condition) if values.proves(state, condition));
            open.extend((is_question(op) && !is_proved()).then_some(at));
        });
        drop(solution);
        (self.contributions[id], self.open[id]) = (contributions, open);
    }

    fn contribute(
        &self,
        table: &mut Table,
        (id, at, op): (FuncId, Location, &Op),
        range: impl Fn(Operand) -> Interval,
    ) {
        self.outline.writes(id, at, op, |topic, operands| {
            let is_total: bool = self.outline.is_total(topic);
            let ranges: Vec<Interval> =
                operands.iter().map(|&each| if is_total { Interval::WORD } else { range(each) }).collect();
            join_into(table, topic, ranges);
        });
    }

    /// Joins ranges into a summary, widening if there are thresholds, and tells whether it grew.
    fn grow(&mut self, topic: Topic, ranges: Vec<Interval>, thresholds: Option<&Thresholds>) -> bool {
        let Some(old) = self.known.get_mut(&topic) else { return self.known.insert(topic, ranges).is_none() };
        let mut new: Vec<Interval> = old.join(&ranges);
        if let Some(thresholds) = thresholds {
            new.iter_mut().zip(&*old).for_each(|(new, old)| *new = old.widen(*new, thresholds));
        }
        std::mem::replace(old, new) != *old
    }

    /// Takes a function's contributions from a solution with relations, which may bound them better.
    pub fn refine(&mut self, id: FuncId, solution: &Solution<Across>) {
        let mut contributions = Table::new();
        solution.replay(|at, op, facts| {
            self.contribute(&mut contributions, (id, at, op), |operand| solution.analysis.ranges.range(facts, operand));
        });
        self.contributions[id] = contributions;
    }

    /// The program's summaries with these intervals. What the functions contribute in the end narrows them.
    pub fn summaries(&self) -> Summaries {
        let entry = Topic::Params(self.outline.main);
        let mut contributed: Table = Table::from([(entry, self.known[&entry].clone())]);
        for (&topic, ranges) in self.contributions.values().flatten() {
            join_into(&mut contributed, topic, ranges.clone());
        }

        let mut summaries: Summaries = self.outline.program.summaries.clone();
        for (topic, ranges) in &self.known {
            let narrowed = ranges.iter().zip(contributed.get(topic).unwrap_or(ranges));
            let mut words = narrowed.map(|(range, narrower)| range.meet(*narrower).unwrap_or(*range).to_words());
            match *topic {
                Topic::Contents(region) => summaries.contents[region] = words.next(),
                Topic::Params(id) => summaries[id].params = words.collect(),
                Topic::Results(id) => summaries[id].results = words.collect(),
            }
        }
        summaries
    }
}

fn join_into(table: &mut Table, topic: Topic, ranges: Vec<Interval>) {
    table.entry(topic).and_modify(|known| *known = known.join(&ranges)).or_insert(ranges);
}

/// The interval analysis of one function, where loads and calls give what is known so far.
struct Reading<'a> {
    values: Values<'a, Interval>,
    outline: &'a Outline<'a>,
    known: &'a Table,
}

impl Analysis for Reading<'_> {
    type State = State<Interval>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Self::State {
        self.values.boundary()
    }

    fn transfer(&self, mut state: Self::State, op: &Op, at: Location) -> Option<Self::State> {
        let Some(topics) = self.outline.reads(self.values.subject.id, at, op) else {
            return self.values.transfer(state, op, at);
        };
        let mut summaries = topics.iter().filter_map(|topic| self.known.get(topic)).peekable();
        summaries.peek()?;
        for (position, &dest) in op.defs().iter().enumerate() {
            let ranges = summaries.clone().map(|ranges| ranges.get(position).copied().unwrap_or(Interval::TOP));
            self.values.assign(&mut state, dest, ranges.reduce(|one, other| one.join(&other))?);
        }
        Some(state)
    }

    fn edge(&self, state: Self::State, from: Block, to: Block) -> Option<Self::State> {
        self.values.edge(state, from, to)
    }

    fn widen(&self, old: &Self::State, new: Self::State) -> Self::State {
        self.values.widen(old, new)
    }

    fn hasten(&self, state: Self::State, of: &Loop) -> Self::State {
        self.values.hasten(state, of)
    }
}
