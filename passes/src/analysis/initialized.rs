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

    fn transfer(&self, Must(mut initialized): Must<Var>, op: &Op, at: Location) -> Option<Must<Var>> {
        if !matches!(op, Op::Assign(_, Expr::Declared(_))) {
            initialized.extend(op.defs().iter().copied().chain(self.0.aliases.must_write(op, at)));
        }
        Some(Must(initialized))
    }
}
