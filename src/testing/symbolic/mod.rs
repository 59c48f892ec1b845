//! Concolic testing: the IR runs on concrete inputs, and a solver finds the inputs for the paths not yet taken.
//!
//! | Part | Job |
//! |---|---|
//! | `terms`, `trail` | Integers as functions of the input, and what a run has assumed of them |
//! | `executor`, `memory`, `lanes`, `run`, `observer` | One run of the IR, as lowered or optimised |
//! | `tree` | The paths so far, and where others may branch off |
//! | `solver`, `smt` | An SMT solver's process, and terms in its language |
//! | `mutation` | New inputs without a solver |
//! | `search`, `aim` | Which of those to try next, and what proofs say about that |
//! | `explore`, `shrink` | The failures that a search finds, with small inputs |
//! | `report` | What `tipc explore` says of them |
//! | `endless`, `repetition` | The runs that do not end |

mod aim;
#[cfg(not(feature = "host"))]
mod clock;
mod endless;
mod executor;
mod explore;
mod lanes;
mod memory;
mod mutation;
mod observer;
#[cfg(test)]
mod proof_tests;
mod repetition;
pub mod report;
mod run;
mod search;
mod shrink;
#[cfg(feature = "host")]
mod smt;
#[cfg_attr(not(feature = "host"), path = "no_solver.rs")]
mod solver;
mod terms;
#[cfg(test)]
mod tests;
mod trail;
mod tree;

pub use endless::Endless;
pub use executor::{Executor, MOST_READS};
pub use explore::{Exploration, Finding, Verdict, explore};
pub use run::{Ending, Run};
pub use search::{Search, Summary};
pub use solver::SolverCommand;

#[cfg(not(feature = "host"))]
pub use clock::Instant;
#[cfg(feature = "host")]
pub use std::time::Instant;
