//! What depends on the operating system.

#[cfg(unix)]
mod unix;
