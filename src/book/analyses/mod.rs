//! Presents the analyses of [`tipc_passes::analysis`], which computes them, in the words of the source
//! and the notation of the book: results, constraints and the solvers' steps.

mod catalogue;
mod charts;
mod chosen;
mod dataflow;
mod findings;
mod judge;
pub mod names;
mod options;
#[cfg(test)]
mod tests;
mod whole_program;

pub use catalogue::{ANALYSES, Entry, Run};
pub use charts::Charts;
pub use chosen::{Chosen, analyse};
pub use dataflow::labelled::Labelled;
pub use findings::{
    Body, Case, ExplodedGraph, Failure, Findings, FunctionFindings, Node, PointFindings, Step, Trace, Working,
};
pub use judge::judge;
#[cfg(feature = "playground")]
pub use options::{CONTEXTS, Choice};
pub use options::{LIVE_AT_EXIT, MODELS, Options, PATHS, Paths, SOLVERS, WIDENINGS};
pub use whole_program::closure::closure;
pub use whole_program::types::{inferred_types, type_errors};
