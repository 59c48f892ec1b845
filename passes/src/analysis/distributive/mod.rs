//! The distributive analyses of chapter 9. Forward, may, and across calls.
//!
//! Each follows one [`Property`] of values as they move between variables and memory. So what an
//! instruction does is a [`Relation`] between facts. That makes it an [`Analysis`] for the monotone
//! framework, and also a problem for IFDS and IDE: an [`Exploded`] supergraph.

mod exploded;
mod moves;
mod properties;
mod relation;

pub use exploded::{Exploded, Relay};
pub use moves::Spreading;
pub use properties::{Origin, Property, Tainted, Uninitialized};
pub use relation::{Fact, Facts, Place, Relation, Rule};

use crate::ir::{Location, Op, Var};
use crate::lattice::Lattice;
use crate::solver::{Analysis, Direction};

impl<P: Property> Analysis for Spreading<'_, P> {
    type State = Facts<P>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Facts<P> {
        self.start().apply(&Facts::default())
    }

    fn transfer(&self, facts: Facts<P>, op: &Op, at: Location) -> Option<Facts<P>> {
        Some(self.through(op, at).apply(&facts))
    }

    fn bottom(&self) -> Option<Facts<P>> {
        Some(Facts::default())
    }

    fn forget(&self, facts: Facts<P>, temporaries: &[Var]) -> Facts<P> {
        Relation::killing(temporaries.iter().map(|&var| Fact::local(var))).apply(&facts)
    }

    fn enter(&self, caller: &Self, facts: &Facts<P>, op: &Op, _at: Location) -> Facts<P> {
        caller.entering(op, self).apply(facts)
    }

    fn resume(&self, facts: Facts<P>, op: &Op, _at: Location, (callee, exit): (&Self, &Facts<P>)) -> Option<Facts<P>> {
        Some(self.bypassing(op).apply(&facts).join(&self.leaving(op, callee).apply(exit)))
    }
}
