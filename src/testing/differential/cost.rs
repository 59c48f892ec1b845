//! What a run took of memory, stack and compile time, and how much more than -O0 that may be.

use std::fmt;
use std::time::Duration;

/// The runtime's own frames lie below the program's, and are deeper during a collection.
const RUNTIME_STACK: usize = 4 << 10;
/// The time at -O0 grows in proportion to a program's size, and stands for that size on any machine.
const MOST_SLOWDOWN: u32 = 60;
const LEAST_TIME: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// The most bytes that were live at an allocation. Known only if each allocation collected.
    pub live: Option<usize>,
    /// The bytes of stack used, less those that the program gets beyond its limit.
    pub stack: usize,
    pub compile_time: Duration,
}

/// A cost beyond what is allowed, and that of -O0.
#[derive(Clone, Copy, Debug)]
pub enum Excess {
    Live(usize, usize),
    Stack(usize, usize),
    CompileTime(Duration, Duration),
}

impl Cost {
    pub fn excess_over(&self, unoptimised: &Self) -> Option<Excess> {
        if let (Some(live), Some(before)) = (self.live, unoptimised.live)
            && live > before
        {
            Some(Excess::Live(live, before))
        } else if self.stack > 2 * unoptimised.stack + RUNTIME_STACK {
            Some(Excess::Stack(self.stack, unoptimised.stack))
        } else if self.compile_time > LEAST_TIME + MOST_SLOWDOWN * unoptimised.compile_time {
            Some(Excess::CompileTime(self.compile_time, unoptimised.compile_time))
        } else {
            None
        }
    }
}

impl fmt::Display for Excess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Live(found, before) => write!(f, "keeps {found} bytes alive, where -O0 keeps {before}"),
            Self::Stack(found, before) => write!(f, "takes {found} bytes of stack, where -O0 takes {before}"),
            Self::CompileTime(found, before) => write!(f, "takes {found:.2?} to compile, where -O0 takes {before:.2?}"),
        }
    }
}
