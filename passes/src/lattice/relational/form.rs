//! Linear forms such as `2*i - n + 1`, and constraints on them.

use super::gcd;
use crate::ir::{LENGTH_LIMIT, Var};
use crate::lattice::Interval;
use smallvec::{SmallVec, smallvec};

/// An operation that would go beyond these has no result. So no calculation with a form can overflow.
const LARGEST_COEFFICIENT: u64 = 1 << 31;
const LARGEST_CONSTANT: u128 = 1 << 96;
const MOST_TERMS: usize = 12;

/// A sum of multiples of variables, and a constant.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Form {
    /// Sorted by variable. No coefficient is 0.
    terms: SmallVec<[(Var, i64); 4]>,
    constant: i128,
}

/// Copies the terms at once, and not one by one as the derived method would.
impl Clone for Form {
    fn clone(&self) -> Self {
        Self { terms: SmallVec::from_slice(&self.terms), constant: self.constant }
    }
}

impl From<Var> for Form {
    fn from(var: Var) -> Self {
        Self { terms: smallvec![(var, 1)], constant: 0 }
    }
}

impl From<i128> for Form {
    fn from(constant: i128) -> Self {
        Self { terms: SmallVec::new(), constant }
    }
}

impl Form {
    /// `left - right`
    pub fn difference(left: Var, right: Var) -> Self {
        let terms: SmallVec<[(Var, i64); 4]> = match left.cmp(&right) {
            std::cmp::Ordering::Less => smallvec![(left, 1), (right, -1)],
            std::cmp::Ordering::Equal => SmallVec::new(),
            std::cmp::Ordering::Greater => smallvec![(right, -1), (left, 1)],
        };
        Self { terms, constant: 0 }
    }

    pub fn terms(&self) -> &[(Var, i64)] {
        &self.terms
    }

    pub fn constant(&self) -> i128 {
        self.constant
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn coefficient(&self, var: Var) -> i64 {
        self.terms.iter().find(|term| term.0 == var).map_or(0, |term| term.1)
    }

    pub fn shares_a_variable_with(&self, other: &Self) -> bool {
        self.variables().any(|var| other.coefficient(var) != 0)
    }

    /// Adds `times * var`.
    fn add_term(&mut self, var: Var, times: i64) -> Option<()> {
        let position: usize = self.terms.iter().take_while(|term| term.0 < var).count();
        let old: Option<i64> = self.terms.get(position).filter(|term| term.0 == var).map(|term| term.1);
        match (old, old.unwrap_or(0).checked_add(times).filter(|sum| sum.unsigned_abs() <= LARGEST_COEFFICIENT)?) {
            (Some(_), 0) => _ = self.terms.remove(position),
            (Some(_), sum) => self.terms[position].1 = sum,
            (None, 0) => {}
            (None, sum) => self.terms.insert(position, (var, sum)),
        }
        Some(())
    }

    /// `self + times * other`
    fn plus_multiple(mut self, other: &Self, times: i128) -> Option<Self> {
        let added: i128 = if times == 1 { other.constant } else { other.constant.checked_mul(times)? };
        self.constant = self.constant.checked_add(added).filter(|sum| sum.unsigned_abs() <= LARGEST_CONSTANT)?;
        for &(var, own) in &other.terms {
            self.add_term(var, own.checked_mul(times.try_into().ok()?)?)?;
        }
        (self.terms.len() <= MOST_TERMS).then_some(self)
    }

    /// `times * self + other_times * other`
    pub fn combine(&self, times: i128, other: &Self, other_times: i128) -> Option<Self> {
        self.times(times)?.plus_multiple(other, other_times)
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        self.clone().plus_multiple(other, 1)
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.clone().plus_multiple(other, -1)
    }

    pub fn times(&self, factor: i128) -> Option<Self> {
        if factor == 1 { Some(self.clone()) } else { Self::default().plus_multiple(self, factor) }
    }

    /// The form with each variable replaced by what `value` gives for it: a variable, if any, and a constant.
    pub fn renamed(&self, value: impl Fn(Var) -> Option<(Option<Var>, i128)>) -> Option<Self> {
        let mut renamed = Self::from(self.constant);
        for &(var, times) in &self.terms {
            let (base, offset): (Option<Var>, i128) = value(var)?;
            base.map_or(Some(()), |base| renamed.add_term(base, times))?;
            renamed.constant += offset * i128::from(times);
        }
        (renamed.constant.unsigned_abs() <= LARGEST_CONSTANT).then_some(renamed)
    }

    /// The form as `added - subtracted + constant`, if it is one.
    pub(super) fn as_difference(&self) -> Option<(Var, Var)> {
        match *self.terms {
            [(added, 1), (subtracted, -1)] | [(subtracted, -1), (added, 1)] => Some((added, subtracted)),
            _ => None,
        }
    }

    /// The form plus a constant that is the sum or the difference of a few words.
    pub fn shifted(mut self, amount: i128) -> Self {
        self.constant += amount;
        self
    }

    /// The form without the term of a variable.
    pub fn without(&self, var: Var) -> Self {
        Self { terms: self.terms.iter().copied().filter(|term| term.0 != var).collect(), constant: self.constant }
    }

    /// The greatest common divisor of the coefficients.
    pub(super) fn common_factor(&self) -> i128 {
        self.terms.iter().fold(0, |common, term| gcd(common, term.1.into()))
    }

    /// The form over a divisor of all its coefficients and of its constant.
    pub(super) fn divided(mut self, divisor: i128) -> Self {
        if divisor == -1 {
            self.terms.iter_mut().for_each(|term| term.1 = -term.1);
            self.constant = -self.constant;
        } else if divisor != 1 {
            self.terms.iter_mut().for_each(|term| term.1 = (i128::from(term.1) / divisor) as i64);
            self.constant /= divisor;
        }
        self
    }

    /// Where `zero` is 0: a positive `m`, and a form that equals `m * self` and lacks a variable that both have.
    pub(super) fn eliminate(&self, var: Var, zero: &Self) -> Option<(i64, Self)> {
        let (own, other): (i128, i128) = (self.coefficient(var).into(), zero.coefficient(var).into());
        let common: i128 = gcd(own, other) * other.signum();
        Some(((other / common) as i64, self.combine(other / common, zero, -own / common)?))
    }

    /// The values of the form, by the range of each variable alone.
    pub fn range_by(&self, range: impl Fn(Var) -> Interval) -> Interval {
        self.terms.iter().fold(Interval::point(self.constant), |sum, &(var, times)| sum.plus(range(var).times(times)))
    }
}

/// What a [`Constraint`] says of its form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Zero,
    AtMostZero,
    MultipleOf(i128),
}

