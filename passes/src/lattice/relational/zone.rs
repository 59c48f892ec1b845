//! Zones (Miné): an interval for each variable, and a bound `x - y ≤ c` for each pair.
//!
//! The bounds are kept *closed*: each is the least that follows from the others. So a question needs one
//! look-up, a variable can be forgotten without loss, and the join is the greater bound of each pair. That is
//! how a join discovers relations: `k = i = 0` and `k = 0, i = 1` both have `k - i ≤ 0`.

use super::{Constraint, Form, Landmarks, Relational, Vars};
use crate::budget;
use crate::ir::{Kind, Var};
use crate::lattice::{Domain, Interval, Lattice, Model};
use smallvec::SmallVec;

const INFINITY: i128 = Interval::ALL.high;
/// Stands for a difference that has no bound of its own.
const NONE: i64 = i64::MAX;
const LARGEST_GAP: i128 = 1 << 62;
/// In a longer form, the ways to pair the variables are too many to try.
const MOST_PAIRED: usize = 6;
/// A longer constraint is solved only for single variables.
const MOST_SOLVED: usize = 4;

/// A form's terms, each variable by its position in the zone.
type Terms = SmallVec<[(usize, i64); MOST_PAIRED]>;

#[derive(Clone, Debug)]
pub struct Zone {
    model: Model,
    ranges: Vec<(Var, Interval)>,
    /// The matrix of bounds, where [`cell`] says. What the two intervals imply need not be in it.
    gaps: Vec<i64>,
    is_closed: bool,
}

/// Where the bound on `x - y` lies. The cells of the first `n` variables come first, so one more only adds cells.
fn cell(x: usize, y: usize) -> usize {
    if x > y { x * x + y } else { y * y + y + x }
}

/// The sum of two upper bounds.
fn sum(one: i128, other: i128) -> i128 {
    if one.max(other) >= INFINITY { INFINITY } else { (one + other).clamp(1 - INFINITY, INFINITY) }
}

impl Zone {
    fn size(&self) -> usize {
        self.ranges.len()
    }

    fn whole(&self) -> Interval {
        Interval::of_kind(Kind::Int, self.model)
    }

    fn position(&self, var: Var) -> Option<usize> {
        self.ranges.iter().position(|entry| entry.0 == var)
    }

    pub(super) fn range_of(&self, var: Var) -> Interval {
        self.position(var).map_or(self.whole(), |position| self.ranges[position].1)
    }

    fn position_or_new(&mut self, var: Var) -> usize {
        self.position(var).unwrap_or_else(|| {
            self.ranges.push((var, self.whole()));
            self.gaps.resize(self.size() * self.size() - 1, NONE);
            self.gaps.push(0);
            self.size() - 1
        })
    }

    fn own_gap(&self, x: usize, y: usize) -> Option<i128> {
        Some(self.gaps[cell(x, y)]).filter(|&gap| gap != NONE).map(i128::from)
    }

    fn gap_by_ranges(&self, x: usize, y: usize) -> i128 {
        sum(self.ranges[x].1.high, -self.ranges[y].1.low)
    }

    /// The least `c` known with `x - y ≤ c`.
    fn gap(&self, x: usize, y: usize) -> i128 {
        self.own_gap(x, y).unwrap_or(INFINITY).min(self.gap_by_ranges(x, y))
    }

    fn set_gap(&mut self, x: usize, y: usize, gap: i128) {
        self.gaps[cell(x, y)] = if gap > LARGEST_GAP { NONE } else { gap.max(-LARGEST_GAP) as i64 };
    }

    /// A zone of these intervals, and of the bounds between their positions that say more.
    fn new(
        model: Model,
        ranges: Vec<(Var, Interval)>,
        is_closed: bool,
        gap: impl Fn(usize, usize) -> Option<i128>,
    ) -> Self {
        let size: usize = ranges.len();
        budget::spend(size * size / 8);
        let mut zone = Self { model, ranges, gaps: vec![NONE; size * size], is_closed };
        for x in 0..size {
            zone.gaps[cell(x, x)] = 0;
            for y in (0..size).filter(|&y| y != x) {
                if let Some(gap) = gap(x, y).filter(|&gap| gap < zone.gap_by_ranges(x, y)) {
                    zone.set_gap(x, y, gap);
                }
            }
        }
        zone
    }

