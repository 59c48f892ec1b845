//! Concolic testing: the IR runs on concrete inputs, and a solver finds the inputs for the paths not yet taken.
//!
//! | Part | Job |
//! |---|---|
//! | `terms`, `trail` | Integers as functions of the input, and what a run has assumed of them |
//! | `executor`, `memory`, `lanes`, `run` | One run of the IR, as lowered or optimised |
//! | `tree` | The paths so far, and where others may branch off |
//! | `solver`, `smt` | An SMT solver's process, and terms in its language |
//! | `mutation` | New inputs without a solver |
//! | `search` | Which of those to try next |
//! | `explore` | The failures that a search finds |

mod executor;
mod explore;
mod lanes;
mod memory;
mod mutation;
mod run;
mod search;
mod smt;
mod solver;
mod terms;
#[cfg(test)]
mod tests;
mod trail;
mod tree;

pub use executor::{Executor, MOST_READS};
pub use explore::{Exploration, Finding, explore};
pub use run::{Ending, Run};
pub use search::{Search, Summary};
pub use solver::SolverCommand;
