//! The compiler's side of the playground in `editors/playground`.
//!
//! The page sends a [`Request`], which is a command of the command line together with its files. It gets back a
//! [`Transcript`] of what that command prints. [`editor`] answers the editor's questions in the same way. Each file here
//! only calls the other parts, as the files of `cli` do, and `boundary.rs` moves the bytes to and from JavaScript.
//!
//! Read `request.rs` first. No other part uses this one.

mod boundary;
mod catalogue;
mod editor;
mod explain;
mod explore;
mod request;
mod run;
mod transcript;
mod workbench;

use request::Request;
use serde_json::Value;
use transcript::{Outcome, Transcript};

/// Everything that needs no code generator.
fn answer(request: &Request) -> Value {
    match request.command() {
        "catalogue" => catalogue::catalogue(),
        "colours" => editor::colours(request),
        "diagnose" => editor::diagnose(request),
        "hover" => editor::hover(request),
        "complete" => editor::complete(request),
        "format" => editor::format(request),
        "run" => Transcript::of(request, run::run),
        "explore" => Transcript::of(request, explore::explore),
        "analyze" | "lattice" | "solve" | "graph" => Transcript::of(request, workbench::execute),
        other => panic!("there is no command `{other}`"),
    }
}

/// This is linked into a module of its own, so that the page can do without Cranelift until it is needed.
fn answer_with_code(request: &Request) -> Value {
    Transcript::of(request, explain::explain)
}
