//! A loop over array elements that runs several rounds at once, one in each lane of a vector.

use super::{BinOp, Comparison, Width};
use cranelift_entity::{PrimaryMap, entity_impl};

const VECTOR_BYTES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Vector(u32);
entity_impl!(Vector, "v");

/// An operation on every lane. A *mask* has all bits of a lane set, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaneOp {
    /// The instruction's operand at this position, in every lane.
    Splat(usize),
    /// The current elements of the array at this position among the operands. The next operand is the
    /// index of the lowest element that the kernel touches.
    Load(usize),
    Store(usize, Vector),
    /// `+`, `-`, `*` or `&`, wrapping at the width of a lane.
    Binary(BinOp, Vector, Vector),
    /// Gives a mask.
    Compare(Comparison, Vector, Vector),
    Or(Vector, Vector),
    Not(Vector),
    /// Chooses by a mask.
    Select(Vector, Vector, Vector),
}

/// The first operand of its instruction is the number of elements, a positive multiple of [`Self::stride`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Kernel {
    pub width: Width,
    pub rises: bool,
    pub body: PrimaryMap<Vector, LaneOp>,
}

impl Kernel {
    pub fn lanes(&self) -> usize {
        VECTOR_BYTES / self.width.bytes()
    }

    /// The elements between two tests for the end. Two lanes alone would not pay for the test.
    pub fn stride(&self) -> usize {
        self.lanes().max(4)
    }
}

/// What the processor's vectors can do with whole words, without being slower than scalars.
#[derive(Clone, Copy, Debug, Default)]
pub struct VectorSupport {
    pub multiplies_words: bool,
    pub compares_words: bool,
}
