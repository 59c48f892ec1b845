//! What is known of a run once it has ended.

use crate::Chain;
use core::fmt;

/// The memory that a run has needed, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// The most that a collection has found live.
    pub live: usize,
    /// The deepest that the stack has been.
    pub stack: usize,
}

/// What there is to say of a run, besides how it ended.
#[derive(Default)]
pub struct Aftermath {
    /// The calls that have led to its failure.
    pub callers: Chain,
    /// The number of parameters of `main`, if it has failed to read one of them.
    pub parameters: Option<usize>,
    /// Measured only if there is one to fill in, since that takes time.
    pub usage: Option<Usage>,
}

impl Aftermath {
    /// The lines that follow the message of a failure, for a program from the file `source`.
    pub fn lines(&self, source: &str) -> impl fmt::Display {
        fmt::from_fn(move |f| match self.parameters {
            Some(1) => writeln!(f, "  `main` takes 1 integer; give it on the command line or on standard input"),
            Some(count) => {
                writeln!(f, "  `main` takes {count} integers; give them on the command line or on standard input")
            }
            None => write!(f, "{}", self.callers.lines(source)),
        })
    }
}
