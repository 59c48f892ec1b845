//! The lattice of signs (section 4.1), and its extension by `1`, `+0` and `-0` (section 5.1).

use super::{Domain, Interval, Lattice};
use crate::ir::BinOp;
use std::fmt;

/// Defines a finite domain by its elements, each with its symbol and the integers that it stands
/// for. An element comes before those above it, so the first that covers a range is the least.
macro_rules! finite_domain {
    ($name:ident { $($element:ident $symbol:literal $range:expr,)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($element,)+
        }

        impl Domain for $name {
            const TOP: Self = Self::Top;

            fn abstraction(range: Interval) -> Self {
                [$(Self::$element,)+].into_iter().find(|element| range.is_below(&element.range())).unwrap_or(Self::Top)
            }

            fn range(self) -> Interval {
                match self {
                    $(Self::$element => $range,)+
                }
            }

            fn book_gives_top(operator: BinOp, _left: Self, right: Self) -> bool {
                operator.divides() && right == Self::Top
            }
        }

        impl Lattice for $name {
            fn join(&self, other: &Self) -> Self {
                Self::abstraction(self.range().join(&other.range()))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$element => $symbol,)+
                })
            }
        }
    };
}

finite_domain!(Sign {
    Zero "0" Interval::point(0),
    Positive "+" Interval::POSITIVE,
    Negative "-" Interval::NEGATIVE,
    Top "top" Interval::ALL,
});

finite_domain!(ExtendedSign {
    Zero "0" Interval::point(0),
    One "1" Interval::point(1),
    Positive "+" Interval::POSITIVE,
    Negative "-" Interval::NEGATIVE,
    NotNegative "+0" Interval { low: 0, ..Interval::ALL },
    NotPositive "-0" Interval { high: 0, ..Interval::ALL },
    Top "top" Interval::ALL,
});