    /// The greatest value of a sum. Each variable that is added may be paired with one that is subtracted.
    fn greatest(&self, terms: &mut [(usize, i64)]) -> i128 {
        let alone = |&(position, times): &(usize, i64)| self.ranges[position].1.times(times).high;
        let Some(added) = terms.iter().position(|term| term.1 > 0).filter(|_| terms.len() <= MOST_PAIRED) else {
            return terms.iter().map(alone).fold(0, sum);
        };
        let (x, times): (usize, i64) = terms[added];
        terms[added].1 = 0;
        let mut least: i128 = sum(alone(&(x, times)), self.greatest(terms));
        for subtracted in 0..terms.len() {
            let (y, other_times): (usize, i64) = terms[subtracted];
            if let Some(gap) = self.own_gap(x, y).filter(|&gap| other_times < 0 && gap < self.gap_by_ranges(x, y)) {
                let pairs: i64 = times.min(-other_times);
                (terms[added].1, terms[subtracted].1) = (times - pairs, other_times + pairs);
                least = least.min(sum(gap * i128::from(pairs), self.greatest(terms)));
                terms[subtracted].1 = other_times;
            }
        }
        terms[added].1 = times;
        least
    }

    fn range_of_sum(&self, mut terms: Terms) -> Interval {
        budget::spend(terms.len());
        let high: i128 = self.greatest(&mut terms);
        terms.iter_mut().for_each(|term| term.1 = -term.1);
        Interval { low: -self.greatest(&mut terms), high }
    }

    /// Cuts a variable down to a range, and with it those that it bounds.
    fn restrict(&mut self, x: usize, range: Interval) -> Option<()> {
        if self.ranges[x].1.is_below(&range) {
            return Some(());
        }
        budget::spend(self.size() / 4);
        for other in 0..self.size() {
            let high: i128 = self.own_gap(other, x).map_or(INFINITY, |gap| sum(range.high, gap));
            let low: i128 = -self.own_gap(x, other).map_or(INFINITY, |gap| sum(-range.low, gap));
            self.ranges[other].1 = self.ranges[other].1.meet(Interval { low, high })?;
        }
        Some(())
    }

    fn add_difference(&mut self, x: usize, y: usize, range: Interval) -> Option<()> {
        self.add_gap(x, y, range.high)?;
        self.add_gap(y, x, -range.low)
    }

    /// Adds `x - y ≤ gap`, and each bound that a path over it gives.
    fn add_gap(&mut self, x: usize, y: usize, gap: i128) -> Option<()> {
        if gap >= self.gap(x, y) {
            return Some(());
        }
        (sum(gap, self.gap(y, x)) >= 0).then_some(())?;
        for lower in 0..self.size() {
            if let Some(before) = self.own_gap(lower, x) {
                self.shorten(lower, y, sum(before, gap));
            }
        }
        let (lesser, greater): (Interval, Interval) = (self.ranges[x].1, self.ranges[y].1);
        self.restrict(x, Interval { high: sum(greater.high, gap), ..Interval::ALL })?;
        self.restrict(y, Interval { low: -sum(-lesser.low, gap), ..Interval::ALL })
    }

    /// Bounds `x` by all that bounds `via`, given that `x - via ≤ gap`.
    fn shorten(&mut self, x: usize, via: usize, gap: i128) {
        budget::spend(self.size() / 8);
        for upper in (0..self.size()).filter(|&upper| upper != x) {
            if let Some(after) = self.own_gap(via, upper)
                && gap + after < self.gaps[cell(x, upper)].into()
            {
                self.set_gap(x, upper, gap + after);
            }
        }
    }

    /// Where the sum of `terms` lies in `range`: the range of `times` times a part, which is a variable or a difference.
    fn solve_for(&self, part: &[(usize, i64)], times: i64, terms: &Terms, range: Interval) -> Option<Interval> {
        let taken = |position: usize| part.iter().find(|term| term.0 == position).map_or(0, |term| term.1 * times);
        let rest = terms.iter().map(|&(position, own)| (position, own - taken(position)));
        range.plus(self.range_of_sum(rest.filter(|term| term.1 != 0).collect()).negated()).divided(times)
    }

