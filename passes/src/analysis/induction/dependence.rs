//! Dependence tests: can two accesses in a nest of loops touch the same word, and in which rounds?
//!
//! An access such as `m[i][j]` has *subscripts*, here `i` and `j`, which are polynomials in the counters. Two accesses
//! meet only if all of their subscripts are equal. The last subscript always counts. The one before it counts only
//! if the rows are [distinct](crate::analysis::rows), since otherwise `m[0]` and `m[1]` may be one array.
//!
//! The polynomials are exact modulo 2^64, so each test also says why wrapping cannot make two subscripts equal.

use super::{Atom, Evolution, Induction, LoopFacts, Polynomial, Sweep};
use crate::analysis::Subject;
use crate::analysis::speculation::LazyRanges;
use crate::graph::Loop;
use crate::ir::{Address, Block, Expr, Location, Op, Operand, Region, Regions};
use crate::lattice::{Interval, Lattice};

/// Values within this range are so far from wrapping that a sweep which starts or ends at one cannot wrap onto itself.
const MODERATE: Interval = Interval { low: -(1 << 61), high: 1 << 61 };

/// Where in memory one access is, in each round.
#[derive(Clone, PartialEq)]
pub struct Subscripts {
    pub address: Address,
    pub index: Option<Polynomial>,
    /// If the array has been loaded from an array of rows: the region of those, and the row's index.
    pub row: Option<(Region, Polynomial)>,
    /// Whether it is one array throughout the nest.
    pub has_fixed_base: bool,
}

pub struct Dependences<'a, 'f> {
    induction: &'a Induction<'f>,
    pub evolution: Evolution<'f>,
    root: &'f Loop,
    facts: &'a LoopFacts,
    written: Regions,
}

impl<'a, 'f> Dependences<'a, 'f> {
    /// The tests for accesses within the loop `root`, during one run of it.
    pub fn new(induction: &'a Induction<'f>, root: &'f Loop, facts: &'a LoopFacts) -> Self {
        Self { induction, evolution: induction.evolution(root, facts), root, facts, written: facts.effects.writes }
    }

    pub fn subscripts(&self, at: Location) -> Option<Subscripts> {
        let subject: Subject = self.induction.subject;
        let address: Address = *subject.function[at].op.access()?;
        let row = || {
            let load: Location =
                subject.origin(address.base, at).filter(|load| subject.cfg.contains(self.root, load.block))?;
            let Op::Assign(_, Expr::Load(Address { index, region, .. })) = subject.function[load].op else {
                return None;
            };
            let index: Polynomial = self.evolution.form(load, index?)?;
            (self.evolution.holds_at(&index, at.block) && !self.written.overlaps(region)).then_some((region, index))
        };
        let has_fixed_base: bool = self.facts.is_invariant(address.base);
        let index: Option<Polynomial> = address.index.and_then(|index| self.evolution.form(at, index));
        Some(Subscripts { address, index, row: if has_fixed_base { None } else { row() }, has_fixed_base })
    }

