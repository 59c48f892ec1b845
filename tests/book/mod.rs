//! The analyses, and the book's working for them.

mod analyses;
mod answers;
mod scripts;
mod techniques;
mod working;
