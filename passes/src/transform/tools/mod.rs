//! What the passes share. None of this is a pass.

pub mod context;
pub mod edit;
pub mod emit;
pub mod splice;
