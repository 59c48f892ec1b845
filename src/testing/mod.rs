//! Looking for faults: in a user's program, and in the compiler.
//!
//! [`generate`] writes random programs. [`symbolic`] executes the IR, and searches for inputs that take new paths.
//! [`differential`] runs one program on one input in the interpreter and at each level, and traces a difference to
//! its pass. `tipc explore` uses the second of these, `tipc diff` the last two, and `tipc fuzz` all three.
//! [`rewrite`] puts a program into another style, to find what the optimiser is fussy about.
//!
//! Read `differential/fuzz.rs` first, which puts them together.

#[cfg(feature = "host")]
pub mod differential;
#[cfg(feature = "host")]
pub mod generate;
#[cfg(feature = "host")]
pub mod rewrite;
pub mod symbolic;
