//! The optimiser's analyses, run on a program as lowered and told in the words of its source.

mod catalogue;
mod findings;
mod flow;
#[cfg(test)]
mod guide;
mod options;
mod pointers;
mod sets;
#[cfg(test)]
mod soundness;
mod study;
mod types;
mod values;
mod warnings;

pub use catalogue::{ANALYSES, Entry, analyse};
pub use findings::{Findings, FunctionFindings, PointFindings, ProgramFindings};
pub use flow::{FlowEdge, FlowNode, def_use, flow_edges};
pub use options::{CONTEXTS, MODELS, Options, PATHS, SOLVERS, WIDENINGS};
pub use study::Study;
pub use types::inferred_types;
pub use warnings::warnings;
