//! The analyses, and the book's working for them.

mod analyses;
mod working;
