//! Passes that move work out of loops, or do several rounds at once.

pub mod carry;
pub mod licm;
pub mod nests;
pub mod peel;
pub mod promote;
pub mod rotate;
pub mod strength;
pub mod unroll;
pub mod vectorise;
pub mod version;
