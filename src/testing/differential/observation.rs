//! What one run of a program did.

use super::cost::Cost;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Status(i32),
    Signal(i32),
    /// The compiler gave an internal error, or crashed.
    NotCompiled,
    /// The IR has done what has no meaning.
    Undefined,
    /// It was stopped for taking too long or printing too much.
    Unfinished,
}

#[derive(Clone, Debug)]
pub struct Observation {
    pub output: Vec<u8>,
    /// Standard error, which holds a failure with its position.
    pub errors: String,
    pub ending: Ending,
    /// Known for code that was compiled in memory and has ended.
    pub cost: Option<Cost>,
}

impl Observation {
    pub fn behaves_like(&self, other: &Self) -> bool {
        (&self.output, &self.errors, self.ending) == (&other.output, &other.errors, other.ending)
    }

    /// Whether it ran out of memory or stack, which optimisation may put off.
    pub fn is_exhausted(&self) -> bool {
        self.ending == Ending::Status(3)
            && ["error: out of memory", "error: stack overflow"].iter().any(|phrase| self.errors.contains(phrase))
    }

    pub fn is_unfinished(&self) -> bool {
        self.ending == Ending::Unfinished
    }

    /// Whether it ended as the language allows: with a result or with a failure.
    pub fn is_orderly(&self) -> bool {
        matches!(self.ending, Ending::Status(0 | 3))
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: usize = self.output.iter().filter(|&&byte| byte == b'\n').count();
        write!(f, "{lines} line{}, ", if lines == 1 { "" } else { "s" })?;
        match self.ending {
            Ending::Status(status) => write!(f, "status {status}")?,
            Ending::Signal(signal) => write!(f, "killed by signal {signal}")?,
            Ending::NotCompiled => f.write_str("not compiled")?,
            Ending::Undefined => f.write_str("undefined")?,
            Ending::Unfinished => f.write_str("stopped at the limit of time or output")?,
        }
        self.errors.lines().filter(|line| !line.is_empty()).take(2).try_for_each(|line| write!(f, ", {line}"))
    }
}
