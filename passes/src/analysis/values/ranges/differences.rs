//! A small set of constraints `x - y ≤ c`.
//!
//! Each new constraint is combined with its neighbours at once. What follows through a variable
//! therefore outlives it, and a question needs one look-up. Any constraint may be left out.

use crate::budget;
use crate::ir::{LENGTH_LIMIT, Var};
use crate::lattice::Interval;
use smallvec::{SmallVec, smallvec};

const MOST_CONSTRAINTS: usize = 160;
/// Indices and lengths are bounded by this anyway, so a larger gap says nothing of use.
const LARGEST_GAP: i128 = LENGTH_LIMIT as i128 / 2;

type Neighbours = SmallVec<[(Var, i128); 8]>;

/// Sorted by the pair of variables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Differences(Vec<((Var, Var), i64)>);

impl Differences {
    pub fn iter(&self) -> impl Iterator<Item = (Var, Var, i128)> {
        budget::spend(self.0.len() / 4);
        self.0.iter().map(|&((left, right), bound)| (left, right, bound.into()))
    }

    pub fn bound(&self, left: Var, right: Var) -> Option<i128> {
        if left == right { Some(0) } else { self.position(left, right).ok().map(|position| self.0[position].1.into()) }
    }

    fn position(&self, left: Var, right: Var) -> Result<usize, usize> {
        self.0.binary_search_by_key(&(left, right), |constraint| constraint.0)
    }

    fn record(&mut self, left: Var, right: Var, bound: i128) {
        budget::spend(1);
        if left == right || bound > LARGEST_GAP {
            return;
        }
        let bound = bound.max(-LARGEST_GAP) as i64;
        match self.position(left, right) {
            Ok(position) => self.0[position].1 = self.0[position].1.min(bound),
            Err(position) if self.0.len() < MOST_CONSTRAINTS => self.0.insert(position, ((left, right), bound)),
            Err(_) => {}
        }
    }

    /// Each `y` with `var - y ≤ c`, `var` itself included.
    fn above(&self, var: Var) -> Neighbours {
        let mut above: Neighbours = smallvec![(var, 0)];
        above.extend(self.iter().filter(|&(left, ..)| left == var).map(|(_, right, bound)| (right, bound)));
        above
    }

    /// Each `x` with `x - var ≤ c`, `var` itself included.
    fn below(&self, var: Var) -> Neighbours {
        let mut below: Neighbours = smallvec![(var, 0)];
        below.extend(self.iter().filter(|&(_, right, _)| right == var).map(|(left, _, bound)| (left, bound)));
        below
    }

    /// Adds `left - right ≤ bound` and what follows from it.
    pub fn add(&mut self, left: Var, right: Var, bound: i128) {
        let above: Neighbours = self.above(right);
        for (lower, first) in self.below(left) {
            above.iter().for_each(|&(upper, second)| self.record(lower, upper, first + bound + second));
        }
    }

    /// Gives `dest` a new value, which lies at the given offsets from the old values of some variables.
    pub fn assign(&mut self, dest: Var, offsets: &[(Var, Interval)]) {
        let mut derived: SmallVec<[(Var, Var, i128); 16]> = SmallVec::new();
        for &(source, offset) in offsets {
            derived.extend(self.above(source).into_iter().map(|(upper, bound)| (dest, upper, bound + offset.high)));
            derived.extend(self.below(source).into_iter().map(|(lower, bound)| (lower, dest, bound - offset.low)));
        }
        self.retain(|var| var != dest);
        derived.into_iter().for_each(|(left, right, bound)| self.record(left, right, bound));
    }

    /// Forgets the variables that `keep` rejects.
    pub fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        self.0.retain(|&((left, right), _)| keep(left) && keep(right));
    }
}

impl FromIterator<(Var, Var, i128)> for Differences {
    fn from_iter<I: IntoIterator<Item = (Var, Var, i128)>>(constraints: I) -> Self {
        let mut differences = Self::default();
        constraints.into_iter().for_each(|(left, right, bound)| differences.record(left, right, bound));
        differences
    }
}
