//! Gives compiled functions their addresses: in this process, or in an object file and then an executable.

mod debug;
mod executable;
mod jit;
mod module;
mod object;

pub use executable::{LinkError, has_linker, link_executable};
pub use jit::Loaded;
