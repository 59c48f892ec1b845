//! What has to hold when an instruction runs. Otherwise the machine may crash, or compute anything.
//!
//! As lowered, a check comes before each instruction that has a precondition. A pass may then remove the check,
//! or choose an instruction that asks for more, because of what it knows on the way there. So an instruction
//! that has a precondition depends on its place. Passes ask [`speculation`](crate::analysis::speculation)
//! before they move one, and the IR's executor stops wherever one is broken.

use super::{
    Address, BinOp, Comparison, Condition, Expr, Kernel, LENGTH_LIMIT, LaneOp, Op, Operand, Packing, Stream, Width,
};
use smallvec::{SmallVec, smallvec};

/// One part of a precondition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requirement {
    Holds(Condition),
    /// The array has `count` elements from the index `first` on. The count is positive.
    Within {
        array: Operand,
        first: Operand,
        count: Operand,
    },
    /// The integer is a multiple of this power of two.
    Multiple(Operand, i64),
}

pub type Precondition = SmallVec<[Requirement; 3]>;

fn holds(left: Operand, comparison: Comparison, right: impl Into<Operand>) -> Requirement {
    Requirement::Holds(Condition::new(left, comparison, right))
}

impl Op {
    /// What the instruction needs beyond being well typed.
    pub fn precondition(&self) -> Precondition {
        match *self {
            Self::Assign(_, Expr::Load(address) | Expr::Interior(address)) => smallvec![exists(address)],
            Self::Assign(_, Expr::Binary(operator, left, right)) => operator.precondition(left, right),
            // No array is null: the empty one has a length too.
            Self::Assign(_, Expr::Length(_)) => smallvec![],
            Self::Assign(_, Expr::Copy(_) | Expr::Select(..) | Expr::Declared(_) | Expr::AddressOf(_)) => smallvec![],
            Self::Store(address, value) => [exists(address)].into_iter().chain(fits(value, address.width())).collect(),
            Self::Alloc { ref words, ref packing, .. } => all_fit(words, packing),
            Self::NewArray { length, .. } => smallvec![holds(length, Comparison::Below, LENGTH_LIMIT)],
            Self::Call { callee: Operand::Function(_), .. } => smallvec![],
            Self::Call { callee, .. } => smallvec![holds(callee, Comparison::Ne, Operand::Null)],
            Self::Lanes { ref kernel, ref operands, .. } => has_whole_vectors(kernel, operands),
            Self::Unreachable => smallvec![holds(0.into(), Comparison::Ne, 0)],
            Self::Check(..)
            | Self::Input(_)
            | Self::Output(_)
            | Self::Jump(_)
            | Self::Branch { .. }
            | Self::Switch { .. }
            | Self::Return(_)
            | Self::Error(_) => smallvec![],
        }
    }
}

impl BinOp {
    pub fn precondition(self, left: Operand, right: Operand) -> Precondition {
        const HALF: i64 = 1 << 32;
        match self {
            Self::Div | Self::Rem => smallvec![holds(right, Comparison::Ne, 0)],
            Self::DivUnsigned | Self::RemUnsigned => {
                smallvec![holds(left, Comparison::Ge, 0), holds(right, Comparison::Gt, 0)]
            }
            Self::DivHalf | Self::RemHalf => smallvec![
                holds(left, Comparison::Below, HALF),
                holds(right, Comparison::Below, HALF),
                holds(right, Comparison::Ne, 0)
            ],
            Self::Add
            | Self::Sub
            | Self::Mul
            | Self::And
            | Self::MulHigh
            | Self::MulHighUnsigned
            | Self::ShiftRight
            | Self::ShiftRightUnsigned
            | Self::Log
            | Self::Reciprocal
            | Self::Compare(_) => smallvec![],
        }
    }
}

impl Requirement {
    /// Whether it holds by its constants alone.
    pub fn is_trivial(self) -> bool {
        match self {
            Self::Holds(Condition { comparison, left: Operand::Int(left), right: Operand::Int(right) }) => {
                comparison.holds(left, right)
            }
            Self::Multiple(Operand::Int(value), unit) => value % unit == 0,
            _ => false,
        }
    }
}

/// There is a word at the address.
fn exists(Address { base, index, .. }: Address) -> Requirement {
    match index {
        Some(first) => Requirement::Within { array: base, first, count: 1.into() },
        None => holds(base, Comparison::Ne, Operand::Null),
    }
}

/// Storing the value in so few bytes loses nothing.
fn fits(value: Operand, width: Width) -> impl Iterator<Item = Requirement> {
    let (least, greatest): (i64, i64) = width.range().into_inner();
    let ends: [Requirement; 2] = [holds(value, Comparison::Ge, least), holds(value, Comparison::Le, greatest)];
    ends.into_iter().filter(move |_| width != Width::Word)
}

fn all_fit(words: &[Operand], packing: &Packing) -> Precondition {
    words.iter().enumerate().flat_map(|(position, &word)| fits(word, packing.width(position))).collect()
}

/// What a kernel stores has to fit too, but has no name out here. The executor tests that lane by lane.
fn has_whole_vectors(kernel: &Kernel, operands: &[Operand]) -> Precondition {
    let count: Operand = operands[0];
    let stream = |op: &LaneOp| match *op {
        LaneOp::Load(Stream { position, .. }) | LaneOp::Store(Stream { position, .. }, _) => {
            Some(Requirement::Within { array: operands[position], first: operands[position + 1], count })
        }
        _ => None,
    };
    let counts: [Requirement; 2] =
        [holds(count, Comparison::Gt, 0), Requirement::Multiple(count, kernel.stride() as i64)];
    counts.into_iter().chain(kernel.body.values().filter_map(stream)).collect()
}
