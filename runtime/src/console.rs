//! Where a program's bytes come from and go to.

use crate::os;
use core::fmt;

/// The number of an error of the operating system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OsError(pub i32);

impl OsError {
    /// Whether the reader of a pipe has left, as `head` does.
    pub fn is_closed_pipe(self) -> bool {
        os::is_closed_pipe(self.0)
    }
}

impl fmt::Display for OsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        os::describe_error(self.0, f)
    }
}

/// A source and sink of bytes. A panic in a method aborts the process, since unwinding must not
/// cross compiled code.
pub trait Console {
    /// Blocks until some bytes are there, and returns their number: 0 at the end of the input.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, OsError>;

    /// Takes one short line, and may hold it back until [`Self::flush`].
    fn write(&mut self, line: &[u8]) -> Result<(), OsError>;

    /// Passes on what has been held back.
    fn flush(&mut self) -> Result<(), OsError> {
        Ok(())
    }
}
