//! The flat lattice of constants (section 5.2).

use super::{Domain, Interval, Lattice};
use crate::ir::{BinOp, FuncId};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Number(i128),
    Function(FuncId),
    Top,
}

impl Lattice for Constant {
    fn join(&self, other: &Self) -> Self {
        if self == other { *self } else { Self::Top }
    }
}

impl Domain for Constant {
    const TOP: Self = Self::Top;

    fn abstraction(range: Interval) -> Self {
        range.single().map_or(Self::Top, Self::Number)
    }

    fn range(self) -> Interval {
        match self {
            Self::Number(value) => Interval::point(value),
            Self::Function(_) => Interval::NOT_NULL,
            Self::Top => Interval::ALL,
        }
    }

    fn function(function: FuncId) -> Self {
        Self::Function(function)
    }

    fn book_gives_top(_operator: BinOp, left: Self, right: Self) -> bool {
        left == Self::Top || right == Self::Top
    }

    fn restricted(self, range: Interval) -> Self {
        if self == Self::Top { Self::abstraction(range) } else { self }
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => write!(f, "{value}"),
            Self::Function(function) => write!(f, "{function}"),
            Self::Top => f.write_str("top"),
        }
    }
}
