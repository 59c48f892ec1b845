//! Variables that a relational state has, and the program has not.

use crate::ir::Var;

/// The ghosts of each kind have so many numbers, after those of a function's own variables.
const ROOM: u32 = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ghost {
    /// The remainder that goes with a quotient in this variable, or the quotient that goes with a remainder.
    Rest(Var),
    /// A result while the operands are still needed.
    Result,
    /// The value that a parameter had at the entry.
    Entry(usize),
    /// An integer that a run computes only once, and that therefore means the same in every function.
    Symbol(usize),
    /// One of the values that a summary describes.
    Slot(usize),
}

impl Ghost {
    pub fn var(self) -> Var {
        let (kind, number): (u32, u32) = match self {
            Self::Rest(var) => (1, var.as_u32()),
            Self::Result => (2, 0),
            Self::Entry(position) => (3, position as u32),
            Self::Symbol(number) => (4, number as u32),
            Self::Slot(position) => (5, position as u32),
        };
        Var::from_u32(kind * ROOM + number)
    }

    pub fn of(var: Var) -> Option<Self> {
        let number: u32 = var.as_u32() % ROOM;
        match var.as_u32() / ROOM {
            0 => None,
            1 => Some(Self::Rest(Var::from_u32(number))),
            2 => Some(Self::Result),
            3 => Some(Self::Entry(number as usize)),
            4 => Some(Self::Symbol(number as usize)),
            _ => Some(Self::Slot(number as usize)),
        }
    }
}
