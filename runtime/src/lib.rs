//! What compiled TIP programs call: input and output, failures, the stack and the collector.
//!
//! The crate is compiled twice from the same source: as a dependency of `tipc`, for code that is
//! compiled in memory, and by its build script as the static library [`ARCHIVE`]. It uses neither
//! `std` nor another crate, so that an executable needs nothing but the C library.

#![cfg_attr(not(test), no_std)]

#[cfg(not(any(
    all(any(target_os = "linux", target_os = "macos"), any(target_arch = "x86_64", target_arch = "aarch64")),
    all(windows, target_arch = "x86_64"),
)))]
compile_error!("the runtime supports Linux and macOS on x86-64 and AArch64, and Windows on x86-64");

pub mod abi;
mod backlog;
mod callers;
mod classes;
mod console;
mod crash;
mod failure;
mod heap;
mod machine;
mod os;
mod settings;
mod space;
mod stack;
#[cfg(standalone)]
mod standalone;
mod streams;
pub mod tables;

pub use callers::{Caller, Chain};
pub use console::{Console, OsError, StandardStreams};
pub use crash::{INTERNAL_ERROR, INTERNAL_ERROR_HELP};
pub use failure::{Fault, Position, Stop, conclude};
pub use machine::{Aftermath, Usage, address_of, execute};
pub use os::report_write_errors;
pub use settings::{BadSetting, Settings};
pub use space::granted;
pub use streams::{Streams, parse_integer};

/// On Windows, setting the event with this name and a process's number asks that process to write its output and end.
pub const ENDING_EVENT: &str = "tip-ending-";

/// This crate as a static library.
#[cfg(not(standalone))]
pub static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libtip.a"));
