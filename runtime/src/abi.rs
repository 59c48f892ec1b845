//! The contract between compiled code and the runtime.
//!
//! Every value is a 64-bit word. A cell is its words and nothing else. An array points at its
//! length, which its elements follow.

use crate::classes::{self, Class};
use crate::failure::{Fault, Position, Stop};
use core::cell::Cell;
use core::sync::atomic::AtomicUsize;

/// The bytes of a word.
pub const WORD: usize = 8;
/// Objects of up to this many words are allocated inline, from a [`Run`].
pub const INLINE_WORDS: usize = classes::EXACT;
/// The number of the layout without references. The others are in the program's [`tables`](crate::tables).
pub const OPAQUE: usize = 0;

/// Free memory for objects of one class. Compiled code advances `next` until it meets `end`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Run {
    /// The address of the next object.
    pub next: usize,
    /// The address after the last object.
    pub end: usize,
    /// Where the search for the next run goes on.
    pub(crate) unswept_block: Option<u32>,
    pub(crate) unswept_slot: usize,
}

/// The state that compiled code reads directly. It lies, zeroed, in the program's own data, and a
/// [`Run`] for each class follows it.
#[repr(C)]
pub struct Context {
    /// The length of the one empty array, whose address this is.
    pub empty_array: i64,
    /// A stack pointer below this is an overflow.
    pub stack_limit: Cell<usize>,
    /// Code that was compiled to be interruptible stops once this is not zero.
    pub interrupted: AtomicUsize,
    pub(crate) machine: Cell<usize>,
}

// Code is generated for 64-bit machines, even by a compiler that runs in a browser with 32-bit addresses. So it uses
// these numbers, and not the layout that the structures have there.
impl Run {
    /// The offsets of `next` and of `end`.
    pub const BOUNDS: [usize; 2] = [0, WORD];
    const BYTES: usize = 4 * WORD;
}

#[cfg(feature = "host")]
const _: () = {
    use core::mem::offset_of;
    assert!(offset_of!(Run, next) == Run::BOUNDS[0] && offset_of!(Run, end) == Run::BOUNDS[1]);
    assert!(offset_of!(Context, stack_limit) == Context::STACK_LIMIT);
    assert!(offset_of!(Context, interrupted) == Context::INTERRUPTED);
    assert!(size_of::<Run>() == Run::BYTES && size_of::<Context>() == Context::BYTES);
};

impl Context {
    /// The offset of `stack_limit`.
    pub const STACK_LIMIT: usize = WORD;
    /// The offset of `interrupted`.
    pub const INTERRUPTED: usize = 2 * WORD;
    const BYTES: usize = 4 * WORD;

    /// The bytes of a context with its runs, for a program with so many layouts.
    pub fn size(layouts: usize) -> usize {
        Self::BYTES + Class::count(layouts) * Run::BYTES
    }

    /// The offset of the run for objects of `words` words, at most [`INLINE_WORDS`].
    pub fn run_offset(words: usize, layout: usize) -> usize {
        Self::BYTES + Class::exact(words, layout).index() * Run::BYTES
    }
}

/// A compiled program, linked.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Image {
    /// See [`Entry`].
    pub entry: Entry,
    /// See [`Context`].
    pub context: *mut Context,
    /// See [`tables`](crate::tables).
    pub tables: *mut usize,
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
    /// A request to stop. See [`Context::interrupted`].
    Interrupt,
}

impl Trap {
    const ALL: [Self; 9] = [
        Self::Error,
        Self::Assertion,
        Self::Divisor,
        Self::Null,
        Self::Bounds,
        Self::Length,
        Self::Step,
        Self::Stack,
        Self::Interrupt,
    ];

    /// One word for this trap at a site, so that a failure path is short.
    pub fn at(self, site: usize) -> usize {
        site * Self::ALL.len() + self as usize
    }

    /// The trap and the site in such a word.
    pub(crate) fn decode(word: usize) -> (Self, usize) {
        (Self::ALL[word % Self::ALL.len()], word / Self::ALL.len())
    }

    pub(crate) fn stop(self, position: Position, first: i64, second: i64) -> Stop {
        let fault: Fault = match self {
            Self::Error => Fault::Error(first),
            Self::Assertion => Fault::Assertion,
            Self::Divisor => Fault::DivisionByZero,
            Self::Null => Fault::NullDereference,
            Self::Bounds => Fault::OutOfBounds { index: first, length: second },
            Self::Length if first < 0 => Fault::NegativeLength(first),
            Self::Length => Fault::OutOfMemory,
            Self::Step => Fault::ZeroStep,
            Self::Stack => Fault::StackOverflow,
            Self::Interrupt => return Stop::Interrupted,
        };
        fault.at(position)
    }
}

/// The functions that compiled code calls. Each takes the context first, and only words. A `site` is one in the
/// program's [`tables`](crate::tables). Those that may fail are called through a *gate*: a function without roots, which
/// passes its own frame pointer as `frame`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    /// `(site, frame) -> value`
    Input,
    /// `(value)`
    Output,
    /// `(trap at site, first, second, frame)`, which does not return. See [`Trap`].
    Fail,
    /// `(site, words, layout, frame) -> cell`.
    Allocate,
    /// `(site, length, bytes per element, layout, frame) -> array`. Its references are null, and its
    /// integers are still to be set.
    NewArray,
    /// `(divisor, shift) -> ⌊2^(63 + shift) / |divisor|⌋ + 1`, wrapped, or 0 for a divisor of 0.
    Reciprocal,
}

impl Routine {
    /// Every routine, in the order of their numbers.
    pub const ALL: [Self; 6] =
        [Self::Input, Self::Output, Self::Fail, Self::Allocate, Self::NewArray, Self::Reciprocal];

    /// The routine's name in the static library.
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "tip_input",
            Self::Output => "tip_output",
            Self::Fail => "tip_fail",
            Self::Allocate => "tip_allocate",
            Self::NewArray => "tip_new_array",
            Self::Reciprocal => "tip_reciprocal",
        }
    }
}

/// What an executable's `main` calls: `(argc, argv, image, source name, labelled) -> status`. The
/// number changes with this contract, so that an object does not link with a runtime that it does not fit.
pub const MAIN: &str = "tip_main_3";
