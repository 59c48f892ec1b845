//! Intervals through the heap and across calls, with bounds in terms of the program's input.
//!
//! ```text
//! [[X = *P]]   = JOIN(v)[X ↦ contents(region of P)]
//! *P = E:        contents(region of P) ⊒ eval(JOIN(v), E)
//! X = f(E…):     params(f) ⊒ eval(JOIN(v), E…)   and   [[v]] = JOIN(v)[X ↦ results(f)]
//! ```
//!
//! An array stands for its length, so the contents of `[n of [m of 0]]` say how long its rows are.
//! A variable means nothing in another function, but an integer that the run computes only once
//! does. Those are the *symbols*, and a value may be known to equal, or to be at most, one plus a constant.
//!
//! All summaries start at `⊥`, and a function is solved again whenever one that it reads has grown.

mod extent;
mod function;
mod outline;

pub use extent::{Extent, Relation, Relative};
pub use function::{Extents, Facts};
pub use outline::Outline;

use super::{Values, moduli};
use crate::analysis::Subject;
use crate::graph::CallGraph;
use crate::ir::{Expr, FuncId, LENGTH_LIMIT, Op, Operand, Region, Storage, Width};
use crate::lattice::{Interval, Lattice, Thresholds};
use crate::solver::{self, Solution};
use cranelift_entity::{EntityRef, SecondaryMap};
use extent::{Symbol, Symbols};
use std::collections::{BTreeMap, BTreeSet};

/// How often a summary may grow before it is widened.
const PATIENCE: usize = 2;

/// The summaries. None is `⊥`: the region holds nothing, or the function is not called or does not return.
#[derive(Default)]
pub struct Known {
    pub contents: SecondaryMap<Region, Option<Extent>>,
    pub params: SecondaryMap<FuncId, Option<Vec<Extent>>>,
    pub results: SecondaryMap<FuncId, Option<Vec<Extent>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Summary {
    Contents(Region),
    Params(FuncId),
    Results(FuncId),
}

impl Known {
    pub fn new(outline: &Outline, main: FuncId) -> Self {
        let argument = |position: usize| Extent {
            range: Interval::WORD,
            relative: Relative::new(Relation::Equal, Symbol::new(position), 0).filter(|_| outline.main_runs_once),
            symbols: Symbols::unknown(),
        };
        let mut known = Self::default();
        known.params[main] = Some((0..outline.program.functions[main].params.len()).map(argument).collect());

        // Widening stops at the limits of each width, since that is what `narrow` asks about.
        let limits = Width::ALL.into_iter().flat_map(|width| [*width.range().start(), *width.range().end()]);
        let thresholds: Thresholds = limits.chain([-1, 0, 2 * LENGTH_LIMIT]).collect();
        let readers: BTreeMap<Summary, BTreeSet<FuncId>> = readers(outline);
        let order: Vec<FuncId> =
            CallGraph::new(outline.program, |id, at| outline.callees(id, at).into_vec()).bottom_up().collect();
        let mut growths: BTreeMap<Summary, usize> = BTreeMap::new();
        let mut pending: BTreeSet<FuncId> = BTreeSet::from([main]);
        // In rounds, so that a function sees what several others have changed at once.
        while !pending.is_empty() {
            for &id in order.iter().rev() {
                if !pending.remove(&id) || known.params[id].is_none() {
                    continue;
                }
                for (summary, extents) in known.contributions(outline, id) {
                    let count: &mut usize = growths.entry(summary).or_default();
                    if known.grow(summary, extents, (*count >= PATIENCE).then_some(&thresholds)) {
                        *count += 1;
                        pending.extend(readers.get(&summary).into_iter().flatten());
                    }
                }
            }
        }
        known
    }

    /// The extents within one function.
    pub fn solve<'a>(&'a self, outline: &'a Outline, id: FuncId) -> Solution<'a, Extents<'a>> {
        let subject =
            Subject::prepared(id, &outline.program.functions[id], &outline.cfgs[id], &outline.program.summaries);
        // A function is solved many times, so it gets one threshold and one round of narrowing fewer.
        let thresholds: Thresholds = moduli(subject.function).chain([-1, 0, 2 * LENGTH_LIMIT]).collect();
        let analysis = Extents { values: Values { thresholds, ..Values::machine(subject) }, outline, known: self };
        solver::solve_narrowing(analysis, subject.function, subject.cfg, 1)
    }

