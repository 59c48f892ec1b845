//! The ways in which a program stops early, and how each is reported.

use crate::console::OsError;
use core::fmt::{self, Write};

/// A place in the source. Both numbers start at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column, in characters.
    pub column: u32,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// The beginning of a name or of a word of the input, kept for a message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Excerpt {
    characters: [char; 32],
    length: usize,
}

impl Excerpt {
    pub(crate) fn push(&mut self, character: char) {
        if let Some(slot) = self.characters.get_mut(self.length) {
            *slot = if character.is_control() { char::REPLACEMENT_CHARACTER } else { character };
        }
        self.length += 1;
    }

    pub(crate) fn is_cut(&self) -> bool {
        self.length > self.characters.len()
    }
}

impl FromIterator<char> for Excerpt {
    fn from_iter<I: IntoIterator<Item = char>>(characters: I) -> Self {
        let mut excerpt = Self::default();
        characters.into_iter().for_each(|character| excerpt.push(character));
        excerpt
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.characters.iter().take(self.length).try_for_each(|&character| f.write_char(character))?;
        f.write_str(if self.is_cut() { "..." } else { "" })
    }
}

/// A failure that the language defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the messages below say it all")]
pub enum Fault {
    Error(i64),
    Assertion,
    DivisionByZero,
    NullDereference,
    OutOfBounds { index: i64, length: i64 },
    NegativeLength(i64),
    ZeroStep,
    EndOfInput,
    InvalidInput(Excerpt),
    OutOfMemory,
    StackOverflow,
}

impl Fault {
    /// The stop that this fault causes at a position.
    pub fn at(self, position: Position) -> Stop {
        Stop::Failed(self, position)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Error(code) => write!(f, "program error {code}"),
            Self::Assertion => f.write_str("assertion failed"),
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::NullDereference => f.write_str("null dereference"),
            Self::OutOfBounds { index, length } => write!(f, "index out of bounds: index {index}, length {length}"),
            Self::NegativeLength(length) => write!(f, "negative array length: {length}"),
            Self::ZeroStep => f.write_str("zero step"),
            Self::EndOfInput => f.write_str("end of input"),
            Self::InvalidInput(text) => write!(f, "invalid input: `{text}` is not a 64-bit integer"),
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::StackOverflow => f.write_str("stack overflow"),
        }
    }
}

/// Why a program did not run to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The program failed.
    Failed(Fault, Position),
    /// The input could not be read.
    Unreadable(OsError),
    /// The output could not be written.
    Unwritable(OsError),
    /// The system refused the address space for the stack or the heap.
    NoAddressSpace,
    /// The host asked the program to stop.
    Interrupted,
}

impl Stop {
    /// The line for standard error, for a program from the file `source`.
    pub fn message(&self, source: &str) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::Failed(fault, position) => write!(f, "{source}:{position}: error: {fault}"),
            Self::Unreadable(error) => write!(f, "{source}: error: cannot read the input: {error}"),
            Self::Unwritable(error) => write!(f, "{source}: error: cannot write the output: {error}"),
            Self::NoAddressSpace => write!(f, "{source}: error: out of memory: no room for the stack and the heap"),
            Self::Interrupted => write!(f, "{source}: error: interrupted"),
        })
    }
}
