//! Passes that move work out of loops, or do several rounds at once.

pub mod licm;
pub mod peel;
pub mod rotate;
pub mod unroll;
pub mod vectorise;
pub mod version;
