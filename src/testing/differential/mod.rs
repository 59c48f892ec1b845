//! Differential testing: one program is run in several ways, and all must behave alike.

mod compare;
mod cost;
mod fuzz;
mod mode;
mod mutate;
mod observation;
#[cfg(test)]
mod planted;
mod protocol;
mod reduce;
mod sandbox;
mod validate;
mod worker;

pub use compare::{Expectation, Mismatch, Verdict};
pub use fuzz::{Campaign, Exploring, Finding, Tally};
pub use mode::{Mode, Trial};
pub use mutate::Corpus;
pub use observation::Observation;
pub use sandbox::Sandbox;
pub use validate::{Assurance, Validation, Validator};
pub use worker::serve;
