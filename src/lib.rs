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

// The stages, in order. Each uses only those above it.
mod limits;

mod system;

mod internal_error;

mod source;

mod syntax;

mod types;

mod frontend;

mod format;

mod interpret;

mod lower;

mod codegen;

mod driver;

mod generate;

mod symbolic;

mod differential;

mod normalize;

mod study;

mod warnings;

mod present;

mod report;

mod editor;

mod api;
mod cli;
mod lsp;

pub use api::{Analysis, Error, Failure, Level, Limit, Limits, Optimised, Program, Remark, Run, check};
pub use cli::command_line;
pub use source::{Diagnostic, Severity, Source};
pub use tipc_runtime::Position;
