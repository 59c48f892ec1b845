//! The tests of `tipc` as its users meet it. They are one binary, to keep linking short.

mod analyses;
mod book;
mod browser;
mod client;
mod commands;
// Apple's and Microsoft's linkers cannot wrap a function.
#[cfg(any(target_os = "linux", target_env = "gnu"))]
mod crashes;
mod debugging;
mod diagnostics;
mod docs;
mod editors;
mod exploring;
mod formatting;
mod inputs;
mod library;
mod limits;
mod linking;
mod passes;
mod programs;
mod shell;
mod space;
mod support;
#[cfg(unix)]
mod unix;
mod warnings;