impl Relation {
    /// The multiple that the machine cannot tell from 0.
    pub const WRAPS_TO_ZERO: Self = Self::MultipleOf(1 << 64);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    pub form: Form,
    pub relation: Relation,
}

impl Constraint {
    /// The constraints that keep a form within a range. The ends that it shares with `whole` need none.
    pub(super) fn within(form: Form, range: Interval, whole: Interval) -> SmallVec<[Self; 2]> {
        if let Some(only) = range.single() {
            return smallvec![Self { form: form.shifted(-only), relation: Relation::Zero }];
        }
        let above: Option<Form> = (range.low > whole.low).then(|| form.clone().divided(-1).shifted(range.low));
        let below: Option<Form> = (range.high < whole.high).then(|| form.shifted(-range.high));
        above.into_iter().chain(below).map(|form| Self { form, relation: Relation::AtMostZero }).collect()
    }

    /// The range that it allows its form, unless it is about multiples.
    pub fn range(&self) -> Option<Interval> {
        match self.relation {
            Relation::Zero => Some(super::ZERO),
            Relation::AtMostZero => Interval::ALL.at_most(0),
            Relation::MultipleOf(_) => None,
        }
    }

    /// Whether it bounds a difference only by the limit on lengths, as in `i <= #b + 2^40`, which tells a reader nothing.
    pub fn is_far_fetched(&self) -> bool {
        let is_near_limit: bool = Interval::from(&(LENGTH_LIMIT / 2..=2 * LENGTH_LIMIT)).contains(-self.form.constant);
        self.relation == Relation::AtMostZero && self.form.terms.len() > 1 && is_near_limit
    }

    /// Whether it holds when each variable has the given value.
    pub fn holds(&self, value: impl Fn(Var) -> i64) -> bool {
        let value: i128 = self.form.range_by(|var| Interval::point(value(var))).low;
        match self.relation {
            Relation::Zero => value == 0,
            Relation::AtMostZero => value <= 0,
            Relation::MultipleOf(modulus) => value % modulus == 0,
        }
    }

    /// As one would write it: `k = i + j`, `0 <= i`, `i < n`, `i = 1 mod 2`.
    pub fn show(&self, name: impl Fn(Var) -> String) -> String {
        let terms = |sign: i64| -> Vec<String> {
            let term = |&(var, times): &(Var, i64)| match times.abs() {
                1 => name(var),
                times => format!("{times}*{}", name(var)),
            };
            self.form.terms.iter().filter(|term| term.1.signum() == sign).map(term).collect()
        };
        let side = |terms: &[String], constant: i128| match constant {
            _ if terms.is_empty() => constant.to_string(),
            0 => terms.join(" + "),
            _ => format!("{} {} {}", terms.join(" + "), if constant < 0 { '-' } else { '+' }, constant.abs()),
        };

        let (added, subtracted, constant): (Vec<String>, Vec<String>, i128) = (terms(1), terms(-1), self.form.constant);
        let equation = || match added.is_empty() || (1..added.len()).contains(&subtracted.len()) {
            true => format!("{} = {}", side(&subtracted, 0), side(&added, constant)),
            false => format!("{} = {}", side(&added, 0), side(&subtracted, -constant)),
        };
        match self.relation {
            Relation::Zero | Relation::WRAPS_TO_ZERO => equation(),
            Relation::MultipleOf(modulus) => format!("{} mod {modulus}", equation()),
            Relation::AtMostZero if added.is_empty() => format!("{constant} <= {}", side(&subtracted, 0)),
            Relation::AtMostZero if constant == 1 && !subtracted.is_empty() => {
                format!("{} < {}", side(&added, 0), side(&subtracted, 0))
            }
            Relation::AtMostZero => format!("{} <= {}", side(&added, 0), side(&subtracted, -constant)),
        }
    }
}
