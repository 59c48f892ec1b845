//! What the optimiser did to a program, and why.
//!
//! The passes leave a [`Report`](tipc_passes::pipeline::Report), which [`remarks()`] and [`stats`] write out. Code
//! that counts what it executes leaves a [`Profile`]. [`page()`] shows both beside the source, with the IR after each pass.
//!
//! Read `remarks.rs` first, and then `page/mod.rs`.

mod counts;
mod page;
mod remarks;

pub use counts::Profile;
pub use page::{Runner, page};
pub use remarks::{remarks, stats};
