//! The reduced product of zones, equalities and congruences: each tells the others what it has learnt.
//!
//! The equalities rewrite a question until the zone can answer it. With `k = i + j` and `#c = #a + #b`, the
//! form `k - #c` is also `(i - #a) + (j - #b)`. On the machine an equality may be off by a multiple of 2^64, so
//! it serves only where the zone shows that its two sides are not that far apart.

use super::{Congruences, Constraint, Equalities, Form, Landmarks, Relation, Relational, Vars, ZERO, Zone};
use crate::ir::Var;
use crate::lattice::{Interval, Lattice, Model};
use smallvec::SmallVec;

/// The only multiple of 2^64 in here is 0.
const WITHIN_A_WRAP: Interval = Interval { low: 1 - (1 << 64), high: (1 << 64) - 1 };
const MOST_VARIANTS: usize = 24;

/// A positive `m`, and a form that equals `m` times another.
type Variant = (i64, Form);

#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    zone: Zone,
    equalities: Equalities,
    congruences: Congruences,
}

impl Product {
    /// Whether a row of the equalities is 0 without wrapping.
    fn is_exact(&self, row: &Form) -> bool {
        self.model() == Model::Book
            || row.range_by(|var| self.zone.range_of(var)).is_below(&WITHIN_A_WRAP)
            || self.zone.range(row).is_below(&WITHIN_A_WRAP)
    }

    fn exact_rows_on(&self, form: &Form) -> impl Iterator<Item = &Form> {
        self.equalities.rows().iter().filter(|row| row.shares_a_variable_with(form) && self.is_exact(row))
    }

    /// Other ways to write a form: without pivots, and then either way with any one variable eliminated.
    fn variants(&self, form: &Form) -> Vec<Variant> {
        let mut reduced: Variant = (1, form.clone());
        for row in self.equalities.rows().iter().rev() {
            if let Some(pivot) = row.variables().last().filter(|&pivot| reduced.1.coefficient(pivot) != 0)
                && self.is_exact(row)
            {
                reduced = eliminated(&reduced, pivot, row).unwrap_or(reduced);
            }
        }

        let mut variants: Vec<Variant> = Vec::from_iter((reduced.1 != *form).then_some(reduced));
        for start in [Some((1, form.clone())), variants.first().cloned()].iter().flatten() {
            for row in self.exact_rows_on(&start.1) {
                for var in row.variables().filter(|&var| start.1.coefficient(var) != 0) {
                    let is_new = |variant: &Variant| variant.1 != *form && !variants.contains(variant);
                    variants.extend(eliminated(start, var, row).filter(is_new));
                }
            }
        }
        variants.truncate(MOST_VARIANTS);
        variants
    }

    /// The part of `range` in which a form may lie, by all that the zone cannot see by itself.
    fn sharpen(&self, form: &Form, variants: &[Variant], mut range: Interval) -> Option<Interval> {
        for (times, variant) in variants {
            range = range.meet(self.zone.range(variant).divided(*times)?)?;
        }
        if self.is_in_equalities(form) {
            range = self.equalities.congruence(form).trim(range)?;
        }
        self.congruences.congruence(form).trim(range)
    }

    fn is_in_equalities(&self, form: &Form) -> bool {
        self.equalities.rows().iter().any(|row| row.shares_a_variable_with(form))
    }
}

fn eliminated((times, form): &Variant, var: Var, row: &Form) -> Option<Variant> {
    let (factor, rest): Variant = form.eliminate(var, row)?;
    Some((times.checked_mul(factor).filter(|&times| times <= i32::MAX.into())?, rest))
}

impl Lattice for Product {
    fn join(&self, other: &Self) -> Self {
        Self {
            zone: self.zone.join(&other.zone),
            equalities: self.equalities.join(&other.equalities),
            congruences: self.congruences.join(&other.congruences),
        }
    }
}

impl Relational for Product {
    fn top(model: Model) -> Self {
        Self { zone: Zone::top(model), equalities: Equalities::top(model), congruences: Congruences::top(model) }
    }

