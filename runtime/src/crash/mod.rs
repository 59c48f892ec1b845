//! The report of a fault of the processor in compiled code or in the runtime, which only a bug in tipc can cause.
//!
//! The process ends there and then, since wrong code may have overwritten anything.

#[cfg(test)]
mod tests;

use crate::backlog;
use crate::os::{self, FaultWatch};
use crate::process::StandardError;
use core::fmt::Write;

/// How the message of an internal error starts.
pub const INTERNAL_ERROR: &str = "internal error in the compiler";
/// The line that follows such a message.
pub const INTERNAL_ERROR_HELP: &str = "help: this is a bug in tipc; -O0 or `run --interpret` may get round it";
const INTERNAL_ERROR_STATUS: u8 = 2;

/// Reports this thread's faults until the result is dropped, if the program has the process's standard output.
/// Otherwise the process is that of a client of the library, and so are its handlers.
pub fn watch() -> Option<FaultWatch> {
    backlog::is_claimed().then(|| FaultWatch::start(report)).flatten()
}

fn report(fault: &str) -> ! {
    backlog::write_before_exit();
    _ = writeln!(
        StandardError,
        "error: {INTERNAL_ERROR}: the compiled program crashed with {fault}\n{INTERNAL_ERROR_HELP}"
    );
    os::exit(INTERNAL_ERROR_STATUS)
}
