//! The three analyses, each by where its property comes from and whether computing passes it on.
//!
//! ```text
//! uninitialized   [[var X]] = JOIN(v) ∪ {X}
//!                 [[X = E]] = JOIN(v) ∪ {X} if vars(E) ∩ JOIN(v) ≠ ∅, else JOIN(v) \ {X}
//! taint           the same for assignments, where `input` and the parameters of `main` are tainted
//! copy-constant   [[X = E]] = JOIN(v)[X ↦ E if it is a literal, JOIN(v)(E) if it is a variable, else ⊤]
//! ```

use crate::lattice::{Constant, Lattice, Model};

/// Where a value comes from, other than from a variable or from memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Declaration,
    Literal(i64),
    /// An operator, an address, or a function that a fragment does not define.
    Computation,
    /// `input`, or a caller outside the file.
    Input,
    /// A caller or callee that the analysis does not follow, and that may have done anything.
    Unseen,
}

pub trait Property: Lattice + Copy {
    /// Whether a value has it if it has been computed from one that has it, and not only if it is a copy.
    const IS_INHERITED: bool;

    fn of(origin: Origin, model: Model) -> Option<Self>;
}

/// Possibly uninitialised (section 9.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uninitialized;

impl Lattice for Uninitialized {
    fn join(&self, _other: &Self) -> Self {
        Self
    }
}

impl Property for Uninitialized {
    const IS_INHERITED: bool = true;

    fn of(origin: Origin, _model: Model) -> Option<Self> {
        matches!(origin, Origin::Declaration | Origin::Unseen).then_some(Self)
    }
}

/// Possibly computed from the input. That a branch depends on the input taints nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tainted;

impl Lattice for Tainted {
    fn join(&self, _other: &Self) -> Self {
        Self
    }
}

impl Property for Tainted {
    const IS_INHERITED: bool = true;

    fn of(origin: Origin, _model: Model) -> Option<Self> {
        matches!(origin, Origin::Input | Origin::Unseen).then_some(Self)
    }
}

/// Copy-constant propagation (section 9.5).
impl Property for Constant {
    const IS_INHERITED: bool = false;

    fn of(origin: Origin, model: Model) -> Option<Self> {
        Some(match origin {
            Origin::Literal(value) => Self::Number(value.into()),
            Origin::Declaration if model == Model::Machine => Self::Number(0),
            _ => Self::Top,
        })
    }
}
