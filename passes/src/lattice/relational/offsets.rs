//! Keeps constants and copies out of another domain, whose cost grows with the square of its variables.
//!
//! Most variables of three-address code are a constant, or another variable plus a constant: `t = #a`, `u = i + 1`.
//! Those are only noted here. The inner domain sees one *base* for each group, and forms are rewritten for it.

use super::{Constraint, Form, Landmarks, Relation, Relational, Vars, ZERO};
use crate::ir::Var;
use crate::lattice::{Interval, Lattice, Model};
use std::borrow::Cow;

/// `var = base + offset`, without wrapping. A constant has no base.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Copied {
    var: Var,
    base: Option<Var>,
    offset: i128,
}

impl Copied {
    fn value(self) -> Form {
        self.base.map_or_else(Form::default, Form::from).shifted(self.offset)
    }

    /// `var - value`, which is 0.
    fn equation(self) -> Form {
        self.base.map_or_else(|| self.var.into(), |base| Form::difference(self.var, base)).shifted(-self.offset)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Offsets<D> {
    /// Sorted by variable. No such variable is a base, and the inner domain knows nothing of it.
    copies: Vec<Copied>,
    inner: D,
}

impl<D: Relational> Offsets<D> {
    fn position(&self, var: Var) -> Result<usize, usize> {
        self.copies.binary_search_by_key(&var, |copy| copy.var)
    }

    fn copy(&self, var: Var) -> Option<Copied> {
        self.position(var).ok().map(|position| self.copies[position])
    }

    /// The form in terms of bases, unless its numbers get too large.
    fn rewritten(&self, form: &Form) -> Option<Form> {
        form.renamed(|var| Some(self.copy(var).map_or((Some(var), 0), |copy| (copy.base, copy.offset))))
    }

    /// Notes a copy whose variable has left the inner domain. If that was a base, its group moves along.
    fn note(&mut self, new: Copied) {
        self.rebase(new.var, new.base, new.offset);
        let position: usize = self.position(new.var).expect_err("the variable is no copy yet");
        self.copies.insert(position, new);
    }

    /// Rewrites the copies of `old`, which is `base + offset`.
    fn rebase(&mut self, old: Var, base: Option<Var>, offset: i128) {
        for copy in self.copies.iter_mut().filter(|copy| copy.base == Some(old)) {
            (copy.base, copy.offset) = (base, copy.offset + offset);
        }
    }

    /// The inner domain, after it has been told of the copies that `chosen` picks.
    fn spelt_out(&self, chosen: impl Fn(&Copied) -> bool) -> Option<Cow<'_, D>> {
        let mut inner: Cow<D> = Cow::Borrowed(&self.inner);
        for copy in self.copies.iter().filter(|copy| chosen(copy)) {
            inner.to_mut().assume(&copy.equation(), ZERO)?;
        }
        Some(inner)
    }
}

impl<D: Relational> Lattice for Offsets<D> {
    /// The copies that differ go to the inner domain, whose join may find a weaker relation for them.
    fn join(&self, other: &Self) -> Self {
        let is_shared = |copy: &Copied| self.copy(copy.var) == other.copy(copy.var);
        match [self, other].map(|side| side.spelt_out(|copy| !is_shared(copy))) {
            [Some(own), Some(others)] => {
                Self { copies: self.copies.iter().copied().filter(is_shared).collect(), inner: own.join(&others) }
            }
            [_, None] => self.clone(),
            [None, _] => other.clone(),
        }
    }
}

impl<D: Relational> Relational for Offsets<D> {
    fn top(model: Model) -> Self {
        Self { copies: Vec::new(), inner: D::top(model) }
    }

    fn model(&self) -> Model {
        self.inner.model()
    }

    fn range(&self, form: &Form) -> Interval {
        match self.rewritten(form) {
            Some(form) if form.terms().is_empty() => Interval::point(form.constant()),
            Some(form) => self.inner.range(&form),
            None => super::any_value(form, self.model()),
        }
    }