    /// Relaxes each bound, unless `old` has it too.
    fn relaxed(self, old: Option<&Self>, landmarks: &Landmarks) -> Self {
        let relax = |&(var, range): &(Var, Interval)| {
            let coarse: Interval = range.coarsen(landmarks.of(var)).meet(self.whole()).unwrap_or(range);
            let old: Option<Interval> = old.map(|old| old.range_of(var));
            let low: i128 = if old.is_some_and(|old| old.low <= range.low) { range.low } else { coarse.low };
            let high: i128 = if old.is_some_and(|old| range.high <= old.high) { range.high } else { coarse.high };
            (var, Interval { low, high })
        };
        let in_old: SmallVec<[Option<usize>; 16]> = self.ranges.iter().map(|entry| old?.position(entry.0)).collect();
        let has_grown = |x: usize, y: usize| match (old, in_old[x].zip(in_old[y])) {
            (Some(old), Some((old_x, old_y))) => self.gap(x, y) > old.gap(old_x, old_y),
            (old, _) => old.is_none(),
        };
        // A difference that grows goes to `<`, then to `≤`, and is then given up.
        Self::new(self.model, self.ranges.iter().map(relax).collect(), false, |x, y| match self.gap(x, y) {
            gap if !has_grown(x, y) => Some(gap),
            gap => (gap <= 0).then_some(gap.max(-1)),
        })
    }

    /// The positions, here and in another zone, of the variables that both have.
    fn in_common(&self, other: &Self) -> SmallVec<[(usize, usize); 16]> {
        (0..self.size()).filter_map(|own| Some((own, other.position(self.ranges[own].0)?))).collect()
    }
}

impl PartialEq for Zone {
    fn eq(&self, other: &Self) -> bool {
        if self.ranges == other.ranges && self.gaps == other.gaps {
            return true;
        }
        let common = self.in_common(other);
        let is_same = |&(x, other_x): &(usize, usize)| {
            common.iter().all(|&(y, other_y)| {
                self.gaps[cell(x, y)] == other.gaps[cell(other_x, other_y)]
                    || self.gap(x, y) == other.gap(other_x, other_y)
            })
        };
        let says_nothing = |zone: &Self, x: usize| {
            zone.ranges[x].1 == zone.whole()
                && (0..zone.size()).all(|y| x == y || zone.own_gap(x, y).or(zone.own_gap(y, x)).is_none())
        };
        let has_no_more = |zone: &Self, rival: &Self| {
            zone.size() == common.len()
                || (0..zone.size()).all(|x| rival.position(zone.ranges[x].0).is_some() || says_nothing(zone, x))
        };
        common.iter().all(|&(own, others)| self.ranges[own] == other.ranges[others])
            && has_no_more(self, other)
            && has_no_more(other, self)
            && common.iter().all(is_same)
    }
}

impl Lattice for Zone {
    fn join(&self, other: &Self) -> Self {
        let common = self.in_common(other);
        let range =
            |&(own, others): &(usize, usize)| (self.ranges[own].0, self.ranges[own].1.join(&other.ranges[others].1));
        // Where the two sides agree on a variable's interval, the intervals give no new relation for it.
        let moves: SmallVec<[bool; 16]> =
            common.iter().map(|&(own, others)| self.ranges[own] != other.ranges[others]).collect();
        Self::new(self.model, common.iter().map(range).collect(), self.is_closed && other.is_closed, |x, y| {
            let ((own_x, other_x), (own_y, other_y)) = (common[x], common[y]);
            let has_gap: bool = self.gaps[cell(own_x, own_y)] != NONE || other.gaps[cell(other_x, other_y)] != NONE;
            (has_gap || (moves[x] && moves[y])).then(|| self.gap(own_x, own_y).max(other.gap(other_x, other_y)))
        })
    }
}

impl Relational for Zone {
    fn top(model: Model) -> Self {
        Self { model, ranges: Vec::new(), gaps: Vec::new(), is_closed: true }
    }

    fn model(&self) -> Model {
        self.model
    }

    fn range(&self, form: &Form) -> Interval {
        if let Some((x, y)) = form.as_difference().and_then(|(x, y)| self.position(x).zip(self.position(y))) {
            return Interval { low: -self.gap(y, x), high: self.gap(x, y) }.plus(Interval::point(form.constant()));
        }
        if let [(var, times)] = *form.terms() {
            return self.range_of(var).times(times).plus(Interval::point(form.constant()));
        }
        let (mut terms, mut rest): (Terms, Interval) = (Terms::new(), Interval::point(form.constant()));
        for &(var, times) in form.terms() {
            match self.position(var) {
                Some(position) => terms.push((position, times)),
                None => rest = rest.plus(self.range_of(var).times(times)),
            }
        }
        if terms.is_empty() { rest } else { rest.plus(self.range_of_sum(terms)) }
    }

