//! The shape of a program: control flow and loops within a function, and calls between functions.

mod calls;
mod cfg;
mod dominators;
mod flowchart;
mod supergraph;

pub use calls::CallGraph;
pub use cfg::{Cfg, Loop};
pub use dominators::Dominators;
pub use flowchart::{Edge, Flowchart, Outline, Role, Vertex};
pub use supergraph::{Link, Supergraph, Way};
