//! Differential testing: one program is run in several ways, and all must behave alike.

mod compare;
mod fuzz;
pub mod generate;
mod mode;
#[cfg(test)]
mod planted;
mod reduce;
mod sandbox;

pub use compare::{Mismatch, Verdict, compare};
pub use fuzz::{Campaign, Finding, Tally};
pub use mode::{Mode, Recorder, Trial};
pub use sandbox::{Observation, Sandbox};
