//! The operators on words, and what they compute.

use super::Requirement;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// Less than, without sign. Against a length it means `0 <= index < length`.
    Below,
    NotBelow,
}

impl Comparison {
    pub const ALL: [Self; 8] =
        [Self::Eq, Self::Ne, Self::Lt, Self::Le, Self::Gt, Self::Ge, Self::Below, Self::NotBelow];

    pub fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
            Self::Below => (left as u64) < right as u64,
            Self::NotBelow => left as u64 >= right as u64,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
            Self::Below => Self::NotBelow,
            Self::NotBelow => Self::Below,
        }
    }

    /// The comparison that says the same with its operands exchanged, if there is one.
    pub fn mirrored(self) -> Option<Self> {
        match self {
            Self::Eq | Self::Ne => Some(self),
            Self::Lt => Some(Self::Gt),
            Self::Le => Some(Self::Ge),
            Self::Gt => Some(Self::Lt),
            Self::Ge => Some(Self::Le),
            Self::Below | Self::NotBelow => None,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::Below => "<u",
            Self::NotBelow => ">=u",
        }
    }
}

/// The source has the first five and the signed comparisons; passes introduce the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// These two are for operands that are not negative.
    DivUnsigned,
    RemUnsigned,
    /// These two are for operands below 2^32, which many processors divide much faster.
    DivHalf,
    RemHalf,
    And,
    /// The upper word of the product.
    MulHigh,
    MulHighUnsigned,
    /// The amount is taken modulo 64.
    ShiftRight,
    ShiftRightUnsigned,
    /// The least `s` with `|left| ≤ 2^s`, but at least `right`.
    Log,
    /// `⌊2^(63 + right) / |left|⌋ + 1`, which lets a multiplication do the work of a division by `left`.
    Reciprocal,
    Compare(Comparison),
}

impl BinOp {
    /// The result on the machine, or none where the [precondition](Self::precondition) is broken.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        if !self.precondition(left.into(), right.into()).into_iter().all(Requirement::is_trivial) {
            return None;
        }
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Sub => left.wrapping_sub(right),
            Self::Mul => left.wrapping_mul(right),
            Self::Div => left.wrapping_div(right),
            Self::Rem => left.wrapping_rem(right),
            Self::DivUnsigned | Self::DivHalf => (left as u64 / right as u64) as i64,
            Self::RemUnsigned | Self::RemHalf => (left as u64 % right as u64) as i64,
            Self::And => left & right,
            Self::MulHigh => ((i128::from(left) * i128::from(right)) >> 64) as i64,
            Self::MulHighUnsigned => ((u128::from(left as u64) * u128::from(right as u64)) >> 64) as i64,
            Self::ShiftRight => left.wrapping_shr(right as u32),
            Self::ShiftRightUnsigned => (left as u64).wrapping_shr(right as u32) as i64,
            Self::Log => i64::from(64 - left.unsigned_abs().wrapping_sub(1).leading_zeros()).max(right),
            Self::Reciprocal => {
                let power: u128 = 1 << (63 + right as u64 % 64);
                power.checked_div(left.unsigned_abs().into()).map_or(0, |quotient| (quotient + 1) as i64)
            }
            Self::Compare(comparison) => comparison.holds(left, right).into(),
        })
    }

    pub fn divides(self) -> bool {
        self.quotient().is_some()
    }

    /// For a division or a remainder, the division of the same sort.
    pub fn quotient(self) -> Option<Self> {
        match self {
            Self::Div | Self::Rem => Some(Self::Div),
            Self::DivUnsigned | Self::RemUnsigned => Some(Self::DivUnsigned),
            Self::DivHalf | Self::RemHalf => Some(Self::DivHalf),
            _ => None,
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Compare(Comparison::Eq | Comparison::Ne))
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::DivUnsigned => "/u",
            Self::RemUnsigned => "%u",
            Self::DivHalf => "/32",
            Self::RemHalf => "%32",
            Self::And => "&",
            Self::MulHigh => "*high",
            Self::MulHighUnsigned => "*highu",
            Self::ShiftRight => ">>",
            Self::ShiftRightUnsigned => ">>u",
            Self::Log => "log",
            Self::Reciprocal => "reciprocal",
            Self::Compare(comparison) => comparison.symbol(),
        }
    }
}
