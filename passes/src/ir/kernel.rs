//! A loop over array elements that runs several rounds at once, one in each lane of a vector.

use super::{BinOp, Comparison, Width};
use cranelift_entity::{PrimaryMap, entity_impl};

const VECTOR_BYTES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Vector(u32);
entity_impl!(Vector, "v");

/// Consecutive elements of the array at this position among the instruction's operands. The next
/// operand is the index of the lowest that the kernel touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stream {
    pub position: usize,
    /// No wider than a lane.
    pub width: Width,
}

/// An operation on every lane. A *mask* has all bits of a lane set, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaneOp {
    /// The instruction's operand at this position, in every lane.
    Splat(usize),
    /// That operand for the lowest element, and one more for each that follows.
    Rising(usize),
    Load(Stream),
    Store(Stream, Vector),
    /// `+`, `-`, `*` or `&`, wrapping at the width of a lane.
    Binary(BinOp, Vector, Vector),
    ShiftRight(Vector, u32),
    /// Gives a mask.
    Compare(Comparison, Vector, Vector),
    Or(Vector, Vector),
    Not(Vector),
    /// Chooses by a mask.
    Select(Vector, Vector, Vector),
}

/// How the lanes of all rounds are combined into one of the instruction's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduction {
    Sum,
    Least,
    Greatest,
}

/// The first operand of its instruction is the number of elements, a positive multiple of [`Self::stride`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Kernel {
    /// That of a lane.
    pub width: Width,
    pub rises: bool,
    pub body: PrimaryMap<Vector, LaneOp>,
    pub reductions: Vec<(Reduction, Vector)>,
}

impl Kernel {
    pub fn lanes(&self) -> usize {
        VECTOR_BYTES / self.width.bytes()
    }

    /// The elements between two tests for the end. Two lanes alone would not pay for the test.
    pub fn stride(&self) -> usize {
        self.lanes().max(4)
    }

    /// The operations for each vector of elements.
    pub fn operations(&self) -> usize {
        self.body.values().filter(|op| !matches!(op, LaneOp::Splat(_))).count() + self.reductions.len()
    }
}

/// What the processor's vectors can do with whole words, without being slower than scalars.
#[derive(Clone, Copy, Debug, Default)]
pub struct VectorSupport {
    pub multiplies_words: bool,
    pub compares_words: bool,
}
