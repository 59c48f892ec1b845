//! The front end: source files, mistakes in them, and the limits on a program.

mod diagnostics;
mod inputs;
mod limits;
