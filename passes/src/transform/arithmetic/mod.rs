//! Passes that compute the same integers more cheaply.

pub mod algebra;
pub mod divide;
