//! The tests of `tipc` as its users meet it, with a folder for each part of `src`. They are one binary, to keep linking
//! short. The folders `programs` and `passes` hold the programs that the tests in `back` run.

mod api;
mod back;
mod book;
mod cli;
mod explain;
mod front;
mod host;
mod ide;
mod layout;
mod support;
mod testing;
