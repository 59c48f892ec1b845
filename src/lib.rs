//! An optimising compiler and static analyser for TIP.

#![deny(unsafe_code)]

mod cli;
mod codegen;
mod differential;
mod driver;
mod frontend;
mod interpret;
mod limits;
mod lower;
mod report;
mod source;
mod syntax;
mod types;

pub use cli::command_line;
