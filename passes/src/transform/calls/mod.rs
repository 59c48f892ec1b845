//! Passes that remove calls, or see through them.

pub mod arguments;
pub mod devirtualise;
pub mod effects;
pub mod heat;
pub mod inline;
pub mod interproc;
pub mod overlap;
pub mod prune;
pub mod specialise;
pub mod tailcall;
mod trial;
pub mod unfold;
