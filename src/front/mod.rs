//! The front end: from text to the IR. It also holds the reference interpreter.
//!
//! A [`source`] becomes a tree in [`syntax`], gets its [`types`], and is then a [`typed::Typed`] program. That is
//! what [`interpret`] runs, and what [`lower`] turns into the IR. [`check`] does all of this and gives a
//! [`Checked`] program. A [`Study`] adds the pointer analysis that the other analyses of it rely on.
//!
//! Read `checked.rs` first, and then `typed.rs`. This part uses no other, and needs neither Cranelift nor an
//! operating system.

mod checked;
pub mod interpret;
pub mod limits;
pub mod lower;
pub mod source;
#[cfg_attr(feature = "host", path = "stack/growing.rs")]
#[cfg_attr(all(not(feature = "host"), feature = "playground"), path = "stack/browser.rs")]
#[cfg_attr(not(any(feature = "host", feature = "playground")), path = "stack/fixed.rs")]
pub mod stack;
mod study;
pub mod syntax;
pub mod typed;
pub mod types;

pub use checked::{Checked, check};
pub use study::Study;
