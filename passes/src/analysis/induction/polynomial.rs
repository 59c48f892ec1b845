//! Polynomials with integer coefficients. The machine's `+`, `-` and `*` compute them modulo 2^64.

use crate::ir::{Block, Var};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Whatever is larger is of no use to a pass, and counts as unknown.
const MOST_TERMS: usize = 12;
const HIGHEST_DEGREE: usize = 3;
const LARGEST_COEFFICIENT: u64 = 1 << 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    /// The value that a variable has when the nest is entered.
    Entry(Var),
    /// The counter of the loop with this header, as the present round began.
    Counter(Block),
    /// The counter of the outermost loop in its last round.
    Last,
}

/// A product of atoms, sorted.
pub type Monomial = SmallVec<[Atom; 2]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(BTreeMap<Monomial, i64>);

impl From<Atom> for Polynomial {
    fn from(atom: Atom) -> Self {
        Self(BTreeMap::from([(Monomial::from_slice(&[atom]), 1)]))
    }
}

impl Polynomial {
    pub fn constant(value: i64) -> Option<Self> {
        Self::default().plus_constant(value)
    }

    pub fn terms(&self) -> impl Iterator<Item = (&[Atom], i64)> {
        self.0.iter().map(|(monomial, &coefficient)| (&monomial[..], coefficient))
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.0.keys().flatten().copied()
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.atoms().next().is_none().then(|| self.split_constant().1)
    }

    /// The terms that have atoms, and the constant one.
    pub fn split_constant(&self) -> (Self, i64) {
        let mut rest: Self = self.clone();
        let constant: i64 = rest.0.remove(&Monomial::new()).unwrap_or(0);
        (rest, constant)
    }

    /// The terms that are added, and those that are subtracted.
    pub fn split_signs(&self) -> (Self, Self) {
        let with_sign = |sign: i64| {
            self.0
                .iter()
                .filter(move |term| term.1.signum() == sign)
                .map(|(monomial, each)| (monomial.clone(), each.abs()))
        };
        (Self(with_sign(1).collect()), Self(with_sign(-1).collect()))
    }

    /// The same with every coefficient made positive.
    pub fn magnitude(&self) -> Self {
        Self(self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient.abs())).collect())
    }

    fn plus_term(mut self, mut monomial: Monomial, coefficient: i64) -> Option<Self> {
        monomial.sort_unstable();
        let degree: usize = monomial.len();
        let sum: i64 = self.0.remove(&monomial).unwrap_or(0).checked_add(coefficient)?;
        self.0.extend((sum != 0).then_some((monomial, sum)));
        (degree <= HIGHEST_DEGREE && self.0.len() <= MOST_TERMS && sum.unsigned_abs() <= LARGEST_COEFFICIENT)
            .then_some(self)
    }

    pub fn plus_constant(self, amount: i64) -> Option<Self> {
        self.plus_term(Monomial::new(), amount)
    }

    pub fn plus(self, other: &Self) -> Option<Self> {
        other.0.iter().try_fold(self, |sum, (monomial, &coefficient)| sum.plus_term(monomial.clone(), coefficient))
    }

    pub fn minus(self, other: &Self) -> Option<Self> {
        other.0.iter().try_fold(self, |sum, (monomial, &coefficient)| sum.plus_term(monomial.clone(), -coefficient))
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut pairs = self.terms().flat_map(|one| other.terms().map(move |two| (one, two)));
        pairs.try_fold(Self::default(), |sum, (one, two)| {
            sum.plus_term(one.0.iter().chain(two.0).copied().collect(), one.1.checked_mul(two.1)?)
        })
    }

    /// The `slope` and `rest`, both without the atom, for which this is `slope * atom + rest`.
    pub fn linear_in(&self, atom: Atom) -> Option<(Self, Self)> {
        let (mut slope, mut rest): (Self, Self) = Default::default();
        for (monomial, coefficient) in self.terms() {
            let others: Monomial = monomial.iter().copied().filter(|&each| each != atom).collect();
            match monomial.len() - others.len() {
                0 => rest.0.insert(others, coefficient),
                1 => slope.0.insert(others, coefficient),
                _ => return None,
            };
        }
        Some((slope, rest))
    }

    /// Replaces an atom in which this is linear.
    pub fn substitute(&self, atom: Atom, value: &Self) -> Option<Self> {
        let (slope, rest): (Self, Self) = self.linear_in(atom)?;
        slope.times(value)?.plus(&rest)
    }
}
