//! The analyses as *Static Program Analysis* shows them: with their constraints, traces and graphs.
//!
//! [`tipc_passes::analysis`] computes each analysis. [`analyses`] runs one on a [`Study`](crate::front::Study) and
//! puts its results and its working into the book's [`notation`], as [`Findings`](analyses::Findings). [`output`] turns
//! those into JSON, a drawing, or a [`document`] of text, Markdown or LaTeX. Beside that, [`graphs`] draws a program,
//! and [`normalize`] rewrites it in the book's normal form.
//!
//! The rest is a workbench. A user's [`script`] defines an analysis, [`lattices`] tests its laws, [`collecting`] holds it
//! against real runs, and [`constraints`] solves what is written by hand, or judges it. [`commands`] puts all of this
//! together, for the command line and for the playground.
//!
//! Read `analyses/catalogue.rs` first, which is the table of all analyses.

pub mod analyses;
pub mod collecting;
pub mod commands;
pub mod constraints;
pub mod document;
pub mod graphs;
pub mod lattices;
pub mod normalize;
pub mod notation;
pub mod output;
mod refusal;
pub mod script;
mod text;

pub use refusal::Refusal;
