//! An optimising compiler and static analyser for TIP, the language of Møller and Schwartzbach's
//! *Static Program Analysis*.
//!
//! [`check`] a [`Source`] to get a [`Program`]. [`Program::analyse`] it, or [`Program::optimise`] it
//! and [`Optimised::run`] the result:
//!
//! ```
//! use tipc::{Level, Source};
//!
//! let source = Source::new("square.tip", "main(x) { var y; y = 3; output y; return x * x; }");
//! let program = tipc::check(&source).expect("the program is valid");
//!
//! let constants = program.analyse("constant", &[("model", "machine")])?;
//! assert!(constants.text().contains("y: 3"));
//!
//! let run = program.optimise(Level::O2).run(&[7])?;
//! assert_eq!(run.output, [3, 49]);
//! assert!(run.failure.is_none());
//! # Ok::<(), tipc::Error>(())
//! ```
//!
//! The default feature `host` holds all that needs an operating system: running programs, threads and the command line.

#![deny(unsafe_code, missing_docs)]
// Much of what builds without `host` has only the command line as its caller.
#![cfg_attr(not(feature = "host"), allow(dead_code, unused_imports))]

// `docs/architecture.md` says which parts each part may use.
mod api;
mod back;
mod book;
#[cfg(feature = "host")]
mod cli;
mod explain;
mod front;
#[cfg(feature = "host")]
mod host;
mod ide;
#[cfg(all(feature = "playground", not(feature = "host")))]
mod playground;
#[cfg(any(feature = "host", feature = "playground"))]
mod testing;

pub use api::{Analysis, Error, Level, Optimised, Program, Remark, check};
pub use front::source::{Diagnostic, Severity, Source};
pub use tipc_runtime::Position;

#[cfg(feature = "host")]
pub use {
    api::{Failure, Limit, Limits, Run},
    cli::command_line,
};
