//! What helps while a program is being written: warnings, the formatter, and the language server.
//!
//! [`warnings`] looks at a checked program, and [`format`](mod@format) at a text's tokens. `queries` answers an
//! editor's questions about a text and a place in it, with the help of both. [`lsp`] is only the protocol around those answers.
//!
//! Read `warnings/mod.rs` first for the warnings, and `queries/mod.rs` for the editor.

pub mod format;
#[cfg(feature = "host")]
pub mod lsp;
pub mod queries;
pub mod warnings;
