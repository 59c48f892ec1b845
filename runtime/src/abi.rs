//! The contract between compiled code and the runtime.
//!
//! Every value is a 64-bit word. A cell is its words and nothing else. An array points at its
//! length, which its elements follow.

use crate::failure::{Fault, Position};
use crate::heap::classes::{self, Class};
use crate::machine;
use core::mem::offset_of;

/// The bytes of a word.
pub const WORD: usize = 8;
/// Objects of up to this many words are allocated inline, from a [`Run`].
pub const INLINE_WORDS: usize = classes::EXACT;

/// Free memory for objects of one class. Compiled code advances `next` until it meets `end`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Run {
    /// The address of the next object.
    pub next: usize,
    /// The address after the last object.
    pub end: usize,
}

/// The state that compiled code reads directly. It lies, zeroed, in the program's own data.
#[repr(C)]
pub struct Context {
    /// The length of the one empty array, whose address this is.
    pub empty_array: i64,
    /// A stack pointer below this is an overflow.
    pub stack_limit: usize,
    pub(crate) machine: usize,
    pub(crate) runs: [Run; Class::COUNT],
}

impl Context {
    /// The offset of the run for objects of `words` words, at most [`INLINE_WORDS`].
    pub fn run_offset(words: usize, scanned: bool) -> usize {
        offset_of!(Self, runs) + Class::exact(words, scanned).index() * size_of::<Run>()
    }
}

/// The compiled function that reads `main`'s arguments, calls it and prints its result.
pub type Entry = unsafe extern "C" fn();

/// What compiled code can find wrong. `first` and `second` are further arguments of the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// `error first`.
    Error,
    /// A false assertion.
    Assertion,
    /// A divisor of zero.
    Divisor,
    /// A null pointer or function.
    Null,
    /// The index `first` into an array of length `second`.
    Bounds,
    /// An array length `first` that is negative or too large.
    Length,
    /// A step of zero.
    Step,
    /// A stack pointer below the limit.
    Stack,
}

impl Trap {
    const ALL: [Self; 8] =
        [Self::Error, Self::Assertion, Self::Divisor, Self::Null, Self::Bounds, Self::Length, Self::Step, Self::Stack];

    /// One word for this trap at a position, so that a failure path is short.
    pub fn at(self, position: Position) -> u64 {
        (self as u64) << 60 | pack(position)
    }

    pub(crate) fn decode(site: u64, first: i64, second: i64) -> Fault {
        match Self::ALL[(site >> 60) as usize % Self::ALL.len()] {
            Self::Error => Fault::Error(first),
            Self::Assertion => Fault::Assertion,
            Self::Divisor => Fault::DivisionByZero,
            Self::Null => Fault::NullDereference,
            Self::Bounds => Fault::OutOfBounds { index: first, length: second },
            Self::Length if first < 0 => Fault::NegativeLength(first),
            Self::Length => Fault::OutOfMemory,
            Self::Step => Fault::ZeroStep,
            Self::Stack => Fault::StackOverflow,
        }
    }
}

const POSITION_BITS: u32 = 30;

/// A position as the `site` argument of a [`Routine`].
pub fn pack(position: Position) -> u64 {
    u64::from(position.line) << POSITION_BITS | u64::from(position.column)
}

pub(crate) fn unpack(site: u64) -> Position {
    let field = |shift: u32| (site >> shift) as u32 & ((1 << POSITION_BITS) - 1);
    Position { line: field(POSITION_BITS), column: field(0) }
}

/// The functions that compiled code calls. Each takes the context first, and only words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    /// `(site) -> value`
    Input,
    /// `(value)`
    Output,
    /// `(site, first, second)`, which does not return. See [`Trap`].
    Fail,
    /// `(site, words, scanned) -> cell`. The collector looks for pointers only in scanned objects.
    Allocate,
    /// `(site, length, bytes per element, scanned) -> array`, whose elements are still to be set.
    NewArray,
}

impl Routine {
    /// Every routine, in the order of their numbers.
    pub const ALL: [Self; 5] = [Self::Input, Self::Output, Self::Fail, Self::Allocate, Self::NewArray];

    /// The routine's name in the static library, and its address in this process.
    pub fn symbol(self) -> (&'static str, *const u8) {
        match self {
            Self::Input => ("tip_input", machine::tip_input as *const u8),
            Self::Output => ("tip_output", machine::tip_output as *const u8),
            Self::Fail => ("tip_fail", machine::tip_fail as *const u8),
            Self::Allocate => ("tip_allocate", machine::tip_allocate as *const u8),
            Self::NewArray => ("tip_new_array", machine::tip_new_array as *const u8),
        }
    }
}

/// What an executable's `main` calls: `(argc, argv, context, entry, source name, labelled) -> status`.
pub const MAIN: &str = "tip_main";
