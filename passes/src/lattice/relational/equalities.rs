//! Linear equalities (Karr), such as `k = i + j`. A state is a system of equations in echelon form.
//!
//! On the machine, an equation says that both sides are the same word, whether or not they wrap. Sums and
//! multiples of such equations hold too, and so does a division by an odd number. But `2*x = 2*y` does not give
//! `x = y`. So Gaussian elimination takes the row with the fewest factors of 2, and multiplies only by odd numbers.

use super::congruences::Congruence;
use super::{Constraint, Form, Relation, Relational, Vars, any_value, gcd};
use crate::budget;
use crate::ir::Var;
use crate::lattice::{Interval, Lattice, Model};

const MOST_ROWS: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub struct Equalities {
    model: Model,
    /// Forms that are 0. They are sorted by their last variables, the *pivots*, of which no two are the same.
    rows: Vec<Form>,
}

/// A row's pivot with its coefficient, or else its constant.
fn leading(row: &Form) -> (Option<Var>, i128) {
    row.terms().last().map_or((None, row.constant()), |&(var, times)| (Some(var), times.into()))
}

impl Equalities {
    pub(super) fn rows(&self) -> &[Form] {
        &self.rows
    }

    /// How often 2 divides a number, where that matters.
    fn twos(&self, number: impl Into<i128>) -> u32 {
        if self.model == Model::Machine { number.into().trailing_zeros() } else { 0 }
    }

    /// The same equation with small numbers and a positive pivot.
    fn simplified(&self, row: Form) -> Form {
        let common: i128 = gcd(row.common_factor(), row.constant()).max(1);
        let sign: i128 = if leading(&row).1 < 0 { -1 } else { 1 };
        let row: Form = row.divided(sign * (common >> self.twos(common)));
        let wrapped: i128 = -i128::from((-row.constant()) as i64);
        let excess: i128 = if self.model == Model::Machine { row.constant() - wrapped } else { 0 };
        row.shifted(-excess)
    }

    /// An odd `m` on the machine, and a form that equals `m * form` and has as few pivots of `rows` as can be.
    fn reduced(&self, form: &Form, rows: &[Form]) -> (i128, Form) {
        budget::spend(rows.len());
        let (mut times, mut form): (i128, Form) = (1, form.clone());
        for row in rows.iter().rev() {
            if let (Some(pivot), coefficient) = leading(row)
                && form.coefficient(pivot) != 0
                && self.twos(coefficient) <= self.twos(form.coefficient(pivot))
                && let Some((factor, rest)) = form.eliminate(pivot, row)
                && let Some(product) = times.checked_mul(factor.into())
            {
                (times, form) = (product, rest);
            }
        }
        (times, form)
    }

    fn implies(&self, row: &Form) -> bool {
        self.rows.contains(row) || self.simplified(self.reduced(row, &self.rows).1) == Form::default()
    }

    /// What is known of a form's value: that it is a constant, or that it wraps to one.
    pub(super) fn congruence(&self, form: &Form) -> Congruence {
        match self.reduced(form, &self.rows) {
            (times, rest) if rest.terms().is_empty() && rest.constant() % times == 0 => {
                Congruence::new(rest.constant() / times, if self.model == Model::Machine { 1 << 64 } else { 0 })
            }
            _ => Congruence::ANY,
        }
    }

    /// Adds an equation. One that would need too large numbers is left out.
    fn insert(&mut self, row: Form) -> Option<()> {
        let mut row: Form = self.simplified(self.reduced(&row, &self.rows).1);
        let (Some(pivot), coefficient) = leading(&row) else { return (row.constant() == 0).then_some(()) };
        let position: usize = self.rows.partition_point(|other| leading(other).0 < Some(pivot));
        let rival: Option<i128> =
            self.rows.get(position).map(leading).filter(|other| other.0 == Some(pivot)).map(|other| other.1);
        match rival {
            None if self.rows.len() < MOST_ROWS => self.rows.insert(position, row),
            Some(rival) if self.twos(coefficient) < self.twos(rival) => {
                std::mem::swap(&mut self.rows[position], &mut row);
                return self.insert(row);
            }
            _ => return Some(()),
        }
        for later in position + 1..self.rows.len() {
            if self.rows[later].coefficient(pivot) != 0 {
                self.rows[later] = self.simplified(self.reduced(&self.rows[later], &self.rows[..later]).1);
            }
        }
        Some(())
    }

