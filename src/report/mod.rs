//! What the compiler has to say about a program, for people and for scripts.

pub mod optimisation;
pub mod types;