    /// What one function stores, passes and returns.
    fn contributions(&self, outline: &Outline, id: FuncId) -> BTreeMap<Summary, Vec<Extent>> {
        let solution: Solution<Extents> = self.solve(outline, id);
        let mut found: BTreeMap<Summary, Vec<Extent>> = BTreeMap::new();
        solution.replay(|at, op, facts| {
            let mut add = |summary: Summary, operands: &[Operand]| {
                let extents: Vec<Extent> =
                    operands.iter().map(|&operand| solution.analysis.extent(facts, operand)).collect();
                found.entry(summary).and_modify(|known| *known = known.join(&extents)).or_insert(extents);
            };
            let mut initialise = |word: usize, value: Operand| {
                outline.regions_of(id, at, word).iter().for_each(|&region| add(Summary::Contents(region), &[value]))
            };
            match op {
                Op::Alloc { words, .. } => words.iter().enumerate().for_each(|(word, &value)| initialise(word, value)),
                Op::NewArray { storage: Storage::Table(table), .. } => {
                    let elements = outline.program.tables[*table].iter();
                    elements.clone().min().into_iter().chain(elements.max()).for_each(|&end| initialise(0, end.into()));
                }
                Op::Store(address, value) => add(Summary::Contents(address.region), &[*value]),
                Op::Call { arguments, .. } => {
                    outline.callees(id, at).into_iter().for_each(|callee| add(Summary::Params(callee), arguments))
                }
                Op::Return(values) => add(Summary::Results(id), values),
                _ => {}
            }
        });
        for (_, extents) in found
            .iter_mut()
            .filter(|(summary, _)| matches!(summary, Summary::Contents(region) if outline.totals.contains(*region)))
        {
            (extents[0].range, extents[0].relative) = (Interval::WORD, None);
        }
        found
    }

    /// Joins extents into a summary, widening if there are thresholds, and tells whether it grew.
    fn grow(&mut self, summary: Summary, extents: Vec<Extent>, thresholds: Option<&Thresholds>) -> bool {
        let old: Option<Vec<Extent>> = match summary {
            Summary::Contents(region) => self.contents[region].clone().map(|extent| vec![extent]),
            Summary::Params(id) => self.params[id].clone(),
            Summary::Results(id) => self.results[id].clone(),
        };
        let mut new: Vec<Extent> = old.as_ref().map_or_else(|| extents.clone(), |old| old.join(&extents));
        if let (Some(old), Some(thresholds)) = (&old, thresholds) {
            new = old.iter().zip(new).map(|(old, new)| old.widen(new, thresholds)).collect();
        }
        // Only a callee reads what a summary says of the symbols.
        let reads_alike = |old: &Vec<Extent>| match summary {
            Summary::Params(_) => *old == new,
            _ => old.iter().zip(&new).all(|(old, new)| (old.range, old.relative) == (new.range, new.relative)),
        };
        let has_grown: bool = !old.as_ref().is_some_and(reads_alike);
        match summary {
            Summary::Contents(region) => self.contents[region] = new.pop(),
            Summary::Params(id) => self.params[id] = Some(new),
            Summary::Results(id) => self.results[id] = Some(new),
        }
        has_grown
    }
}

/// The functions whose solutions depend on each summary.
fn readers(outline: &Outline) -> BTreeMap<Summary, BTreeSet<FuncId>> {
    let mut readers: BTreeMap<Summary, BTreeSet<FuncId>> = BTreeMap::new();
    for (id, function) in &outline.program.functions {
        let mut reads = |summary: Summary| _ = readers.entry(summary).or_default().insert(id);
        reads(Summary::Params(id));
        for (at, instruction) in function.instructions() {
            match instruction.op {
                Op::Assign(_, Expr::Load(address)) => reads(Summary::Contents(address.region)),
                Op::Call { .. } => {
                    outline.callees(id, at).into_iter().for_each(|callee| reads(Summary::Results(callee)))
                }
                _ => {}
            }
        }
    }
    readers
}