    /// Solves the constraint for each of its variables, and for each difference of two.
    fn assume(&mut self, form: &Form, range: Interval) -> Option<()> {
        let before: Interval = self.range(form);
        if before.meet(range)? == before {
            return Some(());
        }
        let terms: Terms = form.terms().iter().map(|&(var, times)| (self.position_or_new(var), times)).collect();
        let range: Interval = range.plus(Interval::point(-form.constant()));
        match *terms {
            [(x, times)] => return self.restrict(x, range.divided(times)?),
            [(x, 1), (y, -1)] | [(y, -1), (x, 1)] => return self.add_difference(x, y, range),
            _ => {}
        }
        for &(x, times) in &terms {
            self.restrict(x, self.solve_for(&[(x, 1)], times, &terms, range)?)?;
        }
        for &(x, added) in terms.iter().filter(|term| term.1 > 0 && terms.len() <= MOST_SOLVED) {
            for &(y, subtracted) in terms.iter().filter(|term| term.1 < 0) {
                for times in [added].into_iter().chain((-subtracted != added).then_some(-subtracted)) {
                    self.add_difference(x, y, self.solve_for(&[(x, 1), (y, -1)], times, &terms, range)?)?;
                }
            }
        }
        Some(())
    }

    fn forget(&mut self, var: Var) {
        let Some(gone) = self.position(var) else { return };
        let last: usize = self.size() - 1;
        for other in (0..last).filter(|&other| other != gone) {
            self.gaps[cell(gone, other)] = self.gaps[cell(last, other)];
            self.gaps[cell(other, gone)] = self.gaps[cell(other, last)];
        }
        self.ranges.swap_remove(gone);
        self.gaps.truncate(last * last);
    }

    fn replace(&mut self, old: Var, new: Var, offset: i128) {
        if old != new {
            self.forget(new);
        }
        let Some(x) = self.position(old) else { return };
        let shifted: Option<Interval> = self.ranges[x].1.plus(Interval::point(offset)).meet(self.whole());
        self.ranges[x] = (new, shifted.unwrap_or(self.whole()));
        for other in (0..self.size()).filter(|&other| other != x && offset != 0) {
            self.own_gap(x, other).into_iter().for_each(|gap| self.set_gap(x, other, gap + offset));
            self.own_gap(other, x).into_iter().for_each(|gap| self.set_gap(other, x, gap - offset));
        }
    }

    fn variables(&self) -> Vars {
        self.ranges.iter().map(|entry| entry.0).collect()
    }

    /// Of variables that differ by a constant, the first stands for all.
    fn constraints(&self) -> Vec<Constraint> {
        let mut order: Vec<usize> = (0..self.size()).collect();
        order.sort_by_key(|&position| self.ranges[position].0);
        let (mut constraints, mut earlier): (Vec<Constraint>, Vec<usize>) = Default::default();
        for x in order {
            let (var, range): (Var, Interval) = self.ranges[x];
            let difference = |y: usize| {
                let known = Interval { low: -self.gap(y, x), high: self.gap(x, y) };
                let implied = Interval { low: -self.gap_by_ranges(y, x), high: self.gap_by_ranges(x, y) };
                Constraint::within(Form::difference(var, self.ranges[y].0), known, implied)
            };
            match earlier.iter().find(|&&y| self.gap(x, y) == -self.gap(y, x)) {
                _ if range.single().is_some() => {
                    constraints.extend(Constraint::within(var.into(), range, self.whole()))
                }
                Some(&twin) => constraints.extend(difference(twin)),
                None => {
                    constraints.extend(Constraint::within(var.into(), range, self.whole()));
                    constraints.extend(earlier.iter().flat_map(|&y| difference(y)));
                    earlier.push(x);
                }
            }
        }
        constraints
    }

    fn widen(&self, new: Self, landmarks: &Landmarks) -> Self {
        new.relaxed(Some(self), landmarks)
    }

    fn coarsen(self, landmarks: &Landmarks) -> Self {
        self.relaxed(None, landmarks)
    }

    /// Floyd and Warshall's shortest paths, and then the intervals along them.
    fn close(&mut self) {
        if std::mem::replace(&mut self.is_closed, true) {
            return;
        }
        for via in 0..self.size() {
            for x in (0..self.size()).filter(|&x| x != via) {
                self.own_gap(x, via).into_iter().for_each(|gap| self.shorten(x, via, gap));
            }
        }
        for x in 0..self.size() {
            for y in 0..self.size() {
                let Some(gap) = self.own_gap(x, y) else { continue };
                let (lesser, greater): (Interval, Interval) = (self.ranges[x].1, self.ranges[y].1);
                self.ranges[x].1 = lesser.at_most(sum(greater.high, gap)).unwrap_or(lesser);
                self.ranges[y].1 = greater.at_least(-sum(-lesser.low, gap)).unwrap_or(greater);
            }
        }
    }
}
