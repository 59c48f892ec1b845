//! The analyses of a whole program, which have no states: types, control flow and pointers.

pub mod closure;
mod cubic;
pub mod facts;
pub mod inclusions;
pub mod steensgaard;
pub mod types;
mod unification;
