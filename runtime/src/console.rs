//! Where a program's bytes come from and go to.

use crate::backlog::Backlog;
use crate::os::{self, Stream};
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

/// The process's standard input and output. A signal that ends the process loses none of the output.
pub struct StandardStreams {
    backlog: Backlog,
    /// Whether a person watches the output, and so should see each line at once.
    is_watched: bool,
}

impl StandardStreams {
    /// # Panics
    /// If they are open already.
    pub fn open() -> Self {
        Self { backlog: Backlog::claim(), is_watched: os::is_terminal(Stream::Output) }
    }
}

impl Console for StandardStreams {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, OsError> {
        if os::is_terminal(Stream::Input) {
            _ = os::write_all(Stream::Error, b"Enter input: ");
        }
        os::read_input(buffer).map_err(OsError)
    }

    fn write(&mut self, line: &[u8]) -> Result<(), OsError> {
        self.backlog.add(line).map_err(OsError)?;
        if self.is_watched { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), OsError> {
        self.backlog.flush().map_err(OsError)
    }
}

/// Standard error, as a target for `write!`.
pub struct StandardError;

impl fmt::Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        os::write_all(Stream::Error, text.as_bytes()).map_err(|_| fmt::Error)
    }
}
