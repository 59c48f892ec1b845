//! Warnings, the formatter and the language server.

mod client;
mod editors;
mod fixes;
mod formatting;
mod protocol;
mod warnings;
