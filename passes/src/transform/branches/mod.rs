//! Passes that remove branches, or make them easier to predict.

pub mod breaks;
pub mod select;
pub mod switch;
pub mod tails;
pub mod thread;