    /// Adds equations that follow from a state that had a solution, as far as anyone could tell.
    fn restore(&mut self, rows: impl IntoIterator<Item = Form>) {
        rows.into_iter().for_each(|row| _ = self.insert(row));
    }

    /// One step of Zassenhaus's algorithm. Each pair is a sum of rows of both systems, and the part of it that
    /// comes from the first. If the sum can be brought to 0, then that part follows from either system.
    fn meet_in(&self, pairs: &mut Vec<(Form, Form)>, mut pair: (Form, Form)) -> Option<Form> {
        while pair.0 != Form::default() {
            budget::spend(2);
            let Some(rival) = pairs.iter_mut().find(|rival| leading(&rival.0).0 == leading(&pair.0).0) else {
                pairs.push(pair);
                return None;
            };
            if self.twos(leading(&pair.0).1) < self.twos(leading(&rival.0).1) {
                std::mem::swap(rival, &mut pair);
            }
            let (own, other): (i128, i128) = (leading(&pair.0).1, leading(&rival.0).1);
            let (times, rival_times): (i128, i128) = (other / gcd(own, other), -own / gcd(own, other));
            pair = (pair.0.combine(times, &rival.0, rival_times)?, pair.1.combine(times, &rival.1, rival_times)?);
        }
        Some(pair.1)
    }
}

impl Lattice for Equalities {
    /// The equations that follow from both systems.
    fn join(&self, other: &Self) -> Self {
        if self.rows.iter().all(|row| other.implies(row)) {
            return self.clone();
        }
        let mut pairs: Vec<(Form, Form)> = self.rows.iter().map(|row| (row.clone(), row.clone())).collect();
        let mut joined = Self::top(self.model);
        joined.restore(other.rows.iter().filter_map(|row| self.meet_in(&mut pairs, (row.clone(), Form::default()))));
        joined
    }
}

impl Relational for Equalities {
    fn top(model: Model) -> Self {
        Self { model, rows: Vec::new() }
    }

    fn model(&self) -> Model {
        self.model
    }

    fn range(&self, form: &Form) -> Interval {
        self.congruence(form).range_of(form, self.model)
    }

    fn assume(&mut self, form: &Form, range: Interval) -> Option<()> {
        let left: Interval = self.congruence(form).trim(any_value(form, self.model).meet(range)?)?;
        let (Some(value), common @ 1..) = (left.single(), form.common_factor()) else { return Some(()) };
        let Some(row) = form.minus(&value.into()) else { return Some(()) };
        // Nothing has wrapped here, so any common factor may go.
        (row.constant() % common == 0).then_some(())?;
        self.insert(row.divided(common))
    }

    fn assume_wrapped(&mut self, form: &Form) -> Option<()> {
        if self.model == Model::Machine { self.insert(form.clone()) } else { Some(()) }
    }

    /// Solves one equation for the variable, and puts the solution into the others.
    fn forget(&mut self, var: Var) {
        let rows: Vec<Form> = self.rows.extract_if(.., |row| row.coefficient(var) != 0).collect();
        let Some(solved) = rows.iter().min_by_key(|row| self.twos(row.coefficient(var))) else { return };
        self.restore(rows.iter().filter(|&row| row != solved).filter_map(|row| Some(row.eliminate(var, solved)?.1)));
    }

    fn replace(&mut self, old: Var, new: Var, offset: i128) {
        let rows: Vec<Form> = self.rows.extract_if(.., |row| row.coefficient(old) != 0).collect();
        self.restore(
            rows.iter().filter_map(|row| {
                row.renamed(|var| Some(if var == old { (Some(new), -offset) } else { (Some(var), 0) }))
            }),
        );
    }

    fn variables(&self) -> Vars {
        let mut vars: Vars = self.rows.iter().flat_map(Form::variables).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    fn constraints(&self) -> Vec<Constraint> {
        let relation: Relation = if self.model == Model::Machine { Relation::WRAPS_TO_ZERO } else { Relation::Zero };
        self.rows.iter().map(|row| Constraint { form: row.clone(), relation }).collect()
    }

    fn linked(&self, matters: &dyn Fn(Var) -> bool) -> Vars {
        let wide = self.rows.iter().filter(|row| row.terms().len() > 2 && row.variables().any(matters));
        wide.flat_map(Form::variables).collect()
    }
}
