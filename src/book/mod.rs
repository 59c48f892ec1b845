//! The analyses as *Static Program Analysis* shows them: with their constraints, traces and graphs.
//!
//! [`tipc_passes::analysis`] computes each analysis. [`analyses`] runs one on a [`Study`](crate::front::Study) and
//! puts its results and its working into the book's notation, as [`Findings`](analyses::Findings). [`output`] turns
//! those into JSON, a drawing, or a [`document`] of text, Markdown or LaTeX. Beside that, [`graphs`] draws a program,
//! and [`normalize`] rewrites it in the book's normal form.
//!
//! Read `analyses/catalogue.rs` first, which is the table of all analyses.

pub mod analyses;
pub mod document;
pub mod graphs;
pub mod normalize;
pub mod output;
