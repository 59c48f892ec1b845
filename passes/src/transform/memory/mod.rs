//! Passes that tell objects apart, shrink them, or keep them out of the heap.

pub mod alias;
pub mod contents;
pub mod dse;
pub mod escape;
pub mod narrow;
pub mod nullcheck;
pub mod scalarise;
pub mod tables;
