//! Whether a file is open or closed: the example of section 7.2. Forward, may, and with a state for
//! each value of one flag.
//!
//! ```text
//! [[open()]]       = λp.{open}
//! [[flag = 0]]     = [flag = 0 ↦ ⋃ JOIN(v)(p), flag ≠ 0 ↦ ∅]
//! [[flag = E]]     = λq.⋃ JOIN(v)(p)
//! [[assert(flag)]] = [flag ≠ 0 ↦ JOIN(v)(flag ≠ 0), flag = 0 ↦ ∅]
//! ```

use super::Subject;
use super::values::paths::tested_flag;
use crate::ir::{Block, Check, Condition, Expr, Location, Op, Var};
use crate::lattice::Lattice;
use crate::solver::{Analysis, Direction};
use std::collections::BTreeMap;

/// A subset of `{open, closed}`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub open: bool,
    pub closed: bool,
}

impl Lattice for Status {
    fn join(&self, other: &Self) -> Self {
        Self { open: self.open || other.open, closed: self.closed || other.closed }
    }
}

/// The status where the flag is zero, and where it is not. Without a flag the two are equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByFlag(pub [Status; 2]);

impl Lattice for ByFlag {
    fn join(&self, other: &Self) -> Self {
        Self([0, 1].map(|side| self.0[side].join(&other.0[side])))
    }
}

/// What a node does.
#[derive(Clone, Copy, Debug)]
pub enum Rule {
    Becomes(Status),
    /// The flag is assigned, and perhaps it is known whether it is then set.
    Assigns(Option<bool>),
    Assumes(bool),
}

impl Rule {
    fn apply(self, ByFlag(sides): ByFlag) -> ByFlag {
        ByFlag([false, true].map(|set| match self {
            Self::Becomes(status) => status,
            Self::Assigns(Some(only)) | Self::Assumes(only) if only != set => Status::default(),
            Self::Assigns(_) => sides[0].join(&sides[1]),
            Self::Assumes(_) => sides[usize::from(set)],
        }))
    }
}

pub struct OpenClose<'a> {
    pub subject: Subject<'a>,
    pub flag: Option<Var>,
    pub at_entry: Status,
    /// The status after each call that may change it.
    pub calls: BTreeMap<Location, Status>,
}

impl OpenClose<'_> {
    fn assumption(&self, condition: Condition) -> Option<Rule> {
        tested_flag(condition).filter(|&(var, _)| Some(var) == self.flag).map(|(_, set)| Rule::Assumes(set))
    }

    pub fn rule(&self, op: &Op, at: Location) -> Option<Rule> {
        let assigns_flag: bool = self.subject.may_define(op, at).any(|var| Some(var) == self.flag);
        match *op {
            _ if let Some(&status) = self.calls.get(&at) => Some(Rule::Becomes(status)),
            Op::Check(Check::Assertion, condition) => self.assumption(condition),
            Op::Assign(_, Expr::Declared(_)) => None,
            Op::Assign(_, Expr::Copy(source)) if assigns_flag => {
                Some(Rule::Assigns(source.int().map(|value| value != 0)))
            }
            _ => assigns_flag.then_some(Rule::Assigns(None)),
        }
    }

    pub fn edge_rule(&self, from: Block, to: Block) -> Option<Rule> {
        self.assumption(self.subject.function.blocks[from].terminator().op.condition_towards(to)?)
    }
}

impl Analysis for OpenClose<'_> {
    type State = ByFlag;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> ByFlag {
        ByFlag([self.at_entry; 2])
    }

    fn transfer(&self, state: ByFlag, op: &Op, at: Location) -> Option<ByFlag> {
        Some(self.rule(op, at).map_or(state, |rule| rule.apply(state)))
    }

    fn edge(&self, state: ByFlag, from: Block, to: Block) -> Option<ByFlag> {
        Some(self.edge_rule(from, to).map_or(state, |rule| rule.apply(state)))
    }

    fn bottom(&self) -> Option<ByFlag> {
        Some(ByFlag::default())
    }
}