    fn model(&self) -> Model {
        self.zone.model()
    }

    fn range(&self, form: &Form) -> Interval {
        let range: Interval = self.zone.range(form);
        let has_variants: bool = range.single().is_none() && self.is_in_equalities(form);
        let variants: Vec<Variant> = if has_variants { self.variants(form) } else { Vec::new() };
        self.sharpen(form, &variants, range).unwrap_or(range)
    }

    fn fits(&self, form: &Form) -> bool {
        self.zone.fits(form) || self.range(form).is_below(&Interval::WORD)
    }

    fn assume(&mut self, form: &Form, range: Interval) -> Option<()> {
        let before: Interval = self.zone.range(form);
        let mut range: Interval = self.congruences.congruence(form).trim(before.meet(range)?)?;
        if range == before && range.single().is_none() {
            return Some(());
        }
        self.zone.assume(form, range)?;

        // The new bounds may show that a row has not wrapped, so the equalities come second.
        let mut rows: SmallVec<[Form; 2]> = SmallVec::new();
        if self.is_in_equalities(form) {
            let variants: Vec<Variant> = self.variants(form);
            range = self.sharpen(form, &variants, range)?;
            self.zone.assume(form, range)?;
            for (times, variant) in &variants {
                if variant.terms().len() <= if range.single().is_some() { 4 } else { 2 } {
                    self.zone.assume(variant, range.times(*times))?;
                }
            }
            rows.extend(self.exact_rows_on(form).cloned());
            rows.iter().try_for_each(|row| self.zone.assume(row, ZERO))?;
        }

        if range.single().is_some() {
            self.equalities.assume(form, range)?;
            self.congruences.assume(form, range)?;
            rows.iter().try_for_each(|row| self.congruences.assume(row, ZERO))?;
        }
        Some(())
    }

    fn assume_wrapped(&mut self, form: &Form) -> Option<()> {
        self.equalities.assume_wrapped(form)?;
        self.congruences.assume_wrapped(form)?;
        // What wraps may still come out as a word that is known, as in `(x + 1) - 1`.
        let rows: SmallVec<[Form; 2]> = self.exact_rows_on(form).cloned().collect();
        rows.iter().try_for_each(|row| self.zone.assume(row, ZERO))
    }

    fn forget(&mut self, var: Var) {
        self.zone.forget(var);
        self.equalities.forget(var);
        self.congruences.forget(var);
    }

    fn replace(&mut self, old: Var, new: Var, offset: i128) {
        self.zone.replace(old, new, offset);
        self.equalities.replace(old, new, offset);
        self.congruences.replace(old, new, offset);
    }

    fn variables(&self) -> Vars {
        let mut vars: Vars = self.zone.variables();
        for var in self.equalities.rows().iter().flat_map(Form::variables).chain(self.congruences.variables()) {
            if !vars.contains(&var) {
                vars.push(var);
            }
        }
        vars
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut constraints: Vec<Constraint> = self.zone.constraints();
        for row in self.equalities.rows().iter().filter(|row| self.zone.range(row) != ZERO) {
            let relation: Relation = if self.is_exact(row) { Relation::Zero } else { Relation::WRAPS_TO_ZERO };
            constraints.push(Constraint { form: row.clone(), relation });
        }
        let is_news = |constraint: &Constraint| self.zone.range(&constraint.form).single().is_none();
        constraints.extend(self.congruences.constraints().into_iter().filter(is_news));
        constraints
    }

    fn linked(&self, matters: &dyn Fn(Var) -> bool) -> Vars {
        self.equalities.linked(matters)
    }

    /// The other two have no infinite chains.
    fn widen(&self, new: Self, landmarks: &Landmarks) -> Self {
        Self { zone: self.zone.widen(new.zone, landmarks), ..new }
    }

    fn coarsen(self, landmarks: &Landmarks) -> Self {
        Self { zone: self.zone.coarsen(landmarks), ..self }
    }

    fn close(&mut self) {
        self.zone.close();
    }
}
