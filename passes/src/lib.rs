//! The middle of `tipc`: the IR, the analyses of *Static Program Analysis*, and the passes built on them.
//!
//! Each module uses only those above it:
//!
//! | Module | Holds |
//! |---|---|
//! | [`budget`] | The bound on the work of each pass |
//! | [`parallel`] | Independent jobs, on threads if the feature `host` is on |
//! | [`ir`] | Programs, instructions, and what each instruction may do |
//! | [`graph`] | Control-flow graphs, loops, dominators and call graphs |
//! | [`lattice`] | Sets, maps and the abstract values |
//! | [`solver`] | The monotone framework, IFDS and IDE, the cubic solver, and unification |
//! | [`analysis`] | One file for each analysis |
//! | [`transform`] | One file for each pass |
//! | [`pipeline`] | The table of passes, the stages of each level, and the verifier |

#![forbid(unsafe_code)]

pub mod analysis;
pub mod budget;
pub mod gather;
pub mod graph;
pub mod ir;
pub mod lattice;
#[cfg_attr(feature = "host", path = "parallel/threads.rs")]
#[cfg_attr(not(feature = "host"), path = "parallel/in_turn.rs")]
pub mod parallel;
pub mod pipeline;
pub mod solver;
pub mod transform;
