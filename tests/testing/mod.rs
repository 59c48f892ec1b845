//! The search for inputs.

mod exploring;
