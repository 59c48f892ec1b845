//! The shape of a program: control flow and loops within a function, and calls between functions.

mod calls;
mod cfg;
mod dominators;

pub use calls::CallGraph;
pub use cfg::{Cfg, Loop};
pub use dominators::Dominators;
