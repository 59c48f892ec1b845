//! The analyses that scripts define, on the solvers and the views of the built-in ones.

mod states;
mod values;

pub use states::{Transfers, is_backward, states};
pub use values::values;
