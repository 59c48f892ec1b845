//! The passes, one file each. A file's header says what it does and why that is sound.
//!
//! Every pass keeps each output, each read of input, non-termination, and the first failure with
//! its position. It needs no other pass before it, so any order of passes is correct.

pub mod bounds;
pub mod constprop;
pub mod copyprop;
pub mod cse;
pub mod dce;
pub mod hoist;
pub mod simplify;

mod context;
mod edit;
mod prepare;

pub use context::{Context, Log, Remark, Verdict};
pub use edit::{Edits, remove_unreachable_blocks};
pub use prepare::prepare;
