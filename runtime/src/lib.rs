//! What compiled TIP programs call: input and output, failures, the stack and the collector.
//!
//! The crate is compiled twice from the same source: as a dependency of `tipc`, for code that is
//! compiled in memory, and by its build script as the static library [`ARCHIVE`]. It uses neither
//! `std` nor another crate, so that an executable needs nothing but the C library.
//!
//! Without the feature `host` it cannot run compiled code, and needs no operating system. What is left is the contract
//! with the compiler, and the input, output and failures that the interpreter shares.

#![cfg_attr(not(test), no_std)]
#![cfg_attr(not(feature = "host"), allow(dead_code))]

#[cfg(all(
    feature = "host",
    not(any(
        all(any(target_os = "linux", target_os = "macos"), any(target_arch = "x86_64", target_arch = "aarch64")),
        all(windows, target_arch = "x86_64"),
    ))
))]
compile_error!("the runtime supports Linux and macOS on x86-64 and AArch64, and Windows on x86-64");

pub mod abi;
mod aftermath;
mod callers;
mod classes;
mod console;
mod failure;
#[cfg_attr(not(feature = "host"), path = "os/none.rs")]
mod os;
mod settings;
mod streams;
pub mod tables;

pub use aftermath::{Aftermath, Usage};
pub use callers::{Caller, Chain};
pub use console::{Console, OsError};
pub use failure::{Fault, Position, Stop};
pub use os::granted;
pub use settings::{BadSetting, Settings};
pub use streams::{Streams, parse_integer};

#[cfg(feature = "host")]
mod backlog;
#[cfg(feature = "host")]
mod crash;
#[cfg(feature = "host")]
mod heap;
#[cfg(feature = "host")]
mod machine;
#[cfg(feature = "host")]
mod process;
#[cfg(feature = "host")]
mod space;
#[cfg(feature = "host")]
mod stack;
#[cfg(standalone)]
mod standalone;

#[cfg(feature = "host")]
pub use {
    crash::{INTERNAL_ERROR, INTERNAL_ERROR_HELP},
    machine::{address_of, execute},
    os::report_write_errors,
    process::{StandardStreams, conclude},
};

/// On Windows, setting the event with this name and a process's number asks that process to write its output and end.
pub const ENDING_EVENT: &str = "tip-ending-";

/// This crate as a static library.
#[cfg(all(feature = "host", not(standalone)))]
pub static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libtip.a"));
