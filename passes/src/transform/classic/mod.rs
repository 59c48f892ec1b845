//! The five classic passes of -O1, each the use of one analysis, and their clean-ups `copyprop` and `simplify`.

pub mod bounds;
pub mod constprop;
pub mod copyprop;
pub mod cse;
pub mod dce;
pub mod hoist;
pub mod simplify;
