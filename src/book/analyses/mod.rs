//! Presents the analyses of [`tipc_passes::analysis`], which computes them, in the words of the source
//! and the notation of the book: results, constraints and the solvers' steps.

mod catalogue;
mod charts;
mod dataflow;
mod findings;
mod names;
mod notation;
mod options;
#[cfg(test)]
mod tests;
mod whole_program;

pub use catalogue::{ANALYSES, Entry, Run, analyse};
pub use charts::Charts;
pub use findings::{Body, ExplodedGraph, Failure, Findings, FunctionFindings, PointFindings, Table, Trace, Working};
pub use options::{LIVE_AT_EXIT, MODELS, Options, PATHS, Paths, SOLVERS, WIDENINGS};
pub use whole_program::types::{inferred_types, type_errors};
