//! The two-point lattice of null pointer analysis (section 11.5).

use super::{Domain, Interval, Lattice};
use crate::ir::Kind;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Nullness {
    NotNull,
    Top,
}

impl Lattice for Nullness {
    fn join(&self, other: &Self) -> Self {
        if self == other { *self } else { Self::Top }
    }
}

impl Domain for Nullness {
    const TOP: Self = Self::Top;

    fn least() -> Option<Self> {
        Some(Self::NotNull)
    }

    fn abstraction(range: Interval) -> Self {
        if range.low > 0 { Self::NotNull } else { Self::Top }
    }

    fn range(self) -> Interval {
        if self == Self::NotNull { Interval::POSITIVE } else { Interval::ALL }
    }

    fn tracks(kind: Kind) -> bool {
        matches!(kind, Kind::Pointer | Kind::Function)
    }
}

impl fmt::Display for Nullness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::NotNull { "nonnull" } else { "top" })
    }
}
