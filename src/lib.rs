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

#![deny(unsafe_code, missing_docs)]

// `docs/architecture.md` says which parts each part may use.
mod api;
mod back;
mod book;
mod cli;
mod explain;
mod front;
mod host;
mod ide;
mod testing;

pub use api::{Analysis, Error, Failure, Level, Limit, Limits, Optimised, Program, Remark, Run, check};
pub use cli::command_line;
pub use front::source::{Diagnostic, Severity, Source};
pub use tipc_runtime::Position;
