//! Warnings, the formatter and the language server.

mod client;
mod editors;
mod formatting;
mod warnings;
