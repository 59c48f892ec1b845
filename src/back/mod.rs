//! The back end: from the IR to machine code.
//!
//! A [`Plan`] runs the passes of [`tipc_passes`] on a program, and `frames` holds them to the promise about the
//! stack. `codegen` then translates each function with Cranelift. The resulting [`Code`] can be listed, loaded into
//! this process, or written as an object and linked. [`Proofs`] tells the warnings and `explore` which checks the passes remove.
//!
//! Read `plan.rs` first, and then `codegen/mod.rs`.

mod codegen;
mod frames;
mod plan;
mod proofs;
#[cfg(test)]
mod tests;

#[cfg(feature = "host")]
pub use codegen::link::{LinkError, Loaded, has_linker, link_executable};
pub use codegen::{Code, CodegenError, Destination};
pub use plan::{Optimised, PassList, Plan};
pub use proofs::{Place, Proofs, place_of, places};
