//! Relations between variables, in any [`Relational`] domain (section 7.2). Forward.
//!
//! ```text
//! [[X = E]]     = JOIN(v)[X := E]
//! [[assert(E)]] = JOIN(v), cut down to the states that satisfy E
//! ```
//!
//! An array stands for its length. [`Rules`] says what each instruction means in linear forms, and
//! [`Relations`] is the analysis that has nothing but those. [`Ranges`](super::ranges) builds on the same rules.

mod ghosts;
mod operators;
mod rules;

pub use ghosts::Ghost;
pub use rules::Rules;

use crate::ir::{Block, Location, Op, Var};
use crate::lattice::relational::{Form, Landmarks, Relational};
use crate::lattice::{Interval, Model};
use crate::solver::{Analysis, Direction};
use std::marker::PhantomData;

pub struct Relations<'a, D> {
    pub rules: Rules<'a>,
    /// Whether branch conditions refine the state.
    pub control: bool,
    landmarks: Landmarks,
    domain: PhantomData<D>,
}

impl<'a, D> Relations<'a, D> {
    pub fn new(rules: Rules<'a>, control: bool, landmarks: Landmarks) -> Self {
        Self { rules, control, landmarks, domain: PhantomData }
    }
}

impl<D: Relational> Analysis for Relations<'_, D> {
    type State = D;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> D {
        self.rules.at_entry()
    }

    fn transfer(&self, mut state: D, op: &Op, at: Location) -> Option<D> {
        state.close();
        self.rules.execute(&mut state, op, at).map(|()| state)
    }

    fn edge(&self, mut state: D, from: Block, to: Block) -> Option<D> {
        state.close();
        if self.control {
            self.rules.follow(&mut state, from, to)?;
        }
        Some(state)
    }

    fn widen(&self, old: &D, new: D) -> D {
        old.widen(new, &self.landmarks)
    }

    fn coarsen(&self, state: D) -> D {
        state.coarsen(&self.landmarks)
    }

    fn is_enormous(&self, state: &D) -> bool {
        let is_enormous = |bound: i128| (1 << 60..Interval::ALL.high).contains(&bound.abs());
        let ranges = state.variables().into_iter().map(|var| state.range(&Form::from(var)));
        self.rules.model == Model::Book && ranges.flat_map(|range| [range.low, range.high]).any(is_enormous)
    }

    /// The remainders of divisions go too, so that a state speaks only of the source.
    fn forget(&self, mut state: D, temporaries: &[Var]) -> D {
        let ghosts = state.variables().into_iter().filter(|&var| Ghost::of(var).is_some());
        ghosts.chain(temporaries.iter().copied()).for_each(|var| state.forget(var));
        state
    }
}