    /// The pairs of subscripts that are equal wherever two accesses meet.
    fn pairs<'s>(&self, one: &'s Subscripts, other: &'s Subscripts) -> impl Iterator<Item = [&'s Polynomial; 2]> {
        let distinct: &[Region] = &self.induction.subject.summaries.distinct_rows;
        let rows = one.row.as_ref().zip(other.row.as_ref());
        let rows = rows.filter(|(one, other)| one.0 == other.0 && distinct.contains(&one.0));
        let indices = one.index.as_ref().zip(other.index.as_ref());
        indices.into_iter().chain(rows.map(|(one, other)| (&one.1, &other.1))).map(Into::into)
    }

    /// Whether the access `moving` stays away from the word of `fixed` during each run of the loop `of`.
    pub fn avoids(&self, moving: Location, fixed: Location, of: &Loop, ranges: &LazyRanges) -> bool {
        let Some((one, other)) = self.subscripts(moving).zip(self.subscripts(fixed)) else { return false };
        let is_within =
            |atom: Atom| matches!(atom, Atom::Counter(header) if self.induction.subject.cfg.contains(of, header));
        self.pairs(&one, &other).any(|[moving_part, fixed_part]| {
            let gap: Option<Polynomial> = moving_part.clone().minus(fixed_part);
            !fixed_part.atoms().any(is_within) && gap.is_some_and(|gap| self.is_never_zero(&gap, moving, of, ranges))
        })
    }

    /// Whether a polynomial is a constant other than 0, or starts at one, or ends at one, and is further from 0 elsewhere.
    fn is_never_zero(&self, gap: &Polynomial, at: Location, of: &Loop, ranges: &LazyRanges) -> bool {
        if let Some(constant) = gap.as_constant() {
            return constant != 0;
        }
        let counter = Atom::Counter(of.header);
        // A header also runs once with its counter past the limit.
        let Some(sweep) = self.evolution.sweeps.get(&of.header).filter(|_| at.block != of.header) else { return false };
        let slope: Option<i64> = gap.linear_in(counter).and_then(|(slope, _)| slope.as_constant());
        let (Some(slope @ (1 | -1)), Operand::Int(step @ (1 | -1))) = (slope, sweep.counted.step) else { return false };
        let sign_at = |end: &Option<Polynomial>| Some(gap.substitute(counter, end.as_ref()?)?.as_constant()?.signum());
        let is_beyond: bool =
            sign_at(&sweep.first) == Some(slope * step) || sign_at(&sweep.furthest) == Some(-slope * step);
        is_beyond && self.has_moderate_end(sweep, ranges)
    }

    fn has_moderate_end(&self, sweep: &Sweep, ranges: &LazyRanges) -> bool {
        let solution = ranges.get();
        let is_moderate = |from: Block, end: Operand| {
            solution.at_end(from).is_none_or(|facts| solution.analysis.range(facts, end).is_below(&MODERATE))
        };
        let mut entries = self.induction.subject.cfg.entries(sweep.of.header);
        entries.all(|from| is_moderate(from, sweep.counted.counter.into()) || is_moderate(from, sweep.counted.limit))
    }

    /// Whether two accesses can meet only where the counter of `of` is the same for both. Every loop of the nest has
    /// to count in steps of 1 or -1.
    pub fn meet_in_one_round(&self, one: Location, other: Location, of: &Loop) -> bool {
        let Some((first, second)) = self.subscripts(one).zip(self.subscripts(other)) else { return false };
        let is_certain = |at: Location| {
            let around: Option<&Loop> = self.induction.subject.cfg.loop_around(at.block);
            around.is_some_and(|around| self.induction.is_in_each_round(at.block, around))
        };
        self.pairs(&first, &second).any(|[subscript, same]| {
            subscript == same && self.tells_round(subscript, of, is_certain(one) || is_certain(other))
        })
    }

    /// Whether different rounds of a loop give a subscript different values. It has to be `±i + c`, or `n * i + j + c`
    /// where `j` has at most `n` values. The latter counts only if each round uses it. The rounds then step from one
    /// valid index to another, which leaves no room for wrapping.
    fn tells_round(&self, subscript: &Polynomial, of: &Loop, is_used_throughout: bool) -> bool {
        let Some((slope, rest)) = subscript.linear_in(Atom::Counter(of.header)) else { return false };
        let is_counter = |atom: &Atom| matches!(atom, Atom::Counter(_));
        let Some(other @ Atom::Counter(header)) = rest.atoms().find(is_counter) else {
            return matches!(slope.as_constant(), Some(1 | -1));
        };
        let spare = || {
            let (sweep, (own_slope, fixed)) = (&self.evolution.sweeps[&header], rest.linear_in(other)?);
            let [first, last] = [sweep.first.as_ref()?, sweep.furthest.as_ref()?];
            let is_plain: bool = own_slope.as_constant() == Some(1)
                && sweep.counted.rises()
                && ![&slope, &fixed, first, last].iter().any(|part| part.atoms().any(|atom| is_counter(&atom)));
            slope.clone().minus(last)?.plus(first)?.as_constant().filter(|_| is_plain)
        };
        is_used_throughout && spare().is_some_and(|spare| spare >= 1)
    }
}
