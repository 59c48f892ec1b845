//! Available expressions (section 5.5). Forward, must.
//!
//! ```text
//! [[entry]]  = ∅
//! [[X = E]]  = (JOIN(v) ∪ exps(E)) ↓ X
//! [[*P = E]] = JOIN(v) ↓ memory ∪ {*P}
//! ```

use super::expressions::{ExprId, Expressions};
use crate::ir::{Location, Op};
use crate::lattice::Must;
use crate::solver::{Analysis, Direction};

pub struct Available<'a>(pub &'a Expressions<'a>);

impl Analysis for Available<'_> {
    type State = Must<ExprId>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Must<ExprId> {
        Must::default()
    }

    fn bottom(&self) -> Option<Must<ExprId>> {
        Some(Must(self.0.computed_anywhere()))
    }

    fn transfer(&self, Must(mut available): Must<ExprId>, op: &Op, at: Location) -> Option<Must<ExprId>> {
        if let Op::Store(..) = op {
            self.0.kill(&mut available, op, at);
            available.extend(self.0.computed_at(at));
        } else {
            available.extend(self.0.computed_at(at));
            self.0.kill(&mut available, op, at);
        }
        self.0.ends_at(at).into_iter().for_each(|id| available.remove(id));
        Some(Must(available))
    }
}
