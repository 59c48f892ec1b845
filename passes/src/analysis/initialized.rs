//! Initialised variables (section 5.9). Forward, must.
//!
//! ```text
//! [[entry]] = the parameters
//! [[X = E]] = JOIN(v) ∪ {X}
//! ```

use super::Subject;
use crate::ir::{Expr, Location, Op, Var};
use crate::lattice::Must;
use crate::solver::{Analysis, Direction};

pub struct Initialized<'a>(pub Subject<'a>);

impl Analysis for Initialized<'_> {
    type State = Must<Var>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Must<Var> {
        Must(self.0.function.params.iter().copied().collect())
    }

    fn bottom(&self) -> Option<Must<Var>> {
        Some(Must(self.0.function.named_vars().collect()))
    }

    fn transfer(&self, Must(mut initialized): Must<Var>, op: &Op, at: Location) -> Option<Must<Var>> {
        if !matches!(op, Op::Assign(_, Expr::Declared(_))) {
            let assigned = op.defs().iter().copied().chain(self.0.aliases.must_write(op, at));
            initialized.extend(assigned.filter(|&var| self.0.function.vars[var].name().is_some()));
        }
        Some(Must(initialized))
    }
}