    fn fits(&self, form: &Form) -> bool {
        self.rewritten(form).is_some_and(|form| self.inner.fits(&form))
    }

    fn assume(&mut self, form: &Form, range: Interval) -> Option<()> {
        let Some(form) = self.rewritten(form) else { return Some(()) };
        if form.terms().is_empty() {
            return range.contains(form.constant()).then_some(());
        }
        self.inner.assume(&form, range)?;

        let Some(value) = range.single().map(|value| value - form.constant()) else { return Some(()) };
        let copy: Copied = match *form.terms() {
            [(var, sign @ (1 | -1))] => Copied { var, base: None, offset: value * i128::from(sign) },
            [(base, other), (var, sign @ (1 | -1))] if other == -sign => {
                Copied { var, base: Some(base), offset: value * i128::from(sign) }
            }
            _ => return Some(()),
        };
        self.inner.forget(copy.var);
        self.note(copy);
        Some(())
    }

    fn assume_wrapped(&mut self, form: &Form) -> Option<()> {
        self.rewritten(form).map_or(Some(()), |form| self.inner.assume_wrapped(&form))
    }

    fn define(&mut self, var: Var, form: &Form) -> Option<()> {
        let Some(form) = self.rewritten(form) else { return Some(()) };
        let copy = Copied { var, base: form.variables().next(), offset: form.constant() };
        if form != copy.value() || !self.inner.fits(&form) {
            return self.inner.define(var, &form);
        }
        self.note(copy);
        Some(())
    }

    /// A base hands its place to the first of its copies.
    fn forget(&mut self, var: Var) {
        if let Ok(position) = self.position(var) {
            self.copies.remove(position);
        } else if let Some(position) = self.copies.iter().position(|copy| copy.base == Some(var)) {
            let heir: Copied = self.copies.remove(position);
            self.replace(var, heir.var, heir.offset);
        } else {
            self.inner.forget(var);
        }
    }

    fn replace(&mut self, old: Var, new: Var, offset: i128) {
        if let Ok(position) = self.position(old) {
            let copy: Copied = self.copies.remove(position);
            self.note(Copied { var: new, offset: copy.offset + offset, ..copy });
        } else {
            self.inner.replace(old, new, offset);
            self.rebase(old, Some(new), -offset);
        }
    }

    /// The copies come first, as they are the cheapest to forget.
    fn variables(&self) -> Vars {
        let mut vars: Vars = self.copies.iter().map(|copy| copy.var).collect();
        vars.extend_from_slice(&self.inner.variables());
        for base in self.copies.iter().filter_map(|copy| copy.base) {
            if !vars.contains(&base) {
                vars.push(base);
            }
        }
        vars
    }

    fn constraints(&self) -> Vec<Constraint> {
        let copies = self.copies.iter().map(|copy| Constraint { form: copy.equation(), relation: Relation::Zero });
        self.inner.constraints().into_iter().chain(copies).collect()
    }

    fn linked(&self, matters: &dyn Fn(Var) -> bool) -> Vars {
        let copies_of = |base: Var| self.copies.iter().filter(move |copy| copy.base == Some(base)).map(|copy| copy.var);
        let bases: Vars = self.inner.linked(&|base| matters(base) || copies_of(base).any(matters));
        bases.iter().flat_map(|&base| copies_of(base).chain([base])).collect()
    }

    fn widen(&self, new: Self, landmarks: &Landmarks) -> Self {
        match self.spelt_out(|copy| new.copy(copy.var) != Some(*copy)) {
            Some(old) => Self { inner: old.widen(new.inner, landmarks), copies: new.copies },
            None => new.coarsen(landmarks),
        }
    }

    fn coarsen(self, landmarks: &Landmarks) -> Self {
        Self { inner: self.inner.coarsen(landmarks), copies: self.copies }
    }

    fn close(&mut self) {
        self.inner.close();
    }
}
