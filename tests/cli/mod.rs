//! The command line and its manual.

mod commands;
mod docs;
