//! Very busy expressions (section 5.6). Backward, must.
//!
//! ```text
//! [[exit]]  = ∅
//! [[X = E]] = JOIN(v) ↓ X ∪ exps(E)
//! ```
//!
//! The book assumes that a program neither fails nor runs forever. Moving code cannot, so a
//! *cautious* analysis lets no guarded expression pass an observable effect or go round a loop.

use super::Subject;
use super::expressions::{ExprId, Expressions};
use crate::ir::{Block, Location, Op};
use crate::lattice::Must;
use crate::solver::{Analysis, Direction};

pub struct VeryBusy<'a> {
    pub subject: Subject<'a>,
    pub expressions: &'a Expressions<'a>,
    pub cautious: bool,
}

impl Analysis for VeryBusy<'_> {
    type State = Must<ExprId>;
    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self) -> Must<ExprId> {
        Must::default()
    }

    fn bottom(&self) -> Option<Must<ExprId>> {
        Some(Must(self.expressions.computed_anywhere()))
    }

    fn transfer(&self, Must(mut busy): Must<ExprId>, op: &Op, at: Location) -> Option<Must<ExprId>> {
        self.expressions.kill(&mut busy, op, at);
        if self.cautious && self.subject.effects(op).are_observable() {
            busy.remove_all(&self.expressions.guarded);
        }
        busy.extend(self.expressions.computed_at(at));
        Some(Must(busy))
    }

    fn edge(&self, Must(mut busy): Must<ExprId>, from: Block, to: Block) -> Option<Must<ExprId>> {
        if self.cautious && self.subject.cfg.is_back_edge(from, to) {
            busy.remove_all(&self.expressions.guarded);
        }
        Some(Must(busy))
    }
}
