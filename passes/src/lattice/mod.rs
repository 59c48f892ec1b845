//! Lattices (chapter 4 of the book), and the abstract values built from them.
//!
//! No type here has a least element of its own. The solvers add one to every lattice, as the book's
//! *lift*: `None` is bottom, and means that a point is not reached or a value does not exist.

mod constant;
mod domain;
mod interval;
mod map;
mod nullness;
pub mod relational;
mod set;
mod sign;
mod small_map;

pub use constant::Constant;
pub use domain::{Domain, Model, Refinement};
pub use interval::{Interval, Thresholds};
pub use map::SharedMap;
pub use nullness::Nullness;
pub use set::{Must, Set};
pub use sign::{ExtendedSign, Sign};
pub use small_map::SmallMap;

pub trait Lattice: Clone + PartialEq {
    /// The least upper bound, `⊔`.
    fn join(&self, other: &Self) -> Self;

    /// The order, `⊑`.
    fn is_below(&self, other: &Self) -> bool {
        other.join(self) == *other
    }
}

/// `lift(L)`: a new bottom below `L`.
impl<L: Lattice> Lattice for Option<L> {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Some(one), Some(other)) => Some(one.join(other)),
            (only, None) | (None, only) => only.clone(),
        }
    }
}

/// The product of as many lattices as both sides have elements.
impl<L: Lattice> Lattice for Vec<L> {
    fn join(&self, other: &Self) -> Self {
        self.iter().zip(other).map(|(one, other)| one.join(other)).collect()
    }
}

/// `A → lift(L)`, where a key without an entry is at the bottom.
impl<L: Lattice> Lattice for SharedMap<L> {
    fn join(&self, other: &Self) -> Self {
        self.union(other, L::join)
    }
}

#[cfg(test)]
mod tests;
