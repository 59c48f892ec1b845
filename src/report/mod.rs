//! What the compiler has to say about a program, for people and for scripts.

pub mod analysis;
pub mod document;
mod dot;
pub mod explain;
pub mod graph;
pub mod optimisation;
mod points;
pub mod profile;
