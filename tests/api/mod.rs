//! The library.

mod library;
