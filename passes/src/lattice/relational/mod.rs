//! Domains that relate variables to each other, where a [`Domain`](super::Domain) describes each by itself.
//!
//! | Domain | Knows, for example |
//! |---|---|
//! | [`Zone`] | `0 <= i` and `i < n` |
//! | [`Equalities`] | `k = i + j` |
//! | [`Congruences`] | `i` is even |
//! | [`Product`] | all of those, and what follows from them together |
//! | [`Offsets`] | what another domain knows, but faster where variables are copies of each other |
//!
//! All are used through [`Relational`], which speaks of linear [forms](Form). A form is always computed on
//! unbounded integers, also in the machine's model. There, only an assignment wraps.

mod congruences;
mod equalities;
mod form;
mod offsets;
mod product;
#[cfg(test)]
mod tests;
mod zone;

pub use congruences::Congruences;
pub use equalities::Equalities;
pub use form::{Constraint, Form, Relation};
pub use offsets::Offsets;
pub use product::Product;
pub use zone::Zone;

use super::{Interval, Lattice, Model, Thresholds};
use crate::ir::{Kind, Var};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub type Vars = SmallVec<[Var; 16]>;

/// The range of a form that is 0.
pub const ZERO: Interval = Interval { low: 0, high: 0 };

/// The number of a variable that no function has. It holds a new value while the old one is still needed.
const SCRATCH: u32 = u32::MAX - 1;

/// The bounds at which widening may stop for each variable.
#[derive(Clone, Default)]
pub struct Landmarks {
    pub own: FxHashMap<Var, Thresholds>,
    /// For the variables that have none of their own.
    pub common: Thresholds,
}

impl Landmarks {
    fn of(&self, var: Var) -> &Thresholds {
        self.own.get(&var).unwrap_or(&self.common)
    }
}

/// A set of states of some integer variables. Where a method returns `None`, no state is left.
pub trait Relational: Lattice {
    /// All states.
    fn top(model: Model) -> Self;

    fn model(&self) -> Model;

    /// The values that a form may have.
    fn range(&self, form: &Form) -> Interval;

    /// Keeps the states in which a form lies in a range.
    fn assume(&mut self, form: &Form, range: Interval) -> Option<()>;

    /// Keeps the states in which a form is a multiple of 2^64, so that the machine would compute 0 for it.
    fn assume_wrapped(&mut self, _form: &Form) -> Option<()> {
        Some(())
    }

    /// Lets a variable have any value. What it has implied for the others stays.
    fn forget(&mut self, var: Var);

    /// Puts `new = old + offset`, which does not wrap, in the place of `old`. Unless the two are the same
    /// variable, nothing is known of `new` before, and nothing of `old` afterwards.
    fn replace(&mut self, old: Var, new: Var, offset: i128);

    /// The variables of which something may be known.
    fn variables(&self) -> Vars;

    /// All that is known.
    fn constraints(&self) -> Vec<Constraint>;

    /// The variables that share an equality of three or more with a variable that `matters`. Only through
    /// those can some relations be told: from `k = i + j` and `i <= n`, no difference is left without `i`.
    fn linked(&self, _matters: &dyn Fn(Var) -> bool) -> Vars {
        Vars::new()
    }

    /// `self ∇ new`: `new`, with each bound relaxed that goes beyond the same bound of `self`.
    fn widen(&self, new: Self, _landmarks: &Landmarks) -> Self {
        new
    }

    /// `ω(self)`: every bound relaxed.
    fn coarsen(self, _landmarks: &Landmarks) -> Self {
        self
    }

    /// Works out again what a widened state implies. The state that is widened next must stay as it is, or
    /// its bounds might come back for ever.
    fn close(&mut self) {}

    /// Whether the machine computes a form without wrapping.
    fn fits(&self, form: &Form) -> bool {
        self.model() == Model::Book || self.range(form).is_below(&Interval::WORD)
    }

    /// `var = form`, for a variable of which nothing is known and which is not in the form.
    fn define(&mut self, var: Var, form: &Form) -> Option<()> {
        match Form::from(var).minus(form) {
            Some(equation) if self.fits(form) => self.assume(&equation, ZERO),
            Some(equation) => self.assume_wrapped(&equation),
            None => Some(()),
        }
    }

    /// `var = form`
    fn assign(&mut self, var: Var, form: &Form) -> Option<()> {
        if form.coefficient(var) == 0 {
            self.forget(var);
            return self.define(var, form);
        }
        if form.terms() == [(var, 1)] && self.fits(form) {
            self.replace(var, var, form.constant());
            return Some(());
        }
        let scratch = Var::from_u32(SCRATCH);
        self.define(scratch, form)?;
        self.forget(var);
        self.replace(scratch, var, 0);
        Some(())
    }
}

/// The values of a form when nothing is known of its variables.
fn any_value(form: &Form, model: Model) -> Interval {
    form.range_by(|_| Interval::of_kind(Kind::Int, model))
}

fn gcd(one: i128, other: i128) -> i128 {
    match (one.abs(), other.abs()) {
        (only, 0) | (0, only) => only,
        (1, _) | (_, 1) => 1,
        (one, other) => gcd(other, one % other),
    }
}
