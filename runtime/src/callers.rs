//! The chain of calls that has led to a failure, shortened as it is collected.

use crate::failure::{Excerpt, Position};
use core::fmt;

/// So many of the innermost calls are kept, and as many of the outermost.
const KEPT: usize = 6;

/// A call that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Caller {
    /// The function in which it is written.
    pub function: Excerpt,
    /// Where it is written.
    pub position: Position,
}

/// Calls from the innermost outwards, each with the number of times that it occurs in a row.
#[derive(Clone, Debug)]
pub struct Chain<T = Caller> {
    /// The second half is a ring, in which each call overwrites an inner one.
    kept: [Option<(T, u64)>; 2 * KEPT],
    added: usize,
    overwritten: u64,
}

impl<T: Copy> Default for Chain<T> {
    fn default() -> Self {
        Self { kept: [None; 2 * KEPT], added: 0, overwritten: 0 }
    }
}

fn slot(number: usize) -> usize {
    if number < KEPT { number } else { KEPT + number % KEPT }
}

impl<T: Copy + PartialEq> Chain<T> {
    /// Adds the next call further out.
    #[inline]
    pub fn push(&mut self, call: T) {
        match &mut self.kept[slot(self.added.saturating_sub(1))] {
            Some((last, times)) if *last == call => *times += 1,
            _ => {
                self.overwritten += self.kept[slot(self.added)].replace((call, 1)).map_or(0, |(_, times)| times);
                self.added += 1;
            }
        }
    }

    /// The same chain, with each call described in another way.
    pub fn map<U>(self, describe: impl Fn(T) -> U) -> Chain<U> {
        let kept = self.kept.map(|entry| entry.map(|(call, times)| (describe(call), times)));
        Chain { kept, added: self.added, overwritten: self.overwritten }
    }

    /// The calls that have been kept.
    pub fn iter(&self) -> impl Iterator<Item = (T, u64)> {
        let outermost = self.added.saturating_sub(KEPT).max(KEPT)..self.added;
        (0..KEPT).chain(outermost).filter_map(|number| self.kept[slot(number)])
    }
}

impl Chain {
    /// A line for each call, for a program from the file `source`.
    pub fn lines(&self, source: &str) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            for (number, (Caller { function, position }, times)) in self.iter().enumerate() {
                if number == KEPT && self.overwritten > 0 {
                    writeln!(f, "  ... {} more", self.overwritten)?;
                }
                write!(f, "  called from {function} at {source}:{position}")?;
                if times > 1 { writeln!(f, " ({times} times)") } else { writeln!(f) }?;
            }
            Ok(())
        })
    }
}
