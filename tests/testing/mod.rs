//! Proofs, and the search for inputs.

mod endless;
mod exploring;
mod proving;
