//! The standard streams and the exit status of the process that a program runs in.

use crate::backlog::Backlog;
use crate::console::{Console, OsError};
use crate::failure::Stop;
use crate::os::{self, Stream};
use core::fmt::{self, Write};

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

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        os::write_all(Stream::Error, text.as_bytes()).map_err(|_| fmt::Error)
    }
}

/// Reports how a run ended on standard error, with `details` after the line of a failure, and returns the exit status.
pub fn conclude(outcome: Result<(), Stop>, source: &str, details: impl fmt::Display) -> u8 {
    match outcome {
        Ok(()) => 0,
        Err(Stop::Unwritable(error)) if error.is_closed_pipe() => 0,
        Err(stop) => {
            _ = write!(StandardError, "{}\n{details}", stop.message(source));
            3
        }
    }
}
