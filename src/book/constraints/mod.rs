//! Constraints as text: reading them, solving them, and judging an answer to them.
//!
//! [`lines`] cuts a file into constraints, `system.rs` and `formula.rs` read those, and `evaluate.rs` gives a formula its
//! value. They know the notation and the abstract operators, and nothing of programs. [`solve`] and [`check`] build on
//! them. Equations between terms are another language, which `terms.rs` reads.

pub mod check;
pub mod evaluate;
pub mod formula;
mod lines;
mod sets;
pub mod solve;
pub mod system;
pub mod terms;
mod value;

pub use value::Value;

use super::lattices::{Datum, Order};
use std::collections::BTreeSet;

/// Applies the transfer function of a named node.
pub type Transfer<'a> = &'a dyn Fn(&str, &Datum) -> Option<Datum>;

/// What the symbols in some constraints mean.
#[derive(Clone, Default)]
pub struct Vocabulary<'a> {
    /// The lattice of the abstract values, if there are any.
    pub order: Option<&'a dyn Order>,
    /// If there is one, the elements of `order` are whole states.
    pub transfer: Option<Transfer<'a>>,
    /// Whether a smaller set is higher in the lattice, as in a must analysis.
    pub is_must: bool,
    /// The names that point to themselves in a points-to graph.
    pub functions: BTreeSet<String>,
}
